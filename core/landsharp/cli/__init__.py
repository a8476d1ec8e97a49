"""The `landsharp` command. Commands import the numerics only when they run."""

import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from landsharp.cli import evaluating, fusing, listing, process, series
from landsharp.cli.console import SOME_SKIPPED, show_error, show_warning
from landsharp.errors import LandsharpError, LandsharpWarning, UnusedInput, each_warning_once
from landsharp.version import __version__


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer shows `<bool>` after a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


app = typer.Typer(
    cls=_Group,
    help="Sharpen Landsat with its panchromatic band and Sentinel-2, and score the result.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_command = app.command(cls=_Command)
_command(fusing.fuse)
_command(series.series)
_command(evaluating.compare)
_command(evaluating.score)
_command(listing.register)
_command(listing.inspect)
_command(listing.find)
_command(listing.methods)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"landsharp {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    """Declares `--version`."""


def main() -> None:
    """Set up the process, and run the command that it was started with."""
    process.prepare()
    run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    """Run one command, and exit. Bad input ends in one message and the status 2."""
    categories = set()

    def show(message: object, category: type[Warning], *where: Any, **more: Any) -> None:
        categories.add(category)
        show_warning(str(message))

    with warnings.catch_warnings(), each_warning_once():
        warnings.simplefilter("always", LandsharpWarning)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="landsharp")
        except LandsharpError as error:
            show_error(str(error))
            sys.exit(2)
        except SystemExit as stop:
            sys.exit(stop.code or (SOME_SKIPPED if UnusedInput in categories else 0))

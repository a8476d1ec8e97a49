"""Results go to stdout; progress, warnings and errors to stderr. Users' text is never markup."""

import codecs
import io
import json
import shlex
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from landsharp.errors import reworded

SOME_SKIPPED = 3
"""The exit status when a command did its work, but without some of the inputs."""

_PLAIN_SPELLINGS = {"−": "-", "–": "-", "─": "-", "×": "x", "·": "*", "→": "->", "≤": "<="}
_PLAIN_SPELLINGS |= {
    "ρ": "rho",
    "σ": "sigma",
    "λ": "lambda",
    "°": " deg",
    "\N{COMBINING MACRON}": " mean",
}


def make_streams_forgiving() -> None:
    """Spell in ASCII what the output's encoding lacks, as that of a redirect on Windows does."""
    codecs.register_error("landsharp", _spelled_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="landsharp")


def _spelled_plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(map(_in_ascii, lacking)), error.end


def _in_ascii(character: str) -> str:
    without_accent = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAIN_SPELLINGS.get(character) or without_accent or "?"


def printable(text: str) -> str:
    """Without the control characters by which a file's name could drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def show(text: str = "") -> None:
    """Print a result."""
    print(printable(text))


def tell(text: str) -> None:
    """Print what is no result, and so should not end up in a pipe."""
    print(printable(text), file=sys.stderr)


def with_flags(message: str) -> str:
    """`message` with the Python arguments that it names spelled as command-line flags."""
    return reworded(message, _flag)


def _flag(name: str, value: Any) -> str:
    name = name.replace("_", "-")
    if value is False:
        return f"--no-{name}"
    if value is True or value is ...:
        return f"--{name}"
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"--{name} {shlex.quote(text)}"


def show_warning(message: str) -> None:
    """Print a `LandsharpWarning`."""
    tell(f"Warning: {with_flags(message)}")


def show_error(message: str) -> None:
    """Print a `LandsharpError`."""
    tell(f"Error: {with_flags(message)}")


def show_json(value: Any) -> None:
    """Print strict JSON, which has no NaN."""
    print(json.dumps(value, indent=2, allow_nan=False))


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold words, and the others numbers. Nothing is cut to fit."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, title in enumerate(header):
        table.add_column(title, justify="left" if column < left else "right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=1000).print(table)


def figure(value: float | None) -> str:
    """A score with about four significant digits, or a dash if it is undefined."""
    if value is None:
        return "–"
    if abs(value) < 0.1:
        return f"{value:.5f}"
    return f"{value:.4f}" if abs(value) < 10 else f"{value:.2f}"


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left; in a log, a line for every tenth of work that takes a while."""
    if not sys.stderr.isatty():
        yield _progress_lines(title)
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn())
    console = Console(stderr=True)
    with progress.Progress(title, *columns, "left", console=console, transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _progress_lines(title: str) -> Callable[[int, int], None]:
    started = time.monotonic()

    def report(done: int, total: int) -> None:
        elapsed = time.monotonic() - started
        is_new_tenth = 10 * done // total > 10 * (done - 1) // total
        if elapsed > 2 and is_new_tenth and 0 < done < total:
            tell(f"{title}: {done / total:.0%}, {elapsed * (total - done) / done:.0f} s left")

    return report

"""`landsharp-dashboard`, and the same options for `panel serve app.py --args ...`."""

import argparse
import os
import shutil
import signal
import socket
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from landsharp.errors import LandsharpError, collect_warnings

if TYPE_CHECKING:
    from landsharp_dashboard.session.site import Site

LOOPBACK = "127.0.0.1"


def main(arguments: Sequence[str] | None = None) -> None:
    """Serve the dashboard until it is stopped. Bad options end it with status 2."""
    parser = _site_parser()
    add = parser.add_argument
    add("--port", type=int, default=5006, metavar="N", help="default: 5006; 0 takes a free one")
    add("--address", default=LOOPBACK, help="where to listen (default: this computer only)")
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST:PORT",
        help="a name under which other computers reach the server; may be repeated",
    )
    add("--no-show", action="store_true", help="do not open the browser")
    options = parser.parse_args(arguments)
    try:
        with _own_temporary_folder():
            _serve(_site(options), options)
    except LandsharpError as error:
        parser.exit(2, f"Error: {error}\n")


def site_from(arguments: Sequence[str]) -> "Site":
    """The settings in the arguments that `panel serve` passes on."""
    return _site(_site_parser().parse_args(arguments))


def _site_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "landsharp-dashboard", description="Compare ways to sharpen Landsat, in the browser."
    )
    add = parser.add_argument
    add("landsat", nargs="?", metavar="LANDSAT", help="the scene to open (default: a sample)")
    add("sentinel2", nargs="?", metavar="SENTINEL2", help="its Sentinel-2 partner")
    add(
        "--data-root",
        type=Path,
        metavar="DIR",
        help="the folder with your scenes; nothing outside it can be opened (default: .)",
    )
    add("--catalogue", metavar="URL", help="a STAC API, or `none` (default: Earth Search)")
    add("--upload-limit", type=int, metavar="MB", help="for each user (default: 2048); 0 for none")
    add("--lessons", type=Path, metavar="DIR", help="a folder of further lessons")
    return parser


def _site(options: argparse.Namespace) -> "Site":
    from landsharp_dashboard.session.site import Site

    # GDAL's default block cache would fill with blocks that are never read again.
    os.environ.setdefault("LANDSHARP_LIMIT_GDAL_CACHE", "1")
    limit = Site.upload_megabytes if options.upload_limit is None else max(options.upload_limit, 0)
    given = [name for name in (options.landsat, options.sentinel2) if name]
    return Site(
        data_root=_folder(options.data_root or Path.cwd(), "--data-root"),
        catalogue=None if options.catalogue == "none" else options.catalogue or Site.catalogue,
        upload_megabytes=limit,
        lessons=_folder(options.lessons, "--lessons") if options.lessons else None,
        scenes=tuple(str(Path(name).absolute()) if Path(name).exists() else name for name in given),
    )


def _folder(path: Path, flag: str) -> Path:
    # No shell expands the ~ in `make serve DATA=~/Downloads` once it stands in quotes.
    with suppress(RuntimeError):
        path = path.expanduser()
    if not path.is_dir():
        raise LandsharpError(f"{path.absolute()} is not a folder. Give {flag} one that exists.")
    return path.resolve()


@contextmanager
def _own_temporary_folder() -> Iterator[None]:
    """Keep uploads, inflated archives and exports in one folder that goes when the server does.

    On SIGTERM it is removed at once. An orderly exit would first wait for every running job, and
    a service manager kills a server that takes long.
    """
    folder = tempfile.mkdtemp(prefix="landsharp-dashboard-")

    def remove_and_end(number: int, frame: object) -> None:
        # Twice, since a running job may add a file during the first pass.
        for _ in range(2):
            shutil.rmtree(folder, ignore_errors=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    # SIGHUP comes when the terminal is closed. Under nohup it is ignored, and stays so.
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handled = [number for number in endings if signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, remove_and_end)
    usual, tempfile.tempdir = tempfile.tempdir, folder
    try:
        yield
    finally:
        tempfile.tempdir = usual
        shutil.rmtree(folder, ignore_errors=True)
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


def _serve(site: "Site", options: argparse.Namespace) -> None:
    import panel as pn

    from landsharp_dashboard.page import served_page
    from landsharp_dashboard.running.warming import warm_up
    from landsharp_dashboard.session.answers import AnswerNeeded
    from landsharp_dashboard.session.scene_access import SceneAccess

    if site.scenes:
        # A wrong path is told here. A reader's questions and warnings can wait for the page.
        with suppress(AnswerNeeded), collect_warnings():
            SceneAccess(site).open(site.first_state().sources)
    port = _free_port(options.address, options.port)
    warm_up(site)
    pn.serve(
        {"/": lambda: served_page(site)},
        address=options.address,
        port=port,
        websocket_origin=[f"localhost:{port}", f"{LOOPBACK}:{port}", *options.allow_origin],
        show=not options.no_show,
        title="Landsharp",
    )


def _free_port(address: str, port: int) -> int:
    try:
        with socket.create_server((address, port)) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        raise LandsharpError(
            f"Cannot listen on {address}:{port} ({error}). Give another --port, or --port 0."
        ) from error


if __name__ == "__main__":
    main()

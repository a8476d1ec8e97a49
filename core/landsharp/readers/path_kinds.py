"""What kind of input a path is."""

import os
from pathlib import Path
from typing import Literal

from landsharp.errors import LandsharpError
from landsharp.readers.formats import sentinel2
from landsharp.readers.formats.landsat.mtl import is_mtl
from landsharp.readers.naming import file_names
from landsharp.readers.storage import confinement, envi
from landsharp.readers.storage.documents import decode
from landsharp.readers.storage.files import Span, local, reading
from landsharp.readers.storage.listing import ARCHIVES, kind_of
from landsharp.readers.storage.raster_files import how_to_convert, is_raster

Role = Literal["folder", "archive", "raster", "mtl", "json"]


def existing_path(source: str | os.PathLike[str]) -> Path:
    """The absolute path of a file or folder that exists and may be read."""
    text = os.fspath(source)
    if not text.strip() or "\0" in text:
        raise LandsharpError(f"{text!r} is not a path. Give a product's folder, archive or file.")
    if "://" in text:
        raise LandsharpError(
            f"{text.partition('?')[0]} is neither a local path nor the http(s) address of a STAC "
            "item. Download the product and give its folder."
        )
    parts = Path(os.path.expanduser(text)).parts  # noqa: PTH111
    # Only the system knows where ".." leads after a symbolic link.
    settled = max((i + 1 for i, part in enumerate(parts) if part == ".."), default=0)
    path = Path(os.path.realpath(Path(*parts[:settled])), *parts[settled:])
    confinement.check_path(path)
    with reading(text):
        path.stat()
        if not path.is_dir() and not path.is_file():
            raise LandsharpError(f"{text} is not a regular file or folder. Check the path.")
    return path


def role_of(source: str) -> tuple[Role, Path]:
    """What a path is. A header or a document leads on to the file or folder that it describes."""
    path = existing_path(source)
    if path.is_dir():
        return "folder", path
    with reading(source):
        span = Span.of(path)
        kind, start = kind_of(span), decode(span.read(0, 4096))
    if span.size == 0:
        raise LandsharpError(f"{source} is empty. Download it again.")
    name = path.name.lower()
    if file_names.is_raster_name(name):
        return "raster", path
    if kind in ("tar", "tar.gz", "zip") or name.endswith(ARCHIVES):
        return "archive", path
    if sentinel2.is_document(name):
        return "folder", path.parent
    if is_mtl(name) or "_METADATA_FILE" in start:
        return "mtl", path
    if start.startswith("{") or name.endswith(".json"):
        return "json", path
    if name.endswith(".hdr") and (numbers := envi.numbers_of(local(path))):
        return "raster", Path(numbers.origin)
    if name.endswith(".dim"):
        # SNAP keeps the bands in a folder of the same name.
        return "folder", existing_path(path.with_suffix(".data"))
    if is_raster(local(path)):
        return "raster", path
    raise LandsharpError(
        f"{source} is not a scene. Give a product's folder, archive (tar, tar.gz, zip) or MTL, "
        f"an image, or a STAC item. {how_to_convert(local(path))}"
    )

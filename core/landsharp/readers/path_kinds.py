"""What kind of input a path is."""

import os
import re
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

Role = Literal["folder", "archive", "raster", "mtl", "json", "manifest"]
_PATH_COLUMN = re.compile(r"""(?im)(^|[,;\t|])[ "]*path[ "]*([,;\t|]|\r?$)""")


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


def is_manifest(source: object) -> bool:
    """Whether `source` is the path of a manifest that may be read."""
    try:
        return isinstance(source, str | os.PathLike) and role_of(os.fspath(source))[0] == "manifest"
    except LandsharpError:
        return False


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
    if name.endswith((".xlsx", ".xls", ".ods")):
        raise LandsharpError(f"{source} is a workbook. To give it as a manifest, save it as CSV.")
    if name.endswith((".csv", ".tsv")) or (name.endswith(".txt") and _PATH_COLUMN.search(start)):
        return "manifest", path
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
        f"an image, a STAC item or a manifest. {how_to_convert(local(path))}"
    )

"""Showing GDAL a raster together with the files that were vetted for it, and no others.

GDAL opens whatever it finds beside a raster, and whatever those files name, on any disk or server.
So a raster with sidecars or sources is opened in a temporary folder that holds only links to the
vetted rasters and cleaned copies of their documents. This also works for files in archives.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

from landsharp.readers.storage.files import File

NO_OVERVIEW_FILE = "/vsimem/landsharp-no-overviews"
"""A raster's tags can name any file as its overviews. This name, of no file, overrides theirs."""
_NAME = "raster"
_SOURCES = "vrt://{sources}"


@dataclass(frozen=True)
class Vetted:
    """A raster, and all that GDAL may read with it."""

    file: File
    driver: str
    """The only driver that may open it, chosen by its first bytes. Empty for a remote file."""
    companions: tuple[File, ...] = ()
    """The sidecars and sources from which the fields below were made."""
    auxiliary: str | None = None
    """The elements of its cleaned `.aux.xml`."""
    envi_header: str | None = None
    erdas_pixels: File | None = None
    """The `.ige` in which a large ERDAS file keeps its pixels."""
    mask: "Vetted | None" = None
    vrt: str | None = None
    """Its cleaned text, in which `source_name` stands for each of `sources`."""
    sources: tuple["Vetted", ...] = ()

    @property
    def files(self) -> tuple[File, ...]:
        return self.file, *self.companions

    @property
    def needs_staging(self) -> bool:
        """If not, it is opened where it lies."""
        parts = (self.auxiliary, self.envi_header, self.erdas_pixels, self.mask, self.vrt)
        return any(part is not None for part in parts)


def source_name(number: int, source: Vetted) -> str:
    """How a staged VRT names a source, so that GDAL tries one driver on it and no overviews."""
    return f"{_SOURCES}/{number}/{_NAME}?if={source.driver}&oo=OVERVIEW_LEVEL=NONE"


def stage(raster: Vetted, folder: Path, name: str = _NAME) -> Path:
    """Put the raster and its companions into `folder`, and give the path that GDAL is to open."""
    path = folder / name
    if raster.vrt is not None:
        for number, source in enumerate(raster.sources):
            (folder / str(number)).mkdir()
            stage(source, folder / str(number))
        path.write_text(raster.vrt.replace(_SOURCES, f"vrt://{escape(folder.as_posix())}"), "utf-8")
        return path
    _link(raster.file, path)
    overviews = f'<MDI key="OVERVIEW_FILE">{NO_OVERVIEW_FILE}</MDI>'
    (folder / f"{name}.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS">{overviews}</Metadata>'
        f"{raster.auxiliary or ''}</PAMDataset>",
        "utf-8",
    )
    if raster.envi_header is not None:
        (folder / f"{name}.hdr").write_text(raster.envi_header, "utf-8")
    if raster.erdas_pixels is not None:
        _link(raster.erdas_pixels, folder / f"{name}.ige")
    if raster.mask is not None:
        stage(raster.mask, folder, f"{name}.msk")
    return path


def _link(file: File, path: Path) -> None:
    # A hard link keeps an inflated copy alive, but would change the stamp of a user's own file.
    # Windows lets few users make symbolic links.
    original = file.on_its_own()
    is_copy = original != Path(file.origin)
    for link in (os.link,) if is_copy else (os.symlink, os.link):
        try:
            link(original, path)
        except OSError:
            continue
        return
    shutil.copyfile(original, path)

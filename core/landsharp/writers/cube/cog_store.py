"""A cube as a folder of Cloud-Optimised GeoTIFFs, described by a static STAC collection.

Each day has a folder with one file for each band, `source.tif`, and the day's STAC item.
`collection.json` lists the items and holds the record. It is replaced last, and in one step.
"""

import datetime
import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import rasterio
import rasterio.shutil
from odc.geo.geobox import GeoBox
from rasterio._err import CPLE_BaseError
from rasterio.windows import Window

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.writers import files
from landsharp.writers.cube import folders, layout, stac
from landsharp.writers.cube.record import Record
from landsharp.writers.cube.store import Store, Tiles
from landsharp.writers.tiff.assembly import assemble
from landsharp.writers.tiff.cog import copy_as_cog
from landsharp.writers.tiff.encoding import Encoder, Output

ASIDE = "previous-"


class CogStore(Store):
    """Any folder whose name does not end in `.zarr`."""

    @property
    def workshop(self) -> Path:
        # Inside, since the folder may be a disk of its own.
        return self.path / ".unfinished"

    def read_record(self) -> Record | None:
        self.check_replaceable()
        stored = self._stored_record()
        return None if stored is None else Record.parse(stored, self.path)

    def _stored_record(self) -> Mapping[str, object] | None:
        try:
            collection = json.loads((self.path / stac.COLLECTION).read_text(encoding="utf-8"))
            return collection[stac.RECORD_FIELD]
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def check_replaceable(self) -> None:
        if not self.path.exists() or self._stored_record() is not None:
            return
        if not self.path.is_dir():
            raise LandsharpError(f"{self.path} is a file, and no folder. Write to another name.")
        # The first run may have been cut off between putting its days in place and listing them.
        drafted = {entry.name for entry in self.workshop.glob("*")}
        names = {entry.name for entry in self.path.iterdir()} - drafted
        if any(not name.startswith(".") for name in names):
            raise LandsharpError(
                f"{self.path} holds files, and is not a cube that Landsharp wrote. Name a new or "
                "empty folder."
            )

    def lacks(self, record: Record, date: datetime.date) -> bool:
        names = [stac.item_name(date), *(f"{name}.tif" for name in layout.layers(record))]
        return not all((self.path / str(date) / name).is_file() for name in names)

    def read(self, record: Record, date: datetime.date, layer: str, window: GeoBox) -> Array:
        with rasterio.open(self.path / str(date) / f"{layer}.tif") as dataset:
            return dataset.read(1, window=Window.from_slices(*grids.slices(record.grid, window)))

    def write_draft(self, record: Record, tiles: Tiles, draft: Path) -> None:
        (date,) = record.dates
        draft.mkdir()
        outputs = [
            Output(draft / f"{name}.tif", (name,), dtype, "none", ())
            for name, dtype in layout.layers(record).items()
        ]
        tiled = [output.path.with_suffix(".part") for output in outputs]
        stamp = {"date": date.isoformat(), "landsharp_cube_format": str(record.format_version)}
        encoded = map(Encoder(record.grid, tuple(outputs), ends_in_reliance=False), tiles)
        try:
            # Without PAM, GDAL leaves no sidecar files.
            with rasterio.Env(GDAL_PAM_ENABLED="NO"):
                assemble(
                    record.grid, outputs, tiled, encoded, lambda _: {**record.attributes, **stamp}
                )
                for output, path in zip(outputs, tiled, strict=True):
                    copy_as_cog(path, output.path, "deflate", classes=output.dtype == "uint8")
                    path.unlink()
        except (rasterio.errors.RasterioError, CPLE_BaseError) as error:
            raise OSError(str(error.__cause__ or error)) from error
        (draft / stac.item_name(date)).write_text(stac.item(record), encoding="utf-8")

    def publish(
        self, record: Record, stored: Sequence[datetime.date], drafts: Mapping[datetime.date, Path]
    ) -> None:
        listed = self._listed_days()
        for date, draft in drafts.items():
            # The draft stays until the collection lists its day, in case this is cut short.
            new = self.workshop / "next"
            shutil.rmtree(new, ignore_errors=True)
            folders.link_tree(draft, new)
            folders.swap(new, self.path / str(date), self.workshop / f"{ASIDE}{date}")
        files.write_text(stac.collection(record, self.path.name), self.path / stac.COLLECTION)
        # Days of a cube that is being overwritten.
        for entry in self.path.iterdir():
            if entry.name in listed - {str(date) for date in record.dates}:
                shutil.rmtree(entry)

    def _listed_days(self) -> set[str]:
        stored = self._stored_record()
        days = stored.get("days") if isinstance(stored, dict) else None
        return set(days) if isinstance(days, dict) else set()

    def recover(self) -> None:
        for aside in self.workshop.glob(f"{ASIDE}*"):
            folders.settle(self.path / aside.name.removeprefix(ASIDE), aside)
        if not (self.path / stac.COLLECTION).exists():
            for draft in self.workshop.glob("????-??-??"):
                shutil.rmtree(self.path / draft.name, ignore_errors=True)

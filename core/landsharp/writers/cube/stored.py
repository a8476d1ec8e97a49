"""A stored cube, read back."""

import datetime

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.fusion.cube import Cube
from landsharp.fusion.input_files import InputFiles
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.writers.cube import layout
from landsharp.writers.cube.store import Store


class StoredCube(Cube):
    """The days that a store holds, in any of the formats."""

    def __init__(self, store: Store) -> None:
        record = store.read_record()
        if record is None:
            raise LandsharpError(f"There is no cube at {store.path}. Give one that `write` stored.")
        self.store, self.record = store, record

    @property
    def grid(self) -> GeoBox:
        return self.record.grid

    @property
    def dates(self) -> list[datetime.date]:
        return self.record.dates

    @property
    def bands(self) -> tuple[str, ...]:
        return self.record.bands

    @property
    def extras(self) -> dict[str, str]:
        types = layout.layers(self.record)
        return {name: dtype for name, dtype in types.items() if name not in self.bands}

    @property
    def tags(self) -> dict[str, str]:
        return dict(self.record.attributes)

    @property
    def files(self) -> InputFiles:
        return InputFiles.of([self.store.path])

    def pixels_on(self, date: datetime.date) -> Raster:
        return _StoredDay(self, date)


class _StoredDay(Raster):
    def __init__(self, cube: StoredCube, date: datetime.date) -> None:
        self.cube, self.date, self.grid, self.count = cube, date, cube.grid, len(cube.layers)

    def pixels(self, window: GeoBox) -> Array:
        store, record = self.cube.store, self.cube.record
        planes = [store.read(record, self.date, name, window) for name in self.cube.layers]
        return np.stack(planes, dtype=np.float32)

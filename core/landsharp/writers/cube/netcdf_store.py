"""A cube as one NetCDF-4 file.

A NetCDF file that is cut off while it is being changed may be lost whole. So the cube is never
changed in place: a copy takes the new days, and is then renamed.
"""

import datetime
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.readers.storage.netcdf_lock import netcdf_library
from landsharp.writers import files
from landsharp.writers.cube import layout
from landsharp.writers.cube.record import Record, cannot_continue
from landsharp.writers.cube.store import Store, Tiles


class NetcdfStore(Store):
    """A file whose name ends in `.nc`."""

    def read_record(self) -> Record | None:
        if not self.path.exists():
            return None
        self.check_replaceable()
        try:
            with _opened(self.path, "r") as dataset:
                record = Record.parse(dataset.getncattr(layout.RECORD_ATTRIBUTE), self.path)
                if not _agrees_with(record, dataset):
                    raise cannot_continue(self.path, "was changed by another program")
                return record
        except (AttributeError, OSError) as error:
            raise cannot_continue(self.path, "is not a cube that Landsharp wrote") from error

    def check_replaceable(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise LandsharpError(f"{self.path} is not a regular file. Write to another name.")

    def read(self, record: Record, date: datetime.date, layer: str, window: GeoBox) -> Array:
        with _opened(self.path, "r") as dataset:
            return dataset[layer][record.dates.index(date), *grids.slices(record.grid, window)]

    def write_draft(self, record: Record, tiles: Tiles, draft: Path) -> None:
        # The tiles may be read from NetCDF too, so the library is free while we wait for one.
        with _kept_open(draft, "w") as dataset:
            with netcdf_library():
                _create_variables(dataset, record)
            for patch in tiles:
                place = grids.slices(record.grid, patch.grid)
                for (name, dtype), plane in zip(
                    layout.layers(record).items(), patch.values, strict=True
                ):
                    with netcdf_library():
                        dataset[name][0, *place] = plane.astype(dtype, copy=False)

    def publish(
        self, record: Record, stored: Sequence[datetime.date], drafts: Mapping[datetime.date, Path]
    ) -> None:
        new = self.workshop / "next"
        new.unlink(missing_ok=True)
        only_appends = bool(stored) and min(drafts) > max(stored)
        if only_appends:
            shutil.copyfile(self.path, new)
        with _opened(new, "a" if only_appends else "w") as dataset:
            if not only_appends:
                _create_variables(dataset, record)
            if stored and not only_appends:
                # Attributes that the user gave the cube stay with it.
                with _opened(self.path, "r") as old:
                    dataset.setncatts(old.__dict__)
            dataset.setncatts(layout.global_attributes(record))
            dataset["time"][:] = layout.day_numbers(record.dates)
            for step, date in enumerate(record.dates):
                if date in drafts:
                    _copy_day(record, drafts[date], 0, dataset, step)
                elif not only_appends:
                    _copy_day(record, self.path, stored.index(date), dataset, step)
        with new.open("rb+") as written:
            os.fsync(written.fileno())
        files.put_in_place(new, self.path)


@contextmanager
def _opened(path: Path, mode: Any) -> Iterator[Any]:
    """The file, with the library for this thread alone."""
    with netcdf_library(), _kept_open(path, mode) as dataset:
        yield dataset


@contextmanager
def _kept_open(path: Path, mode: Any) -> Iterator[Any]:
    """The file, for a caller who takes the library each time that it uses it."""
    try:
        with netcdf_library():
            dataset = netCDF4.Dataset(path, mode)
        try:
            with netcdf_library():
                dataset.set_auto_mask(False)
                for variable in dataset.variables.values():
                    if variable.dimensions == layout.DIMENSIONS:
                        _without_cache(variable)
            yield dataset
        finally:
            with netcdf_library():
                dataset.close()
    except RuntimeError as error:
        # The library reports a full disk in this way.
        if str(error).startswith("NetCDF"):
            raise OSError(str(error)) from error
        raise


def _without_cache(variable: Any) -> None:
    """Whole chunks are written and read once each, so a cache would only fill the memory."""
    variable.set_var_chunk_cache(size=1)


def _agrees_with(record: Record, dataset: Any) -> bool:
    if set(dataset.variables) != layout.variables(record) or dataset.groups:
        return False
    return (
        dataset.data_model == "NETCDF4"
        and dataset.dimensions["time"].isunlimited()
        and dataset["time"][:].tolist() == layout.day_numbers(record.dates)
        and all(
            dataset[name].shape == (len(record.days), *record.grid.shape)
            and dataset[name].dtype == dtype
            for name, dtype in layout.layers(record).items()
        )
    )


def _create_variables(dataset: Any, record: Record) -> None:
    for name, (values, attributes) in layout.coordinates(record).items():
        dataset.createDimension(name, None if name == "time" else len(values))
        coordinate = dataset.createVariable(name, values.dtype, (name,))
        coordinate.setncatts(attributes)
        coordinate[:] = values
    mapping = dataset.createVariable(layout.GRID_MAPPING, "int32")
    mapping.setncatts(layout.grid_mapping(record))
    mapping.assignValue(0)
    for name, dtype in layout.layers(record).items():
        variable = dataset.createVariable(
            name,
            dtype,
            layout.DIMENSIONS,
            compression="zlib",
            complevel=1,
            chunksizes=layout.block_shape(record),
            fill_value=False if dtype == "uint8" else np.nan,
        )
        attributes = layout.layer_attributes(record, name)
        if "flag_values" in attributes:
            attributes["flag_values"] = np.array(attributes["flag_values"], dtype)
        variable.setncatts(attributes)
        _without_cache(variable)


def _copy_day(record: Record, origin: Path, old_step: int, target: Any, step: int) -> None:
    with _opened(origin, "r") as source:
        for name in layout.layers(record):
            for window in grids.tiles(record.grid, 2 * layout.BLOCK):
                place = grids.slices(record.grid, window)
                target[name][step, *place] = source[name][old_step, *place]

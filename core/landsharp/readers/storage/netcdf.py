"""NetCDF files, as xarray, GDAL, R's terra, SNAP and openEO write them."""

import dataclasses
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from landsharp.errors import LandsharpError, warn
from landsharp.rasters.patch import Array
from landsharp.readers.storage import confinement, limits, xarray_layers
from landsharp.readers.storage.files import File, Span, reading
from landsharp.readers.storage.handles import held
from landsharp.readers.storage.layers import Layer
from landsharp.readers.storage.listing import HDF5_MARK
from landsharp.readers.storage.netcdf_lock import netcdf_library


@dataclass(frozen=True)
class _NetcdfReader:
    file: File
    variable: Hashable
    selection: dict[Hashable, int]
    """The step along each axis other than y and x."""
    axes: tuple[str, str]
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    def __call__(self, rows: slice, columns: slice) -> Array:
        with _dataset(self.file) as dataset:
            if tuple(dataset.sizes.get(axis) for axis in self.axes) != self.shape:
                raise LandsharpError(f"{self.file} changed after it was opened. Open it again.")
            window = dict(zip(self.axes, (rows, columns), strict=True))
            part = dataset.variables[self.variable].isel({**self.selection, **window}).load()
            return np.asarray(part.transpose(*self.axes).values).astype(self.dtype, copy=False)


def dates_of_imagery(file: File) -> int:
    """How many dates the file holds. None counts if it has no image, or if Landsharp wrote it."""
    file.check_allowed()
    with _dataset(file) as dataset:
        if _is_ours(dataset) or not xarray_layers.images_in(dataset):
            return 0
        axis = xarray_layers.time_axis(dataset)
        return 1 if axis is None else dataset.sizes[axis]


def is_own_cube(file: File) -> bool:
    """Whether Landsharp wrote the file."""
    with _dataset(file) as dataset:
        return _is_ours(dataset)


def _is_ours(dataset: xarray.Dataset) -> bool:
    return any(str(key).startswith("landsharp_") for key in dataset.attrs)


def read_netcdf(file: File, step: int | None = None) -> list[Layer]:
    """The file's bands. `step` chooses the date, if it has several."""
    with _dataset(file) as dataset:
        if confinement.is_confined():
            _check_self_contained(file)
        chosen: dict[Hashable, int] = {}
        if (axis := xarray_layers.time_axis(dataset)) is not None:
            if step is None and dataset.sizes[axis] > 1:
                raise LandsharpError(
                    f"A scene is one acquisition, but {file} holds {dataset.sizes[axis]} dates. "
                    "Open it as a series, or save one date to a file of its own."
                )
            chosen = {axis: step or 0}
        one_date = dataset.isel(chosen)
        layers: list[Layer] = []
        for array in xarray_layers.images_in(one_date):
            _check_size(file, array, len(layers))
            on_time_axis = {key: i for key, i in chosen.items() if key in dataset[array.name].dims}
            for layer, plane in xarray_layers.planes(array, str(file), one_date):
                selection = plane.selection | on_time_axis
                shape = (layer.grid.height, layer.grid.width)
                reader = _NetcdfReader(file, array.name, selection, plane.axes, shape, layer.dtype)
                layer = dataclasses.replace(layer, reader=reader, files=(file,))
                layers.append(layer.flipped() if plane.south_up else layer)
        used = {array.name for array in xarray_layers.images_in(one_date)}
        left_out = [
            str(name)
            for name, array in one_date.data_vars.items()
            if name not in (*used, "lat", "lon") and sum(side > 4 for side in array.shape) > 1
        ]
    if layers and left_out:
        warn(f"Left out of {file}, since their axes are not y and x: {', '.join(left_out[:8])}.")
    if not layers:
        raise LandsharpError(
            f"{file} has no variable on axes such as y and x, outside of groups. "
            "Convert its bands to a GeoTIFF with gdal_translate."
        )
    return layers


@contextmanager
def _dataset(file: File) -> Iterator[xarray.Dataset]:
    try:
        with reading(file), held(file, _open) as opened, netcdf_library():
            yield opened.dataset
    except LandsharpError:
        raise
    except (RuntimeError, ValueError, IndexError, OverflowError) as error:
        raise LandsharpError(
            f"Cannot read {file}: {error}. It may be truncated or damaged; copy it again."
        ) from error


@dataclass(frozen=True)
class _OpenFile:
    """Any thread may close it, and closing calls the library too."""

    dataset: xarray.Dataset

    def close(self) -> None:
        with netcdf_library():
            self.dataset.close()


def _open(file: File) -> _OpenFile:
    import netCDF4

    path = file.on_its_own()
    with netcdf_library():
        if confinement.is_confined():
            _check_self_contained(file)
        # xarray reads every axis whole as it opens a file, so their lengths are checked first.
        with netCDF4.Dataset(path) as bare:
            for name, axis in bare.dimensions.items():
                if len(axis) > limits.RASTER_SIDE:
                    raise LandsharpError(
                        f"{file} has {len(axis):,} steps along {name!r:.40}; the limit is "
                        f"{limits.RASTER_SIDE:,}. Crop it to the scene."
                    )
            _check_complete(file, path, bare)
        return _OpenFile(
            xarray.open_dataset(
                path,
                engine="netcdf4",
                mask_and_scale=False,
                decode_timedelta=False,
                cache=False,
                lock=False,
            )
        )


def _check_complete(file: File, path: Path, dataset: Any) -> None:
    """The library gives zeros for what a file of the classic, uncompressed format has lost."""
    if dataset.data_model.startswith("NETCDF3"):
        needed = sum(each.size * each.dtype.itemsize for each in dataset.variables.values())
        if path.stat().st_size < needed:
            raise LandsharpError(
                f"{file} is truncated: its last pixels are missing. Copy it again."
            )


def _check_size(file: File, array: xarray.DataArray, bands_so_far: int) -> None:
    height, width = (array.sizes[axis] for axis in xarray_layers.axes_of(array) or ())
    bands = array.size // max(height * width, 1)
    limits.check_raster(file, (height, width), bands_so_far + bands)
    limits.check_block(file, array.encoding.get("chunksizes") or (1,), array.dtype.itemsize)


def _check_self_contained(file: File) -> None:
    """NetCDF-4 is HDF5, in which a variable's values may be those of any other file."""
    path = file.on_its_own()
    if Span.of(path).read(0, len(HDF5_MARK)) != HDF5_MARK:
        return
    import h5py

    def leads_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        member = content[name]
        external = isinstance(member, h5py.Dataset) and (member.external or member.is_virtual)
        # Any other answer than None ends the visit.
        return True if external else None

    with h5py.File(path, "r", locking=False) as content:
        if content.visititems_links(leads_outside):
            raise LandsharpError(
                f"{file} links to other files, which this server does not follow. "
                "Save it as one self-contained file, for example with nccopy."
            )

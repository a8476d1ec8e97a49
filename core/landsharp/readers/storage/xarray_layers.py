"""The bands of an xarray object as layers."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray

from landsharp.errors import LandsharpError
from landsharp.rasters.patch import Array
from landsharp.readers.storage.files import local
from landsharp.readers.storage.layers import Layer, north_up, tagged_gain
from landsharp.readers.storage.xarray_grids import Holder, crs_of, transform_of

_AXES: tuple[tuple[str, str], ...] = (
    ("y", "x"),
    ("latitude", "longitude"),
    ("lat", "lon"),
    ("northing", "easting"),
)
_AXES += (("ydim", "xdim"),)  # AppEEARS's.


class Plane(NamedTuple):
    """Where in its array a layer is."""

    selection: dict[Hashable, int]
    axes: tuple[str, str]
    south_up: bool


@dataclass(frozen=True, eq=False)
class ArrayReader:
    """Windows of a variable whose last two axes are y and x."""

    variable: xarray.Variable
    dtype: np.dtype[Any]

    def __call__(self, rows: slice, columns: slice) -> Array:
        # Windows are already read in parallel, and a task must not wait for a pool that it is in.
        part = self.variable[..., rows, columns].compute(scheduler="synchronous")
        return np.asarray(part.values).astype(self.dtype, copy=False)


def axes_of(array: xarray.DataArray) -> tuple[str, str] | None:
    """The names of the y and x axes."""
    names = {str(axis).lower(): str(axis) for axis in array.dims}
    for axis, coordinate in array.coords.variables.items():
        # Under any other name, CF's attribute `axis` tells them.
        if axis in array.dims:
            names.setdefault(str(coordinate.attrs.get("axis")).lower(), str(axis))
    return next(((names[y], names[x]) for y, x in _AXES if y in names and x in names), None)


def time_axis(holder: Holder) -> Hashable | None:
    """The axis along which dates run, whatever it is called."""
    for axis in holder.sizes:
        if axis in ("time", "t") or (axis in holder.coords and holder[axis].dtype.kind == "M"):
            return axis
    return None


def images_in(dataset: xarray.Dataset) -> list[xarray.DataArray]:
    """The variables that are numbers on a map, but not those that only give its coordinates."""
    coordinates = {name for pair in _AXES for name in pair}
    return [
        array
        for name, array in dataset.data_vars.items()
        if axes_of(array) and array.dtype.kind in "buif" and name not in coordinates
    ]


def layers_of(holder: Holder) -> list[Layer]:
    """The bands of a DataArray, or of all images in a Dataset."""
    label = f"the {type(holder).__name__}"
    arrays = [holder] if isinstance(holder, xarray.DataArray) else images_in(holder)
    return [
        layer.flipped() if plane.south_up else layer
        for array in arrays
        for layer, plane in planes(array, label, holder)
    ]


def planes(array: xarray.DataArray, label: str, holder: Holder) -> Iterator[tuple[Layer, Plane]]:
    """Each band of `array`, with its rows still in the order of the array."""
    axes, band_axis = _layout(array, label)
    shape = (array.sizes[axes[0]], array.sizes[axes[1]])
    transform = transform_of(array, axes, holder, label)
    grid, south_up = north_up(shape, transform, crs_of(array, axes, holder, label), label)
    count = 1 if band_axis is None else array.sizes[band_axis]
    names = _descriptions(array, band_axis or "band", count)
    scales = _per_band(array, ("scales", "scale_factor"), 1, count)
    offsets = _per_band(array, ("offsets", "add_offset"), 0, count)
    origin = array.encoding.get("source")
    is_local = isinstance(origin, str) and "://" not in origin
    dtype, tags = _number_type(array), _properties(holder)
    for i in range(count):
        selection = {axis: i if axis == band_axis else 0 for axis in array.dims if axis not in axes}
        layer = Layer(
            label=label,
            reader=ArrayReader(array.variable.isel(selection).transpose(*axes), dtype),
            grid=grid,
            dtype=dtype,
            nodata=_nodata(array),
            gain=tagged_gain(scales[i], offsets[i], label),
            description=names[i],
            tags=tags,
            files=(local(Path(str(origin))),) if is_local else (),
            slow=array.chunks is not None,
            deferred=array.chunks is not None,
        )
        yield layer, Plane(selection, axes, south_up)


def all_bands_reader(array: xarray.DataArray) -> ArrayReader:
    """A reader of (band, y, x) with north up. A Dask chunk is computed once for all its bands."""
    layer, plane = next(planes(array, "the DataArray", array))
    _, band_axis = _layout(array, layer.label)
    single = {axis: 0 for axis in plane.selection if axis != band_axis}
    variable = array.variable.isel(single).transpose(..., *plane.axes)
    return ArrayReader(variable[..., ::-1, :] if plane.south_up else variable, layer.dtype)


def _layout(array: xarray.DataArray, label: str) -> tuple[tuple[str, str], Hashable | None]:
    """The y and x axes, and the one other axis that has several steps."""
    axes = axes_of(array)
    if axes is None or array.size == 0 or array.dtype.kind not in "buif":
        raise LandsharpError(
            f"Expected numbers on axes named y and x, but {label} has {array.dtype} on "
            f"{dict(array.sizes)}. Rename its axes, and check that its selection is not empty."
        )
    others = [axis for axis in array.dims if axis not in axes and array.sizes[axis] > 1]
    if len(others) > 1 or time_axis(array) in others:
        axis = time_axis(array) if time_axis(array) in others else others[0]
        raise LandsharpError(
            f"A scene is one acquisition, but {label} has {array.sizes[axis]} steps along "
            f"{axis!r}. Choose one, for example with .isel({axis}=0)."
        )
    return axes, others[0] if others else None


def _number_type(array: xarray.DataArray) -> np.dtype[Any]:
    # numba knows neither half floats nor foreign byte orders.
    dtype = array.dtype.newbyteorder("=")
    if dtype.kind == "b" or dtype == np.float16:
        return np.dtype(np.float32)
    # Classic NetCDF has no unsigned integers, and marks the signed ones that stand for them.
    if dtype.kind == "i" and str(array.attrs.get("_Unsigned")).lower() == "true":
        return np.dtype(f"u{dtype.itemsize}")
    return dtype


def _nodata(array: xarray.DataArray) -> float | None:
    for key in ("_FillValue", "nodata", "missing_value"):
        value = np.ravel(array.attrs.get(key, ()))
        if value.size and value.dtype.kind in "iuf":
            made_unsigned = array.dtype.kind == "i" and _number_type(array).kind == "u"
            return float(value.astype(_number_type(array))[0] if made_unsigned else value[0])
    # Where the encoding has one, xarray has already turned it into NaN.
    return None if array.encoding.get("_FillValue") is None else np.nan


def _per_band(array: xarray.DataArray, keys: tuple[str, ...], default: float, count: int) -> Array:
    """The first of the attributes `keys`, as one value for each band."""
    values = np.ravel(next((array.attrs[key] for key in keys if key in array.attrs), default))
    if values.size > 1 and _numbers_within(array, "band", count, values.size):
        return values[np.ravel(array.coords["band"].values).astype(int) - 1]
    return values if values.size == count else np.resize(values, count)


def _numbers_within(array: xarray.DataArray, axis: Hashable, count: int, total: int) -> bool:
    """Whether the bands still have rioxarray's numbers, from 1 to `total`.

    A selection of bands keeps the attributes of all, and these numbers tell which are its own.
    """
    numbers = np.ravel(array.coords[axis].values).tolist() if axis in array.coords else []
    return len(numbers) == count and set(numbers) <= set(range(1, total + 1))


def _descriptions(array: xarray.DataArray, axis: Hashable, count: int) -> list[str]:
    values = np.ravel(array.coords[axis].values) if axis in array.coords else np.empty(0)
    if values.size == count and values.dtype.kind in "UOTS":
        return [text.decode() if isinstance(text, bytes) else str(text) for text in values]
    long_names = [str(text) for text in np.ravel(array.attrs.get("long_name", ()))]
    if _numbers_within(array, axis, count, len(long_names)):
        return [long_names[int(number) - 1] for number in values]
    if count > 1:
        return long_names if len(long_names) == count else [""] * count
    # GDAL calls its variables Band1, Band2, …, and keeps their descriptions as long names.
    name = array.name if isinstance(array.name, str) else ""
    if name and not name.startswith(("Band", "band_data", "__xarray")):
        return [name]
    if len(long_names) == 1 and not long_names[0].startswith("GDAL Band Number"):
        return long_names
    origin = array.encoding.get("source")
    return [Path(origin).name if isinstance(origin, str) and not name.startswith("Band") else name]


def _properties(holder: Holder) -> dict[str, Any]:
    """stackstac keeps an item's properties as coordinates; others keep tags as attributes."""
    properties = {str(key): value for key, value in holder.attrs.items() if np.isscalar(value)}
    for key, coordinate in holder.coords.items():
        if coordinate.size == 1 and coordinate.chunks is None:
            value = coordinate.values.ravel()[0]
            # A date of another calendar, such as the Julian, is an object of cftime.
            is_date = coordinate.dtype.kind == "M" or hasattr(value, "calendar")
            if is_date and key in ("time", "t", "date"):
                properties["time"] = str(value)
            elif np.isscalar(value):
                properties[str(key)] = value.item() if isinstance(value, np.generic) else value
    return properties

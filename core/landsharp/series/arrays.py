"""A cube's plan as a lazy (time, band, y, x) DataArray, and the way back."""

import datetime
import json
import uuid
from collections.abc import Iterator
from dataclasses import replace

import dask.array
import numpy as np
import rioxarray  # noqa: F401  (gives every result its `.rio` accessor)
import xarray
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords

from landsharp.errors import LandsharpError
from landsharp.memo import Memo
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.series.cube import CubePlan
from landsharp.series.repeats import warnings_folded
from landsharp.series.skipping import UnusableProduct
from landsharp.series.sources import NOTHING, SOURCE_MEANINGS, UNKNOWN

CHUNK = 1024
DIMENSIONS = ("time", "band", "y", "x")
PREFIX = "landsharp-cube-"
BOOKKEEPING = ("landsharp_inputs_", "landsharp_cube", "harmonisation", "grid_mapping", "_")


class _Days:
    """What Dask needs of an array: each day's bands and then its source. It fits days on demand."""

    dtype, ndim = np.dtype(np.float32), 4

    def __init__(self, plan: CubePlan) -> None:
        self.plan, self.days = plan, plan.series.days
        self.shape = (len(self.days), len(plan.bands) + 1, *plan.series.grid.shape)
        self.rasters: Memo[Raster] = Memo()
        self.untouched_name = ""

    def __getitem__(self, key: tuple[slice, slice, slice, slice]) -> Array:
        steps, bands, rows, columns = (range(n)[k] for n, k in zip(self.shape, key, strict=True))
        if not (steps and bands and rows and columns):
            return np.empty((len(steps), len(bands), len(rows), len(columns)), np.float32)
        top, left = min(rows), min(columns)
        height, width = max(rows) - top + 1, max(columns) - left + 1
        window = grids.window(self.plan.series.grid, top, left, height, width)
        days = [self._raster(step).pixels(window) for step in steps]
        return np.stack(days)[:, key[1], :: rows.step, :: columns.step]

    def _raster(self, step: int) -> Raster:
        return self.rasters.get(step, lambda: self.plan.pixels_of(self.days[step]))


def to_cube_array(plan: CubePlan) -> xarray.DataArray:
    """Harmonise now, and leave each day's fit until its pixels are asked for."""
    with warnings_folded():
        plan, coefficients = _harmonised(plan)
    days = _Days(plan)
    layers = dask.array.from_array(
        days,
        (1, -1, CHUNK, CHUNK),
        name=f"{PREFIX}{uuid.uuid4().hex}",
        fancy=False,
        meta=np.empty((0, 0, 0, 0), np.float32),
    )
    flags = {"flag_values": [*SOURCE_MEANINGS], "flag_meanings": " ".join(SOURCE_MEANINGS.values())}
    coordinates = {
        "time": np.array(plan.series.dates, "datetime64[ns]"),
        "band": list(plan.bands),
        **xr_coords(plan.series.grid, dims=("y", "x")),
        "source": (("time", "y", "x"), layers[:, -1].astype(np.uint8), flags),
    }
    attributes = plan.tags | {"harmonisation": json.dumps(coefficients)}
    cube = xarray.DataArray(layers[:, :-1], coordinates, DIMENSIONS, attrs=attributes).rename(None)
    days.untouched_name = cube.data.name
    return cube.rio.write_grid_mapping(inplace=True).rio.write_nodata(np.nan, inplace=True)


def _harmonised(plan: CubePlan) -> tuple[CubePlan, dict[str, dict[str, object]]]:
    while True:
        try:
            return plan, plan.coefficients(plan.series.days)
        except UnusableProduct as error:
            plan = plan.without(error)


def _days_behind(array: xarray.DataArray) -> Iterator[_Days]:
    """Dask keeps the object that an array was made from in a layer of its own."""
    layers = array.data.dask.layers if array.chunks else {}
    for name, layer in layers.items():
        if name.startswith(f"original-{PREFIX}"):
            yield from (value for value in layer.values() if isinstance(value, _Days))


def _tags(cube: xarray.DataArray) -> dict[str, str]:
    """The text attributes, without those in which Landsharp keeps its own books."""
    return {
        name: value
        for name, value in cube.attrs.items()
        if isinstance(value, str) and not name.startswith(BOOKKEEPING)
    }


def untouched_plan(cube: xarray.DataArray) -> CubePlan | None:
    """The plan, if `cube` still has the values and the labels that `fuse` gave it."""
    for days in _days_behind(cube):
        plan = days.plan
        if (
            cube.data.name == days.untouched_name
            and cube.dims == DIMENSIONS
            and all(name in cube.coords for name in DIMENSIONS)
            and cube.odc.geobox == plan.series.grid
            and tuple(cube["band"].values) == plan.bands
            and np.array_equal(cube["time"], np.array(plan.series.dates, "datetime64[ns]"))
        ):
            return replace(plan, notes=_tags(cube))
    return None


class PlainCube:
    """Any array on (time, y, x) or (time, band, y, x), to be stored a day at a time."""

    def __init__(self, cube: xarray.DataArray) -> None:
        if "band" not in cube.dims:
            named = "band" in cube.coords
            cube = cube.expand_dims("band" if named else {"band": [str(cube.name or "values")]})
        grid = cube.odc.geobox if set(cube.dims) == set(DIMENSIONS) else None
        if grid is None or grid.affine.e > 0 or cube["time"].dtype.kind != "M" or cube.size == 0:
            raise LandsharpError(
                f"An array of {dict(cube.sizes)} is not a cube. Give one with the dimensions time, "
                "y and x, and perhaps band, whose times are dates and whose y runs from north."
            )
        self.cube, self.grid = cube.transpose(*DIMENSIONS), grid
        self.dates: list[datetime.date] = cube["time"].values.astype("datetime64[D]").tolist()
        self.bands = tuple(str(name) for name in cube["band"].values)
        if len(set(self.dates)) < len(self.dates):
            raise LandsharpError("The array has two steps on one day. Keep one step for each day.")
        reserved = {"time", "y", "x", "source", "spatial_ref"}
        if len(set(self.bands) - reserved) < len(self.bands) or not all(
            name.replace("_", "").replace("-", "").isalnum() for name in self.bands
        ):
            raise LandsharpError(
                f"{', '.join(self.bands)} cannot all be the names of variables. Give each band a "
                f"name of its own, of letters and digits, other than {', '.join(sorted(reserved))}."
            )
        self.tags = _tags(cube)
        self.input_files = [file for days in _days_behind(cube) for file in days.plan.input_files]

    def pixels_of(self, date: datetime.date) -> Raster:
        """The day's bands and then its source."""
        return _PlainDay(self.cube.isel(time=self.dates.index(date)), self.grid)


class _PlainDay(Raster):
    def __init__(self, day: xarray.DataArray, grid: GeoBox) -> None:
        self.day, self.grid, self.count = day, grid, day.sizes["band"] + 1

    def pixels(self, window: GeoBox) -> Array:
        rows, columns = grids.slices(self.grid, window)
        # As a dataset, the values and their source come from one computation.
        part = self.day.isel(y=rows, x=columns).to_dataset(name="values")
        part = part.compute(scheduler="synchronous")
        values = part["values"].values.astype(np.float32)
        known = "source" in part.coords and set(part["source"].dims) == {"y", "x"}
        source = part["source"].transpose("y", "x").values if known else UNKNOWN
        source = np.where(np.isnan(values).all(axis=0), NOTHING, source)
        return np.concatenate([values, source[None]], dtype=np.float32)

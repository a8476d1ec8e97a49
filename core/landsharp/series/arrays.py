"""A cube's plan as a lazy (time, band, y, x) DataArray, and the way back."""

import datetime
import json
from dataclasses import replace
from typing import Any

import numpy as np
import xarray
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords

from landsharp.errors import LandsharpError, warnings_folded
from landsharp.fusion.arrays import finished, inputs_of, tags_in
from landsharp.fusion.cube import Cube
from landsharp.fusion.dask_bridge import Pixels, pixels_behind
from landsharp.fusion.input_files import InputFiles
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.series.observed import ObservedCube
from landsharp.series.skipping import UnusableProduct
from landsharp.series.sources import NOTHING, UNKNOWN, describe

DIMENSIONS = ("time", "band", "y", "x")
_BOOKKEEPING = ("landsharp_cube", "harmonisation", "grid_mapping", "_")
"""How the attributes begin that a stored cube writes itself, and that are not the user's."""


def to_cube_array(plan: ObservedCube) -> xarray.DataArray:
    """Harmonise now, and leave each day's fit until its pixels are asked for."""
    with warnings_folded() as told:
        plan, coefficients = _harmonised(plan)
    pixels = Pixels(plan, told=told)
    layers = pixels.as_dask()
    values = layers[:, : len(plan.bands)]
    pixels.array_name = values.name
    extras = {
        name: (
            ("time", "y", "x"),
            layers[:, plan.layers.index(name)].astype(dtype),
            describe(name, plan.layers),
        )
        for name, dtype in plan.extras.items()
    }
    coordinates: dict[Any, Any] = {
        "time": np.array(plan.dates, "datetime64[ns]"),
        "band": list(plan.bands),
        **xr_coords(plan.series.grid, dims=("y", "x")),
        **extras,
    }
    attributes = plan.tags | {"harmonisation": json.dumps(coefficients)}
    return finished(xarray.DataArray(values, coordinates, DIMENSIONS), attributes, plan.files)


def _harmonised(plan: ObservedCube) -> tuple[ObservedCube, dict[str, dict[str, object]]]:
    while True:
        try:
            if plan.harmoniser:
                landsat = [day.landsat for day in plan.series.days if day.landsat]
                with plan.workers() as workers:
                    plan.harmoniser.prepare(landsat, workers, each=False)
            return plan, plan.coefficients(plan.series.days)
        except UnusableProduct as error:
            plan = plan.without(error)


def cube_of(array: xarray.DataArray) -> Cube:
    """The cube that `fuse` made `array` from, or if it was altered since, a cube of its values."""
    tags = {k: text for k, text in tags_in(array.attrs).items() if not k.startswith(_BOOKKEEPING)}
    for pixels in pixels_behind(array):
        if isinstance(pixels.result, ObservedCube) and pixels.is_still(array):
            return replace(pixels.result, notes=tags)
    return ArrayCube(array, tags)


class ArrayCube(Cube):
    """Any array on (time, y, x) or (time, band, y, x)."""

    def __init__(self, cube: xarray.DataArray, tags: dict[str, str]) -> None:
        if "band" not in cube.dims:
            named = "band" in cube.coords
            cube = cube.expand_dims("band" if named else {"band": [str(cube.name or "values")]})
        grid = cube.odc.geobox if set(cube.dims) == set(DIMENSIONS) else None
        if grid is None or grid.affine.e > 0 or cube["time"].dtype.kind != "M" or cube.size == 0:
            raise LandsharpError(
                f"An array of {dict(cube.sizes)} is not a cube. Give one with the dimensions time, "
                "y and x, and perhaps band, whose times are dates and whose y runs from north."
            )
        self.cube, self._grid, self._tags = cube.transpose(*DIMENSIONS), grid, tags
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

    @property
    def grid(self) -> GeoBox:
        return self._grid

    @property
    def dates(self) -> list[datetime.date]:
        return list(self.cube["time"].values.astype("datetime64[D]").tolist())

    @property
    def bands(self) -> tuple[str, ...]:
        return tuple(str(name) for name in self.cube["band"].values)

    @property
    def tags(self) -> dict[str, str]:
        return self._tags

    @property
    def files(self) -> InputFiles:
        return inputs_of(self.cube)

    def pixels_on(self, date: datetime.date) -> Raster:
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

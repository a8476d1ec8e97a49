"""A plan or a cube as a Dask array, and the way back from an array to what it was made of.

The plan rides in the array's own Dask graph. An array that the user has altered has another
graph, and is plain data.
"""

import uuid
from collections.abc import Iterable, Iterator
from typing import Any

import dask.array
import numpy as np
import xarray
from odc.geo.xr import xr_coords

from landsharp.errors import Told
from landsharp.fusion.cube import Cube
from landsharp.fusion.plan import Plan
from landsharp.memo import Memo
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster

CHUNK = 1024
_PREFIX = "landsharp-"


class Pixels:
    """What Dask needs in order to slice a result.

    A plan is (band, y, x), or (y, x) if `flat`. A cube is (time, band, y, x), and each of its
    days is fitted when it is first asked for.
    """

    dtype = np.dtype(np.float32)

    def __init__(
        self, result: Plan | Cube, *, flat: bool = False, told: Iterable[str] = ()
    ) -> None:
        self._told = Told(told)
        self.result, self._rasters = result, Memo[Raster]()
        self.array_name = f"{_PREFIX}{uuid.uuid4().hex}"
        """The name of the Dask array that the user was given."""
        if isinstance(result, Cube):
            self._sizes = (len(result.dates), len(result.layers), *result.grid.shape)
            self.ndim = 4
        else:
            self._sizes = (1, len(result.bands), *result.grid.shape)
            self.ndim = 2 if flat else 3
        self.shape = self._sizes[-self.ndim :]

    def as_dask(self, chunks: Any = None) -> dask.array.Array:
        """`chunks` are the heights and widths. A chunk has all bands, which share their work."""
        return dask.array.from_array(
            self,
            (1, -1, *(chunks or (CHUNK, CHUNK)))[-self.ndim :],
            name=self.array_name,
            fancy=False,
            meta=np.empty((0,) * self.ndim, np.float32),
        )

    def __getitem__(self, key: tuple[slice, ...]) -> Array:
        lacking = 4 - self.ndim
        whole = (slice(None),) * lacking + key
        steps, bands, rows, columns = (range(n)[k] for n, k in zip(self._sizes, whole, strict=True))
        if not (steps and bands and rows and columns):
            return np.empty(tuple(map(len, (steps, bands, rows, columns)))[lacking:], np.float32)
        top, left = min(rows), min(columns)
        window = grids.window(
            self.result.grid, top, left, max(rows) - top + 1, max(columns) - left + 1
        )
        with self._told.only_news():
            days = [self._raster(step).read(window).values for step in steps]
        values = days[0][None] if len(days) == 1 else np.stack(days)
        return values[:, whole[1], :: rows.step, :: columns.step][(0,) * lacking]

    def _raster(self, step: int) -> Raster:
        def of_step() -> Raster:
            result = self.result
            plan = result.plan_on(result.dates[step]) if isinstance(result, Cube) else result
            return plan.raster()

        return self._rasters.get(step, of_step)

    def is_still(self, array: xarray.DataArray) -> bool:
        """Whether the values, and the labels that say what and where they are, are unchanged."""
        result = self.result
        if array.data.name != self.array_name or not {"band", "y", "x"} <= set(array.coords):
            return False
        axes = xr_coords(result.grid, dims=("y", "x"))
        labels: dict[str, Any] = {"y": axes["y"], "x": axes["x"], "band": result.bands}
        if isinstance(result, Cube):
            labels["time"] = np.array(result.dates, "datetime64[ns]")
        return (
            array.dims == ("time", "band", "y", "x")[-self.ndim :]
            and all(
                name in array.coords and np.array_equal(np.atleast_1d(array[name]), values)
                for name, values in labels.items()
            )
            and array.odc.crs == result.grid.crs
            and bool(np.isnan(array.attrs.get("_FillValue", np.nan)))
        )


def pixels_behind(array: xarray.DataArray) -> Iterator[Pixels]:
    """All results that went into `array`. Dask keeps each in a layer of its own."""
    # Without chunks there is no graph, and asking for `data` would load a whole file.
    layers = array.data.dask.layers if array.chunks else {}
    for name, layer in layers.items():
        if str(name).startswith(f"original-{_PREFIX}"):
            yield from (value for value in layer.values() if isinstance(value, Pixels))

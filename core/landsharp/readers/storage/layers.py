"""One band of stored numbers, before anything is known of what they mean."""

import dataclasses
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from cachetools import LRUCache, cached
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox
from rasterio.crs import CRS as GdalCrs
from rasterio.errors import CRSError

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.readers.storage.files import File

Reader = Callable[[slice, slice], Array]
"""From rows and columns to values. A slice with a step asks for one value in each step."""


class Gain(NamedTuple):
    """Reflectance = stored value × scale + offset."""

    scale: float
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Layer:
    """A band of any file or array, with what its header says about it."""

    label: str
    """Where it comes from, for messages."""
    reader: Reader
    grid: GeoBox
    """North up, as the reader gives the rows."""
    dtype: np.dtype[Any]
    nodata: float | None = None
    gain: Gain | None = None
    """The scale and offset in the layer's own tags."""
    description: str = ""
    colour: str = ""
    """`red`, `green`, `blue` or `alpha`, where the file says how to display the layer."""
    tags: Mapping[str, Any] = field(default_factory=dict)
    validity: Reader | None = None
    """A mask that is 0 where there is no data."""
    files: tuple[File, ...] = ()
    """The raster itself, then its sidecars and sources."""
    slow: bool = False
    """Even a few pixels take long to decode or to fetch."""
    deferred: bool = False
    """Reading runs the user's own task graph."""
    unresampled: "Layer | None" = None
    """For a band that a VRT resamples, the same band on its source's own pixels."""

    @property
    def file(self) -> File | None:
        return self.files[0] if self.files else None

    @property
    def has_position(self) -> bool:
        return self.grid.affine != _without_position(self.grid.height)

    def stored(self, window: GeoBox) -> Array:
        """The values on a window that lies inside the grid."""
        return self.reader(*grids.slices(self.grid, window))

    def has_data(self, window: GeoBox, stored: Array) -> Array:
        """Where the window's `stored` values are neither NaN, nor nodata, nor masked."""
        valid = np.isfinite(stored)
        if self.nodata is not None:
            valid &= stored != self.stored_nodata
        if self.validity is not None:
            valid &= self.validity(*grids.slices(self.grid, window)) != 0
        return valid

    @property
    def stored_nodata(self) -> float:
        """NaN for none. A tag is a double, and matches only once it is rounded like the pixels."""
        if self.nodata is None:
            return math.nan
        if self.dtype.kind != "f":
            return float(self.nodata)
        with np.errstate(over="ignore"):
            return float(self.dtype.type(self.nodata))

    def cropped(self, window: GeoBox) -> "Layer":
        """The part on a window that lies inside the grid."""
        row, column = grids.position(self.grid, window)
        return self._through(window, lambda reader: _Shifted(reader, row, column))

    def reduced(self, factor: int) -> "Layer":
        """One value for each whole block of `factor` × `factor`, from any overviews."""
        grid = grids.coarsen(self.grid, factor)
        return self._through(grid, lambda reader: _Thinned(reader, factor))

    def flipped(self) -> "Layer":
        """With the rows in reverse, for a file that stores the south first."""
        return self._through(self.grid, lambda reader: _Flipped(reader, self.grid.height))

    def _through(self, grid: GeoBox, wrap: Callable[[Reader], Reader]) -> "Layer":
        validity = wrap(self.validity) if self.validity else None
        return dataclasses.replace(
            self, grid=grid, reader=wrap(self.reader), validity=validity, unresampled=None
        )


@dataclass(frozen=True)
class _Shifted:
    reader: Reader
    row: int
    column: int

    def __call__(self, rows: slice, columns: slice) -> Array:
        return self.reader(
            slice(rows.start + self.row, rows.stop + self.row, rows.step),
            slice(columns.start + self.column, columns.stop + self.column, columns.step),
        )


@dataclass(frozen=True)
class _Thinned:
    reader: Reader
    factor: int

    def __call__(self, rows: slice, columns: slice) -> Array:
        return self.reader(self._spread(rows), self._spread(columns))

    def _spread(self, part: slice) -> slice:
        step = part.step or 1
        return slice(part.start * self.factor, part.stop * self.factor, step * self.factor)


@dataclass(frozen=True)
class _Flipped:
    reader: Reader
    height: int

    def __call__(self, rows: slice, columns: slice) -> Array:
        from_south = slice(self.height - rows.stop, self.height - rows.start, rows.step)
        return self.reader(from_south, columns)[::-1]


def tagged_gain(scale: Any, offset: Any, label: object) -> Gain | None:
    """None for 1 and 0, which is how formats say that they have no gain."""
    try:
        gain = Gain(float(scale), float(offset))
    except (TypeError, ValueError, OverflowError):
        gain = Gain(math.nan)
    if gain.scale == 0 or not math.isfinite(gain.scale + gain.offset):
        raise LandsharpError(
            f"{label} declares scale {scale!r:.40} and offset {offset!r:.40}, which cannot give "
            "reflectance. Correct or remove them."
        )
    return None if gain == (1, 0) else gain


def north_up(
    shape: tuple[int, int], transform: Affine, crs: str | None, label: object
) -> tuple[GeoBox, bool]:
    """The grid, and whether rows must be reversed to lie on it."""
    if transform.is_identity:
        return GeoBox(shape, _without_position(shape[0]), None), False
    a, b, c, d, e, f = transform[:6]
    turned = max(abs(b), abs(d)) * max(shape) > 1e-3 * abs(a)
    if turned or a <= 0 or e == 0 or not math.isfinite(a + b + c + d + e + f):
        raise LandsharpError(
            f"{label} is rotated, sheared or mirrored (transform {tuple(transform[:6])}). "
            "Put it on a north-up grid first, for example with gdalwarp."
        )
    system = crs_in(crs, label) if crs else None
    top = f + e * shape[0] if e > 0 else f
    return GeoBox(shape, Affine(a, 0, c, 0, -abs(e), top), system), e > 0


def crs_in(definition: str, label: object) -> CRS:
    """The CRS that the file `label` defines."""
    try:
        return _short_crs(definition)
    except (CRSError, RuntimeError, ValueError) as error:
        raise LandsharpError(
            f"The CRS of {label} is invalid. Assign the right one with gdal_translate -a_srs."
        ) from error


def _without_position(height: int) -> Affine:
    return Affine(1, 0, 0, 0, -1, height)


@cached(LRUCache(64), lock=threading.Lock())
def _short_crs(definition: str) -> CRS:
    """The CRS by its EPSG code if it has one, since formats word the same CRS differently."""
    # Anything but WKT goes to PROJ alone: GDAL would take a file name or an address, and open it.
    text = definition.strip()
    if not text.endswith("]"):
        text = CRS(text).wkt
    code = GdalCrs.from_wkt(text).to_epsg(confidence_threshold=70)
    return CRS(f"EPSG:{code}" if code else text)

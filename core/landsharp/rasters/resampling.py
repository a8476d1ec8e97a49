"""Move pixels between grids of one CRS, by transform and never by array shape."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import convolution, grids
from landsharp.rasters.convolution import Taps
from landsharp.rasters.kernels import Area, Cubic, Kernel
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster

CUBIC, AREA = Cubic(), Area()
BETWEEN_PASSES = 2**16
"""About as many pixels as stay in the processor's cache from one pass to the next. Small bands go
through together, since a call to a kernel costs as much as thousands of pixels."""


def resample(
    patch: Patch, grid: GeoBox, kernel: Kernel = CUBIC, *, strict: bool = False, copy: bool = False
) -> Patch:
    """Move pixels to another grid of the same CRS, by their positions on the map.

    Parameters
    ----------
    patch
        The pixels.
    grid
        Where to put them. It may have other pixels, and reach beyond `patch`.
    kernel
        How to interpolate; by default, by cubic convolution.
    strict
        Make a pixel nodata if any source pixel that it reads is. By default it is nodata only if
        the one under its centre is.
    copy
        Always return an array of its own, which may be changed. By default, a patch that already
        lies on `grid` shares its array.

    Returns
    -------
    Patch
        The same bands on `grid`.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> ls.resample(pair.inputs(pair.grid).landsat, pair.nested_grid).values.shape
    (6, 480, 480)
    """
    if not copy and kernel in (CUBIC, AREA) and grids.same_lattice(patch.grid, grid):
        return patch.crop(grid)
    rows, columns = taps_between(patch.grid, grid, kernel)
    # The pass along rows costs more, so it runs where there are fewer of them.
    enlarging = grid.affine.e / patch.grid.affine.e < 1
    shape = (patch.grid.height, grid.width) if enlarging else (grid.height, patch.grid.width)
    at_once = max(BETWEEN_PASSES // max(math.prod(shape), 1), 1)
    scratch = np.empty((min(at_once, patch.count), *shape), np.float32)
    out = np.empty((patch.count, *grid.shape), np.float32)
    for first in range(0, patch.count, at_once):
        values = np.ascontiguousarray(patch.values[first : first + at_once], np.float32)
        between, result = scratch[: len(values)], out[first : first + at_once]
        if enlarging:
            convolution.along_rows(values, columns, between, not strict)
            convolution.down_columns(between, rows, result, not strict)
        else:
            convolution.down_columns(values, rows, between, not strict)
            convolution.along_rows(between, columns, result, not strict)
    return Patch(out, grid)


def average(patch: Patch, grid: GeoBox, *, strict: bool = False) -> Patch:
    """Take the mean over the true footprint of each pixel of a coarser grid.

    Parameters
    ----------
    patch
        The pixels.
    grid
        The coarser grid, in the same CRS. It need not nest.
    strict
        Make a pixel nodata if any part of it is. By default it is nodata only if its centre is.

    Returns
    -------
    Patch
        The same bands on `grid`.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> ls.average(pair.inputs(pair.grid).pan, pair.grid).values.shape
    (1, 160, 160)
    """
    return resample(patch, grid, AREA, strict=strict)


def smooth(patch: Patch, kernel: Kernel, *, strict: bool = False) -> Patch:
    """`patch` filtered on its own grid."""
    return resample(patch, patch.grid, kernel, strict=strict)


def replicate(values: Array, ratio: int) -> Array:
    """Each pixel of an array as a block of `ratio` × `ratio`."""
    return values.repeat(ratio, axis=-1).repeat(ratio, axis=-2)


class Resampled(Raster):
    """`resample`, on demand."""

    def __init__(
        self, source: Raster, grid: GeoBox, kernel: Kernel = CUBIC, *, strict: bool = False
    ) -> None:
        self.source, self.grid, self.count = source, grid, source.count
        self.kernel, self.strict = kernel, strict

    def pixels(self, window: GeoBox) -> Array:
        source = self.source.grid
        if self.kernel in (CUBIC, AREA) and grids.same_lattice(source, window):
            return self.source.read(window).values
        scale = max(window.affine.a / source.affine.a, window.affine.e / source.affine.e)
        halo = max(math.ceil(self.kernel.reach(scale) - 0.5), 1)
        patch = self.source.read(grids.cover(source, window, halo=halo))
        return resample(patch, window, self.kernel, strict=self.strict).values


def taps_between(source_grid: GeoBox, grid: GeoBox, kernel: Kernel) -> tuple[Taps, Taps]:
    """What takes pixels from one grid to the other: down the columns, and along the rows."""
    source, target = source_grid.affine, grid.affine
    top, left = (target.f - source.f) / source.e, (target.c - source.c) / source.a
    return (
        _taps(kernel, round(top, 7), target.e / source.e, grid.height),
        _taps(kernel, round(left, 7), target.a / source.a, grid.width),
    )


@lru_cache(maxsize=512)
def _taps(kernel: Kernel, start: float, scale: float, length: int) -> Taps:
    """For `length` outputs of `scale` source pixels each, the first one's edge at `start`."""
    fraction = Fraction(scale).limit_denominator(240)
    periodic = abs(fraction - scale) < 1e-10 and fraction.denominator <= length
    period, step = (fraction.denominator, fraction.numerator) if periodic else (length, 1)
    centre = start + (np.arange(period) + 0.5) * scale
    reach = math.ceil(kernel.reach(scale)) + 1
    offsets = np.floor(centre).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    weights = kernel.weights(offsets + 0.5 - centre[:, None], scale)
    weights[abs(weights) < 1e-6 * abs(weights).max()] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    # Zero weights go last and are never read, so that they cannot carry a NaN.
    order = np.argsort(weights == 0, axis=1, kind="stable")
    centres = np.floor(centre[:, None] + [-grids.TOLERANCE, grids.TOLERANCE]).astype(np.int64)
    return Taps(
        np.take_along_axis(offsets, order, axis=1),
        np.take_along_axis(weights, order, axis=1).astype(np.float32),
        np.count_nonzero(weights, axis=1).astype(np.int64),
        centres,
        step,
        int(offsets[weights != 0].min()),
        int(offsets[weights != 0].max()),
    )

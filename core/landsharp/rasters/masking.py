"""Hide what lies under a mask that has a grid of its own."""

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import average


def touched(mask: Raster | None, window: GeoBox) -> Array:
    """Which pixels of `window` overlap a pixel where `mask` is 1, as (y, x)."""
    if mask is not None:
        patch = mask.read(grids.cover(mask.grid, window))
        marked = patch.values > 0
        if marked.any():
            return average(patch.like(marked), window).values[0] > 0
    return np.zeros(window.shape, bool)


class Masked(Raster):
    """`source`, NaN wherever it touches the mask."""

    def __init__(self, source: Raster, mask: Raster | None) -> None:
        self.source, self.mask, self.grid, self.count = source, mask, source.grid, source.count

    def pixels(self, window: GeoBox) -> Array:
        hidden = touched(self.mask, window)
        if hidden.all():
            # A mask is much cheaper to read than the pixels under it.
            return np.full((self.count, *window.shape), np.nan, np.float32)
        return self.source.read(window).where(~hidden).values


class Either(Raster):
    """1 wherever one of two masks is, on the finer one's lattice and over the extent of both.

    `second` is read only where `first` leaves something clear, so it should be the costlier.
    """

    def __init__(self, first: Raster, second: Raster) -> None:
        self.first, self.second = first, second
        finer = min(first.grid, second.grid, key=grids.pixel_size)
        self.grid = grids.union([finer, first.grid, second.grid])

    def pixels(self, window: GeoBox) -> Array:
        marked = touched(self.first, window)
        if not marked.all():
            marked = marked | touched(self.second, window)
        return marked[None].astype(np.float32)

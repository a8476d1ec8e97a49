"""Say why each empty pixel of a day is empty."""

from collections.abc import Sequence

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.kernels import Filter, Nearest
from landsharp.rasters.outlines import Outlines
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import smooth
from landsharp.rasters.warping import Route, regrid
from landsharp.series.days import Merged
from landsharp.series.observation import Observation
from landsharp.series.screening import as_delivered
from landsharp.series.sources import MASKED, NEAR_CLOUD, NO_DATA, NO_INDEX, NOT_EMPTY, NOTHING

RIM = 4
"""Resampling and sharpening lose up to so many of the cube's pixels around a mask."""


class Explained(Raster):
    """A day's bands and source, and then its `WHY_EMPTY`.

    `looks` are the day's observations, each with the route from the cube to it.
    """

    def __init__(
        self, day: Merged, looks: Sequence[tuple[Observation, Route]], outlines: Outlines | None
    ) -> None:
        self.day, self.grid, self.count, self.outlines = day, day.grid, day.count + 1, outlines
        around = grids.cover(self.grid, self.grid, halo=RIM)

        def moved(raster: Raster, route: Route) -> Raster:
            return regrid(raster, around, route.then(raster.grid.crs), Nearest())

        self.reasons = [moved(seen.reasons, route) for seen, route in looks if seen.reasons]
        self.masks = [
            moved(mask, route)
            for seen, route in looks
            for product in seen.acquisition.products
            if (mask := as_delivered(product).cloud)
        ]

    def pixels(self, window: GeoBox) -> Array:
        layers, had_bands = self.day.with_reflectance(window)
        why = np.where(had_bands, np.float32(NO_INDEX), np.float32(NO_DATA))
        wanted = ~had_bands & (self.outlines.mask(window) if self.outlines else True)
        if wanted.any():
            np.copyto(why, self._of_cloud(window), where=wanted)
        why[layers[-1] != NOTHING] = NOT_EMPTY
        return np.concatenate([layers, why[None]])

    def _of_cloud(self, window: GeoBox) -> Array:
        around = grids.cover(window, window, halo=RIM)
        codes = np.zeros((1, *around.shape), np.float32)
        for reasons in self.reasons:
            np.fmax(codes, reasons.read(around).values, out=codes)
        for mask in self.masks:
            codes[mask.read(around).values > 0] = MASKED
        found = Patch(codes, around)
        is_near = smooth(found, Filter((1.0,) * (2 * RIM + 1))).crop(window).values[0] > 0
        inner = found.crop(window).values[0]
        return np.where(inner > 0, inner, np.where(is_near, NEAR_CLOUD, NO_DATA))

"""The rasters of which one day of a cube is built."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.indices.quantities import Quantity
from landsharp.methods.sentinel2_alone import SharpenedSentinel2
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import extent, grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import InMemory, Raster, split
from landsharp.rasters.warping import Route, regrid
from landsharp.scene import Scene
from landsharp.series import Series
from landsharp.series.observation import by_resolution
from landsharp.series.sources import LANDSAT, NOTHING, SENTINEL2

SURROUNDINGS = 32
"""Pixels of 20 m that are read around the cube, so that a shifted scene still covers it, and so
that the regression has enough pixels even if the cube is tiny."""


def sentinel2_on(scene: Scene, series: Series, route: Route) -> Raster:
    """The series' bands of a Sentinel-2 scene on its grid: 20 m bands sharpened, cloud as NaN."""
    fine, coarser = by_resolution(scene)
    medium = [name for name in coarser if name in series.bands]
    lattice = _lattice_of_20_m(scene, fine[0], medium[0]) if medium else None
    near = extent.overlap(lattice, series.grid) if lattice else None
    if lattice is None or near is None:
        return _interpolated(scene, series, route)
    # Fitted where the cube is, and not all over a tile of which it may be a small part.
    near = grids.clip(lattice, grids.cover(lattice, near, halo=SURROUNDINGS))
    bands = split(clear_on(scene, fine, grids.refine(near, 2)), fine)
    bands |= split(clear_on(scene, medium, near), medium)
    sharp = SharpenedSentinel2(replace(scene, bands=bands, cloud=None))
    return Named(regrid(sharp, series.grid, route), sharp.bands, series.bands)


def _interpolated(scene: Scene, series: Series, route: Route) -> Raster:
    names = [name for name in series.bands if name in scene.bands]
    return Named(clear_on(scene, names, series.grid, route), names, series.bands)


def _lattice_of_20_m(scene: Scene, fine: str, medium: str) -> GeoBox:
    """The 20 m bands' own pixels, unless an export left them out of step with the 10 m ones."""
    own, finer = scene.bands[medium].grid, scene.bands[fine].grid
    return own if grids.same_lattice(finer, grids.refine(own, 2)) else grids.coarsen(finer, 2)


class Named(Raster):
    """The `wanted` bands of a raster that has `names`. Those that it lacks are NaN."""

    def __init__(self, source: Raster, names: Sequence[str], wanted: Sequence[str]) -> None:
        self.source, self.grid, self.count = source, source.grid, len(wanted)
        self.names, self.wanted = tuple(names), tuple(wanted)

    def pixels(self, window: GeoBox) -> Array:
        values = self.source.pixels(window)
        if self.names == self.wanted:
            return values
        planes, empty = dict(zip(self.names, values, strict=True)), np.full_like(values[0], np.nan)
        return np.stack([planes.get(name, empty) for name in self.wanted])


class Merged(Raster):
    """Sentinel-2 where it is clear and Landsat in its gaps; the last band says which it is.

    An index is taken after merging. Where Sentinel-2 is clear but gives no index, as on land for
    suspended matter, Landsat must not fill in.
    """

    def __init__(
        self, series: Series, quantity: Quantity, sentinel2: Raster | None, landsat: Raster | None
    ) -> None:
        self.grid, self.bands, self.quantity = series.grid, series.bands, quantity
        self.count = len(quantity.names(series.bands)) + 1
        self.missions = {SENTINEL2: sentinel2, LANDSAT: landsat}

    def pixels(self, window: GeoBox) -> Array:
        return self.with_reflectance(window)[0]

    def with_reflectance(self, window: GeoBox) -> tuple[Array, Array]:
        """The pixels, and where either mission had clear bands to make them from."""
        result = np.full((self.count, *window.shape), np.nan, np.float32)
        values, source = result[:-1], result[-1]
        source[:] = NOTHING
        for mission, raster in self.missions.items():
            missing = source == NOTHING
            if raster is None or not missing.any():
                continue
            reflectance = raster.read(window).values
            found = missing & _has_values(reflectance)
            derived = self.quantity.of(InMemory(Patch(reflectance, window)), self.bands)
            np.copyto(values, derived.pixels(window), where=found)
            source[found] = mission
        had_bands = source != NOTHING
        # An index can be undefined where the bands have values.
        source[~_has_values(values)] = NOTHING
        return result, had_bands


def _has_values(values: Array) -> Array:
    return np.asarray(~np.isnan(values).all(axis=0))

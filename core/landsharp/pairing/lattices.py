"""Sentinel-2's 10, 20 and 60 m lattices, whatever pixels a scene came in."""

import math

from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.bands import LANDSAT_METRES, SENTINEL2_METRES
from landsharp.rasters import grids
from landsharp.scene import Scene


def sentinel2_pixel(landsat: GeoBox, sentinel2: GeoBox) -> float:
    """The size, in metres, that stands for Sentinel-2's 10 m in a pair of these grids.

    It is 10, unless both missions' pixels are larger by a common factor, as in Wald's test.
    """
    factors = (
        grids.ground_size(landsat) / LANDSAT_METRES,
        grids.ground_size(sentinel2) / SENTINEL2_METRES,
    )
    return SENTINEL2_METRES * max(round(min(factors)), 1)


def with_pixels_of(scene: Scene, metres: float) -> GeoBox:
    """A grid with pixels of this size that stacks with the scene's bands."""
    for band in scene.bands.values():
        if math.isclose(_nominal_size(band.grid), metres):
            return band.grid
    finest = scene.grid
    factor = metres / _nominal_size(finest)
    return grids.centred_in(
        GeoBox((1, 1), finest.affine @ Affine.scale(factor), finest.crs), finest
    )


def _nominal_size(grid: GeoBox) -> float:
    """The pixel size in metres that a grid was meant to have.

    A crop may be stretched by a fraction of a percent. An export in degrees has its nominal size
    from north to south, and narrower pixels from west to east.
    """
    size = grids.ground_steps(grid)[1]
    tolerance = 0.03 if grids.is_true_to_scale(grid) else 0.25
    nearest = max(round(size / SENTINEL2_METRES), 1) * SENTINEL2_METRES
    return nearest if abs(size / nearest - 1) < tolerance else size

"""Indices as lazy rasters."""

from collections.abc import Sequence

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.bands import MULTISPECTRAL
from landsharp.errors import LandsharpError, unknown
from landsharp.indices.formulas import (
    INDICES,
    Calibration,
    index_values,
    is_water,
    suspended_matter_values,
)
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster


def check_index(name: str, bands: Sequence[str]) -> None:
    """Refuse an index that is unknown, or that `bands` cannot give."""
    if name not in INDICES:
        raise unknown("index", name, INDICES)
    needed = [band for band in MULTISPECTRAL if band in INDICES[name].bands]
    if not set(needed) <= set(bands):
        listed = f"{', '.join(needed[:-1])} and {needed[-1]}"
        raise LandsharpError(
            f"{INDICES[name].label} needs the {listed} bands, and there are only "
            f"{', '.join(bands)}. Give a scene that has them, or choose another index."
        )


def check_water_bands(bands: Sequence[str]) -> None:
    """Refuse `bands` if they cannot tell water from land and give its suspended matter."""
    if not set(_water_bands(bands)) <= set(bands):
        raise LandsharpError(
            "Suspended matter needs the red and green bands, and swir1 or nir, and there are only "
            f"{', '.join(bands)}. Give a scene that has them, or choose another index."
        )


def _water_bands(bands: Sequence[str]) -> tuple[str, str, str]:
    return "red", "green", "swir1" if "swir1" in bands else "nir"


class Index(Raster):
    """One or more indices of `source`, whose bands are `bands`."""

    def __init__(self, source: Raster, bands: Sequence[str], *names: str) -> None:
        for name in names:
            check_index(name, bands)
        self.source, self.grid, self.count = source, source.grid, len(names)
        self.bands, self.names = tuple(bands), names

    def pixels(self, window: GeoBox) -> Array:
        values = self.source.pixels(window)
        return np.stack([index_values(name, values, self.bands) for name in self.names])


class SuspendedMatter(Raster):
    """In g/m³ over water, and NaN on land."""

    def __init__(self, source: Raster, bands: Sequence[str], calibration: Calibration) -> None:
        check_water_bands(bands)
        self.source, self.grid, self.calibration = source, source.grid, calibration
        self.bands = [bands.index(name) for name in _water_bands(bands)]

    def pixels(self, window: GeoBox) -> Array:
        red, green, infrared = self.source.pixels(window)[self.bands]
        matter = suspended_matter_values(red, self.calibration)
        return np.where(is_water(green, infrared), matter, np.float32(np.nan))[None]


class Change(Raster):
    """`later` less `earlier`, both on one grid."""

    def __init__(self, earlier: Raster, later: Raster) -> None:
        self.earlier, self.later = earlier, later
        self.grid, self.count = earlier.grid, earlier.count

    def pixels(self, window: GeoBox) -> Array:
        return self.later.read(window).values - self.earlier.read(window).values

"""The values at a pixel, and along a line."""

import math
from dataclasses import dataclass

import numpy as np

from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.views.comparison import Comparison
from landsharp.views.composites import shown
from landsharp.views.runs import NamedRaster, Runs

LONGEST_PROFILE = 1000
"""In pixels of the trial's grid."""


@dataclass(frozen=True)
class Profile:
    """Each image's values at `distances` metres from the line's start. Pixels are not blended."""

    distances: Array
    values: dict[str, Array]
    shortened: bool


def spectra_at(comparison: Comparison, x: float, y: float) -> dict[str, dict[str, float]]:
    """The reflectance at a point, by image and band, without the values that are invalid."""
    found = {}
    for name, (raster, bands) in _images(comparison, comparison.band_runs).items():
        values = _at(raster, np.array([x]), np.array([y]))[:, 0].tolist()
        found[name] = {b: v for b, v in zip(bands, values, strict=True) if math.isfinite(v)}
    return found


def profile_along(comparison: Comparison, x0: float, y0: float, x1: float, y1: float) -> Profile:
    """The values of what is shown between two points; of a composite, the mean of its bands."""
    size = grids.pixel_size(comparison.trial.grid)
    length = max(math.hypot(x1 - x0, y1 - y0), size)
    reach = min(length, LONGEST_PROFILE * size)
    distances = np.linspace(0, reach, int(np.clip(4 * reach / size, 200, 2000)))
    x, y = x0 + (x1 - x0) * distances / length, y0 + (y1 - y0) * distances / length
    values = {
        name: _at(shown(raster, bands, comparison.show), x, y).mean(axis=0)
        for name, (raster, bands) in _images(comparison, comparison.runs).items()
    }
    return Profile(distances, values, reach < length)


def _images(comparison: Comparison, runs: Runs) -> dict[str, NamedRaster]:
    trial = runs.trial
    landsat, bands = runs.given("landsat")
    images = {"Landsat input": (runs.placed(landsat), bands)}
    if trial.reference:
        images["Reference"] = trial.reference, trial.bands
    for side, method in zip("AB", comparison.methods, strict=True):
        images[side] = runs.run(method).result, trial.bands
    return images


def _at(raster: Raster, x: Array, y: Array) -> Array:
    """(band, point): the pixels under the points."""
    west, _, _, north = grids.bounds(raster.grid)
    rows = np.floor((y - north) / raster.grid.affine.e).astype(int)
    columns = np.floor((x - west) / raster.grid.affine.a).astype(int)
    top, left = int(rows.min()), int(columns.min())
    window = grids.window(raster.grid, top, left, int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1)
    return raster.read(window).values[:, rows - top, columns - left]

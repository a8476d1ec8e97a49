"""Per-pixel formulas."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from landsharp.errors import unknown
from landsharp.rasters.patch import Array

DARKEST = 1e-3
"""A ratio of reflectances below this is noise."""


class SpectralIndex(NamedTuple):
    """One row of `INDICES`: a ratio of reflectances."""

    label: str
    formula: str
    """In words, for the page and the docs."""
    bands: tuple[str, ...]
    terms: Callable[..., tuple[Array, Array]]
    """The numerator and the denominator, from `bands` in that order."""
    limits: tuple[float, float]
    """The values that it can take. Any other is nodata."""
    shown: tuple[float, float] | None = None
    """The usual ends of its colour scale. Without them, it runs from 0 to what the image holds."""
    palette: str = "vegetation"
    """The name of its colours on the page."""


def _normalised_difference(first: Array, second: Array) -> tuple[Array, Array]:
    return first - second, first + second


INDICES = {
    "ndvi": SpectralIndex(
        "NDVI",
        "(NIR − red) / (NIR + red)",
        ("nir", "red"),
        _normalised_difference,
        (-1, 1),
        (-0.2, 0.9),
    ),
    "sr": SpectralIndex(
        "SR", "NIR / red", ("nir", "red"), lambda nir, red: (nir, red), (0, np.inf)
    ),
    "evi": SpectralIndex(
        "EVI",
        "2.5 (NIR − red) / (NIR + 6 red − 7.5 blue + 1)",
        ("nir", "red", "blue"),
        lambda nir, red, blue: (2.5 * (nir - red), nir + 6 * red - 7.5 * blue + 1),
        # Over snow and cloud the divisor nears zero, and one such pixel would swamp a mean.
        (-2.5, 2.5),
        (-0.2, 0.9),
    ),
    "savi": SpectralIndex(
        "SAVI",
        "1.5 (NIR − red) / (NIR + red + 0.5)",
        ("nir", "red"),
        lambda nir, red: (1.5 * (nir - red), nir + red + 0.5),
        (-1.5, 1.5),
        (-0.1, 0.7),
    ),
    "ndwi": SpectralIndex(
        "NDWI",
        "(green − NIR) / (green + NIR)",
        ("green", "nir"),
        _normalised_difference,
        (-1, 1),
        (-0.8, 0.8),
        "wetness",
    ),
    "mndwi": SpectralIndex(
        "MNDWI",
        "(green − SWIR1) / (green + SWIR1)",
        ("green", "swir1"),
        _normalised_difference,
        (-1, 1),
        (-0.8, 0.8),
        "wetness",
    ),
    "ndmi": SpectralIndex(
        "NDMI",
        "(NIR − SWIR1) / (NIR + SWIR1)",
        ("nir", "swir1"),
        _normalised_difference,
        (-1, 1),
        (-0.6, 0.6),
        "wetness",
    ),
    "nbr": SpectralIndex(
        "NBR",
        "(NIR − SWIR2) / (NIR + SWIR2)",
        ("nir", "swir2"),
        _normalised_difference,
        (-1, 1),
        (-0.8, 0.8),
        "greening",
    ),
}
"""To add an index, add a row. Every command, function and menu takes its choices from here."""


def index_values(name: str, values: Array | Sequence[Array], bands: Sequence[str]) -> Array:
    """An index from the reflectance `values`, whose first axis is named by `bands`.

    It is NaN where a reflectance is negative, or where it is too dark to mean anything.
    """
    if name not in INDICES:
        raise unknown("index", name, INDICES)
    planes = [values[bands.index(band)] for band in INDICES[name].bands]
    top, bottom = INDICES[name].terms(*planes)
    usable = np.logical_and.reduce([bottom >= DARKEST, *(plane >= 0 for plane in planes)])
    ratio = np.divide(top, bottom, out=np.full(np.shape(top), np.nan, np.float32), where=usable)
    low, high = INDICES[name].limits
    ratio[(ratio < low) | (ratio > high)] = np.nan
    return ratio


class Calibration(NamedTuple):
    """Suspended matter in g/m³ = a · ρ / (1 − ρ / c), for red water-leaving reflectance ρ."""

    a: float
    c: float


NECHAD_655_NM = Calibration(289.29, 0.1686)
"""Nechad, Ruddick and Park (2010), Remote Sensing of Environment 114, 854–866."""


def suspended_matter_values(red: Array, calibration: Calibration = NECHAD_655_NM) -> Array:
    """NaN for negative reflectance, and near the model's pole at `c`."""
    usable = (red >= 0) & (red < 0.95 * calibration.c)
    empty = np.full(np.shape(red), np.nan, np.float32)
    return np.divide(calibration.a * red, 1 - red / calibration.c, out=empty, where=usable)


def is_water(green: Array, infrared: Array) -> Array:
    """Dark in the infrared (SWIR1, or else NIR), and brighter than that in the green."""
    return (infrared < 0.05) & (green > infrared)

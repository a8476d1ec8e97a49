"""The published difference between Landsat's bands and Sentinel-2's."""

import numpy as np

from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids
from landsharp.series.close_dates import lines_between
from landsharp.series.lines import Line, consensus
from landsharp.series.series import Series

BANDPASS = {
    "sentinel-2a": {
        "blue": (0.9778, -0.004),
        "green": (1.0053, -0.0009),
        "red": (0.9765, 0.0009),
        "nir08": (0.9983, -0.0001),
        "swir1": (0.9987, -0.0011),
        "swir2": (1.003, -0.0012),
    },
    "sentinel-2b": {
        "blue": (0.9778, -0.004),
        "green": (1.0075, -0.0008),
        "red": (0.9761, 0.001),
        "nir08": (0.9966, 0.0),
        "swir1": (1.000, -0.0003),
        "swir2": (0.9867, 0.0004),
    },
    "sentinel-2c": {
        "blue": (0.9851, -0.0027),
        "green": (1.0038, -0.0009),
        "red": (0.9718, 0.0011),
        "nir08": (0.9995, -0.0003),
        "swir1": (0.9994, -0.0007),
        "swir2": (0.9910, 0.0004),
    },
}
"""OLI = slope × MSI + offset for surface reflectance. 2A and 2B are from the HLS user guide,
version 1.4, and 2C is from NASA's HLS code."""

OLI_SENSORS = ("landsat", "landsat-8", "landsat-9")


def published_line(series: Series, sensor: str | None, band: str) -> tuple[float, float] | None:
    """The gain and offset from Landsat to Sentinel-2, or None where no figure applies.

    It is the inverse of the table, averaged over the series' Sentinel-2 scenes. A scene that does
    not say which satellite took it takes 2A's figures.
    """
    row = "nir08" if band == "nir" else band
    if sensor not in OLI_SENSORS or row not in BANDPASS["sentinel-2a"]:
        return None
    sensors = [seen.scene.sensor or "" for seen in series.sentinel2]
    tables = [BANDPASS.get(name, BANDPASS["sentinel-2a"]) for name in sensors]
    slope, intercept = np.mean([table[row] for table in tables], axis=0)
    gain, offset = 1 / float(slope), -float(intercept / slope)
    if band != "nir" or not any("nir" in seen.acquisition.bands for seen in series.sentinel2):
        return gain, offset
    # The table converts Landsat's NIR to the narrow B8A, but the cube holds the broad B08. The
    # second step, from B8A to B08, is fitted on Sentinel-2 itself.
    line = _broad_against_narrow_nir(series)
    if line is None:
        return None
    broad_gain, broad_offset = consensus([line])
    return broad_gain * gain, broad_gain * offset + broad_offset


def _broad_against_narrow_nir(series: Series) -> Line | None:
    """B08 against B8A, on the clearest date that has both."""
    both = [seen for seen in series.sentinel2 if {"nir", "nir08"} <= set(seen.acquisition.bands)]
    if not both:
        return None
    scene = max(both, key=lambda seen: seen.clear).scene
    # Each of these pixels is a whole number of both bands' pixels.
    grid = grids.cover(grids.with_pixel_size(series.grid, 20), series.grid)
    narrow, broad = (clear_on(scene, [name], grid) for name in ("nir08", "nir"))
    return lines_between(narrow.read, broad.read, grid, 0).get(0)

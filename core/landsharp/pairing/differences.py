"""Warn of what makes two scenes a poor match: for a pair, or as neighbours in a mosaic."""

from itertools import islice

import numpy as np

from landsharp.errors import warn
from landsharp.pairing.acquisition import Acquisition
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids, sampling
from landsharp.rasters.extent import overlap
from landsharp.scene import Scene

LONGEST_GAP_DAYS = 30
LARGEST_STEP = 0.04
"""Reflectance. Tiles of a day differ by less; an offset that one of them lost makes 0.1."""


def warn_of_differences(landsat: Scene, sentinel2: Scene) -> None:
    """Of missing bands, mixed levels, a long gap, and pixels too large to sharpen with."""
    if lacking := [name for name in landsat.multispectral if name not in sentinel2.bands]:
        warn(f"{sentinel2.source} has no {', '.join(lacking)}, so its other bands stand in.")
    if landsat.level and sentinel2.level and landsat.level[:2] != sentinel2.level[:2]:
        warn(
            f"{landsat.source} is {landsat.level} and {sentinel2.source} is {sentinel2.level}: "
            "Level 1 is top-of-atmosphere reflectance, with haze, and Level 2 is corrected for it. "
            "Sharpening still works, and keeps Landsat's level. Only scores against Sentinel-2 "
            "will be biased."
        )
    if landsat.date and sentinel2.date:
        gap = abs((landsat.date - sentinel2.date).days)
        if gap > LONGEST_GAP_DAYS:
            warn(
                f"{landsat.source} and {sentinel2.source} are {gap} days apart, so the land may "
                "have changed. A closer date sharpens better."
            )
    size, own = grids.ground_size(sentinel2.grid), grids.ground_size(landsat.grid)
    if size > 0.55 * own:
        warn(
            f"The finest bands of {sentinel2.source} have {size:g} m pixels, so it adds no detail "
            f"finer than that to Landsat's {own:g} m, even to a result with {own / 3:.3g} m "
            "pixels. Give Sentinel-2's 10 m bands at their own resolution."
        )


def warn_of_seams(acquisition: Acquisition) -> None:
    """Compare each product of a mosaic with one neighbour, on a small block that both saw clear."""
    # The last band has the largest pixels, and so is the quickest to read.
    for name in acquisition.multispectral[-1:]:
        for count, scene in enumerate(acquisition.products):
            for neighbour in acquisition.products[:count]:
                step = _step(scene, neighbour, name)
                if step is None:
                    continue
                if abs(step) > LARGEST_STEP:
                    warn(
                        f"Where they overlap, {scene.source} and {neighbour.source} differ by "
                        f"{abs(step):.2f} in reflectance, so their mosaic has a seam. Check that "
                        "they are of one day and level, and that each kept its own metadata, "
                        "which gives the offset of its processing baseline."
                    )
                break


def _step(scene: Scene, neighbour: Scene, name: str) -> float | None:
    """How much brighter `scene` is than `neighbour`; None if they show no common ground."""
    shared = overlap(scene.bands[name].grid, neighbour.bands[name].grid)
    if shared is None:
        return None
    for block in islice(sampling.spread(shared, 32), 3):
        own, other = (clear_on(each, [name], block).read().values for each in (scene, neighbour))
        differences = (own - other)[np.isfinite(own + other)]
        if differences.size >= 64:
            return float(np.median(differences))
    return None

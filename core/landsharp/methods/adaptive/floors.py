"""Keep sharpened reflectance from overshooting below zero beside bright ground."""

import numpy as np

from landsharp.rasters.compiled import compiled
from landsharp.rasters.convolution import interleave
from landsharp.rasters.patch import Array

DARKEST_SHARE = 0.25
"""Ground is seldom darker than this share of the darkest Landsat pixel around it."""


@compiled
def clip_undershoot(fine: Array, coarse: Array) -> None:
    """Raise fine pixels to `DARKEST_SHARE` of the darkest of the 3 × 3 coarse pixels around them.

    `fine` is changed in place. Both images cover the same ground.
    Surface reflectance can itself be negative; there the floor lies below the darkest pixel.
    """
    height, width = coarse.shape
    ratio = len(fine) // height
    darkest = np.full(width + 2, np.inf, np.float32)
    phases, floors = np.empty((ratio, width), np.float32), np.empty(ratio * width, np.float32)
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(width):
            lowest = np.float32(np.inf)
            for value in (coarse[above, x], coarse[y, x], coarse[below, x]):
                # A match with NaN is false, so nodata is passed over.
                lowest = value if value < lowest else lowest
            darkest[x + 1] = lowest
        for phase in range(ratio):
            for x in range(width):
                lowest = min(darkest[x], darkest[x + 1], darkest[x + 2])
                phases[phase, x] = lowest - np.float32(1 - DARKEST_SHARE) * abs(lowest)
        interleave(phases, floors)
        for row in range(ratio * y, ratio * y + ratio):
            too_dark = False  # Found without a branch, so that rows which have none pass quickly.
            for x in range(ratio * width):
                too_dark |= fine[row, x] < floors[x]
            if too_dark:
                for x in range(ratio * width):
                    fine[row, x] = floors[x] if fine[row, x] < floors[x] else fine[row, x]


@compiled
def lift_negatives(fine: Array, coarse: Array) -> None:
    """Raise values below zero, and lower the rest of their coarse pixel so that its mean holds.

    Surface reflectance can itself be negative; there the floor is twice the coarse value.
    """
    ratio = len(fine) // len(coarse)
    for y in range(len(coarse)):
        negatives = 0  # Counted without a branch, so that rows which have none pass quickly.
        for row in range(y * ratio, (y + 1) * ratio):
            for x in range(fine.shape[1]):
                negatives += fine[row, x] < 0
        if not negatives:
            continue
        for x in range(coarse.shape[1]):
            floor, above, any_too_low = min(2 * coarse[y, x], 0), 0.0, False
            for row in range(y * ratio, (y + 1) * ratio):
                for column in range(x * ratio, (x + 1) * ratio):
                    any_too_low |= fine[row, column] < floor
                    above += max(fine[row, column] - floor, 0)
            if any_too_low:
                scale = (coarse[y, x] - floor) * ratio**2 / above if above > 0 else 0.0
                for row in range(y * ratio, (y + 1) * ratio):
                    for column in range(x * ratio, (x + 1) * ratio):
                        fine[row, column] = floor + scale * max(fine[row, column] - floor, 0)

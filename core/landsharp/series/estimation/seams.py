"""Take away the steps that an estimate has along the edges of the looks' gaps.

A look's broad pattern is carried into its gaps, but not its glint or the state of one field. So
where the nearest look ends, the estimate has a step. Its mean along the edge is taken from the
side that lacks the look, fading inward. Recorded pixels do not change.
"""

import math

import numpy as np

from landsharp.rasters import grids
from landsharp.rasters.kernels import Bilinear, Gaussian
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import resample, smooth

CELL = 3
"""Steps are summed in squares of so many pixels. A window must begin at the corner of one."""
FADING = Gaussian(1.0)
REACH = CELL * (math.ceil(FADING.reach(1)) + 2)
"""The pixels on each side that can affect a pixel."""
CHANCE = 0.1
"""The mean of some ten steps of mere texture has about this share of their variance."""


def without_seams(day: Patch, usual: Array, distance: Array) -> Array:
    """The values of `day`, given each pixel's mean and its `distance` in time from a look."""
    values, count, (height, width) = day.values, day.count, distance.shape
    cells = grids.coarsen(grids.cover(day.grid, day.grid, multiple=CELL), CELL)
    distances = np.pad(distance, 1, mode="edge")
    # The steps and the squares of those beside them, in the day and in its difference from the
    # mean; then the distance that parts the two sides, and the number of steps.
    sums = np.zeros((4 * count + 2, *cells.shape), np.float32)
    for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        beside = distances[1 + down : 1 + down + height, 1 + across : 1 + across + width]
        y, x = np.nonzero(beside < distance)
        along = np.arange(-1, 3)[:, None]
        line = np.s_[
            :, (y + along * down).clip(0, height - 1), (x + along * across).clip(0, width - 1)
        ]
        changes = np.nan_to_num(np.diff([values[line], values[line] - usual[line]], axis=2))
        inside, step, outside = np.moveaxis(changes, 2, 0)
        found = [*(step - (inside + outside) / 2), *((inside**2 + outside**2) / 2)]
        found += [(beside[y, x] + distance[y, x]) / 2, np.ones(len(y))]
        for plane, part in zip(sums, np.vstack(found, dtype=np.float32), strict=True):
            np.add.at(plane.ravel(), y // CELL * cells.width + x // CELL, part)
    spread = smooth(Patch(sums, cells), FADING).values
    weight = np.maximum(spread[-1], np.float32(1e-12))
    steps, texture = (spread[:-2] / weight).reshape(2, 2, count, *cells.shape)
    # A step that is small beside its neighbours is likely the ground's own texture.
    steps *= np.maximum(1 - CHANCE * texture / np.maximum(steps**2, 1e-12), 0)
    # A road along the edge makes a step in the day alone, and a gap makes one in the mean alone.
    step = np.clip(steps[0], np.minimum(steps[1], 0), np.maximum(steps[1], 0))
    step *= np.minimum(weight * (math.sqrt(2 * math.pi) * FADING.sigma / CELL), 1)
    fine = resample(Patch(np.vstack([step, spread[-2:]]), cells), day.grid, Bilinear()).values
    joined = np.maximum(values + fine[:-2], np.minimum(values, values / 2))
    return np.where(distance * fine[-1] > fine[-2], joined, values)

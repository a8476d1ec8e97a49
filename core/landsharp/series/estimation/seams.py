"""Take away the steps that an estimate has along the edges of the looks' gaps.

A look's broad pattern is carried into its gaps, but not its glint or the state of one field. So
where the nearest look ends, the estimate has a step. Its mean along the edge is taken from the
side that lacks the look, fading inward. Recorded pixels do not change.
"""

import math

import numpy as np

from landsharp.rasters.kernels import Gaussian
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import smooth

FADING = Gaussian(3.0)
REACH = math.ceil(FADING.reach(1)) + 3
"""The pixels on each side that can affect a pixel."""
CHANCE = 0.1
"""The mean of some ten steps of mere texture has about this share of their variance."""


def without_seams(day: Patch, usual: Array, distance: Array) -> Array:
    """The values of `day`, given each pixel's mean and its `distance` in time from a look."""
    values, count = day.values, day.count
    padded = np.pad([values, values - usual], ((0, 0), (0, 0), (2, 2), (2, 2)), mode="edge")
    distances = np.pad(distance, 1, mode="edge")
    # The steps and the squares of those beside them, in the day and in its difference from the
    # mean; then the distance that parts the two sides, and the number of steps.
    sums = np.zeros((4 * count + 2, *distance.shape), np.float32)
    for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        beside = np.roll(distances, (-down, -across), (0, 1))[1:-1, 1:-1]
        y, x = np.nonzero(beside < distance)
        line = [padded[..., y + 2 + k * down, x + 2 + k * across] for k in range(-1, 3)]
        inside, step, outside = np.nan_to_num(np.diff(line, axis=0))
        found = [*(step - (inside + outside) / 2), *((inside**2 + outside**2) / 2)]
        sums[:, y, x] += np.vstack([*found, (beside[y, x] + distance[y, x]) / 2, np.ones(len(y))])
    spread = smooth(day.like(sums), FADING).values
    near = distance * spread[-1] > spread[-2]
    weight = spread[-1, near]
    steps, texture = (spread[:-2, near] / weight).reshape(2, 2, count, len(weight))
    # A step that is small beside its neighbours is likely the ground's own texture.
    steps *= np.maximum(1 - CHANCE * texture / np.maximum(steps**2, 1e-12), 0)
    # A road along the edge makes a step in the day alone, and a gap makes one in the mean alone.
    step = np.clip(steps[0], np.minimum(steps[1], 0), np.maximum(steps[1], 0))
    step *= np.minimum(weight * math.sqrt(2 * math.pi) * FADING.sigma, 1)
    joined, own = values.copy(), values[:, near]
    joined[:, near] = np.maximum(own + step, np.minimum(own, own / 2))
    return joined

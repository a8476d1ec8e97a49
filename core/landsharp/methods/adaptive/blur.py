"""How much blurrier a coarse image is than its covariates, beyond its larger pixels."""

import math
from collections.abc import Callable

import numpy as np

CANDIDATES = (0.0, 0.04, 0.08, 0.12, 0.16, 0.22, 0.3, 0.4, 0.5, 0.66, 0.9, 1.2, 1.5)
"""The variances of blur that are tried, in fine pixels squared."""


def blur_taps(variance: float) -> tuple[float, ...]:
    """The weights of a blur with this variance. Each pass of three taps adds up to 0.5 of it."""
    taps, repeats = np.ones(1), math.ceil(variance / 0.5)
    for _ in range(repeats):
        side = variance / repeats / 2
        taps = np.convolve(taps, [side, 1 - 2 * side, side])
    return tuple(taps.tolist())


def best_variance(misfit: Callable[[float], float]) -> float:
    """The candidate with the least `misfit`. Bisection assumes that there is only one minimum."""
    known: dict[int, float] = {}
    low, high = 0, len(CANDIDATES) - 1
    while low < high:
        middle = (low + high) // 2
        for k in {middle, middle + 1} - known.keys():
            known[k] = misfit(CANDIDATES[k])
        if known[middle] <= known[middle + 1]:
            high = middle
        else:
            low = middle + 1
    return CANDIDATES[low]

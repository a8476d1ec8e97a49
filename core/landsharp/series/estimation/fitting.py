"""Find how much each part of the model varies in one series, by likelihood on a few pixels.

This is where the series itself decides how far to trust Landsat, each day, and distant looks.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array
from landsharp.series.estimation.model import Variances, covariances

EXPECTED = np.array([0.0, -1.5, -3.5, -6.5, -3.5, -4.5, -2.5])
"""The logarithms of the seven `Variances` before any evidence, as shares of a band's variance."""
SPREAD_OF_PARTS, SPREAD_OF_BANDS, SPREAD_OF_DAYS = 1.5, 0.7, 1.5
"""How far those logarithms may stray: for all bands together, for one band, and for one day."""
EXPECTED_JUMP, SPREAD_OF_JUMPS = -7.0, 3.0
"""Likewise for the jump between two days with looks. Most are small, and a harvest's is large."""
SHARED_BY_BANDS = 0.7
"""A day that is bad in one band is mostly bad in all."""
INDEPENDENT_PIXELS = 10
"""Neighbouring pixels share their haze and their crops, so a sample is worth only about so many."""
LEAST_SPREAD = 0.005
"""Reflectance. Ground that seems to vary less has had too few looks to show it."""
STRETCH = 40
"""A longer series is cut into stretches of at most so many looks, so that its cost stays linear."""

_LEVEL, _FLOOR = 30, 1e-4
_PARTS = len(EXPECTED)


class _Stretch(NamedTuple):
    """Some consecutive looks. Pixels that are clear on the same ones share their covariance."""

    values: Array
    """(band, pixel, look), less each pixel's mean, and 0 where it is missing."""
    clear: Array
    """(pixel, look). Pixels with the same gaps follow each other."""
    parts: Array
    on_day: Array
    """(each day and then each day's jump, look): 1 where the look has that part."""


def fit(sample: Array, days: Array, is_landsat: Array) -> list[Variances]:
    """Each band's variances, from a `sample` of (look, band, pixel) that is NaN where not clear."""
    values = sample.transpose(1, 2, 0).astype(float)
    clear = ~np.isnan(values).any(axis=0)
    counts = np.maximum(clear.sum(axis=1, keepdims=True), 1)
    values = np.where(clear, values, 0)
    values = np.where(clear, values - values.sum(axis=2, keepdims=True) / counts, 0)
    spreads = np.maximum(np.sqrt((values**2).sum(axis=(1, 2)) / counts.sum()), LEAST_SPREAD)
    values /= spreads[:, None, None]

    distinct, stretches = np.unique(days), []
    # A jump shows in that it lasts. That takes two days with looks on each side of it, and one of
    # them the main mission's, or it could be Landsat's own difference.
    main = days[~is_landsat]
    first = max(distinct[:2].max(), main.min(initial=distinct[-1]))
    last = min(distinct[-2:].min(), main.max(initial=distinct[0]))
    inner = np.where((first < distinct) & (distinct <= last), distinct, np.inf)
    for looks in np.array_split(np.arange(len(days)), -(-len(days) // STRETCH)):
        order = np.lexsort(clear[:, looks].T)
        stretches.append(
            _Stretch(
                np.ascontiguousarray(values[:, order][..., looks]),
                np.ascontiguousarray(clear[order][:, looks]),
                covariances(days[looks], is_landsat[looks]),
                np.vstack([distinct[:, None] == days[looks], inner[:, None] <= days[looks]]) * 1.0,
            )
        )
    weight = min(INDEPENDENT_PIXELS / max(len(clear), 1), 1)
    shape = (len(values) + 1, _PARTS + 2 * len(distinct))

    def cost(free: Array) -> tuple[float, Array]:
        """Minus the logarithm of the posterior. Each of `free` is standard normal beforehand."""
        variances = np.exp(_logarithms(free.reshape(shape)))
        costs, slopes = zip(*(_misfit(stretch, variances) for stretch in stretches), strict=True)
        slope = _slope_of_free(weight * np.sum(slopes, axis=0) * variances)
        return weight * sum(costs) + free @ free / 2, slope.ravel() + free

    found = optimize.minimize(cost, np.zeros(np.prod(shape)), jac=True, method="L-BFGS-B", tol=1e-6)
    variances = (np.exp(_logarithms(found.x.reshape(shape))) + _FLOOR) * spreads[:, None] ** 2
    variances[:, _PARTS + len(distinct) :] *= np.isfinite(inner)
    return [
        Variances._make(
            band[:_PARTS].tolist()
            + [dict(zip(distinct.tolist(), own, strict=True)) for own in np.split(band[_PARTS:], 2)]
        )
        for band in variances
    ]


def _logarithms(free: Array) -> Array:
    """(band, the seven parts, each day, each jump). `free`'s first row is shared by all bands."""
    shared, own = free[:1], free[1:]
    parts = EXPECTED + SPREAD_OF_PARTS * shared[:, :_PARTS] + SPREAD_OF_BANDS * own[:, :_PARTS]
    mixed = SHARED_BY_BANDS**0.5 * shared + (1 - SHARED_BY_BANDS) ** 0.5 * own
    days, jumps = np.split(mixed[:, _PARTS:], 2, axis=1)
    days, jumps = parts[:, -1:] + SPREAD_OF_DAYS * days, EXPECTED_JUMP + SPREAD_OF_JUMPS * jumps
    return np.clip(np.hstack([parts, days, jumps]), -20, 10)


def _slope_of_free(slope: Array) -> Array:
    """The chain rule through `_logarithms`."""
    parts, (days, jumps) = slope[:, :_PARTS].copy(), np.split(slope[:, _PARTS:], 2, axis=1)
    parts[:, -1] += days.sum(axis=1)
    mixed = np.hstack([SPREAD_OF_DAYS * days, SPREAD_OF_JUMPS * jumps])
    shared = np.hstack([SPREAD_OF_PARTS * parts, SHARED_BY_BANDS**0.5 * mixed]).sum(axis=0)
    return np.vstack(
        [shared, np.hstack([SPREAD_OF_BANDS * parts, (1 - SHARED_BY_BANDS) ** 0.5 * mixed])]
    )


def _misfit(stretch: _Stretch, variances: Array) -> tuple[float, Array]:
    """Minus the log-likelihood, and its slope along each of `variances`."""
    values, clear, parts, on_day = stretch
    identity = np.eye(values.shape[-1])
    cost, slopes = 0.0, np.zeros_like(variances)
    for band, own, slope in zip(values, variances, slopes, strict=True):
        whole = np.tensordot(own[: len(parts)], parts, 1) + on_day.T * own[_PARTS:] @ on_day
        whole += _LEVEL + _FLOOR * identity
        inverses, solved = np.zeros_like(whole), np.zeros_like(band)
        gaps = _solve_with_gaps(np.linalg.inv(whole), band, clear, inverses, solved)
        cost += (len(band) * np.linalg.slogdet(whole)[1] + gaps + np.sum(solved * band)) / 2
        along = (inverses - solved.T @ solved) / 2
        slope[: len(parts)] = np.tensordot(parts, along)
        slope[_PARTS:] = np.sum(on_day @ along * on_day, axis=1)
    return cost, slopes


@compiled
def _solve_with_gaps(
    inverse: Array, values: Array, clear: Array, inverses: Array, solved: Array
) -> float:
    """From the `inverse` of all looks' covariance, solve for each pixel's clear looks alone.

    Eliminating a look from an inverse gives the inverse for the other looks, which is far cheaper
    than inverting anew. The pixels' inverses are added to `inverses`. The result is what the
    eliminations add to the logarithms of their determinants.
    """
    count, total, gaps = len(inverse), 0.0, 0.0
    own, pivot = np.empty_like(inverse), np.empty(count)
    for pixel in range(len(values)):
        is_new = pixel == 0
        for look in range(count):
            is_new |= clear[pixel, look] != clear[pixel - 1, look]
        if is_new:
            own, gaps = inverse.copy(), 0.0
            for look in range(count):
                if clear[pixel, look]:
                    continue
                for i in range(count):
                    pivot[i] = own[look, i]
                gaps += np.log(pivot[look])
                for i in range(count):
                    factor = pivot[i] / pivot[look]
                    for j in range(count):
                        own[i, j] -= factor * pivot[j]
        total += gaps
        for i in range(count):
            for j in range(count if clear[pixel, i] else 0):
                inverses[i, j] += own[i, j]
                solved[pixel, j] += own[i, j] * values[pixel, i]
    return total

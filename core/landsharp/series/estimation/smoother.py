"""Kriging in time for many pixels, as a Kalman filter and a pass back through it.

It gives just what solving each pixel's kriging equations would, at a cost that grows only in
proportion to the number of looks. The recursions are those of Durbin and Koopman (2012), sections
4.4 and 6.4, which invert no matrix. Their costly half, in `gains`, depends only on which
looks a pixel has, so it is done once for all pixels with the same gaps.
"""

from typing import NamedTuple

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS, Vector, load, nan_as_zero, repeated, store
from landsharp.series.estimation.gains import GAINS, LEVEL_LEFT, WEIGHT, gains_of
from landsharp.series.estimation.model import BIAS, DAY, LEVEL, SLOPE, SMOOTH, Steps


class Gaps(NamedTuple):
    """Which looks the pixels lack."""

    doubts: Array
    """(look, pattern): what is added to each look's noise. It is infinite for a missing one."""
    pattern_of: Array
    """(y, x)."""

    @staticmethod
    def of(values: Array, doubts: Array | None = None) -> "Gaps":
        """For `values` of (look, y, x). With `doubts` of that shape, no two pixels are alike."""
        missing = np.isnan(values).reshape(len(values), -1)
        if doubts is not None:
            own = np.where(missing, np.inf, doubts.reshape(missing.shape)).astype(float)
            return Gaps(own, np.arange(missing.shape[1]).reshape(values.shape[1:]))
        # Only the first of each row of alike pixels need be sorted.
        starts = np.ones(missing.shape[1], bool)
        starts[1:] = (missing[:, 1:] != missing[:, :-1]).any(axis=0)
        firsts = missing.compress(starts, axis=1)
        keys = np.ascontiguousarray(np.packbits(firsts, axis=0).T)
        words = keys.view(f"V{keys.shape[1]}").ravel()
        _, distinct, numbers = np.unique(words, return_index=True, return_inverse=True)
        own = np.where(firsts.take(distinct, axis=1), np.inf, 0)
        return Gaps(own, numbers[starts.cumsum() - 1].reshape(values.shape[1:]))


class Smoothed(NamedTuple):
    """Where a pixel has no look, its mean is 0."""

    means: Array
    """(wanted day, y, x)."""
    variances: Array
    """Likewise, if they were asked for."""
    surprise: Array
    """(y, x): the sum of the looks' squared misses, each over what the model expects."""
    vagueness: Array
    """(y, x): the sum of the logarithms of what it expects. With `surprise`, this adds up to
    minus twice the log-likelihood."""


def smooth(steps: Steps, values: Array, gaps: Gaps, *, errors: bool) -> Smoothed:
    """`values` are (look, y, x), and NaN where missing."""
    shared, width = gains_of(steps, gaps.doubts, errors=errors), values.shape[2]
    variances = shared.variances.take(gaps.pattern_of, axis=1)
    vagueness, pattern_of = shared.vagueness[gaps.pattern_of], gaps.pattern_of
    if width < PIXELS:
        values = np.pad(values, ((0, 0), (0, 0), (0, PIXELS - width)), mode="edge")
        pattern_of = np.pad(pattern_of, ((0, 0), (0, PIXELS - width)), mode="edge")
    means = np.zeros((int(steps.wanted.max()) + 1, *pattern_of.shape), np.float32)
    surprise = np.zeros(pattern_of.shape, np.float32)
    has_looks = np.asarray(np.isfinite(gaps.doubts).any(axis=0))
    values = np.ascontiguousarray(values, np.float32)
    _means(steps, shared.gains, has_looks, pattern_of, values, means, surprise)
    return Smoothed(means[..., :width], variances, surprise[:, :width], vagueness)


@compiled
def _means(
    steps: Steps,
    gains: Array,
    has_looks: Array,
    pattern_of: Array,
    values: Array,
    means: Array,
    surprise: Array,
) -> None:
    count, width = len(steps.looks), values.shape[2]
    own, patterns = np.zeros((count, GAINS, PIXELS), np.float32), np.full(PIXELS, -1)
    kept = np.empty((count, PIXELS), np.float32)
    # Down the columns, most pixels have the gains of the one above, which are still in `own`.
    for start in range(0, width, PIXELS):
        left = min(start, width - PIXELS)
        for y in range(values.shape[1]):
            is_seen = False
            for x in range(PIXELS):
                pattern = pattern_of[y, left + x]
                is_seen |= has_looks[pattern]
                for step in range(count if pattern != patterns[x] else 0):
                    for i in range(GAINS):
                        own[step, i, x] = gains[pattern, step, i]
                patterns[x] = pattern
            if is_seen:  # Of a few fields, most of a block is empty.
                store(surprise, (y, left), _forward(steps, own, values, y, left, kept))
                _backward(steps, own, kept, means, y, left)


@inner_loop
def _forward(steps: Steps, gains: Array, values: Array, y: int, x: int, kept: Array) -> Vector:
    """The surprise. `kept` gets each look's weighted miss, and each wanted day's expectation."""
    level = smooth = slope = bias = day = surprise = repeated(0)
    for step in range(len(kept)):
        move = steps.transitions[step]
        smooth, slope = (
            move[SMOOTH, SMOOTH] * smooth + move[SMOOTH, SLOPE] * slope,
            move[SLOPE, SMOOTH] * smooth + move[SLOPE, SLOPE] * slope,
        )
        day *= move[DAY, DAY]
        expected = level + smooth + day + steps.views[step, BIAS] * bias
        if steps.looks[step] < 0:
            store(kept, (step, 0), expected)
            continue
        miss = nan_as_zero(load(values, (steps.looks[step], y, x))) - expected
        weighted = miss * load(gains, (step, WEIGHT, 0))
        store(kept, (step, 0), weighted)
        surprise += miss * weighted
        level += weighted * load(gains, (step, LEVEL, 0))
        smooth += weighted * load(gains, (step, SMOOTH, 0))
        slope += weighted * load(gains, (step, SLOPE, 0))
        bias += weighted * load(gains, (step, BIAS, 0))
        day += weighted * load(gains, (step, DAY, 0))
    return surprise


@inner_loop
def _backward(steps: Steps, gains: Array, kept: Array, means: Array, y: int, x: int) -> None:
    """Here each state is a weighted sum of the later looks' misses."""
    level = smooth = slope = bias = day = repeated(0)
    for step in range(len(kept) - 1, -1, -1):
        by_level = level * load(gains, (step, LEVEL, 0))
        by_others = (
            smooth * load(gains, (step, SMOOTH, 0))
            + slope * load(gains, (step, SLOPE, 0))
            + bias * load(gains, (step, BIAS, 0))
            + day * load(gains, (step, DAY, 0))
        )
        own, weight = load(kept, (step, 0)), load(gains, (step, WEIGHT, 0))
        if steps.wanted[step] >= 0:
            store(means, (steps.wanted[step], y, x), own + by_level + by_others)
        else:
            own -= weight * by_others
            unexplained = own - weight * by_level
            level = level * load(gains, (step, LEVEL_LEFT, 0)) + own
            smooth += unexplained
            bias += steps.views[step, BIAS] * unexplained
            day += unexplained
        move = steps.transitions[step]
        smooth, slope = (
            move[SMOOTH, SMOOTH] * smooth + move[SLOPE, SMOOTH] * slope,
            move[SMOOTH, SLOPE] * smooth + move[SLOPE, SLOPE] * slope,
        )
        day *= move[DAY, DAY]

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
from landsharp.series.estimation.gains import WEIGHT, gains_of
from landsharp.series.estimation.model import BIAS, DAY, LEVEL, SLOPE, SMOOTH, STATES, Steps

RUN = 32
"""So many pixels go through the steps together, so that the innermost loops vectorise."""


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
        _, distinct, numbers = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), True, True)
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
    shared = gains_of(steps, gaps.doubts, errors=errors)
    means = np.zeros((int(steps.wanted.max()) + 1, *values.shape[1:]), np.float32)
    surprise = np.zeros(values.shape[1:], np.float32)
    values = np.ascontiguousarray(values, np.float32)
    has_looks = np.isfinite(gaps.doubts).any(axis=0)
    _means(steps, shared.gains, has_looks, gaps.pattern_of, values, means, surprise)
    variances = shared.variances.take(gaps.pattern_of, axis=1)
    return Smoothed(means, variances, surprise, shared.vagueness[gaps.pattern_of])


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
    count = len(steps.looks)
    own, patterns = np.zeros((count, STATES + 1, RUN)), np.full(RUN, -1)
    # `kept` has each look's weighted miss, and what is expected on each wanted day.
    state, kept, seen, sums = (
        np.empty((STATES, RUN)),
        np.empty((count, RUN)),
        np.zeros(RUN),
        np.empty(RUN),
    )
    # Down the columns, most pixels have the gains of the one above, which are still in `own`.
    for left in range(0, values.shape[2], RUN):
        size = min(RUN, values.shape[2] - left)
        for y in range(values.shape[1]):
            if not has_looks[pattern_of[y, left : left + size]].any():
                continue  # Of a few fields, most of a block is empty.
            for x in range(size):
                if patterns[x] != pattern_of[y, left + x]:
                    patterns[x] = pattern_of[y, left + x]
                    for step in range(count):
                        for i in range(STATES + 1):
                            own[step, i, x] = gains[patterns[x], step, i]
            state[:], sums[:] = 0, 0
            for step in range(count):
                _move(steps.transitions[step], state)
                _see(steps.views[step, BIAS], state, kept[step])
                if steps.looks[step] >= 0:
                    row = values[steps.looks[step], y, left:]
                    for x in range(size):
                        seen[x] = 0 if np.isnan(row[x]) else row[x]
                    _learn(own[step], seen, kept[step], state, sums)
            for x in range(size):
                surprise[y, left + x] = sums[x]

            # Backward, `state` is the weighted sum of the later misses.
            state[:] = 0
            for step in range(count - 1, -1, -1):
                _explain(own[step], state, sums)
                if steps.wanted[step] >= 0:
                    row = means[steps.wanted[step], y, left:]
                    for x in range(size):
                        row[x] = kept[step, x] + sums[x]
                else:
                    _pass_back(steps.views[step, BIAS], own[step, WEIGHT], kept[step], sums, state)
                _move(steps.transitions[step].T, state)


@inner_loop
def _move(transition: Array, state: Array) -> None:
    """The level and the bias stay as they are."""
    stays, rises = transition[SMOOTH, SMOOTH], transition[SMOOTH, SLOPE]
    bends, goes_on = transition[SLOPE, SMOOTH], transition[SLOPE, SLOPE]
    same_day = transition[DAY, DAY]
    for x in range(RUN):
        smooth, slope = state[SMOOTH, x], state[SLOPE, x]
        state[SMOOTH, x] = stays * smooth + rises * slope
        state[SLOPE, x] = bends * smooth + goes_on * slope
    for x in range(RUN):
        state[DAY, x] *= same_day


@inner_loop
def _see(biased: float, state: Array, expected: Array) -> None:
    for x in range(RUN):
        expected[x] = state[LEVEL, x] + state[SMOOTH, x] + state[DAY, x] + biased * state[BIAS, x]


@inner_loop
def _learn(gains: Array, seen: Array, kept: Array, state: Array, surprise: Array) -> None:
    """Take a look in. `kept` comes as what was expected, and leaves as the weighted miss."""
    for x in range(RUN):
        miss = seen[x] - kept[x]
        kept[x] = miss * gains[WEIGHT, x]
        surprise[x] += miss * kept[x]
    for i in range(STATES):
        for x in range(RUN):
            state[i, x] += gains[i, x] * kept[x]


@inner_loop
def _explain(gains: Array, state: Array, explained: Array) -> None:
    """What the later looks add to the expectation of this step."""
    for x in range(RUN):
        total = 0.0
        for i in range(STATES):
            total += gains[i, x] * state[i, x]
        explained[x] = total


@inner_loop
def _pass_back(
    biased: float, weights: Array, misses: Array, explained: Array, state: Array
) -> None:
    for x in range(RUN):
        misses[x] -= weights[x] * explained[x]
    for i, share in ((LEVEL, 1.0), (SMOOTH, 1.0), (DAY, 1.0), (BIAS, biased)):
        for x in range(RUN):
            state[i, x] += share * misses[x]

"""Kriging in time for many pixels, as a Kalman filter and a pass back through it.

It gives just what solving each pixel's kriging equations would, at a cost that grows only in
proportion to the number of looks. The recursions are those of Durbin and Koopman (2012), sections
4.4 and 6.4, which invert no matrix. The last axis of every array is a run of pixels, so that the
innermost loops vectorise.
"""

from typing import NamedTuple

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.series.estimation.model import STATES, Steps

RUN = 64


class Smoothed(NamedTuple):
    """Where a pixel has no look, its mean is 0."""

    means: Array
    """(wanted day, pixel)."""
    variances: Array
    """Likewise, if they were asked for."""
    surprise: Array
    """(pixel,): the sum of the looks' squared misses, each over what the model expects."""
    vagueness: Array
    """(pixel,): the sum of the logarithms of what it expects. With `surprise`, this adds up to
    minus twice the log-likelihood."""


def smooth(steps: Steps, values: Array, doubts: Array | None = None, *, errors: bool) -> Smoothed:
    """`values` are (look, pixel), NaN where missing. `doubts` are added to the looks' noise."""
    means = np.empty((int(steps.wanted.max()) + 1, values.shape[1]), np.float32)
    sums = np.empty((2, values.shape[1]), np.float32)
    result = Smoothed(means, np.empty_like(means[: len(means) * errors]), *sums)
    doubts = np.empty((0, 0), np.float32) if doubts is None else doubts
    _smooth(
        *steps,
        np.ascontiguousarray(values, np.float32),
        np.ascontiguousarray(doubts, np.float32),
        *result,
    )
    return result


@compiled
def _smooth(
    transitions: Array,
    shocks: Array,
    views: Array,
    noises: Array,
    looks: Array,
    wanted: Array,
    values: Array,
    doubts: Array,
    means: Array,
    variances: Array,
    surprise: Array,
    vagueness: Array,
) -> None:
    count = len(looks)
    vector, spare_vector = np.empty((STATES, RUN)), np.empty((STATES, RUN))
    matrix, spare = np.empty((STATES, STATES, RUN)), np.empty((STATES, STATES, RUN))
    # For each step: the state's covariance with what is seen, and that sum's mean and variance.
    links, expected, spread = (
        np.empty((count, STATES, RUN)),
        np.empty((count, RUN)),
        np.empty((count, RUN)),
    )
    misses, weights = np.zeros((count, RUN)), np.zeros((count, RUN))
    first, second = np.empty(RUN), np.empty(RUN)
    for start in range(0, values.shape[1], RUN):
        size = min(RUN, values.shape[1] - start)
        # Forward, `vector` is the state's mean and `matrix` its covariance.
        vector[:], matrix[:] = 0, 0
        surprise[start : start + size], vagueness[start : start + size] = 0, 0
        for step in range(count):
            _transform(transitions[step], vector, spare_vector)
            vector, spare_vector = spare_vector, vector
            _transform_both_sides(transitions[step], matrix, spare)
            link, miss, weight = links[step], misses[step], weights[step]
            for i in range(STATES):
                for j in range(STATES):
                    if shocks[step, i, j] != 0:
                        for x in range(RUN):
                            matrix[i, j, x] += shocks[step, i, j]
                _combine(views[step], matrix[i], link[i])
            _combine(views[step], vector, expected[step])
            _combine(views[step], link, spread[step])
            if looks[step] < 0:
                continue
            for x in range(size):
                value = values[looks[step], start + x]
                noise = noises[step] + (doubts[looks[step], start + x] if len(doubts) else 0)
                weight[x] = 0 if np.isnan(value) else 1 / (spread[step, x] + noise)
                miss[x] = 0 if np.isnan(value) else value - expected[step, x]
                surprise[start + x] += miss[x] * miss[x] * weight[x]
                if weight[x] > 0:
                    vagueness[start + x] -= np.log(np.float32(weight[x]))
            for i in range(STATES):
                for x in range(RUN):
                    first[x] = -link[i, x] * weight[x]
                    vector[i, x] -= first[x] * miss[x]
                for j in range(STATES):
                    _add_product(first, link[j], matrix[i, j])

        # Backward, they are the weighted sum of the later misses, and its covariance.
        vector[:], matrix[:] = 0, 0
        for step in range(count - 1, -1, -1):
            link, view, weight = links[step], views[step], weights[step]
            _dot(link, vector, first)
            if len(variances):
                for i in range(STATES):
                    _dot(link, matrix[i], spare_vector[i])
                _dot(link, spare_vector, second)
            if wanted[step] >= 0:
                for x in range(size):
                    means[wanted[step], start + x] = expected[step, x] + first[x]
                for x in range(size if len(variances) else 0):
                    variances[wanted[step], start + x] = spread[step, x] - second[x] + noises[step]
            else:
                for i in range(STATES):
                    for x in range(RUN):
                        vector[i, x] += view[i] * weight[x] * (misses[step, x] - first[x])
                    for j in range(STATES if len(variances) else 0):
                        for x in range(RUN):
                            matrix[i, j, x] += weight[x] * (
                                view[i] * view[j] * (1 + weight[x] * second[x])
                                - view[i] * spare_vector[j, x]
                                - view[j] * spare_vector[i, x]
                            )
            _transform(transitions[step].T, vector, spare_vector)
            vector, spare_vector = spare_vector, vector
            if len(variances):
                _transform_both_sides(transitions[step].T, matrix, spare)


@inner_loop
def _combine(factors: Array, rows: Array, out: Array) -> None:
    """The sum of `rows`, each times its factor. Most factors are 0."""
    for x in range(RUN):
        out[x] = 0
    for i in range(STATES):
        factor = factors[i]
        if factor != 0:
            for x in range(RUN):
                out[x] += factor * rows[i, x]


@inner_loop
def _transform(transition: Array, rows: Array, out: Array) -> None:
    for i in range(STATES):
        _combine(transition[i], rows, out[i])


@inner_loop
def _transform_both_sides(transition: Array, matrix: Array, spare: Array) -> None:
    """`matrix` becomes transition · matrix · transitionᵀ. It is symmetric, and stays so."""
    for i in range(STATES):
        for j in range(STATES):
            _combine(transition[j], matrix[i], spare[j, i])
    for i in range(STATES):
        _transform(transition, spare[i], matrix[i])


@inner_loop
def _add_product(first: Array, second: Array, out: Array) -> None:
    for x in range(RUN):
        out[x] += first[x] * second[x]


@inner_loop
def _dot(first: Array, second: Array, out: Array) -> None:
    for x in range(RUN):
        out[x] = 0
    for i in range(STATES):
        _add_product(first[i], second[i], out)

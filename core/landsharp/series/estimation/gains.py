"""The half of the Kalman smoother that does not depend on the looks' values.

The last axis of every working array is a run of patterns of gaps, so that the innermost loops
vectorise.
"""

from typing import NamedTuple

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.series.estimation.model import LEVEL, STATES, Steps

RUN = 32
WEIGHT, LEVEL_LEFT, GAINS = STATES, STATES + 1, STATES + 2


class Shared(NamedTuple):
    """What all pixels with one pattern of gaps have in common."""

    gains: Array
    """(pattern, step, state): the state's covariance with what is seen or wanted. After the states
    comes `WEIGHT`, one over the variance of a look's miss, and `LEVEL_LEFT`, one less the level's
    covariance times that. At a pixel's first look this is too near 0 to be found in float32."""
    variances: Array
    """(wanted day, pattern): of the estimates. It has no days unless they were asked for."""
    vagueness: Array
    """(pattern,): the sum of the logarithms of the misses' variances."""


def gains_of(steps: Steps, doubts: Array, *, errors: bool) -> Shared:
    """`doubts` are (look, pattern), and are added to the looks' noise."""
    count = doubts.shape[1]
    result = Shared(
        np.empty((count, len(steps.looks), GAINS), np.float32),
        np.empty(((int(steps.wanted.max()) + 1) * errors, count), np.float32),
        np.zeros(count, np.float32),
    )
    _recurse(steps, np.ascontiguousarray(doubts), *result)
    return result


@compiled
def _recurse(steps: Steps, doubts: Array, gains: Array, variances: Array, vagueness: Array) -> None:
    transitions, shocks, views, noises, looks, wanted = steps
    count = len(looks)
    matrix, spare = np.empty((STATES, STATES, RUN)), np.empty((STATES, STATES, RUN))
    # For each step: the state's covariance with what is seen, and that sum's variance.
    links, spread = np.empty((count, STATES, RUN)), np.empty((count, RUN))
    weights, vector, scalar = np.zeros((count, RUN)), np.empty((STATES, RUN)), np.empty(RUN)
    for start in range(0, len(gains), RUN):
        size = min(RUN, len(gains) - start)
        # Forward, `matrix` is the state's covariance.
        matrix[:] = 0
        for step in range(count):
            _transform_both_sides(transitions[step], matrix, spare)
            link, weight = links[step], weights[step]
            for i in range(STATES):
                for j in range(STATES):
                    if shocks[step, i, j] != 0:
                        for x in range(RUN):
                            matrix[i, j, x] += shocks[step, i, j]
                _combine(views[step], matrix[i], link[i])
            _combine(views[step], link, spread[step])
            if looks[step] < 0:
                continue
            for x in range(size):
                weight[x] = 1 / (spread[step, x] + noises[step] + doubts[looks[step], start + x])
                if weight[x] > 0:
                    vagueness[start + x] -= np.log(np.float32(weight[x]))
            for i in range(STATES):
                for x in range(RUN):
                    scalar[x] = -link[i, x] * weight[x]
                for j in range(STATES):
                    _add_product(scalar, link[j], matrix[i, j])
        for x in range(size):
            for step in range(count):
                for i in range(STATES):
                    gains[start + x, step, i] = links[step, i, x]
                gains[start + x, step, WEIGHT] = weights[step, x]
                gains[start + x, step, LEVEL_LEFT] = 1 - weights[step, x] * links[step, LEVEL, x]

        # Backward, it is the covariance of the weighted sum of the later misses.
        matrix[:] = 0
        for step in range(count - 1 if len(variances) else -1, -1, -1):
            link, view, weight = links[step], views[step], weights[step]
            for i in range(STATES):
                _dot(link, matrix[i], vector[i])
            _dot(link, vector, scalar)
            if wanted[step] >= 0:
                for x in range(size):
                    variances[wanted[step], start + x] = spread[step, x] - scalar[x] + noises[step]
            else:
                for i in range(STATES):
                    for j in range(STATES):
                        for x in range(RUN):
                            matrix[i, j, x] += weight[x] * (
                                view[i] * view[j] * (1 + weight[x] * scalar[x])
                                - view[i] * vector[j, x]
                                - view[j] * vector[i, x]
                            )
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

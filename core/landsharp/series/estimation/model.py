"""What one band of one pixel is taken to be, through time.

A look is the sum of five independent parts:

| Part | Stands for | Process |
|---|---|---|
| rough | Harvests, floods, drifts | A random walk, faster between some looks |
| smooth | Growth and withering | Matérn 3/2 |
| day | That day's haze, wetness and angles, alike for both missions | New on each day |
| bias | Landsat's lasting difference from Sentinel-2 in this pixel | A level and a random walk |
| noise | What one mission alone gets wrong | New in each look |

An estimate is the sum of the first three, which is what Sentinel-2 would have seen. The model is
stated twice: as covariances for the fit, and as a state that steps through time for the smoother.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from landsharp.rasters.patch import Array

SMOOTH_DAYS = 40
"""How long the smooth part stays alike."""
ROUGH_DAYS = 60
"""A walk's variance is that of its change in this time."""
UNKNOWN_LEVEL = 1.0
"""The variance of a pixel's level before any look: far more than any reflectance has."""

LEVEL, SMOOTH, SLOPE, BIAS, DAY = range(STATES := 5)


class Variances(NamedTuple):
    """Of one band's parts, in reflectance squared."""

    rough: float
    smooth: float
    bias: float
    drift: float
    """The walk of the bias, as the sun sinks and the shadows of slopes grow."""
    sentinel2: float
    landsat: float
    usual_day: float
    days: Mapping[int, float]
    """The day part of each day with a look. A hazy day's is large, so it counts for little."""
    jumps: Mapping[int, float]
    """What the rough part gains beyond its usual walk, up to each such day from the one before."""


class Steps(NamedTuple):
    """The looks and the wanted days in time order, as a state-space model."""

    transitions: Array
    """(step, state, state): what the state becomes from the step before."""
    shocks: Array
    """(step, state, state): the covariance of what is added to it."""
    views: Array
    """(step, state): the sum of the state that is seen or wanted."""
    noises: Array
    looks: Array
    """The look that a step reads, or −1."""
    wanted: Array
    """The estimate that a step gives, or −1."""


def covariances(days: Array, is_landsat: Array) -> Array:
    """Between looks, for a unit variance of each of `Variances`' first six parts."""
    lag, since = np.abs(days[:, None] - days), days - days.min()
    scaled = np.sqrt(3) * lag / SMOOTH_DAYS
    walk, both_landsat = (
        np.minimum(since[:, None], since) / ROUGH_DAYS,
        np.outer(is_landsat, is_landsat),
    )
    return np.array(
        [
            walk,
            (1 + scaled) * np.exp(-scaled),
            both_landsat,
            both_landsat * walk,
            np.diag(~is_landsat),
            np.diag(is_landsat),
        ]
    )


def steps(variances: Variances, days: Array, is_landsat: Array, wanted_days: Array) -> Steps:
    """The same model as `covariances`, in the form that the smoother takes."""
    every_day = np.concatenate([days, wanted_days])
    order = np.argsort(every_day, kind="stable")
    rate = np.sqrt(3) / SMOOTH_DAYS
    settled = np.diag([0, variances.smooth, rate**2 * variances.smooth, 0, 0])
    transitions, shocks = np.zeros((2, len(order), STATES, STATES))
    # A day without a look may be any kind of day, so its part has the mean size of the others'.
    unseen_day = np.mean(np.sqrt([variances.usual_day, *variances.days.values()])) ** 2
    lags = np.diff(every_day[order], prepend=every_day[order[0]])
    # Nothing tells on which day a jump came, so it is spread over the time between the looks.
    ends = sorted(variances.jumps)
    so_far = np.interp(every_day[order], ends, np.cumsum([variances.jumps[day] for day in ends]))
    walks = variances.rough * lags / ROUGH_DAYS + np.diff(so_far, prepend=so_far[0])
    for step, (day, lag) in enumerate(zip(every_day[order], lags, strict=True)):
        move, is_new_day = transitions[step], step == 0 or lag > 0
        if step > 0:
            move[LEVEL, LEVEL], move[BIAS, BIAS] = 1, 1
            move[SMOOTH : SLOPE + 1, SMOOTH : SLOPE + 1] = np.exp(-rate * lag) * np.array(
                [[1 + rate * lag, lag], [-(rate**2) * lag, 1 - rate * lag]]
            )
        # The smooth part keeps its variance, so the shock is what the transition takes away.
        shocks[step] = settled - move @ settled @ move.T
        shocks[step, LEVEL, LEVEL] = walks[step] if step else UNKNOWN_LEVEL
        shocks[step, BIAS, BIAS] = variances.drift * lag / ROUGH_DAYS if step else variances.bias
        move[DAY, DAY] = not is_new_day
        shocks[step, DAY, DAY] = is_new_day * variances.days.get(int(day), unseen_day)
    by_landsat = np.concatenate([is_landsat, np.zeros(len(wanted_days), bool)])[order]
    views = np.zeros((len(order), STATES))
    views[:, [LEVEL, SMOOTH, DAY]], views[:, BIAS] = 1, by_landsat
    is_look = order < len(days)
    return Steps(
        transitions,
        shocks,
        views,
        np.where(by_landsat, variances.landsat, variances.sentinel2),
        np.where(is_look, order, -1),
        np.where(is_look, -1, order - len(days)),
    )

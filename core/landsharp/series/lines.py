"""A straight line between two sensors' reflectances, which cloud and change do not bend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from landsharp.rasters.patch import Array

FEWEST_PIXELS, MOST_PIXELS = 50, 20_000
LEAST_CORRELATION = 0.7
PLAUSIBLE_GAINS = (0.5, 2.0)
TOLERANCES = np.geomspace(0.08, 0.005, 10)
"""Reflectance. The band around the line narrows step by step, so that the bright land beside a
large lake is not thrown out before the line has had time to tilt toward it."""
MAD_TO_SIGMA = 1.4826


class Line(NamedTuple):
    """A line through the point (`x`, `y`). Its `gain` is None if the correlation is too low."""

    x: float
    y: float
    gain: float | None
    correlation: float


def robust_line(x: Array, y: Array) -> Line | None:
    """Fit y against x, dropping outliers. None if there are too few pixels, or no sane line.

    The gain is the ratio of the two spreads (the reduced major axis). Least squares would flatten
    the line, since both sensors have errors.
    """
    if len(x) < FEWEST_PIXELS:
        return None
    step = -(-len(x) // MOST_PIXELS)
    x, y = x[::step].astype(float), y[::step].astype(float)
    residual = y - x - np.median(y - x)
    for tolerance in TOLERANCES:
        kept = abs(residual) <= max(3 * MAD_TO_SIGMA * np.median(abs(residual)), tolerance)
        line = _major_axis(x[kept], y[kept])
        residual = y - line.y - (line.gain or 1) * (x - line.x)
    low, high = PLAUSIBLE_GAINS
    return line if line.gain is None or low <= line.gain <= high else None


def consensus(lines: Sequence[Line]) -> tuple[float, float]:
    """The median gain, and the median offset that goes with it. One hazy date moves neither."""
    gains = [line.gain for line in lines if line.gain is not None]
    # If most dates are too loosely correlated to give a gain, the few that give one may owe it to
    # haze or change. The gain is then left at 1.
    gain = float(np.median(gains)) if 2 * len(gains) >= len(lines) else 1.0
    return gain, float(np.median([line.y - gain * line.x for line in lines]))


def _major_axis(x: Array, y: Array) -> Line:
    (x_variance, covariance), (_, y_variance) = np.cov(x, y)
    spread = np.sqrt(x_variance * y_variance)
    correlation = float(covariance / spread) if spread > 1e-12 else 0.0
    gain = float(np.sqrt(y_variance / x_variance)) if correlation > LEAST_CORRELATION else None
    return Line(float(x.mean()), float(y.mean()), gain, correlation)

"""ATPRK against the equations of Wang et al. (2017), written out point by point."""

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.spatial.distance import cdist

import landsharp as ls
from landsharp.geostatistics.semivariogram import Semivariogram
from scenes import block_means, grid, scene, texture

RATIO, SIDE = 3, 40
LAGS = np.arange(1, 21)


def exponential(distance, sill, reach):
    return sill * (1 - np.exp(-distance / reach))


def points(row, column):
    """The centres of the fine pixels within one coarse pixel."""
    return np.array(list(np.ndindex(RATIO, RATIO))) + RATIO * np.array([row, column])


def between(first, second, reach):
    """The mean semivariance between two sets of points, for a sill of 1 (eq. 6)."""
    return exponential(cdist(first, second), 1, reach).mean()


def semivariances(residual):
    def along_both_axes(lag):
        return [residual[lag:] - residual[:-lag], (residual[:, lag:] - residual[:, :-lag]).T]

    return np.array([np.mean(np.square(along_both_axes(lag))) / 2 for lag in LAGS])


def point_model(residual):
    """The sill and range whose average over coarse pixels best matches the residual's model."""
    empirical = semivariances(residual)
    (sill, reach), _ = curve_fit(exponential, RATIO * LAGS, empirical, (empirical[-1], 5))
    areal, own, candidates = exponential(RATIO * LAGS, sill, reach), points(0, 0), []
    for tried in reach * np.linspace(0.6, 2.5, 20):
        shape = np.array([between(own, points(0, lag), tried) for lag in LAGS])
        shape -= between(own, own, tried)
        for height in sill * np.linspace(1.1, 3, 20):
            candidates.append((np.sum((height * shape - areal) ** 2), height, tried))
    return min(candidates)[1:]


def kriged(residual, reach, window):
    """Eq. 4 and 5, for the coarse pixels that have a whole window of neighbours."""
    places, half = list(np.ndindex(window, window)), window // 2
    cells, inner = [points(*place) for place in places], SIDE - 2 * half
    system = [[between(a, b, reach) for b in cells] + [1] for a in cells] + [[1] * len(cells) + [0]]
    fine = np.zeros((RATIO * inner, RATIO * inner))
    for (i, j), point in zip(np.ndindex(RATIO, RATIO), points(half, half), strict=True):
        weights = np.linalg.solve(system, [between([point], cell, reach) for cell in cells] + [1])
        for (row, column), weight in zip(places, weights[:-1], strict=True):
            fine[i::RATIO, j::RATIO] += weight * residual[row:, column:][:inner, :inner]
    return fine


@pytest.mark.filterwarnings("ignore:.*has no ")
@pytest.mark.parametrize("window", [3, 5])
def test_the_result_is_the_trend_plus_the_kriged_residual(window):
    covariate = texture((1, RATIO * SIDE, RATIO * SIDE))
    ground = 0.7 * covariate + 0.4 * texture(covariate.shape, 1, sigma=2)
    coarse, degraded = block_means(ground, RATIO)[0], block_means(covariate, RATIO)[0]
    line = np.polyfit(degraded.ravel(), coarse.ravel(), 1)
    residual = coarse - np.polyval(line, degraded)
    inner = slice(RATIO * (window // 2), -RATIO * (window // 2))
    trend = np.polyval(line, covariate[0, inner, inner])
    expected = trend + kriged(residual, point_model(residual)[1], window)

    landsat = scene({"red": ls.Patch.of(coarse, grid(SIDE))})
    sentinel2 = scene({"red": ls.Patch.of(covariate, grid(RATIO * SIDE, size=10))}, "sentinel-2")
    result = ls.fuse(ls.open_pair(landsat, sentinel2, register=False), f"atprk1:window={window}")
    np.testing.assert_allclose(result.values[0, inner, inner], expected, atol=3e-5, rtol=0)


def test_the_semivariogram_and_its_deconvolution():
    residual = block_means(texture((1, RATIO * SIDE, RATIO * SIDE), sigma=3), RATIO)[0]
    found = Semivariogram.of([ls.Patch.of(residual, grid(SIDE))], RATIO)
    np.testing.assert_allclose(found.empirical, semivariances(residual), rtol=1e-5)
    assert (found.point.sill, found.point.range) == pytest.approx(point_model(residual), rel=0.005)

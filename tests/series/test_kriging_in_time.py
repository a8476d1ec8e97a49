"""The smoother against the kriging equations, and the fit against planted variances."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from landsharp.series.estimation import fitting, model, smoother


def covariance(variances, days, is_landsat):
    """Between looks and wanted days alike, written out."""
    parts = model.covariances(days, is_landsat)
    ground = np.tensordot(variances[:4], parts[:4], 1) + model.UNKNOWN_LEVEL
    unseen = np.mean(np.sqrt([variances.usual_day, *variances.days.values()])) ** 2
    of_day = np.array([variances.days.get(day, unseen) for day in days])
    so_far = np.interp(days, [*variances.jumps], np.cumsum([*variances.jumps.values()]))
    ground += np.minimum(so_far[:, None], so_far) - so_far.min()
    noise = np.tensordot(variances[4:6], parts[4:], 1)
    return ground + (days[:, None] == days) * of_day + noise


def smoothed(steps, values):
    """`values` of (look, pixel) go through the smoother as two rows."""
    rows = values.reshape(len(values), 2, -1)
    found = smoother.smooth(steps, rows, smoother.Gaps.of(rows), errors=True)
    return smoother.Smoothed._make(part.reshape(*part.shape[:-2], -1) for part in found)


@given(st.integers(0, 1000), st.integers(1, 14), st.sampled_from([2, 70]))
def test_the_smoother_solves_the_kriging_equations(seed, count, pixels):
    random = np.random.default_rng(seed)
    days, is_landsat = np.sort(random.integers(0, 90, count)), random.random(count) < 0.4
    wanted = np.array([-7, days[-1], 33, 120])
    levels = 10 ** random.uniform(-5, -2, 8)
    variances = model.Variances(*levels[:7], {int(days[0]): levels[7]}, {10: 0, 50: levels[6]})
    values = random.normal(0, 0.05, (count, pixels)).astype(np.float32)
    values[random.random(values.shape) < 0.3] = np.nan
    found = smoothed(model.steps(variances, days, is_landsat, wanted), values)

    every_day, by_landsat = np.r_[days, wanted], np.r_[is_landsat, np.zeros(4, bool)]
    whole = covariance(variances, every_day, by_landsat)
    for pixel in range(pixels):
        seen = np.flatnonzero(~np.isnan(values[:, pixel]))
        across = whole[count:, seen]
        weights = np.linalg.solve(whole[np.ix_(seen, seen)], across.T).T
        spread = np.diag(whole)[count:] - (weights * across).sum(axis=1)
        np.testing.assert_allclose(found.means[:, pixel], weights @ values[seen, pixel], atol=1e-5)
        np.testing.assert_allclose(found.variances[:, pixel], spread, rtol=1e-4)
        _, logarithm = np.linalg.slogdet(whole[np.ix_(seen, seen)])
        assert abs(found.vagueness[pixel] - logarithm) < 1e-3


def test_the_fit_finds_planted_variances_and_the_one_bad_day(monkeypatch):
    monkeypatch.setattr(fitting, "INDEPENDENT_PIXELS", 300)  # These pixels are independent.
    random, days = np.random.default_rng(0), np.arange(0, 200, 4)
    is_landsat = days % 12 == 4
    of_days = dict.fromkeys(days.tolist(), 1e-5) | {96: 2e-3}
    planted = model.Variances(4e-4, 2e-3, 6e-4, 2e-4, 1e-5, 1e-4, 1e-5, of_days, {0: 0})
    whole = covariance(planted, days, is_landsat)
    sample = random.multivariate_normal(np.zeros(len(days)), whole, 300).T
    sample[random.random(sample.shape) < 0.02] = np.nan
    [found] = fitting.fit(sample[:, None], days, is_landsat)
    np.testing.assert_allclose(found[:2] + found[3:4], planted[:2] + planted[3:4], rtol=0.35)
    assert max(found.days, key=found.days.get) == 96 and 1e-3 < found.days[96] < 3e-3


def test_a_harvest_that_landsat_sees_first_is_not_taken_for_a_bad_day():
    random = np.random.default_rng(0)
    days = np.arange(0, 128, 8)
    is_landsat, levels = days % 16 == 0, np.where(days < 64, 0.4, 0.2)
    values = (levels[:, None] + random.normal(0, 0.004, (len(days), 200))).astype(np.float32)
    (variances,) = fitting.fit(values[:, None], days, is_landsat)
    steps = model.steps(variances, days, is_landsat, np.array([54, 66]))
    found = smoothed(steps, values).means.mean(axis=1)
    np.testing.assert_allclose(found, [0.4, 0.2], atol=0.01)

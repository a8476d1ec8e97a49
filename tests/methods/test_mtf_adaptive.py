"""What `mtf-adaptive` adds to `adaptive`: Landsat's optics, and the learnt correction."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.stats import gmean

import landsharp as ls
from landsharp.errors import collect_warnings
from landsharp.methods.adaptive.stage import UPSAMPLER
from scenes import block_means, chart_corner, edited, observed, rmse

# ATPRK's error in each case, and the best published rival's ratio to it, from the cases' README.
TRUTH_CASES = {
    "real-itoiz": (0.01336, 0.80),
    "real-reykjavik": (0.01913, 0.87),
    "change-itoiz": (0.01351, 0.91),
    "change-narrabeen": (0.01519, 0.92),
    "fields-romania": (0.01061, 0.72),
    "fields-virginia": (0.00630, 0.91),
}


@pytest.fixture(scope="module")
def corner():
    return observed(chart_corner())


@pytest.fixture(scope="module")
def alone(corner):
    return replace(corner, sentinel2=(), registrations=())


def test_it_is_the_default_and_adaptive_can_be_told_to_be_it(corner):
    default = ls.fuse(corner)
    assert default.attrs["method"] == "mtf-adaptive"
    np.testing.assert_array_equal(default.values, ls.fuse(corner, "adaptive:psf=mtf").values)


def test_seen_through_landsats_optics_the_result_is_landsat(corner):
    def mismatch(spec):
        blurred = ndimage.gaussian_filter(ls.fuse(corner, spec).values, 1.1, axes=(1, 2))
        inner = np.s_[:, 3:-3, 3:-3]
        return rmse(block_means(blurred, 3)[inner], corner.original.read().values[inner]).mean()

    assert mismatch("mtf-adaptive") < 0.5 * mismatch("adaptive")
    shift = ls.fuse(corner).values.mean(axis=(1, 2)) - corner.original.read().values.mean((1, 2))
    assert abs(shift).max() < 5e-4


def test_it_does_not_sharpen_what_no_optics_blurred():
    pair = observed(chart_corner(), blur=0, displacement=0)
    truth = pair.truth.read().values
    ours, atprk = (rmse(ls.fuse(pair, spec).values, truth) for spec in ("mtf-adaptive", "atprk3"))
    assert ours.mean() < atprk.mean()


def test_the_pan_alone_gives_15_m_and_loses_nothing_on_the_way_to_10_m(corner, alone):
    assert ls.fuse(alone).rio.resolution() == (15, -15)
    direct = ls.fuse(alone, resolution=10).values
    np.testing.assert_allclose(direct, ls.fuse(corner, "mtf-adaptive:covariates=pan"), atol=1e-6)


def test_the_15_m_result_is_as_good_as_the_10_m_one_averaged(alone):
    truth = ls.average(alone.truth.read(), alone.nested_grid).values
    fitted = ls.fit(alone)
    averaged = ls.resample(fitted.at_10_m.read(), fitted.grid, UPSAMPLER).values
    first = fitted.first_estimate(alone.inputs(alone.grid, fitted.halo)).image.crop(fitted.grid)
    own = rmse(fitted.read().values, truth).mean()
    assert own < 1.02 * rmse(averaged, truth).mean()
    assert own < 0.985 * rmse(first.values, truth).mean()


def test_at_15_m_landsats_optics_give_landsat_back_and_the_errors_hold_the_truth(alone):
    image, error = (ls.fuse(alone, layer=layer).values for layer in ("image", "uncertainty"))
    landsat, inner = alone.original.read().values, np.s_[:, 3:-3, 3:-3]

    def mismatch(values):
        blurred = ndimage.gaussian_filter(values, 11 / 15, axes=(1, 2))
        return rmse(block_means(blurred, 2)[inner], landsat[inner]).mean()

    assert mismatch(image) < 0.5 * mismatch(ls.fuse(alone, "adaptive").values)
    assert abs(image.mean(axis=(1, 2)) - landsat.mean(axis=(1, 2))).max() < 5e-4
    truth = ls.average(alone.truth.read(), alone.nested_grid).values
    assert 0.88 < np.mean(abs(image - truth) < 2 * error) < 0.98


@settings(max_examples=3)
@given(st.floats(0.3, 2.5))
def test_brighter_inputs_give_a_brighter_result_and_nothing_else(corner, factor):
    landsat, sentinel2 = (
        edited(scene, lambda values, x, y: factor * values)
        for scene in (corner.landsat, *corner.sentinel2)
    )
    brighter = ls.fuse(replace(corner, landsat=landsat, sentinel2=(sentinel2,))).values
    np.testing.assert_allclose(brighter / factor, ls.fuse(corner).values, atol=2e-4)


@pytest.mark.parametrize("scenes", ["corner", "alone"])
def test_the_steps_add_up_to_the_result(request, scenes):
    pair = request.getfixturevalue(scenes)
    fitted = ls.fit(pair)
    steps = fitted.steps(pair.inputs(pair.grid, fitted.halo))
    images = {step.title: step.image.crop(fitted.grid).values for step in steps}
    total = images["First estimate"] + images["Learnt correction"]
    np.testing.assert_allclose(total, fitted.read().values, atol=1e-6)


@pytest.mark.parametrize(("covariates", "most"), [("all", 0.8), ("pan", 0.97)])
def test_the_learnt_correction_brings_the_result_nearer_the_truth(corner, covariates, most):
    """The errors fall to 0.70 and 0.94 of the first estimate's, on ground it never trained on."""
    fitted = ls.fit(corner, f"mtf-adaptive:covariates={covariates}")
    first = fitted.first_estimate(corner.inputs(corner.grid, fitted.halo)).image.crop(fitted.grid)
    truth = corner.truth.read().values
    ratios = rmse(fitted.read().values, truth) / rmse(first.values, truth)
    assert ratios.mean() < most


def scored_against_real_pixels(folder):
    """The mean RMSE, and the share of the truth within two standard errors."""
    guide = folder / "sentinel2" if (folder / "sentinel2").is_dir() else None
    with collect_warnings():  # The cases have no metadata, and some have only two bands.
        pair = ls.open_pair(folder / "landsat", guide, register=False)
        truth = ls.open_scene(folder / "truth", mission="sentinel-2")
    image, error = (ls.fuse(pair, resolution=10, layer=k).values for k in ("image", "uncertainty"))
    errors, covered = [], []
    for band, name in enumerate(pair.bands):
        ratio = 2 if name.startswith("swir") else 1
        inner = np.s_[18 // ratio : -18 // ratio, 18 // ratio : -18 // ratio]
        value, spread = block_means(np.array([image[band], error[band]]), ratio)
        difference = (value - truth.bands[name].read().values[0])[inner]
        errors.append(np.sqrt(np.mean(difference**2)))
        covered.append(np.mean(abs(difference) < 2 * spread[inner]))
    return np.mean(errors), np.mean(covered)


def test_against_real_sentinel2_pixels_no_rival_is_clearly_better(shared):
    ratios = []
    for name, (atprk, best_rival) in TRUTH_CASES.items():
        error, covered = scored_against_real_pixels(shared / "truth" / name)
        ratios.append(error / atprk)
        assert ratios[-1] < 1.02 * best_rival, name
        assert name.startswith("real") or 0.88 < covered < 0.98, name
    assert gmean(ratios) < 0.72


def test_featureless_water_shows_no_grid(corner):
    def calm(values, x, y):
        return np.where(x < 1500, 0.02, values)

    landsat, sentinel2 = (edited(scene, calm) for scene in (corner.landsat, *corner.sentinel2))
    water = ls.fuse(replace(corner, landsat=landsat, sentinel2=(sentinel2,))).values[:, :, :90]
    np.testing.assert_allclose(water, 0.02, atol=1e-6)
    water = ls.fuse(replace(corner, landsat=landsat, sentinel2=(), registrations=())).values
    np.testing.assert_allclose(water[:, :, :60], 0.02, atol=1e-6)


def test_a_sharpened_index_does_not_overshoot_its_range(chart):
    ndvi, ratio = (ls.fuse(chart, index=name, sharpen_index=True).values for name in ("ndvi", "sr"))
    assert -1 <= np.nanmin(ndvi) < 0 < np.nanmax(ndvi) <= 1
    assert np.nanmin(ratio) >= 0

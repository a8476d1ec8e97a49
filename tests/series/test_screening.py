"""Screening removes planted cloud, haze and shadow, and leaves planted change on the ground."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import landsharp as ls
from landsharp.bands import MULTISPECTRAL
from landsharp.rasters import grids
from landsharp.rasters.masking import touched
from landsharp.samples import season
from landsharp.series import sources
from landsharp.series.screening import masks, neighbourhoods
from scenes import texture
from series.planted import GRID, SIDE, cloud_over, date, sentinel2


def spectrum(*values):
    return np.array(values, np.float32)[:, None, None]


CROP = spectrum(0.03, 0.06, 0.035, 0.40, 0.18, 0.08) * (0.8 + texture((1, SIDE, SIDE), sigma=3))
CHANGES = {
    "harvest": spectrum(0.09, 0.13, 0.18, 0.28, 0.36, 0.26),
    "flood": spectrum(0.05, 0.07, 0.06, 0.04, 0.015, 0.01),
    "burn": spectrum(0.035, 0.04, 0.05, 0.09, 0.15, 0.16),
    "snow": spectrum(0.82, 0.82, 0.80, 0.72, 0.09, 0.07),
}
SKIES = {
    "cloud": lambda ground: 0.3 * ground + 0.42,
    "haze": lambda ground: 0.9 * ground + spectrum(0.06, 0.05, 0.045, 0.05, 0.025, 0.015),
}
PATCH, FAR = cloud_over(slice(18, 54), slice(18, 54)), cloud_over(slice(84, 120), slice(84, 120))


def scenes(grounds, mask=None):
    found = [sentinel2(8 * k, ground, names=MULTISPECTRAL) for k, ground in enumerate(grounds)]
    return found if mask else [replace(scene, cloud=None) for scene in found]


def removed(grounds):
    series = ls.open_series(scenes(grounds), register=False)
    return np.array([touched(seen.scene.cloud, GRID) for seen in series.sentinel2])


@pytest.mark.parametrize("step", [0, 2, 4])
@pytest.mark.parametrize("sky", SKIES)
def test_cloud_and_haze_are_found_without_a_mask(sky, step):
    grounds = [CROP] * 5
    grounds[step] = np.where(PATCH, SKIES[sky](CROP), CROP)
    found = removed(grounds)
    assert found[step][PATCH].all() and not found[step][FAR].any()
    assert not np.delete(found, step, axis=0).any()


@pytest.mark.parametrize("has_cloud", [True, False])
def test_faint_haze_goes_only_if_it_spreads_from_a_cloud(has_cloud):
    hazy = np.where(FAR & has_cloud, 0.55, CROP + 0.012)
    assert removed([CROP, CROP, hazy, CROP])[2].mean() == has_cloud


def test_cloud_on_several_dates_running_is_found():
    cloudy = [np.where(PATCH, level, CROP) for level in (0.5, 0.62, 0.55)]
    assert removed([CROP, *cloudy, CROP])[1:4, PATCH].all()


@pytest.mark.parametrize("steps", [(0,), (2,), (4,), (2, 3, 4)])
@pytest.mark.parametrize("change", CHANGES)
def test_change_on_the_ground_survives_even_beside_a_cloud(change, steps):
    changed = np.where(FAR, 0.55, np.where(PATCH, CHANGES[change], CROP))
    grounds = [CROP] * 5
    for step in steps:
        grounds[step] = changed if step == steps[0] else np.where(PATCH, changed, CROP)
    found = removed(grounds)
    assert not found[:, PATCH].any() and found[steps[0]][FAR].all()


def test_shadow_is_found_near_a_cloud_and_the_cube_says_why():
    shaded = np.where(FAR, 0.55, np.where(PATCH, 0.4 * CROP, CROP))
    looks = scenes([CROP, CROP, shaded, CROP], mask=True)
    looks[1] = sentinel2(8, CROP, names=MULTISPECTRAL, cloud=PATCH)
    series = ls.open_series(looks, register=False)
    why = ls.fuse(series).why_empty.values
    assert why[2, 36, 36] == sources.SHADOW and why[2, 100, 100] == sources.CLOUD
    assert why[2, 100, 68] == sources.NEAR_CLOUD and why[1, 36, 36] == sources.MASKED
    assert not why[[0, 3]].any()
    assert series.table()["sentinel2_cloud"].iloc[2] == pytest.approx((why[2] > 0).mean(), abs=0.03)
    plain = ls.fuse(series, screen=False)
    np.testing.assert_allclose(plain.values[2], shaded, rtol=1e-6)
    np.testing.assert_array_equal(plain.why_empty[1] == sources.MASKED, PATCH)


def test_shadow_on_water_is_told_from_a_day_of_darker_water():
    water, shade = CHANGES["flood"] * np.ones_like(CROP), cloud_over(slice(24, 48), slice(24, 48))
    shaded = np.where(shade, 0.6, 0.85) * water
    assert not removed([water, water, shaded, water]).any()
    found = removed([water, water, np.where(FAR, 0.55, shaded), water])
    assert found[2][shade].all() and not found[2][:, :6].any()


@given(st.integers(0, 1000), st.sampled_from([2, 2.3, 5, 35]))
def test_the_pixels_within_a_distance_are_those_that_scipy_finds(seed, distance):
    marked = np.random.default_rng(seed).random((40, 70)) < 0.002
    marked[seed % 40, 0] = True
    expected = ndimage.distance_transform_edt(~marked) <= distance
    np.testing.assert_array_equal(neighbourhoods.within(marked, distance), expected)


def test_a_long_and_wide_series_is_screened_as_a_small_one(monkeypatch):
    grounds = [np.where(PATCH, SKIES["haze"](CROP), CROP) if k % 4 == 2 else CROP for k in range(9)]
    whole = removed(grounds)
    for name, value in {"TILE": 10, "BATCH": 3, "BATCH_HALO": 2}.items():
        monkeypatch.setattr(masks, name, value)
    np.testing.assert_array_equal(removed(grounds), whole)
    assert whole[2].any()


def test_the_sample_season_loses_the_cloud_that_its_masks_miss():
    series = ls.open_series(season.IMPERFECT)
    left, kept = [], []
    for seen in series.sentinel2:
        sky, grid = season.true_sky("sentinel-2", seen.date), season.truth(seen.date).grid
        inside = grids.slices(grid, grids.clip(grid, series.grid))
        is_kept = ~touched(seen.scene.cloud, grid)[inside]
        left.append(is_kept[((sky.cloud > 0.3) & ~sky.mask)[inside]])
        if sky.clear.all():
            kept.append(is_kept.mean())
    assert np.concatenate(left).mean() < 0.03 and min(kept) > 0.99


def test_two_days_are_too_few_to_screen():
    with pytest.warns(ls.LandsharpWarning, match="no cloud mask.*detect_clouds"):
        series = ls.open_series(scenes([CROP, CROP]))
    assert "too few days" in series.summary()["Cloud"] and series.dates == [date(0), date(8)]

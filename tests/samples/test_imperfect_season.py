"""The sample season whose masks miss cloud edges, small clouds, haze and shadows."""

import datetime
import pickle

import numpy as np
import pytest

import landsharp as ls
from landsharp.samples import season


def scene(source, mission, date):
    (found,) = (s for s in season.season_scenes(source) if (s.mission, s.date) == (mission, date))
    return pickle.loads(pickle.dumps(found))


def excess(date, band):
    """What Sentinel-2 records beyond the true ground."""
    recorded = scene(season.IMPERFECT, "sentinel-2", date).bands[band].read().values[0]
    return recorded - season.truth(date).values[("blue", "green", "red", "nir").index(band)]


def test_the_mask_has_thick_cloud_and_misses_edges_and_shadows():
    date = datetime.date(2023, 5, 11)
    sky = season.true_sky("sentinel-2", date)
    mask = scene(season.IMPERFECT, "sentinel-2", date).cloud.read().values[0] > 0
    assert np.array_equal(mask, sky.mask)
    assert mask[sky.cloud > 0.95].mean() > 0.99 and not mask[sky.clear].any()
    edges = (sky.cloud > 0.2) & ~mask
    shadows = (sky.shadow > 0.8) & (sky.cloud < 0.01) & ~mask
    assert edges.mean() > 0.02 and np.median(excess(date, "blue")[edges]) > 0.08
    assert shadows.mean() > 0.02 and np.median(excess(date, "nir")[shadows]) < -0.08
    assert np.abs(excess(date, "nir")[sky.clear]).max() < 0.012


def test_haze_is_unmasked_and_brightest_in_the_blue():
    date = datetime.date(2023, 7, 30)
    sky = season.true_sky("sentinel-2", date)
    blue, nir = (excess(date, band)[sky.haze > 0.04].mean() for band in ("blue", "nir"))
    assert not sky.mask.any() and blue > 0.04 and 0 < nir < blue / 2


def test_landsat_has_small_clouds_that_its_mask_misses():
    date = datetime.date(2023, 5, 29)
    plain, cloudy = (scene(name, "landsat", date) for name in (season.NAME, season.IMPERFECT))
    assert not cloudy.cloud.read().values.any()
    assert (cloudy.bands["blue"].read().values - plain.bands["blue"].read().values).max() > 0.15


def test_a_clear_day_is_that_of_the_plain_season():
    date = datetime.date(2023, 5, 21)
    plain, other = (scene(name, "sentinel-2", date) for name in (season.NAME, season.IMPERFECT))
    assert season.true_sky("sentinel-2", date).clear.all()
    assert np.array_equal(plain.bands["red"].read().values, other.bands["red"].read().values)


def test_another_option_is_refused():
    with pytest.raises(ls.LandsharpError, match="Give sample:season or sample:season:masks="):
        ls.open_series("sample:season:masks=bad")

"""Estimates for any day, against planted ground; and what a later run does to a stored cube."""

import datetime
import pickle

import numpy as np
import pytest

import landsharp as ls
from landsharp.errors import collect_warnings
from landsharp.rasters import grids
from landsharp.series import sources
from landsharp.series.arrays import cube_of
from landsharp.series.estimation import estimator
from landsharp.series.steps import Steps
from scenes import rmse, texture
from series.planted import BANDS, GROUND, SIDE, cloud_over, date, landsat, sentinel2
from series.test_stores import every_format, read

CLOUD = cloud_over(slice(30, 90), slice(30, 90))
GROWTH = texture((1, SIDE, SIDE), sigma=12, seed=3) * np.array([0, -0.2, 1])[:, None, None]
INSIDE = np.s_[..., 12:-12, 12:-12]


def ground(day):
    return GROUND + GROWTH * day / 100


def estimates(scenes, *days, **options):
    series = ls.open_series(scenes, register=False)
    return ls.fuse(series, "cubic", at=[date(day) for day in days], **options)


def test_gaps_are_filled_and_a_clear_value_of_the_day_is_kept():
    scenes = [
        sentinel2(day, ground(day), cloud=CLOUD if day == 20 else None) for day in (0, 10, 20, 30)
    ]
    cube = estimates(scenes, 14, 20).compute()
    assert rmse(cube.values[0], ground(14)).max() < 0.001
    np.testing.assert_array_equal(cube.values[1][:, ~CLOUD], ground(20).astype("f4")[:, ~CLOUD])
    assert rmse(cube.values[1], ground(20)).max() < 0.001
    np.testing.assert_array_equal(
        cube.source[1], np.where(CLOUD, sources.ESTIMATED, sources.SENTINEL2)
    )
    np.testing.assert_array_equal(cube.days_to_clear, [np.full(CLOUD.shape, 4), 10 * CLOUD])


def test_only_a_pixel_that_was_never_clear_is_empty():
    once = cloud_over(slice(30, 90), slice(30, 60))
    scenes = [sentinel2(0, cloud=once), *(sentinel2(day, cloud=CLOUD) for day in (10, 20))]
    day = estimates(scenes, 15).isel(time=0).compute()
    for layer in (day.isnull().any("band"), day.source == 0, day.days_to_clear.isnull()):
        np.testing.assert_array_equal(layer, once)


def test_landsat_shows_a_change_between_sentinel2_dates_but_not_its_own_bias():
    slopes = 0.3 * (texture((1, SIDE, SIDE), sigma=8, seed=8) - 0.2)
    flush = GROWTH * 0.5
    truth = {day: GROUND + flush * np.exp(-(((day - 50) / 15) ** 2)) for day in range(0, 101, 10)}
    alone = [sentinel2(day, truth[day]) for day in (0, 10, 20, 80, 90, 100)]
    both = [*alone, *(landsat(day, truth[day] + slopes) for day in truth)]
    with collect_warnings():
        series = [ls.open_series(one, register=False, screen=False) for one in (alone, both)]
        without, with_landsat = (ls.fuse(one, at=date(50)).values[0, 2][INSIDE] for one in series)
    miss = rmse(with_landsat, truth[50][2][INSIDE])
    assert miss < rmse(without, truth[50][2][INSIDE]) / 4 and miss < slopes.std() / 2


def test_landsat_alone_has_its_stripes_bridged():
    def stripes(day):
        return np.broadcast_to((np.arange(SIDE)[:, None] + day) % 36 < 9, (SIDE, SIDE))

    scenes = [
        landsat(day, ground(day), cloud=stripes(day), sensor="landsat-7") for day in (0, 12, 24, 36)
    ]
    day = estimates(scenes, 12, screen=False).isel(time=0).compute()
    whole = ls.fuse(ls.open_series([landsat(12, ground(12), sensor="landsat-7")]), "cubic").values[
        0
    ]
    assert set(np.unique(day.source)) == {sources.LANDSAT, sources.ESTIMATED}
    assert rmse(day.values, whole).max() < 0.004


def test_a_hazy_look_leaves_no_seam_along_its_mask():
    left = cloud_over(slice(None), slice(0, 72))
    scenes = [*map(sentinel2, (-20, -10, 0, 20, 30, 40)), sentinel2(10, GROUND + 0.01, cloud=left)]
    for excess in (estimates(scenes, 10, 12).values - GROUND).mean(axis=(1, 2)):
        assert abs(np.diff(excess)).max() < 0.1 * 0.01


def test_an_estimate_meets_the_recorded_pixels_in_any_window():
    glint = 0.02 * np.sin(np.arange(SIDE) / 5)[:, None]
    water = np.full_like(GROUND, 0.05)
    scenes = [sentinel2(0, water), sentinel2(10, water + glint, cloud=CLOUD), sentinel2(20, water)]
    cube = estimates(scenes, 10)
    day = cube.values[0]
    misses = (day - water - glint)[:, 36:84, 30]
    assert np.sqrt(np.mean(misses**2)) < 0.6 * glint.std()
    whole = cube_of(cube)
    part = whole.estimator.read(date(10), grids.window(whole.grid, 33, 31, 20, 9))
    np.testing.assert_array_equal(part.values, day[:, 33:53, 31:40])


def test_two_standard_errors_cover_most_of_a_withheld_day():
    random = np.random.default_rng(0)
    looks = {day: ground(day) + random.normal(0, 0.006, GROUND.shape) for day in range(0, 80, 8)}
    withheld = looks.pop(40)
    scenes = [sentinel2(day, values) for day, values in looks.items()]
    value, error = (estimates(scenes, 40, layer=layer).values for layer in ("image", "uncertainty"))
    assert 0.92 < np.mean(abs(value - withheld) < 2 * error) < 0.98
    index, index_error = (
        estimates(scenes, 40, index="ndvi", layer=layer).values
        for layer in ("image", "uncertainty")
    )
    real = (withheld[2] - withheld[1]) / (withheld[2] + withheld[1])
    assert 0.92 < np.mean((abs(index - real) < 2 * index_error)[np.isfinite(index)]) < 0.99


def test_a_pixel_depends_on_neither_blocks_nor_strips_nor_the_other_days(monkeypatch):
    scenes = [sentinel2(day, ground(day), cloud=np.roll(CLOUD, 3 * day)) for day in (0, 10, 20)]
    scenes.append(landsat(7, ground(7)))
    cube = cube_of(estimates(scenes, 5))
    whole, variances = cube.pixels_on(date(5)).read().values, cube.estimator.variances
    monkeypatch.setattr(estimator, "STRIP_VALUES", 20_000)
    monkeypatch.setattr(estimator, "BLOCK", 48)
    monkeypatch.setattr(estimator.Estimator, "variances", variances)
    again = pickle.loads(pickle.dumps(cube_of(estimates(scenes, 2, 5, 19))))
    np.testing.assert_allclose(again.pixels_on(date(5)).read().values, whole, atol=1e-6)


def test_steps_and_their_refusals():
    first, last = datetime.date(2023, 1, 20), datetime.date(2023, 3, 15)
    assert [str(day)[5:] for day in Steps.asked("2023-01-01", "month").dates(first, last)] == [
        "01-01",
        "02-15",
        "03-15",
    ]
    assert [str(day)[5:] for day in Steps.asked(None, "25d").dates(first, last)] == [
        "01-20",
        "02-14",
        "03-11",
    ]
    assert Steps.asked(np.array(["2023-01-20"], "datetime64[ns]"), None).at == (first,)
    series = ls.open_series([sentinel2(0), sentinel2(9)])
    for options, words in (
        ({"every": "0d"}, "not understood"),
        ({"at": "1/5/23"}, "not a date"),
        ({"layer": "uncertainty"}, "only estimates"),
    ):
        with pytest.raises(ls.LandsharpError, match=words):
            ls.fuse(series, **options)
    with pytest.warns(ls.LandsharpWarning, match="2023-06-01.* extrapolated"):
        ls.fuse(series, at="2023-06-01")


@every_format
def test_a_stored_cube_of_estimates_follows_new_scenes(name, tmp_path):
    def write(days, path):
        series = ls.open_series([sentinel2(day, ground(day)) for day in days], register=False)
        with collect_warnings() as said:
            ls.write(ls.fuse(series, every="7d"), path, uncertainty=True)
        return said

    path, fresh = tmp_path / name, tmp_path / f"fresh-{name}"
    assert not write((7, 14, 21), path) and not write((7, 14, 21), path)
    [said] = write((0, 7, 14, 17, 21, 30), path)
    assert "recomputed: 2023-05-08, 2023-05-15, 2023-05-22" in said
    write((0, 7, 14, 17, 21, 30), fresh)
    stored = read(path)
    assert set(stored.data_vars) == {
        *BANDS,
        "source",
        "days_to_clear",
        *(f"{b}_error" for b in BANDS),
    }
    for layer in stored.data_vars:
        np.testing.assert_array_equal(stored[layer], read(fresh)[layer])
    assert stored.days_to_clear[:, 0, 0].values.tolist() == [0, 0, 0, 0, 2]
    assert not list(tmp_path.rglob("*looks*"))
    with pytest.raises(ls.LandsharpError, match=r"made with .* with `at="):
        ls.write(ls.fuse(ls.open_series([sentinel2(0)])), path)


def test_a_later_fit_of_the_harmonisation_reaches_the_stored_days(tmp_path):
    early, path = [sentinel2(0), landsat(20, offset=-0.034)], tmp_path / "cube.nc"
    with collect_warnings() as said:
        for scenes in (early, [*early, sentinel2(40), landsat(40, offset=-0.034)]):
            ls.write(ls.fuse(ls.open_series(scenes)), path)
    assert "published" in said[0] and said[-1].endswith("recomputed: 2023-05-21.")
    assert abs((read(path).red[1] - GROUND[1]).mean()) < 0.001


def test_the_cube_lies_where_most_dates_do_and_not_where_the_clearest_does():
    rim = cloud_over(slice(0, 18), slice(None))
    scenes = [sentinel2(0, shift=(9, -7)), *(sentinel2(day, cloud=rim) for day in (10, 20, 30))]
    cube = ls.fuse(ls.open_series(scenes)).values
    assert rmse(cube[0][INSIDE], GROUND[INSIDE]).max() < 0.004
    np.testing.assert_array_equal(cube[1][:, 30:], GROUND[:, 30:].astype("f4"))

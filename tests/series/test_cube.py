"""A cube's pixels against planted ground."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import landsharp as ls
from landsharp.methods import DEFAULT_METHOD
from landsharp.rasters import grids
from landsharp.rasters.raster import Cropped, InMemory
from landsharp.series.nearest_clear import NearestClear
from landsharp.series.planning import plan_cube
from scenes import grid, rmse, texture
from series.planted import GRID, GROUND, SIDE, cloud_over, date, landsat, sentinel2, with_pan

INSIDE = np.s_[..., 12:-12, 12:-12]


def cube_of(*scenes, method="mtf-adaptive", **options):
    return ls.fuse(ls.open_series(list(scenes)), method, **options)


def test_a_cube_has_a_step_for_each_day_on_sentinel2s_pixels():
    cube = ls.fuse(ls.open_series([landsat(4), sentinel2(10), sentinel2(0), landsat(10)]))
    assert cube.dims == ("time", "band", "y", "x") and cube.chunks is not None
    assert cube.time.dt.date.values.tolist() == [date(0), date(4), date(10)]
    assert cube.odc.geobox == GRID
    values = cube.values
    np.testing.assert_array_equal(values[[0, 2]], [GROUND, GROUND])
    blurred = landsat(4).bands["red"].read().values.repeat(3, 1).repeat(3, 2)
    assert rmse(values[1][INSIDE], GROUND[INSIDE]).max() < 0.25 * rmse(blurred, GROUND[1])


def test_sentinel2_wins_its_day_and_landsat_fills_its_gaps():
    over_sentinel2 = cloud_over(slice(30, 90), slice(30, 90))
    over_landsat = cloud_over(slice(60, 120), slice(60, 120))
    twins = sentinel2(5, cloud=over_sentinel2), landsat(5, GROUND + 0.1, cloud=over_landsat)
    day = cube_of(sentinel2(0), *twins, harmonise=False).isel(time=1).compute()
    expected = np.where(over_sentinel2, np.where(over_landsat, 0, 2), 1)
    np.testing.assert_array_equal(day.source, expected)
    np.testing.assert_array_equal(day.values[:, expected == 1], GROUND[:, expected == 1])
    assert np.isnan(day.values[:, expected == 0]).all()
    # No light of either cloud has reached the filled pixels.
    assert abs(day.values - GROUND - 0.1)[:, expected == 2].max() < 0.08


def test_a_wholly_cloudy_day_is_an_empty_step():
    everywhere = cloud_over(slice(None), slice(None))
    cube = cube_of(
        sentinel2(0), landsat(1), sentinel2(2, cloud=everywhere), landsat(3, cloud=everywhere)
    )
    assert cube.isel(time=[2, 3]).isnull().all() and not cube.source[2:].any()


def test_each_pixel_of_a_guide_comes_from_the_nearest_clear_date_on_its_side():
    left, top = cloud_over(slice(None), slice(0, 72)), cloud_over(slice(0, 72), slice(None))
    dates = {0: None, 3: top, 6: left, 9: top, 20: None}
    scenes = [sentinel2(day, GROUND + day / 100, cloud=cloud) for day, cloud in dates.items()]
    plan = plan_cube(
        ls.open_series([*scenes, landsat(8)], register=False, screen=False), "mtf-adaptive"
    )
    after, before = (
        guide.bands["red"].read(GRID).values[0] for guide in plan.geometry.guides(date(8))
    )
    np.testing.assert_allclose(
        100 * (before - GROUND[1]), np.where(left, np.where(top, 0, 3), 6), atol=1e-3
    )
    np.testing.assert_allclose(100 * (after - GROUND[1]), np.where(top, 20, 9), atol=1e-3)


@given(st.integers(0, 1000), st.integers(1, 12))
def test_the_nearest_clear_pixel_does_not_depend_on_the_tiles(seed, size):
    random, small = np.random.default_rng(seed), grid(12)
    values = np.where(random.random((3, 1, 12, 12)) < 0.6, np.nan, random.random((3, 1, 12, 12)))
    dates = [InMemory(ls.Patch.of(one, small)) for one in values]
    dates[0] = Cropped(dates[0], grids.window(small, 0, 0, 12, 7))
    values[0, :, :, 7:] = np.nan
    expected = np.where(
        np.isnan(values[0]), np.where(np.isnan(values[1]), *values[:0:-1]), values[0]
    )
    for tile in grids.tiles(small, size):
        found = NearestClear(dates, small).read(tile).values
        np.testing.assert_allclose(found, expected[:, *grids.slices(small, tile)], rtol=1e-6)


def test_a_day_is_the_same_in_tiles_and_after_pickling():
    cloudy = sentinel2(3, GROUND * 1.1, cloud=cloud_over(slice(40, 80), slice(50, 100)))
    series = ls.open_series([sentinel2(0), cloudy, landsat(4), sentinel2(9)], screen=False)
    raster = plan_cube(series, DEFAULT_METHOD).pixels_on(series.dates[2])
    whole, copy = raster.read(), pickle.loads(pickle.dumps(raster))
    for tile in grids.tiles(GRID, 77):
        np.testing.assert_allclose(copy.read(tile).values, whole.crop(tile).values, atol=2e-5)


def test_displaced_dates_are_brought_to_the_geometry_of_most():
    scenes = [
        sentinel2(0, shift=(14, -9)),
        sentinel2(5),
        sentinel2(10),
        landsat(7, shift=(-11, 17)),
    ]
    errors = rmse(cube_of(*scenes).values[INSIDE], GROUND[INSIDE]).max(axis=1)
    assert errors[0] < 0.006 and errors[2] < 0.015 and errors[1] == errors[3] == 0
    as_they_lie = ls.fuse(ls.open_series(scenes, register=False), "mtf-adaptive", harmonise=False)
    assert rmse(as_they_lie.values[INSIDE], GROUND[INSIDE])[[0, 2]].min() > 0.03


def test_landsat_alone_gives_one_geometry_at_15_m():
    shifts = {0: (0, 0), 16: (13, 10), 32: (0, 0)}
    scenes = [with_pan(landsat(day, shift=by), shift=by) for day, by in shifts.items()]
    cube = cube_of(*scenes, method="hpf")
    assert cube.odc.geobox == grids.refine(scenes[0].grid, 2)
    assert rmse(cube.values[1][INSIDE], cube.values[0][INSIDE]).max() < 0.012
    assert json.loads(cube.attrs["harmonisation"]) == {}


def test_sentinel2s_20_m_bands_are_sharpened():
    swir = ls.Patch.of(0.05 + 0.8 * GROUND[1], GRID)
    coarse = ls.average(swir, grids.coarsen(GRID, 2))
    scene = sentinel2(0)
    cube = cube_of(replace(scene, bands={**scene.bands, "swir1": InMemory(coarse)}))
    interpolated = rmse(ls.resample(coarse, GRID).values, swir.values)
    assert rmse(cube.sel(band="swir1").values, swir.values) < 0.1 * interpolated


def test_an_index_is_that_of_the_bands():
    scenes = sentinel2(0), landsat(2)
    red, nir = (cube_of(*scenes).sel(band=name).values for name in ("red", "nir"))
    ndvi = cube_of(*scenes, index="ndvi")
    assert ndvi.band.values.tolist() == ["ndvi"]
    usable = (red > 0) & (nir > 0)
    np.testing.assert_allclose(
        ndvi.values[:, 0][usable], ((nir - red) / (nir + red))[usable], atol=1e-6
    )


def lines_of(*scenes):
    (lines,) = json.loads(cube_of(*scenes).attrs["harmonisation"]).values()
    return lines


def test_a_planted_gain_and_offset_are_undone_despite_change_and_missed_cloud():
    spoilt = GROUND.copy()
    spoilt[:, :50, :70], spoilt[:, 100:, :60] = 0.55, texture((3, 44, 60), seed=5)
    planted = {"gain": 1.06, "offset": -0.015}
    scenes = [sentinel2(0, spoilt), landsat(0, **planted), sentinel2(30), landsat(42, **planted)]
    for line in lines_of(*scenes).values():
        assert line["origin"] == "fitted"
        assert line["gain"] == pytest.approx(1 / 1.06, abs=0.01)
    bias = (cube_of(*scenes).values[-1] - GROUND).mean(axis=(1, 2))
    assert abs(bias).max() < 0.001
    assert abs((cube_of(*scenes, harmonise=False).values[-1] - GROUND).mean()) > 0.0025


def test_a_single_field_is_harmonised_and_registered_with_its_surroundings():
    field = grids.window(GRID, 70, 70, 4, 4)
    scenes = [sentinel2(0), landsat(1, gain=1.2, shift=(14, 9))]
    cube = ls.fuse(ls.open_series(scenes, bbox=grids.bounds(field)))
    assert rmse(cube.values[1], GROUND[:, 70:74, 70:74]).max() < 0.012


def test_no_method_reaches_under_a_cloud():
    cloud = cloud_over(slice(30, 60), slice(30, 60))
    day = cube_of(sentinel2(0), with_pan(landsat(1, cloud=cloud)), method="hpf").isel(time=1)
    np.testing.assert_array_equal(day.source == 0, cloud)


def test_growth_and_a_landsat_dates_own_change_are_not_harmonised_away():
    scenes = [sentinel2(day, GROUND + day / 400) for day in (0, 10, 20, 30)]
    scenes += [landsat(day, GROUND + day / 400) for day in (3, 27)]
    cube = cube_of(*scenes, landsat(13, GROUND + 13 / 400 + 0.05), screen=False)
    brightening = (cube - GROUND).mean(["band", "y", "x"]).sel(time=["2023-05-04", "2023-05-14"])
    np.testing.assert_allclose(brightening, [3 / 400, 13 / 400 + 0.05], atol=0.001)


def test_a_stretch_with_other_processing_gets_its_own_lines():
    scenes = [sentinel2(day) for day in (60, 76)] + [landsat(day) for day in (2, 60, 76)]
    cube = cube_of(*scenes, sentinel2(0, 0.8 * GROUND + 0.09), screen=False)
    with pytest.warns(ls.LandsharpWarning, match="Around 2023-05-03"):
        early = cube.sel(time="2023-05-03").values
    assert abs((early - 0.8 * GROUND - 0.09).mean()) < 0.002


def test_without_close_dates_the_published_figures_serve_but_not_for_b08():
    with pytest.warns(ls.LandsharpWarning, match="published.*green, red.*as it is: nir"):
        lines = lines_of(sentinel2(0), landsat(20))
    assert (lines["red"]["gain"], lines["red"]["offset"]) == pytest.approx(
        (1 / 0.9765, -0.0009 / 0.9765), abs=1e-5
    )
    assert (lines["nir"]["origin"], lines["nir"]["gain"]) == ("none", 1)
    with pytest.warns(ls.LandsharpWarning, match="as it is: green, red, nir"):
        lines_of(sentinel2(0), landsat(20, sensor="landsat-7"))


def test_the_published_nir_figure_leads_through_b8a():
    with pytest.warns(ls.LandsharpWarning, match="published bandpass figures"):
        only_b8a = lines_of(sentinel2(0, names=("green", "red", "nir08")), landsat(20))
        ground = np.concatenate([GROUND * [[[1]], [[1]], [[0.9]]], GROUND[2:]])
        both = lines_of(sentinel2(0, ground, names=("green", "red", "nir", "nir08")), landsat(20))
    assert only_b8a["nir"]["gain"] == pytest.approx(1 / 0.9983, abs=1e-4)
    assert both["nir"]["gain"] == pytest.approx(0.9 / 0.9983, abs=1e-3)


def test_tiles_of_one_day_are_one_step():
    whole = sentinel2(0)
    halves = []
    for name, left in (("west", 0), ("east", 60)):
        window = grids.window(GRID, 0, left, SIDE, 84)
        bands = {band: Cropped(raster, window) for band, raster in whole.bands.items()}
        halves.append(replace(whole, bands=bands, cloud=Cropped(whole.cloud, window), source=name))
    joined, uncut = cube_of(*halves, landsat(1)), cube_of(whole, landsat(1))
    np.testing.assert_allclose(joined.values, uncut.values, atol=1e-5)

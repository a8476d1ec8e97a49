import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import rasterio

import landsharp as ls
from landsharp.geostatistics.regression_kriging import RegressionKriging, degrade
from landsharp.methods.atprk.chains import ByWayOfPan
from landsharp.rasters import grids
from readers import products
from scenes import block_means, chart_corner, edited, grid, observed, rmse, scene, texture


@pytest.mark.parametrize("case", ["case_1", "case_2", "case_3", "case_4"])
def test_against_the_authors_program(shared, case):
    expected = json.loads((shared / "oracles/atprk/expected.json").read_text())[case]
    arrays = np.load(shared / f"oracles/atprk/{case}.npz")
    ratio, psf = (
        int(arrays["ratio"]),
        "gaussian" if "Gaussian" in expected["description"] else "box",
    )
    coarse = ls.Patch.of(arrays["coarse"], grid(60))
    covariates = ls.Patch.of(arrays["covariate"], grids.refine(coarse.grid, ratio))
    step = RegressionKriging.fit([(coarse, degrade(covariates, ratio, psf))], ratio, 3, psf)
    result = step(coarse, covariates).values[0]
    assert rmse(result, arrays["truth"]) == pytest.approx(expected["rmse_authors"], rel=1e-4)
    np.testing.assert_allclose(result, arrays["authors_output"], atol=0.2)  # Of values near 2,000.
    assert step.semivariogram.point.range == pytest.approx(
        expected["numpy_fit"]["point_range"], rel=0.01
    )


@pytest.mark.filterwarnings("ignore:sentinel-2 has no nir")
def test_the_registered_method_is_that_same_step(shared):
    arrays = np.load(shared / "oracles/atprk/case_2.npz")
    first = scene({"nir": ls.Patch.of(arrays["coarse"] / 1e4, grid(60))})
    second = scene(
        {"red": ls.Patch.of(arrays["covariate"] / 1e4, grid(180, size=10))}, "sentinel-2"
    )
    result = ls.fuse(ls.open_pair(first, second, register=False), "atprk1:window=3").values[0]
    np.testing.assert_allclose(result, arrays["authors_output"] / 1e4, atol=2e-5)


@pytest.fixture(scope="module")
def pair():
    return observed(chart_corner(), blur=0, noise=0, displacement=0)


def test_a_linear_relation_is_recovered_exactly(pair):
    dimmer = edited(pair.sentinel2[0], lambda values, x, y: 0.5 * values + 0.02)
    fitted = ls.fit(replace(pair, sentinel2=(dimmer,)), "atprk1")
    trend = fitted.chains[2][0].step.trend
    assert (trend.slopes[0], trend.intercept) == pytest.approx((2, -0.04), abs=1e-5)
    np.testing.assert_allclose(fitted.read().values[:4], pair.truth.read().values[:4], atol=1e-5)


def test_the_folded_chain_equals_the_papers_steps_through_5_m(pair):
    fitted = ls.fit(pair, "atprk3")
    chain, inputs = fitted.chains[2][0], pair.inputs(pair.grid)
    at_15_m = chain.first.step(inputs.landsat.bands(2), inputs.nested_pan(2))
    at_5_m = ls.resample(inputs.sentinel2[0].fine.bands(2), grids.refine(pair.grid, 6))
    expected = block_means(chain.step(at_15_m, at_5_m).values, 2)
    inner = np.s_[12:-12, 12:-12]
    np.testing.assert_allclose(fitted.read().values[2][inner], expected[0][inner], atol=1e-6)


def test_the_pan_serves_infrared_bands_only_where_it_correlates_better(pair):
    def by_way_of_pan(pair, spec):
        return [isinstance(chains[0], ByWayOfPan) for chains in ls.fit(pair, spec).chains]

    assert by_way_of_pan(pair, "atprk3") == [True] * 3 + [False] * 3
    assert by_way_of_pan(pair, "atprk3:pan_bands=all") == [True] * 6
    changed = edited(pair.sentinel2[0], lambda values, x, y: texture(values.shape), ["swir2"])
    assert by_way_of_pan(replace(pair, sentinel2=(changed,)), "atprk3")[3:] == [False, False, True]


def test_covariate_options(pair):
    bands = dict(pair.sentinel2[0].bands)
    bands["red"], bands["nir"] = bands["nir"], bands["red"]
    swapped = replace(pair, sentinel2=(replace(pair.sentinel2[0], bands=bands),))

    def for_red(choice):
        chain = ls.fit(swapped, f"atprk1:sentinel2_bands={choice}").chains[2][0]
        return [covariate.band for covariate in chain.covariates]

    assert (for_red("matching"), for_red("best"), len(for_red("all"))) == (["red"], ["nir"], 6)


def test_under_sentinel2_cloud_the_pan_takes_over_and_that_is_recorded(pair):
    cloud = edited(pair.sentinel2[0], lambda values, x, y: 1.0 * (x < 1020), ["red"]).bands["red"]
    bright = edited(pair.sentinel2[0], lambda values, x, y: values + 0.7 * (x < 1020))
    cloudy = replace(pair, sentinel2=(replace(bright, cloud=cloud),))
    result, pan_only = (ls.fuse(cloudy, spec).values for spec in ("atprk1", "atprk2"))
    np.testing.assert_allclose(result[:, :, :90], pan_only[:, :, :90], atol=1e-6)
    np.testing.assert_allclose(result[:4, :, 90:], pair.truth.read().values[:4, :, 90:], atol=1e-5)
    reliance = ls.fuse(cloudy, "atprk1", layer="reliance").values[0]
    assert (reliance[:, :90].max(), reliance[:, 90:].min()) == (0, 1)


def test_two_dates_are_two_covariates(pair):
    def disturbed(sign):
        return edited(pair.sentinel2[0], lambda v, x, y: v + sign * (texture(v.shape, 9) - 0.2) / 4)

    both = replace(
        pair, sentinel2=(disturbed(1), disturbed(-1)), registrations=pair.registrations * 2
    )
    result = ls.fuse(both, "atprk1").values
    np.testing.assert_allclose(result[:4], pair.truth.read().values[:4], atol=1e-4)


def test_a_real_sentinel2_scene_keeps_its_red_edge_means(shared):
    folder = shared / "data/pair-reykjavik/sentinel2"
    image = ls.sharpen_sentinel2(folder)
    for name, file in {
        "rededge1": "B05",
        "rededge3": "B07",
        "nir08": "B8A",
        "swir2": "B12",
    }.items():
        with rasterio.open(folder / f"{file}.tif") as dataset:
            np.testing.assert_allclose(
                block_means(image.sel(band=[name]).values, 2), dataset.read(), atol=1e-6
            )


def test_red_edge_bands_get_their_own_offsets(tmp_path):
    root = products.safe(tmp_path)
    swir = next(root.rglob("*_B11_20m.*"))
    shutil.copy(swir, swir.with_name(swir.name.replace("B11", "B06")))
    image = ls.sharpen_sentinel2(root)
    difference = image.sel(band="rededge2") - image.sel(band="swir1")
    rows = np.arange(difference.sizes["y"]) // 2 % 12 > 0  # SCL's class 0 is nodata.
    np.testing.assert_allclose(difference[rows], (11 - 5) * 1e-4, atol=2e-5)
    assert "rededge2" not in ls.open_scene(root).bands


def test_sentinel2_alone(pair):
    source = pair.sentinel2[0]
    red = source.bands["red"].read()
    planted = 1.5 * red.values + 0.03
    swir = ls.Patch.of(block_means(planted, 2), grids.coarsen(red.grid, 2))
    bands = {name: source.bands[name].read() for name in ("red", "nir")} | {"swir1": swir}
    image = ls.sharpen_sentinel2(scene(bands, "sentinel-2"))
    assert list(image.band.values) == ["red", "nir", "swir1"]
    np.testing.assert_array_equal(image.sel(band="red"), red.values[0])
    np.testing.assert_allclose(image.sel(band="swir1"), planted[0], atol=1e-5)

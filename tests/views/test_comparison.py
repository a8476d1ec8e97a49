"""Pictures, maps and numbers describe the same arrays, and those are the library's."""

from dataclasses import dataclass

import numpy as np
import pytest

import landsharp as ls
from landsharp.methods import METHODS, parse_method
from landsharp.rasters import grids
from landsharp.views import (
    AtprkStep,
    Comparison,
    PanGrid,
    Stretch,
    error_maps,
    probes,
    step_layers,
    viewport,
)
from landsharp_dashboard.caching.caches import Caches

AREA = (500905.0, 4197300.0, 503100.0, 4199100.0)
SPECS = ["brovey", "atprk3"]


@pytest.fixture(scope="module")
def viewed_pair():
    """With the page's caches, which must change no number."""
    return Caches().cached_pair(ls.open_pair("sample:chart"))


def comparison(viewed_pair, protocol="truth", show="true-colour", area=AREA):
    return Comparison(viewed_pair, protocol, show, tuple(map(parse_method, SPECS)), area)


@pytest.mark.parametrize("area", [None, AREA])
@pytest.mark.parametrize(
    ("protocol", "index"),
    [
        ("wald", None),
        ("truth", "ndvi"),
        ("sentinel2", None),
        ("sentinel2", "sr"),
        ("wald-mtf", "ndvi"),
        ("withheld", None),
        ("full", None),
    ],
)
def test_scores_are_those_of_compare(viewed_pair, protocol, index, area):
    rows = comparison(viewed_pair, protocol, index or "red", area).rows
    expected = ls.compare(viewed_pair.pair, SPECS, protocol, index=index, area=area)
    for metric in [
        "pixels",
        "coherence",
        *(["hqnr", "consistency_q2n"] if protocol == "full" else ["rmse", "q2n"]),
    ]:
        assert [row[metric] for row in rows] == pytest.approx(list(expected[metric]), rel=1e-5)


@pytest.mark.parametrize("protocol", ["wald", "full"])
def test_a_sharpened_index_is_the_librarys_and_not_that_of_the_bands(viewed_pair, protocol):
    methods = parse_method("gsa"), parse_method("atprk3")
    view, usual = (
        Comparison(viewed_pair, protocol, "ndvi", methods, sharpen_index=on) for on in (True, False)
    )
    drawn = view.image(1).patches[0].values
    assert np.nanmax(np.abs(drawn - usual.image(1).patches[0].values)) > 0.01
    options = {"index": "ndvi", "sharpen_index": True}
    if protocol == "full":
        np.testing.assert_allclose(drawn, ls.fuse(viewed_pair.pair, "atprk3", **options), atol=1e-5)
    else:
        expected = ls.compare(viewed_pair.pair, methods, **options)["rmse"]
        assert [row["rmse"] for row in view.rows] == pytest.approx(list(expected), rel=1e-5)


def test_the_maps_add_up_to_the_scores(viewed_pair):
    view = comparison(viewed_pair, show="nir", area=(500100, 4197960, 502020, 4199880))
    row = view.rows[1]
    found = {k: error_maps(view, k)[1].patches[0].values for k in ("difference", "sam", "q2n")}
    assert np.sqrt(np.mean(found["difference"] ** 2)) == pytest.approx(row["bands"]["nir"]["rmse"])
    assert found["sam"].mean() == pytest.approx(row["sam"], rel=1e-5)
    assert found["q2n"].mean() == pytest.approx(row["q2n"], rel=1e-5)
    b, reference = (layer.patches[0].values for layer in (view.image(1), view.input("reference")))
    np.testing.assert_array_equal(found["difference"], b - reference)
    # Red, the positive end, is said to mean that B is closer, and B is the better method here.
    assert error_maps(view, "between")[1].patches[0].values.mean() > 0


def test_probes_read_the_pixels_under_them(viewed_pair):
    image, view = ls.fuse(viewed_pair.pair, "atprk3"), comparison(viewed_pair, show="nir")
    expected = image.sel(x=501234, y=4198321, method="nearest").values
    assert list(probes.spectra_at(view, 501234, 4198321)["B"].values()) == pytest.approx(
        expected, abs=1e-5
    )
    profile = probes.profile_along(view, 501001, 4198321, 501601, 4198321)
    along = image.sel(band="nir").sel(y=4198321, x=501001 + profile.distances, method="nearest")
    np.testing.assert_allclose(profile.values["B"], along.values, atol=1e-5)


def test_a_view_too_large_to_fuse_scores_the_blocks_that_it_draws(viewed_pair, monkeypatch):
    monkeypatch.setattr("landsharp.views.viewed_pair.MOST_PIXELS", 200**2)
    view = comparison(viewed_pair, show="nir", area=None)
    layer = view.image(1)
    assert [patch.grid for patch in layer.patches] == list(view.viewport.blocks)
    assert view.rows[1]["pixels"] == 4 * viewport.BLOCK**2
    errors = np.array([patch.values for patch in error_maps(view, "difference")[1].patches], float)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(view.rows[1]["bands"]["nir"]["rmse"])
    np.testing.assert_array_equal(
        layer.backdrop.values[0], viewed_pair.pair.original.read().values[3]
    )


def test_an_area_beside_the_scene_shows_all_of_it(viewed_pair):
    assert (
        comparison(viewed_pair, area=(0, 0, 100, 100)).viewport.window
        == viewed_pair.pair.nested_grid
    )


def test_the_ranking_ends_on_the_pixels_that_all_methods_have(viewed_pair, monkeypatch):
    class Holed(ls.Fitted):
        def apply(self, inputs):
            result = ls.resample(inputs.landsat, self.window(inputs))
            return result.where(~(result.values[3] > 0.4))

    @dataclass(frozen=True)
    class Picky(ls.Method):
        name, label = "picky", "Picky"

        def fit(self, pair):
            return Holed(self, pair, pair.nested_grid)

    monkeypatch.setitem(METHODS, "picky", Picky)
    view = comparison(viewed_pair, "wald")
    first, *_, last = view.rankings()
    expected = ls.compare(viewed_pair.pair, area=AREA)
    assert (len(first.rows), first.final, last.final) == (1, False, True)
    assert last.rows[0]["pixels"] < first.rows[0]["pixels"]
    assert [row["method"] for row in last.rows] == list(expected.index)
    assert [row["rmse"] for row in last.rows] == pytest.approx(list(expected["rmse"]), rel=1e-5)


def test_atprk_laid_open_adds_up_to_its_result(viewed_pair):
    fitted, view = ls.fit(viewed_pair.pair, "atprk3"), comparison(viewed_pair).viewport
    first, last = AtprkStep.all_of(fitted, "red")
    layers = last.layers(view, viewed_pair.stretch("red"))
    total = layers["trend"].patches[0].values + layers["kriged"].patches[0].values
    np.testing.assert_allclose(total[0], fitted.read(view.window).values[2], atol=1e-5)
    cloud = first.scatter()
    slope, intercept = np.polyfit(cloud.x, cloud.y, 1)
    assert (slope, intercept) == pytest.approx(
        (first.chain.step.trend.slopes[0], first.chain.step.trend.intercept), abs=1e-4
    )
    assert first.semivariograms()["empirical"][0][:2].tolist() == [30, 60]
    assert last.semivariograms()["empirical"][0][:2].tolist() == [15, 30]
    assert PanGrid.of(viewed_pair.pair) == PanGrid(15, 30, 7.5, 7.5)
    assert grids.pixel_size(layers["residual"].patches[0].grid) == 15


def test_the_default_methods_steps_lead_from_landsat_to_its_result(viewed_pair):
    fitted, view = ls.fit(viewed_pair.pair, "mtf-adaptive"), comparison(viewed_pair).viewport
    layers = step_layers(fitted, "nir", view, viewed_pair.stretch("nir"))
    landsat, *_, result = (layer.patches[0] for layer in layers)
    np.testing.assert_array_equal(
        landsat.values[0], fitted.pair.original.read(landsat.grid).values[3]
    )
    np.testing.assert_allclose(result.values[0], fitted.read(view.window).values[3], atol=1e-5)


def test_colours_run_between_the_limits_and_nodata_is_clear():
    painted = Stretch(((0.1, 0.3),), "grey").paint(
        np.array([[[0.0, 0.1, 0.3, 9, np.nan]]], np.float32)
    )
    assert painted[0, :4, 0].tolist() == [0, 0, 255, 255]
    assert painted[0, :, 3].tolist() == [255, 255, 255, 255, 0]

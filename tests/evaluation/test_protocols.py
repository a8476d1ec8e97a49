from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from typer.testing import CliRunner

import landsharp as ls
from landsharp.cli import app
from landsharp.evaluation.experiment import Experiment
from landsharp.evaluation.progressive import rank_progressively
from landsharp.evaluation.ranking import compare_methods
from landsharp.evaluation.trial import prepare
from landsharp.methods import METHODS
from landsharp.rasters.raster import Raster
from scenes import OLI_WEIGHTS, block_means, chart_corner, edited, landsat, observed, texture

WALD = ["cubic", "hpf:guide=sentinel2", "atprk1", "atprk2", "atprk3", "atprk3:pan_bands=all"]


def test_reykjavik_agrees_with_an_independent_prototype(reykjavik):
    expected = [0.0209, 0.0149, 0.0120, 0.0160, 0.0109, 0.0135]
    assert list(ls.compare(reykjavik, WALD)["rmse"]) == pytest.approx(expected, rel=0.02)
    unregistered = ls.open_pair(reykjavik.landsat, reykjavik.sentinel2, register=False)
    expected = [0.0209, 0.0189, 0.0171, 0.0160, 0.0148, 0.0155]
    assert list(ls.compare(unregistered, WALD)["rmse"]) == pytest.approx(expected, rel=0.045)


def test_lpad_against_sentinel2_agrees_with_that_prototype(reykjavik):
    specs = ["bilinear", "cubic", "lpad", "lpad:resampler=cubic", "lpad:pan_shift=false"]
    table = ls.compare(reykjavik, specs, "sentinel2", bands=["red", "green", "blue"])
    assert list(table["q2n"]) == pytest.approx([0.51, 0.54, 0.64, 0.66, 0.57], abs=0.01)


def test_flathead_agrees_with_that_prototype(flathead):
    unmasked = replace(flathead, landsat=replace(flathead.landsat, cloud=None))
    table = ls.compare(unmasked, ["cubic", "brovey", "sfim", "fihs", "atprk2"])
    assert list(table["rmse"]) == pytest.approx([0.0111, 0.0107, 0.0097, 0.0088, 0.0078], rel=0.015)


def test_the_water_posters_validation(shared):
    pair = ls.open_pair(shared / "data/l8-liverpool")
    table = ls.compare(pair, ["cubic", "water"], simulate_pan=True, water_only=True, bands=["red"])
    assert table.loc["water", "rmse"] < 0.6 * table.loc["cubic", "rmse"]
    assert 60_000 < table.loc["water", "pixels"] < 100_000


def test_wald_degrades_every_band():
    pair = observed(chart_corner(216))
    before, after = pair.inputs(pair.grid), prepare(pair).pair
    after = after.inputs(after.grid)
    np.testing.assert_allclose(
        after.landsat.values, block_means(before.landsat.values, 3), atol=1e-6
    )
    for name in ("fine", "medium"):
        coarse, fine = (getattr(inputs.sentinel2[0], name).values for inputs in (after, before))
        np.testing.assert_allclose(coarse, block_means(fine, 3), atol=1e-6)
    assert after.pan.grid.affine.a == 45


def test_the_b3_degradation_and_the_simulated_pan():
    bands = texture((6, 40, 40))
    pair = ls.open_pair(landsat(bands))
    spline = np.outer(*[np.array([1, 4, 6, 4, 1]) / 16] * 2)[None]
    blurred = prepare(pair, Experiment(degradation="b3")).pair.original.read().values
    np.testing.assert_allclose(
        blurred, block_means(ndimage.correlate(bands, spline, mode="nearest"), 2), atol=1e-6
    )
    pan = prepare(pair, Experiment(simulate_pan=True)).pair.pan.read().values
    np.testing.assert_allclose(pan[0], bands[:3].mean(axis=0), atol=1e-6)


def test_wald_mtf_blurs_every_image_alike_and_keeps_landsat_as_the_reference():
    pair = observed(chart_corner(216))
    trial = prepare(pair, Experiment("wald-mtf"))
    before, after = pair.inputs(pair.grid), trial.pair.inputs(trial.pair.grid)
    np.testing.assert_array_equal(trial.reference.read().values, before.landsat.values)
    images = [(before.landsat, after.landsat)]
    images += [(before.sentinel2[0].fine, after.sentinel2[0].fine)]
    images += [(before.sentinel2[0].medium, after.sentinel2[0].medium)]
    sigma, inner = 0.38 * 3, np.s_[:, 2:-2, 2:-2]
    for original, degraded in images:
        expected = block_means(ndimage.gaussian_filter(original.values, (0, sigma, sigma)), 3)
        np.testing.assert_allclose(degraded.values[inner], expected[inner], atol=2e-5)
    pan = before.pan.like(ndimage.gaussian_filter(before.pan.values, (0, sigma, sigma)))
    expected = ls.average(pan, after.pan.grid).values
    np.testing.assert_allclose(after.pan.values[inner], expected[inner], atol=2e-5)


def test_plain_wald_says_that_it_ignores_the_optics(chart):
    assert "ignores the blur of Landsat's optics" in ls.compare(chart, "cubic").attrs["note"]
    assert ls.compare(chart, "cubic", "wald-mtf").attrs["note"] is None
    printed = CliRunner().invoke(app, ["compare", "sample:chart", "--method", "cubic"]).stdout
    assert "--protocol wald-mtf includes it" in printed


def test_more_methods_read_no_more_pixels():
    class Counted(Raster):
        def __init__(self, source):
            self.source, self.grid, self.read_so_far = source, source.grid, 0

        def pixels(self, window):
            self.read_so_far += window.height * window.width
            return self.source.pixels(window)

    def pixels_read(specs):
        pair = observed(chart_corner())
        red, pan = Counted(pair.sentinel2[0].bands["red"]), Counted(pair.pan)
        partner = replace(pair.sentinel2[0], bands={**pair.sentinel2[0].bands, "red": red})
        scene = replace(pair.landsat, bands={**pair.landsat.bands, "pan": pan})
        ls.compare(replace(pair, landsat=scene, sentinel2=(partner,)), specs)
        return red.read_so_far, pan.read_so_far

    several = ["atprk3", "atprk1", "gsa", "hpf", "sfim:guide=sentinel2"]
    assert pixels_read(several) == pixels_read(["atprk3"])


def test_a_progressive_ranking_ends_as_compare_does():
    pair = ls.open_pair(landsat(texture((3, 160, 64)), texture((319, 127), 1)))
    trial = prepare(pair)
    *growing, last = rank_progressively(trial, [trial.grid])
    assert [len(ranking.rows) for ranking in growing] == list(range(1, last.total + 1))
    assert last.final and not any(ranking.final for ranking in growing)

    def untimed(rows):
        return [row | {"seconds": 0} for row in rows]

    assert untimed(last.rows) == untimed(compare_methods(trial))


def test_suspended_matter_is_scored_with_the_given_calibration():
    red = texture((40, 40)) / 4
    bands = np.stack([red, red + 0.02, red, red / 10, red / 20, red / 20])
    pair = ls.open_pair(landsat(bands, level="L2SP"))

    def matter(reflectance):
        return 100 * reflectance / (1 - reflectance / 0.2)

    blocky = block_means(red[None], 2)[0].repeat(2, 0).repeat(2, 1)
    row = ls.compare(pair, "nearest", index="spm", calibration=(100, 0.2)).iloc[0]
    assert row["mae"] == pytest.approx(abs(matter(blocky) - matter(red)).mean(), rel=1e-4)


def test_a_pan_that_only_one_date_has_is_not_scored_as_change():
    with_pan = observed(chart_corner())
    bands = {name: band for name, band in with_pan.landsat.bands.items() if name != "pan"}
    without = replace(with_pan, landsat=replace(with_pan.landsat, bands=bands))
    with pytest.warns(ls.LandsharpWarning, match="neither date is sharpened with one"):
        table = ls.compare(with_pan, "adaptive", index="ndvi", later=without)
    assert table["rmse"].iloc[0] == 0


def test_compare_scores_what_fuse_gives(chart):
    row = ls.compare(chart, "atprk3", "truth").iloc[0]
    direct = ls.score(chart.truth.read().values, ls.fuse(chart, "atprk3").values, ratio=3)
    for name in ("q2n", "uiqi", "cc", "rmse", "ergas", "sam"):
        assert row[name] == pytest.approx(direct[name], rel=1e-5)
    assert row["coherence"] == pytest.approx(1, abs=1e-9)


def test_an_area_is_scored_with_the_fit_of_the_whole(chart):
    west, north = chart.grid.affine.c, chart.grid.affine.f
    row = ls.compare(
        chart, "atprk3", "truth", area=(west + 500, north - 2000, west + 1500, north - 700)
    )
    part = np.s_[:, 70:200, 50:150]
    direct = ls.score(chart.truth.read().values[part], ls.fuse(chart, "atprk3").values[part])
    assert row.iloc[0]["q2n"] == pytest.approx(direct["q2n"], rel=1e-5)


def test_with_no_methods_all_are_ranked_on_the_same_pixels(chart):
    cloud = edited(chart.landsat, lambda values, x, y: 1.0 * (y < 900), ["red"]).bands["red"]
    table = ls.compare(replace(chart, landsat=replace(chart.landsat, cloud=cloud)))
    assert set(METHODS) - set(table.index) == {"atprk"}
    assert list(table["rank"]) == list(range(1, len(table) + 1))
    assert table["rmse"].is_monotonic_increasing and "adaptive" in table.index[0]
    assert set(table["pixels"]) == {(159 - 30) * 159}
    assert table.loc["cubic", "gap_to_best_significant"]


def test_a_method_scored_against_its_own_input_gets_no_rank(chart):
    table = ls.compare(chart, ["atprk1", "lpad", "cubic"], "sentinel2")
    assert list(table["against_own_input"]) == [True, False, False]
    assert table["q2n"].idxmax() == "atprk1" and list(table["rank"].fillna(0)) == [0, 1, 2]


def test_the_full_protocol_needs_no_reference(chart):
    table = ls.compare(chart, ["bilinear", "atprk2"], "full")
    assert table["rmse"].isna().all() and "does not measure accuracy" in table.attrs["note"]
    assert table.loc["bilinear", "consistency_q2n"] < 0.999
    assert table.loc["atprk2", "consistency_q2n"] == pytest.approx(1, abs=1e-6)
    assert 0.9 < table.loc["bilinear", "hqnr"] < table.loc["atprk2", "hqnr"] < 1
    assert table.loc["atprk2", "hqnr"] == pytest.approx(1 - table.loc["atprk2", "d_s"], abs=1e-5)


def test_indices_and_their_change_are_scored():
    earlier = ls.open_pair(landsat(texture((6, 64, 64)), texture((127, 127), 1)))
    later = ls.open_pair(landsat(texture((6, 64, 64), 2), texture((127, 127), 3)))

    def error(pair):
        def ndvi(bands):
            return (bands[3] - bands[2]) / (bands[3] + bands[2])

        bands = pair.original.read().values
        return ndvi(block_means(bands, 2)).repeat(2, 0).repeat(2, 1) - ndvi(bands)

    single = ls.compare(earlier, "nearest", index="ndvi").iloc[0]
    assert (single["bias"], single["mae"]) == pytest.approx(
        (error(earlier).mean(), abs(error(earlier)).mean()), abs=1e-6
    )
    change = ls.compare(earlier, "nearest", index="ndvi", later=later).iloc[0]
    assert change["rmse"] == pytest.approx(
        np.sqrt(np.mean((error(later) - error(earlier)) ** 2)), abs=1e-6
    )


def test_sharpening_the_index_itself_keeps_its_means_and_adds_detail(chart):
    image = ls.fuse(chart, "adaptive", index="ndvi", sharpen_index=True).values
    coarse = ls.fuse(chart, "nearest", index="ndvi", resolution=30).values
    np.testing.assert_allclose(block_means(image, 3), coarse, atol=1e-5)
    table = ls.compare(chart, ["cubic", "adaptive"], index="ndvi", sharpen_index=True)
    assert table.loc["adaptive", "rmse"] < 0.7 * table.loc["cubic", "rmse"]
    with pytest.raises(ls.LandsharpError, match="gains are not fitted"):
        ls.fuse(chart, "brovey", index="ndvi", sharpen_index=True)


def test_intensity_diagnostics_notice_a_pan_that_sees_vegetation():
    pair = observed(chart_corner(), blur=0)
    matched = ls.intensity_diagnostics(pair)
    assert abs(matched["difference_percent"]) < 0.5 and matched["mismatch_ndvi_r2"] < 0.05
    bands = pair.original.read().values
    assert matched["intensity_mean"] == pytest.approx(
        np.tensordot(OLI_WEIGHTS, bands[:3], 1).mean(), rel=1e-5
    )
    nir = ls.resample(pair.truth.read().bands(3), pair.pan.grid).values[0]
    wide = edited(pair.landsat, lambda values, x, y: 0.6 * values + 0.4 * nir, ["pan"])
    assert ls.intensity_diagnostics(replace(pair, landsat=wide))["mismatch_ndvi_r2"] > 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "walt"}, "Did you mean 'wald'"),
        ({"ratio": 1}, "2 to 8"),
        ({"protocol": "truth", "ratio": 2}, "belong to the wald protocol"),
        ({"protocol": "wald-mtf", "degradation": "b3"}, "a blur of its own"),
        ({"calibration": (1, 1)}, "belongs to suspended matter"),
        ({"index": "lai"}, "Choose from: ndvi, sr"),
        ({"bands": ["rde"]}, "Did you mean 'red'"),
        ({"area": (0, 0, 1, 1)}, "holds no pixel"),
    ],
)
def test_bad_experiments(chart, options, message):
    with pytest.raises(ls.LandsharpError, match=message):
        ls.compare(chart, "cubic", **options)

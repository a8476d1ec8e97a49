"""The classical methods against GDAL, and against their equations written out with SciPy."""

import datetime
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from scipy import ndimage

import landsharp as ls
from landsharp.methods.notes import notes
from scenes import OLI_WEIGHTS, block_means, chart_corner, edited, landsat, observed, texture

INNER = np.s_[:, 12:-12, 12:-12]
BANDS, PAN = texture((6, 40, 40)), texture((79, 79), 1, 1)
PAIR = ls.open_pair(landsat(BANDS, PAN))
B3 = np.array([1, 4, 6, 4, 1]) / 16


def filtered(values, taps):
    for axis in (-1, -2):
        values = ndimage.correlate1d(values.astype(float), taps, axis, mode="nearest")
    return values


def onto_pan(bands):
    """Li et al.'s zero insertion and 7 × 7 filter."""
    spread = np.zeros((len(bands), *(2 * side - 1 for side in bands.shape[1:])))
    spread[:, ::2, ::2] = bands
    return filtered(spread, np.array([-1, 0, 9, 16, 9, 0, -1]) / 16)


def intensity(bands, weights=OLI_WEIGHTS):
    return np.tensordot(weights, bands[:3], 1)


M = onto_pan(BANDS)
EQUATIONS = {
    "cubic": M,
    "brovey": M * PAN / intensity(M),
    "brovey:weights=equal": M * PAN / M[:3].mean(axis=0),
    "fihs": M + PAN - intensity(M),
    "fihs:weights=johnson": M + PAN - intensity(M, [0.08, 0.54, 0.38]),
    "awt": M + PAN - filtered(PAN, B3),
    "hpf": M + PAN - filtered(PAN, [0.25, 0.5, 0.25]),
    "sfim": M * PAN / filtered(PAN, [0.25, 0.5, 0.25]),
}


@pytest.mark.parametrize("spec", EQUATIONS)
def test_equations(spec):
    ordinary = (PAN / M[:3].min(axis=0) < 4)[INNER[1:]]
    result = ls.fuse(PAIR, spec).values
    np.testing.assert_allclose(
        result[INNER][:, ordinary], EQUATIONS[spec][INNER][:, ordinary], atol=2e-6
    )


def test_gsa():
    coarse_pan = filtered(PAN, [0.25, 0.5, 0.25])[::2, ::2].ravel()
    design = np.column_stack([*BANDS.reshape(6, -1), np.ones(1600)])
    weights = np.linalg.lstsq(design, coarse_pan)[0]
    fitted = design @ weights
    gains = np.array([np.cov(band.ravel(), fitted)[0, 1] / fitted.var(ddof=1) for band in BANDS])
    expected = M + gains[:, None, None] * (PAN - np.tensordot(weights[:6], M, 1) - weights[6])
    np.testing.assert_allclose(ls.fuse(PAIR, "gsa").values[INNER], expected[INNER], atol=2e-5)


def test_mtf_glp_recovers_bands_that_a_gaussian_sensor_saw():
    sigma = 2 * np.sqrt(-2 * np.log(0.3)) / np.pi
    truth = np.array([gain * PAN + 0.05 for gain in (0.5, 0.8, 1, -0.1, 1.5, 2)])
    seen = ndimage.gaussian_filter(truth, (0, sigma, sigma), mode="nearest", radius=(0, 2, 2))
    result = ls.fuse(ls.open_pair(landsat(seen[:, ::2, ::2], PAN)), "mtf-glp").values
    np.testing.assert_allclose(result[INNER], truth[INNER], atol=1e-5)


@pytest.mark.parametrize(
    ("name", "taps"),
    [("hpf", np.ones(3) / 3), ("atwt", np.convolve(B3, np.insert(B3, range(1, 5), 0)))],
)
def test_a_sentinel2_guide_is_the_matching_band_scaled_to_landsat(name, taps):
    pair = observed(chart_corner())
    coarse = pair.original.read()
    guide = pair.sentinel2[0].bands["nir"].read(pair.nested_grid).values
    scaled = guide * coarse.values[3].std() / block_means(guide, 3).std()
    expected = ls.resample(coarse, pair.nested_grid).values[3] + scaled - filtered(scaled, taps)
    result = ls.fuse(pair, f"{name}:guide=sentinel2").values[3:4]
    np.testing.assert_allclose(result[INNER], expected[INNER], atol=2e-6)


def test_brovey_agrees_with_gdal_pansharpen(tmp_path):
    program = shutil.which("gdal_pansharpen.py") or shutil.which("gdal_pansharpen")
    if program is None:
        pytest.skip("needs gdal_pansharpen, from GDAL's programs")
    # GDAL 3.6 stretches the bands to the PAN's extent, so it is given grids that nest.
    bands, pan = 0.1 + BANDS / 2, 0.1 + texture((80, 80), 1, 1) / 2
    images = {f"B{n}": (band, 30) for n, band in enumerate(bands, 2)} | {"B8": (pan, 15)}
    for name, (values, size) in images.items():
        place = ("EPSG:32618", rasterio.Affine(size, 0, 600_000, 0, -size, 4_200_000))
        with rasterio.open(
            tmp_path / f"{name}.tif", "w", "GTiff", *values.shape, 1, *place, "float32"
        ) as f:
            f.write(values, 1)
    ours = ls.fuse(
        ls.open_pair(ls.open_scene(tmp_path, sensor="landsat-8"), register=False), "brovey"
    ).values
    weights = [part for w in (*OLI_WEIGHTS, 0, 0, 0) for part in ("-w", str(w))]
    files = [f"B{n}.tif" for n in (8, 2, 3, 4, 5, 6, 7)]
    subprocess.run(
        [program, "-q", *files, "gdal.tif", "-r", "cubic", *weights], cwd=tmp_path, check=True
    )
    with rasterio.open(tmp_path / "gdal.tif") as theirs:
        np.testing.assert_allclose(ours[INNER], theirs.read()[INNER], atol=1e-5)


def test_lpad_is_brovey_resampled_once_onto_sentinel2s_pixels():
    pair = observed(chart_corner(), east=20, north=-10, register=True)
    lpad, brovey = ls.fuse(pair, "lpad"), ls.fuse(pair, "brovey")
    own = pair.sentinel2[0].bands["swir1"].grid.affine
    assert lpad.rio.resolution() == (20, -20)
    assert (lpad.rio.transform().c - own.c) % 20 == (lpad.rio.transform().f - own.f) % 20 == 0
    found = pair.registrations[0]
    expected = brovey.compute().interp(x=lpad.x.values + found.east, y=lpad.y.values + found.north)
    np.testing.assert_allclose(lpad.values[INNER], expected.values[INNER], atol=1e-6)


@pytest.mark.parametrize("spec", ["brovey", "sfim"])
@pytest.mark.parametrize("index", ["ndvi", "sr"])
def test_multiplying_methods_cancel_out_of_indices(spec, index):
    plain = ls.fuse(PAIR, "cubic", index=index).values
    np.testing.assert_allclose(ls.fuse(PAIR, spec, index=index).values, plain, rtol=1e-5, atol=1e-6)
    assert np.nanmax(abs(ls.fuse(PAIR, "fihs", index=index).values - plain)) > 0.05


@pytest.mark.parametrize("spec", ["brovey", "sfim"])
@pytest.mark.parametrize("dark", [0, 1e-9, 1e-5, 1e-3, -1e-3])
def test_a_dark_intensity_gives_no_spike(spec, dark):
    bands, pan = BANDS.copy(), PAN.copy()
    bands[:3, 10:30, 10:30] = dark
    pan[44:] = dark * np.random.default_rng(0).normal(size=pan[44:].shape)
    result = ls.fuse(ls.open_pair(landsat(bands, pan)), spec).values
    assert np.isfinite(result).all()
    assert abs(result).max() <= 4 * abs(onto_pan(bands)).max()


def test_fitted_weights_recover_planted_ones_and_serve_landsat_7():
    ground = texture((6, 79, 79), 3)
    pan = np.tensordot([0.05, 0.25, 0.3, 0.4], ground[:4], 1)
    bands = filtered(ground, [0.25, 0.5, 0.25])[:, ::2, ::2]
    with pytest.warns(ls.LandsharpWarning, match="Landsat 7's PAN includes NIR"):
        fitted = ls.fit(ls.open_pair(landsat(bands, pan, sensor="landsat-7")), "brovey")
    np.testing.assert_allclose(fitted.intensity.slopes, [0.05, 0.25, 0.3, 0.4, 0, 0], atol=1e-4)


def test_a_level_1_pan_does_not_bring_its_haze_into_level_2_bands():
    clear = replace(observed(chart_corner()), sentinel2=(), registrations=())
    hazy = replace(edited(clear.landsat, lambda v, x, y: 0.8 * v + 0.05, ["pan"]), level="L2SP")
    with pytest.warns(ls.LandsharpWarning, match="Level-1 PAN"):
        result = ls.fuse(replace(clear, landsat=hazy), "fihs").values
    np.testing.assert_allclose(result, ls.fuse(clear, "fihs").values, atol=5e-3)


def test_sen2like_adds_sentinel2s_high_pass_to_bilinear_landsat():
    pair = observed(chart_corner())

    def bilinear(coarse):
        return ndimage.zoom(coarse, (1, 3, 3), order=1, mode="nearest", grid_mode=True)

    guide = pair.inputs(pair.grid).sentinel2[0].fine.values
    expected = bilinear(pair.original.read().values[:4]) + guide - bilinear(block_means(guide, 3))
    result = ls.fuse(pair, "sen2like").values[:4]
    np.testing.assert_allclose(result[INNER], expected[INNER], atol=2e-6)


def test_sen2like_only_interpolates_under_sentinel2s_cloud():
    pair = observed(chart_corner())
    cloudy = edited(pair.sentinel2[0], lambda values, x, y: np.where(x < 1200, np.nan, values))
    pair = replace(pair, sentinel2=(cloudy,))
    result, plain = (ls.fuse(pair, spec, resolution=10).values for spec in ("sen2like", "bilinear"))
    np.testing.assert_allclose(result[:, :, :100], plain[:, :, :100], atol=1e-6)
    reliance = ls.fuse(pair, "sen2like", layer="reliance").values
    assert reliance[:, :, :100].max() == 0 and reliance[:, :, 120:].min() == 1


def test_notes_on_brovey_beyond_the_pan_and_on_landsat_7s_gaps():
    def noted(spec, bands=BANDS, **about):
        fitted = ls.fit(ls.open_pair(landsat(bands, PAN, **about)), spec)
        return " ".join(notes(fitted.method, fitted.pair))

    assert "does not cover nir, swir1 and swir2" in noted("brovey")
    assert noted("brovey", BANDS[:3]) == noted("gsa") == ""
    before = noted("brovey:weights=fitted", sensor="landsat-7", date=datetime.date(2002, 7, 1))
    assert "does not cover swir1 and swir2" in before and "gaps" not in before
    assert "gaps" in noted("cubic", sensor="landsat-7", date=datetime.date(2007, 5, 5))

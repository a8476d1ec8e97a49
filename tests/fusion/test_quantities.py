"""Indices, suspended matter and change are the same by every route."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray

import landsharp as ls
from commands import run
from landsharp.indices import formulas, quantities
from landsharp.indices.formulas import NECHAD_655_NM
from readers import products
from scenes import landsat, texture

WATER = (0.05, 0.07, 0.06, 0.02, 0.01, 0.01)


def uniform(spectrum, level="L2SP"):
    return ls.open_pair(landsat(np.reshape(spectrum, (-1, 1, 1)) * np.ones((4, 4)), level=level))


def test_indices_change_and_suspended_matter():
    crop = ls.fuse(uniform((0.04, 0.08, 0.05, 0.45, 0.2, 0.1)), "cubic")
    water = ls.fuse(uniform(WATER), "cubic")
    np.testing.assert_allclose(ls.index(crop), 0.8, rtol=1e-5)
    np.testing.assert_allclose(ls.index(crop, "sr"), 9, rtol=1e-5)
    np.testing.assert_allclose(ls.change(ls.index(crop), ls.index(water)), -0.5 - 0.8, rtol=1e-5)
    assert NECHAD_655_NM == (289.29, 0.1686)
    np.testing.assert_allclose(ls.suspended_matter(water), 26.947, rtol=1e-4)
    np.testing.assert_allclose(ls.suspended_matter(water, a=100, c=0.12), 12, rtol=1e-5)
    assert ls.suspended_matter(crop).isnull().all()
    assert isinstance(ls.index(crop), xarray.DataArray) and ls.index(crop).rio.crs == crop.rio.crs


def routes(pair, name):
    """From the request, from the plan behind an image, and from plain data."""
    derive = ls.suspended_matter if name == "spm" else lambda image: ls.index(image, name)
    return [
        lambda: ls.fuse(pair, "cubic", index=name),
        lambda: derive(ls.fuse(pair, "cubic")),
        lambda: derive(ls.fuse(pair, "cubic").compute()),
    ]


def outcome(route, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ls.LandsharpWarning)
        try:
            image = route()
            result = [str(image.attrs), round(float(image.mean()), 4)]
            ls.write(image, path, dtype="uint16")
        except ls.LandsharpError as error:
            result = [*(result if "uint16" in str(error) else []), str(error)]
    return result, [str(w.message) for w in caught if w.category is ls.LandsharpWarning]


@pytest.mark.parametrize(
    ("name", "spectrum", "level", "said"),
    [
        ("spm", WATER, "L1TP", "not known to be surface reflectance"),
        ("spm", WATER, "L2SP", "'units': 'g/m3'"),
        ("spm", WATER[:3], "L2SP", "needs the red and green bands"),
        ("ndvi", WATER, "L1TP", "uint16 holds reflectance only"),
        ("sr", WATER[:3], "L1TP", "needs the red and nir bands"),
        ("ndv", WATER, "L1TP", "Did you mean"),
    ],
)
def test_every_route_has_the_same_guards_and_warnings(tmp_path, name, spectrum, level, said):
    pair = uniform(spectrum, level)
    first, *others = (outcome(route, tmp_path / "x.tif") for route in routes(pair, name))
    assert others == [first, first] and said in str(first)


def test_a_calibration_is_checked_applied_and_recorded(tmp_path):
    matter = ls.fuse(uniform(WATER), "cubic", index="spm", calibration=(100, 0.12))
    with rasterio.open(ls.write(matter, tmp_path / "spm.tif")) as dataset:
        np.testing.assert_allclose(dataset.read(), 12, rtol=1e-5)
        assert (dataset.units, dataset.tags()["calibration"]) == (("g/m3",), "A=100 g/m3, C=0.12")
    for wrong in (0, -1, np.nan):
        with pytest.raises(ls.LandsharpError, match="two positive numbers"):
            ls.suspended_matter(ls.fuse(uniform(WATER), "cubic"), c=wrong)


@pytest.mark.parametrize("opening", [{}, {"masked": True}, {"mask_and_scale": True}, {"chunks": 4}])
def test_a_uint16_file_reopened_with_rioxarray_is_reflectance(tmp_path, opening):
    bands = np.reshape(WATER, (6, 1, 1)) * np.ones((8, 8))
    bands[:, :2] = np.nan
    image = ls.fuse(ls.open_pair(landsat(bands, level="L2SP")), "nearest")
    path = ls.write(image, tmp_path / "out.tif", dtype="uint16")
    with rioxarray.open_rasterio(path, **opening) as reopened:
        np.testing.assert_allclose(ls.index(reopened), ls.index(image), atol=1e-3)
        matter = ls.suspended_matter(reopened.sel(band=[5, 3, 2]))
        np.testing.assert_allclose(matter, ls.suspended_matter(image), rtol=1e-3)
        np.testing.assert_allclose(ls.change(image, reopened), image * 0, atol=2e-5)
        assert "scale_factor" not in matter.attrs
        with rasterio.open(ls.write(reopened, tmp_path / "again.tif")) as again:
            np.testing.assert_allclose(again.read(), image, atol=2e-5)


def test_later_is_the_change_between_the_two_results():
    dates = [ls.open_pair(name) for name in ("sample:chart:change=0", "sample:chart")]
    before, after = (ls.index(ls.fuse(date, "fihs")) for date in dates)
    direct = ls.fuse(dates[0], "fihs", index="ndvi", later=dates[1])[0]
    np.testing.assert_allclose(direct, after - before, atol=1e-5)
    np.testing.assert_allclose(ls.change(before, after), after - before, atol=1e-5)
    twice = ls.change(ls.change(after, before), ls.change(before, after))
    np.testing.assert_allclose(twice, 2 * (after - before), atol=1e-5)
    with pytest.raises(ls.LandsharpError, match="NDVI of a change"):
        ls.index(ls.fuse(dates[0], "fihs", later=dates[1]))


def test_a_later_scene_is_opened_as_the_earlier_pair_was():
    area = (501_000, 4_197_000, 502_200, 4_198_200)
    pair = ls.open_pair("sample:chart", bbox=area, register=False)
    for later in ("sample:chart", pair.landsat):
        assert abs(ls.fuse(pair, "atprk1", later=later)).max() == 0


def test_haze_is_not_taken_for_change_in_silence():
    with pytest.warns(ls.LandsharpWarning, match="haze will look like change"):
        ls.fuse(uniform(WATER, "L1TP"), "cubic", later=uniform(WATER, "L2SP"))


def without_pan(pair):
    bands = {name: band for name, band in pair.landsat.bands.items() if name != "pan"}
    return replace(pair, landsat=replace(pair.landsat, bands=bands))


def without_sentinel2(pair):
    return replace(pair, sentinel2=(), registrations=())


@pytest.mark.parametrize("poorer", [without_pan, without_sentinel2])
def test_a_guide_that_only_one_date_has_is_never_taken_for_change(poorer):
    pair = ls.open_pair("sample:chart", bbox=(501_000, 4_197_000, 502_200, 4_198_200))
    for first, second in ((pair, poorer(pair)), (poorer(pair), pair)):
        with pytest.warns(ls.LandsharpWarning, match="neither date is sharpened"):
            assert abs(ls.fuse(first, index="ndvi", later=second)).max() < 1e-5
    with pytest.warns(ls.LandsharpWarning, match="will look like change"):
        ls.change(ls.fuse(pair), ls.fuse(poorer(pair)))


@pytest.mark.parametrize("dated", [True, False])
def test_each_date_on_the_command_line_gets_its_own_pan(tmp_path, monkeypatch, dated):
    monkeypatch.chdir(tmp_path)
    names = ("blue", "green", "red", "nir")
    for seed, day in enumerate(("20200601", "20200617")):
        stem = f"LC08_L2SP_014034_{day}" if dated else "ab"[seed]
        products.write(tmp_path / f"{stem}.tif", texture((4, 24, 24), seed), names=names)
        products.write(tmp_path / f"pans/{stem}.tif", texture((48, 48), seed), 15, names=["pan"])
    first, second = sorted(path.name for path in tmp_path.glob("*.tif"))
    pans = {name: ("--pan", f"pans/{name}") for name in (first, second)}

    def fused(*line):
        finished = run("fuse", *line, "--method", "brovey", "-o", "out.tif", "--overwrite")
        if finished.returncode:
            return finished.stderr
        with rasterio.open("out.tif") as dataset:
            return dataset.read()

    assert np.nanmax(abs(fused(first, *pans[first], "--later", first))) == 0
    expected = fused(second, *pans[second]) - fused(first, *pans[first])
    both = (*pans[second], *pans[first]) if dated else (*pans[first], *pans[second])
    np.testing.assert_allclose(fused(first, "--later", second, *both), expected, atol=1e-6)
    refusal = fused(first, "--later", second, *pans[first])
    assert f"cannot run on {second}" in refusal and "--pan" in refusal


def test_one_row_adds_an_index_of_any_bands(chart, monkeypatch):
    row = formulas.INDICES["ndvi"]._replace(label="GNDVI", bands=("nir", "green"))
    monkeypatch.setitem(formulas.INDICES, "gndvi", row)
    monkeypatch.setattr(quantities, "QUANTITIES", (*quantities.QUANTITIES, "gndvi"))
    green, nir = ls.fuse(chart, "brovey").sel(band=["green", "nir"]).values
    found = ls.fuse(chart, "brovey", index="gndvi").values[0]
    valid = np.isfinite(found)
    assert valid.mean() > 0.9
    np.testing.assert_allclose(found[valid], ((nir - green) / (nir + green))[valid], atol=1e-6)

"""The table of indices, against values worked out by hand."""

import numpy as np
import pytest

import landsharp as ls
from landsharp.indices.formulas import INDICES, index_values

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
CROP = np.array([0.04, 0.08, 0.05, 0.45, 0.20, 0.10], np.float32)[:, None]
BY_HAND = {
    "ndvi": 0.8,
    "sr": 9,
    "evi": 1 / 1.45,
    "savi": 0.6,
    "ndwi": -37 / 53,
    "mndwi": -3 / 7,
    "ndmi": 5 / 13,
    "nbr": 7 / 11,
}


@pytest.mark.parametrize("name", INDICES)
def test_formula(name):
    assert index_values(name, CROP, BANDS)[0] == pytest.approx(BY_HAND[name], rel=1e-5)


def test_evi_is_nodata_where_its_divisor_collapses():
    snow = np.array([[0.85], [0.8], [0.78], [0.70]], np.float32)
    assert np.isnan(index_values("evi", snow, BANDS[:4]))


def test_a_series_takes_several_indices_and_each_is_as_if_alone():
    box = (444_000, 4_173_000, 444_300, 4_173_300)
    series = ls.open_series("sample:season", start="2023-05-05", end="2023-05-11", bbox=box)
    both = ls.fuse(series, "cubic", index=["nbr", "EVI,nbr"]).compute()
    assert both.band.values.tolist() == ["nbr", "evi"]
    alone = ls.fuse(series, "cubic", index="evi").sel(band="evi")
    assert alone.notnull().any()
    np.testing.assert_array_equal(both.sel(band="evi"), alone)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ls.fuse("sample:chart", index="ndvi,spm"), "on its own"),
        (lambda: ls.fuse("sample:chart", index="ndvi,nbrr"), "Did you mean 'nbr'"),
        (lambda: ls.fuse("sample:chart", index=[]), "Unknown index"),
        (lambda: ls.fuse("sample:chart", index="ndvi,evi", sharpen_index=True), "one at a time"),
        (lambda: ls.compare("sample:chart", index="ndvi,evi"), "one index at a time"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ls.LandsharpError, match=message):
        call()


@pytest.mark.parametrize("name", ["evi", "nbr"])
def test_an_index_is_sharpened_itself_whichever_bands_it_needs(name):
    pair = ls.open_pair("sample:chart", bbox=(500_300, 4_196_000, 502_700, 4_198_400))
    table = ls.compare(pair, ["cubic", "atprk3"], "truth", index=name, sharpen_index=True)
    assert table["rank"].to_dict() == {"cubic": 2, "atprk3": 1}

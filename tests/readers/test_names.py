"""Bands, sensors, dates and masks by the names that people and tools give them."""

import datetime

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.enums import ColorInterp

from landsharp import bands, open_scene
from landsharp.errors import LandsharpError
from landsharp.readers import open_image
from landsharp.readers.naming import file_names, labels
from landsharp.readers.naming.identity import from_file_name
from readers.products import LEVEL1, SIX, assuming, landsat, numbers, open_quietly, pixels, write

VALUES = (numbers(0, (13, 24, 24), 100, 4000) / 1e4).astype(np.float32)
SPELLINGS = {
    "nir": ["Near Infrared (NIR)", "NearInfrared", "near-infrared", "NIR (0.8646)", "nbart_nir_1"],
    "swir1": ["ShortWaveInfrared_1", "Shortwave Infrared (SWIR) 1", "SWIR 1.6", "NearInfrared_2"],
    "blue": ["Band 1 - Blue", "Resize (Blue:LC08_MTL.txt) (0.4826)", "blue_median", "lake_blue"],
    "b4": ["SR_B4_median", "B4, central wavelength 665 nm", f"{LEVEL1}_B4", "Band_4", "TOA_B4"],
    "b2": ["Layer (Band 1:LC08_B2.TIF)", "0_B2", "B02_10m", "sr_band2", "SRB2", "banda 2"],
    "b8a": ["B8A (NIR)", "band08a"],
    "b5": ["B5 Vegetation Red Edge"],
    "b11": ["B11 - SWIR 2"],
    "qa_pixel": [f"{LEVEL1}_QA_PIXEL", "QA_PIXEL"],
    None: ["B4_stdDev", "B5/B4", "ST_B10", "thermal_infra_red", "red_edge", "red-jp2", "stack_1"],
}


@pytest.mark.parametrize("label", SPELLINGS)
def test_descriptions(label):
    assert {text: labels.label_of(text) for text in SPELLINGS[label]} == dict.fromkeys(
        SPELLINGS[label], label
    )


def test_every_row_of_the_band_table_is_known_by_its_names():
    for band in bands.TABLE:
        for name in (band.name, band.title, *band.aliases):
            assert labels.label_of(name) == band.name
            assert file_names.readings(f"lake {name}.tif")[0].label == band.name


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([*"b8a_-( ).:0²٤", "band", "sr", "ta", "red", "2019", "366", "L8"]))
)
def test_no_name_ends_in_a_traceback(parts):
    name = "".join(parts)
    readings = file_names.readings(f"{name}.tif")
    assert all(reading.family.count("*") == 1 for reading in readings)
    assert labels.label_of(name) in (None, "red") or labels.is_numbered(labels.label_of(name))
    date = from_file_name(name).date
    assert date is None or str(date.year) in name


@pytest.mark.parametrize(
    ("name", "sensor", "date"),
    [
        ("ls8_itoiz_2018365_B3.tif", "landsat-8", "2018-12-31"),
        ("sn2_itoiz_2019004_B03_10m.tif", "sentinel-2", "2019-01-04"),
        ("Landsat07_2003_05_30.tif", "landsat-7", "2003-05-30"),
        ("S2B_20200229T101010.tif", "sentinel-2b", "2020-02-29"),
        ("lake_2019366.tif", None, None),
        ("L9_10-06-2023.tif", "landsat-9", None),
        ("L9_30-06-2023.tif", "landsat-9", "2023-06-30"),
        ("farmLandsat8SR_06Jun2023.tif", "landsat-8", "2023-06-06"),
        ("20230606S2L2A.tif", "sentinel-2", "2023-06-06"),
        ("landsat_LC08_June 10, 2023.tif", "landsat-8", "2023-06-10"),
        ("mySentinel2clip_20230606155819x.tif", "sentinel-2", "2023-06-06"),
        ("HLSS30.020_B04_doy2023157000000_aid0001_18N.tif", "sentinel-2", "2023-06-06"),
        ("HLSL30.020_B04_20230610T000000_aid0001_18N.tif", "landsat", "2023-06-10"),
        ("plots2_tools8_olive_20230606.tif", None, "2023-06-06"),
        ("export-0000000000-0000002019.tif", None, None),
        ("LC08_CU_003009_20200101_20210504_02_SR_B4.TIF", "landsat-8", "2020-01-01"),
        ("ga_s2am_ard_3-2-1_55HEC_2020-01-02_final_band11.tif", "sentinel-2a", "2020-01-02"),
    ],
)
def test_sensors_and_dates_in_file_names(name, sensor, date):
    identity = from_file_name(name)
    assert (identity.sensor, identity.date) == (sensor, date and datetime.date.fromisoformat(date))


@pytest.mark.parametrize(
    "name",
    [
        "L8 band-{}.tif",
        "L8_clipB{}.tif",
        "L8_B{}aoi.tif",
        "L8_B{}.TIF.tif",
        "L8_B5_plot_B{}_30m.tif",
    ],
)
def test_band_files(tmp_path, name):
    for n in range(2, 8):
        write(tmp_path / name.format(n), VALUES[n])
    write(tmp_path / name.format(8), VALUES[8], 15)
    scene = open_scene(tmp_path)
    for n, band in enumerate((*SIX, "pan"), start=2):
        np.testing.assert_array_equal(pixels(scene, band), VALUES[n])


def test_one_file_brings_the_bands_and_the_mask_of_its_date(tmp_path):
    for day in (2018365, 2019016):
        for n in (3, 5):
            write(tmp_path / f"ls8_lake_{day}_B{n}.tif", VALUES[n] * (day % 2 + 1))
        write(tmp_path / f"ls8_lake_{day}_pixel_qa.tif", np.array([[322, 352, 328, 324]], "u2"))
    scene = open_scene(tmp_path / "ls8_lake_2019016_B3.tif")
    assert (scene.sensor, str(scene.date), len(scene.files)) == ("landsat-8", "2019-01-16", 3)
    np.testing.assert_array_equal(pixels(scene, "nir"), VALUES[5])
    assert scene.cloud.read().values.tolist() == [[[0, 1, 1, 0]]]


@pytest.mark.parametrize(
    ("masks", "expected"),
    [
        ({"QA60": [0, 1024, 2048]}, [0, 1, 0]),
        ({"MSK_CLASSI_OPAQUE": [0, 1, 0], "MSK_CLASSI_CIRRUS": [1, 0, 0]}, [0, 1, 0]),
        ({"QA60": [0, 0, 1024], "MSK_CLASSI_OPAQUE": [1, 0, 0]}, [1, 0, 1]),
        ({"MSK_CLDPRB": [0, 49, 50]}, [0, 0, 1]),
        ({"SCL": [4, 9, 3], "QA60": [1024, 0, 0]}, [0, 1, 1]),
        ({"cfmask": [1, 2, 4]}, [0, 1, 1]),
        ({"oa_fmask": [1, 2, 5]}, [0, 1, 0]),
    ],
)
def test_masks_in_a_stack(tmp_path, masks, expected):
    values = np.array([[[0.1] * 3], *([row] for row in masks.values())], np.float32)
    scene = open_scene(write(tmp_path / "a.tif", values, names=("red", *masks), nodata=0))
    assert scene.cloud.read().values[0, 0].tolist() == expected


def test_a_mask_that_the_mtl_does_not_list(tmp_path):
    (landsat(tmp_path) / f"{LEVEL1}_QA_PIXEL.TIF").unlink()
    write(tmp_path / f"{LEVEL1}_pixel_qa.tif", np.where(np.eye(24), 352, 322).astype("u2"))
    np.testing.assert_array_equal(open_scene(tmp_path).cloud.read().values[0], np.eye(24))


def test_saturation_is_masked_without_an_mtl(tmp_path):
    values = np.array([[[0.1] * 2], [[0.2] * 2], [[0, 0b1000]]], np.float32)
    scene = open_scene(write(tmp_path / "L8.tif", values, names=("SR_B3", "SR_B4", "QA_RADSAT")))
    assert np.isnan([pixels(scene, "green"), pixels(scene, "red")]).ravel().tolist() == [0, 0, 0, 1]


def test_what_is_left_out_is_named(tmp_path):
    path = write(tmp_path / "a.tif", VALUES[:4], names=("red", "IR far", "coastal", "NDVI"))
    with assuming(r"left out: 'IR far'\. "):
        assert list(open_scene(path).bands) == ["red"]
    for name in ("B3", "B4", "cloudmask"):
        write(tmp_path / "files" / f"L8_{name}.tif", VALUES[0])
    write(tmp_path / "files" / "L8_ratio_B5_fixed.tif", VALUES[0])
    with assuming("Clouds are not masked: L8_cloudmask.tif", "Left out.*B5_fixed"):
        assert list(open_scene(tmp_path / "files").bands) == ["green", "red"]


def test_copies_that_differ(tmp_path):
    write(landsat(tmp_path / "a") / f"{LEVEL1}_B4 (1).TIF", numbers(99))
    with assuming(r"B4 \(1\).TIF is left out"):
        red = pixels(open_scene(tmp_path / "a"), "red")
    np.testing.assert_allclose(red, numbers(4) * 4e-5 - 0.2, atol=1e-7)
    write(tmp_path / "b" / "L8_B4.tif", VALUES[0])
    copy = write(tmp_path / "b" / "L8_B4 - Copy.tif", VALUES[1])
    with pytest.raises(LandsharpError, match="same band, but differ"):
        open_scene(tmp_path / "b")
    np.testing.assert_array_equal(pixels(open_scene(copy), "red"), VALUES[1])


def test_digital_earth_australia_counts_its_swir_by_the_sensor(tmp_path):
    names = ("nbart_nir_1", "nbart_swir_2", "nbart_swir_3")
    scene = open_scene(write(tmp_path / "a.tif", VALUES[:3], names=names))
    np.testing.assert_array_equal([pixels(scene, name) for name in SIX[3:]], VALUES[:3])
    path = write(tmp_path / "b.tif", VALUES[:2], names=("nbart_red", "nbart_swir_2"))
    assert list(open_scene(path, mission="sentinel-2").bands) == ["red", "swir1"]
    assert list(open_scene(path, mission="landsat").bands) == ["red", "swir2"]
    with pytest.raises(LandsharpError, match="`sensor="):
        open_scene(path)


@pytest.mark.parametrize(
    ("count", "size", "mission", "red", "swir1"),
    [
        (7, 30, "landsat", 3, 5),
        (7, 15, None, 2, 4),
        (11, 30, None, 3, 5),
        (10, 10, "sentinel-2", 2, 8),
        (12, 10, None, 3, 10),
        (13, 20, "sentinel-2", 3, 11),
    ],
)
def test_the_suggested_order_is_the_likely_one(tmp_path, count, size, mission, red, swir1):
    path = write(tmp_path / "a.tif", VALUES[:count], size)
    with pytest.raises(LandsharpError) as refusal:
        open_scene(path, mission=mission)
    scene = open_quietly(path, mission=mission, **refusal.value.asks)
    np.testing.assert_array_equal(
        [pixels(scene, "red"), pixels(scene, "swir1")], VALUES[[red, swir1]]
    )


def test_a_quality_band_is_not_taken_for_reflectance(tmp_path):
    quality = np.where(np.eye(24), 2800, 2720).astype(np.float32)
    path = write(tmp_path / "L8.tif", np.stack([*VALUES[:5], quality]))
    with pytest.raises(LandsharpError) as refusal:
        open_scene(path)
    scene = open_scene(path, **refusal.value.asks)
    np.testing.assert_array_equal(scene.cloud.read().values[0], np.eye(24))
    with pytest.raises(LandsharpError, match=r"swir2 band.*may be a quality"):
        open_quietly(path, bands=SIX)


def test_colour_tags(tmp_path):
    def tagged(count):
        path = write(tmp_path / f"{count}.tif", VALUES[:count])
        with rasterio.open(path, "r+") as dataset:
            colours = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]
            dataset.colorinterp = colours + [ColorInterp.undefined] * (count - 3)
        return path

    with assuming("from its colour tags"):
        np.testing.assert_array_equal(pixels(open_scene(tagged(3)), "red"), VALUES[0])
    assert open_image(tagged(3))[1] == ("red", "green", "blue")
    for count, start in ((4, ["red", "green", "blue", "nir"]), (6, list(SIX))):
        with pytest.raises(LandsharpError) as refusal:
            open_scene(tagged(count))
        assert refusal.value.asks == {"bands": start}

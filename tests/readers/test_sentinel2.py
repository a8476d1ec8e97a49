import shutil
import zipfile

import numpy as np
import pytest
import rasterio

from landsharp import open_scene
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import close_files
from readers.products import (
    SENTINEL2,
    assert_same,
    assuming,
    landsat,
    open_quietly,
    pixels,
    safe,
    sentinel2_numbers,
    write,
)

BAND_IDS = {
    "blue": ("B02", 1),
    "green": ("B03", 2),
    "red": ("B04", 3),
    "nir": ("B08", 7),
    "nir08": ("B8A", 8),
    "swir1": ("B11", 11),
    "swir2": ("B12", 12),
}


@pytest.fixture(scope="module")
def product(tmp_path_factory):
    return safe(tmp_path_factory.mktemp("safe"))


def test_each_band_is_the_finest_and_has_its_own_offset(product):
    with collect_warnings() as warnings:
        scene = open_scene(product)
    assert (scene.sensor, scene.level, str(scene.date)) == ("sentinel-2b", "L2A", "2023-08-16")
    for name, (band, index) in BAND_IDS.items():
        expected = (sentinel2_numbers(band) - 1000.0 - index) / 1e4
        # Every twelfth row of SCL is 0, which means no data.
        expected[np.arange(len(expected)) * 36 // len(expected) % 12 == 0] = np.nan
        np.testing.assert_allclose(pixels(scene, name), expected, atol=1e-7)
    assert np.flatnonzero(scene.cloud.read().values[0, :12, 0]).tolist() == [3, 8, 9]
    assert str(product / "MTD_MSIL2A.xml") in scene.files
    assert warnings == []


def test_metadata_decides_the_offset_not_the_date(tmp_path):
    assert open_scene(safe(tmp_path, "03.01")).bands["red"].offset == 0


@pytest.mark.parametrize(
    "part", ["..", "MTD_MSIL2A.xml", "GRANULE/*", "GRANULE/*/IMG_DATA", "**/*B04_10m.jp2"]
)
def test_any_entrance_gives_the_same_scene(product, part):
    assert_same(open_scene(next(product.glob(part))), open_scene(product))


def test_a_part_of_a_safe_keeps_its_offset(product):
    with assuming("lacks bands"):
        assert open_scene(next(product.glob("**/R10m"))).bands["red"].offset == -0.1003


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_zipped(product, tmp_path, compression):
    with zipfile.ZipFile(tmp_path / "download.zip", "w", compression) as archive:
        for path in product.rglob("*"):
            archive.write(path, path.relative_to(product.parent))
    assert_same(open_scene(tmp_path / "download.zip"), open_scene(product))


def test_level1c_takes_only_opaque_cloud_from_its_classification(product, tmp_path):
    copy = shutil.copytree(product, tmp_path / product.name, ignore=shutil.ignore_patterns("*SCL*"))
    classes = np.eye(3, 12, dtype=np.uint8)[:, :, None].repeat(12, axis=2)
    write(next(copy.glob("GRANULE/*")) / "QI_DATA" / "MSK_CLASSI_B00.jp2", classes, 60)
    assert open_scene(copy).cloud.read().values[0, :, 0].tolist() == [1] + [0] * 11


@pytest.mark.parametrize(
    ("name", "low", "offset"),
    [
        ("T18SVG_20230816T154819_{}.jp2", 1100, -0.1),
        ("T18SVG_20210816T154819_{}.jp2", 1100, -0.1),
        ("T18SVG_20210816T154819_{}.jp2", 800, 0),
        ("T18SVG_20210816T154819_{}.jp2", 2000, 0),
        ("T18SVG_20230816T154819_{}.tif", 100, 0),
        ("S2A_MSIL2A_20190816T154819_N0500_R054_T18SVG_20230101T000000/{}.tif", 1100, -0.1),
        ("S2A_18SVG_20230816_0_L2A/{}.tif", 1100, 0),
        ("{}.tif", 1100, -0.1),
        ("{}.tif", 2000, 0),
    ],
)
def test_without_metadata_the_offset_is_assumed_aloud(tmp_path, name, low, offset):
    for band, size in SENTINEL2.items():
        write(tmp_path / name.format(band), sentinel2_numbers(band, low), size)
    with collect_warnings() as warnings:
        scene = open_scene(tmp_path, mission="sentinel-2")
    assert {(band.scale, band.offset) for band in scene.bands.values()} == {(1e-4, offset)}
    assert "`offset=" in warnings[0]
    assert open_quietly(tmp_path, offset=-0.05).bands["red"].offset == -0.05


def test_earth_search_bands_ignore_the_offset_in_esas_documents(product, tmp_path):
    folder = tmp_path / "S2B_18SVG_20230816_0_L2A"
    write(folder / "B04.tif", sentinel2_numbers("B04"), 10)
    shutil.copy(product / "MTD_MSIL2A.xml", folder / "product_metadata.xml")
    with assuming("Earth Search"):
        assert open_scene(folder).bands["red"].offset == 0


def test_the_block_cache_follows_the_products_in_use(product, tmp_path, monkeypatch):
    monkeypatch.delenv("GDAL_CACHEMAX", raising=False)
    monkeypatch.setenv("LANDSHARP_LIMIT_GDAL_CACHE", "1")
    close_files()
    for source, mebibytes in (
        (landsat(tmp_path / "L8"), 192),
        (product, 280),
        (safe(tmp_path), 504),
    ):
        open_scene(source)
        assert rasterio.env.get_gdal_config("GDAL_CACHEMAX") == mebibytes * 2**20


def test_swapped_arguments(product, tmp_path):
    for n, size in ((2, 30), (8, 15)):
        write(tmp_path / "bare" / f"B{n}.tif", sentinel2_numbers("B02"), size)
    for source, mission in (
        (product, "landsat"),
        (open_scene(product), "landsat"),
        (landsat(tmp_path / "product"), "sentinel-2"),
        (tmp_path / "bare", "sentinel-2"),
    ):
        with pytest.raises(LandsharpError, match="swapped"):
            open_scene(source, mission=mission)


def test_the_slot_settles_a_bare_band_number(tmp_path):
    path = write(tmp_path / "B8.tif", np.full((9, 9), 0.2), 20)
    assert list(open_scene(path, mission="landsat").bands) == ["pan"]
    assert list(open_scene(path, mission="sentinel-2").bands) == ["nir"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<n1:", '<!DOCTYPE a [<!ENTITY b "c">]><n1:', "entities"),
        ("</n1:Level-2A_User_Product>", "", "not valid XML"),
        ("BOA_ADD_OFFSET", "OTHER", "no number for BOA_ADD_OFFSET"),
        (">10000<", ">0<", "QUANTIFICATION_VALUE"),
        ("T18SVG", "T18SVH", "describes tile 18SVH"),
    ],
)
def test_damaged_metadata(product, tmp_path, old, new, cause):
    path = shutil.copytree(product, tmp_path / product.name) / "MTD_MSIL2A.xml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(LandsharpError, match=rf"MTD_MSIL2A\.xml.*{cause}"):
        open_scene(tmp_path)


def test_a_truncated_jpeg2000_is_refused_at_opening(product, tmp_path):
    path = next(shutil.copytree(product, tmp_path / product.name).rglob("*B08_10m.jp2"))
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(LandsharpError, match=r"B08_10m\.jp2.*truncated"):
        open_scene(tmp_path)

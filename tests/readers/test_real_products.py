"""Every product in the shared material, against GDAL's own reading and the providers' formulas."""

import json
import math
import re
import tarfile
import zipfile

import numpy as np
import pytest
import rasterio

from landsharp import open_scene
from landsharp.bands import RED_EDGE
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import confined, describe
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.sentinel2 import read_metadata
from landsharp.readers.formats.stac_items import Item
from landsharp.readers.storage.files import local
from readers.products import SIX, assuming, open_quietly, pixels

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

OLI = dict(zip((*SIX, "pan"), range(2, 9), strict=True))
ETM = dict(zip((*SIX, "pan"), (1, 2, 3, 4, 5, 7, 8), strict=True))
MSI = dict(zip((*SIX, "nir08"), ("B02", "B03", "B04", "B08", "B11", "B12", "B8A"), strict=True))

# Sensor, level, date, EPSG code, number of bands, kind of cloud mask.
LANDSAT = {
    "data/l8-flathead": (8, "L1TP", "2015-06-04", 32611, 7, "C1"),
    "data/l8-liverpool": (8, "L2SP", "2020-09-27", 32630, 7, None),
    "data/l8-momotombo": (8, "L1TP", "2015-12-05", 32616, 7, None),
    "formats/*c1-l1/*016037*": (8, "L1TP", "2017-08-13", 32617, 7, "C1"),
    "formats/*c1-l1/*090084*": (8, "L1TP", "2016-01-21", 32655, 7, "C1"),
    "formats/*c1-l1/*091075*": (8, "L1TP", "2016-12-13", 32656, 7, "C1"),
    "formats/*c2-l1/*089074*": (8, "L1GT", "2022-05-06", 32656, 7, "C2"),
    "formats/*c2-l1/*090084*": (8, "L1TP", "2016-01-21", 32655, 7, "C2"),
    "formats/*c2-l1/LC09*": (9, "L1TP", "2022-02-09", 32650, 7, "C2"),
    "formats/*c2-l2/LC08*": (8, "L2SP", "2021-05-03", 32653, 6, "C2"),
    "formats/*c2-l2/LC09*": (9, "L2SP", "2023-07-23", 32620, 6, None),
    "formats/*sensors/LE07_L1TP_104078*": (7, "L1TP", "2013-04-29", 32652, 7, "C1"),
    "formats/*sensors/LE07_L1TP_107068*": (7, "L1TP", "2022-03-10", 32652, 7, "C2"),
    "formats/*sensors/LE07_L2SP*": (7, "L2SP", "2021-03-31", 32655, 6, "C2"),
    "formats/*sensors/LT05_L1GS*": (5, "L1GS", "1991-05-06", 32654, 6, "C1"),
    "formats/*sensors/LT05_L2SP*": (5, "L2SP", "1998-03-08", 32655, 6, "C2"),
    "formats/*polar/*099120*": (8, "L2SR", "2019-11-29", 3031, 2, "C2"),
    "formats/*precollection/LC8090*": (8, "L1T", "2013-10-11", 28355, 7, "before"),
}
# Sensor, level, date, number of bands, scale, offset, cloud mask.
BAND_FILES = {
    "data/pair-reykjavik/sentinel2": ("sentinel-2", None, None, 7, 1, 0, False),
    "data/pair-reykjavik/landsat": ("landsat", None, None, 7, 1, 0, False),
    "formats/s2-aws*/S2B*": ("sentinel-2b", "L1C", "2020-10-11", 7, 1e-4, 0, False),
    "formats/s2-aws*/l2a": ("sentinel-2a", "L2A", "2017-07-29", 7, 1e-4, 0, False),
    "formats/s2-earth*/*29RKH*": ("sentinel-2a", "L2A", "2020-02-19", 3, 1e-4, 0, True),
    "formats/s2-eobrowser*/2024*": ("sentinel-2", "L2A", "2024-05-09", 1, 1 / 65535, 0, False),
    "formats/s2-l2a-real*/S2A*": ("sentinel-2a", "L2A", "2024-10-14", 1, 1e-4, -0.1, True),
    "formats/s2-whole-zips/*56JMM*": ("sentinel-2a", "L1C", "2018-06-29", 7, 1e-4, 0, False),
    "formats/s2-whole-zips/*48LWP*": ("sentinel-2a", "L1C", "2021-07-13", 7, 1e-4, 0, False),
}
REFUSED = {
    "data/pair-*": "holds 2 scenes",
    "data/series-newcastle/*_ms.tif": "6 bands without known names",
    "formats/hls*/*.xml": "not a scene",
    "formats/hls*/*.json": "follows no web address",
    "formats/landsat-c2*/mtl-only": "None of the band files",
    "formats/landsat-c2*/mtl-only/*": "None of the band files",
    "formats/*sensors/mtl-only/L[57]*": "None of the band files",
    "formats/*sensors/mtl-only/LM*": "MSS",
    "formats/*sensors/mtl-only": "MSS",
    "formats/*oli-only/LO8*": "None of the band files",
    "formats/*polar/*005009*": "None of the band files",
    "formats/*precollection/LC80*MTL*": "None of the band files",
    "formats/s2-aws*/S2A*": "metadata but no band files",
    "formats/s2-earth*/*33TWL*": "metadata but no band files",
    "formats/s2*-metadata/*.SAFE": "metadata but no band files",
    "formats/s2-old*/*.SAFE": "holds 6 scenes.*T53HLA.*T53HPA",
    "formats/s2-old*/*.SAFE/GRANULE/*": "is empty",
    "formats/s2-whole-zips/*32TQT*": "is empty",
    "formats/stac-items/[LSg][C2a]*": "follows no web address|leads outside its folder",
}
TESTED_APART = ["data/series-*", "data/l7-flathead", "data/l8-elkton", "data/l8-mendoza"]
TESTED_APART += ["formats/stac-items/*three-resolutions.json"]
WARNINGS = {
    "data/l8-momotombo": ["does not record where it starts"],
    "formats/*polar/*099120*": ["lacks bands"],
    "data/pair-reykjavik/landsat": ["which Landsat"],
    "formats/s2-aws*/l2a": ["not in the bands' CRS"],
    "formats/s2-earth*/*29RKH*": ["lacks bands"],
    "formats/s2-eobrowser*/2024*": ["Copernicus Browser"],
    "formats/s2-l2a-real*/S2A*": ["lacks bands"],
    "formats/s2-whole-zips/*56JMM*": ["vector mask"],
    "formats/s2-whole-zips/*48LWP*": ["vector mask"],
}
COASTSAT = "data/pair-nopan*/*.tif"
RENAMED = "formats/*precollection/*LC8139*"


def matching(shared, pattern):
    paths = sorted(shared.glob(pattern))
    assert paths
    return paths


def unpacked(path, folder):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder, [name for name in archive.namelist() if ".jp2" in name])
    elif ".tar" in path.suffixes:
        with tarfile.open(path) as archive:
            archive.extractall(folder, filter="data")
    else:
        return [path] if path.is_file() else sorted(path.rglob("*"))
    return sorted(folder.rglob("*"))


def stored(files, pattern, raster=None):
    """The first matching file's numbers. It must lie on the raster's grid, if it says where."""
    with rasterio.open(next(f for f in files if re.search(pattern, f.name))) as dataset:
        if raster is not None and dataset.crs:
            assert raster.grid.affine == dataset.transform
            assert raster.grid.crs.epsg == dataset.crs.to_epsg()
        return dataset.read(1)


def test_no_product_is_left_out(shared):
    patterns = [*LANDSAT, *BAND_FILES, *REFUSED, *TESTED_APART, RENAMED, COASTSAT]
    covered = {path for pattern in patterns for path in shared.glob(pattern)}
    products = {*shared.glob("formats/*/*"), *shared.glob("data/*"), *shared.glob("data/pair*/*")}
    assert {path.name for path in products - covered} == {"SOURCE.txt"}


@pytest.mark.parametrize("pattern", LANDSAT)
def test_landsat(shared, tmp_path, pattern):
    number, level, date, epsg, count, quality = LANDSAT[pattern]
    for path in matching(shared, pattern):
        with assuming(*WARNINGS.get(pattern, ())):
            scene, files = open_scene(path), unpacked(path, tmp_path)
        report = json.loads(json.dumps(describe(scene), allow_nan=False))
        facts = [report[key] for key in ("sensor", "level", "date", "crs")]
        assert facts == [f"landsat-{number}", level, date, f"EPSG:{epsg}"]
        assert len(scene.bands) == count
        mtl = next(file for file in files if file.name.endswith("MTL.txt")).read_text()
        for name, band in scene.bands.items():
            n = (OLI if number > 7 else ETM)[name]
            scale, offset = 2.75e-5, -0.2
            if level.startswith("L1") or name == "pan":
                keys = (f"REFLECTANCE_MULT_BAND_{n}", f"REFLECTANCE_ADD_BAND_{n}", "SUN_ELEVATION")
                scale, offset, sun = (float(re.search(rf"{key} = (.*)", mtl)[1]) for key in keys)
                scale, offset = (x / math.sin(math.radians(sun)) for x in (scale, offset))
            values = stored(files, rf"(?<!GM)_B{n}\.TIF", band)
            invalid = (values == 0) | (values == np.iinfo(values.dtype).max)
            if "107068" in pattern:
                invalid |= stored(files, rf"GM_B{n}\.TIF") == 0
            if level == "L2SP" and quality:
                invalid |= stored(files, "QA_RADSAT") & 2 ** (n - 1) > 0
            expected = np.where(invalid, np.nan, values * scale + offset)
            np.testing.assert_allclose(pixels(scene, name), expected, atol=2e-7)
            assert report["bands"][name]["scale"] == pytest.approx(scale)
            assert report["bands"][name]["offset"] == pytest.approx(offset)
        if quality is None:
            assert scene.cloud is None
            continue
        bits = stored(files, "BQA|QA_PIXEL", scene.cloud)
        cloud = {"before": bits >= 0xC000, "C1": (bits & 16 > 0) | (bits & 384 == 384)}
        expected = cloud.get(quality, bits & 24 > 0)
        np.testing.assert_array_equal(scene.cloud.read().values[0], expected)


@pytest.mark.parametrize("pattern", BAND_FILES)
def test_band_files(shared, tmp_path, pattern):
    sensor, level, date, count, scale, offset, cloud = BAND_FILES[pattern]
    [path] = matching(shared, pattern)
    with assuming(*WARNINGS.get(pattern, ())):
        scene, files = open_scene(path), unpacked(path, tmp_path)
    assert [describe(scene)[key] for key in ("sensor", "level", "date")] == [sensor, level, date]
    assert (len(scene.bands), scene.cloud is not None) == (count, cloud)
    for name, band in scene.bands.items():
        values = stored(files, f"B{OLI[name]}" if sensor == "landsat" else MSI[name], band)
        expected = np.where(values == 0, np.nan, values * scale + offset)
        np.testing.assert_allclose(pixels(scene, name), expected, atol=2e-7)
    if cloud:
        classes = stored(files, "SCL", scene.cloud)
        expected = (classes == 3) | (classes == 8) | (classes == 9)
        assert np.array_equal(scene.cloud.read().values[0], expected)


@pytest.mark.parametrize("pattern", REFUSED)
def test_refusals(shared, pattern):
    for path in matching(shared, pattern):
        # Confinement keeps the items' real addresses from being called.
        with confined([shared]), pytest.raises(LandsharpError, match=REFUSED[pattern]) as error:
            open_scene(path)
        assert path.name in str(error.value)


def test_a_renamed_band_finds_its_mtl_among_others(shared):
    for path in matching(shared, RENAMED):
        scene = open_quietly(path)
        assert list(scene.bands) == ["nir"]
        assert scene.bands["nir"].scale == pytest.approx(2.534e-5, rel=1e-3)


def test_unnamed_stacks(shared):
    landsat, sentinel2 = (open_quietly(path) for path in matching(shared, COASTSAT))
    assert (landsat.sensor, str(landsat.date), landsat.grid.crs) == (
        "landsat-9",
        "2023-06-30",
        32604,
    )
    assert (sentinel2.mission, sentinel2.grid.crs) == ("sentinel-2", 32603)
    assert (sentinel2.bands["red"].scale, sentinel2.bands["red"].offset) == (1e-4, 0)
    blue = pixels(landsat, "blue")
    assert np.isnan(blue).any()
    assert np.nanmin(blue) > 0


@pytest.mark.parametrize("name", ["l8-liverpool", "l8-momotombo"])
def test_an_untagged_pan_lies_where_it_correlates_best(shared, name):
    scene = open_quietly(shared / "data" / name)
    green, pan = pixels(scene, "green")[5:205, 5:205], pixels(scene, "pan")
    x, y = ~scene.bands["pan"].grid.affine @ (scene.grid.affine @ (5.5, 5.5))
    assert (x % 1, y % 1) == pytest.approx((0.5, 0.5))
    correlations = {
        (i, j): np.corrcoef(
            green.ravel(), pan[int(y) + i :: 2, int(x) + j :: 2][:200, :200].ravel()
        )
        for i in (-1, 0, 1)
        for j in (-1, 0, 1)
    }
    assert max(correlations, key=lambda shift: correlations[shift][0, 1]) == (0, 0)


def test_every_spelling_of_every_mtl_agrees(shared):
    products = {}
    for path in matching(shared, "formats/**/L[!M]*_MTL.*"):
        mtl = LandsatMetadata(local(path), path.read_bytes())
        with collect_warnings():
            facts = (mtl.identity, {name: mtl.gain(name) for name in mtl.band_files()})
        assert products.setdefault(path.stem, facts) == facts
        assert set(SIX) <= set(facts[1])
        assert ("pan" in facts[1]) == ("_L2" not in path.name and "5" not in mtl.identity.sensor)


@pytest.mark.parametrize("pattern", ["LE07_L1TP*/*MTL.txt", "LT05_L2SP*/*MTL.txt"])
def test_gains_from_radiance_match_those_that_usgs_gives(shared, pattern):
    [path] = matching(shared, f"formats/landsat-other-sensors/{pattern}")
    text = path.read_bytes().replace(b'"L2SP"', b'"L1TP"')
    given = LandsatMetadata(local(path), text)
    derived = LandsatMetadata(local(path), re.sub(rb"REFLECTANCE_(MULT|ADD).*", b"", text))
    for name in given.band_files():
        with assuming("derived from its radiance"):
            assert derived.gain(name) == pytest.approx(given.gain(name), rel=2e-3)


def test_the_oldest_mtl_layout(shared):
    [path] = matching(shared, "formats/*sensors/mtl-only/L71*")
    mtl = LandsatMetadata(local(path), path.read_bytes())
    assert mtl.band_files()["pan"] == "L72090081_08120090415_B80.TIF"
    with assuming("derived from its radiance"):
        scale, offset = mtl.gain("blue")
    brightest = math.pi * 191.6 * 1.0033**2 / 2036 / math.sin(math.radians(37.9491813))
    assert 255 * scale + offset == pytest.approx(brightest, rel=1e-3)


def test_sentinel2_metadata_has_the_offset_from_baseline_4(shared):
    documents = [
        *matching(shared, "formats/s2*/*/MTD_MSI*.xml"),
        *matching(shared, "formats/s2*/*/GRANULE/*/*MTD*.xml"),
        *matching(shared, "formats/s2*/*/*metadata.xml"),
    ]
    for path in documents:
        metadata = read_metadata([local(path)])
        # None of these is a reprocessing, so the year tells.
        offset = -0.1 if metadata.identity.date.year >= 2022 else 0
        if path.match("*T34LBQ/product_metadata.xml"):
            # This file really says −7000, and the metadata is what counts.
            offset = -0.7
        assert metadata.gains == dict.fromkeys([*MSI, *RED_EDGE], (1e-4, offset))
        assert f"S2{metadata.identity.sensor[-1].upper()}_" in str(path)


@pytest.mark.parametrize(
    ("pattern", "sensor", "count", "gain"),
    [
        ("stac-items/S2?_3*", "sentinel-2", 10, (1e-4, 0)),
        ("s2-earth*/*/*.json", "sentinel-2a", 10, (1e-4, 0)),
        ("stac-items/S2B_MSIL2A*", "sentinel-2b", 10, (1e-4, 0)),
        ("stac-items/LC09*", "landsat-9", 6, (2.75e-5, -0.2)),
        ("hls*/*L30*.json", "landsat-9", 6, (1e-4, 0)),
        ("hls*/*S30*.json", "sentinel-2a", 10, (1e-4, 0)),
    ],
)
def test_real_items(shared, pattern, sensor, count, gain):
    for path in matching(shared, f"formats/{pattern}"):
        item = Item(json.loads(path.read_text()), path)
        gains = item.gains(item.identity)
        assert item.identity.sensor.startswith(sensor)
        assert (len(gains), gains["nir"], set(gains.values())) == (count, gain, {gain})


@pytest.mark.parametrize(
    ("source", "level", "scale", "warnings"),
    [
        ("l7-flathead", "L1T", 1.7e-3, ["derived from its radiance"]),
        ("l8-elkton", None, 2e-5, ["no metadata with gains"]),
        ("l8-mendoza", "L1T", 2.5e-5, ["renamed", "lacks bands"]),
        ("l8-mendoza/LC82320832016040LGN00_sr_band4.tif", "L2", 1e-4, ["value × 0.0001"]),
    ],
)
def test_real_crops(shared, source, level, scale, warnings):
    with assuming(*warnings):
        scene = open_scene(shared / "data" / source)
    assert (scene.level, scene.multispectral) == (level, SIX)
    assert scene.bands["red"].scale == pytest.approx(scale, rel=0.2)


def test_a_real_item_with_three_resolutions(shared):
    path = shared / "formats/stac-items/sentinel2-l2a-three-resolutions.json"
    assets = Item(json.loads(path.read_text()), path).assets
    endings = [assets[label].href[-11:-4] for label in ("blue", "swir1", "scl")]
    assert endings == ["B02_10m", "B11_20m", "SCL_20m"]

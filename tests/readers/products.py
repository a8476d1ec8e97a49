"""Small products with known numbers, written as their providers write them."""

import re
import warnings
from contextlib import contextmanager

import numpy as np
import rasterio
from affine import Affine

from landsharp import open_scene
from landsharp.errors import collect_warnings

WEST, NORTH, CRS = 500_000, 4_200_000, "EPSG:32618"
SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
LEVEL1 = "LC08_L1TP_014034_20230815_20230820_02_T1"
LEVEL2 = "LC08_L2SP_014034_20230815_20230820_02_T1"
SAFE = "S2B_MSIL2A_20230816T154819_N0509_R054_T18SVG_20230816T201500.SAFE"
SENTINEL2 = {"B02": 10, "B03": 10, "B04": 10, "B08": 10, "B11": 20, "B12": 20, "B8A": 20}


def numbers(seed, shape=(24, 24), low=8000, high=20000):
    return np.random.default_rng(seed).integers(low, high, shape).astype(np.uint16)


def write(path, values, size=30, *, shift=0.0, names=None, scale=None, offset=0, **profile):
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    path.parent.mkdir(parents=True, exist_ok=True)
    # In replacing a band, GDAL would delete its MTL too.
    path.unlink(missing_ok=True)
    profile = {
        "driver": "GTiff",
        "crs": CRS,
        "transform": Affine(size, 0, WEST + shift, 0, -size, NORTH - shift),
    } | profile
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(
            path, "w", count=count, height=height, width=width, dtype=values.dtype, **profile
        ) as dataset:
            dataset.write(values)
            if names:
                dataset.descriptions = names
            if scale:
                dataset.scales, dataset.offsets = [scale] * count, [offset] * count
    return path


def mtl_groups(name):
    """The sun stands at 30°, so Level-1 reflectance is DN × 4e-5 − 0.2."""
    level2 = "_L2" in name
    bands, infix = (range(2, 8), "SR_") if level2 else (range(2, 9), "")

    def gains(bands, scale, offset):
        return {f"REFLECTANCE_MULT_BAND_{n}": scale for n in bands} | {
            f"REFLECTANCE_ADD_BAND_{n}": offset for n in bands
        }

    day = name.split("_")[3]
    groups = {
        "PRODUCT_CONTENTS": {
            "PROCESSING_LEVEL": name[5:9],
            "COLLECTION_NUMBER": "02",
            **{f"FILE_NAME_BAND_{n}": f"{name}_{infix}B{n}.TIF" for n in bands},
            "FILE_NAME_QUALITY_L1_PIXEL": f"{name}_QA_PIXEL.TIF",
            "FILE_NAME_QUALITY_L1_RADIOMETRIC_SATURATION": f"{name}_QA_RADSAT.TIF",
        },
        "IMAGE_ATTRIBUTES": {
            "SPACECRAFT_ID": "LANDSAT_8",
            "WRS_PATH": "14",
            "WRS_ROW": "34",
            "DATE_ACQUIRED": f"{day[:4]}-{day[4:6]}-{day[6:]}",
            "SUN_ELEVATION": "30.0",
        },
        "PROJECTION_ATTRIBUTES": {
            "MAP_PROJECTION": "UTM",
            "DATUM": "WGS84",
            "UTM_ZONE": "18",
            "GRID_CELL_SIZE_REFLECTIVE": "30.00",
            "CORNER_UL_PROJECTION_X_PRODUCT": str(WEST + 15),
            "CORNER_UL_PROJECTION_Y_PRODUCT": str(NORTH - 15),
            "CORNER_LR_PROJECTION_X_PRODUCT": str(WEST + 705),
            "CORNER_LR_PROJECTION_Y_PRODUCT": str(NORTH - 705),
        },
    }
    if level2:
        groups["LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"] = gains(bands, "2.75e-05", "-0.2")
        groups["LEVEL1_PROCESSING_RECORD"] = {"PROCESSING_LEVEL": "L1TP"}
    return groups | {"LEVEL1_RADIOMETRIC_RESCALING": gains(range(2, 9), "2.0000E-05", "-0.1")}


def mtl_text(groups):
    lines = ["GROUP = LANDSAT_METADATA_FILE"]
    for group, values in groups.items():
        keys = [f'    {key} = "{value}"' for key, value in values.items()]
        lines += [f"  GROUP = {group}", *keys, f"  END_GROUP = {group}"]
    return "\n".join([*lines, "END_GROUP = LANDSAT_METADATA_FILE", "END", ""])


def mtl_xml(groups):
    def element(tag, content):
        if isinstance(content, dict):
            content = "".join(element(*item) for item in content.items())
        return f"<{tag}>{content}</{tag}>"

    return '<?xml version="1.0" encoding="UTF-8"?>\n' + element("LANDSAT_METADATA_FILE", groups)


def landsat(folder, name=LEVEL1, **profile):
    """Band n holds `numbers(n)`. The top three rows are cloud, shadow and cirrus over snow."""
    for n in range(2, 8):
        write(folder / f"{name}_{'SR_' * ('_L2' in name)}B{n}.TIF", numbers(n), **profile)
    if "_L1" in name:
        write(folder / f"{name}_B8.TIF", numbers(8, (47, 47)), 15, shift=7.5, **profile)
    quality = np.full((24, 24), 1 << 6, np.uint16)
    quality[:3] = np.array([[1 << 3], [1 << 4], [1 << 2 | 1 << 5]])
    write(folder / f"{name}_QA_PIXEL.TIF", quality, **profile)
    (folder / f"{name}_MTL.txt").write_text(mtl_text(mtl_groups(name)))
    return folder


def sentinel2_numbers(band, low=1100, side=72):
    side = side * 10 // SENTINEL2[band]
    return numbers(list(SENTINEL2).index(band), (side, side), low, 4000)


def safe(folder, baseline="05.09"):
    """Band id i has the offset −1000 − i, so that a mix-up shows. SCL's row r is class r % 12."""
    root = folder / SAFE
    images = root / "GRANULE" / "L2A_T18SVG_A033654_20230816T155500" / "IMG_DATA"
    lossless = {"driver": "JP2OpenJPEG", "reversible": True, "quality": 100}

    def add(band, size, values):
        path = images / f"R{size}m" / f"T18SVG_20230816T154819_{band}_{size}m.jp2"
        write(path, values, size, **lossless)

    for band, size in SENTINEL2.items():
        add(band, size, sentinel2_numbers(band))
    add("B02", 20, numbers(99, (36, 36)))
    add("SCL", 20, np.repeat(np.arange(36, dtype=np.uint8)[:, None] % 12, 36, axis=1))
    offsets = "".join(
        f'<BOA_ADD_OFFSET band_id="{i}">{-1000 - i}</BOA_ADD_OFFSET>' for i in range(13)
    )
    (root / "MTD_MSIL2A.xml").write_text(
        '<n1:Level-2A_User_Product xmlns:n1="urn:example">'
        "<PRODUCT_START_TIME>2023-08-16T15:48:19.024Z</PRODUCT_START_TIME>"
        f"<PRODUCT_URI>{SAFE}</PRODUCT_URI><PRODUCT_TYPE>S2MSI2A</PRODUCT_TYPE>"
        f"<PROCESSING_BASELINE>{baseline}</PROCESSING_BASELINE>"
        "<SPACECRAFT_NAME>Sentinel-2B</SPACECRAFT_NAME>"
        "<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>"
        f"{offsets if baseline >= '04' else ''}</n1:Level-2A_User_Product>"
    )
    return root


def pixels(scene, name):
    return scene.bands[name].read().values[0]


def assert_same(scene, expected):
    assert list(scene.bands) == list(expected.bands)
    for name, band in expected.bands.items():
        assert scene.bands[name].grid == band.grid
        np.testing.assert_array_equal(pixels(scene, name), pixels(expected, name))
    assert (scene.cloud is None) == (expected.cloud is None)
    if expected.cloud is not None:
        np.testing.assert_array_equal(scene.cloud.read().values, expected.cloud.read().values)


@contextmanager
def assuming(*texts):
    """The block warns exactly once for each pattern, and of nothing else."""
    with collect_warnings() as given:
        yield given
    assert len(given) == len(texts), given
    for text in texts:
        assert any(re.search(text, warning) for warning in given), (text, given)


def open_quietly(source, **keywords):
    """For tests of something other than the assumptions."""
    with collect_warnings():
        return open_scene(source, **keywords)

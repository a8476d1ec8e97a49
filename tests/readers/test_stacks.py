"""Multi-band files and xarray objects."""

import pickle

import dask.array
import numpy as np
import pytest
import rasterio
import rioxarray
import xarray
from affine import Affine

from landsharp import open_scene
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.rasters import grids
from landsharp.readers import describe, from_array, open_image
from readers.products import (
    CRS,
    NORTH,
    SIX,
    WEST,
    assert_same,
    assuming,
    numbers,
    open_quietly,
    pixels,
    write,
)

COUNTS = numbers(0, (6, 24, 30), 100, 4000)
VALUES = (COUNTS / 1e4).astype(np.float32)
TRANSFORM = Affine(30, 0, WEST, 0, -30, NORTH)


@pytest.fixture
def stack(tmp_path):
    return write(tmp_path / "stack.tif", VALUES, names=SIX)


def all_pixels(scene):
    return np.stack([pixels(scene, name) for name in SIX])


@pytest.mark.parametrize(
    ("names", "mission"),
    [
        (("Blue", "GREEN", "red", "nir08", "swir16", "SWIR 2"), "landsat"),
        (("SR_B2", "SR_B3", "SR_B4", "SR_B5", "SR_B6", "SR_B7"), None),
        (("B2", "B3", "B4", "B8", "B11", "B12"), None),
    ],
)
def test_descriptions_name_the_bands_in_any_order(tmp_path, names, mission):
    path = write(tmp_path / "export.tif", VALUES[::-1], names=names[::-1])
    np.testing.assert_array_equal(all_pixels(open_quietly(path, mission=mission)), VALUES)


@pytest.mark.parametrize("form", ["", "Band {}", "b{}", "band_{}"])
def test_counted_bands_are_not_band_numbers(tmp_path, form):
    path = write(tmp_path / "export.tif", VALUES, names=[form.format(n) for n in range(1, 7)])
    with pytest.raises(LandsharpError, match="`bands=") as error:
        open_scene(path, mission="sentinel-2")
    assert pickle.loads(pickle.dumps(error.value)).asks.keys() == {"bands"}
    scene = open_scene(path, bands=["coastal", "red", "-", None, "blue", "nir"])
    assert list(scene.bands) == ["blue", "red", "nir"]
    np.testing.assert_array_equal(pixels(scene, "blue"), VALUES[4])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"bands": "blue,green"}, "has 6 bands, but `bands=...` names 2"),
        ({"bands": "blue,gren,red,-,-,-"}, "Did you mean 'green'"),
        ({"bands": "red,red,-,-,-,-"}, "Two bands"),
        ({"bands": "red,B4,-,-,-,-"}, "two red bands"),
        ({"bands": "-,-,-,-,-,-"}, "none of the bands"),
        ({"bands": SIX}, "unknown sensor"),
        ({"sensor": "landsta-8"}, "Did you mean 'landsat-8'"),
        ({"scale": 0}, "`scale=...` must be above 0"),
        ({"offset": np.nan}, "`offset=...` must be finite"),
    ],
)
def test_bad_options(tmp_path, keywords, cause):
    with pytest.raises(LandsharpError, match=cause):
        open_quietly(write(tmp_path / "export.tif", COUNTS), **keywords)


@pytest.mark.parametrize("mission", ["landsat", "sentinel-2"])
@pytest.mark.parametrize("dtype", ["uint16", "int16", "int32", "float32"])
def test_ten_thousandths_are_recognised_in_any_number_type(tmp_path, mission, dtype):
    path = write(tmp_path / "export.tif", COUNTS.astype(dtype), names=SIX)
    with collect_warnings() as warnings:
        scene = open_scene(path, mission=mission)
    np.testing.assert_allclose(all_pixels(scene), VALUES, atol=1e-7)
    assert "value × 0.0001," in warnings[0]


def test_tagged_gains_and_overrides(tmp_path):
    path = write(tmp_path / "export.tif", COUNTS, names=SIX, scale=2e-4, offset=-0.01)
    np.testing.assert_allclose(all_pixels(open_scene(path)), COUNTS * 2e-4 - 0.01, atol=1e-7)
    assert describe(open_scene(path, scale=1e-4, offset=0))["bands"]["red"] == {
        "resolution": 30,
        "shape": [24, 30],
        "scale": 1e-4,
        "offset": 0,
    }


def test_nodata_infinities_and_an_inner_mask(tmp_path):
    values = VALUES.copy()
    values[:, 0, :5] = -3.4e38, np.inf, -np.inf, np.nan, 0
    path = write(tmp_path / "export.tif", values, names=SIX, nodata=-3.4e38)
    assert np.argwhere(np.isnan(pixels(open_scene(path), "red"))).tolist() == [
        [0, column] for column in range(4)
    ]
    values[:, 0, 0] = -9999
    untagged = open_scene(write(tmp_path / "untagged.tif", values, names=SIX))
    assert np.isnan(pixels(untagged, "red")).sum() == 5
    path = write(tmp_path / "masked.tif", VALUES, names=SIX)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as dataset:
        dataset.write_mask(np.eye(24, 30) == 0)
    np.testing.assert_array_equal(np.isnan(pixels(open_scene(path), "red")), np.eye(24, 30))


def test_a_quality_band_and_a_useless_pan_in_a_stack(tmp_path):
    quality = np.where(np.eye(24, 30), 8, 64).astype(np.float32)
    values = np.stack([VALUES[0], VALUES[1], quality])
    with collect_warnings() as warnings:
        scene = open_scene(write(tmp_path / "export.tif", values, names=("B4", "B8", "QA_PIXEL")))
    assert list(scene.bands) == ["red"]
    assert "as coarse as the other bands" in warnings[-1]
    np.testing.assert_array_equal(scene.cloud.read().values[0], np.eye(24, 30))


def test_orientation(stack, tmp_path):
    south_up = Affine(30, 0, WEST, 0, 30, NORTH - 720)
    scene = open_scene(write(tmp_path / "a.tif", VALUES[:, ::-1], names=SIX, transform=south_up))
    assert_same(scene, open_scene(stack))
    patch = scene.bands["blue"].read(grids.window(scene.grid, 2, 3, 4, 5))
    np.testing.assert_array_equal(patch.values[0], VALUES[0, 2:6, 3:8])
    with pytest.raises(LandsharpError, match=r"b\.tif is rotated"):
        open_scene(write(tmp_path / "b.tif", VALUES, transform=TRANSFORM @ Affine.rotation(5)))
    with pytest.raises(LandsharpError, match=r"c\.tif has no CRS"):
        open_scene(write(tmp_path / "c.tif", VALUES, names=SIX, crs=None))


def test_an_image_is_taken_as_its_tags_say(tmp_path):
    values = np.array([[[0, 7], [65535, 9]], [[9, 1], [2, 3]]], np.uint16)
    path = write(
        tmp_path / "a.tif", values, scale=0.5, offset=1, nodata=9, crs=None, transform=None
    )
    image, names = open_image(path)
    assert (names, image.grid.crs, image.grid.affine.e) == (("1", "2"), None, -1)
    np.testing.assert_array_equal(
        image.read().values, np.where(values == 9, np.nan, values / 2 + 1)
    )
    assert open_image(write(tmp_path / "b.tif", VALUES, names=SIX))[1] == SIX


@pytest.mark.parametrize(
    "convert",
    [
        lambda array: array,
        lambda array: array.chunk(10).astype(np.float64),
        lambda array: array.transpose("x", "y", "band").sortby("y"),
        lambda array: array.isel(band=[5, 3, 1, 0, 2, 4]),
        lambda array: array.assign_coords(band=list(SIX)).to_dataset("band").expand_dims("time"),
    ],
)
def test_rioxarray_objects_equal_their_file(stack, convert):
    with rioxarray.open_rasterio(stack) as array:
        assert_same(open_scene(convert(array)), open_scene(stack))


def test_a_selection_keeps_its_place(stack):
    with rioxarray.open_rasterio(stack) as array:
        scene = open_scene(array[:, 4::2, 6::2])
        assert scene.grid.affine == Affine(60, 0, WEST + 165, 0, -60, NORTH - 105)
        assert scene.files == (str(stack),)
        with pytest.raises(LandsharpError, match="not evenly spaced"):
            open_scene(array.isel(x=[0, 1, 5]))
        with pytest.raises(LandsharpError, match=r"isel\(time=0\)"):
            open_scene(array.expand_dims(time=2))


def like_stackstac(data):
    """Corner coordinates, the CRS in attributes, and the item's properties as coordinates."""
    coordinates = {
        "time": [np.datetime64("2023-08-16T15:48:19", "ns")],
        "band": ["B02", "B03", "B04", "B08", "B11", "B12"],
        "y": NORTH - 30.0 * np.arange(24),
        "x": WEST + 30.0 * np.arange(30),
        "platform": "Sentinel-2B",
        "s2:processing_baseline": "05.09",
    }
    attributes = {"spec": object(), "crs": CRS.lower(), "transform": TRANSFORM}
    return xarray.DataArray(data[None], coordinates, ("time", "band", "y", "x"), attrs=attributes)


def test_a_dask_array_is_read_only_where_asked():
    computed = []

    def load(block):
        computed.append(block.shape)
        return block

    blocks = dask.array.from_array(COUNTS + 1000, chunks=(1, 12, 15))
    scene = open_scene(like_stackstac(blocks.map_blocks(load, meta=COUNTS[:0])))
    assert computed == []
    assert (scene.sensor, str(scene.date)) == ("sentinel-2b", "2023-08-16")
    assert (scene.grid.affine, scene.grid.crs) == (TRANSFORM, CRS)
    patch = scene.bands["nir"].read(grids.window(scene.grid, 0, 0, 5, 5))
    np.testing.assert_allclose(patch.values[0], VALUES[3, :5, :5], atol=1e-7)
    assert len(computed) == 1


def test_lazy_counts_that_belie_their_properties_are_caught_on_reading():
    scene = open_scene(like_stackstac(dask.array.from_array(COUNTS // 10)))
    with pytest.raises(LandsharpError, match="cannot be reflectance"):
        pixels(scene, "red")


def test_from_array_keeps_values_and_grid(stack):
    with rioxarray.open_rasterio(stack, chunks=10) as array:
        raster = from_array((array * 0).assign_attrs(scale_factor=2), zero_is_fill=False)
        assert (raster.count, raster.grid.affine, raster.grid.crs) == (6, TRANSFORM, CRS)
        assert (raster.read().values == 0).all()
        row = from_array(array[2, :1])
        assert row.grid.affine == TRANSFORM
        np.testing.assert_array_equal(row.read().values, VALUES[2:3, :1])


def test_from_array_computes_a_chunk_once_for_all_its_bands():
    computed = []
    blocks = dask.array.from_array(VALUES).map_blocks(
        lambda block: computed.append(block.shape) or block, meta=VALUES[:0]
    )
    np.testing.assert_array_equal(from_array(like_stackstac(blocks)).read().values, VALUES)
    assert computed == [VALUES.shape]


def test_a_dataset_like_odc_stacs_is_landsat_level2():
    counts = dask.array.from_array(numbers(1)[None])
    quality = np.where(np.eye(24), 8, 64).astype(np.uint16)[None]
    axes = ("time", "y", "x")
    dataset = xarray.Dataset(
        {"nir08": (axes, counts, {"nodata": 0}), "qa_pixel": (axes, quality, {"nodata": 1})},
        {"y": NORTH - 15 - 30.0 * np.arange(24), "x": WEST + 15 + 30.0 * np.arange(24)},
    )
    with assuming("Collection 2 Level 2"):
        scene = open_scene(dataset.rio.write_crs(CRS))
    assert (scene.mission, scene.grid.affine) == ("landsat", TRANSFORM)
    np.testing.assert_allclose(pixels(scene, "nir"), numbers(1) * 2.75e-5 - 0.2, atol=1e-7)
    np.testing.assert_array_equal(scene.cloud.read().values[0], np.eye(24))


def test_hls_has_its_own_fill_and_cloud_mask(tmp_path):
    name, values = "HLS.L30.T18SVG.2023227T154000.v2.0", COUNTS[0].astype(np.int16)
    values[0, :2] = -9999, 0
    write(tmp_path / f"{name}.B05.tif", values, nodata=-9999)
    write(tmp_path / f"{name}.Fmask.tif", np.array([[255, 2, 8, 16, 64]], np.uint8))
    with assuming("as for HLS"):
        scene = open_scene(tmp_path)
    assert scene.is_level_2
    expected = np.where(values < 0, np.nan, values / 1e4)
    np.testing.assert_allclose(pixels(scene, "nir"), expected, atol=1e-7)
    assert scene.cloud.read().values.tolist() == [[[0, 1, 1, 0, 0]]]

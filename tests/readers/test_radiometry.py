"""Gains are checked against the pixels, and nodata is found however it is marked."""

import json
import shutil

import numpy as np
import pytest
import rioxarray

from landsharp import open_scene
from landsharp.errors import LandsharpError
from landsharp.readers import from_array, from_values, open_image
from readers import habits
from readers.products import (
    CRS,
    LEVEL1,
    NORTH,
    SIX,
    WEST,
    assuming,
    mtl_groups,
    mtl_text,
    numbers,
    open_quietly,
    pixels,
    safe,
    write,
)

COUNTS, PAN = np.stack(habits.COUNTS[:6]), habits.COUNTS[6]
TRUTH = np.stack([habits.TRUTH[name] for name in SIX])
FLOATS, TEN_THOUSANDTHS = TRUTH.astype(np.float32), np.round(TRUTH * 1e4).astype(np.uint16)
LEVEL2_COUNTS = np.round((TRUTH + 0.2) / 2.75e-5).astype(np.uint16)
DARK, BRIGHT = numbers(0, low=100, high=3000), numbers(0, low=1100, high=3000)


def assert_true(scene, pan=False):
    for name in (*SIX, "pan") if pan else SIX:
        np.testing.assert_allclose(pixels(scene, name), habits.TRUTH[name], atol=6e-5)


def add_mtl(folder, name=LEVEL1):
    (folder / f"{name}_MTL.txt").write_text(mtl_text(mtl_groups(name)))


def test_a_stack_takes_the_gains_of_the_mtl_beside_it(tmp_path):
    stack = write(tmp_path / "stack.tif", COUNTS, names=SIX)
    write(tmp_path / f"{LEVEL1}_B8.TIF", PAN, 15)
    add_mtl(tmp_path)
    for source in (tmp_path, stack, tmp_path / f"{LEVEL1}_MTL.txt"):
        with assuming("MTL.txt describes"):
            assert_true(open_scene(source), pan=True)
    elsewhere = write(tmp_path / "elsewhere.tif", COUNTS, names=SIX, shift=90_000)
    with assuming("no metadata with gains"):
        assert open_scene(elsewhere, mission="landsat").date is None


@pytest.mark.parametrize(
    ("bands", "gain", "pan", "pan_gain"),
    [
        (COUNTS, (4e-5, -0.2), PAN, (4e-5, -0.2)),
        (TEN_THOUSANDTHS * 2, (5e-5, 0), (PAN - 5000) * 4 // 5, (5e-5, 0)),
        (TEN_THOUSANDTHS, (1e-4, 0), PAN + 2500, (2e-5, -0.1)),
        (LEVEL2_COUNTS, (2.75e-5, -0.2), PAN + 2500, (2e-5, -0.1)),
    ],
)
def test_the_users_gain_serves_a_pan_with_numbers_of_its_kind(tmp_path, bands, gain, pan, pan_gain):
    stack = write(tmp_path / "stack.tif", bands, names=SIX)
    pan = write(tmp_path / "pan.tif", pan, 15)
    scene = open_quietly(stack, pan=pan, scale=gain[0], offset=gain[1])
    assert_true(scene)
    assert (scene.bands["pan"].scale, scene.bands["pan"].offset) == pan_gain


@pytest.mark.parametrize("pan", ["counts", "converted"])
def test_snow_in_ten_thousandths_is_not_taken_for_counts(tmp_path, pan):
    snow = {2: 0.9, 3: 0.9, 4: 0.9, 5: 0.8, 6: 0.05, 7: 0.04}
    for n, value in snow.items():
        write(tmp_path / f"{LEVEL1}_B{n}.TIF", np.full((9, 9), value * 1e4, np.uint16))
    write(
        tmp_path / f"{LEVEL1}_B8.TIF",
        np.full((17, 17), 27500 if pan == "counts" else 9000, "u2"),
        15,
    )
    add_mtl(tmp_path)
    with assuming("do not fit the gains"):
        scene = open_scene(tmp_path)
    assert [pixels(scene, name)[0, 0] for name in ("red", "pan")] == pytest.approx([0.9, 0.9])


def test_tags_of_a_later_conversion_outrank_the_mtl(tmp_path):
    write(tmp_path / f"{LEVEL1}_B4.TIF", LEVEL2_COUNTS[2], scale=2.75e-5, offset=-0.2)
    add_mtl(tmp_path)
    np.testing.assert_allclose(pixels(open_quietly(tmp_path), "red"), TRUTH[2], atol=2e-5)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (FLOATS * 100, "percent"),
        (FLOATS * 2.75e-5 - 0.2, "typically -0.2.*scaled twice"),
        (FLOATS * 1e-4, "hardly exceed"),
        (TEN_THOUSANDTHS.astype(np.int32) * 100, "cannot be reflectance"),
    ],
)
def test_what_cannot_be_reflectance_is_refused(tmp_path, values, cause):
    with pytest.raises(LandsharpError, match=f"{cause}.*`scale="):
        open_quietly(write(tmp_path / "L8.tif", values, names=SIX))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (2e-5, -1), (1e300, 0), (1e-9, 0)])
def test_an_impossible_gain_of_the_users_is_obeyed_with_a_warning(tmp_path, scale, offset):
    with assuming("cannot be reflectance"):
        scene = open_scene(write(tmp_path / "a.tif", COUNTS, names=SIX), scale=scale, offset=offset)
    assert not np.isinf(pixels(scene, "red")).any()


@pytest.mark.parametrize("mark", [-9999, -32768, -1, 255, 65535, 1e20, -3.4e38, 9.97e36, np.inf])
def test_untagged_marks_are_nodata(tmp_path, mark):
    values = FLOATS.copy()
    values[:, :20] = mark
    red = pixels(open_scene(write(tmp_path / "a.tif", values, names=SIX)), "red")
    assert np.isnan(red[:20]).all()
    np.testing.assert_array_equal(red[20:], FLOATS[2, 20:])


@pytest.mark.parametrize(
    ("values", "fill"), [(FLOATS, -0.2), (FLOATS, -0.114), (TEN_THOUSANDTHS.astype("i2"), -1000)]
)
def test_fill_that_was_converted_with_the_rest(tmp_path, values, fill):
    values = values.copy()
    values[:, :45] = values[0, 50] = fill
    scene = open_quietly(write(tmp_path / "L8.tif", values, names=SIX, nodata=-32768))
    assert np.isnan(pixels(scene, "blue")).all(axis=1).tolist() == [True] * 45 + [False] * 27
    np.testing.assert_allclose(pixels(scene, "red")[45:], TRUTH[2, 45:], atol=6e-5)


def test_a_scene_that_is_nearly_all_fill_is_still_checked(tmp_path):
    values = np.zeros((1200, 1200), np.uint16)
    values[:40, :40] = 900
    write(tmp_path / f"{LEVEL1}_B4.TIF", values, compress="deflate")
    add_mtl(tmp_path)
    assert open_quietly(tmp_path).bands["red"].scale == 1e-4


def test_zero_in_converted_bands_is_judged_across_their_grids(tmp_path):
    for name, side in (("B04", 24), ("B11", 12), ("B12", 12)):
        values = np.full((side, side), 500, np.uint16)
        values[: side // 4] = 0
        values[-1] = 500 if name == "B04" else 0
        write(tmp_path / f"{name}.tif", values, 240 // side)
    swir = pixels(open_quietly(tmp_path), "swir1")[:, 0]
    np.testing.assert_allclose(swir, [np.nan] * 3 + [0.05] * 8 + [0])


def test_zero_in_a_products_counts_is_fill_band_by_band(tmp_path):
    values = COUNTS.copy()
    values[5, 0, 0] = 0
    scene = open_quietly(write(tmp_path / "L8.tif", values, names=SIX))
    assert [np.isnan(pixels(scene, name)[0, 0]) for name in ("red", "swir2")] == [False, True]


def test_analysis_ready_data_has_one_gain_for_both_kinds(tmp_path):
    name = "LC08_CU_003009_20200101_20210504_02_{}.TIF"
    for n in range(2, 8):
        write(tmp_path / name.format(f"SR_B{n}"), LEVEL2_COUNTS[n - 2])
        write(tmp_path / name.format(f"TOA_B{n}"), LEVEL2_COUNTS[n - 2] + 1000)
    write(tmp_path / name.format("QA_PIXEL"), np.full((72, 72), 8, np.uint16))
    with assuming("TOA_B3.TIF and its like are left out", "2.75e-05"):
        scene = open_scene(tmp_path)
    assert_true(scene)
    assert (scene.is_level_2, scene.cloud.read().values.min()) == (True, 1)
    top = open_quietly(tmp_path / name.format("TOA_B4"))
    np.testing.assert_allclose(pixels(top, "red"), TRUTH[2] + 0.0275, atol=2e-5)
    assert not top.is_level_2


@pytest.mark.parametrize("pan", ["B8.TIF", "b8.tif", "band8.tif"])
def test_espas_surface_reflectance_takes_the_level1_pan(tmp_path, pan):
    for n in range(2, 8):
        write(tmp_path / f"{LEVEL1}_sr_band{n}.tif", TEN_THOUSANDTHS[n - 2].astype("i2"))
        write(tmp_path / f"{LEVEL1}_toa_band{n}.tif", TEN_THOUSANDTHS[n - 2].astype("i2") + 99)
    write(tmp_path / f"{LEVEL1}_{pan}", PAN, 15)
    add_mtl(tmp_path)
    scene = open_quietly(tmp_path)
    assert_true(scene, pan=True)
    assert scene.is_level_2


def earth_search_item(folder, assets, **properties):
    properties = {"s2:processing_baseline": "05.09", "proj:epsg": int(CRS[5:])} | properties
    item = {"id": "S2B_18SVG_20230816_0_L2A", "properties": properties, "assets": assets}
    (folder / "item.json").write_text(json.dumps(item))
    return folder / "item.json"


@pytest.mark.parametrize("way", ["item", "folder with item", "renamed folder"])
def test_earth_searchs_offset_is_taken_off_once_or_doubted(tmp_path, way):
    source = folder = tmp_path / "my lake"
    folder.mkdir()
    if way == "renamed folder":
        shutil.copy(safe(tmp_path) / "MTD_MSIL2A.xml", folder / "product_metadata.xml")
    else:
        item = earth_search_item(folder, {"red": {"href": "B04.tif"}})
        source = item if way == "item" else folder
    for values, text, offset in ((DARK, "already removed;", 0), (BRIGHT, "cannot tell", -0.1)):
        write(folder / "B04.tif", values, 10)
        with assuming(text, *([] if way == "item" else ["lacks bands"])):
            assert open_scene(source).bands["red"].offset == pytest.approx(offset, abs=1e-3)


@pytest.mark.parametrize("keys", [("red", "red_20m", "red_60m"), ("B04_10m", "B04_20m", "B04_60m")])
@pytest.mark.parametrize("order", [1, -1])
def test_the_finest_asset_wins(tmp_path, keys, order):
    assets = [
        (key, {"href": write(tmp_path / f"{size}.tif", BRIGHT, size).name})
        for key, size in zip(keys, (10, 20, 60), strict=True)
    ]
    item = earth_search_item(
        tmp_path, dict(assets[::order]), **{"earthsearch:boa_offset_applied": True}
    )
    assert open_scene(item).grid.resolution.x == 10


def test_an_item_does_not_take_another_scenes_file(tmp_path):
    grid = {"proj:shape": [24, 24], "proj:transform": [10, 0, WEST, 0, -10, NORTH]}
    asset = {"href": "https://catalogue.invalid/B04.tif", **grid}
    item = earth_search_item(tmp_path, {"red": asset}, **{"earthsearch:boa_offset_applied": True})
    write(tmp_path / "B04.tif", BRIGHT[:9, :9], 10, shift=50)
    assert open_scene(item).grid.shape == (9, 9)
    write(tmp_path / "B04.tif", BRIGHT, 10, shift=200)
    with pytest.raises(LandsharpError, match=r"B04\.tif does not lie where"):
        open_scene(item)
    with assuming("item.json is ignored", "no metadata"):
        assert open_scene(tmp_path).date is None


@pytest.mark.parametrize("chunks", [None, 40])
def test_one_rule_serves_scenes_images_and_arrays(tmp_path, chunks):
    gain = {"names": SIX, "scale": 2.75e-5, "offset": -0.2, "nodata": 0}
    counts = write(tmp_path / "counts.tif", LEVEL2_COUNTS, **gain)
    stale = write(tmp_path / "stale.tif", FLOATS, **gain)
    for path in (counts, stale):
        np.testing.assert_allclose(open_image(path)[0].read().values, TRUTH, atol=2e-5)
    with (
        rioxarray.open_rasterio(counts, chunks=chunks) as raw,
        rioxarray.open_rasterio(counts, chunks=chunks, masked=True) as masked,
    ):
        scaled = (masked * 2.75e-5 - 0.2).assign_attrs(masked.attrs)
        for array in (raw, masked, scaled):
            assert_true(open_scene(array))
            np.testing.assert_allclose(from_array(array).read().values, TRUTH, atol=2e-5)


def test_an_image_that_has_lost_its_tagged_offset(tmp_path):
    with assuming("already removed"):
        image, _ = open_image(write(tmp_path / "a.tif", DARK, scale=1e-4, offset=-0.1))
    np.testing.assert_allclose(image.read().values[0], DARK / 1e4, atol=1e-7)


def test_an_index_needs_reflectance():
    with assuming("value × 0.0001"):
        raster = from_values(TEN_THOUSANDTHS, reflectance=True)
    np.testing.assert_allclose(raster.read().values, TRUTH, atol=6e-5)
    with pytest.raises(LandsharpError, match="digital numbers"):
        from_values(LEVEL2_COUNTS, reflectance=True)
    np.testing.assert_array_equal(from_values(LEVEL2_COUNTS).read().values, LEVEL2_COUNTS)

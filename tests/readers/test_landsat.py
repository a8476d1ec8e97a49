import gzip
import json

import numpy as np
import pytest
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st

from landsharp import open_scene
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.placement import placed
from landsharp.readers.storage.files import File, local
from landsharp.readers.storage.raster_files import read_layers
from readers.products import (
    LEVEL1,
    LEVEL2,
    NORTH,
    SIX,
    WEST,
    assert_same,
    assuming,
    landsat,
    mtl_groups,
    mtl_text,
    mtl_xml,
    numbers,
    open_quietly,
    pixels,
    write,
)

UNTAGGED = {"crs": None, "transform": None}
PAN = numbers(8, (47, 47)) * 4e-5 - 0.2


def edit(folder, old, new):
    [path] = folder.glob("*MTL.txt")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_level1_is_top_of_atmosphere_with_clouds_kept_apart(tmp_path):
    values = numbers(4)
    values[5, :2] = 0, 65535
    write(landsat(tmp_path) / f"{LEVEL1}_B4.TIF", values)
    with collect_warnings() as warnings:
        scene = open_scene(tmp_path)
    expected = values * 4e-5 - 0.2
    expected[5, :2] = np.nan
    np.testing.assert_allclose(pixels(scene, "red"), expected, atol=1e-7)
    assert scene.cloud.read().values[0, :, 0].tolist() == [1, 1] + [0] * 22
    assert set(scene.files) == set(map(str, tmp_path.iterdir()))
    assert warnings == []


def test_level2_is_masked_where_level1_was_saturated(tmp_path):
    saturation = np.zeros((24, 24), np.uint16)
    saturation[7, 7] = 0b1000
    write(landsat(tmp_path, LEVEL2) / f"{LEVEL2}_QA_RADSAT.TIF", saturation)
    scene = open_scene(tmp_path)
    assert np.argwhere(np.isnan(pixels(scene, "red"))).tolist() == [[7, 7]]
    np.testing.assert_allclose(pixels(scene, "nir"), numbers(5) * 2.75e-5 - 0.2, atol=1e-7)


@pytest.mark.parametrize("way", ["folder", "mtl", "bare", "pan folder", "pan file", "pan bare"])
def test_level2_takes_the_level1_pan(tmp_path, way):
    level2 = landsat(tmp_path / "2", LEVEL2)
    level1 = landsat(tmp_path / "1" if way.startswith("pan") else level2)
    if way.endswith("bare"):
        (level1 / f"{LEVEL1}_MTL.txt").unlink()
    pan = level1 if way == "pan folder" else level1 / f"{LEVEL1}_B8.TIF"
    source = level2 / f"{LEVEL2}_MTL.txt" if way == "mtl" else level2
    with collect_warnings() as warnings:
        scene = open_scene(source, pan=pan if way.startswith("pan") else None)
    assert (scene.level, scene.bands["red"].scale, warnings) == ("L2SP", 2.75e-5, [])
    np.testing.assert_allclose(pixels(scene, "pan"), PAN, atol=1e-7)
    assert str(level1 / f"{LEVEL1}_B8.TIF") in scene.files


def test_overrides_leave_a_lent_pan_alone(tmp_path):
    stack = write(tmp_path / "stack.tif", numbers(1, (6, 24, 24)))
    with assuming("A date is unknown"):
        scene = open_scene(stack, bands=SIX, scale=1e-4, pan=landsat(tmp_path / "1"))
    np.testing.assert_allclose(pixels(scene, "blue"), numbers(1, (6, 24, 24))[0] / 1e4, atol=1e-7)
    np.testing.assert_allclose(pixels(scene, "pan"), PAN, atol=1e-7)


def test_a_wrong_pan_is_refused(tmp_path):
    level2 = landsat(tmp_path / "2", LEVEL2)
    wrong = {
        "another acquisition": landsat(tmp_path / "1", LEVEL1.replace("0815", "0730")),
        "has no PAN": level2,
        "do not overlap": write(tmp_path / "far" / "x.tif", numbers(8), 15, shift=9000),
    }
    for cause, pan in wrong.items():
        with pytest.raises(LandsharpError, match=cause):
            open_quietly(level2, pan=pan)


def test_untagged_bands_lie_where_tagged_ones_do(tmp_path):
    untagged = open_scene(landsat(tmp_path / "a", **UNTAGGED))
    assert_same(untagged, open_scene(landsat(tmp_path / "b")))
    write(tmp_path / "a" / f"{LEVEL1}_B2.TIF", numbers(2, (20, 24)), **UNTAGGED)
    with pytest.raises(LandsharpError, match=r"B2\.TIF has no geotags.*do not fit"):
        open_scene(tmp_path / "a")


@pytest.mark.parametrize(("top", "left"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_a_pan_with_a_spare_row_and_column_is_placed_by_its_pixels(tmp_path, top, left):
    fine = numbers(0, (49, 49))
    weights = np.outer([1, 2, 1], [1, 2, 1]) / 16
    blocks = np.lib.stride_tricks.sliding_window_view(fine, (3, 3))[::2, ::2]
    landsat(tmp_path, **UNTAGGED)
    write(tmp_path / f"{LEVEL1}_B3.TIF", (blocks * weights).sum((2, 3)).astype("u2"), **UNTAGGED)
    write(tmp_path / f"{LEVEL1}_B8.TIF", fine[top : top + 48, left : left + 48], **UNTAGGED)
    with collect_warnings() as warnings:
        transform = open_scene(tmp_path).bands["pan"].grid.affine
    assert transform == Affine(15, 0, WEST - 7.5 + 15 * left, 0, -15, NORTH + 7.5 - 15 * top)
    assert "does not record where it starts" in warnings[0]


@pytest.mark.parametrize(
    ("projection", "epsg"),
    [
        ({"UTM_ZONE": "-55", "DATUM": "GDA94"}, 28355),
        ({"UTM_ZONE": "-55"}, 32755),
        ({"MAP_PROJECTION": "PS", "TRUE_SCALE_LAT": "-71.0", "VERTICAL_LON_FROM_POLE": "0"}, 3031),
    ],
)
def test_the_crs_of_untagged_bands(tmp_path, projection, epsg):
    groups = mtl_groups(LEVEL1)
    groups["PROJECTION_ATTRIBUTES"] |= projection
    (landsat(tmp_path, **UNTAGGED) / f"{LEVEL1}_MTL.txt").write_text(mtl_text(groups))
    assert open_scene(tmp_path).grid.crs.epsg == epsg


def test_landsat7_has_its_own_numbers_and_gzipped_gap_masks(tmp_path):
    name, values = "LE07_L1TP_014034_20120815_20160820_01_T1", numbers(1, high=8200).astype("u1")
    values[:] = np.clip(values, 1, 254)
    write(tmp_path / f"{name}_B3.TIF", values)
    gaps = write(tmp_path / "gap_mask" / f"{name}_GM_B3.TIF", 1 - np.eye(24, dtype=np.uint8))
    gaps.with_suffix(".TIF.gz").write_bytes(gzip.compress(gaps.read_bytes()))
    gaps.unlink()
    with pytest.raises(LandsharpError, match=r"8-bit.*`scale="):
        open_scene(tmp_path)
    red = pixels(open_scene(tmp_path, scale=0.002), "red")
    np.testing.assert_allclose(red, np.where(np.eye(24), np.nan, values * 0.002), atol=1e-7)


def test_band_numbers_are_not_guessed_where_they_look_like_tm(tmp_path):
    for n in (1, 2, 3, 4, 5, 7):
        write(tmp_path / f"SR_B{n}.tif", numbers(n))
    with pytest.raises(LandsharpError, match="`sensor='landsat-7'`"):
        open_scene(tmp_path)
    with assuming("Collection 2 Level 2"):
        nir = pixels(open_scene(tmp_path, sensor="Landsat 5"), "nir")
    np.testing.assert_allclose(nir, numbers(4) * 2.75e-5 - 0.2, atol=1e-7)


def test_bands_already_converted_are_not_scaled_again(tmp_path):
    write(landsat(tmp_path) / f"{LEVEL1}_B4.TIF", np.full((24, 24), 0.25, np.float32))
    with assuming("already reflectance"):
        assert (pixels(open_scene(tmp_path), "red") == 0.25).all()


def test_a_missing_band_is_a_warning(tmp_path):
    (landsat(tmp_path) / f"{LEVEL1}_B6.TIF").unlink()
    with collect_warnings() as warnings:
        assert "swir1" not in open_scene(tmp_path).bands
    assert warnings == [f"{tmp_path} lacks bands that its metadata lists: swir1."]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"30.0"', '"-12.5"', "daytime"),
        ('"30.0"', '"30,0"', "SUN_ELEVATION.*not a number"),
        ('"30.0"', '"nan"', "not a number"),
        ('"30.0"', '"30.0"\nSUN_ELEVATION = 50', "second value"),
        ('"2.0000E-05"', '"0"', "gain of 0"),
        ("REFLECTANCE_ADD_BAND_4", "X", "lacks REFLECTANCE_ADD_BAND_4"),
        ("2023-08-15", "15/08/2023", "DATE_ACQUIRED"),
        ("LANDSAT_8", "SPOT_5", "SPACECRAFT_ID"),
        (f"{LEVEL1}_B4", f"../{LEVEL1}_B4", "outside the product"),
        ("END_GROUP = LANDSAT_METADATA_FILE", "", "truncated"),
    ],
)
def test_a_damaged_mtl_is_named_with_its_fault(tmp_path, old, new, cause):
    edit(landsat(tmp_path), old, new)
    with pytest.raises(LandsharpError, match=rf"MTL\.txt.*{cause}"):
        open_scene(tmp_path)


def test_bands_are_cut_to_their_common_extent_but_not_moved(tmp_path):
    write(landsat(tmp_path) / f"{LEVEL1}_B5.TIF", numbers(5)[1:, 1:], shift=30.001)
    with assuming("clipped unevenly"):
        scene = open_scene(tmp_path)
    for name, n in (("red", 4), ("nir", 5)):
        assert scene.bands[name].grid.affine.c == WEST + 30
        np.testing.assert_allclose(pixels(scene, name), numbers(n)[1:, 1:] * 4e-5 - 0.2, atol=1e-7)
    write(tmp_path / f"{LEVEL1}_B5.TIF", numbers(5), shift=10)
    with pytest.raises(LandsharpError, match=r"B5\.TIF.*different grids"):
        open_scene(tmp_path)


SPELLINGS = (mtl_text, mtl_xml, lambda groups: json.dumps({"LANDSAT_METADATA_FILE": groups}))
KEYS = [(group, key) for group, values in mtl_groups(LEVEL2).items() for key in values]
VALUES = st.text(max_size=8) | st.floats() | st.integers() | st.none() | st.lists(st.integers())


@pytest.fixture(scope="module")
def untagged(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("fuzz") / "band.tif", numbers(1), **UNTAGGED)
    return read_layers(local(path))[0]


def assert_sound_or_refused(content, layer):
    try:
        mtl = LandsatMetadata(File("fuzzed_MTL"), content)
        gains = [mtl.gain(name) for name in (*mtl.band_files(), "pan")]
        grid = placed(layer, mtl).grid
    except LandsharpError as error:
        assert "fuzzed_MTL" in str(error)
    else:
        assert np.isfinite([*np.ravel(gains), *grid.affine]).all()


@settings(max_examples=200)
@given(st.sampled_from(SPELLINGS), st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2))
def test_fuzzed_values(untagged, spell, changes):
    groups = mtl_groups(LEVEL2)
    for (group, key), value in changes.items():
        groups[group][key] = value
    assert_sound_or_refused(spell(groups).encode(), untagged)


@settings(max_examples=200)
@given(st.sampled_from(SPELLINGS), st.integers(0, 3500), st.integers(0, 300), st.binary(max_size=8))
def test_fuzzed_bytes(untagged, spell, start, length, noise):
    content = spell(mtl_groups(LEVEL2)).encode()
    assert_sound_or_refused(content[:start] + noise + content[start + length :], untagged)

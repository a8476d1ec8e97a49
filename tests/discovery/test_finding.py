"""All scenes under a mix of paths and objects."""

import json
import pickle
import shutil

import numpy as np
import pytest
import rasterio
import rioxarray

from landsharp import open_scene
from landsharp.discovery.finding import find_products
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import Options, confined, open_product
from landsharp.readers.storage import files, layers
from readers.products import (
    LEVEL1,
    LEVEL2,
    SIX,
    assert_same,
    landsat,
    numbers,
    open_quietly,
    pixels,
    safe,
    write,
)

VALUES = (numbers(0, (6, 24, 24), 100, 4000) / 1e4).astype(np.float32)


def opened(product, **given):
    return open_product(product, Options(**given, bands_only_if_unnamed=True))


def gets_pan(product):
    return product.has_pan or product.lender is not None


def on(day, name=LEVEL1):
    return name.replace("20230815", f"202307{day:02}")


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    root, scratch = tmp_path_factory.mktemp("tree"), tmp_path_factory.mktemp("scratch")
    landsat(root / "level 1" / "a", on(1))
    landsat(root / "level 2" / "a", on(1, LEVEL2))
    for day, kind in ((2, "tar"), (3, "gztar"), (4, "zip")):
        shutil.make_archive(root / on(day), kind, landsat(scratch / kind, on(day)))
    for day in (5, 6):
        write(root / "loose" / f"2023-07-0{day}_L8_ms.tif", VALUES * day / 6, names=SIX)
        write(root / "loose" / f"2023-07-0{day}_L8_pan.tif", VALUES[day - 1], 15)
    for name in ("B03_10m", "B08_10m", "MSK_CLDPRB_20m"):
        write(root / "loose" / f"sn2_lake_2023188_{name}.tif", VALUES[0], 10)
    for n in (3, 4):
        write(root / "2023-07-08" / f"L9_B{n}.tif", VALUES[n])
    safe(root / "deep" / "er")
    # None of these is a scene.
    write(root / "dem.tif", VALUES[0])
    write(root / "picture.tif", numbers(0, (3, 9, 9)).astype(np.uint8))
    write(root / ".hidden" / "stack.tif", VALUES, names=SIX)
    with rasterio.open(write(root / "fused.tif", VALUES, names=SIX), "r+") as result:
        result.update_tags(landsharp_version="1")
    write(root / "cube" / "2023-07-09.tif", VALUES, names=SIX)
    (root / "cube" / "collection.json").write_text('{"landsharp:cube": 1}')
    for name in ("notes.txt", "settings.json", "table.dat"):
        (scratch / name).write_text("{}")
        shutil.copy(scratch / name, root)
    shutil.make_archive(root / "code", "gztar", root / "cube", "collection.json")
    return root


def test_every_scene_is_found_once_without_inflating_or_reading_pixels(tree, monkeypatch):
    monkeypatch.setattr(files, "inflated", lambda *_: pytest.fail("inflated"))
    monkeypatch.setattr(layers.Layer, "stored", lambda *_: pytest.fail("read pixels"))
    found = find_products([tree, tree / "loose", tree / "loose" / "2023-07-05_L8_ms.tif"])
    assert [
        (each.date.day, each.identity.sensor, each.identity.level, gets_pan(each)) for each in found
    ] == [
        (1, "landsat-8", "L2SP", True),
        *((day, "landsat-8", "L1TP", True) for day in (2, 3, 4)),
        *((day, "landsat-8", None, True) for day in (5, 6)),
        (7, "sentinel-2", None, False),
        (8, "landsat-9", None, False),
        (16, "sentinel-2b", "L2A", False),
    ]
    assert not any(each.problem for each in found)


def test_a_record_and_its_source_open_the_same_scene(tree):
    for found in pickle.loads(pickle.dumps(find_products(tree))):
        with collect_warnings():
            scene = opened(found, bands="red")
        assert (scene.date, "pan" in scene.bands) == (found.date, gets_pan(found))
        assert set(scene.files) <= set(found.local_files)
        assert_same(open_quietly(found.source, pan=found.lender and found.lender.source), scene)


def test_a_shallow_search_enters_only_a_products_own_folders(tree):
    assert [each.date.day for each in find_products(tree, deep=False)] == [2, 3, 4]
    [product] = (tree / "deep" / "er").iterdir()
    assert [each.source for each in find_products(product, deep=False)] == [str(product)]


def test_what_cannot_be_read_is_reported_beside_the_rest(tmp_path):
    landsat(landsat(tmp_path, on(1)), on(2))
    (tmp_path / f"{on(2)}_MTL.txt").write_text("GROUP = LANDSAT_METADATA_FILE")
    (tmp_path / f"{on(3)}.zip").write_bytes(b"PK cut")
    (tmp_path / "2023-07-04_S2.tif").write_bytes(b"II*\0 cut")
    good, *bad = find_products([tmp_path, tmp_path / "absent", 7])
    assert (good.problem, len(opened(good).bands)) == (None, 7)
    causes = ["truncated"] * 3 + ["does not exist", "not a scene"]
    for found, cause in zip(bad, causes, strict=True):
        assert cause in found.problem
        with pytest.raises(LandsharpError, match=cause):
            opened(found)


def test_links_that_leave_the_root_are_passed_over(tree, tmp_path):
    (tmp_path / "folder").symlink_to(tree / "loose")
    (tmp_path / "a.tif").symlink_to(tree / "loose" / "2023-07-05_L8_ms.tif")
    (tmp_path / "loop").symlink_to(tmp_path)
    with confined([tmp_path]):
        assert find_products(tmp_path) == []
    assert len(find_products(tmp_path)) == 4


def test_an_item_collection(tmp_path):
    features = []
    for day in (1, 2):
        assets = {
            name: {
                "href": write(tmp_path / f"{day}" / f"{name}.tif", VALUES[day])
                .relative_to(tmp_path)
                .as_posix()
            }
            for name in ("red", "nir")
        }
        properties = {"platform": "landsat-9", "datetime": f"2023-07-0{day}T10:00:00Z"}
        features.append({"properties": properties | {"eo:cloud_cover": day}, "assets": assets})
    (tmp_path / "search.json").write_text(json.dumps({"features": features}))
    for source in (tmp_path, tmp_path / "search.json"):
        found = find_products(source)
        assert [(each.date.day, each.identity.cloud_cover) for each in found] == [(1, 1), (2, 2)]
        np.testing.assert_array_equal(pixels(opened(found[1]), "red"), VALUES[2])


def test_a_cube_gives_a_scene_for_each_step(tmp_path):
    with rioxarray.open_rasterio(write(tmp_path / "a.tif", VALUES, names=SIX)) as array:
        dates = np.array(["2023-07-01", "2023-07-09", "2023-07-09"], "datetime64[ns]")
        cube = array.assign_coords(band=list(SIX)).drop_attrs(deep=False).expand_dims(time=dates)
        cube = cube.copy(data=cube.values * np.array([1, 0.5, 2], "f4")[:, None, None, None])
    cube.to_dataset("band").to_netcdf(tmp_path / "cube.nc")
    for source in (cube.chunk(time=1), tmp_path / "cube.nc"):
        found = pickle.loads(pickle.dumps(find_products(source)))
        assert [each.date.day for each in found] == [1, 9, 9]
        np.testing.assert_array_equal(pixels(opened(found[2]), "red"), VALUES[2] * 2)


def test_a_second_download_is_no_second_scene(tmp_path):
    product = landsat(tmp_path / LEVEL1)
    shutil.copytree(product, tmp_path / f"{LEVEL1} (1)")
    assert len(find_products(tmp_path)) == 1
    assert_same(open_scene(tmp_path), open_scene(product))


@pytest.mark.parametrize(("name", "count", "bands"), [("itoiz", 5, 2), ("newcastle", 10, 6)])
def test_real_series(shared, name, count, bands):
    found = find_products(shared / "data" / f"series-{name}")
    assert len({each.date for each in found if each.identity.sensor == "landsat-8"}) == count
    for each in found:
        with collect_warnings():
            scene = opened(each, bands=[*SIX[:5], "bqa"])
        assert (len(scene.bands), scene.cloud is not None) == (bands, True)
        assert 0.02 < np.nanmedian(pixels(scene, "green")) < 0.9

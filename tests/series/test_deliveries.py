"""Reprocessed scenes, passes across midnight, two sensors on a day, and other tools' cubes."""

import datetime
import json
import shutil
from dataclasses import replace

import numpy as np
import pystac
import pytest
import xarray
from odc.geo.xr import xr_coords

import landsharp as ls
from commands import run
from landsharp.errors import LandsharpWarning
from landsharp.pairing.acquisition import acquisitions
from landsharp.rasters import grids
from landsharp.rasters.raster import Cropped, Placed
from landsharp.scene import Provenance
from landsharp.series.bandpass import published_line
from landsharp.series.checks.changes import moved
from landsharp.writers.cube.netcdf_store import NetcdfStore
from landsharp.writers.cube.reprocessing import is_reprocessed, layers_in_use
from readers import products
from readers.test_stac_arrays import stack
from scenes import grid, texture
from series.planted import BANDS, GRID, GROUND, cloud_over, date, landsat, save, sentinel2
from series.test_stores import every_format, read

REAL_TIME, TIER_1 = "20230505_02_RT", "20230512_02_T1"


def saved_as(scene, folder, old, new):
    """As `save`, with another end to the product's name."""
    made = save(scene, folder / "new")
    renamed = folder / made.name.replace(old, new)
    renamed.mkdir()
    for file in made.iterdir():
        file.rename(renamed / file.name.replace(old, new))
    shutil.rmtree(folder / "new")
    return renamed


def processing(folder, ending, brighter):
    return saved_as(landsat(4, GROUND + brighter), folder, "20230505_02_T1", ending)


def brightness(path):
    return float(read(path).red.sel(time=str(date(4))).mean() - GROUND[1].mean())


def part(scene, top, height, **changes):
    window = grids.window(scene.grid, top, 0, height, scene.grid.width)
    bands = {name: Cropped(band, window) for name, band in scene.bands.items()}
    return replace(scene, bands=bands, cloud=Cropped(scene.cloud, window), **changes)


@pytest.mark.parametrize(
    ("older", "newer"),
    [
        (REAL_TIME, TIER_1),
        ("20230512_02_T1", "20240101_02_T1"),
        ("20230512_02_RT", "20230512_02_T2"),
        ("20240101_01_T1", "20230512_02_T1"),
    ],
)
def test_the_newest_landsat_processing_wins(tmp_path, older, newer):
    old, new = processing(tmp_path, older, 0.02), processing(tmp_path, newer, 0)
    with pytest.warns(LandsharpWarning, match=f"{older} is left out in favour of .*{newer}"):
        series = ls.open_series(tmp_path)
    assert [product.source for product in series.products] == [str(new)] and not series.skipped
    with pytest.warns(LandsharpWarning, match="newer processing"):
        assert ls.open_pair([old, new]).landsat.source == str(new)


def test_a_new_baseline_replaces_a_tile_but_its_two_halves_are_joined():
    def tile(name, baseline, hour):
        made = datetime.datetime(2023, 5, 1, hour)
        facts = Provenance("18SVG", datetime.time(16), baseline=baseline, processed=made)
        return replace(sentinel2(0), source=name, provenance=facts)

    with pytest.warns(LandsharpWarning) as notes:
        (day,) = acquisitions([tile("old", 4.0, 23), tile("a", 5.1, 20), tile("b", 5.1, 21)])
    assert [product.source for product in day.products] == ["b", "a"]
    assert "old is left out" in str(notes[0].message)


def test_a_newer_crop_of_another_place_replaces_nothing():
    north = part(landsat(4), 0, 24, provenance=Provenance("014034", tier="RT"))
    south = part(landsat(4), 24, 24, provenance=Provenance("014034", tier="T1"))
    with pytest.warns(LandsharpWarning, match="is used only where"):
        assert acquisitions([north, south])[0].grid.height == 48


@pytest.mark.parametrize("keeps_the_old", [False, True])
def test_a_newer_processing_replaces_a_stored_day(tmp_path, keeps_the_old):
    scenes, cube = tmp_path / "scenes", tmp_path / "cube.nc"
    old = processing(scenes, REAL_TIME, 0.02)
    assert run("series", scenes, "-o", cube, "--method", "cubic").returncode == 0
    assert brightness(cube) == pytest.approx(0.02, abs=0.001)
    processing(scenes, TIER_1, 0)
    if not keeps_the_old:
        shutil.rmtree(old)
    assert run("series", scenes, "-o", cube, "--method", "cubic").returncode == 0
    assert brightness(cube) == pytest.approx(0, abs=0.001)
    assert "Nothing to add" in run("series", scenes, "-o", cube, "--method", "cubic").stderr


def test_an_older_processing_does_not_replace_a_stored_day(tmp_path):
    cube = tmp_path / "cube.nc"
    for product in (processing(tmp_path, TIER_1, 0), processing(tmp_path, REAL_TIME, 0.02)):
        ls.write(ls.fuse(ls.open_series(product), "cubic"), cube)
        assert brightness(cube) == pytest.approx(0, abs=0.001)


@pytest.mark.parametrize(
    ("endings", "replaced"),
    [([REAL_TIME, TIER_1], True), ([TIER_1], False), (["20240101_02_T1"], False)],
)
def test_only_an_outdated_product_makes_a_stored_day_due(tmp_path, endings, replaced):
    # Version 0.2.0 joined all processings of a scene, and recorded each.
    (day,) = ls.open_series(processing(tmp_path, TIER_1, 0)).days
    names = [f"LC08_L2SP_014034_20230505_{ending}" for ending in endings]
    stored = {"products": names, "level": "L2SP", "layers": 4 * len(names)}
    assert is_reprocessed(day.landsat, stored) == replaced
    assert layers_in_use(day.landsat, stored) == 4


@pytest.mark.parametrize(
    ("first", "second", "steps"),
    [
        (Provenance(time=datetime.time(23, 59, 50)), Provenance(time=datetime.time(0, 0, 14)), 1),
        (Provenance("089083"), Provenance("089084"), 1),
        (Provenance("089083"), Provenance("096084"), 2),
        (Provenance(time=datetime.time(23, 5)), Provenance(time=datetime.time(0, 44)), 2),
    ],
)
def test_one_pass_is_one_step_across_midnight(first, second, steps):
    north = part(landsat(4), 0, 28, provenance=first)
    south = part(landsat(5), 20, 28, provenance=second)
    series = ls.open_series([south, north])
    assert series.dates == [date(4), date(5)][:steps]
    if steps == 1:
        whole = ls.fuse(ls.open_series([landsat(4)]), "cubic")
        np.testing.assert_allclose(ls.fuse(series, "cubic"), whole, atol=1e-6)


@pytest.mark.parametrize("cloudy", ["landsat-7", "landsat-8"])
def test_landsat_7_and_8_of_one_day_are_not_joined(cloudy):
    cloud = {cloudy: cloud_over(slice(0, 72), slice(0, 144))}
    scenes = [landsat(4, sensor=name, cloud=cloud.get(name)) for name in ("landsat-7", "landsat-8")]
    assert [one.sensor for one in acquisitions(scenes)] == ["landsat-7", "landsat-8"]
    with pytest.warns(LandsharpWarning, match="are not joined"):
        series = ls.open_series(scenes)
    assert [problem.source for problem in series.skipped] == [f"{cloudy}-{date(4)}"]
    assert [seen.cloud for seen in series.landsat] == [0]
    with pytest.raises(ls.LandsharpError, match="products of one satellite"):
        ls.open_pair(scenes)


def test_a_shrunken_scene_gives_a_shrunken_cube():
    scene, coarse = landsat(4), grid(48, size=3000)
    bands = {name: Placed(band, coarse) for name, band in scene.bands.items()}
    scene = replace(scene, bands=bands, cloud=Placed(scene.cloud, coarse))
    cube, image = ls.fuse(ls.open_series([scene]), "cubic"), ls.fuse(scene, "cubic")
    assert cube.odc.geobox.resolution.x == image.odc.geobox.resolution.x == 1500
    np.testing.assert_allclose(cube[0].mean(["y", "x"]), GROUND.mean((1, 2)), atol=0.002)


def test_sentinel_2c_has_its_own_bandpass():
    series = ls.open_series([replace(sentinel2(0), sensor="sentinel-2c")])
    gain, offset = published_line(series, "landsat-8", "red")
    assert gain * (0.9718 * 0.3 + 0.0011) + offset == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["x.gpkg", "x.tif"])
def test_a_series_is_not_written_under_another_formats_name(folder, tmp_path, name):
    result = run("series", folder, "-o", tmp_path / name)
    assert result.returncode not in (0, 3) and "cannot hold a series" in result.stderr
    assert not list(tmp_path.iterdir())


@every_format
def test_an_interrupted_write_of_an_altered_cube_can_be_run_again(tmp_path, name):
    cube = ls.fuse(ls.open_series([sentinel2(day) for day in (0, 5, 10)])) * 2

    def fill_the_disk(done, total):
        if done == total:
            raise OSError("No space left on device")

    with pytest.raises(ls.LandsharpError, match="run the same again"):
        ls.write(cube, tmp_path / name, progress=fill_the_disk)
    stored = read(ls.write(cube, tmp_path / name))
    np.testing.assert_allclose(stored.red, [2 * GROUND[1]] * 3, atol=1e-6)


def in_netcdf(path, side):
    values = texture((3, side, side))
    coordinates = xr_coords(grid(side, size=10), dims=("y", "x"))
    coordinates["time"] = np.array([date(0), date(5)], "datetime64[ns]")
    planes = {n: (("time", "y", "x"), [v, v]) for n, v in zip(BANDS, values, strict=True)}
    packing = {"zlib": True, "chunksizes": (1, 256, 256), "grid_mapping": "spatial_ref"}
    dataset = xarray.Dataset(planes, coordinates, {"platform": "sentinel-2a"})
    dataset.to_netcdf(path, encoding=dict.fromkeys(BANDS, packing))
    return values


@pytest.mark.parametrize("lazy_array", [False, True])
def test_netcdf_is_written_while_netcdf_is_read(tmp_path, lazy_array):
    source, cube = tmp_path / "sentinel2.nc", tmp_path / "cube.nc"
    values = in_netcdf(source, 1100)
    if lazy_array:
        with xarray.open_dataset(source, chunks={}, decode_coords="all") as dataset:
            ls.write(dataset.to_dataarray("band"), cube)
    else:
        assert run("series", source, "-o", cube, "--no-register").returncode == 0
    stored = read(cube)
    np.testing.assert_allclose(stored.nir, [values[2]] * 2, atol=1e-6)
    # Unsigned integers came with CF-1.9.
    assert stored.source.dtype == np.uint8 and stored.attrs["Conventions"] == "CF-1.9"
    assert NetcdfStore(cube).read_record().dates == [date(0), date(5)]


def test_stackstac_loads_a_folder_of_cogs(tmp_path):
    path = ls.write(ls.fuse(ls.open_series([sentinel2(0), sentinel2(5)])), tmp_path / "cogs")
    # Unless told not to, pystac renames `proj:epsg`, which is the only name that stackstac knows.
    items = [
        pystac.Item.from_dict(json.loads(file.read_text()), href=str(file), migrate=False)
        for file in sorted(path.glob("*/*.json"))
    ]
    for item in items:
        item.make_asset_hrefs_absolute()
    cube = stack(items, assets=list(BANDS))
    np.testing.assert_array_equal(cube, [GROUND] * 2)
    assert (cube.crs, cube.transform) == (f"epsg:{GRID.crs.epsg}", GRID.affine)
    # The remedy for items that were read as usual.
    items = [
        pystac.Item.from_file(item.get_self_href()).make_asset_hrefs_absolute() for item in items
    ]
    for item in items:
        item.properties["proj:epsg"] = item.ext.proj.epsg
    np.testing.assert_array_equal(stack(items, assets=list(BANDS)), [GROUND] * 2)


def test_earth_engine_exports_across_the_day_that_brought_the_offset(tmp_path):
    for day, added in (("20220118", 0), ("20220128", 1000)):
        values = np.round(GROUND * 1e4 + added).astype(np.uint16)
        path = tmp_path / f"{day}T155819_{day}T160823_T18SUG.tif"
        products.write(path, values, 10, names=["B3", "B4", "B8"])
    assert run("series", tmp_path, "-o", tmp_path / "cube.nc").returncode == 0
    np.testing.assert_allclose(read(tmp_path / "cube.nc").red, [GROUND[1]] * 2, atol=1e-4)


def test_a_tier_2_scene_that_lies_240_metres_off_gives_the_clean_cube(tmp_path):
    for folder in ("clean", "faulty"):
        save(sentinel2(0), tmp_path / folder)
    save(landsat(4), tmp_path / "clean")
    saved_as(moved(landsat(4), 240, 0), tmp_path / "faulty", "02_T1", "02_T2")
    clean = ls.fuse(ls.open_series(tmp_path / "clean"), "cubic")
    with pytest.warns(LandsharpWarning, match="T2 lies about 240 m off"):
        faulty = ls.fuse(ls.open_series(tmp_path / "faulty"), "cubic")
    np.testing.assert_allclose(faulty, clean, atol=1e-5)


def test_a_pystac_item_is_a_scene(tmp_path):
    products.landsat(tmp_path)
    assets = {
        name: {"href": f"./{products.LEVEL1}_B{number}.TIF", "raster:bands": [{"scale": 2e-5}]}
        for name, number in (("green", 3), ("red", 4))
    }
    document = {"type": "Feature", "stac_version": "1.0.0", "id": products.LEVEL1, "links": []}
    document |= {"geometry": None, "assets": assets}
    document["properties"] = {"datetime": "2023-05-05T15:45:12Z", "platform": "landsat-8"}
    (tmp_path / "item.json").write_text(json.dumps(document))
    item = pystac.Item.from_file(tmp_path / "item.json")
    scene = ls.open_scene(item)
    assert (scene.sensor, scene.date) == ("landsat-8", date(4))
    np.testing.assert_allclose(products.pixels(scene, "red"), products.numbers(4) * 2e-5, 1e-6)
    with pytest.raises(ls.LandsharpError, match=r"one STAC item|no scene|no item"):
        ls.open_scene(pystac.ItemCollection([]))

"""A series on a Dask cluster. Its scheduler and workers are the tests' own, on loopback."""

import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pandas
import pytest
import shapely
import xarray
from distributed import Client, LocalCluster

import landsharp as ls
from landsharp.pairing.cloud_network import Network
from landsharp.parallel import cluster as clusters
from landsharp.parallel import over_each
from landsharp.parallel.parcels import Parcel
from landsharp.rasters import grids
from landsharp.rasters.raster import Raster
from landsharp.samples.season import IMPERFECT, season_scenes
from landsharp.series.estimation.scratch import Scratch
from landsharp.series.observed import ObservedCube
from landsharp.writers import store_at
from landsharp.writers.cube import drafting
from series.planted import GRID, GROUND, cloud_over, date, landsat, sentinel2

CLOUD = cloud_over(slice(30, 60), slice(30, 60))
REQUESTS = {"days": {}, "estimates": {"every": "7d"}}
every_request = pytest.mark.parametrize("asked", REQUESTS.values(), ids=REQUESTS)


@pytest.fixture(scope="module")
def client():
    settings = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        LocalCluster(n_workers=2, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def address(client):
    return client.scheduler.address


def scenes():
    """One date has cloud that its mask misses, and one of each mission is displaced."""
    return [
        sentinel2(0, cloud=CLOUD),
        landsat(4, gain=0.9, shift=(9, 6)),
        sentinel2(5, np.where(np.roll(CLOUD, 60, 0), 0.6, GROUND)),
        sentinel2(10, GROUND + 0.004, shift=(-7, 4)),
        landsat(12, gain=0.9, cloud=CLOUD),
        sentinel2(15, GROUND + 0.006),
    ]


def write(given, path, asked, scheduler=None, **options):
    """The warnings."""
    with warnings.catch_warnings(
        record=True, action="always", category=ls.LandsharpWarning
    ) as said:
        cube = ls.fuse(ls.open_series(given, scheduler=scheduler), **asked)
        ls.write(cube, path, **options)
    return [str(warning.message) for warning in said if warning.category is ls.LandsharpWarning]


def assert_same(path, other):
    with xarray.open_zarr(path) as cube, xarray.open_zarr(other) as expected:
        xarray.testing.assert_identical(cube.load(), expected.load())
        assert cube.red.notnull().any(["y", "x"]).all()
    assert not store_at(path).workshop.exists()


@every_request
def test_the_workers_read_every_pixel_and_give_the_same_cube(asked, address, tmp_path, monkeypatch):
    given = [*scenes(), sentinel2(20, np.full_like(GROUND, GROUND.min()))]  # It has no edges.
    said = write(given, tmp_path / "local.zarr", asked)
    assert any("could not be matched" in message for message in said)
    with monkeypatch.context() as patched:
        patched.setattr("landsharp.series.products.native", lambda scene, register: scene)
        patched.setattr(Raster, "read", lambda *ignored: pytest.fail("The client read pixels."))
        assert write(given, tmp_path / "cluster.zarr", asked, address) == said
    assert_same(tmp_path / "cluster.zarr", tmp_path / "local.zarr")


def test_a_day_is_shared_out_and_outlasts_a_killed_worker(client, address, tmp_path, monkeypatch):
    wide = [
        replace(
            scene, cloud=None, bands={name: widened(band) for name, band in scene.bands.items()}
        )
        for scene in (sentinel2(0), landsat(2), sentinel2(5))
    ]
    monkeypatch.setattr(drafting, "tile_windows", lambda grid: list(grids.tiles(grid, 512)))
    write(wide, tmp_path / "local.zarr", {})
    workers, reports = client.run(os.getpid), []

    def lose_a_worker(done, total):
        reports.append(total)
        if done == 1:
            os.kill(min(workers.values()), 9)

    write(wide, tmp_path / "cluster.zarr", {}, address, progress=lose_a_worker)
    assert reports == [6] * 6
    assert_same(tmp_path / "cluster.zarr", tmp_path / "local.zarr")
    assert not list(tmp_path.rglob("*.part"))


def widened(band):
    patch = band.read()
    values = np.pad(patch.values, [(0, 0), (0, 0), (0, 3 * band.grid.width)], "symmetric")
    return type(band)(ls.Patch(values, grids.window(band.grid, 0, 0, *values.shape[1:])))


KILLED = """
import os, sys
import landsharp as ls

def die(done, total):
    if 2 * done > total:
        os.kill(os.getpid(), 9)

series = ls.open_series(sys.argv[1], scheduler=sys.argv[3])
ls.write(ls.fuse(series), sys.argv[2], progress=die)
"""


def test_a_run_resumes_after_its_client_was_killed(folder, address, tmp_path):
    path = tmp_path / "cluster.zarr"
    line = [sys.executable, "-c", KILLED, folder, path, address]
    assert subprocess.run(line, capture_output=True).returncode == -9
    reports = []
    write(folder, path, {}, address, progress=lambda done, total: reports.append(total))
    assert reports == [3] * 3  # Of five days, two were stored before the third one's tile came.
    write(folder, tmp_path / "local.zarr", {})
    assert_same(path, tmp_path / "local.zarr")


def test_interrupted_estimates_keep_their_looks_for_the_same_scenes(tmp_path, monkeypatch):
    fitted, original = [], ObservedCube.sentinel2

    def interrupt(done, total):
        if 3 * done == 2 * total:
            raise KeyboardInterrupt

    def note(cube, seen):
        fitted.append(seen.date)
        return original(cube, seen)

    monkeypatch.setattr(ObservedCube, "sentinel2", note)
    asked, given = {"at": date(7)}, [sentinel2(day) for day in (0, 10)]
    brighter = [sentinel2(day, GROUND + 0.01) for day in (0, 10)]
    for name, again, count in (("same", given, 0), ("other", brighter, 2)):
        with pytest.raises(KeyboardInterrupt):
            write(given, tmp_path / f"{name}.zarr", asked, progress=interrupt)
        fitted.clear()
        write(again, tmp_path / f"{name}.zarr", asked)
        assert len(fitted) == count
        write(again, tmp_path / "at_once.zarr", asked, overwrite=True)
        assert_same(tmp_path / f"{name}.zarr", tmp_path / "at_once.zarr")


@every_request
def test_workers_without_the_cubes_disk_send_their_pixels(asked, address, tmp_path, monkeypatch):
    write(scenes(), tmp_path / "local.zarr", asked)
    monkeypatch.setattr(clusters, "_first_missing", lambda paths: next(iter(paths), None))
    said = write(scenes(), tmp_path / "cluster.zarr", asked, address)
    assert sum("pass through this computer" in message for message in said) == 1
    assert_same(tmp_path / "cluster.zarr", tmp_path / "local.zarr")


def test_workers_without_the_scenes_or_of_another_version(folder, address, monkeypatch):
    monkeypatch.setattr(clusters, "__version__", "0.0.1")
    with pytest.raises(ls.LandsharpError, match=r"this computer has 0\.0\.1"):
        list(over_each(abs, [1], address))
    monkeypatch.setattr(clusters, "_first_missing", lambda paths: next(iter(paths), None))
    with pytest.raises(ls.LandsharpError, match=r"A Dask worker has no .*\.tif"):
        ls.open_series(folder, scheduler=address)


def test_cogs_and_a_table_of_estimates_on_a_cluster(address, tmp_path):
    field = shapely.box(*grids.bounds(grids.window(GRID, 20, 20, 30, 30)))
    cube = ls.fuse(ls.open_series(scenes()), "cubic", every="7d")
    table = ls.field_table(cube, field, scheduler=address)
    pandas.testing.assert_frame_equal(table, ls.field_table(cube, field))
    ls.write(cube, tmp_path / "cogs", scheduler=address)
    pandas.testing.assert_series_equal(ls.field_table(tmp_path / "cogs", field).red, table.red)


@pytest.mark.skipif(not find_spec("ukis_csmask"), reason="needs landsharp[clouds]")
def test_the_workers_detect_clouds_and_the_masks_come_back(address, monkeypatch):
    scene = next(one for one in season_scenes(IMPERFECT) if one.date == date(12))
    given = [replace(scene, cloud=None)]
    expected = ls.open_series(given, detect_clouds=True).products[0].cloud.read().values
    monkeypatch.setattr(Network, "cloud_or_shadow", lambda *ignored: pytest.fail("On the client."))
    (product,) = ls.open_series(given, detect_clouds=True, scheduler=address).products
    np.testing.assert_array_equal(product.cloud.read().values, expected)
    assert 0 < expected.mean() < 1


def test_a_raster_travels_once_and_comes_back_as_itself():
    band = sentinel2(0).bands["red"]
    first = Parcel({"band": band}, {})
    second = Parcel([band, 2], first.places())
    assert len(second.content) < 200 < GROUND[0].nbytes < len(first.content)
    there = {parcel.key: pickle.loads(pickle.dumps(parcel)) for parcel in (first, second)}
    copy, _ = there[second.key].open(there)
    np.testing.assert_array_equal(copy.read().values, band.read().values)
    assert Parcel(copy, there[first.key].places()).open({first.key: first}) is band


def test_the_scratch_folder_of_a_killed_process_is_removed_by_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    living = Scratch()
    living.store("look", GROUND)
    code = (
        f"import os, tempfile; tempfile.tempdir = {str(tmp_path)!r}\n"
        "from landsharp.series.estimation.scratch import Scratch\n"
        "scratch = Scratch(); scratch.store('look', None); os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", code], check=False)
    assert len(list(tmp_path.glob("*/look"))) == 2
    later = Scratch()
    assert {later.folder, living.folder} == set(tmp_path.iterdir())
    np.testing.assert_allclose(living.rows("look", slice(5, 9)), GROUND[:, 5:9])

"""`landsharp series` on files, from small planted ones to the real series."""

import json
import shutil
import sys

import numpy as np
import pytest
import rasterio
import xarray
from distributed import LocalCluster
from odc.geo.xr import xr_coords

import landsharp as ls
from landsharp import cli
from series.planted import BANDS, GROUND, date, landsat, sentinel2


@pytest.fixture
def run(monkeypatch, capsys):
    """In this process, to spare Python's start. Gives the exit status, stdout and stderr."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["landsharp", "series", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *ignored: None)
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code or 0, *capsys.readouterr()

    return run


def days_of(path):
    with xarray.open_dataset(path) as cube:
        return [(one - date(0)).days for one in cube.time.dt.date.values]


def test_a_dry_run_prints_the_plan_and_writes_nothing(run, folder, tmp_path):
    status, plan, _ = run(folder, "-o", tmp_path / "cogs", "--dry-run")
    (line,) = (line for line in plan.splitlines() if line.startswith("2023-05-11"))
    assert status == 0 and not list(tmp_path.iterdir())
    assert "4%" in line and "2023-05-01, 2023-05-21" in line


def test_a_broken_scene_is_skipped_and_added_once_it_is_mended(run, folder, tmp_path):
    downloads, cube = shutil.copytree(folder, tmp_path / "downloads"), tmp_path / "cube.nc"
    (band,) = downloads.rglob("*20230521*B04.tif")
    whole = band.read_bytes()
    band.write_bytes(whole[: len(whole) // 2])
    status, _, said = run(downloads, "-o", cube)
    assert status == 3 and "Skipped" in said and band.name in said
    assert days_of(cube) == [0, 4, 10, 16]
    band.write_bytes(whole)
    status, plan, said = run(downloads, "-o", cube)
    assert status == 0 and plan.count("stored") == 1 and "Wrote 4 days to" in said
    assert "recomputed: 2023-05-05, 2023-05-11, 2023-05-17" in said
    assert days_of(cube) == [0, 4, 10, 16, 20]


def test_a_cube_among_the_downloads_is_no_scene(run, folder, tmp_path):
    downloads = shutil.copytree(folder, tmp_path / "downloads")
    for name in ("cogs", "cube.nc", "cube.zarr", "cogs"):
        status, plan, said = run(downloads, "-o", downloads / name, "--end", "2023-05-02")
        assert status == 0 and "Days: 1," in plan
    assert "Nothing to add" in said


def test_refusals_name_the_flag(run, folder, tmp_path):
    cube = tmp_path / "cube.nc"
    assert run(folder, "-o", cube, "--end", "2023-05-02", "--index", "ndvi")[0] == 0
    for arguments, words in (
        ([folder, "-o", cube], "made with --index ndvi, and this run is without --index"),
        ([folder], "--output"),
        ([folder, "-o", tmp_path / "cube.tif"], "cannot hold a series"),
        ([folder, "-o", folder, "--overwrite"], "is not a cube"),
        ([tmp_path / "nowhere", "--dry-run"], "nowhere"),
    ):
        status, _, said = run(*arguments)
        assert status == 2 and words in said


def test_a_cluster_writes_the_same_cube(run, folder, tmp_path):
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        assert run(folder, "-o", tmp_path / "cube.nc", "--scheduler", address)[0] == 0
        assert cluster.workers[0].state.executed_count >= 5
    expected = ls.fuse(ls.open_series(folder)).sel(band="nir")
    with xarray.open_dataset(tmp_path / "cube.nc") as cube:
        np.testing.assert_array_equal(cube.nir, expected)


def test_archives_and_an_xarray_cube_mix(folder, tmp_path):
    (product,) = folder.glob("LC08*20230505*")
    archive = shutil.make_archive(tmp_path / product.name, "tar", product)
    grid = sentinel2(0).grid
    layers = {name: (("time", "y", "x"), [GROUND[k]] * 2) for k, name in enumerate(BANDS)}
    coordinates = {"time": np.array([date(0), date(9)], "datetime64[ns]")}
    stack = xarray.Dataset(layers, coordinates | xr_coords(grid), {"platform": "sentinel-2a"})
    series = ls.open_series([archive, stack, landsat(7, level="L2SP")])
    assert series.dates == [date(0), date(4), date(7), date(9)]


def test_itoiz_runs_as_it_lies(run, shared, tmp_path):
    folder = shared / "data" / "series-itoiz"
    assert run(folder, "-o", tmp_path / "itoiz.nc", "--method", "cubic")[0] == 0
    with xarray.open_dataset(tmp_path / "itoiz.nc") as cube:
        assert cube.sizes["time"] == 9 and set(cube.data_vars) == {
            "green",
            "nir",
            "source",
            "why_empty",
        }
        kept = (cube.source > 0).mean(["y", "x"]).values
        # The first and third date are 0.05 brighter in green than all others, as under haze.
        assert kept[2] < 0.05 and np.delete(kept, [0, 2]).min() > 0.8
        reference = np.datetime64(json.loads(cube.landsharp_cube)["reference"])
        step = cube.time.values.astype("datetime64[D]").tolist().index(reference) + 1
    day = f"{reference.item():%Y%j}"
    with (
        rasterio.open(f'NETCDF:"{tmp_path / "itoiz.nc"}":nir') as stored,
        rasterio.open(folder / f"sn2_itoiz_{day}_B08_10m.tif") as original,
    ):
        places = [original.xy(row, column) for row, column in ((100, 100), (500, 700), (320, 300))]
        assert stored.crs == original.crs
        found = [values[step - 1] for values in stored.sample(places)]
        assert found == pytest.approx([value / 10_000 for (value,) in original.sample(places)])


def test_newcastle_runs_given_its_band_order(run, shared, tmp_path):
    folder, cube = shared / "data" / "series-newcastle", tmp_path / "newcastle.nc"
    assert run(folder, "-o", cube, "--bands", "blue,green,red,nir,swir1,bqa")[0] == 0
    with xarray.open_dataset(cube) as stored:
        assert stored.sizes["time"] == 10 and stored.x.diff("x")[0] == 15
        clear = stored.sel(time="2019-05-14")
        assert set(np.unique(clear.source)) == {0, 2} and 0.02 < clear.red.median() < 0.2

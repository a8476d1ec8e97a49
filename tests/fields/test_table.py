"""The table of fields, against exactextract and planted values."""

import csv
import shutil

import numpy as np
import pandas
import pytest
import shapely
import xarray
from exactextract import exact_extract

import landsharp as ls
from commands import run
from fields.drawn import RING, TRIANGLE, TWO_PARTS, frame, placed, saved
from landsharp.series import fields
from series import planted

OVERLAPPING = placed(shapely.box(25.5, 40.5, 100.25, 75.75))
REGION = frame([TRIANGLE, RING, TWO_PARTS, OVERLAPPING], name=[*"abcd"])


@pytest.fixture(scope="module")
def cube():
    """On the second day Landsat fills half of a cloud, and the third day is overcast."""
    everywhere, north = slice(None), slice(0, 60)
    given = [
        planted.sentinel2(0),
        planted.sentinel2(5, cloud=planted.cloud_over(north, everywhere)),
        planted.landsat(5, cloud=planted.cloud_over(north, slice(0, 39))),
        planted.sentinel2(9, cloud=planted.cloud_over(everywhere, everywhere)),
    ]
    return ls.fuse(ls.open_series(given, register=False), "cubic", harmonise=False)


@pytest.fixture(scope="module")
def table(cube):
    return ls.field_table(cube, REGION)


def test_means_spreads_and_shares_are_exactextracts(cube, table):
    assert table.columns[:5].tolist() == ["field", "date", "green", "red", "nir"]
    assert table["field"].tolist() == [*"aaabbbcccddd"]
    for day in cube.compute():
        rows = table[table["date"] == day["time"].values]
        for band in planted.BANDS:
            image = day.sel(band=band, drop=True)
            found = exact_extract(image, REGION, ["mean", "stdev", "count"], output="pandas")
            np.testing.assert_allclose(rows[band], found["mean"], atol=1e-6)
            np.testing.assert_allclose(rows[f"{band}_std"], found["stdev"], atol=1e-6)
        np.testing.assert_allclose(rows["clear_share"], found["count"] * 100 / REGION.area, 1e-5)
        landsat = image.copy(data=(day["source"] == 2).values.astype("float32"))
        share = exact_extract(landsat, REGION, "mean", output="pandas")["mean"]
        np.testing.assert_allclose(rows["landsat_share"], share, atol=1e-6)
    assert table["source"][:3].tolist() == ["sentinel2", "sentinel2+landsat", ""]
    assert 0.2 < table["clear_share"][1] < 0.8


def test_a_field_may_span_several_tiles(cube, table, monkeypatch):
    monkeypatch.setattr(fields, "TILE", 50)
    pandas.testing.assert_frame_equal(ls.field_table(cube, REGION), table, atol=1e-6)


@pytest.mark.parametrize("name", ["a.zarr", "a.nc", "cogs"])
def test_a_stored_cube_gives_the_same_table(cube, table, tmp_path, name):
    path = ls.write(cube, tmp_path / name)
    pandas.testing.assert_frame_equal(ls.field_table(path, REGION), table, atol=1e-6)
    if path.suffix:
        with xarray.open_dataset(path) as dataset:
            found = ls.field_table(dataset, REGION)
            pandas.testing.assert_frame_equal(found, table, atol=1e-6, check_like=True)
            assert ls.field_table(dataset["nir"], REGION)["nir"].equals(found["nir"])


def test_arrays_that_were_altered(cube, table):
    pandas.testing.assert_frame_equal(ls.field_table(cube.compute(), REGION), table, atol=1e-6)
    doubled = ls.field_table(2 * cube.sel(band="nir").isel(time=1), REGION)
    np.testing.assert_allclose(doubled["nir"], 2 * table["nir"][1::3], atol=1e-6)
    assert (doubled["date"] == "2023-05-06").all()
    undated = ls.field_table(cube.max("time"), REGION)
    assert undated["date"].isna().all() and (undated["clear_share"] == 1).all()


def test_points_and_fields_beyond_the_edge(cube):
    shapes = [shapely.Point(7.9, 3.2), shapely.box(-10, 0, 10, 4), shapely.box(-90, 0, -80, 4)]
    with pytest.warns(ls.LandsharpWarning, match="2 of the 3 fields reach beyond"):
        first_day = ls.field_table(cube, frame(map(placed, shapes)))[::3]
    nir = planted.GROUND[2]
    np.testing.assert_allclose(first_day["nir"], [nir[3, 7], nir[:4, :10].mean(), np.nan], 1e-6)
    assert first_day["clear_share"].tolist() == [1, 0.5, 0]


def command(scenes, region, output, *more):
    return run("series", scenes, "--method", "cubic", "--region", region, "-o", output, *more)


def test_the_command_writes_names_that_cannot_run(scenes, tmp_path):
    names = ['=HYPERLINK("x")', "a;=1+1", "Süd,\n@home"]
    region = saved(tmp_path / "farm.geojson", crs=4326, parcel=names)
    done = command(scenes, region, tmp_path / "a.csv", "--index", "ndvi", "--name-column", "parcel")
    assert done.returncode == 0, done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "farm.geojson"]
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["field"] for row in rows[::3]] == [f"'{names[0]}", *names[1:]]
    assert '\n"a;=1+1",2023-05-01,' in (tmp_path / "a.csv").read_text(encoding="utf-8")
    expected = ls.field_table(ls.fuse(ls.open_series(scenes), "cubic", index="ndvi"), region)
    np.testing.assert_allclose([float(row["ndvi"]) for row in rows], expected["ndvi"], atol=1e-3)
    assert rows[0]["format_version"] == "1"


def test_the_command_refuses_before_it_harms_a_file(scenes, tmp_path):
    region, output = saved(tmp_path / "farm.gpkg"), tmp_path / "a.csv"
    assert "--region" in run("series", scenes, "-o", output).stderr
    output.write_text("mine")
    assert "--overwrite" in command(scenes, region, output).stderr
    assert "no columns" in command(scenes, region, output, "--overwrite", "--name-column=x").stderr
    assert command(scenes, region, output, "--overwrite", "--dry-run").returncode == 0
    assert output.read_text() == "mine"
    (tmp_path / "link.csv").hardlink_to(region)
    assert (
        "one of the inputs" in command(scenes, region, tmp_path / "link.csv", "--overwrite").stderr
    )


def test_a_damaged_scene_is_skipped(scenes, tmp_path):
    copy = shutil.copytree(scenes, tmp_path / "scenes")
    damaged = sorted(path for path in copy.rglob("*") if "B08" in path.name)[-1]
    damaged.write_bytes(damaged.read_bytes()[: damaged.stat().st_size // 2])
    done = command(copy, saved(tmp_path / "farm.gpkg"), tmp_path / "a.csv")
    assert done.returncode == 3, done.stderr
    assert set(pandas.read_csv(tmp_path / "a.csv")["date"]) == {"2023-05-01", "2023-05-05"}


def test_a_table_of_estimates_is_that_of_their_stored_cube(scenes, tmp_path):
    region = saved(tmp_path / "farm.gpkg")
    for name in ("a.csv", "a.zarr"):
        flags = ("--index", "ndvi", "--every", "2d", "--uncertainty")
        assert command(scenes, region, tmp_path / name, *flags).returncode == 0
    table = pandas.read_csv(tmp_path / "a.csv")
    ring = table[table["field"] == 2]
    assert ring["source"].tolist()[:3] == ["sentinel2", "estimated", "estimated"]
    assert ring["clear_share"].tolist()[:3] == [1, 0, 1]
    assert ring["days_to_clear"].tolist() == [0, 2, 0, 2, 2, 0]
    with xarray.open_zarr(tmp_path / "a.zarr") as stored:
        for name in ("ndvi", "ndvi_error"):
            found = exact_extract(stored[name][1].compute(), frame(), "mean", output="pandas")
            np.testing.assert_allclose(table[name][1::6], found["mean"], atol=2e-6)
        for cube in (stored, tmp_path / "a.zarr"):
            again = ls.field_table(cube, region)
            assert again.columns.tolist() == table.columns.tolist()
            numbers = table.select_dtypes(float).columns
            np.testing.assert_allclose(again[numbers], table[numbers], atol=2e-6)

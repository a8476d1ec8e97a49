"""Stored cubes: what others read of them, and what later runs and failures do to them."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import odc.stac
import pystac
import pytest
import rasterio
import xarray

import landsharp as ls
from landsharp.rasters import grids
from landsharp.rasters.raster import Raster
from landsharp.series.observed import ObservedCube
from landsharp.writers import store_at
from landsharp.writers.cube.workshop import working_on
from scenes import rmse
from series.planted import BANDS, GRID, GROUND, cloud_over, date, landsat, sentinel2

every_format = pytest.mark.parametrize("name", ["cube.zarr", "cube.nc", "cogs"])
CLOUD = cloud_over(slice(30, 60), slice(30, 60))


def dated(*days):
    """Sentinel-2 scenes whose brightness tells their day."""
    return [sentinel2(day, GROUND + day / 1000) for day in days]


def cube_of(scenes, method="mtf-adaptive", index=None, harmonise=True, **options):
    return ls.fuse(ls.open_series(scenes, **options), method, index=index, harmonise=harmonise)


def read(path):
    """Without any of our code."""
    if path.suffix:
        with xarray.open_dataset(path, engine="zarr" if path.is_dir() else "netcdf4") as stored:
            return stored.load()
    collection = pystac.Collection.from_file(path / "collection.json")
    collection.make_all_asset_hrefs_absolute()
    return odc.stac.load(list(collection.get_items()))


def days_in(path):
    """The days by their dates, which must be those that their pixels tell."""
    stored = read(path)
    days = [(one - date(0)).days for one in stored.time.dt.date.values]
    np.testing.assert_allclose(1000 * (stored.red - GROUND[1]).mean(["y", "x"]), days, atol=0.3)
    return days


def contents(path):
    files = [path] if path.is_file() else [file for file in path.rglob("*") if file.is_file()]
    return {file: file.read_bytes() for file in files}


@pytest.fixture
def computed(monkeypatch):
    """The days for which pixels are asked."""
    days, original = [], ObservedCube.pixels_on

    def note(plan, day):
        days.append((day - date(0)).days)
        return original(plan, day)

    monkeypatch.setattr(ObservedCube, "pixels_on", note)
    return days


@every_format
def test_xarray_and_gdal_find_the_pixels_at_their_place(name, tmp_path):
    cube, path = cube_of([sentinel2(0, cloud=CLOUD), landsat(1)]), tmp_path / name
    ls.write(cube, path)
    stored = read(path)
    assert (
        set(stored.data_vars) == {*BANDS, "source", "why_empty"} and stored.source.dtype == np.uint8
    )
    assert stored.red.dims == ("time", "y", "x") and stored.red.rio.crs == "EPSG:32618"
    assert (stored.x[0], stored.y[0]) == (600_005, 4_199_995)
    np.testing.assert_array_equal(stored.time, cube.time)
    np.testing.assert_array_equal(stored[list(BANDS)].to_dataarray().transpose("time", ...), cube)
    np.testing.assert_array_equal(stored.source[0], ~CLOUD)
    np.testing.assert_array_equal(stored.source[1], np.full(GRID.shape, 2))
    address = {".zarr": f'ZARR:"{path}":/red:0', ".nc": f'NETCDF:"{path}":red'}
    with rasterio.open(address.get(path.suffix, path / "2023-05-01" / "red.tif")) as red:
        assert (red.crs, red.transform) == ("EPSG:32618", GRID.affine)
        np.testing.assert_array_equal(red.read(1), np.where(CLOUD, np.nan, GROUND[1]))
        assert path.suffix or red.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    lines = store_at(path).read_record().harmonisation["landsat-8"]
    assert lines == json.loads(cube.attrs["harmonisation"])["landsat-8"]
    assert [entry.name for entry in tmp_path.iterdir()] == [name]
    assert not list(tmp_path.rglob("*unfinished*"))


@every_format
def test_later_runs_add_dates_after_between_and_before(name, tmp_path, computed):
    path = tmp_path / name
    for days in ((10, 30), (10, 30, 40)):
        ls.write(cube_of(dated(*days)), path)
    with pytest.warns(ls.LandsharpWarning, match="scenes that this run lacks"):
        ls.write(cube_of(dated(20, 0, 30)), path)
    assert days_in(path) == sorted(computed) == [0, 10, 20, 30, 40]
    before = contents(path)
    ls.write(cube_of(dated(0, 40)), path)
    assert contents(path) == before


@every_format
def test_an_interrupted_run_keeps_its_days_and_resumes(name, tmp_path, computed):
    def interrupt(done, total):
        if done == 4:
            raise KeyboardInterrupt

    cube, path = cube_of(dated(0, 1, 2, 3, 4)), tmp_path / name
    with pytest.raises(KeyboardInterrupt):
        ls.write(cube, path, progress=interrupt)
    assert days_in(path) == [0, 1, 2]
    computed.clear()
    ls.write(cube, path)
    assert days_in(path) == [0, 1, 2, 3, 4] and sorted(computed) == [3, 4]


@every_format
def test_a_kill_at_any_rename_harms_nothing(name, tmp_path, monkeypatch):
    """The disk is copied as it is after each rename, which is what a kill would leave."""
    (tmp_path / "work").mkdir()
    ls.write(cube_of(dated(0, 20)), tmp_path / "work" / name)
    cube, moments = cube_of(dated(0, 10, 20)), []

    def copying(rename):
        def renamed(path, target):
            result = rename(path, target)
            # The libraries rename files too, but only within the hidden folder.
            if Path(target).name == name or Path(target).parent.name.endswith(("unfinished", name)):
                moments.append(shutil.copytree(tmp_path / "work", tmp_path / str(len(moments))))
            return result

        return renamed

    with monkeypatch.context() as patched:
        for method in ("rename", "replace"):
            patched.setattr(Path, method, copying(getattr(Path, method)))
        ls.write(cube, tmp_path / "work" / name)
    assert len(moments) >= 3
    for moment in moments:
        # A Zarr folder is replaced by two renames, between which it waits in the hidden folder.
        if (moment / name).exists():
            assert days_in(moment / name) in ([0, 20], [0, 10, 20])
        ls.write(cube, moment / name)
        assert days_in(moment / name) == [0, 10, 20]


@every_format
def test_a_full_disk_leaves_the_cube_as_it_was(name, tmp_path, monkeypatch):
    path = tmp_path / name
    ls.write(cube_of(dated(0)), path)
    before = contents(path)

    def full(draft, patch):
        draft.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(store_at(path)), "tile_writer", lambda *ignored: full)
    for overwrite in (False, True):
        with pytest.raises(ls.LandsharpError, match=r"No space left.*unharmed"):
            ls.write(cube_of(dated(0, 5)), path, overwrite=overwrite)
        assert contents(path) == before


@every_format
@pytest.mark.filterwarnings("ignore:With the new scenes")
def test_a_day_is_made_anew_when_its_sentinel2_arrives(name, tmp_path):
    path, scenes = tmp_path / name, [*dated(0), landsat(2, GROUND + 0.002), *dated(4)]
    ls.write(cube_of(scenes), path)
    ls.write(cube_of([*scenes, sentinel2(2, GROUND + 0.002, cloud=CLOUD)]), path)
    np.testing.assert_array_equal(read(path).source[1], np.where(CLOUD, 2, 1))
    assert days_in(path) == [0, 2, 4]


@every_format
def test_overwrite_replaces_the_cube(name, tmp_path):
    path = tmp_path / name
    ls.write(cube_of(dated(0, 5), index="ndvi"), path)
    ls.write(cube_of(dated(5, 9)), path, overwrite=True)
    assert days_in(path) == [5, 9] and "ndvi" not in read(path)
    assert not list(tmp_path.rglob("*ndvi*"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"method": "cubic"},
            "with `method='mtf-adaptive'`, and this run is with `method='cubic'`",
        ),
        ({"index": "ndvi"}, "without `index=...`, and this run is with `index='ndvi'`"),
        ({"harmonise": False}, "this run is with `harmonise=False`"),
        ({"bbox": grids.bounds(grids.window(GRID, 0, 0, 90, 90))}, "with the bbox 600000"),
    ],
)
def test_other_settings_are_refused(options, words, tmp_path):
    path = tmp_path / "cube.nc"
    ls.write(cube_of(dated(0)), path)
    before = contents(path)
    with pytest.raises(ls.LandsharpError, match=words):
        ls.write(cube_of(dated(0, 5), **options), path)
    assert contents(path) == before


@every_format
def test_a_run_with_only_new_scenes_takes_the_cubes_geometry(name, tmp_path):
    path = tmp_path / name
    ls.write(cube_of(dated(10)), path)
    with pytest.warns(ls.LandsharpWarning, match="scenes that this run lacks"):
        ls.write(cube_of([sentinel2(day, shift=(14, -9)) for day in (0, 20)]), path)
    inside = np.s_[..., 12:-12, 12:-12]
    assert rmse(read(path).red.values[[0, 2]][inside], GROUND[1][inside]).max() < 0.006


def test_a_later_run_keeps_the_stored_harmonisation(tmp_path):
    path = tmp_path / "cube.nc"
    ls.write(cube_of([sentinel2(0), landsat(0, offset=-0.01)]), path)
    with pytest.warns(ls.LandsharpWarning, match="published bandpass figures"):
        later = cube_of([sentinel2(0), landsat(40, offset=-0.01)])
    with pytest.warns(ls.LandsharpWarning, match="take its harmonisation"):
        ls.write(later, path)
    assert abs((read(path).red[1] - GROUND[1]).mean()) < 0.001


def test_a_day_that_gets_a_nearer_partner_is_recomputed(tmp_path):
    ls.write(cube_of([sentinel2(0), landsat(3)]), tmp_path / "cube.nc")
    with pytest.warns(ls.LandsharpWarning, match="1 stored day .* recomputed: 2023-05-04"):
        ls.write(cube_of([sentinel2(0), landsat(3), sentinel2(5)]), tmp_path / "cube.nc")


def test_what_is_not_our_cube_is_never_touched(tmp_path):
    cube = cube_of(dated(0))
    for name in ("notes", "notes.zarr"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "thesis.txt").write_text("mine")
    (tmp_path / "other.nc").write_text("mine")
    before = contents(tmp_path)
    for name, overwrite in (("notes", True), ("notes.zarr", True), ("other.nc", False)):
        with pytest.raises(ls.LandsharpError, match=name):
            ls.write(cube, tmp_path / name, overwrite=overwrite)
    assert contents(tmp_path) == before


def test_a_cube_that_the_user_has_added_to_is_refused(tmp_path):
    path = tmp_path / "cube.zarr"
    ls.write(cube_of(dated(0)), path)
    extra = xarray.Dataset({"fields": (("y", "x"), np.ones(GRID.shape))}, attrs=read(path).attrs)
    extra.to_zarr(path, mode="a", zarr_format=2)
    with pytest.raises(ls.LandsharpError, match="changed by another program"):
        ls.write(cube_of(dated(0, 5)), path)
    assert read(path).fields.all()


def test_a_newer_format_is_refused(tmp_path):
    ls.write(cube_of(dated(0)), tmp_path / "cogs")
    listing = tmp_path / "cogs" / "collection.json"
    listing.write_text(listing.read_text().replace('"format_version": 2', '"format_version": 3'))
    with pytest.raises(ls.LandsharpError, match=r"format 3.*Update Landsharp"):
        ls.write(cube_of(dated(0, 5)), tmp_path / "cogs")


def test_a_deleted_day_of_cogs_is_written_again(tmp_path):
    cube = cube_of(dated(0, 5))
    ls.write(cube, tmp_path / "cogs")
    (tmp_path / "cogs" / "2023-05-01" / "red.tif").unlink()
    ls.write(cube, tmp_path / "cogs")
    assert days_in(tmp_path / "cogs") == [0, 5]


def test_two_runs_cannot_write_one_cube(tmp_path):
    path = tmp_path / "cube.zarr"
    with working_on(store_at(path), False), pytest.raises(ls.LandsharpError, match="Another run"):
        ls.write(cube_of(dated(0)), path)


def test_an_altered_cube_is_stored_as_it_is_and_never_mixed(tmp_path):
    cube, path = cube_of([sentinel2(0, cloud=CLOUD), landsat(1)]), tmp_path / "cube.zarr"
    altered = 2 * cube.sel(band=["nir"]).isel(x=slice(20, 90))
    ls.write(altered, path)
    stored = read(path)
    np.testing.assert_array_equal(stored.nir, altered[:, 0])
    np.testing.assert_array_equal(stored.source, altered.source)
    np.testing.assert_array_equal(stored.x, altered.x)
    for array in (cube, altered):
        with pytest.raises(ls.LandsharpError, match="no dates can be added"):
            ls.write(array, path)


class Failing(Raster):
    """A band whose file turns out to be bad only after the series was opened."""

    def __init__(self, grid):
        self.grid = grid

    def pixels(self, window):
        raise ls.LandsharpError("B08.jp2 is cut short.")


def test_a_partner_that_fails_midway_is_skipped_and_the_next_takes_over(tmp_path):
    good = [*dated(0), landsat(4, GROUND + 0.004), *dated(9)]
    bad = sentinel2(5)
    bad = replace(bad, bands={**bad.bands, "red": Failing(GRID)})
    cube = cube_of([*good, bad], harmonise=False)
    with pytest.warns(ls.LandsharpWarning, match="Skipped sentinel-2a-2023-05-06: B08.jp2"):
        ls.write(cube, tmp_path / "cube.nc")
    assert days_in(tmp_path / "cube.nc") == [0, 4, 9]
    without = cube_of(good, harmonise=False).sel(band="red")
    np.testing.assert_array_equal(read(tmp_path / "cube.nc").red, without)

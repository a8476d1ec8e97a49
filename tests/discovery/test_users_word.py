"""The user's word overrides every guess, advice works as written, and nothing goes unreported."""

import re
import shlex
import shutil

import numpy as np
import pytest
import xarray
import zarr

import landsharp as ls
from commands import run
from discovery import tools
from landsharp.errors import collect_warnings
from readers.products import SIX, assuming, landsat, pixels, write
from series import planted

pytestmark = pytest.mark.filterwarnings("ignore::landsharp.LandsharpWarning")
DAY = "2023-06-06"


def landsat_at_10_metres(path):
    values = tools.counts([*SIX, "green"], "2023-06-10", 10) / np.float32(1e4)
    return write(path, values, 10, names=[f"B{n}" for n in range(2, 9)])


def test_a_landsat_export_at_10_metres_is_landsat_if_given_as_that(tmp_path):
    path = landsat_at_10_metres(tmp_path / "export_20230610.tif")
    with assuming("read as Landsat, as it was given", "does not say which Landsat"):
        scene = ls.open_scene(path, mission="landsat")
    tools.assert_planted(scene, cloud=False)
    assert "pan" in scene.bands
    series = ls.open_series(tmp_path, sensor="landsat-8", register=False)
    assert (len(series.landsat), series.bands) == (1, SIX)


def test_a_role_overrides_a_word_in_a_name_unless_the_pixels_agree_with_the_word(tmp_path):
    values = tools.counts(SIX, "2023-06-10", 30) / np.float32(1e4)
    path = write(tmp_path / "plot_S2_20230610.tif", values, names=SIX)
    tools.assert_planted(ls.open_scene(path, mission="landsat"), cloud=False)
    write(path, values, 10, names=SIX)
    with pytest.raises(ls.LandsharpError, match="swapped"):
        ls.open_scene(path, mission="landsat")
    assert ls.open_scene(path, mission="landsat", sensor="landsat-9").sensor == "landsat-9"


@pytest.mark.parametrize("name", ["field_20230606.tif", "S2_20230606.tif"])
def test_the_advised_bands_of_a_series_work_as_written(tmp_path, name):
    bands = [*SIX[:3], "-", "-", "-", "nir", "-", *SIX[4:]]
    write(tmp_path / name, tools.counts(bands, DAY, 10), 10)
    refusal = run("series", tmp_path, "--dry-run")
    flag, value = shlex.split(re.search(r"likeliest is (--\S+ \S+)", refusal.stderr)[1])
    assert (refusal.returncode, flag) == (2, "--sentinel2-bands")
    assert "--manifest" in refusal.stderr
    assert run("series", tmp_path, "--dry-run", flag, value).returncode == 0
    [scene] = tools.scenes_of(ls.open_series(tmp_path, sentinel2_bands=value.split(",")))
    tools.assert_planted(scene, cloud=False)


@pytest.mark.parametrize("said", [{"sentinel2_bands": SIX}, {"bands": SIX, "sensor": "S2"}])
def test_an_argument_for_sentinel2_claims_a_coarse_stack(tmp_path, said):
    write(tmp_path / "field_20230606.tif", tools.counts(SIX, DAY, 30), 30)
    [scene] = tools.scenes_of(ls.open_series(tmp_path, **said))
    tools.assert_planted(scene, cloud=False)


def test_a_sensor_corrects_names_unless_it_fits_another_file(tmp_path):
    values = tools.counts(SIX, DAY, 30) / np.float32(1e4)
    write(tmp_path / "L8_20230610.tif", values, names=SIX)
    sensors = [ls.open_series(tmp_path, sensor="landsat-7").landsat[0].acquisition.sensor]
    write(tmp_path / "landsat_20230618.tif", values, names=SIX)
    sensors += [scene.sensor for scene in tools.scenes_of(ls.open_series(tmp_path, sensor="L7"))]
    assert sensors == ["landsat-7", "landsat-8", "landsat-7"]


def test_bands_override_a_tools_order(tmp_path):
    tools.force_without_descriptions(tmp_path)
    with collect_warnings() as warnings:
        series = ls.open_series(tmp_path, bands=["red", "green", "blue", *SIX[3:]], register=False)
    assert any("replaces FORCE's order" in warning for warning in warnings)
    sentinel2, scene, *_ = tools.scenes_of(series)
    tools.assert_planted(sentinel2)
    expected = tools.reflectance("blue", "2023-06-10", 30)
    np.testing.assert_allclose(pixels(scene, "red"), expected, atol=1e-6)


def test_an_advised_offset_reaches_a_scene_whose_metadata_is_in_doubt(tmp_path):
    tools.eopf(tmp_path)
    [doubted] = tmp_path.glob("*0606*")
    zarr.open_array(doubted / "measurements/reflectance/r10m/b04")[:] = 600
    with collect_warnings() as warnings:
        ls.open_series(tmp_path)
    assert any("`sentinel2_offset=-0.1`" in warning for warning in warnings)
    first, sound = tools.scenes_of(
        ls.open_series(doubted, sentinel2_offset=-0.1)
    ) + tools.scenes_of(ls.open_series(next(tmp_path.glob("*0616*")), sentinel2_offset=0))
    np.testing.assert_allclose(pixels(first, "red"), -0.04, atol=1e-6)
    tools.assert_planted(sound)


def test_a_gain_that_reaches_no_scene_is_reported(tmp_path):
    tools.openeo(tmp_path)
    assert "give --sentinel2-scale" in run("series", tmp_path, "--dry-run", "--offset", 0).stderr


def test_imagery_that_is_not_used_is_named_and_sets_the_exit_status(tmp_path):
    product = landsat(tmp_path / "product")
    one_band, stack = np.ones((9, 9), np.uint16), tools.counts(SIX, DAY, 30)
    for name in ("dem.tif", "ndvi_20230701.tif", "slope.tif"):
        write(product / name, one_band)
    assert run("series", tmp_path, "--dry-run").returncode == 0
    lost = [
        write(tmp_path / "S2_20230702_channel3.tif", one_band),
        write(tmp_path / "T18SUG_20230703T155819_SCL.tif", one_band),
        write(product / "export.tif", stack),
        tmp_path / "HLS.L30.T18SUG.2023185.v1.4.hdf",
        tmp_path / "S2A_20230705.zarr",
        tmp_path / "S2A_20230706.nc",
        tmp_path / "S2A_20230707.zip.crdownload",
        tmp_path / "S2A_20230708.7z",
        tmp_path / "S2A_20230709.SAFE",
    ]
    lost[3].write_bytes(b"\x0e\x03\x13\x01")
    lost[4].mkdir()
    xarray.Dataset({"B04": (("row", "column"), one_band)}).to_netcdf(lost[5])
    lost[6].touch(), lost[7].touch(), lost[8].symlink_to(tmp_path / "unplugged")
    result = run("series", tmp_path, "--dry-run")
    assert result.returncode == 3
    skipped = ls.open_series(tmp_path).skipped
    assert sorted(each.source for each in skipped) == sorted(map(str, lost))
    assert all(path.name in result.stderr for path in lost)


def test_what_an_archive_holds_in_vain_is_named(tmp_path):
    tools.eopf(tmp_path / "data")
    only_zarr = shutil.make_archive(tmp_path / "zarr", "zip", tmp_path / "data")
    product = landsat(tmp_path / "data" / "landsat")
    both = shutil.make_archive(tmp_path / "both", "zip", tmp_path / "data")
    assert [each.source for each in ls.open_series([product, only_zarr]).skipped] == [only_zarr]
    assert [".zarr in" in each.source for each in ls.open_series(both).skipped] == [True, True]
    (tmp_path / "order").mkdir()
    shutil.copy(only_zarr, tmp_path / "order/S2A_20230606.zip")
    shutil.make_archive(product / "bulk", "zip", tmp_path / "order")
    [nested] = ls.open_series(product).skipped
    assert nested.source.startswith("S2A_20230606.zip in")


def test_a_pair_names_the_date_in_a_folder_that_it_goes_without(tmp_path):
    tools.force(tmp_path / "landsat")
    tools.sits(tmp_path / "partners")
    for path in (tmp_path / "partners").glob("*-06-16.tif"):
        path.unlink()
    write(tmp_path / "partners/S2_20230616.tif", tools.counts(SIX, DAY, 10), 10, names=SIX)
    [scene] = tmp_path.glob("landsat/*/20230610*BOA.tif")
    with collect_warnings() as warnings:
        ls.open_pair(scene, tmp_path / "partners", register=False)
    assert any("S2_20230616.tif is not used" in warning for warning in warnings)
    fusing = ("fuse", scene, "--sentinel2", tmp_path / "partners", "--method", "cubic", "-o")
    assert run(*fusing, tmp_path / "a.tif").returncode == 3 and (tmp_path / "a.tif").exists()
    (tmp_path / "partners/S2_20230616.tif").unlink()
    assert run(*fusing, tmp_path / "b.tif").returncode == 0


def test_a_warning_about_many_scenes_is_one_short_line(tmp_path):
    for day in range(1, 6):
        write(tmp_path / f"S2_2023060{day}.tif", tools.counts(SIX, DAY, 10), 10, names=SIX)
    lines = run("series", tmp_path, "--dry-run").stderr.splitlines()
    [line] = [line for line in lines if "gains" in line]
    assert line.startswith("Warning: S2_20230601.tif (and 4 more) has no metadata")
    assert len(line) < 160


def test_a_lazy_cube_does_not_repeat_that_scenes_could_not_be_matched():
    overcast = planted.cloud_over(slice(0, 144), slice(0, 132))
    scenes = [planted.sentinel2(day, cloud=overcast if day else None) for day in (0, 5, 10, 15)]
    series = ls.open_series([*scenes, planted.landsat(7)], screen=False)
    with pytest.warns(ls.LandsharpWarning) as caught:
        cube = ls.fuse(series, "cubic")
        cube.compute(), cube.compute()
    [line] = [str(each.message) for each in caught if "matched to sentinel-2a" in str(each.message)]
    assert "more) could not be matched" in line and len(line) < 160

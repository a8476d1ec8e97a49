"""Each tool's files give the planted reflectance, with no arguments."""

import json

import numpy as np
import pytest
import rasterio

import landsharp as ls
from discovery import tools
from landsharp.discovery.finding import find_products
from landsharp.readers import Options, confined, open_product
from landsharp.readers.naming.labels import labels_of
from readers.products import LEVEL2, SIX, assuming, open_quietly, pixels, write

pytestmark = pytest.mark.filterwarnings("ignore::landsharp.LandsharpWarning")

# The writer, and how many scenes it writes.
TOOLS = {
    tools.appeears: 4,
    tools.appeears_sorted_by_band: 4,
    tools.appeears_with_times: 4,
    tools.appeears_netcdf: 4,
    tools.force: 4,
    tools.force_without_descriptions: 4,
    tools.theia: 2,
    tools.theia_landsat: 2,
    tools.sen2r: 2,
    tools.coastsat: 4,
    tools.to_bands: 4,
    tools.to_bands_of_hls: 2,
    tools.sits: 4,
    tools.openeo: 2,
    tools.openeo_by_band: 2,
    tools.acolite: 4,
    tools.eopf: 2,
    tools.eopf_level_1: 2,
    tools.open_data_cube: 4,
}


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.__name__)
def test_a_tools_folder_is_read_whole_and_right(tmp_path, tool):
    tool(tmp_path)
    series = ls.open_series(tmp_path, register=False)
    assert (len(series.dates), series.skipped) == (TOOLS[tool], ())
    for product in find_products(tmp_path):
        scene = open_product(product, Options())
        is_coastsat = tool is tools.coastsat
        tools.assert_planted(
            scene, SIX[:5] if is_coastsat else SIX, cloud=tool is not tools.acolite
        )
        assert ("pan" in scene.bands) == (is_coastsat and scene.mission == "landsat")


@pytest.mark.parametrize(
    ("tool", "pattern"),
    [
        (tools.theia, "*0606*"),
        (tools.theia, "*0606*/*FRE_B11.tif"),
        (tools.sen2r, "BOA/*0606*"),
        (tools.sen2r, "SCL/*0606*"),
        (tools.force, "*/20230610*BOA.tif"),
        (tools.eopf, "*0606*"),
        (tools.appeears_sorted_by_band, "B05/*161*"),
    ],
)
def test_one_scene_opens_by_its_folder_or_any_of_its_files(tmp_path, tool, pattern):
    tool(tmp_path)
    [path] = tmp_path.glob(pattern)
    tools.assert_planted(ls.open_scene(path))


def test_a_folder_dates_its_scene_in_a_series_unless_it_holds_several(tmp_path):
    tools.in_dated_folders(tmp_path)
    series = ls.open_series(tmp_path, register=False)
    assert (len(series.dates), series.skipped) == (4, ())
    for scene in tools.scenes_of(series):
        tools.assert_planted(scene)
    write(tmp_path / "farm_20230610/L9.tif", tools.landsat_stack("2023-06-18")[:6], names=SIX)
    assert len(ls.open_series(tmp_path, register=False).skipped) == 2


@pytest.mark.parametrize(
    "centres",
    [
        (486, 571, 660, 839, 1678, 2217),
        (479, 561, 661, 835, 1650, 2208),
        (492, 559, 665, 833, 1610, 2186),
        (489, 561, 667, 835, 1612, 2191),
    ],
    ids=["Landsat 5", "Landsat 7", "Sentinel-2B", "Sentinel-2C"],
)
def test_acolites_wavelengths_on_other_sensors(centres):
    # The others are the coastal, PAN, orange, water vapour and cirrus bands.
    names = [f"rhos_{centre}" for centre in (*centres, 444, 592, 613, 720, 945, 1373)]
    assert labels_of(names) == [*SIX, *[None] * 6]


def test_a_file_of_another_form_gives_that_form(tmp_path):
    tools.theia(tmp_path)
    scene = ls.open_scene(next(tmp_path.glob("*0606*/*SRE_B4.tif")))
    assert pixels(scene, "red").min() > tools.OTHER


def test_a_tools_pan_can_be_lent_though_its_other_bands_cannot_be_read(tmp_path):
    tools.coastsat(tmp_path)
    [bands], [pan] = (tmp_path.glob(f"L8/{part}/*06-10*") for part in ("ms", "pan"))
    stack = write(tmp_path / "L8_20230610.tif", tools.landsat_stack("2023-06-10")[:6], names=SIX)
    bands.write_bytes(b"damaged")
    expected = tools.reflectance("green", "2023-06-10", 15)
    np.testing.assert_allclose(pixels(ls.open_scene(stack, pan=pan), "pan"), expected, atol=1e-6)


def test_a_stack_of_dates_serves_as_several_partners_but_not_as_one_scene(tmp_path):
    tools.to_bands(tmp_path)
    with pytest.raises(ls.LandsharpError, match="holds 2 images"):
        ls.open_scene(tmp_path / "a.tif")
    later = ["-"] * 7 + [*SIX, "qa_pixel"]
    pair = ls.open_pair(tmp_path / "a.tif", tmp_path / "b.tif", bands=later, register=False)
    tools.assert_planted(pair.landsat)
    assert str(pair.landsat.date) == "2023-06-18"
    assert sorted(str(scene.date) for scene in pair.sentinel2) == list(tools.DAYS["sentinel-2"])


@pytest.mark.parametrize("tag", ["DESCRIPTION", "long_name", "band_name", "BandName"])
def test_band_names_in_tags(tmp_path, tag):
    path = write(tmp_path / "S2_20230606.tif", tools.sentinel2_stack("2023-06-06"), 10)
    with rasterio.open(path, "r+") as file:
        for number, name in enumerate((*tools.MSI.values(), "SCL"), start=1):
            file.update_tags(number, **{tag: name})
    tools.assert_planted(ls.open_scene(path))


def test_there_is_no_data_where_scl_is_zero(tmp_path):
    red, classes = np.full((8, 8), 500, np.uint16), np.full((4, 4), 4, np.uint8)
    red[:, :2], classes[:, :1] = 64_000, 0
    write(tmp_path / "S2_20230606_B04_10m.tif", red, 10)
    write(tmp_path / "S2_20230606_SCL_20m.tif", classes, 20)
    np.testing.assert_allclose(pixels(open_quietly(tmp_path), "red")[0], [np.nan] * 2 + [0.05] * 6)
    # An export's SCL can be empty.
    write(tmp_path / "S2_20230606_SCL_20m.tif", classes * 0, 20)
    assert np.isfinite(pixels(open_quietly(tmp_path), "red")).all()


@pytest.mark.parametrize(
    ("name", "nodata", "masked"),
    [
        (LEVEL2, 255, [2, 4]),
        (LEVEL2, 0, [2, 3]),
        ("HLS.L30.T18SUG.2023161T154512.v2.0", 255, [2, 3]),
    ],
    ids=["Fmask", "python-fmask", "HLS"],
)
def test_each_tool_has_its_own_fmask(tmp_path, name, nodata, masked):
    write(tmp_path / f"{name}_B4.tif", np.full((1, 5), 0.1))
    write(tmp_path / f"{name}_Fmask.tif", np.arange(5, dtype=np.uint8)[None], nodata=nodata)
    assert np.flatnonzero(open_quietly(tmp_path).cloud.read().values).tolist() == masked


@pytest.mark.parametrize("offset", [0, -0.1])
@pytest.mark.parametrize("bands", [SIX, SIX[:4]])
def test_the_pixels_tell_whether_an_old_date_was_reprocessed(tmp_path, offset, bands):
    for band in bands:
        values = tools.counts([band], "2023-06-06", 10, offset=offset, dtype="uint16")
        write(tmp_path / f"T18SUG_20190606T155819_{tools.MSI[band]}_10m.tif", values, 10)
    with assuming("Assuming reflectance"):
        red = pixels(ls.open_scene(tmp_path), "red")
    np.testing.assert_allclose(red, tools.reflectance("red", "2023-06-06", 10), atol=1e-6)


def test_a_zarr_store_is_vetted_before_it_is_read(tmp_path):
    tools.eopf(tmp_path / "root")
    [store] = (tmp_path / "root").glob("*0606*")
    band = store / "measurements/reflectance/r10m/b04"
    (band / "0.0").rename(tmp_path / "chunk")
    (band / "0.0").symlink_to(tmp_path / "chunk")
    with confined([tmp_path / "root"]), pytest.raises(ls.LandsharpError, match="leads outside"):
        ls.open_scene(store)
    metadata = json.loads((band / ".zarray").read_text())
    (band / ".zarray").write_text(json.dumps(metadata | {"filters": [{"id": "pickle"}]}))
    with pytest.raises(ls.LandsharpError, match="as a pickle"):
        ls.open_scene(store)


DELIVERIES = {
    "hls-appeears-all-bands": "hls-granules",
    "coastsat": "clean",
    "sen2r": "clean",
    "force": "clean-no-pan",
    "ee-tobands": "clean-no-pan",
    "eopf-zarr": "clean",
    "theia": "clean",
    "scl-nodata": "clean",
    "odc-netcdf": "clean-no-pan",
}


@pytest.mark.parametrize("name", DELIVERIES)
def test_the_reference_deliveries_give_the_clean_scenes(shared, name):
    found, clean = (
        ls.open_series(shared / "deliveries" / each, register=False)
        for each in (name, DELIVERIES[name])
    )
    assert (found.dates, found.skipped) == (clean.dates, ())
    assert found.bands == (SIX[:5] if name == "coastsat" else SIX)
    for scene, expected in zip(tools.scenes_of(found), tools.scenes_of(clean), strict=True):
        assert (scene.mission, "pan" in scene.bands) == (expected.mission, "pan" in expected.bands)
        assert scene.cloud.read().values.mean() == pytest.approx(
            expected.cloud.read().values.mean(), abs=0.002
        )
        for band in scene.bands.keys() & expected.bands.keys():
            values = pixels(scene, band)
            assert np.isfinite(values).mean() > 0.6
            assert np.nanmax(np.abs(values - pixels(expected, band))) < 2e-4

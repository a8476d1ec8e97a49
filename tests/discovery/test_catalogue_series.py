"""A series from a catalogue. Every request goes to the stand-in on loopback."""

import copy
import email.utils
import json
import logging
import pickle
import time
import traceback
from dataclasses import replace

import numpy as np
import pandas
import planetary_computer
import pytest
import rasterio
import shapely
import xarray

import landsharp as ls
from landsharp import cli
from landsharp.discovery.catalogue import items, services
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import close_files, confined
from landsharp.readers.storage import cached_layers, disk_cache, remote
from readers import catalogue_scenes as scenes
from readers.products import pixels, write
from readers.stac_server import LOGIN_PAGE, SECRET, sentinel2_item, serve

FARM = scenes.in_degrees(600, 600, 1500, 1500)
JUNE = {"bbox": FARM, "start": "2023-06-01", "end": "2023-06-30"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture(scope="module")
def season(server):
    """The second is clear only south of the farm. The third is clear on half of it."""
    folder = server.folder / "season"
    return [
        scenes.sentinel2(folder, "2023-06-02"),
        scenes.sentinel2(folder, "2023-06-07", cloud=100),
        scenes.sentinel2(folder, "2023-06-12", cloud=50, brighter=0.01),
        scenes.landsat(folder, "2023-06-05"),
        scenes.landsat(folder, "2023-06-21", overcast=True),
    ]


@pytest.fixture(autouse=True)
def only_the_stand_in(server, monkeypatch, tmp_path):
    """The named catalogues and the signing library lead to the stand-in. The cache is empty."""
    for name, service in services.SERVICES.items():
        address = f"{server.address}/{name}"
        monkeypatch.setitem(services.SERVICES, name, replace(service, address=address))
    settings = planetary_computer.settings.Settings(None, f"{server.address}/token")
    monkeypatch.setattr(planetary_computer.settings.Settings, "get", lambda: settings)
    monkeypatch.setattr(planetary_computer.sas, "BLOB_STORAGE_DOMAIN", server.address[7:])
    monkeypatch.setattr(planetary_computer.sas, "TOKEN_CACHE", {})
    monkeypatch.setattr(remote, "FIRST_WAIT_SECONDS", 0.001)
    monkeypatch.setenv(disk_cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    as_in_a_new_process()


def as_in_a_new_process():
    close_files()
    cached_layers._recent.forget(lambda key: True)


def opened(catalogue, *paths, **arguments):
    with collect_warnings() as said:
        series = ls.open_series(list(paths) or None, catalogue=catalogue, **JUNE | arguments)
    return series, " ".join(said)


def days(series):
    return [date.day for date in series.dates]


def fetched(server):
    paths = [request["path"] for request in server.requests()]
    return [path for path in paths if path.startswith(("/files", "/signed"))]


def run(*arguments):
    with pytest.raises(SystemExit) as exit:
        cli.run(["series", *map(str, arguments)])
    return exit.value.code


def assert_true_red(scene, brighter=0):
    expected = scenes.ground(2, 10, scenes.SIDE) + brighter
    np.testing.assert_allclose(pixels(scene, "red"), expected, atol=1e-4)


def test_the_planetary_computer_gives_what_the_downloads_give(server, season):
    server.publish(season, "signed")
    series, said = opened("planetary-computer")
    assert days(series) == [2, 5, 12]
    assert "no PAN" in said and "5 items" in repr(series) and "2 overcast" in repr(series)
    with collect_warnings():
        cube = ls.fuse(series).compute()
        downloads = ls.fuse(ls.open_series(server.folder / "season", **JUNE)).compute()
    np.testing.assert_allclose(cube, downloads.sel(time=cube.time), atol=1e-6)
    assert downloads.drop_sel(time=cube.time).isnull().all()
    assert_true_red(series.sentinel2[0].scene)
    overcast = [path for path in fetched(server) if "20230607" in path or "20230621" in path]
    assert overcast and all("_SCL_" in path or "_QA_PIXEL" in path for path in overcast)
    assert sum("/token/" in request["path"] for request in server.requests()) == 1


def test_a_rerun_fetches_only_what_is_new_and_keeps_no_token(server, season, tmp_path, capsys):
    line = ["--catalogue", "planetary-computer", "--bbox", *FARM, "--start", "2023-06-01"]
    server.publish(season[:2] + season[3:], "signed")
    assert run(*line, "-o", tmp_path / "cube.nc") == 0
    for expected in ("20230612", None):
        as_in_a_new_process()
        server.publish(season, "signed")
        assert run(*line, "-o", tmp_path / "cube.nc") == 0
        assert bool(fetched(server)) == bool(expected)
        assert all(expected in path for path in fetched(server))
    with xarray.open_dataset(tmp_path / "cube.nc") as cube:
        assert cube.time.dt.day.values.tolist() == [2, 5, 12]
    shown = "".join(capsys.readouterr())
    assert "Nothing to add" in shown and SECRET not in shown
    kept = [disk_cache.isal_zlib.decompress(x.read_bytes()) for x in disk_cache.folder().iterdir()]
    assert SECRET.encode() not in b"".join([*kept, (tmp_path / "cube.nc").read_bytes()])


@pytest.mark.parametrize("life", [{"token_uses": 40}, {"token_seconds": 30}])
def test_a_token_that_expires_is_renewed(server, season, life, caplog):
    """One is refused before its stated time. The other is always in its last minute."""
    caplog.set_level(logging.INFO)
    server.publish(season[:1], "signed", **life)
    series, _ = opened("planetary-computer")
    travelling = pickle.dumps(series.sentinel2[0].scene)
    scene = pickle.loads(travelling)
    assert_true_red(scene)
    np.testing.assert_allclose(pixels(scene, "nir"), scenes.ground(3, 10, scenes.SIDE), atol=1e-4)
    assert sum("/token/" in request["path"] for request in server.requests()) > 1
    assert not series.skipped and SECRET.encode() not in travelling and SECRET not in caplog.text


def test_tokens_that_never_work_or_never_come_end_in_one_error(server, season):
    server.publish(season[:1], "signed", token_uses=0)
    with pytest.raises(LandsharpError, match="403, so it needs a login") as caught:
        opened("planetary-computer")
    assert SECRET not in "".join(traceback.format_exception(caught.value))
    planetary_computer.sas.TOKEN_CACHE.clear()
    server.disturb("/token", 401)
    with pytest.raises(LandsharpError, match="did not sign its files: it answered HTTP 401"):
        opened("planetary-computer")


@pytest.mark.parametrize("path", ["/search", "/collections", "_SCL_", "_MTL"])
def test_a_rate_limit_is_waited_out(server, season, monkeypatch, path):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)
    server.publish([season[0], season[3]])
    date = email.utils.formatdate(time.time() + 100, usegmt=True)
    server.disturb(
        path, *[[429, "45"]] * 4, *[[503, date]] * 4 * (path == "_SCL_"), *[[503, date]] * 2
    )
    series, _ = opened(server.catalogue)
    assert days(series) == [2, 5] and not series.skipped
    assert waits[0] == 45 and min(waits) >= 45 and 50 < waits[-1] <= 100


def test_a_long_ban_is_reported_at_once(server, season):
    server.publish(season)
    server.disturb("/search", [429, "3600"])
    with pytest.raises(LandsharpError, match=r"HTTP 429. Try again in 3600 s"):
        opened("planetary-computer")
    assert len(server.requests()) == 1


@pytest.mark.parametrize(("number", "key"), [(2, "B02"), (2, "B03")], ids=["screening", "writing"])
def test_a_ban_in_mid_run_stops_it_and_the_next_run_goes_on(
    server, season, tmp_path, capsys, number, key
):
    line = ["--catalogue", server.catalogue, "--bbox", *FARM, "--start", "2023-06-01"]
    server.publish(season)
    # The file's header still comes, so the ban strikes while its blocks are read.
    server.disturb(season[number]["assets"][key]["href"].name, None, *[[429, "3600"]] * 99)
    assert run(*line, "-o", tmp_path / "cube.nc") == 2
    assert "Try again in 3600 s" in capsys.readouterr().err
    server.publish(season)
    assert run(*line, "-o", tmp_path / "cube.nc") == 0
    assert fetched(server) and not any("_MTL" in x or "20230607" in x for x in fetched(server))


def test_pages_are_followed_and_a_missing_link_loses_no_scene(server, season, monkeypatch):
    server.publish(season[:3], page_size=1)
    assert "3 items" in opened(server.catalogue)[0].search
    monkeypatch.setattr(items, "PAGE_SIZE", 2)
    server.publish(season[:3], next_links=False)
    assert days(opened(server.catalogue)[0]) == [2, 12]
    with pytest.raises(LandsharpError, match="same page"):
        opened(f"{server.address}/endless", collections=["sentinel-2-l2a"])


def test_the_newest_processing_wins_and_the_others_are_not_fetched(server, season):
    older = scenes.sentinel2(server.folder / "old", "2023-06-02", baseline="03.01", brighter=0.05)
    real_time = copy.deepcopy(season[3]) | {"id": season[3]["id"].replace("_T1", "_RT")}
    for asset in real_time["assets"].values():
        asset["href"] = server.folder / "old" / asset["href"].name.replace("_T1", "_RT")
    for listed in ([older, real_time, season[0], season[3]], [*season[::3], real_time, older]):
        server.publish(listed)
        series, _ = opened(server.catalogue)
        assert "2 duplicates" in series.search and len(series.products) == 2
        assert_true_red(series.sentinel2[0].scene)
        assert not any("/old/" in path for path in fetched(server))


def test_both_parts_of_a_tile_that_was_cut_in_two_are_kept(server, season):
    south = scenes.sentinel2(server.folder / "parts", "2023-06-02", baseline="05.09")
    south["id"] = south["id"].replace("T000000", "T010000")
    halves = [
        item
        | {"geometry": shapely.box(*scenes.in_degrees(0, top, 2400, top + 1300)).__geo_interface__}
        for item, top in ((season[0], 0), (south, 1100))
    ]
    server.publish(halves)
    assert len(opened(server.catalogue)[0].products) == 2


def test_earth_search_has_its_offset_applied_once_and_landsat_at_a_price(server, season):
    shifted = scenes.sentinel2(server.folder / "shifted", "2023-06-17", baseline="03.01")
    shifted["properties"]["s2:processing_baseline"] = "05.09"
    first = scenes.as_earth_search(season[0], False)
    again = copy.deepcopy(first) | {"collection": "sentinel-2-c1-l2a"}
    again["id"] = "S2A_T18SVG_20230602T155500_L2A"
    del again["properties"]["earthsearch:boa_offset_applied"]
    server.publish([first, again, scenes.as_earth_search(shifted, True), season[3]])
    series, said = opened("earth-search")
    assert days(series) == [2, 17] and "AWS account, which pays" in said
    assert series.products[0].source.endswith(again["id"])
    for scene in series.products:
        assert_true_red(scene)


@pytest.mark.parametrize("where", ["catalogue", "folder"])
def test_level_1_lends_its_pan(server, season, where):
    folder = server.folder / f"level 1 in {where}"
    level1 = scenes.landsat(folder, "2023-06-05", level="L1TP")
    derived = [season[0] | {"collection": name} for name in ("landsat-c2l2-st", "s2-l2a-mosaic")]
    server.publish([season[0], season[3], *derived, *[level1] * (where == "catalogue")])
    series, said = opened(server.catalogue, *[folder] * (where == "folder"))
    [seen] = series.landsat
    assert seen.scene.level == "L2SP" and "pan" in seen.scene.bands and "PAN" not in said
    searched = {name for x in server.requests() if x["body"] for name in x["body"]["collections"]}
    assert searched - {"landsat-c2l1"} == {"sentinel-2-l2a", "landsat-c2-l2"}


def test_collections_of_other_names_can_be_named(server, season):
    server.publish([season[0] | {"collection": "our-farm"}])
    with pytest.raises(LandsharpError, match=r"it has our-farm.*`collections="):
        opened(server.catalogue)
    assert days(opened(server.catalogue, collections=["our-farm"])[0]) == [2]


@pytest.mark.parametrize(("store", "reason"), [("login", "needs a login"), ("s3", "payment")])
def test_a_mission_behind_a_login_is_reported_once(server, season, store, reason):
    def address(path):
        return f"s3://usgs-landsat/{path.name}" if store == "s3" else server.file(path, store)

    locked = json.dumps(season[3], default=address)
    dates = [locked.replace("0605", f"06{n}").replace("06-05", f"06-{n}") for n in range(10, 20)]
    server.publish([season[0], *map(json.loads, dates)])
    series, _ = opened(server.catalogue)
    [skipped] = series.skipped
    assert days(series) == [2] and skipped.source == "landsat-c2-l2 (10 items)"
    assert reason in skipped.reason


def test_usgs_login_page_is_called_that(server, season, tmp_path):
    for keys in (["mtl.txt", "red"], ["red"]):
        server.publish([season[3] | {"assets": {k: season[3]["assets"][k] for k in keys}}], "login")
        with pytest.raises(LandsharpError, match=r"web page.*needs a login"):
            ls.open_scene(server.item(season[3]["id"]))
    saved = tmp_path / season[3]["assets"]["mtl.txt"]["href"].name
    saved.write_bytes(LOGIN_PAGE)
    with pytest.raises(LandsharpError, match="login page"):
        ls.open_scene(saved)


def test_a_dead_link_costs_only_its_scene(server, season):
    dead = copy.deepcopy(season[2])
    dead["assets"]["B04"]["href"] = server.folder / "gone.tif"
    server.publish([season[0], dead])
    series, _ = opened(server.catalogue)
    assert days(series) == [2] and "gone.tif answered HTTP 404" in series.skipped[0].reason


def test_a_scene_processed_again_in_place_is_fetched_again(server):
    for number, brighter in enumerate((0, 0.02)):
        item = scenes.sentinel2(server.folder / "in place", "2023-06-02", brighter=brighter)
        item["properties"]["updated"] = f"2024-01-0{number + 1}T00:00:00Z"
        as_in_a_new_process()
        server.publish([item])
        assert_true_red(opened(server.catalogue)[0].products[0], brighter)


def test_a_catalogues_own_signatures_do_not_defeat_the_cache(server, season):
    for run_number in range(2):
        query = f"?X-Amz-Date={run_number}&X-Amz-Signature={SECRET}{run_number}"
        listed = json.dumps(season[:1], default=lambda path, q=query: server.file(path) + q)
        as_in_a_new_process()
        server.publish(json.loads(listed))
        assert_true_red(opened(server.catalogue)[0].products[0])
    assert fetched(server) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"catalogue": "planetary"}, "Did you mean 'planetary-computer'"),
        ({"bbox": None}, "searched by place"),
        ({"bbox": (500_600, 4_198_000, 501_000, 4_199_000)}, "not in degrees"),
        ({"start": None}, "searched by date"),
        ({"start": "2999-01-01", "end": None}, "until today"),
        ({"catalogue": None}, "No scenes were given"),
    ],
)
def test_a_bad_request_is_refused_before_any_is_sent(server, arguments, message):
    server.publish([])
    with pytest.raises(LandsharpError, match=message):
        ls.open_series(**{"catalogue": server.catalogue} | JUNE | arguments)
    assert server.requests() == []


def test_searches_that_find_nothing_say_why(server, season):
    server.publish([season[1], season[4]])
    with pytest.raises(LandsharpError, match=r"All 2 scenes .* overcast"):
        opened(server.catalogue)
    with pytest.raises(LandsharpError, match=r"has no item .* Check the place"):
        opened(server.catalogue, bbox=(179.9, 10, -179.9, 10.1))
    assert server.requests()[-1]["body"]["intersects"]["type"] == "MultiPolygon"
    server.disturb("/collections", 401)
    with pytest.raises(LandsharpError, match="needs a login"):
        opened(server.catalogue)
    with confined([], None), pytest.raises(LandsharpError, match="may not search"):
        opened(server.catalogue)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("LC09_L2SP_010065_20220129_02_T1.json", "2022-01-29"),
        ("LC08_L2SP_028030_20200114_20200824_02_T1_SR.json", "2020-01-14"),
        ("S2B_MSIL2A_20190629T212529_R043_T06VVN_20201006T080531.json", "2019-06-29"),
        ("S2B_33TWN_20220130_0_L2A", "2022-01-30"),
    ],
)
def test_real_items_give_the_true_reflectance(server, shared, name, date):
    """Every address in them is replaced. One that should not be read leads to no file."""
    item = json.loads((shared / "formats" / "stac-items" / name).read_text())
    folder, is_landsat = server.folder / name, name.startswith("L")
    # The pixels of both Sentinel-2 items lack the offset: one is older, and one had it taken off.
    own = (
        scenes.landsat(folder, date)
        if is_landsat
        else scenes.sentinel2(folder, date, baseline="03.01")
    )
    files = {key: asset["href"] for key, asset in own["assets"].items()}
    if "nir" in item["assets"]:
        files = dict(zip(scenes.EARTH_SEARCH_KEYS, files.values(), strict=True))
    files |= dict.fromkeys(["mtl.json", "MTL.json"], files.get("mtl.txt"))
    files |= dict.fromkeys(
        ["B8A", "nir08"], files.get("nir08") or files.get("swir16") or files["B11"]
    )
    for key, asset in item["assets"].items():
        asset["href"] = files.get(key, folder / "absent")
    server.publish([item | {"geometry": own["geometry"], "links": []}])
    series, _ = opened(server.catalogue, start=date, end=date)
    [scene] = series.products
    assert len(series.bands) == 6 and scene.is_level_2 and scene.cloud and not series.skipped
    metres = 30 if is_landsat else 10
    expected = scenes.ground(2, metres, scenes.SIDE * 10 // metres)
    np.testing.assert_allclose(pixels(scene, "red"), expected, atol=1e-4)


def thurgau_items(downloads, folder):
    """The same pixels as COGs. Its Landsat is simulated, at Level 1 with a PAN and no MTL."""
    landsat_keys = {"B2": "blue", "B3": "green", "B4": "red", "B5": "nir08", "B8": "pan"}
    listed = {}
    for path in sorted(downloads.iterdir()):
        with rasterio.open(path) as dataset:
            place = {"crs": dataset.crs, "transform": dataset.transform, "nodata": dataset.nodata}
            cog = write(
                folder / f"{path.stem}.tif", dataset.read(), driver="COG", blocksize=128, **place
            )
        parts = path.stem.split("_")
        if path.suffix == ".jp2":
            name, key = f"S2A_MSIL2A_{parts[1]}_N0207_R065_T32TMT", parts[2]
        else:
            name, key = "_".join(parts[:-1]), landsat_keys[parts[-1]]
        listed.setdefault(name, {})[key] = cog
    for name, assets in listed.items():
        date = pandas.Timestamp(name.split("_")[2 if "SCL" in assets else 3]).date()
        if "SCL" in assets:
            yield sentinel2_item(name, date, assets)
        else:
            item = sentinel2_item(name, date, assets, platform="landsat-8")
            yield item | {"collection": "landsat-c2l1"}


def test_fields_in_thurgau_give_the_ten_day_table_that_the_folder_gives(server, shared, tmp_path):
    downloads = shared / "seasons" / "thurgau" / "scenes"
    server.publish(list(thurgau_items(downloads, server.folder / "thurgau")))
    corners = [(8.996, 47.583), (9.001, 47.588), (9.006, 47.584)]
    fields = [shapely.box(x, y, x + 0.002, y + 0.0012) for x, y in corners]
    region = tmp_path / "fields.geojson"
    region.write_text(
        json.dumps(
            {
                "type": "FeatureCollection",
                "features": [
                    {"type": "Feature", "properties": {}, "geometry": x.__geo_interface__}
                    for x in fields
                ],
            }
        )
    )
    line = ["--region", region, "--start", "2018-04-20", "--end", "2018-11-10", "--index", "ndvi"]
    for name, source in (("folder", [downloads]), ("found", ["--catalogue", server.catalogue])):
        assert run(*source, *line, "--every", "10d", "-o", tmp_path / f"{name}.csv") == 0
    expected, found = (pandas.read_csv(tmp_path / f"{name}.csv") for name in ("folder", "found"))
    assert expected.ndvi.count() == 3 * 21 and expected.ndvi.std() > 0.05
    pandas.testing.assert_frame_equal(found, expected, atol=1e-4)


def test_a_farm_costs_under_a_twentieth_of_its_whole_tiles(server, tmp_path):
    """At the worst place, where four blocks meet in every band, and with an offset to check."""
    corner, folder = 61_440, server.folder / "whole"
    writer = scenes.WholeTiles(around=corner)
    listed = [
        scenes.sentinel2(folder, "2023-06-02", writer=writer),
        scenes.as_earth_search(scenes.sentinel2(folder, "2023-06-12", writer=writer), False),
        scenes.landsat(folder, "2023-06-05", writer=writer),
    ]
    server.publish(listed, "signed")
    farm = scenes.in_degrees(corner - 1000, corner - 1000, corner + 1000, corner + 1000)
    line = ["--catalogue", "planetary-computer", "--bbox", *farm, "--start", "2023-06-01"]
    assert run(*line, "-o", tmp_path / "farm.nc") == 0
    with xarray.open_dataset(tmp_path / "farm.nc") as cube:
        assert cube.sizes["time"] == 3 and cube.red.notnull().all()
    served = sum(request["bytes"] for request in server.requests())
    assert served < 0.05 * scenes.bytes_of_assets(listed)

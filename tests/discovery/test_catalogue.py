import dataclasses
import datetime
import json
import logging
import pickle
import traceback

import numpy as np
import pytest
import rasterio
from rasterio.warp import transform_bounds

import landsharp as ls
from landsharp import open_scene
from landsharp.discovery.catalogue import find_sentinel2
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.rasters import grids
from landsharp.readers import close_files, confined
from landsharp.readers.storage import limits, remote
from readers.products import CRS, LEVEL1, NORTH, WEST, assert_same, landsat, numbers, pixels, write
from readers.stac_server import sentinel2_item, serve

BRIGHT, DARK = numbers(1, (72, 72), 1100, 4000), numbers(2, (72, 72), 100, 3000)
NEW = {"s2:processing_baseline": "05.09"}
APPLIED = "earthsearch:boa_offset_applied"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write(folder / "bright.tif", BRIGHT, 10)
    write(folder / "dark.tif", DARK, 10)
    landsat(folder / "landsat")
    with serve(folder) as running:
        yield running


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(remote, "FIRST_WAIT_SECONDS", 0.001)


@pytest.fixture
def scene(server):
    return open_scene(server.folder / "landsat")


def item(server, name="A", date="2023-08-15", file="bright.tif", **keywords):
    return sentinel2_item(name, date, {"red": server.folder / file}, **keywords)


def test_candidates_from_all_pages_are_ranked_by_gap_then_cloud(server, scene):
    half = transform_bounds(CRS, "EPSG:4326", WEST - 900, NORTH - 1500, WEST + 360, NORTH + 900)
    server.publish(
        [
            item(server, "late", "2023-08-25"),
            item(server, "cloudy", "2023-08-13", cloud=60),
            item(server, "elsewhere", bounds=(-76, 39, -75.5, 39.5)),
            item(server, "too-old", "2023-06-01"),
            item(server, "clear", "2023-08-17", cloud=5, **NEW),
            item(server, "half", "2023-08-14", cloud=90, bounds=half),
        ]
    )
    found = find_sentinel2(scene, catalogue=server.catalogue)
    assert [(c.id, c.gap_days, c.cloud_percent, round(c.overlap_percent)) for c in found] == [
        ("half", 1, 90, 50),
        ("clear", 2, 5, 100),
        ("cloudy", 2, 60, 100),
        ("late", 10, 0, 100),
    ]
    assert len(server.requests()) == 3
    longitude, latitude = server.requests()[0]["body"]["intersects"]["coordinates"][0][0]
    assert (longitude, latitude) == pytest.approx((-75, 37.945), abs=0.01)
    few = find_sentinel2(scene, catalogue=server.catalogue, max_cloud=50, limit=1)
    assert [candidate.id for candidate in few] == ["clear"]
    assert open_scene(few[0].href).date == datetime.date(2023, 8, 17)


def test_an_empty_reply_is_no_error(server, scene):
    server.publish([])
    assert find_sentinel2(scene, catalogue=server.catalogue) == []


def test_a_scene_without_a_date_needs_one(server, scene):
    server.publish([item(server)])
    undated = dataclasses.replace(scene, date=None)
    with pytest.raises(LandsharpError, match="with `date="):
        find_sentinel2(undated, catalogue=server.catalogue)
    assert find_sentinel2(undated, catalogue=server.catalogue, date="2023-08-12")[0].gap_days == 3


def test_a_scene_across_the_antimeridian_is_searched_on_both_sides(server, tmp_path):
    path = write(
        tmp_path / "x_red.tif", np.full((40, 40), 0.1), 5000, crs="EPSG:32660", shift=1.5e5
    )
    server.publish([item(server, bounds=(-179.9, 35, -179.3, 36))])
    [found] = find_sentinel2(open_scene(path), catalogue=server.catalogue, date="2023-08-15")
    assert found.overlap_percent == pytest.approx(15, abs=1)
    assert len(server.requests()[0]["body"]["intersects"]["coordinates"]) == 2


def test_broken_items_and_endless_paging_end_in_warnings(server, scene):
    server.publish([item(server), item(server, "broken") | {"geometry": None}])
    with collect_warnings() as warnings:
        found = find_sentinel2(scene, catalogue=f"{server.address}/endless")
    assert [candidate.id for candidate in found] == ["A"]
    assert "left out" in warnings[0]
    assert "pages" in warnings[1]


@pytest.mark.parametrize(
    ("root", "searching", "opening"),
    [
        ("failing", "HTTP 500", "HTTP 500"),
        ("html", "STAC API", "needs a login"),
        ("silent", "no answer", "timed out"),
    ],
)
def test_faulty_servers(server, scene, monkeypatch, root, searching, opening):
    timeout = 0.2 if root == "silent" else 30
    monkeypatch.setattr(limits, "TIMEOUT_SECONDS", timeout)
    with pytest.raises(LandsharpError, match=searching):
        find_sentinel2(scene, catalogue=f"{server.address}/{root}", timeout=timeout)
    with pytest.raises(LandsharpError, match=opening):
        open_scene(f"{server.address}/{root}/item")


def test_an_asset_that_never_answers_times_out(server, monkeypatch):
    server.publish(
        [item(server) | {"assets": {"red": {"href": f"{server.address}/silent/B04.tif"}}}]
    )
    monkeypatch.setattr(limits, "TIMEOUT_SECONDS", 1)
    with pytest.raises(LandsharpError, match=r"Cannot read .*silent/B04\.tif"):
        open_scene(server.item("A"))


@pytest.mark.parametrize(
    ("file", "keywords", "expected"),
    [
        ("bright.tif", {"gain": (1e-4, -0.1), APPLIED: True, **NEW}, BRIGHT / 1e4),
        ("bright.tif", {"gain": (1e-4, -0.1), APPLIED: False, **NEW}, BRIGHT / 1e4 - 0.1),
        ("dark.tif", {"gain": (1e-4, -0.1), APPLIED: False, **NEW}, DARK / 1e4),
        ("bright.tif", {"gain": (1e-4, -0.1), **NEW}, BRIGHT / 1e4 - 0.1),
        ("bright.tif", NEW, BRIGHT / 1e4 - 0.1),
        ("bright.tif", {"s2:processing_baseline": "02.12"}, BRIGHT / 1e4),
    ],
)
@pytest.mark.filterwarnings("ignore:.*lacks bands that its metadata lists")
@pytest.mark.filterwarnings("ignore:.*Assuming that it is already removed")
def test_the_offset_is_applied_exactly_once(server, tmp_path, file, keywords, expected):
    document = item(server, file=file, **keywords)
    server.publish([document])
    np.testing.assert_allclose(pixels(open_scene(server.item("A")), "red"), expected, atol=1e-7)
    # The same item downloaded with its band needs no request.
    document["assets"]["red"]["href"] = f"{server.address}/failing/B04.tif"
    (tmp_path / "B04.tif").write_bytes((server.folder / file).read_bytes())
    (tmp_path / "item.json").write_text(json.dumps(document))
    for source in (tmp_path, tmp_path / "item.json", tmp_path / "B04.tif"):
        np.testing.assert_allclose(pixels(open_scene(source), "red"), expected, atol=1e-7)


def test_only_the_window_is_fetched(server):
    values = numbers(3, (2048, 2048), 1100, 4000)
    path = write(server.folder / "large.tif", values, 10, tiled=True)
    server.publish([item(server, file=path.name, **NEW)])
    band = pickle.loads(pickle.dumps(open_scene(server.item("A")).bands["red"]))
    patch = band.read(grids.window(band.grid, 1100, 1100, 50, 50))
    np.testing.assert_allclose(patch.values[0], values[1100:1150, 1100:1150] / 1e4 - 0.1, atol=1e-7)
    assert sum(request["bytes"] for request in server.requests()) < path.stat().st_size / 20


def test_a_lost_asset_is_named_and_can_come_back(server):
    path = write(server.folder / "lost.tif", BRIGHT, 10)
    server.publish([item(server, file=path.name, **NEW)])
    scene = open_scene(server.item("A"))
    close_files()
    path.unlink()
    with pytest.raises(LandsharpError, match=r"lost\.tif.*404"):
        pixels(scene, "red")
    write(path, BRIGHT, 10)
    np.testing.assert_allclose(pixels(scene, "red"), BRIGHT / 1e4 - 0.1, atol=1e-7)


def test_a_landsat_item_gives_what_its_folder_gives(server, scene):
    keys = {"blue": 2, "green": 3, "red": 4, "nir08": 5, "swir16": 6, "swir22": 7, "pan": 8}
    names = {key: f"B{n}.TIF" for key, n in keys.items()}
    names |= {"qa_pixel": "QA_PIXEL.TIF", "MTL.txt": "MTL.txt"}
    assets = {key: server.folder / "landsat" / f"{LEVEL1}_{name}" for key, name in names.items()}
    server.publish([sentinel2_item(LEVEL1, "2023-08-15", assets, platform="LANDSAT_8")])
    assert_same(open_scene(server.item(LEVEL1)), scene)


def test_a_served_item_cannot_lead_to_a_local_file(server):
    href = (server.folder / "bright.tif").as_uri()
    server.publish([item(server) | {"assets": {"red": {"href": href}}}])
    with pytest.raises(LandsharpError, match="only http"):
        open_scene(server.item("A"))


def test_confinement_allows_only_the_catalogues_items(server, scene, tmp_path):
    server.publish([item(server, **NEW)])
    upload = tmp_path / "item.json"
    upload.write_text(json.dumps(item(server, **NEW), default=server.file))
    refused = [
        server.file(server.folder / "items.json"),
        f"{server.catalogue}-other/collections/x/items/A",
        f"{server.catalogue}/collections/../items/..",
        f"{server.item('A')}/../../../../../files/items.json",
        upload,
    ]
    with confined([tmp_path], server.catalogue):
        for source in refused:
            with pytest.raises(LandsharpError, match="server"):
                open_scene(source)
        with pytest.raises(LandsharpError, match="may not search"):
            find_sentinel2(scene, catalogue=f"{server.address}/html")
    with confined([tmp_path], None), pytest.raises(LandsharpError, match="no web address"):
        open_scene(server.item("A"))
    assert server.requests() == []
    with confined([tmp_path], server.catalogue):
        [found] = find_sentinel2(scene, catalogue=server.catalogue)
        assert_same(open_scene(found.href), open_scene(server.item("A")))
    assert_same(open_scene(upload), open_scene(server.item("A")))


def test_a_confined_server_follows_no_redirect(server, tmp_path):
    server.publish([item(server, **NEW)])
    moved = server.item("A").replace("/stac/", "/moved/")
    assert list(open_scene(moved).bands) == ["red"]
    with (
        confined([tmp_path], f"{server.address}/moved"),
        pytest.raises(LandsharpError, match="302"),
    ):
        open_scene(moved)


PASSING = [502, 503, 429, "cut", "unsized", "hang up"]


@pytest.mark.parametrize("fault", PASSING)
def test_a_search_and_an_item_outlast_passing_faults(server, scene, fault):
    server.publish([item(server, name, **NEW) for name in "ABC"])
    server.disturb("/search", fault, None, fault, fault)
    assert len(find_sentinel2(scene, catalogue=server.catalogue)) == 3
    assert len(server.requests()) == 5, "only the page that failed is asked for again"
    server.disturb("/items/", fault, fault)
    assert list(open_scene(server.item("A")).bands) == ["red"]


@pytest.mark.parametrize("fault", [503, "cut", "hang up"])
def test_an_asset_outlasts_a_passing_fault(server, fault):
    values = numbers(4, (512, 512), 1100, 4000)
    path = write(server.folder / f"shaky {fault}.tif", values, 10, tiled=True)
    server.publish([item(server, file=path.name, **NEW)])
    server.disturb("shaky", fault)
    opened = open_scene(server.item("A"))
    close_files()
    server.disturb("shaky", None, fault)
    np.testing.assert_allclose(pixels(opened, "red"), values / 1e4 - 0.1, atol=1e-7)


def test_waits_grow_and_end_and_a_refusal_is_not_repeated(server, monkeypatch):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)
    server.publish([item(server)])
    server.disturb("/items/", *[503] * 9)
    with pytest.raises(LandsharpError, match="kept answering HTTP 503"):
        open_scene(server.item("A"))
    assert len(waits) == 3 and waits[0] < waits[1] < waits[2]
    server.disturb("/items/", 403)
    with pytest.raises(LandsharpError, match="HTTP 403"):
        open_scene(server.item("A"))
    assert len(waits) == 3


SECRET = "s3cr3t"
SIGNATURE = f"?sv=2024&sig={SECRET}%2Bx%3D"


def everything_said(error):
    """The traceback, and every cause in it, even one that the traceback would leave out."""
    if error is None:
        return ""
    own = "".join(traceback.format_exception(error)) + repr(error)
    return own + everything_said(error.__cause__) + everything_said(error.__context__)


def signed_item(server, file):
    return item(server, **NEW) | {"assets": {"red": {"href": server.file(file) + SIGNATURE}}}


def test_no_failure_shows_a_signature(server, scene, caplog):
    caplog.set_level(logging.INFO)
    damaged = write(server.folder / "damaged.tif", numbers(5, (512, 512), 1100, 4000), 10)
    damaged.write_bytes(damaged.read_bytes()[:100_000])

    def read(file, *faults):
        server.publish([signed_item(server, server.folder / file)])
        server.disturb(file, *faults)
        pixels(open_scene(server.item("A") + SIGNATURE), "red")

    attempts = [
        lambda: read("absent.tif"),
        lambda: read("items.json"),
        lambda: read("damaged.tif"),
        lambda: read("bright.tif", 503, *[403] * 9),
        lambda: open_scene(f"{server.address}/failing/item{SIGNATURE}"),
        lambda: open_scene(f"{server.address}/html/item{SIGNATURE}"),
        lambda: open_scene(f"{server.address}/stac/item?sig=a {SECRET}"),
        lambda: open_scene(f"{server.address}/files/bright.tif{SIGNATURE}"),
        lambda: find_sentinel2(scene, catalogue=f"{server.address}/failing{SIGNATURE}"),
        lambda: find_sentinel2(scene, catalogue=f"{server.address}/html{SIGNATURE}"),
    ]
    for number, attempt in enumerate(attempts):
        with pytest.raises(LandsharpError) as caught:
            attempt()
        assert SECRET not in everything_said(caught.value), number
    with confined([server.folder], server.catalogue):
        for attempt in attempts[5], attempts[8]:
            with pytest.raises(LandsharpError) as caught:
                attempt()
            assert SECRET not in everything_said(caught.value)
    assert SECRET not in caplog.text


def test_a_signature_is_sent_but_neither_shown_nor_stored(server, scene, tmp_path):
    server.publish([signed_item(server, server.folder / "bright.tif")])
    [found] = find_sentinel2(scene, catalogue=server.catalogue + SIGNATURE)
    with collect_warnings() as said:
        pair = ls.open_pair(scene, found.href + SIGNATURE)
        ls.write(ls.fuse(pair, "cubic"), tmp_path / "out.tif")
    assert all(SECRET in request["path"] for request in server.requests())
    with rasterio.open(tmp_path / "out.tif") as written:
        shown = [said, written.tags(), found, pair, pair.sentinel2[0].summary()]
    assert said and SECRET not in repr(shown)

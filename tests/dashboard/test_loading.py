"""Opening what the library offers: the dialog's steps without a browser, and its cache."""

import asyncio
import html
import json
import os
import re
import threading

import numpy as np
import pytest
import rasterio

from discovery import downloads
from landsharp.discovery.suggestions import pans_for
from landsharp.errors import LandsharpError, LandsharpWarning, collect_warnings
from landsharp_dashboard.dialogs.loading import LoadDialog, reading
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.session.answers import AnswerNeeded
from landsharp_dashboard.session.scene_access import SceneAccess, later_sources
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import Sources, State
from readers import products

LATER = products.LEVEL2.replace("20230815_20230820", "20230831_20230905")


def red_of(opened):
    return opened.pair.landsat.bands["red"].read().values[0]


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


async def opened_dialog(root):
    dialog = LoadDialog(Session(Site(root, catalogue=None), {}, own_address=False))
    dialog.open()
    await until(lambda: 'aria-busy="false"' in dialog.view.shelves)
    return dialog


@pytest.mark.parametrize("given", ["scene", f"scene/{products.LEVEL1}_MTL.txt"])
def test_a_band_rewritten_in_place_is_opened_anew(tmp_path, given):
    band = products.landsat(tmp_path / "scene") / f"{products.LEVEL1}_B4.TIF"
    access, sources = SceneAccess(Site(tmp_path)), Sources(given, register=False)
    before = access.open(sources)
    assert access.open(sources) is before
    red, status = red_of(before), band.stat()
    with rasterio.open(band, "r+") as dataset:
        dataset.write(dataset.read() + 1000)
    os.utime(band, ns=(status.st_atime_ns, status.st_mtime_ns))
    for user in (access, SceneAccess(access.site)):
        assert user.open(sources) is not before
        np.testing.assert_allclose(red_of(user.open(sources)), red + 1000 * 4e-5, atol=1e-6)


def test_each_date_takes_its_own_pan(tmp_path):
    for name in (products.LEVEL1, products.LEVEL2, LATER, LATER.replace("L2SP", "L1TP")):
        products.landsat(tmp_path / name, name)
    access = SceneAccess(Site(tmp_path))
    pans = (LATER.replace("L2SP", "L1TP"), products.LEVEL1)
    state = State(products.LEVEL2, pan=pans, later=LATER, register=False)
    first = access.open(state.sources).pair
    later = later_sources(state, first)
    for pair, day in ((first, "20230815"), (access.open(later).pair, "20230831")):
        assert pair.pan and all(day in file for file in pair.landsat.files)
    with pytest.warns(LandsharpWarning, match="has no PAN: .* is of another day"):
        assert access.open(later._replace(pan=(products.LEVEL1,))).pair.pan is None


def test_loose_level_2_files_get_the_pan_of_the_archive_among_them(tmp_path):
    folder = products.landsat(tmp_path / "drop", products.LEVEL2)
    downloads.packed(products.landsat(folder / products.LEVEL1), "tar")
    access = SceneAccess(Site(tmp_path))
    scenes = access.site.library.scan().scenes
    pans = tuple(access.name_of(pan.source) for pan in pans_for(scenes, scenes))
    assert access.open(Sources("drop", pan=pans, register=False)).pair.pan


def test_a_reader_asks_for_a_scale_of_the_right_mission_and_gets_it(tmp_path):
    counts = np.random.default_rng(0).integers(20, 90, (3, 72, 72)).astype(np.uint8)
    products.write(tmp_path / "bytes.tif", counts, 10, names=("blue", "green", "red"))
    products.landsat(tmp_path / "scene")
    access, sources = SceneAccess(Site(tmp_path)), Sources("scene", ("bytes.tif",), register=False)
    with pytest.raises(AnswerNeeded, match="the Sentinel-2 scale") as question:
        access.open(sources)
    assert set(question.value.suggestions) == {"sentinel2_scale", "sentinel2_offset"}
    with pytest.raises(AnswerNeeded, match="'a lot' is not a number"):
        access.open(sources._replace(sentinel2_scale="a lot"))
    with pytest.warns(LandsharpWarning, match="has no nir"):
        pair = access.open(sources._replace(sentinel2_scale="0.004", sentinel2_offset="−0.01")).pair
    red = pair.sentinel2[0].bands["red"].read().values[0]
    np.testing.assert_allclose(red, counts[2] * 0.004 - 0.01, atol=1e-6)


def test_the_answers_about_a_series_never_reach_the_pair_or_the_other_way_round():
    state = State("mine.tif", bands="nir,red,green", series=("season",))
    after, _ = state.updated(reading.completed({"series": ["other"], "bands": "red,nir"}, state))
    assert after.scene == "date:" and (after.bands, after.tab) == ("red,nir", "time")
    after, _ = state.updated(reading.completed({"scene": "product.tar"}, state))
    assert (after.series, after.bands) == ((), "")


def test_an_empty_library_says_how_to_point_it_elsewhere(tmp_path):
    downloads.junk(tmp_path)
    dialog = asyncio.run(opened_dialog(tmp_path))
    assert "--data-root" in dialog.view.shelves and "sample:chart" in dialog.view.shelves


def test_a_series_card_opens_the_time_tab_on_every_day(tmp_path):
    async def user():
        dialog = await opened_dialog(downloads.fill(tmp_path))
        [card] = re.findall(r'series" data-key.*?data-set="(.*?)"', dialog.view.shelves)
        dialog.handle("open", json.loads(html.unescape(card))["open"])
        await until(lambda: dialog.failed or not dialog.window.open)
        assert dialog.status == ""
        return dialog.session

    session = asyncio.run(user())
    with pytest.warns(LandsharpWarning, match="Assuming|cloud mask"):
        series = session.access.series(session.state)
    assert (session.state.tab, [date.day for date in series.dates]) == ("time", [15, 16, 21])
    assert "pan" in series.landsat[0].acquisition.bands


def test_a_truncated_upload_is_named_and_gets_no_role(tmp_path):
    band = products.landsat(tmp_path / "scene") / f"{products.LEVEL1}_B4.TIF"

    async def user():
        dialog = await opened_dialog(tmp_path)
        piece = {"status": "upload_event", "name": "cut.tif", "data": band.read_bytes()[:100]}
        for message in ({"status": "initializing"}, piece, {"status": "finished"}):
            dialog.uploader._handle_msg(message)
        await until(lambda: dialog.failed)
        return dialog

    dialog = asyncio.run(user())
    assert "cut.tif" in dialog.status and not dialog.selection.scenes


def loaded(root, *steps):
    """The dialog after the user has typed a path, taken `steps`, and pressed Load."""

    async def user():
        dialog = await opened_dialog(root)
        for key, value in (*steps, ("load", "")):
            dialog.handle(key, value)
            await until(lambda: len(asyncio.all_tasks()) == 1)
        return dialog

    return asyncio.run(user())


def test_the_users_role_overrides_what_a_name_says(tmp_path):
    values = np.random.default_rng(0).uniform(0.02, 0.3, (3, 24, 24)).astype(np.float32)
    products.write(tmp_path / "S2_20230815.tif", values, 30, names=("blue", "green", "red"))
    steps = [("typed", "S2_20230815.tif"), ("path", ""), ("role.S2_20230815.tif", "landsat")]
    session = loaded(tmp_path, *steps).session
    assert session.state.stated == (session.state.scene,) == ("S2_20230815.tif",)
    with collect_warnings():
        assert session.access.open(session.state.sources).pair.landsat.mission == "landsat"


def test_a_manifest_stands_for_a_path_and_cannot_leave_the_data_root(tmp_path):
    root, values = tmp_path / "root", np.full((3, 24, 24), 1000, np.uint16)
    root.mkdir()
    for path, row in ((root / "a.tif", "a.tif"), (tmp_path / "b.tif", "../b.tif")):
        products.write(path, values, 30)
        rows = f'path,mission,date,bands,scale\n{row},landsat-8,2023-08-15,"nir,red,green",0.0002\n'
        (root / f"{path.stem}.csv").write_text(rows)
    session = loaded(root, ("typed", "a.csv"), ("path", "")).session
    with collect_warnings():
        np.testing.assert_allclose(red_of(session.access.open(session.state.sources)), 0.2)
    with pytest.raises(LandsharpError, match="outside"), collect_warnings():
        session.access.open(Sources("b.csv"))


def test_one_users_slow_load_holds_up_nobody_and_loses_to_a_later_click(tmp_path, monkeypatch):
    for name in ("slow", "quick"):
        downloads.landsat(tmp_path / name, products.LEVEL1)
    begun, release, ended, check = (*(threading.Event() for _ in range(3)), reading.check)

    def slow_check(access, state, *more):
        if state.scene == "slow":
            begun.set()
            release.wait(60)
            ended.set()
        check(access, state, *more)

    async def users():
        one, other = await opened_dialog(tmp_path), await opened_dialog(tmp_path)
        one.handle("open", {"scene": "slow"})
        await until(begun.is_set)
        for dialog in (other, one):
            dialog.handle("open", {"scene": "quick"})
        await until(lambda: one.session.state.scene == other.session.state.scene == "quick")
        assert not ended.is_set()
        release.set()
        await until(lambda: len(asyncio.all_tasks()) == 1)
        return one.session.state.scene

    monkeypatch.setattr(reading, "check", slow_check)
    assert asyncio.run(users()) == "quick"

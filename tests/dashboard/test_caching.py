import runpy
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from odc.geo.geobox import GeoBox

import landsharp as ls
from landsharp.memo import Memo
from landsharp.methods import parse_method
from landsharp.parallel import thread_count
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import InMemory
from landsharp.views import Comparison, Timeline, ViewedPair
from landsharp_dashboard.caching.caches import Caches
from landsharp_dashboard.caching.superseding import (
    Superseded,
    dropped_when,
    shared_memo,
    stop_if_superseded,
)
from landsharp_dashboard.caching.tiled import Tiled
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import Sources
from series.planted import landsat, sentinel2

GRID = GeoBox((530, 310), Affine(10, 0, 500_000, 0, -10, 4_000_000), "EPSG:32618")
PATCH = Patch.of(np.random.default_rng(0).random((2, *GRID.shape)), GRID)
WINDOWS = st.tuples(st.integers(-50, 540), st.integers(-50, 320), *[st.integers(1, 600)] * 2)
PATIENCE_SECONDS = 60


class Watched(InMemory):
    """Notes each window that is computed, and calls `hook` when it is."""

    def __init__(self, hook=lambda: None):
        super().__init__(PATCH)
        self.hook, self.windows = hook, []

    def pixels(self, window):
        self.windows.append(window)
        self.hook()
        return super().pixels(window)

    @property
    def computed(self):
        return sum(window.height * window.width for window in self.windows)


@given(st.lists(WINDOWS, min_size=1, max_size=4))
def test_any_windows_in_any_order_are_the_sources(places):
    tiled = Tiled(InMemory(PATCH), Memo(), batch=2)
    for place in places:
        window = grids.window(GRID, *place)
        np.testing.assert_array_equal(tiled.read(window).values, PATCH.crop(window).values)


def test_a_pixel_is_computed_once_and_a_reader_cannot_spoil_it():
    source = Watched()
    tiled = Tiled(source, Memo(), batch=10)
    tiled.read().values[:] = 0
    np.testing.assert_array_equal(tiled.read().values, PATCH.values)
    assert source.computed == GRID.height * GRID.width


def test_all_rasters_share_one_budget_and_stay_right_beyond_it():
    kept = Memo(2 * PATCH.values.nbytes, size=lambda tile: tile.nbytes)
    sources = [Watched() for _ in range(3)]
    rasters = [Tiled(source, kept) for source in sources]
    for raster in (*rasters, rasters[2], rasters[0]):
        np.testing.assert_array_equal(raster.read().values, PATCH.values)
    assert [source.computed / (GRID.height * GRID.width) for source in sources] == [2, 1, 1]


def test_superseded_work_stops_at_the_next_tile_and_what_it_made_is_kept():
    superseded = threading.Event()
    source = Watched(hook=superseded.set)
    tiled = Tiled(source, Memo(), batch=1)
    with dropped_when(superseded), pytest.raises(Superseded):
        tiled.read()
    assert 1 <= len(source.windows) <= thread_count()
    np.testing.assert_array_equal(tiled.read().values, PATCH.values)
    assert source.computed == GRID.height * GRID.width


@pytest.mark.parametrize("who_moves_on", ["the one who computes", "the one who waits"])
def test_a_user_who_moves_on_neither_fails_the_other_nor_is_held_by_them(who_moves_on):
    memo, begun, release, superseded = shared_memo(4), *(threading.Event() for _ in range(3))

    def slowly():
        begun.set()
        assert release.wait(PATIENCE_SECONDS)
        stop_if_superseded()
        return "first"

    def user(compute, moves_on):
        with dropped_when(superseded if moves_on else None):
            return memo.get("key", compute)

    computer_moves_on = who_moves_on == "the one who computes"
    with ThreadPoolExecutor(2) as pool:
        computer = pool.submit(user, slowly, computer_moves_on)
        assert begun.wait(PATIENCE_SECONDS)
        waiter = pool.submit(user, lambda: "second", not computer_moves_on)
        time.sleep(0.1)
        superseded.set()
        if computer_moves_on:
            release.set()
            assert (type(computer.exception()), waiter.result()) == (Superseded, "second")
        else:
            assert isinstance(waiter.exception(PATIENCE_SECONDS / 2), Superseded)
            release.set()
            assert computer.result() == "first"


def test_the_visitors_of_one_site_share_what_is_open_and_two_sites_share_nothing():
    site, sources = Site(), Sources("sample:chart", register=False)
    first, second, elsewhere = (SceneAccess(s).open(sources) for s in (site, site, Site()))
    assert first is second and first is not elsewhere


@pytest.mark.parametrize(
    ("show", "sharpen_index"), [("red", False), ("ndvi", False), ("ndvi", True), ("change", False)]
)
def test_the_caches_change_no_picture_and_no_score(show, sharpen_index):
    pairs = [
        ls.open_pair(f"sample:chart{options}", register=False) for options in ("", ":change=0")
    ]
    methods = parse_method("cubic"), parse_method("atprk1")

    def drawn(viewed):
        earlier, later = map(viewed, pairs)
        later = later if show == "change" else None
        view = Comparison(earlier, "wald", show, methods, None, later, sharpen_index)
        layers = view.image(1), view.input("landsat")
        return [layer.patches[0].values for layer in layers], [row["rmse"] for row in view.rows]

    (plain, plain_errors), (cached, errors) = drawn(ViewedPair), drawn(Caches().cached_pair)
    for expected, image in zip(plain, cached, strict=True):
        np.testing.assert_allclose(image, expected, atol=1e-5)
    assert errors == pytest.approx(plain_errors, rel=1e-4)


@pytest.mark.parametrize("room", [0, 2**28])
def test_a_cached_timeline_has_the_same_values_with_or_without_room(monkeypatch, room):
    monkeypatch.setattr("landsharp_dashboard.caching.caches.DAY_BYTES", room)
    series, caches = ls.open_series([sentinel2(0), landsat(1)]), Caches()
    cached, point = caches.timeline_at(series, None)
    plain, day = Timeline(series, series.grid), series.days[1]
    assert caches.timeline_at(series, point)[0] is cached
    expected = plain.reading(day, point, "red")
    assert cached.reading(day, point, "red")[1:] == pytest.approx(expected[1:], abs=1e-6)
    np.testing.assert_array_equal(*(one.estimate(day.date).values for one in (cached, plain)))


def test_every_visit_under_panel_serve_gets_the_same_site(monkeypatch, tmp_path):
    app, served_page = str(Path(__file__).parents[2] / "app.py"), Mock()
    monkeypatch.setattr("landsharp_dashboard.page.served_page", served_page)
    monkeypatch.setattr("sys.argv", [app, "--data-root", str(tmp_path)])
    for _ in range(2):
        runpy.run_path(app)
    first, second = (call.args[0] for call in served_page.call_args_list)
    assert first is second and first.data_root == tmp_path.resolve()

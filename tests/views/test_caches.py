import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from affine import Affine
from cachetools import LRUCache
from hypothesis import given
from hypothesis import strategies as st
from odc.geo.geobox import GeoBox

from landsharp.parallel import thread_count
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import InMemory
from landsharp.views import Superseded, dropped_when, tiles
from landsharp.views.superseding import shared_memo, stop_if_superseded
from landsharp.views.tiles import Tiled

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
    tiled = Tiled(InMemory(PATCH), batch=2)
    for place in places:
        window = grids.window(GRID, *place)
        np.testing.assert_array_equal(tiled.read(window).values, PATCH.crop(window).values)


def test_a_pixel_is_computed_once_and_a_reader_cannot_spoil_it():
    source = Watched()
    tiled = Tiled(source, batch=10)
    tiled.read().values[:] = 0
    np.testing.assert_array_equal(tiled.read().values, PATCH.values)
    assert source.computed == GRID.height * GRID.width


def test_all_rasters_share_one_budget_and_stay_right_beyond_it(monkeypatch):
    monkeypatch.setattr(tiles, "TILES", LRUCache(2 * PATCH.values.nbytes, tiles.TILES.getsizeof))
    sources = [Watched() for _ in range(3)]
    rasters = [Tiled(source) for source in sources]
    for raster in (*rasters, rasters[2], rasters[0]):
        np.testing.assert_array_equal(raster.read().values, PATCH.values)
    assert [source.computed / (GRID.height * GRID.width) for source in sources] == [2, 1, 1]


def test_superseded_work_stops_at_the_next_tile_and_what_it_made_is_kept():
    superseded = threading.Event()
    source = Watched(hook=superseded.set)
    tiled = Tiled(source, batch=1)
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

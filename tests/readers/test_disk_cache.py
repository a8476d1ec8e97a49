import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from landsharp.errors import LandsharpError
from landsharp.readers.storage import disk_cache
from landsharp.readers.storage.catalogue_files import CatalogueFile
from landsharp.readers.storage.files import local
from landsharp.readers.storage.raster_files import read_layers
from readers.products import assuming, numbers, write
from readers.stac_server import serve


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(disk_cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    return disk_cache.folder()


def test_the_cache_stays_within_its_size_and_keeps_what_is_in_use(folder, monkeypatch):
    monkeypatch.setenv(disk_cache.SIZE_VARIABLE, "0.0001")
    noise = np.random.default_rng(0).bytes(10_000)
    disk_cache.cached("in use", lambda: noise)
    (folder / "notes.txt").write_text("mine")
    for number in range(30):
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 10))
        assert disk_cache.cached("in use", bytes) == noise
        disk_cache.cached(str(number), lambda: noise)
        assert sum(path.stat().st_size for path in folder.iterdir()) <= 100_000
    assert disk_cache.cached("29", bytes) == noise and disk_cache.cached("0", bytes) == b""
    assert (folder / "notes.txt").exists()


@pytest.mark.parametrize(
    "damage", [lambda x: x[:-9], lambda x: x[:99] + b"?" + x[100:], lambda x: b""]
)
def test_a_damaged_entry_is_fetched_again(folder, damage):
    disk_cache.cached("key", lambda: np.random.default_rng(0).bytes(1000))
    [path] = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert disk_cache.cached("key", lambda: b"again") == b"again"


def test_no_cache_a_bad_size_and_an_unwritable_folder(folder, monkeypatch):
    monkeypatch.setenv(disk_cache.SIZE_VARIABLE, "0")
    assert disk_cache.cached("key", lambda: b"x") == b"x" and not folder.exists()
    monkeypatch.setenv(disk_cache.SIZE_VARIABLE, "lots")
    with pytest.raises(LandsharpError, match="not a size"):
        disk_cache.cached("key", bytes)
    monkeypatch.delenv(disk_cache.SIZE_VARIABLE)
    folder.parent.write_text("a file in the way")
    with assuming("Cannot write to the cache"):
        assert [disk_cache.cached(key, lambda: b"x") for key in "ab"] == [b"x", b"x"]


def test_a_query_that_names_the_file_tells_entries_apart():
    keys = [
        CatalogueFile(f"https://example.org/get?{query}").cache_key
        for query in ("band=4&sig=a", "band=4&sig=b", "band=8&sig=a")
    ]
    assert keys[0] == keys[1] != keys[2]


@pytest.fixture(scope="module")
def rasters(tmp_path_factory):
    """Pairs of one layer, read from its file and through the cache."""
    folder, values = tmp_path_factory.mktemp("served"), numbers(0, (2, 150, 140))
    values[0, :40] = 0
    paths = [
        write(folder / "tiles.tif", values, tiled=True, blockxsize=32, blockysize=32, scale=1e-4),
        write(folder / "strips.tif", (values[0] / 7).astype("f4"), nodata=np.nan),
        write(folder / "alpha.tif", values[::-1].astype("u1"), alpha="yes"),
    ]
    with serve(folder) as server:
        yield [
            pair
            for path in paths
            for pair in zip(
                read_layers(local(path)), read_layers(CatalogueFile(server.file(path))), strict=True
            )
        ]


@given(st.integers(0, 147), st.integers(0, 137), st.integers(3, 150), st.sampled_from([None, 3]))
def test_any_window_is_what_the_file_holds(rasters, top, left, side, step):
    height, width = (min(side, room) // 3 * 3 for room in (150 - top, 140 - left))
    window = slice(top, top + height, step), slice(left, left + width, step)
    for own, cached in rasters:
        assert (cached.grid, cached.dtype, cached.gain) == (own.grid, own.dtype, own.gain)
        np.testing.assert_equal(cached.nodata, own.nodata)
        np.testing.assert_array_equal(cached.reader(*window), own.reader(*window))
        if own.validity:
            np.testing.assert_array_equal(cached.validity(*window), own.validity(*window) != 0)

"""Scanning a folder: what is listed, what is not, and within which bounds."""

import datetime
import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

import landsharp as ls
from discovery import downloads
from landsharp.discovery import footprints, walking
from landsharp.discovery.library import Library, examining, scanning
from landsharp.discovery.suggestions import suggest_pairs
from landsharp.errors import collect_warnings
from readers import products

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")


def tops(root, scenes):
    """The first part of each scene's path under `root`."""
    return sorted(Path(scene.source).relative_to(root).parts[0] for scene in scenes)


def test_mixed_downloads_become_scenes_and_one_pair(tmp_path):
    root = downloads.fill(tmp_path)
    contents = Library(root).scan()
    tiles = [downloads.WEST_TILE, f"{downloads.EAST_TILE}.zip"]
    others = [downloads.LEVEL2, "older", downloads.SECOND_DATE, downloads.FAR_AWAY]
    assert tops(root, contents.scenes) == sorted(tiles + others)
    assert not (contents.unreadable or contents.scanning or contents.cut_short)

    [pair] = suggest_pairs(contents.scenes)
    assert (tops(root, pair.sentinel2), tops(root, pair.pans)) == (tiles, ["older"])
    assert tops(root, pair.second_date) == [downloads.SECOND_DATE]
    [landsat] = pair.landsat
    assert (landsat.identity.sensor, landsat.identity.level) == ("landsat-8", "L2SP")
    assert landsat.date == datetime.date(2023, 8, 15)
    assert landsat.preview.cloud == pytest.approx(downloads.CLOUDY_ROWS, abs=0.01)

    chart = ls.open_scene("sample:chart")
    side = landsat.preview.thumbnail.shape[0]
    picked = ((np.arange(side) + 0.5) * chart.grid.height / side).astype(int)
    for channel, band in enumerate(("red", "green", "blue")):
        values = chart.bands[band].read().values[0][np.ix_(picked, picked)]
        assert (
            np.corrcoef(values.ravel(), landsat.preview.thumbnail[..., channel].ravel())[0, 1] > 0.9
        )


def test_a_stack_says_what_it_will_ask_and_a_broken_download_says_why(tmp_path):
    downloads.unnamed_stack(tmp_path / "stack.tif")
    archive = Path(downloads.packed(products.landsat(tmp_path / products.LEVEL1), "tar"))
    archive.write_bytes(archive.read_bytes()[:3000])
    contents = Library(tmp_path).scan()
    assert [(scene.mission, scene.preview.needs) for scene in contents.scenes] == [
        ("landsat", ("bands",))
    ]
    [broken] = contents.unreadable
    assert archive.name in broken.problem and "download it again" in broken.problem.lower()


def test_our_own_source_folders_and_results_are_not_listed(tmp_path):
    for folder in ("core/landsharp/samples", "tests/stored", "tools/package/data", "data/mine"):
        products.landsat(tmp_path / folder)
    (tmp_path / "tools" / "package" / "__init__.py").touch()
    ls.write(ls.fuse(ls.open_pair(tmp_path / "data" / "mine"), "cubic"), tmp_path / "fused.tif")
    assert tops(tmp_path, Library(tmp_path).scan().scenes) == ["data"]


@posix_only
def test_links_are_followed_only_inside_the_root_and_only_once(tmp_path):
    root, outside = tmp_path / "root", products.landsat(tmp_path / "outside")
    products.landsat(root / "own")
    (root / "a link").symlink_to(root / "own")
    (root / "own" / "circle").symlink_to(root)
    (root / "knot").symlink_to(root / "knot")
    (root / "way out").symlink_to(outside)
    (root / "bands").mkdir()
    for file in outside.iterdir():
        (root / "bands" / file.name).symlink_to(file)
    os.mkfifo(root / "pipe_B4.tif")
    contents = Library(root).scan()
    assert (tops(root, contents.scenes), contents.unreadable) == (["own"], ())


@pytest.mark.parametrize(
    ("module", "bound", "value"),
    [(walking, "DEEPEST", 1), (walking, "MOST_ENTRIES", 5), (scanning, "MOST_SCENES", 1)],
)
def test_a_scan_stops_at_its_bounds_and_says_so(tmp_path, monkeypatch, module, bound, value):
    products.landsat(tmp_path / "near")
    products.landsat(tmp_path / "far" / "further" / "furthest")
    assert len(Library(tmp_path).scan().scenes) == 2
    monkeypatch.setattr(module, bound, value)
    contents = Library(tmp_path).scan()
    assert (tops(tmp_path, contents.scenes), contents.cut_short) == (["near"], True)


def test_an_archive_too_large_to_inflate_is_still_paired_by_its_name(tmp_path, monkeypatch):
    monkeypatch.setattr(scanning, "MOST_INFLATED_BYTES", 0)
    downloads.packed(products.landsat(tmp_path / products.LEVEL1), "gztar")
    downloads.packed(products.safe(tmp_path), "zip")
    contents = Library(tmp_path).scan()
    assert [(s.preview.packed, s.preview.examined) for s in contents.scenes] == [(True, False)] * 2
    [pair] = suggest_pairs(contents.scenes)
    assert pair.gap_days == 1 and pair.landsat[0].has_pan


def test_a_later_scan_reads_only_what_changed(tmp_path):
    for name in ("kept", "rewritten", "removed"):
        products.landsat(tmp_path / name)
    shelf = Library(tmp_path)
    kept, _, rewritten = shelf.scan().scenes
    shutil.rmtree(tmp_path / "removed")
    all_cloud = np.full((24, 24), 1 << 3, np.uint16)
    products.write(tmp_path / "rewritten" / f"{products.LEVEL1}_QA_PIXEL.TIF", all_cloud)
    first, second = shelf.scan().scenes
    assert first is kept
    assert (rewritten.preview.cloud, second.preview.cloud) == (pytest.approx(2 / 24), 1)


def test_a_background_scan_lists_scenes_before_it_has_read_them(tmp_path, monkeypatch):
    products.landsat(tmp_path / "scene")
    reached, release, examine = threading.Event(), threading.Event(), examining.examine

    def held_up(found):
        reached.set()
        assert release.wait(60)
        return examine(found)

    monkeypatch.setattr(examining, "examine", held_up)
    shelf = Library(tmp_path)
    shelf.scan_in_background()
    assert reached.wait(60)
    shelf.scan_in_background()
    early = shelf.contents
    release.set()
    assert early.scanning
    assert [(scene.identity.sensor, scene.preview.thumbnail) for scene in early.scenes] == [
        ("landsat-8", None)
    ]
    assert shelf.scan().scenes[0].preview.thumbnail.shape == (24, 24, 4)


@pytest.mark.parametrize(
    "folder", ["landsat-c2-l1", "landsat-polar", "s2-whole-zips", "s2-aws-tile-layout"]
)
def test_real_products_lie_where_their_path_and_row_or_tile_says(shared, folder):
    with collect_warnings():
        scenes = [
            s for s in Library(shared / "formats" / folder).scan().scenes if s.preview.footprint
        ]
    assert scenes
    for scene in scenes:
        assert (
            footprints.overlap(scene.preview.footprint, footprints.of_place(scene.identity.place))
            > 0.8
        )

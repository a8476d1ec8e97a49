"""The same scene however it was saved, and damaged or outsized files."""

import gzip
import json
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
from affine import Affine

from landsharp import open_scene
from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.readers import close_files, confined, open_image, remove_inflated_copies
from landsharp.readers.storage import handles, limits, unpacking
from readers.products import (
    LEVEL1,
    LEVEL2,
    assert_same,
    assuming,
    landsat,
    mtl_groups,
    mtl_text,
    mtl_xml,
    numbers,
    open_quietly,
    pixels,
    write,
)

MTL, RED = f"{LEVEL1}_MTL.txt", f"{LEVEL1}_B4.TIF"
GROUPS = mtl_groups(LEVEL1)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return open_scene(landsat(tmp_path_factory.mktemp("original")))


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original.source, tmp_path / "scene")


def pack(folder, kind, name="download"):
    return folder.parent / shutil.make_archive(
        folder.parent / name, kind, folder.parent, folder.name
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("txt", mtl_text(GROUPS).replace("\n", "\r\n") + "\0\0"),
        ("txt", mtl_text(GROUPS).replace("\n", " \r").replace('"', "")),
        ("xml", mtl_xml(GROUPS)),
        ("json", json.dumps({"LANDSAT_METADATA_FILE": GROUPS})),
    ],
    ids=["crlf", "cr", "xml", "json"],
)
def test_any_spelling_of_the_mtl(original, folder, suffix, text, encoding):
    (folder / MTL).unlink()
    (folder / f"{LEVEL1}_MTL.{suffix}").write_bytes(text.encode(encoding))
    assert_same(open_scene(folder), original)


@pytest.mark.parametrize(
    "rename",
    [str.lower, str.upper, lambda name: name.replace(f"{LEVEL1}_", ""), "clip {}".format],
)
def test_renamed_files(original, folder, rename):
    for path in list(folder.iterdir()):
        path.rename(folder / rename(path.name))
    assert_same(open_quietly(folder), original)


@pytest.mark.parametrize("kind", [None, "tar", "gztar", "zip"])
def test_odd_paths_litter_and_sidecars(original, folder, kind):
    odd = "Mývatn 湖 [1], {a} 50% #2 & b!"
    folder = folder.rename(folder.parent / odd)
    (folder / "__MACOSX").mkdir()
    for name in (f"._{MTL}", f"__MACOSX/{MTL}", ".DS_Store", "Thumbs.db", f"{RED}.ovr", "a.json"):
        (folder / name).write_bytes(b"\0\5\x16\7litter")
    (folder / f"{RED}.aux.xml").write_text(
        "<PAMDataset><GeoTransform>0,1,0,0,0,-1</GeoTransform></PAMDataset>"
    )
    shutil.copy(folder / MTL, folder / MTL.replace(".txt", " (1).txt"))
    write(folder / "fused.tif", numbers(1, (6, 9, 9)))
    write(folder / "composite_B4_B3_B2.tif", numbers(1, (3, 9, 9)))
    source = pack(folder, kind, odd) if kind else folder
    before = sorted(folder.parent.rglob("*"))
    with assuming("position in.*aux.xml.*is ignored"):
        scene = open_scene(source)
    assert_same(scene, original)
    assert sorted(folder.parent.rglob("*")) == before
    assert not kind or scene.files == (str(source),)


def test_an_archive_goes_by_its_content(original, folder):
    archive = pack(folder, "tar")
    assert_same(open_scene(archive.rename(archive.with_suffix(".tar.gz"))), original)


def test_a_folder_of_two_downloads_of_one_acquisition(tmp_path):
    for name in (LEVEL1, LEVEL2):
        shutil.make_archive(tmp_path / "both" / name, "tar", landsat(tmp_path / name, name))
    scene = open_scene(tmp_path / "both")
    assert (scene.level, "pan" in scene.bands) == ("L2SP", True)


def test_two_scenes_are_named_and_either_can_be_chosen(original, folder):
    other = LEVEL1.replace("0815", "0730")
    with pytest.raises(LandsharpError, match=f"2 scenes.*{other}_MTL.*{LEVEL1}_MTL"):
        open_scene(landsat(folder, other))
    assert_same(open_scene(folder / MTL), original)


def test_a_gzipped_tar_is_inflated_once(original, folder, monkeypatch):
    archive, opened, real = pack(folder, "gztar"), [], gzip.GzipFile
    monkeypatch.setattr(gzip, "GzipFile", lambda path: opened.append(path) or real(path))
    for _ in range(2):
        assert_same(open_scene(archive), original)
        close_files()
    assert opened == [archive]


def test_a_scene_outlives_its_inflated_copy(original, folder, monkeypatch):
    monkeypatch.setattr(unpacking, "_KEPT_BYTES", 0)
    first, second = (open_scene(pack(folder, "gztar", name)) for name in "ab")
    close_files()
    assert_same(first, original)
    assert_same(second, original)


def test_a_pickle_is_small_and_readable_in_another_process(folder, tmp_path):
    scene = open_scene(pack(folder, "gztar"))
    content = pickle.dumps(scene)
    assert len(content) < 8000
    script = """
import os, pickle, sys, numpy, landsharp.readers
assert not {"xarray", "pandas", "scipy", "pystac", "numba"} & set(sys.modules)
scene = pickle.load(sys.stdin.buffer)
print(numpy.nanmax(scene.bands["pan"].read().values))
assert os.listdir(os.environ["TMPDIR"])
"""
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    output = subprocess.check_output([sys.executable, "-c", script], input=content, env=environment)
    assert np.float32(output) == pixels(scene, "pan").max()
    assert list(scratch.iterdir()) == []


def test_only_a_command_limits_gdals_cache(original):
    script = """
import sys, rasterio
from landsharp.cli import process
from landsharp import open_scene
from landsharp.readers import close_files
rasterio.env.set_gdal_config("GDAL_CACHEMAX", 777 * 2**20)
for _ in range(2):
    open_scene(sys.argv[1]).bands["red"].read()
    print(rasterio.env.get_gdal_config("GDAL_CACHEMAX") // 2**20)
    close_files()
    process.prepare()
"""
    unset = ("GDAL_CACHEMAX", handles.LIMIT_CACHE)
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    command = [sys.executable, "-c", script, original.source]
    assert subprocess.check_output(command, env=environment).split() == [b"777", b"192"]


def test_threads_read_any_tiling_while_handles_are_evicted(original, monkeypatch):
    close_files()
    monkeypatch.setattr(handles, "OPEN_FILES", 2)
    whole = {name: band.read() for name, band in original.bands.items()}
    jobs = [(name, tile) for name in whole for tile in grids.tiles(whole[name].grid, 11)]
    np.random.default_rng(0).shuffle(jobs := np.array(jobs, object))
    with ThreadPoolExecutor(4) as pool:
        patches = list(pool.map(lambda job: original.bands[job[0]].read(job[1]), jobs))
    for (name, tile), patch in zip(jobs, patches, strict=True):
        np.testing.assert_array_equal(patch.values, whole[name].crop(tile).values)
    assert len(handles._handles) == 2


def test_a_rewritten_file_is_read_anew(tmp_path):
    path = write(tmp_path / "image.tif", numbers(1))
    image, _ = open_image(path)
    image.read()
    write(path, numbers(2))
    os.utime(path, ns=(0, 0))
    np.testing.assert_array_equal(open_image(path)[0].read().values[0], numbers(2))
    write(path, numbers(2, (5, 5)))
    with pytest.raises(LandsharpError, match="changed after it was opened"):
        image.read()


def test_a_band_rewritten_in_place_with_its_old_date_is_read_anew(folder):
    before, status = pixels(open_scene(folder), "red"), (folder / RED).stat()
    with (folder / RED).open("r+b") as band:
        band.write((folder / f"{LEVEL1}_B5.TIF").read_bytes())
    os.utime(folder / RED, ns=(status.st_atime_ns, status.st_mtime_ns))
    scene = open_scene(folder)
    assert not np.array_equal(pixels(scene, "red"), before)
    np.testing.assert_array_equal(pixels(scene, "red"), pixels(scene, "nir"))


def test_closing_one_folder_leaves_the_others_open(original, folder):
    def open_folders():
        return {
            file.path.parent.name
            for (_, file), handle in handles._handles.items()
            if handle.dataset
        }

    close_files()
    pixels(original, "red"), pixels(open_scene(folder), "red")
    assert len(open_folders()) == 2
    close_files(under=folder)
    assert open_folders() == {os.path.basename(original.source)}  # noqa: PTH119


def test_no_one_waits_for_an_archive_that_is_not_theirs(original, folder, monkeypatch):
    slow, quick = pack(folder, "gztar", "slow"), pack(folder, "gztar", "quick")
    started, may_finish, real = threading.Event(), threading.Event(), gzip.GzipFile

    def stalling(path):
        if path == slow:
            assert not started.is_set(), "inflated twice"
            started.set()
            assert may_finish.wait(30), "others were kept waiting"
        return real(path)

    monkeypatch.setattr(gzip, "GzipFile", stalling)
    with ThreadPoolExecutor(2) as pool:
        waiting = [pool.submit(open_scene, slow) for _ in range(2)]
        assert started.wait(30)
        assert_same(open_scene(quick), original)
        close_files()
        unpacking.remove_orphaned_copies()
        may_finish.set()
        for each in waiting:
            assert_same(each.result(), original)


def test_inflated_copies_can_be_removed_at_any_time(original, folder):
    scene = open_scene(pack(folder, "gztar"))
    copy = scene.bands["red"].layer.file.locate().path
    close_files()
    remove_inflated_copies()
    assert not copy.parent.exists()
    assert_same(scene, original)


@pytest.mark.parametrize("kind", ["tar", "gztar", "zip"])
@pytest.mark.parametrize("size", [0, 100, 4096, 5000])
def test_truncated_archives(folder, kind, size):
    archive = pack(folder, kind)
    archive.write_bytes(archive.read_bytes()[:size])
    with pytest.raises(LandsharpError, match=r"download\..*(empty|truncated)"):
        open_scene(archive)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: b"", "is empty"),
        (lambda content: content[:-10], "truncated"),
        (lambda content: content[:30], "truncated"),
        (lambda content: b"<html>Please log in</html>", "is damaged"),
    ],
)
def test_damaged_bands(folder, damage, cause):
    (folder / RED).write_bytes(damage((folder / RED).read_bytes()))
    with pytest.raises(LandsharpError, match=rf"B4\.TIF.*{cause}"):
        open_scene(folder)


def test_damage_that_the_header_does_not_show(folder):
    path = write(folder / RED, numbers(4), compress="deflate")
    with rasterio.open(path) as dataset:
        start = int(dataset.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", bidx=1))
    path.write_bytes(path.read_bytes()[:start] + bytes(50) + path.read_bytes()[start + 50 :])
    with pytest.raises(LandsharpError, match=r"B4\.TIF.*damaged"):
        pixels(open_scene(folder), "red")


@pytest.mark.parametrize("name", ["../B2.TIF", "/B2.TIF", "a\\..\\..\\B2.TIF"])
def test_member_names_may_not_lead_outside(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, b"")
    with pytest.raises(LandsharpError, match="outside the archive"):
        open_scene(tmp_path / "a.zip")


def test_links_in_a_tar_are_not_followed(folder):
    link = tarfile.TarInfo(RED)
    link.type, link.linkname = tarfile.SYMTYPE, str(folder / RED)
    with tarfile.open(folder.parent / "a.tar", "w") as archive:
        archive.addfile(link)
        for path in set(folder.iterdir()) - {folder / RED}:
            archive.add(path, path.name)
    with assuming("lacks bands"):
        assert "red" not in open_scene(folder.parent / "a.tar").bands


@pytest.mark.parametrize(
    ("limit", "kinds"),
    [
        ("FILES", [None, "tar", "zip"]),
        ("METADATA_BYTES", [None, "tar", "zip"]),
        ("UNPACKED_BYTES", ["gztar", "zip"]),
        ("BLOCK_BYTES", [None]),
    ],
)
def test_limits(folder, monkeypatch, limit, kinds):
    monkeypatch.setattr(limits, limit, 5)
    for kind in kinds:
        with pytest.raises(LandsharpError, match="more than 5 "):
            open_scene(pack(folder, kind) if kind else folder)


def test_a_huge_raster_is_refused_from_its_header(tmp_path):
    profile = {"count": 1, "dtype": "uint16", "transform": Affine.scale(30, -30), "sparse_ok": True}
    rasterio.open(tmp_path / "B4.tif", "w", "GTiff", 200_000, 10, **profile).close()
    with pytest.raises(LandsharpError, match="200,000 × 10"):
        open_scene(tmp_path)


def test_things_that_are_no_scene(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    (tmp_path / "list.json").write_text("[" * 100_000)
    for source, cause in {
        tmp_path / "absent": "does not exist",
        tmp_path: "holds no scene",
        tmp_path / "notes.txt": "not a scene",
        tmp_path / "list.json": "not valid JSON",
        "": "not a path",
        "s3://bucket/scene": "neither a local path",
        7: "not a scene",
    }.items():
        with pytest.raises(LandsharpError, match=cause):
            open_scene(source)


def test_confinement_to_folders(original, folder, tmp_path):
    root = tmp_path / "root"
    inside = shutil.copytree(folder, root / "inside")
    (root / "linked").symlink_to(folder, target_is_directory=True)
    for name in (RED, MTL):
        (shutil.copytree(folder, root / name) / name).unlink()
        (root / name / name).symlink_to(folder / name)
    (root / "item").mkdir()
    (root / "item" / "x.tif").symlink_to(folder / RED)
    item = {"properties": {}, "assets": {"red": {"href": "x.tif"}}}
    (root / "item" / "item.json").write_text(json.dumps(item))
    outside = [folder, tmp_path / "absent", root / ".." / "scene", root / "linked", root]
    with confined([root]):
        assert_same(open_scene(inside), original)
        for source in (*outside, root / RED, root / MTL, root / "item" / "item.json"):
            with pytest.raises(LandsharpError, match="outside the folders"):
                open_scene(source)
        with pytest.raises(LandsharpError, match="outside the folders"):
            open_scene(inside, pan=folder)
        with pytest.raises(LandsharpError, match="outside the folders"):
            open_image(folder / RED)
    assert_same(open_scene(root / RED), original)

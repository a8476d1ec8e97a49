import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import typer

import landsharp as ls
from commands import run
from landsharp import cli
from readers import stac_server

SCORES = {"rmse", "cc", "uiqi", "q2n", "ergas", "sam", "bias", "mae", "bands"}


def strict_json(finished):
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def test_help_imports_no_numerical_library():
    line = [sys.executable, "-X", "importtime", "-m", "landsharp", "fuse", "--help"]
    finished = subprocess.run(line, capture_output=True, encoding="utf-8", check=True)
    imported = {entry.split("|")[-1].strip() for entry in finished.stderr.splitlines()}
    assert "typer" in imported and "<bool>" not in finished.stdout
    assert not imported & {"numpy", "scipy", "numba", "rasterio", "pandas", "xarray", "dask"}


def test_fuse_the_real_pair_and_score_it(shared, reykjavik, tmp_path):
    folder, out = shared / "data/pair-reykjavik", tmp_path / "fused.tif"
    scenes = (folder / "landsat", "--sentinel2", folder / "sentinel2")
    finished = run("fuse", *scenes, "--method", "atprk3", "-o", out)
    assert (finished.returncode, finished.stdout) == (0, "")
    with rasterio.open(out) as dataset:
        assert (dataset.res, dataset.shape) == ((10, 10), (288, 288))
        np.testing.assert_allclose(dataset.read(), ls.fuse(reykjavik, "atprk3").values, atol=1e-6)
    scores = strict_json(run("score", out, out, "--json"))
    assert scores.keys() >= SCORES and (scores["rmse"], scores["bands"]["red"]["cc"]) == (0, 1)
    found = strict_json(run("register", *scenes, "--json"))
    assert found.keys() == {"east", "north", "affine", "tie_points", "rmse"}
    assert found["east"] == pytest.approx(reykjavik.registrations[0].east)


def test_brovey_on_a_real_scene_has_the_pans_grid_and_no_fringe(shared, tmp_path):
    folder = shared / "data/l8-flathead"
    assert run("fuse", folder, "--method", "brovey", "-o", tmp_path / "b.tif").returncode == 0
    with (
        rasterio.open(tmp_path / "b.tif") as out,
        rasterio.open(next(folder.glob("*B8.TIF"))) as pan,
    ):
        assert (out.transform, out.shape) == (pan.transform, pan.shape)
        missing = np.isnan(out.read())
    assert (missing == missing[0]).all() and 0.12 < missing.mean() < 0.16


def test_fuse_uses_mtf_adaptive_by_default(chart, tmp_path):
    paths = [tmp_path / name for name in ("a.tif", "e.tif")]
    assert run("fuse", "sample:chart", "-o", paths[0], "--uncertainty", paths[1]).returncode == 0
    for path, layer in zip(paths, ("image", "uncertainty"), strict=True):
        with rasterio.open(path) as dataset:
            np.testing.assert_allclose(
                dataset.read(), ls.fuse(chart, "mtf-adaptive", layer=layer), atol=1e-6
            )


def test_fuse_writes_the_change_in_an_index(tmp_path):
    dates = ("sample:chart:change=0", "sample:chart")
    line = ("fuse", dates[0], "--later", dates[1], "--index", "ndvi", "--method", "fihs")
    assert run(*line, "-o", tmp_path / "c.tif").returncode == 0
    expected = ls.change(*(ls.index(ls.fuse(ls.open_pair(date), "fihs")) for date in dates))
    with rasterio.open(tmp_path / "c.tif") as dataset:
        np.testing.assert_allclose(dataset.read(1), expected, atol=1e-5)
    assert abs(expected).max() > 0.3


def test_compare_as_json_and_csv(chart, tmp_path):
    methods = ("--method", "Cubic", "--method", "atprk3:window=5")
    report = strict_json(
        run("compare", "sample:chart", *methods, "--json", "--csv", tmp_path / "t.csv")
    )
    assert report["protocol"] == "wald" and report["simulated"]
    assert [row["method"] for row in report["results"]] == ["Cubic", "atprk3:window=5"]
    assert report["results"][0].keys() >= SCORES | {"coherence", "seconds"}
    expected = pytest.approx(list(ls.compare(chart, ["cubic", "atprk3"])["q2n"]))
    assert [row["q2n"] for row in report["results"]] == expected
    with (tmp_path / "t.csv").open() as table:
        assert [float(row["q2n"]) for row in csv.DictReader(table)] == expected


def test_compare_prints_a_table_with_its_caveats():
    lines = run("compare", "sample:chart", "--protocol", "sentinel2").stdout.splitlines()
    assert "simulated" in lines[0].lower()
    assert any(line.split()[:2] == ["*", "adaptive"] for line in lines)
    assert "scored against its own input" in lines[-1]


def test_inspect_and_methods():
    facts = strict_json(run("inspect", "sample:chart", "--json"))
    assert (facts["crs"], facts["bands"]["pan"]["resolution"], facts["date"]) == (
        "EPSG:32618",
        15,
        None,
    )
    assert "pan_bands=selective|all" in run("methods").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fuse sample:chart --method brovy -o out.tif", "Did you mean 'brovey'"),
        ("fuse [bold]missing -o out.tif", "[bold]missing"),
        ("fuse sample:chart -o nowhere/out.tif", "folder does not exist"),
        ("fuse sample:chart -o out.tif --dtype int8", "float32, uint16"),
        ("fuse sample:chart -o out.tif --index ndvi --dtype uint16", "reflectance only"),
        ("fuse sample:chart -o out.tif --uncertainty out.tif", "two outputs"),
        ("fuse sample:chart -o out.tif --grid sentinel2 --resolution 15", "10, 20 and 60 m"),
        (
            "fuse sample:chart -o out.tif --method cubic --scheduler bad://127.0.0.1:1",
            "No Dask scheduler",
        ),
        ("fuse missing -o out.png", "End the name in .tif"),
        ("fuse missing -o out.zarr", "End the name in .tif"),
        ("fuse missing -o out.tif --reliance out.JPG", "ends in .jpg"),
        ("fuse missing -o out/", "names a folder"),
        ("fuse sample:chart -o out.tif --calibration 300 0.2", "Add --index spm"),
        ("fuse sample:chart -o out.tif --sharpen-index", "leave out --sharpen-index"),
        ("score a.tif b.tif", "a.tif"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_leaves_nothing(tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    finished = run(*line.split())
    assert (finished.returncode, finished.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in finished.stderr and "Traceback" not in finished.stderr


def test_output_that_cannot_hold_every_character_is_still_written(command):
    finished = command("methods", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert finished.returncode == 0 and "over 4 x 4 pixels" in finished.stdout
    assert "?" not in finished.stdout


def test_every_command_that_opens_scenes_takes_the_flags_that_errors_advise():
    commands = typer.main.get_command(cli.app).commands
    for name in commands.keys() - {"score", "methods"}:
        flags = {flag for parameter in commands[name].params for flag in parameter.opts}
        wanted = {"--bands", "--sensor", "--scale", "--offset"}
        if "--sentinel2" in flags:
            wanted |= {"--pan", "--sentinel2-bands", "--sentinel2-scale", "--sentinel2-offset"}
        assert wanted <= flags, name


def test_the_usual_job_imports_no_library_that_it_does_not_need(command, tmp_path):
    stored = Path(__file__).with_name("released") / "aecdcf6" / "stored"
    scenes = ("landsat.tif", "--pan", "pan.tif", "--sentinel2", "sentinel2.tif")
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    finished = command("fuse", *scenes, "-o", tmp_path / "f.tif", cwd=stored, env=timed)
    imported = {entry.split("|")[-1].strip() for entry in finished.stderr.splitlines()}
    assert finished.returncode == 0 and "rasterio" in imported
    assert not imported & {"pandas", "xarray", "dask.array", "distributed", "zarr", "pystac"}


def test_find_a_partner_and_fuse_with_it(shared, reykjavik, tmp_path):
    folder, served = shared / "data/pair-reykjavik", tmp_path / "served"
    served.mkdir()
    keys = {
        "blue": "B02",
        "green": "B03",
        "red": "B04",
        "nir": "B08",
        "swir16": "B11",
        "swir22": "B12",
    }
    assets = {k: Path(shutil.copy(folder / f"sentinel2/{b}.tif", served)) for k, b in keys.items()}
    with stac_server.serve(served) as server:
        server.publish([stac_server.sentinel2_item("partner", "2020-07-03", assets, cloud=4.0)])
        search = (
            "find",
            folder / "landsat",
            "--date",
            "2020-07-01",
            "--catalogue",
            server.catalogue,
        )
        (found,) = strict_json(run(*search, "--json"))["results"]
        assert (found["gap_days"], found["cloud_percent"]) == (2, 4)
        assert found["href"] in run(*search).stdout
        fusing = (
            "fuse",
            folder / "landsat",
            "--sentinel2",
            found["href"],
            "-o",
            tmp_path / "f.tif",
        )
        assert run(*fusing).returncode == 0
    with rasterio.open(tmp_path / "f.tif") as dataset:
        np.testing.assert_allclose(dataset.read(), ls.fuse(reykjavik).values, atol=1e-6)


def test_an_input_is_never_overwritten(shared, tmp_path):
    folder = shutil.copytree(shared / "data/pair-reykjavik/landsat", tmp_path / "scene")
    folder.chmod(0o755)
    before = (folder / "B4.tif").read_bytes()
    finished = run("fuse", folder, "-o", folder / "B4.tif", "--overwrite")
    assert finished.returncode == 2 and "one of the inputs" in finished.stderr
    assert (folder / "B4.tif").read_bytes() == before


@pytest.mark.parametrize("form", ["--compress=none", "--compress=deflate", "--cog"])
def test_a_full_disk_harms_no_existing_file(command, tmp_path, form):
    resource = pytest.importorskip("resource", reason="file sizes can be limited only on Unix")
    target = tmp_path / "out.tif"
    target.write_bytes(b"precious")
    finished = command(
        *("fuse", "sample:chart", "--method", "atprk1", "-o", target, "--overwrite", form),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000)),
    )
    assert finished.returncode == 2 and "free space" in finished.stderr
    assert (list(tmp_path.iterdir()), target.read_bytes()) == ([target], b"precious")

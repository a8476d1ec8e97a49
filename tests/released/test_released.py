"""What users wrote and stored with each release still works.

Each release has a folder, whose `record.py` made its `stored`.
"""

import csv
import json
import runpy
import shutil
from functools import partial
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pytest
import rasterio
import rioxarray

import landsharp as ls
from commands import run
from landsharp_dashboard.lessons import read_lessons
from landsharp_dashboard.session.state import State
from released.cubes import read_cube

HERE = Path(__file__).parent
STORED = HERE / "aecdcf6" / "stored"
"""The first release's files. Its scenes are the inputs of every release's program."""
RESULTS = {
    "aecdcf6": ("fused.tif", "reliance.tif", "brovey.tif", "ndvi.tif", "altered.tif"),
    "35e5e2a": ("default.tif",),
}
"""By release, the files that its program wrote."""

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*has no swir1, swir2"),
    pytest.mark.filterwarnings("ignore:A date is unknown"),
    pytest.mark.filterwarnings("ignore:.*not known to be surface reflectance"),
]


def stored(release, name):
    return HERE / release / "stored" / name


def recorded(release, name):
    return json.loads(stored(release, f"{name}.json").read_text(encoding="utf-8"))


def program(release):
    return runpy.run_path(HERE / release / "program.py")


@pytest.fixture
def among_the_scenes(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
    Path("scores.csv").unlink()


def assert_has_all_of(new, old, *, numbers=True):
    """Keys may have been added, and none may have gone or changed."""
    if isinstance(old, dict):
        for key in old.keys() - {"seconds"}:
            assert_has_all_of(new[key], old[key], numbers=numbers)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_has_all_of(*pair, numbers=numbers)
    elif numbers:
        assert new == (pytest.approx(old, rel=1e-4, abs=1e-6) if isinstance(old, float) else old)
    else:
        assert type(new) is type(old)


def assert_same_image(name, release):
    with rasterio.open(stored(release, name)) as old, rasterio.open(name) as new:
        for fact in ("crs", "transform", "dtypes", "descriptions", "scales", "offsets"):
            assert getattr(new, fact) == getattr(old, fact), (name, fact)
        kept = old.tags().keys() - {"landsharp_version", "registration"}
        assert {key: new.tags()[key] for key in kept} == {key: old.tags()[key] for key in kept}
        one_step = 1 if old.dtypes[0] == "uint16" else 1e-5
        np.testing.assert_allclose(new.read(), old.read(), atol=one_step, rtol=0)


@pytest.mark.parametrize("release", RESULTS)
def test_a_program_finds_the_same_numbers_and_writes_the_same_files(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_has_all_of(program(release)["main"](), recorded(release, "program"))
    for name in RESULTS[release]:
        assert_same_image(name, release)


def test_a_program_makes_the_same_cube_of_clear_days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Screening is now the default, and leaves the harmonisation slightly fewer pixels.
    monkeypatch.setattr(ls, "open_series", partial(ls.open_series, screen=False), raising=False)
    assert_has_all_of(program("35e5e2a")["season"](), recorded("35e5e2a", "season"))


def test_fuse_keeps_its_flags_and_writes_the_same_files(among_the_scenes):
    for line in recorded("35e5e2a", "fusing"):
        finished = run(*line.split())
        assert finished.returncode == 0, finished.stderr
    for name in ("ndvi20.tif", "part.tif", "part-errors.tif", "part-reliance.tif"):
        assert_same_image(name, "35e5e2a")


@pytest.mark.parametrize(("name", "line"), recorded("35e5e2a", "cubes").items())
def test_a_stored_cube_takes_earlier_and_later_days_as_its_release_would(name, line, tmp_path):
    shutil.unpack_archive(stored("35e5e2a", f"{name}.zip"), tmp_path)
    path = tmp_path / name
    old_record, old = read_cube(path)
    finished = run(*line.split(), "-o", path)
    assert finished.returncode == 0, finished.stderr
    assert "Wrote 4 days" in finished.stderr

    record, layers = read_cube(path)
    dates = list(dict.fromkeys(key.split("/")[0] for key in layers))
    assert dates == [f"2023-05-{day:02}" for day in (5, 11, 13, 21, 29, 31)]
    for key, plane in old.items():
        np.testing.assert_array_equal(layers[key], plane, key, strict=True)
    with np.load(stored("35e5e2a", f"{path.stem}-added.npz")) as added:
        for key, plane in added.items():
            np.testing.assert_allclose(layers[key], plane, atol=1e-5, rtol=0, err_msg=key)
    for key in ("transform", "bands", "settings", "reference", "harmonisation", "days"):
        assert_has_all_of(record[key], old_record[key])
    assert "Nothing to add" in run(*line.split(), "-o", path).stderr


@pytest.mark.parametrize("name", ["bands.zarr", "bands.nc", "bands"])
def test_a_program_continues_a_stored_cube_and_cannot_mix_methods_in_it(name, tmp_path):
    shutil.unpack_archive(stored("35e5e2a", f"{name}.zip"), tmp_path)
    path = tmp_path / name
    record, old = read_cube(path)
    bbox = record["settings"]["bbox"]
    series = ls.open_series("sample:season", bbox=bbox, start="2023-05-31", end="2023-05-31")
    with pytest.raises(ls.LandsharpError, match="mtf-adaptive"):
        ls.write(ls.fuse(series, "cubic"), path)
    np.testing.assert_equal(read_cube(path), (record, old))

    _, layers = read_cube(ls.write(ls.fuse(series), path))
    np.testing.assert_equal({key: layers[key] for key in old}, old)
    with np.load(stored("35e5e2a", "bands-added.npz")) as added:
        for key in ("2023-05-31/red", "2023-05-31/swir1", "2023-05-31/source"):
            np.testing.assert_allclose(layers[key], added[key], atol=1e-5, rtol=0, err_msg=key)


@pytest.mark.parametrize("release", RESULTS)
def test_commands_keep_their_flags_json_keys_and_csv_columns(release, among_the_scenes):
    for line, old in recorded(release, "commands").items():
        finished = run(*line.split())
        assert finished.returncode == 0, finished.stderr
        # The samples are simulated anew, and more truly than they were.
        assert_has_all_of(json.loads(finished.stdout), old, numbers="sample:" not in line)
    old, new = (
        list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for path in (stored(release, "scores.csv"), Path("scores.csv"))
    )
    assert [column for column in new[0] if column in old[0]] == list(old[0])
    for column in ("q2n", "rmse_red"):
        assert float(new[1][column]) == pytest.approx(float(old[1][column]), rel=1e-4)


def test_stored_results_open_whole():
    scene = ls.open_scene(STORED / "brovey.tif", mission="landsat")
    with rasterio.open(STORED / "brovey.tif") as dataset:
        red = dataset.read(3, masked=True) * 2.75e-5 - 0.2
    np.testing.assert_allclose(scene.bands["red"].read().values[0], red.filled(np.nan), atol=1e-6)
    with (
        rioxarray.open_rasterio(STORED / "fused.tif") as fused,
        rioxarray.open_rasterio(STORED / "ndvi.tif") as ndvi,
    ):
        np.testing.assert_allclose(ls.index(fused), ndvi[0], atol=1e-6)
        assert ls.index(fused).method == "atprk3:window=3"


@pytest.mark.parametrize(
    ("query", "meaning"), [link for name in RESULTS for link in recorded(name, "links").items()]
)
def test_a_link_keeps_its_meaning(query, meaning):
    state, problems = State("sample:virginia").updated(parse_qs(query))
    assert problems == []
    found = {key: getattr(state, key) for key in meaning}
    spelled = {key: getattr(value, "spec", value) or None for key, value in found.items()}
    assert json.loads(json.dumps(spelled)) == {key: old or None for key, old in meaning.items()}


def test_a_lesson_still_loads(tmp_path):
    shutil.copy(STORED / "lesson.toml", tmp_path / "mine.toml")
    lessons, problems = read_lessons(tmp_path)
    assert problems == []
    assert lessons["mine"].state().b.spec.startswith("lpad") and len(lessons["mine"].choices) > 1

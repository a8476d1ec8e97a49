"""How `stored` was made: by running this file with release 35e5e2a installed, and with
`tests` on the PYTHONPATH.

Do not run it with later code, which would only prove that code equal to itself.
"""

import json
import os
import runpy
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from landsharp_dashboard.tabs.time_view import TimeView

import landsharp as ls
from landsharp_dashboard.session.state import State
from released import recording
from released.cubes import read_cube

HERE = Path(__file__).resolve().parent
STORED = HERE / "stored"
PROGRAM = runpy.run_path(HERE / "program.py")

SCENES = "landsat.tif --pan pan.tif --sentinel2 sentinel2.tif --no-register"
COMMANDS = [
    f"compare {SCENES} --sensor landsat-8 --scale 1 --offset 0 --sentinel2-scale 1 "
    "--sentinel2-offset 0 --method cubic --method mtf-adaptive --protocol wald-mtf --ratio 2 "
    "--score-bands red,nir --json --csv scores.csv",
    f"compare {SCENES} --method brovey --protocol full --json",
    f"compare {SCENES} --method gsa --index ndvi --sharpen-index --ratio 2 --json",
    "score fused.tif fused.tif --json",
    "inspect sentinel2.tif --bands blue,green,red,nir --sensor sentinel-2a --json",
]
FUSING = [
    f"fuse {SCENES} --index ndvi --sharpen-index --grid sentinel2 --resolution 20 -o ndvi20.tif",
    f"fuse {SCENES} --bbox 501090 4195920 501390 4196220 --dtype uint16 --compress zstd --cog "
    "--uncertainty part-errors.tif --reliance part-reliance.tif --overwrite -o part.tif",
]
RESULTS = ("default.tif", "ndvi20.tif", "part.tif", "part-errors.tif", "part-reliance.tif")

CLOUD_EDGES = "series sample:season --bbox 445480 4175000 445720 4175240"
"""Cloud hides a part of this area on 11, 13 and 31 May."""
FIRST, LATER = "--start 2023-05-13 --end 2023-05-21", "--start 2023-05-05 --end 2023-05-31"
CUBES = {
    "bands.zarr": "",
    "bands.nc": "",
    "bands": "",
    "ndvi.zarr": "--index ndvi --method brovey --no-harmonise --no-register",
}
VIEWS = [
    {"tab": "time", "day": "2023-06-06", "curve": "nir", "pixel": "444833,4173622"},
    {"tab": "time", "series": ["may", "june"], "picture": "false-colour"},
    {"b": "mtf-adaptive", "protocol": "withheld", "reference": ["a", "b"], "adjacent": "c"},
    {"sensor": "landsat-7", "scale": "0.0001", "offset": "0", "sentinel2_offset": "-0.1"},
    {"tab": "indices", "sharpen_index": "true", "protocol": "wald-mtf"},
]


def record_cubes():
    """Keep each cube as it was first written, and the days that a second run added to it."""
    second_runs, added = {}, {}
    for name, flags in CUBES.items():
        folder = Path(f"{name}-alone")
        folder.mkdir()
        recording.landsharp(f"{CLOUD_EDGES} {FIRST} {flags} -o {folder}/{name}")
        shutil.make_archive(STORED / name, "zip", folder)
        _, before = read_cube(folder / name)
        second_runs[name] = f"{CLOUD_EDGES} {LATER} {flags}".strip()
        recording.landsharp(f"{second_runs[name]} -o {folder}/{name}")
        _, after = read_cube(folder / name)
        new = {key: after[key] for key in sorted(after.keys() - before.keys())}
        # Every store holds the same pixels, so one copy serves for all.
        np.testing.assert_equal(new, added.setdefault(Path(name).stem, new))
    for stem, layers in added.items():
        np.savez_compressed(STORED / f"{stem}-added.npz", **layers)
    return second_runs


def record_time_tab():
    """What Export CSV gives for the pixel on which the tab opens."""
    series = ls.open_series("sample:season", bbox=PROGRAM["CLEAR_FIELDS"], end="2023-05-11")
    view = TimeView.of(State("sample:chart"), SimpleNamespace(series=lambda state: series))
    readings = [view.reading(day) for day in view.timeline.days]
    (STORED / "time-tab.csv").write_text(view.curve(readings)["csv"], encoding="utf-8")


def main():
    STORED.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        os.chdir(shutil.copytree(PROGRAM["SCENES"], work, dirs_exist_ok=True))
        Path("scores.csv").unlink()
        found, season, cubes = PROGRAM["main"](), PROGRAM["season"](), record_cubes()
        printed = {line: json.loads(recording.landsharp(line)) for line in COMMANDS}
        for line in FUSING:
            recording.landsharp(line)
        for name in (*RESULTS, "scores.csv"):
            shutil.copy(name, STORED)
        os.chdir(STORED)
    record_time_tab()
    links = recording.links(State("sample:chart"), VIEWS)
    recording.save(
        program=found, season=season, commands=printed, fusing=FUSING, cubes=cubes, links=links
    )


if __name__ == "__main__":
    main()

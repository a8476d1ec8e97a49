"""How `stored` was made: by running this file with release aecdcf6 installed, and with
`tests` on the PYTHONPATH.

Do not run it with later code, which would only prove that code equal to itself.
"""

import json
import os
import runpy
import shutil
from pathlib import Path

import rasterio
from landsharp_dashboard.state import State

import landsharp as ls
import landsharp_dashboard
from released import recording

HERE = Path(__file__).resolve().parent
SHORE = (501_000, 4_195_620, 501_720, 4_196_340)
"""A piece of sample:chart with land and water."""
SCENES = "landsat.tif --pan pan.tif --sentinel2 sentinel2.tif --no-register"
COMMANDS = [
    f"compare {SCENES} --method cubic --method mtf-glp --ratio 2 --json --csv scores.csv",
    "score fused.tif fused.tif --ratio 3 --json",
    "inspect landsat.tif --pan pan.tif --json",
    "register sample:chart --json",
]
VIEWS = [
    {},
    {"a": "brovey", "b": "atprk3:window=3", "protocol": "truth", "layout": "swipe"},
    {"b": "adaptive", "tab": "inside", "inside": "reliance", "band": "nir", "step": "first"},
    {"tab": "indices", "index": "change", "later": "sample:chart:change=0", "register": "false"},
    {"tab": "ranking", "protocol": "full", "area": "501000,4197000,502500,4198500"},
    {"show": "swir", "layer": "pan", "scores": "cc", "probe": "501000,4197000"},
    {"tab": "learn", "lesson": "shift", "guess": "1", "protocol": "sentinel2"},
]


def store(name, patch, bands):
    count, height, width = patch.values.shape
    place = (patch.grid.crs.to_wkt(), patch.grid.affine)
    with rasterio.open(name, "w", "GTiff", width, height, count, *place, "float32") as file:
        file.write(patch.values)
        file.descriptions = bands


def main():
    (HERE / "stored").mkdir(exist_ok=True)
    os.chdir(HERE / "stored")
    pair = ls.open_pair("sample:chart:east=0,north=0", bbox=SHORE, register=False)
    inputs = pair.inputs(pair.grid)
    store("landsat.tif", inputs.landsat, pair.bands)
    store("pan.tif", inputs.pan, ["pan"])
    store("sentinel2.tif", inputs.sentinel2[0].fine, inputs.sentinel2[0].fine_bands)
    found = runpy.run_path(HERE / "program.py")["main"]()
    printed = {line: json.loads(recording.landsharp(line)) for line in COMMANDS}
    links = recording.links(State("sample:chart"), VIEWS)
    recording.save(program=found, commands=printed, links=links)
    lessons = Path(landsharp_dashboard.__file__).with_name("lessons")
    shutil.copy(lessons / "2-shift.toml", "lesson.toml")


if __name__ == "__main__":
    main()

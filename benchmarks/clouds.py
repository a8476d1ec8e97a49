"""`python -m benchmarks.clouds` measures `--detect-clouds` for docs/validation/seasons.md."""

import json
import time
import warnings
from dataclasses import replace
from pathlib import Path

import landsharp as ls
from benchmarks import pages
from landsharp.pairing.cloud_detection import with_detected_clouds
from landsharp.rasters.masking import touched
from landsharp.scene import Scene

SHARED = Path(__file__).resolve().parents[2] / "shared"
THURGAU = SHARED / "seasons" / "thurgau"


def thurgau(dates: list[str]) -> list[Scene]:
    patterns = [f"*_{date.replace('-', '')}T*_B02_*" for date in dates]
    return [ls.open_scene(next((THURGAU / "scenes").glob(pattern))) for pattern in patterns]


def masked(scenes: list[Scene]) -> str:
    """The mean share of the scenes' valid pixels that their masks cover."""
    if scenes[0].cloud is None:
        return "No mask"
    shares = [touched(s.cloud, s.grid)[s.bands["nir"].read().valid].mean() for s in scenes]
    return f"{sum(shares) / len(shares):.1%}"


def measure_masks() -> str:
    sky = json.loads((THURGAU / "sky.json").read_text())
    data = SHARED / "data"
    cases = {
        "Thurgau, Sentinel-2: 4 overcast dates": thurgau(sky["overcast"]),
        "Thurgau: 3 clear dates": thurgau(sky["clear"]),
        "Thurgau: 2 dates of cumulus and shadow": thurgau(["2018-05-05", "2018-06-21"]),
        "Thurgau: 2 dates with thin haze": thurgau(["2018-07-14", "2018-09-29"]),
        "Flathead, Landsat 8: cumulus and snow": [ls.open_scene(data / "l8-flathead")],
        "Momotombo, Landsat 8: cloud and a volcano": [ls.open_scene(data / "l8-momotombo")],
        "Liverpool, Landsat 8: a clear coast": [ls.open_scene(data / "l8-liverpool")],
    }
    rows = []
    for name, scenes in cases.items():
        alone = [with_detected_clouds(replace(scene, cloud=None)) for scene in scenes]
        both = [with_detected_clouds(scene) for scene in scenes]
        rows.append([name, masked(scenes), masked(alone), masked(both)])
    return pages.table(["Scenes", "Product's mask", "Detector", "Both"], rows)


def seconds_per_million_pixels() -> float:
    scene = with_detected_clouds(replace(ls.open_scene(SHARED / "data/l8-flathead"), cloud=None))
    whole_tiles = scene.grid[:576, :576]
    start = time.process_time()
    touched(scene.cloud, whole_tiles)
    return (time.process_time() - start) / (whole_tiles.height * whole_tiles.width / 1e6)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ls.LandsharpWarning)
    table = measure_masks()
    print(table, f"{seconds_per_million_pixels():.1f} CPU seconds per million pixels", sep="\n\n")
    pages.fill("validation/seasons.md", {"masks": table})

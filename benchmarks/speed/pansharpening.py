"""Landsat without Sentinel-2, by the default method and by Brovey, beside `gdal_pansharpen`."""

import shutil
import statistics
from pathlib import Path

from benchmarks import pages
from benchmarks.speed.processes import SMALL_CACHE, UNCOMPRESSED, Cost, each, fuse, rounds
from landsharp.bands import OLI_PAN_WEIGHTS

SIZES = {"3600": ("3,600²", 5), "7000": ("7,000²", 3), "full": ("15,600², a whole scene", 3)}
"""By the folder of the inputs: the pixels of the result, and how often each job is run."""
DEFAULT, BROVEY, GDAL = "Default method", "Brovey", "`gdal_pansharpen`"

Runs = dict[str, list[Cost]]


def run(folder: Path) -> dict[str, Runs]:
    """For each size, every run of every job."""
    output = folder / "out.tif"
    rounds(jobs(folder / "3600", output), output)  # Compiles the kernels.
    return {
        title: rounds(jobs(folder / name, output), output, repeats)
        for name, (title, repeats) in SIZES.items()
    }


def jobs(scenes: Path, output: Path) -> dict[str, list]:
    """GDAL's Brovey is at its quickest, and has the weights that Landsharp uses."""
    pan, *bands = (next((scenes / "landsat").glob(f"*_B{n}.TIF")) for n in (8, 2, 3, 4, 5, 6, 7))
    weights = each("-w", [*OLI_PAN_WEIGHTS.values(), 0, 0, 0])
    program = shutil.which("gdal_pansharpen.py") or "gdal_pansharpen"
    tuned = ["-r", "cubic", "-threads", "ALL_CPUS", "-co", "TILED=YES", *weights, *SMALL_CACHE]
    return {
        DEFAULT: fuse(scenes / "landsat", None, output, *UNCOMPRESSED),
        BROVEY: fuse(scenes / "landsat", None, output, "--method", "brovey", *UNCOMPRESSED),
        GDAL: [program, "-q", pan, *bands, output, *tuned],
    }


def table(sizes: dict[str, Runs]) -> str:
    """Each run is divided by GDAL's of the same round. A ratio is their median, and their range."""
    rows = []
    for title, runs in sizes.items():
        row = [title, str(len(runs[GDAL])), _cost(runs[GDAL])]
        for job in (DEFAULT, BROVEY):
            ratios = [own.wall / gdal.wall for own, gdal in zip(runs[job], runs[GDAL], strict=True)]
            spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
            row += [_cost(runs[job]), f"**{statistics.median(ratios):.2f}** ({spread})"]
        rows.append(row)
    return pages.table(["Pixels", "Runs", GDAL, DEFAULT, "Ratio", BROVEY, "Ratio"], rows)


def _cost(runs: list[Cost]) -> str:
    wall = statistics.median(cost.wall for cost in runs)
    return f"{wall:.1f} s, {max(cost.megabytes for cost in runs):,.0f} MB"

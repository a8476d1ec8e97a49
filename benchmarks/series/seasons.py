"""Real, cloudy seasons: the error of estimates for withheld dates, and what screening keeps.

Each case has `scenes/`, the withheld Sentinel-2 dates in `truth/`, and in `sky.json` its wholly
clear and wholly overcast dates. `score.py` beside the cases defines the error.
"""

import runpy
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio

from benchmarks.speed.processes import LANDSHARP, measure

BEST_RIVALS = {
    "itoiz": (0.02725, "FORCE's RBF, masks widened by 300 m"),
    "thurgau": (0.01076, "linear interpolation"),
    "missouri": (0.01177, "linear interpolation"),
}
"""The best of five usual recipes for each case, in our own versions, on an unscreened cube."""


class Result(NamedTuple):
    error: float
    covered: float
    """The share of the withheld values that lie within two standard errors."""
    kept: dict[str, float]


def measure_case(case: Path) -> Result:
    """By the command, with its default settings."""
    scorer = runpy.run_path(str(case.parent / "score.py"))
    truths = sorted((case / "truth").glob("*.tif"))
    days = [word for path in truths for word in ("--at", path.stem)]
    with tempfile.TemporaryDirectory() as name:
        estimates, observed = Path(name) / "estimates.zarr", Path(name) / "days.zarr"
        measure([*LANDSHARP, "series", case / "scenes", *days, "--uncertainty", "-o", estimates])
        measure([*LANDSHARP, "series", case / "scenes", "-o", observed])
        cube = scorer["open_cube"](estimates)
        covered = np.concatenate([_covered(scorer, cube, path) for path in truths]).mean()
        kept = scorer["kept"](case, scorer["open_cube"](observed))
        return Result(scorer["error"](case, cube), float(covered), kept)


def _covered(scorer: dict[str, Any], cube: Any, path: Path) -> np.ndarray:
    with rasterio.open(path) as truth:
        day, edge = cube.sel(time=path.stem).squeeze(), round(scorer["EDGE_METRES"] / truth.res[0])
        inner, found = np.s_[edge:-edge, edge:-edge], []
        for name, real in zip(truth.descriptions, truth.read(masked=True), strict=True):
            value, error = (scorer["on_truth_grid"](day[n], truth) for n in (name, f"{name}_error"))
            is_within = np.abs(value - real.filled(0) / 1e4) <= 2 * error
            found.append(is_within[inner][~real.mask[inner]])
    return np.concatenate(found)

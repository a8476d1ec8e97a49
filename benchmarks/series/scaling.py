"""What `landsharp series` costs, and how that grows with the number of dates."""

import shutil
import sys
from pathlib import Path

from benchmarks.speed.processes import LANDSHARP, Cost, measure


def cost(downloads: Path, output: Path, *flags: str | Path) -> Cost:
    """Of the whole process."""
    shutil.rmtree(output, ignore_errors=True)
    return measure([*LANDSHARP, "series", downloads, "-o", output, *flags], [output])


def floor(downloads: Path, cube: Path) -> Cost:
    """Of a process that only reads the downloads, and stores a cube of the size of `cube`."""
    script = Path(__file__).with_name("floor.py")
    return measure([sys.executable, script, downloads, cube, cube.with_name("floor.zarr")])

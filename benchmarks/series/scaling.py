"""How the cost of `landsharp series` grows with the number of dates."""

import datetime
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio

from landsharp.samples import season
from landsharp.scene import Scene

LANDSAT_FILES = {"blue": 2, "green": 3, "red": 4, "nir": 5, "swir1": 6, "swir2": 7, "pan": 8}
SENTINEL2_FILES = {"blue": 2, "green": 3, "red": 4, "nir": 8, "swir1": 11, "swir2": 12}
SEASON_DAYS = 128
METRES = 2880
"""The side of the sample season. It is repeated twice along each axis."""


class Cost(NamedTuple):
    cpu: float
    megabytes: float


def write_downloads(folder: Path, count: int) -> None:
    """`count` scenes as folders of GeoTIFFs: the sample season, and then the same again."""
    scenes = sorted(season.season_scenes(), key=lambda scene: scene.date)
    for number in range(count):
        turn, place = divmod(number, len(scenes))
        date = scenes[place].date + datetime.timedelta(days=SEASON_DAYS * turn)
        _write_scene(scenes[place], f"{date:%Y%m%d}", folder)


def _write_scene(scene: Scene, day: str, folder: Path) -> None:
    if scene.mission == "landsat":
        stem = f"LC08_L1TP_014034_{day}_{day}_02_T1"
        layers = {f"B{LANDSAT_FILES[name]}": band for name, band in scene.bands.items()}
        mask, clear, cloudy = "QA_PIXEL", np.uint16(21824), np.uint16(22280)
    else:
        stem = f"S2A_MSIL1C_{day}T160000_T18SVG"
        layers = {f"B{SENTINEL2_FILES[name]:02}": band for name, band in scene.bands.items()}
        mask, clear, cloudy = "SCL", np.uint8(4), np.uint8(9)
    (folder / stem).mkdir(parents=True)
    for name, raster in (layers | {mask: scene.cloud}).items():
        side, values = round(METRES / raster.grid.affine.a), raster.read().values[0]
        values = np.pad(values, (0, 1), mode="edge")[:side, :side]
        values = np.tile(np.where(values > 0, cloudy, clear) if name == mask else values, (2, 2))
        place = {"crs": str(raster.grid.crs), "transform": raster.grid.affine}
        form = {"dtype": values.dtype, "tiled": True, "compress": "deflate"}
        path = folder / stem / f"{stem}_{name}.tif"
        with rasterio.open(path, "w", "GTiff", 2 * side, 2 * side, 1, **place, **form) as file:
            file.write(values, 1)


def cost(downloads: Path, output: Path, *flags: str | Path) -> Cost:
    """Of the whole process. Needs Unix, for `wait4`."""
    shutil.rmtree(output, ignore_errors=True)
    output.unlink(missing_ok=True)
    line = [sys.executable, "-m", "landsharp", "series", downloads, "-o", output, *flags]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, line))} failed.")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)

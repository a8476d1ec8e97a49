"""The sample season as folders of GeoTIFFs, repeated to any size and length."""

import datetime
from pathlib import Path

import numpy as np
import rasterio

from landsharp.samples import season
from landsharp.scene import Scene

LANDSAT_FILES = {"blue": 2, "green": 3, "red": 4, "nir": 5, "swir1": 6, "swir2": 7, "pan": 8}
SENTINEL2_FILES = {"blue": 2, "green": 3, "red": 4, "nir": 8, "swir1": 11, "swir2": 12}
SEASON_DAYS = 128
METRES = 2880
"""The side of the sample season."""
SCALE = 1e-4
NOISE = 5
"""Counts. Without noise of their own, the repeats would compress better than real ground does."""


def write_downloads(folder: Path, count: int, repeats: int) -> None:
    """`count` scenes, of `repeats` × `repeats` times the area, with cloud that their masks miss."""
    scenes = sorted(season.season_scenes(season.IMPERFECT), key=lambda scene: scene.date)
    for number in range(count):
        turn, place = divmod(number, len(scenes))
        date = scenes[place].date + datetime.timedelta(days=SEASON_DAYS * turn)
        _write_scene(scenes[place], date, folder, repeats)


def _write_scene(scene: Scene, date: datetime.date, folder: Path, repeats: int) -> None:
    day, random = f"{date:%Y%m%d}", np.random.default_rng(date.toordinal())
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
        values = np.tile(np.pad(values, (0, 1), mode="edge")[:side, :side], (repeats, repeats))
        if name == mask:
            values = np.where(values > 0, cloudy, clear)
        else:
            noise = random.integers(-NOISE, NOISE + 1, values.shape, np.int8)
            values = np.nan_to_num(np.maximum(values / SCALE + noise, 1)).round().astype(np.uint16)
        place = {"crs": str(raster.grid.crs), "transform": raster.grid.affine}
        form = {"dtype": values.dtype, "tiled": True, "compress": "deflate"}
        path = folder / stem / f"{stem}_{name}.tif"
        with rasterio.open(path, "w", "GTiff", *values.shape, 1, **place, **form) as file:
            file.write(values, 1)
            if name != mask:
                file.scales, file.nodata = [SCALE], 0

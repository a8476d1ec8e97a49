"""A synthetic month of both missions, made from one pair of `benchmarks.speed.scenes`.

Each date has its own clouds, brightness and position. The masks miss the clouds' thin edges.
"""

import datetime
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.windows import Window
from scipy import ndimage

from benchmarks.speed.scenes import NORTH, WEST

FIRST_DAY = datetime.date(2020, 6, 1)
SENTINEL2_DAYS, LANDSAT_DAYS = (0, 5, 10, 15, 20, 25), (2, 9, 17, 24)
CLOUD_SHARES = (0.05, 0.3, 0.15, 0.45, 0.1, 0.25)
SKY_METRES, CLOUD_METRES = 120, 1500
MARGIN_METRES = 3000
"""Landsat is cut to the tile and this much more, which saves disk and changes no work."""
MASKS = {"SCL": ("uint8", 4, 9, 20), "QA_PIXEL": ("uint16", 21824, 22280, 30)}
"""Each mask's type, its codes for clear and for cloud, and its pixel size."""


def build(landsat: Path, sentinel2: Path, folder: Path) -> Path:
    """Deflated GeoTIFFs, as catalogues have them, in one folder for each date."""
    if (folder.parent / f"{folder.name}.complete").exists():
        return folder
    with rasterio.open(next(sentinel2.glob("*B02.tif"))) as file:
        metres = file.width * 10
    for number, day in enumerate(SENTINEL2_DAYS):
        stem = f"S2A_MSIL1C_{_date(day)}T155121_T18SVH"
        _write_date(sentinel2, folder / stem, day, CLOUD_SHARES[number], metres, "SCL")
    for number, day in enumerate(LANDSAT_DAYS):
        stem = f"LC08_L1TP_014034_{_date(day)}_{_date(day)}_02_T1"
        share = CLOUD_SHARES[-1 - number]
        _write_date(landsat, folder / stem, day, share, metres + MARGIN_METRES, "QA_PIXEL")
    (folder.parent / f"{folder.name}.complete").touch()
    return folder


def _date(day: int) -> str:
    return f"{FIRST_DAY + datetime.timedelta(day):%Y%m%d}"


def _write_date(source: Path, folder: Path, day: int, share: float, metres: int, mask: str) -> None:
    random = np.random.default_rng(day)
    sky = random.normal(size=(metres // SKY_METRES + 2,) * 2)
    sky = ndimage.gaussian_filter(sky, CLOUD_METRES / SKY_METRES)
    opacity = np.clip((sky - np.quantile(sky, 1 - share)) / sky.std() * 4, 0, 1).astype(np.float32)
    is_landsat, shift = mask == "QA_PIXEL", random.uniform(0, 6)
    dark, white = (5000, 35000) if is_landsat else (0, 6000)
    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(source.iterdir()):
        with rasterio.open(path) as file:
            size, crs = round(file.transform.a), file.crs
            side = min(metres // size, file.width)
            place = file.transform if is_landsat else Affine(size, 0, WEST, 0, -size, NORTH)
            counts = file.read(1, window=Window(0, 0, side, side)).astype(np.float32)
        counts[:, 1:] += (counts[:, :-1] - counts[:, 1:]) * np.float32(shift / size)
        counts += (counts - dark) * np.float32(day / 500)
        counts += (white - counts) * _enlarged(opacity, size, side)
        band = path.stem.rpartition("_")[2]
        _write(folder / f"{folder.name}_{band}.tif", counts.astype(np.uint16), crs, place)
    dtype, clear, cloudy, size = MASKS[mask]
    codes = np.where(_enlarged(opacity, size, metres // size) > 0.4, cloudy, clear).astype(dtype)
    _write(folder / f"{folder.name}_{mask}.tif", codes, crs, Affine(size, 0, WEST, 0, -size, NORTH))


def _enlarged(sky: np.ndarray, size: int, side: int) -> np.ndarray:
    cells = np.arange(side) * size // SKY_METRES
    return sky[:, cells][cells]


def _write(path: Path, values: np.ndarray, crs: object, place: Affine) -> None:
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512}
    layout |= {"compress": "deflate", "predictor": 2, "zlevel": 1}
    with rasterio.open(
        path, "w", "GTiff", *values.shape, 1, crs, place, values.dtype, **layout
    ) as file:
        file.write(values, 1)

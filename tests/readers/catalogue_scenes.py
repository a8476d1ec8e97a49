"""Scenes for the stand-in catalogue, with the ids, assets and numbers of the real ones.

The ground is the packaged Sentinel-2 image of Virginia, mirrored to any size. Landsat is simulated
as its mean over 3 × 3 pixels.
"""

import functools
import os

import numpy as np
import rasterio
from affine import Affine
from rasterio.warp import transform_bounds
from rasterio.windows import Window

from landsharp.samples.packaged import virginia_ground
from readers.products import CRS, NORTH, WEST, mtl_groups, mtl_text, write
from readers.stac_server import sentinel2_item

SIDE = 240
"""Of a small scene, in 10 m pixels."""
TILE_SIDE, LANDSAT_SIDE = 10_980, 7_700
SENTINEL2_KEYS = {"B02": 10, "B03": 10, "B04": 10, "B08": 10, "B11": 20, "B12": 20}
EARTH_SEARCH_KEYS = ("blue", "green", "red", "nir", "swir16", "swir22", "scl")
LANDSAT_KEYS = ("blue", "green", "red", "nir08", "swir16", "swir22")
VEGETATION, CLOUD = 4, 9
QA_CLEAR, QA_CLOUD = 1 << 6, 1 << 3


def ground(band, metres, side, start=0):
    """Reflectance on a square of `side` pixels, whose first row and column is `start`."""
    pixels = _coarsened(band, metres // 10)
    period = len(pixels)
    place = np.arange(start, start + side) % (2 * period)
    place = np.minimum(place, 2 * period - 1 - place)
    return pixels[np.ix_(place, place)]


@functools.cache
def _coarsened(band, factor):
    pixels = virginia_ground().values[band]
    side = len(pixels) // factor
    return pixels.reshape(side, factor, side, factor).mean(axis=(1, 3))


def in_degrees(left, top, right, bottom):
    """A box given in metres from the scenes' north-west corner."""
    return transform_bounds(
        CRS, "EPSG:4326", WEST + left, NORTH - bottom, WEST + right, NORTH - top
    )


def _write_small(path, values_of, metres):
    values = values_of(SIDE * 10 // metres, 0)
    return write(path, values, metres, tiled=True, blockxsize=64, blockysize=64, compress="deflate")


def sentinel2(folder, date, *, cloud=0, baseline="05.09", brighter=0, writer=_write_small):
    """A Planetary Computer item. `cloud` is the number of masked rows of 20 m, from the top."""
    day = date.replace("-", "")
    name = f"S2A_MSIL2A_{day}T154819_R054_T18SVG_20240{baseline[1]}01T000000"
    added = 1000 if baseline >= "04" else 0

    def counts(band, metres, side, start):
        return np.rint((ground(band, metres, side, start) + brighter) * 1e4 + added).astype("u2")

    def classes(side, start):
        rows = np.where(np.arange(start, start + side) < cloud, CLOUD, VEGETATION).astype("u1")
        return np.repeat(rows[:, None], side, axis=1)

    def path(key, metres):
        return folder / name / f"T18SVG_{day}T154819_{key}_{metres}m.tif"

    assets = {
        key: writer(path(key, metres), functools.partial(counts, band, metres), metres)
        for band, (key, metres) in enumerate(SENTINEL2_KEYS.items())
    }
    assets["SCL"] = writer(path("SCL", 20), classes, 20)
    properties = {"platform": "Sentinel-2A", "s2:processing_baseline": baseline}
    return sentinel2_item(name, date, assets, **properties)


def as_earth_search(item, applied):
    """The item as Earth Search's `sentinel-2-l2a` has it, which declares the offset."""
    day = item["properties"]["datetime"][:10].replace("-", "")
    bands = {"raster:bands": [{"nodata": 0, "scale": 1e-4, "offset": -0.1}]}
    assets = {
        key: asset | (bands if key != "scl" else {})
        for key, asset in zip(EARTH_SEARCH_KEYS, item["assets"].values(), strict=True)
    }
    properties = item["properties"] | {"earthsearch:boa_offset_applied": applied}
    return item | {"id": f"S2A_18SVG_{day}_0_L2A", "assets": assets, "properties": properties}


def landsat(folder, date, *, level="L2SP", overcast=False, writer=_write_small):
    """An item of `landsat-c2-l2`, or with its PAN of `landsat-c2l1`."""
    day, is_level2 = date.replace("-", ""), level == "L2SP"
    name = f"LC08_{level}_014034_{day}_20240101_02_T1"
    scale, infix = (2.75e-5, "SR_") if is_level2 else (4e-5, "")

    def counts(band, side, start):
        return np.rint((ground(band, 30, side, start) + 0.2) / scale).astype("u2")

    def quality(side, start):
        return np.full((side, side), QA_CLOUD if overcast else QA_CLEAR, "u2")

    def path(ending):
        return folder / name / f"{name}_{ending}"

    assets = {
        key: writer(path(f"{infix}B{band + 2}.TIF"), functools.partial(counts, band), 30)
        for band, key in enumerate(LANDSAT_KEYS)
    }
    assets["qa_pixel"] = writer(path("QA_PIXEL.TIF"), quality, 30)
    assets["qa_radsat"] = writer(path("QA_RADSAT.TIF"), lambda *size: 0 * quality(*size), 30)
    if not is_level2:
        fine = (ground(1, 10, SIDE) + ground(2, 10, SIDE)) / 2
        # In steps of 2.5 m, a PAN pixel spans 6, and the first one starts after 3.
        quarters = fine.repeat(4, 0).repeat(4, 1)[3:-3, 3:-3]
        pan = quarters.reshape(len(quarters) // 6, 6, -1, 6).mean(axis=(1, 3))
        assets["pan"] = write(path("B8.TIF"), ((pan + 0.2) / scale).astype("u2"), 15, shift=7.5)
    assets["mtl.txt"] = path("MTL.txt")
    assets["mtl.txt"].write_text(mtl_text(mtl_groups(name)))
    properties = {"platform": "landsat-8", "landsat:correction": level}
    item = sentinel2_item(name.replace("_20240101", ""), date, assets, **properties)
    return item | {"collection": "landsat-c2-l2" if is_level2 else "landsat-c2l1"}


class WholeTiles:
    """A `writer` of files of the real size. Each band is written once, and linked for other dates.

    The blocks are as large as any catalogue's: 1024 pixels at 10 m, and 512 for the others.
    Without `around`, the files are compressed COGs with overviews, full of pixels. With it, they
    are quick to make: uncompressed, without overviews, and empty but for 20 km around that many
    metres from their corner. Either way every block takes about the same room in its file.
    """

    def __init__(self, around=None):
        self.around, self.written = around, {}

    def __call__(self, path, values_of, metres):
        path.parent.mkdir(parents=True, exist_ok=True)
        band = tuple(path.name.split("_")[-2:])
        if band in self.written:
            os.link(self.written[band], path)
            return path
        side = LANDSAT_SIDE if metres == 30 else TILE_SIDE * 10 // metres
        block = 1024 if metres == 10 else 512
        if self.around is None:
            options = {"blocksize": block, "compress": "deflate", "level": 1, "predictor": 2}
            write(path, values_of(side, 0), metres, driver="COG", resampling="nearest", **options)
        else:
            start, part = (self.around - 10_000) // metres, 20_000 // metres
            values = values_of(part, start)
            layout = {"tiled": True, "blockxsize": block, "blockysize": block}
            transform = Affine(metres, 0, WEST, 0, -metres, NORTH)
            size = side, side, 1, CRS, transform, values.dtype
            with rasterio.open(path, "w", "GTiff", *size, **layout) as dataset:
                dataset.write(values, 1, window=Window(start, start, part, part))
        self.written[band] = path
        return path


def bytes_of_assets(items):
    return sum(asset["href"].stat().st_size for item in items for asset in item["assets"].values())

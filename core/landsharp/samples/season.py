"""`sample:season`: a simulated summer of growth, harvests and cloud, seen by both missions.

The woods, water and field outlines are real Sentinel-2 pixels of Virginia. Everything that
happens on the fields is made up, and so is every cloud.
"""

import datetime
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from cachetools import LRUCache, cached
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.samples.simulation import Conditions, observe
from landsharp.scene import Scene

NAME = "sample:season"
TITLE = "A season in Virginia (simulated)"
FIRST_DAY = datetime.date(2023, 5, 1)

SENTINEL2_DAYS = range(0, 121, 10)
LANDSAT_DAYS = range(4, 121, 8)
"""Days after `FIRST_DAY`. Both missions pass on days 20, 60 and 100."""

CLOUD_COVER = {
    "sentinel-2": {10: 0.15, 30: 0.45, 50: 0.2, 60: 0.3, 70: 1.0, 80: 0.25, 110: 0.1},
    "landsat": {12: 0.12, 44: 0.08, 92: 0.15, 108: 1.0},
}
"""The share of the ground under cloud, by day. Shadows come on top, and other days are clear."""

NARROW_FIELD = (444_833.0, 4_173_622.0)
"""The cube's coordinates of a pixel in a strip of crop that is 20 m wide."""

LANDSAT_GAIN, LANDSAT_OFFSET = 1.06, -0.015
"""Landsat records gain × reflectance + offset, as after another atmospheric correction."""

"""Sigma, in metres, of Landsat's optics beyond its pixel."""

SHIFT_EAST, SHIFT_NORTH = 12.0, -7.0
"""The metres that Sentinel-2 must move to lie on Landsat."""

SENTINEL2_NOISE = 0.001
CLOUD_REFLECTANCE, SHADOW_FACTOR, SHADOW_PIXELS = 0.55, 0.45, 14


def is_season(source: object) -> bool:
    """Whether `source` names the sample season."""
    return isinstance(source, str) and source.partition(":season")[:2] == ("sample", ":season")


def season_scenes(source: str = NAME) -> list[Scene]:
    """Every scene of the season. Their pixels are made when they are first read."""
    if source != NAME:
        raise LandsharpError(f"{NAME} takes no options. Give it without them.")
    return [
        *(_scene("landsat", "landsat-8", day) for day in LANDSAT_DAYS),
        *(_scene("sentinel-2", "sentinel-2a", day) for day in SENTINEL2_DAYS),
    ]


def truth(date: datetime.date) -> Patch:
    """The six bands of the ground on `date`, on the pixels of Sentinel-2 and of the cube."""
    ground = _ground((date - FIRST_DAY).days)
    return Patch(ground.values, grids.moved(ground.grid, -SHIFT_EAST, -SHIFT_NORTH))


def _ground(day: int) -> Patch:
    from landsharp.samples.farmland import ground_on  # SciPy is slow to import.

    return ground_on(day)


def _scene(mission: str, sensor: str, day: int) -> Scene:
    date = FIRST_DAY + datetime.timedelta(days=day)
    layers = {
        name: _Recorded(mission, day, name, patch.grid)
        for name, patch in _recording(mission, 0).items()
    }
    cloud = layers.pop("cloud")
    return Scene(layers, f"{NAME}/{mission}/{date}", sensor, date=date, cloud=cloud, simulated=True)


@dataclass(eq=False)
class _Recorded(Raster):
    """One band of one day. It holds no pixels, so a cluster worker makes its own."""

    mission: str
    day: int
    name: str
    grid: GeoBox

    def pixels(self, window: GeoBox) -> Array:
        return _recording(self.mission, self.day)[self.name].crop(window).values.copy()


@cached(LRUCache(maxsize=32), lock=threading.Lock())
def _recording(mission: str, day: int) -> dict[str, Patch]:
    """What `mission` records on `day`: its bands, and its mask as `cloud`."""
    ground = _ground(day)
    seed = 2 * day + (1 if mission == "landsat" else 0)
    random = np.random.default_rng(seed)
    seen, hidden = _under_clouds(ground, CLOUD_COVER[mission].get(day, 0), random)
    if mission == "landsat":
        values = LANDSAT_GAIN * seen.values + LANDSAT_OFFSET
    else:
        values = seen.values + random.normal(0, SENTINEL2_NOISE, seen.values.shape)
    seen = seen.like(values)
    conditions = Conditions(east=SHIFT_EAST, north=SHIFT_NORTH, seed=seed)
    images = observe(seen, seen, conditions)
    bands: dict[str, Any] = {
        key.removeprefix(f"{mission}/"): patch
        for key, patch in images.items()
        if key.startswith(mission)
    }
    # Sentinel-2's pixels are declared a little off their place, and its mask goes with them.
    mask_grid = ground.grid if mission == "landsat" else bands["red"].grid
    mask = Patch.of(hidden, mask_grid)
    return bands | {"cloud": mask.crop(grids.cover(mask_grid, bands["red"].grid))}


def _under_clouds(ground: Patch, cover: float, random: np.random.Generator) -> tuple[Patch, Array]:
    """The ground with clouds and their shadows on it, and a mask of both."""
    from scipy import ndimage

    if cover == 0:
        return ground, np.zeros(ground.grid.shape, bool)
    height, width = ground.grid.shape
    sky = random.normal(size=(height + SHADOW_PIXELS, width + SHADOW_PIXELS))
    billows = ndimage.gaussian_filter(sky, 22) + 0.12 * ndimage.gaussian_filter(sky, 5)
    clouds = billows >= np.quantile(billows, 1 - cover)
    # The sun stands in the south-east, so each shadow lies north-west of its cloud.
    cloud, shadow = clouds[:height, :width], clouds[SHADOW_PIXELS:, SHADOW_PIXELS:]
    shaded = np.where(shadow, SHADOW_FACTOR * ground.values, ground.values)
    # Like real masks, this one has a rim, which holds the light that the optics spread.
    mask = ndimage.binary_dilation(cloud | shadow, iterations=3)
    return ground.like(np.where(cloud, CLOUD_REFLECTANCE, shaded)), mask

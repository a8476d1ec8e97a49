"""`sample:season`: a simulated summer of growth, harvests and cloud, seen by both missions.

The woods, water and field outlines are real Sentinel-2 pixels of Virginia. Everything that
happens on the fields is made up, and so is every cloud. The masks have all the cloud and shadow,
unless the season is opened as `sample:season:masks=imperfect`.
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
from landsharp.samples.sky import Sky, Weather, poorly_masked_sky, under_masked_clouds
from landsharp.scene import Scene

NAME = "sample:season"
IMPERFECT = f"{NAME}:masks=imperfect"
"""The same season, with cloud edges, small clouds, haze and shadows that its masks miss."""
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

SMALL_CLOUDS = {
    "sentinel-2": {10: 5, 40: 9, 50: 4, 80: 6, 110: 5},
    "landsat": {12: 4, 28: 8, 44: 5, 84: 6},
}
HAZE = {
    "sentinel-2": {30: 0.04, 80: 0.05, 90: 0.08},
    "landsat": {52: 0.07, 76: 0.035, 92: 0.05},
}
"""With imperfect masks, by day: the number of small clouds, and the most that haze adds to blue."""

NARROW_FIELD = (444_833.0, 4_173_622.0)
"""The cube's coordinates of a pixel in a strip of crop that is 20 m wide."""

LANDSAT_GAIN, LANDSAT_OFFSET = 1.06, -0.015
"""Landsat records gain × reflectance + offset, as after another atmospheric correction."""

SHIFT_EAST, SHIFT_NORTH = 12.0, -7.0
"""The metres that Sentinel-2 must move to lie on Landsat."""

SENTINEL2_NOISE = 0.001


def is_season(source: object) -> bool:
    """Whether `source` names the sample season."""
    return isinstance(source, str) and source.partition(":season")[:2] == ("sample", ":season")


def season_scenes(source: str = NAME) -> list[Scene]:
    """Every scene of the season. Their pixels are made when they are first read."""
    if source not in (NAME, IMPERFECT):
        raise LandsharpError(f"There is no {source[:60]}. Give {NAME} or {IMPERFECT}.")
    return [
        *(_scene(source, "landsat", "landsat-8", day) for day in LANDSAT_DAYS),
        *(_scene(source, "sentinel-2", "sentinel-2a", day) for day in SENTINEL2_DAYS),
    ]


def truth(date: datetime.date) -> Patch:
    """The six bands of the ground on `date`, on the pixels of Sentinel-2 and of the cube."""
    ground = _ground((date - FIRST_DAY).days)
    return Patch(ground.values, grids.moved(ground.grid, -SHIFT_EAST, -SHIFT_NORTH))


def true_sky(mission: str, date: datetime.date) -> Sky:
    """The cloud, haze and shadow that `mission` sees in `IMPERFECT`, on the pixels of `truth`."""
    day = (date - FIRST_DAY).days
    random = np.random.default_rng(_seed(mission, day))
    return poorly_masked_sky(_ground(day).grid.shape.yx, _weather(mission, day), random)


def _weather(mission: str, day: int) -> Weather:
    return Weather(
        cover=CLOUD_COVER[mission].get(day, 0),
        small_clouds=SMALL_CLOUDS[mission].get(day, 0),
        haze=HAZE[mission].get(day, 0),
    )


def _seed(mission: str, day: int) -> int:
    return 2 * day + (1 if mission == "landsat" else 0)


def _ground(day: int) -> Patch:
    from landsharp.samples.farmland import ground_on  # SciPy is slow to import.

    return ground_on(day)


def _scene(source: str, mission: str, sensor: str, day: int) -> Scene:
    date = FIRST_DAY + datetime.timedelta(days=day)
    layers = {
        name: _Recorded(source, mission, day, name, patch.grid)
        for name, patch in _recording(NAME, mission, 0).items()
    }
    cloud = layers.pop("cloud")
    name = f"{source}/{mission}/{date}"
    return Scene(layers, name, sensor, date=date, cloud=cloud, simulated=True)


@dataclass(eq=False)
class _Recorded(Raster):
    """One band of one day. It holds no pixels, so a cluster worker makes its own."""

    source: str
    mission: str
    day: int
    name: str
    grid: GeoBox

    def pixels(self, window: GeoBox) -> Array:
        recording = _recording(self.source, self.mission, self.day)
        return recording[self.name].crop(window).values.copy()


@cached(LRUCache(maxsize=32), lock=threading.Lock())
def _recording(source: str, mission: str, day: int) -> dict[str, Patch]:
    """What `mission` records on `day`: its bands, and its mask as `cloud`."""
    ground = _ground(day)
    seed, weather = _seed(mission, day), _weather(mission, day)
    random = np.random.default_rng(seed)
    if source == IMPERFECT and weather != Weather():
        sky = poorly_masked_sky(ground.grid.shape.yx, weather, random)
        seen, hidden = sky.over(ground), sky.mask
    else:
        seen, hidden = under_masked_clouds(ground, weather.cover, random)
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

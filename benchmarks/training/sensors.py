"""A pair as imperfect sensors would record it, and the ground that was there."""

from dataclasses import replace
from functools import cache

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from scipy import ndimage

import landsharp as ls
from benchmarks.training.change import another_day, with_other_detail, with_strips
from benchmarks.training.ground import SIZE, draw_ground, hill_shading
from benchmarks.training.patterns import Random, blurred, displaced, log_uniform, smooth_field
from landsharp.rasters import grids
from landsharp.rasters.raster import InMemory

FINE = GeoBox((SIZE, SIZE), Affine(10, 0, 600_000, 0, -10, 4_200_000), "EPSG:32618")
COARSE = grids.coarsen(FINE, 3)
PAN = grids.moved(grids.refine(COARSE, 2), 7.5, -7.5)
BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
BAND_CHOICES = ([0, 1, 2, 3, 4, 5], [0, 1, 2, 3], [1, 3])


def draw_pair(seed: int) -> ls.Pair:
    """Nearly half of the pairs have real products' faults, and the rest only blur and noise."""
    random = np.random.default_rng(seed)
    dates = random.choice(3, p=[0.24, 0.66, 0.1])
    has_pan = dates == 0 or random.random() < 0.6
    rough = random.random() < 0.45
    ground = draw_ground(random)
    same_week = random.random() < (0.75 if rough else 0.1)
    days = [ground] + [another_day(random, ground, same_week) for _ in range(dates)]
    if dates and random.random() < 0.25:
        days[:2] = days[1], days[0]
    farming = random.spawn(1)[0]
    if farming.random() < 0.2:
        days = with_strips(farming, days)
    if random.random() < 0.3:
        moves = [0, *random.normal(0, log_uniform(random, 0.02, 0.05 if same_week else 0.8), dates)]
        days = [day * light for day, light in zip(days, hill_shading(random, moves), strict=True)]
    truth = days[0]
    chosen = BAND_CHOICES[random.choice(3, p=[0.65, 0.2, 0.15])]
    landsat = _landsat(random, truth, chosen, PAN if has_pan else None, rough, sharp_share=0.12)
    partners = [_sentinel2(random, day, chosen, rough) for day in days[1:]]
    pair = ls.open_pair(landsat, partners, register=False)
    return replace(pair, truth=InMemory(ls.Patch.of(truth[chosen], FINE)))


def draw_landsat_alone(seed: int) -> ls.Pair:
    """A pair without Sentinel-2.

    The PAN of a USGS product lies half of its pixel off the bands' edges. That of an export or of
    Wald's protocol may lie anywhere, and most often on them.
    """
    random = np.random.default_rng([seed, 1])
    rough = random.random() < 0.45
    truth = draw_ground(random)
    if random.random() < 0.2:
        (truth,) = with_strips(random, [truth])
    if random.random() < 0.3:
        (light,) = hill_shading(random, [0])
        truth = truth * light
    chosen = BAND_CHOICES[random.choice(3, p=[0.65, 0.2, 0.15])]
    east, south = random.choice([(7.5, 7.5), (0, 0), random.uniform(0, 15, 2)], p=[0.5, 0.4, 0.1])
    pan = grids.moved(grids.refine(COARSE, 2), east, -south)
    landsat = _landsat(random, truth, chosen, pan, rough, sharp_share=0.12 if east else 0.5)
    pair = ls.open_pair(landsat, register=False)
    return replace(pair, truth=InMemory(ls.Patch.of(truth[chosen], FINE)))


def draw_real_landsat(seed: int) -> ls.Pair:
    """A piece of the Pensacola sample. It has no truth, but one network can teach another on it."""
    random, town = np.random.default_rng(seed), _pensacola()
    corner = (int(random.integers(side - COARSE.width)) for side in town.grid.shape)
    return replace(town, grid=grids.window(town.grid, *corner, *COARSE.shape))


@cache
def _pensacola() -> ls.Pair:
    return ls.open_pair("sample:pensacola", register=False)


def _scene(bands: dict[str, ls.Patch], sensor: str) -> ls.Scene:
    return ls.Scene({name: InMemory(patch) for name, patch in bands.items()}, sensor, sensor)


def _misplaced(random: Random, image: np.ndarray, pixels: float) -> np.ndarray:
    width = log_uniform(random, 15, 100)
    return displaced(image, *(pixels * smooth_field(random, SIZE, width) for _ in "yx"))


def _landsat(
    random: Random,
    truth: np.ndarray,
    chosen: list[int],
    pan_grid: GeoBox | None,
    rough: bool,
    sharp_share: float,
) -> ls.Scene:
    seen = truth
    if rough:
        # Another sensor, at another hour and angle, sees somewhat other detail.
        seen = with_other_detail(random, seen, random.uniform(0.2, 0.55), scales=(2, 8))
        # Real Landsat has up to a fifth more local contrast than Sentinel-2 of the same ground.
        seen = seen + random.uniform(0, 0.18) * (seen - blurred(seen, random.uniform(5, 15)))
    before_move, seen = seen, _misplaced(random, seen, random.uniform(0, 0.45 if rough else 0.25))
    # Some pairs are much sharper, as those of Wald's protocol with squares are.
    is_sharp = random.random() >= 1 - sharp_share
    sigma = random.uniform(0.1, 0.9) if is_sharp else random.uniform(0.9, 1.25)
    noise = log_uniform(random, 2e-4, 1.5e-3)
    if rough:
        sigma = random.uniform(0.9, 1.4)
        bands = _scanned(random, blurred(seen, sigma), COARSE, random.random() < 0.35)
    else:
        bands = ls.average(ls.Patch.of(blurred(seen, sigma), FINE), COARSE).values
    bands = bands + random.normal(0, noise, bands.shape)
    if random.random() < 0.15:
        bands[:, smooth_field(random, COARSE.width, 25) > 1] = np.nan
    patches = {BANDS[band]: ls.Patch.of(bands[band], COARSE) for band in chosen}
    if pan_grid is not None:
        weights = np.array([0.08, 0.52, 0.4, 0, 0, 0]) * np.exp(random.normal(0, 0.15, 6))
        if random.random() < 0.1:
            weights = np.array([0, 0.25, 0.25, 0.5, 0, 0])  # Landsat 7's PAN includes the NIR.
        pan = np.tensordot(weights, seen if random.random() < 0.7 else before_move, 1)[None]
        pan = blurred(pan, random.uniform(0.05, 0.65))
        if rough:
            pan = with_other_detail(random, pan, random.uniform(0, 0.15))
            pan = _scanned(
                random, _misplaced(random, pan, random.uniform(0, 0.15)), pan_grid, False
            )
        else:
            finer = ls.resample(ls.Patch.of(pan, FINE), grids.refine(FINE, 4))
            pan = ls.average(finer, pan_grid).values
        pan = pan + random.normal(0, noise * random.uniform(1, 3), pan.shape)
        patches["pan"] = ls.Patch.of(pan, pan_grid)
    return _scene(patches, "landsat-8")


def _scanned(random: Random, image: np.ndarray, grid: GeoBox, exported: bool) -> np.ndarray:
    """Sampled along the orbit's turned rows, then resampled to the map as real products are.

    An `exported` product was moved once more, by the nearest neighbour.
    """
    step = grids.pixel_size(grid) / 10
    side = (step**2 - 1) / 24  # Three taps with the variance that a pixel's square adds.
    for axis in (1, 2):
        image = ndimage.correlate1d(image, [side, 1 - 2 * side, side], axis)
    angle, count = random.uniform(0.1, 0.35), int(1.4 * grid.width)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    middle = SIZE / 2 + random.uniform(-2, 2, (2, 1, 1))
    scan = np.tensordot(turn, (np.indices((count, count)) - count / 2) * step, 1) + middle
    places = np.indices(grid.shape) + 0.0
    if exported:
        spacing = random.uniform(0.7, 1.05, (2, 1, 1))
        places += random.uniform(0.4, 1.2) * (np.round(places / spacing) * spacing - places)
    corner = np.array([FINE.affine.f - grid.affine.f, grid.affine.c - FINE.affine.c]) / 10
    centres = (places + 0.5) * step - 0.5 + corner[:, None, None]
    back = np.tensordot(turn.T, centres - middle, 1) / step + count / 2
    scanned = (ndimage.map_coordinates(band, scan, mode="nearest") for band in image)
    return np.array([ndimage.map_coordinates(band, back, mode="nearest") for band in scanned])


def _sentinel2(random: Random, day: np.ndarray, chosen: list[int], rough: bool) -> ls.Scene:
    if rough:
        # Sentinel-2's finest detail is aliased, and differently on each pass.
        day = with_other_detail(random, day, random.uniform(0.2, 0.8), scales=(0.5, 1))
    if random.random() < 0.6:
        day = _misplaced(random, day, random.uniform(0, 0.3 if rough else 0.2))
    if random.random() < 0.4:
        day = day + random.uniform(-0.5, 0.5) * (day - blurred(day, 0.8))
    day = day + random.normal(0, log_uniform(random, 2e-4, 3e-3), day.shape)
    if random.random() < 0.15:
        day[:, smooth_field(random, SIZE, 60) > random.uniform(0, 1.3)] = np.nan
    patches = {BANDS[band]: ls.Patch.of(day[band], FINE) for band in chosen}
    for name in {"swir1", "swir2"} & patches.keys():
        patches[name] = ls.average(patches[name], grids.coarsen(FINE, 2))
    return _scene(patches, "sentinel-2")

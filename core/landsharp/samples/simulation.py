"""What Landsat and Sentinel-2 would record of known ground."""

from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.bands import LANDSAT_BLUR_METRES, OLI_PAN_WEIGHTS
from landsharp.geostatistics.regression import Linear
from landsharp.rasters import grids
from landsharp.rasters.kernels import Filter, Gaussian, Supersampled
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import CUBIC, average, resample, smooth

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
"""The bands of simulated ground, in order."""

MARGIN = 12
"""Sentinel-2 pixels around the simulated Landsat scene, so that a shift leaves no gap."""

PAN_RESPONSE = Linear(0.0, tuple(OLI_PAN_WEIGHTS.get(name, 0.0) for name in BANDS))

PAN_SHARE_OF_BLUR = 0.25
"""The real PAN is nearly as sharp as Sentinel-2 averaged to 15 m: its extra blur is 0 to 3 m."""

DISPLACEMENT_SPACING = 30
"""Local displacements that are this many 10 m pixels apart are independent."""


@dataclass(frozen=True)
class Conditions:
    """How a pair is simulated. Each field is an option of `sample:NAME:option=value`."""

    change: float = 0.15
    """The share of fields that change between the dates."""
    east: float = 12.0
    north: float = -7.0
    """The metres that Sentinel-2 must move to lie on Landsat."""
    noise: float = 0.0005
    """The standard deviation of Landsat's reflectance. The PAN has twice as much."""
    blur: float = LANDSAT_BLUR_METRES
    """Sigma, in metres, of Landsat's optics beyond its pixel. Real scenes have 10 to 13 m."""
    seed: int = 0
    displacement: float = 2.0
    """Metres (root mean square) by which Landsat is locally out of place, as relief causes."""


LIMITS = {
    "change": (0, 1),
    "east": (-100, 100),
    "north": (-100, 100),
    "noise": (0, 0.05),
    "blur": (0, 30),
    "displacement": (0, 5),
    "seed": (0, 1_000_000),
}

# The withheld date has a geolocation, a calibration and noise of its own, as a real one would.
WITHHELD_EAST, WITHHELD_NORTH = -8.0, 5.0
WITHHELD_GAIN, WITHHELD_OFFSET, WITHHELD_NOISE = 0.94, 0.01, 0.001


def observe(before: Patch, after: Patch, conditions: Conditions) -> dict[str, Patch]:
    """Simulate a pair.

    Parameters
    ----------
    before, after
        Six bands of the ground at 10 m, on Sentinel-2's day and on Landsat's.
    conditions
        The sensors' faults.

    Returns
    -------
    dict
        `truth`, which is `after` without its `MARGIN`, and one patch for each `landsat/BAND`
        and `sentinel-2/BAND`.
    """
    # Six pixels of 10 m hold whole pixels of 20 m and of 30 m.
    height, width = ((side - 2 * MARGIN) // 6 * 6 for side in after.grid.shape)
    truth = after.crop(grids.window(after.grid, MARGIN, MARGIN, height, width))
    landsat = _landsat(after, grids.coarsen(truth.grid, 3), conditions)
    sentinel2 = _sentinel2(before, conditions.east, conditions.north)
    images = {"truth": truth}
    images |= {f"landsat/{name}": band for name, band in landsat.items()}
    images |= {f"sentinel-2/{name}": band for name, band in sentinel2.items()}
    return images


def observe_withheld(ground: Patch, seed: int) -> dict[str, Patch]:
    """The bands of a second Sentinel-2 date, which sees the `ground` that Landsat saw."""
    random = np.random.default_rng([seed, 2])
    recorded = ground.like(WITHHELD_GAIN * ground.values + WITHHELD_OFFSET)
    return _sentinel2(_noisy(recorded, WITHHELD_NOISE, random), WITHHELD_EAST, WITHHELD_NORTH)


def _landsat(ground: Patch, grid: GeoBox, conditions: Conditions) -> dict[str, Patch]:
    if conditions.displacement:
        ground = _displaced(ground, conditions.displacement, conditions.seed)
    random = np.random.default_rng(conditions.seed)
    bands = _noisy(average(_blurred(ground, conditions.blur), grid), conditions.noise, random)
    pan = _blurred(PAN_RESPONSE(ground), PAN_SHARE_OF_BLUR * conditions.blur)
    pan = resample(pan, _pan_grid(grid), Supersampled(CUBIC, 6))
    pan = _noisy(pan, 2 * conditions.noise, random)
    return {"pan": pan} | {name: bands.bands(k) for k, name in enumerate(BANDS)}


def _sentinel2(ground: Patch, east: float, north: float) -> dict[str, Patch]:
    """SWIR at 20 m and the rest at 10 m, placed so that they must move `east` and `north`."""
    bands = {}
    for k, name in enumerate(BANDS):
        band = ground.bands(k)
        if name.startswith("swir"):
            band = average(band, grids.coarsen(ground.grid, 2))
        bands[name] = Patch(band.values, grids.moved(band.grid, -east, -north))
    return bands


def _noisy(patch: Patch, noise: float, random: np.random.Generator) -> Patch:
    return patch.like(patch.values + random.normal(0, noise, patch.values.shape))


def _blurred(patch: Patch, metres: float) -> Patch:
    sigma = metres / grids.pixel_size(patch.grid)
    if sigma == 0:
        return patch
    if sigma < 0.55:
        # So narrow a Gaussian falls between the pixels. Three taps have the same variance.
        return smooth(patch, Filter((sigma**2 / 2, 1 - sigma**2, sigma**2 / 2)))
    return smooth(patch, Gaussian(sigma))


def _displaced(ground: Patch, metres: float, seed: int) -> Patch:
    """`ground`, moved by a smooth random field whose root mean square length is `metres`."""
    coarse = grids.coarsen(ground.grid, DISPLACEMENT_SPACING)
    nodes = grids.cover(coarse, ground.grid, halo=2)
    at_nodes = np.random.default_rng([seed, 1]).normal(size=(2, *nodes.shape))
    field = resample(Patch.of(at_nodes, nodes), ground.grid).values
    field -= field.mean(axis=(1, 2), keepdims=True)
    length = np.sqrt(np.mean(field[0] ** 2 + field[1] ** 2))
    down, across = field * np.float32(metres / grids.pixel_size(ground.grid) / length)
    moved = [_shifted(_shifted(band, down).T, across.T).T for band in ground.values]
    return ground.like(np.array(moved))


def _shifted(band: Array, rows: Array) -> Array:
    """Each pixel's value `rows` further down, on the parabola through it and its neighbours."""
    padded = np.pad(band, ((1, 1), (0, 0)), mode="edge")
    above, below = padded[:-2], padded[2:]
    slope, curvature = (below - above) / 2, above - 2 * band + below
    return band + rows * (slope + rows * curvature / 2)


def _pan_grid(coarse: GeoBox) -> GeoBox:
    """2N − 1 pixels, starting 7.5 m east and south, as in real products."""
    nested = grids.refine(coarse, 2)
    half = grids.pixel_size(nested) / 2
    return grids.moved(grids.window(nested, 0, 0, nested.height - 1, nested.width - 1), half, -half)

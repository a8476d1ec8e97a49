"""Simulated skies over 10 m pixels: cloud, haze and shadow, and the mask that a product has."""

from dataclasses import dataclass

import numpy as np

from landsharp.rasters.patch import Array, Patch

CLOUD_REFLECTANCE, SHADOW_FACTOR = 0.55, 0.45

SHADOW_PIXELS = 14
"""The sun stands in the south-east, so a shadow lies this far north and west of its cloud."""

# These have one value for each of `simulation.BANDS`, from blue to SWIR2.
CLOUD_SPECTRUM = np.array([1.0, 0.98, 0.98, 1.04, 0.8, 0.6])[:, None, None]
"""Clouds are white, but their water absorbs in the SWIR."""
HAZE_SPECTRUM = np.array([1.0, 0.88, 0.76, 0.58, 0.3, 0.2])[:, None, None]
"""Small droplets scatter short wavelengths most."""
SHADOW_DEPTH = np.array([0.45, 0.52, 0.58, 0.66, 0.72, 0.74])[:, None, None]
"""The share of the light that a full shadow takes. The blue sky still lights it."""

HAZE_DIMMING = 1.5
"""Haze that adds 0.1 to the reflectance lets through 15% less of the ground's own."""


@dataclass(frozen=True)
class Weather:
    """What is in the sky on one day."""

    cover: float = 0.0
    """The share of the ground under large clouds."""
    small_clouds: int = 0
    """The number of clouds that are 100 to 300 m across."""
    haze: float = 0.0
    """The reflectance that the thickest haze adds in the blue."""


@dataclass(frozen=True)
class Sky:
    """What truly lies over each pixel, and how much of it the product's mask has found."""

    cloud: Array
    """Opacity, from 0 to 1."""
    haze: Array
    """The reflectance that haze adds in the blue."""
    shadow: Array
    """The share of the sun that clouds hide, from 0 to 1."""
    brightness: Array
    """The reflectance of the clouds' tops."""
    mask: Array

    @property
    def clear(self) -> Array:
        """Where the sky changes no band by more than about 0.005."""
        return (self.cloud < 0.01) & (self.haze < 0.005) & (self.shadow < 0.02)

    def over(self, ground: Patch) -> Patch:
        """The six bands of `ground`, as they look through this sky."""
        lit = ground.values * (1 - SHADOW_DEPTH * self.shadow)
        clouded = lit + self.cloud * (CLOUD_SPECTRUM * self.brightness - lit)
        haze = HAZE_SPECTRUM * self.haze
        return ground.like(clouded * (1 - HAZE_DIMMING * haze) + haze)


def under_masked_clouds(
    ground: Patch, cover: float, random: np.random.Generator
) -> tuple[Patch, Array]:
    """The ground with opaque clouds and their shadows on it, and a mask that has all of both."""
    from scipy import ndimage  # SciPy is slow to import.

    if cover == 0:
        return ground, np.zeros(ground.grid.shape, bool)
    billows = _billows(_with_room_for_shadows(ground.grid.shape.yx), random)
    cloud, shadow = _cloud_and_shadow(billows >= np.quantile(billows, 1 - cover))
    shaded = np.where(shadow, SHADOW_FACTOR * ground.values, ground.values)
    # Like real masks, this one has a rim, which holds the light that the optics spread.
    mask = ndimage.binary_dilation(cloud | shadow, iterations=3)
    return ground.like(np.where(cloud, CLOUD_REFLECTANCE, shaded)), mask


def poorly_masked_sky(shape: tuple[int, int], weather: Weather, random: np.random.Generator) -> Sky:
    """A sky whose mask has only the thick parts of large clouds, and some of their shadows.

    From the same `random`, the large clouds lie where `under_masked_clouds` puts them.
    """
    from scipy import ndimage

    wider = _with_room_for_shadows(shape)
    large = _large_clouds(wider, weather.cover, random)
    small = _small_clouds(wider, weather.small_clouds, random)
    cloud, shadow = _cloud_and_shadow(1 - (1 - large) * (1 - small))
    large_cloud, large_shadow = _cloud_and_shadow(large)
    # A classifier's threshold depends on the ground below, so a real mask's outline is ragged.
    thick = large_cloud > np.clip(0.6 + 0.12 * _noise(shape, 3, random), 0.2, 0.95)
    found_shadow = (large_shadow > 0.8) & (_noise(shape, 25, random) > 0.3)
    return Sky(
        cloud=cloud,
        haze=weather.haze * _haze(shape, random),
        shadow=ndimage.gaussian_filter(shadow, 1.5),
        brightness=CLOUD_REFLECTANCE * np.exp(0.15 * _noise(shape, 7, random)),
        mask=thick | found_shadow,
    )


def _large_clouds(shape: tuple[int, int], cover: float, random: np.random.Generator) -> Array:
    """The opacity of clouds that are thick in the middle, and fade out in wisps."""
    if cover == 0:
        return np.zeros(shape)
    billows = _billows(shape, random)
    depth = (billows - np.quantile(billows, 1 - cover)) / billows.std()
    depth += 0.06 * _noise(shape, 2, random)
    if cover == 1:
        # An overcast sky has no gaps, but the ground shows through its thin parts.
        return np.clip(0.72 + 0.2 * (depth - depth.mean()), 0.3, 1)
    return _smooth_step((depth + 0.4) / 0.9)


def _small_clouds(shape: tuple[int, int], count: int, random: np.random.Generator) -> Array:
    """The opacity of scattered puffs, none of which is quite opaque."""
    rows, columns = np.indices(shape)
    ragged = 1 + 0.18 * _noise(shape, 3, random)
    opacity = np.zeros(shape)
    for _ in range(count):
        row, column = random.uniform((0, 0), shape)
        distance = ragged * np.hypot(rows - row, columns - column) / random.uniform(5, 15)
        opacity = np.maximum(opacity, random.uniform(0.3, 0.8) * _smooth_step(1.3 * (1 - distance)))
    return opacity


def _haze(shape: tuple[int, int], random: np.random.Generator) -> Array:
    """From 0 to 1: a streaky veil that thins out to nothing, and leaves a third of the sky."""
    veil = _noise(shape, (35, 70), random) + 0.2 * _noise(shape, (4, 16), random)
    thinnest, thickest = np.quantile(veil, [1 / 3, 0.98])
    return np.clip((veil - thinnest) / (thickest - thinnest), 0, 1)


def _billows(shape: tuple[int, int], random: np.random.Generator) -> Array:
    from scipy import ndimage

    noise = random.normal(size=shape)
    return ndimage.gaussian_filter(noise, 22) + 0.12 * ndimage.gaussian_filter(noise, 5)


def _noise(
    shape: tuple[int, int], sigma: float | tuple[float, float], random: np.random.Generator
) -> Array:
    """A field of mean 0 and variance 1, which is smooth over `sigma` pixels."""
    from scipy import ndimage

    field = ndimage.gaussian_filter(random.normal(size=shape), sigma)
    return (field - field.mean()) / field.std()


def _smooth_step(values: Array) -> Array:
    """0 below 0 and 1 above 1, with no kink between them."""
    clipped = np.clip(values, 0, 1)
    return clipped**2 * (3 - 2 * clipped)


def _with_room_for_shadows(shape: tuple[int, int]) -> tuple[int, int]:
    """Clouds beyond the south and east edges cast shadows on the ground too."""
    return shape[0] + SHADOW_PIXELS, shape[1] + SHADOW_PIXELS


def _cloud_and_shadow(clouds: Array) -> tuple[Array, Array]:
    return clouds[:-SHADOW_PIXELS, :-SHADOW_PIXELS], clouds[SHADOW_PIXELS:, SHADOW_PIXELS:]

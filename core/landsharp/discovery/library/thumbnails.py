"""A scene at a glance: a small picture, the pixels that are valid, and how many are cloud."""

from collections.abc import Sequence

import numpy as np

from landsharp import readers
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.scene import Scene

SIDE = 144
"""Pixels along the longer side."""

_COMPOSITES = (
    ("red", "green", "blue"),
    ("nir", "red", "green"),
    ("swir1", "nir", "red"),
    ("nir", "nir", "nir"),
)
"""True colour where the bands allow it, and otherwise the first of these that they do."""


def small_bands(scene: Scene) -> Array:
    """(3, y, x) reflectance over `scene.grid`, for the red, green and blue of a picture."""
    fitting = (names for names in _COMPOSITES if all(name in scene.bands for name in names))
    names = next(fitting, [next(iter(scene.multispectral or scene.bands))] * 3)
    shape = small_shape(scene.grid.shape)
    small = {name: _small_band(scene.bands[name], shape) for name in set(names)}
    return np.stack([small[name] for name in names])


def small_shape(shape: Sequence[int]) -> tuple[int, int]:
    """The thumbnail's rows and columns."""
    shrink = max(max(shape) / SIDE, 1)
    height, width = (max(round(side / shrink), 1) for side in shape)
    return height, width


def cloud_at(scene: Scene, shape: tuple[int, int]) -> Array | None:
    """Whether each pixel of a thumbnail is cloud or shadow. None if the scene has no mask."""
    # Flags must not come from a file's overviews, which may have averaged their codes.
    return None if scene.cloud is None else _picked(scene.cloud, shape) > 0.5


def picture(bands: Array, cloud: Array | None = None) -> Array:
    """(y, x, RGBA) bytes, transparent at nodata, and stretched so that clear ground shows well."""
    valid = np.isfinite(bands).all(axis=0)
    rgba = np.zeros((*valid.shape, 4), np.uint8)
    if not valid.any():
        return rgba
    clear = valid if cloud is None else valid & ~cloud
    ground = bands[:, clear if clear.sum() > 0.1 * valid.sum() else valid]
    # Haze lifts each band by its own amount, but one gain for all keeps the colours natural.
    low, high = np.percentile(ground, [1, 98], axis=1)
    span = float(max((high - low).max(), 1e-6))
    stretched = np.clip((bands[:, valid].T - low) / span + 0.02, 0, 1)
    rgba[valid, :3] = np.rint(255 * stretched**0.6)
    rgba[valid, 3] = 255
    return rgba


def _small_band(band: Raster, shape: tuple[int, int]) -> Array:
    factor = 1
    while band.grid.width // (2 * factor) >= shape[1]:
        factor *= 2
    return _picked(readers.reduced(band, factor) if factor > 1 else band, shape)


def _picked(raster: Raster, shape: tuple[int, int]) -> Array:
    """Evenly spaced pixels of a raster's first band. A large one is read a row at a time."""
    grid = raster.grid
    rows, columns = (
        ((np.arange(count) + 0.5) * side / count).astype(int)
        for count, side in zip(shape, grid.shape, strict=True)
    )
    if grid.height * grid.width <= 2**22:
        return raster.read().values[0][np.ix_(rows, columns)]
    lines = (grids.window(grid, int(row), 0, 1, grid.width) for row in rows)
    return np.stack([raster.read(line).values[0, 0, columns] for line in lines])

"""Whether a scene shows any of an area, from its cloud mask alone."""

from collections.abc import Sequence

from landsharp.errors import LandsharpError
from landsharp.rasters import extent, grids, sampling
from landsharp.rasters.patch import Array
from landsharp.readers.naming.identity import Identity
from landsharp.readers.radiometry.quality import cloud_flags
from landsharp.readers.storage.layers import Layer

_SIDE = 256
_HALO = 4
"""Pixels of the mask. Registration may move a scene by about this much."""


def shows_ground(mask: Layer, label: str, bbox: Sequence[float], identity: Identity) -> bool:
    """Whether the quality layer `label` has a pixel in `bbox` that is neither cloud nor fill."""
    cloud = cloud_flags({label: mask}, identity)
    if cloud is None or mask.grid.crs is None:
        return True
    try:
        area = extent.crop(mask.grid, bbox, mask.label)
    except LandsharpError:
        return False
    area = grids.clip(mask.grid, grids.cover(mask.grid, area, halo=_HALO))
    return any(
        ((cloud.read(window).values[0] == 0) & ~_is_fill(mask.stored(window), label)).any()
        for window in sampling.spread(area, _SIDE)
    )


def _is_fill(stored: Array, label: str) -> Array:
    """Where the swath ends inside the raster. Other masks do not tell."""
    if label == "qa_pixel":
        return stored % 2 == 1
    return (stored == 0) & (label == "scl")

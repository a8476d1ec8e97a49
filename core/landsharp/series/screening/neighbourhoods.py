"""What lies around each pixel of a look."""

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from scipy import ndimage

from landsharp.rasters.compiled import compiled
from landsharp.rasters.kernels import Gaussian
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import smooth


def smoothed(values: Array, sigma: float) -> Array:
    """A Gaussian mean over the last two axes that leaves NaN out, and keeps it where it was."""
    planes = Patch.of(values, GeoBox(values.shape[-2:], Affine.scale(1, -1), None))
    return smooth(planes, Gaussian(sigma, round(2.5 * sigma + 0.01) / sigma)).values.reshape(
        values.shape
    )


def within(marked: Array, distance: float) -> Array:
    """The pixels that are at most `distance` from a marked one."""
    if marked.all() or not marked.any():
        return marked.copy()
    near = np.empty_like(marked)
    _mark_within(np.ascontiguousarray(marked), float(distance), near)
    return near


@compiled
def _mark_within(marked: Array, distance: float, near: Array) -> None:
    """Each column's nearest mark covers a stretch of the row: the nearer, the longer."""
    height, width = marked.shape
    reach = int(distance)
    gaps = np.full((height, width), reach + 1)
    for y in range(height):
        for x in range(width):
            gaps[y, x] = (
                0 if marked[y, x] else min(gaps[y - 1, x] + 1, reach + 1) if y else reach + 1
            )
    for y in range(height - 2, -1, -1):
        for x in range(width):
            gaps[y, x] = min(gaps[y, x], gaps[y + 1, x] + 1)
    halves = np.full(reach + 2, -1)
    for gap in range(reach + 1):
        halves[gap] = int(np.sqrt(distance**2 - gap**2))
    for y in range(height):
        ahead, behind = -1, -1
        for x in range(width):
            ahead = max(ahead - 1, halves[gaps[y, x]])
            near[y, x] = ahead >= 0
        for x in range(width - 1, -1, -1):
            behind = max(behind - 1, halves[gaps[y, x]])
            near[y, x] |= behind >= 0


def mean_over(values: Array, counted: Array, side: int) -> Array:
    """The mean of the `counted` values in a square around each pixel."""
    total, count = (
        ndimage.uniform_filter(plane.astype(np.float32), side, mode="constant")
        for plane in (np.where(counted, values, 0), counted)
    )
    return np.asarray(total / np.maximum(count, 1e-6))

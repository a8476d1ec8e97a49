"""Each look's broad pattern, carried on into its cloud gaps.

A look that is hazier or greener than its neighbours pulls the estimates where it is clear, and not
in its gaps, which would show the outline of its clouds. So each look is split in two. The broad
part is continued across the gaps, with a doubt that grows with the distance from clear ground,
and only the rest stops at the mask. Both are kriged with the same model, so where no look has a
gap, their sum is what kriging the whole would give.

Land (cover 0) and water (cover 1) change differently, so each has a broad part of its own.
"""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from landsharp.rasters.patch import Array

CELL = 16
"""The broad part has one value for a square of so many of the cube's pixels."""
NEAR, FAR, FAR_WEIGHT = 2.2, 6.0, 0.1
"""The sigmas, in cells, of the two Gaussians whose sum smooths it."""
REACH = 19
"""The cells on each side that can affect a pixel."""


def sums_in_cells(values: Array) -> Array:
    """For (band, y, x): each cell's sums, and after them its counts of valid pixels."""
    padded = np.pad(
        values, [(0, 0), *((0, -side % CELL) for side in values.shape[1:])], constant_values=np.nan
    )
    valid = ~np.isnan(padded)
    planes = np.concatenate([np.where(valid, padded, 0), valid])
    rows = planes.reshape(len(planes), -1, CELL, planes.shape[2]).sum(axis=2)
    return np.asarray(rows.reshape(*rows.shape[:2], -1, CELL).sum(axis=3))


def broad_part(sums: Array, counts: Array, ever_clear: Array) -> tuple[Array, Array]:
    """From (look, y, x) in cells: the broad part, NaN far from clear ground, and its support.

    The support is 1 on clear ground and up to a straight edge, and falls to 0 inside a gap.
    `ever_clear` counts the pixels that any look has, so that the cube's edge is no gap.
    """
    total, weight, most = (_smoothed(planes) for planes in (sums, counts, ever_clear[None]))
    support = np.minimum(2 * weight / np.maximum(most, 1e-12), 1)
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0), support


def enlarged(cells: Mapping[int, Array], covers: Array, rows: slice) -> Array:
    """Some rows of a block, where each pixel takes the `cells` of its cover."""
    first, *others = np.unique(covers[rows]).astype(int).tolist()
    pixels = _interpolated(cells[first], rows, covers.shape[1])
    for cover in others:
        own = _interpolated(cells[cover], rows, covers.shape[1])
        np.copyto(pixels, own, where=covers[rows] == cover)
    return pixels


def _interpolated(cells: Array, rows: slice, width: int) -> Array:
    """(..., y, x) in cells, with one more cell on every side, interpolated to a block's pixels."""
    for axis, pixels in ((-2, np.arange(rows.start, rows.stop)), (-1, np.arange(width))):
        position = (pixels + 0.5) / CELL + 0.5
        lower = position.astype(int)
        share = (position - lower).astype(np.float32).reshape(-1, *(1,) * (-1 - axis))
        first = cells.take(lower, axis)
        cells = first + share * (cells.take(lower + 1, axis) - first)
    return cells


def _smoothed(planes: Array) -> Array:
    near, far = (
        ndimage.gaussian_filter(planes, sigma, mode="constant", truncate=3, axes=(1, 2))
        for sigma in (NEAR, FAR)
    )
    return np.asarray(near + FAR_WEIGHT * far)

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

from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array

CELL = 16
"""The broad part has one value for a square of so many of the cube's pixels."""
GAUSSIANS = {2.2: 1.0, 6.0: 0.1}
"""The sigmas, in cells, and the weights of the Gaussians whose sum smooths it."""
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
    own = covers[rows]
    pixels = np.empty((len(next(iter(cells.values()))), *own.shape), np.float32)
    for cover, planes in cells.items():
        _interpolate(planes, rows.start, own == cover, pixels)
    return pixels


@compiled
def _interpolate(cells: Array, top: int, wanted: Array, pixels: Array) -> None:
    """The `wanted` pixels from row `top` on. `cells` has one more on each side of the block."""
    width, between = wanted.shape[1], np.empty(cells.shape[2], np.float32)
    row = np.empty((cells.shape[2] - 1, CELL), np.float32)
    shares = ((np.arange(CELL) + 0.5) / CELL).astype(np.float32)
    for y in range(len(wanted)):
        upper, step = divmod(top + y + CELL // 2, CELL)
        for plane in range(len(cells) if wanted[y].any() else 0):
            for cell in range(len(between)):
                above = cells[plane, upper, cell]
                between[cell] = above + shares[step] * (cells[plane, upper + 1, cell] - above)
            for cell in range(len(row)):
                left, rise = between[cell], between[cell + 1] - between[cell]
                for x in range(CELL):
                    row[cell, x] = left + shares[x] * rise
            line, out, chosen = row.ravel()[CELL // 2 :], pixels[plane, y], wanted[y]
            for x in range(width):
                out[x] = line[x] if chosen[x] else out[x]


def _smoothed(planes: Array) -> Array:
    blurred = (
        weight * ndimage.gaussian_filter(planes, sigma, mode="constant", truncate=3, axes=(1, 2))
        for sigma, weight in GAUSSIANS.items()
    )
    return np.asarray(sum(blurred))

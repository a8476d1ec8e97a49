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
SIGMA, SUPPORT_SIGMA = 6.0, 2.2
"""In cells, of the Gaussians that smooth it and its support. A narrower first one would follow
single fields, and a wider second one would trust distant fields to tell of a cloudy one."""
FULL_SUPPORT = 0.75
"""Where this share is clear, as between Landsat 7's stripes, it is trusted fully."""
REACH = 19
"""The cells on each side that can affect a pixel."""


@compiled
def add_to_cells(values: Array, mean: Array, covers: Array, cells: Array) -> None:
    """Add `values` less their `mean`, as (y, band, x), to (cover, sum or count, band, y, x)."""
    for band in range(values.shape[1]):
        _add_band(values, mean, band, covers, cells[:, 0, band], cells[:, 1, band])


@compiled
def _add_band(
    values: Array, mean: Array, band: int, covers: Array, sums: Array, counts: Array
) -> None:
    height, _, width = values.shape
    columns = np.empty((2, 2, width), np.float32)
    for top in range(0, height, CELL):
        columns[:] = 0
        for cover in range(2):
            total, count = columns[cover, 0], columns[cover, 1]
            for y in range(top, min(top + CELL, height)):
                own, usual, kinds = values[y, band], mean[y, band], covers[y]
                for x in range(width):
                    difference = own[x] - usual[x]
                    is_used = (kinds[x] == cover) & (not np.isnan(difference))
                    total[x] += difference if is_used else np.float32(0)
                    count[x] += np.float32(is_used)
            for x in range(width):
                sums[cover, top // CELL, x // CELL] += total[x]
                counts[cover, top // CELL, x // CELL] += count[x]


def broad_part(sums: Array, counts: Array, ever_clear: Array) -> tuple[Array, Array]:
    """From (look, y, x) in cells: the broad part, NaN far from clear ground, and its support.

    The support is 1 on clear ground, and falls to 0 inside a gap.
    `ever_clear` counts the pixels that any look has, so that the cube's edge is no gap.
    """
    total, weight = _smoothed(sums, SIGMA), _smoothed(counts, SIGMA)
    most = np.maximum(_smoothed(ever_clear[None], SUPPORT_SIGMA), 1e-12)
    support = np.minimum(_smoothed(counts, SUPPORT_SIGMA) / (FULL_SUPPORT * most), 1)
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


def _smoothed(planes: Array, sigma: float) -> Array:
    return np.asarray(
        ndimage.gaussian_filter(planes, sigma, mode="constant", truncate=3, axes=(1, 2))
    )

"""Reduced copies of an image, made from its tiles while they are in memory.

With them a GIS draws a whole scene from a few megabytes. GDAL could add them afterwards, but
would read and decompress the whole file to do so.

A reader stretches an overview over the whole image. Where an odd number of pixels is halved, the
new pixels are therefore a little under two old ones wide, and drift by one old pixel from the
first to the last. So the first row and column of a tile's overview also cover a sliver of the
tiles above and to the left. Workers make sums, which `Seams` completes, and only then are they
divided and compressed.
"""

from collections.abc import Sequence

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS, load, store_within, unzip
from landsharp.writers.tiff.blocks import BLOCK

SMALLEST_SIDE = 512
"""The last overview is the first whose longer side is no more than this, if not earlier."""
LARGEST_FACTOR = 32
"""At this a block of 512 pixels has shrunk to 16, the smallest that TIFF allows."""
_SPARE = 2 * PIXELS
"""Room for the vectors that are read past the end of a row."""

Shares = tuple[np.float32, np.float32, np.float32]


def factors(grid: GeoBox, *, complete: bool) -> list[int]:
    """How many times smaller than the image each overview is: 2, 4, 8 and so on.

    Unless `complete`, they start at 4 where the image is large enough. That suits an uncompressed
    file, which the first overview would make a quarter larger: at half size, a GIS draws it
    quickly from the pixels themselves.
    """
    found, factor = [], 1
    while max(grid.shape) > SMALLEST_SIDE * factor and factor < LARGEST_FACTOR:
        factor *= 2
        found.append(factor)
    return found if complete or len(found) < 2 else found[1:]


def sums_of(
    blocks: Array, nodata: float, grid: GeoBox, window: GeoBox, factors: Sequence[int]
) -> list[Array]:
    """What a tile adds to each overview, from its blocks as (band, row, column, y, x).

    Each result is (band, y, 2, x): the sum of the valid values times their area, and that area.
    Its last row and column are the first of the next tiles.
    """
    found: list[Array] = []
    sums, reached = blocks, 1
    top, left = grids.position(grid, window)
    bands, rows, columns = blocks.shape[:3]
    for factor in factors:
        while reached < factor:
            down = _drift(grid.height, top, rows * BLOCK, reached)
            across = _drift(grid.width, left, columns * BLOCK, reached)
            half = np.empty((bands, len(down) - 1, 2, len(across) - 1), np.float32)
            across = np.concatenate([across, np.zeros(_SPARE, np.float32)])
            if reached == 1:
                _halve_blocks(blocks, np.float32(nodata), down, across, half)
            else:
                _halve_sums(sums, down, across, half)
            sums, reached = half, 2 * reached
        found.append(sums)
    return found


def _drift(side: int, start: int, length: int, factor: int) -> Array:
    """For each new pixel j of a tile, how far before the old pixel 2j it begins."""
    old = -(-side // factor)
    numbers = start // (2 * factor) + np.arange(length // (2 * factor) + 2)
    return np.minimum(numbers * (old % 2) / -(-old // 2), 1).astype(np.float32)


class Seams:
    """Hands the last row and column of each tile's sums on to the next tiles."""

    def __init__(self, grid: GeoBox) -> None:
        self.grid = grid
        self.from_above: dict[tuple[int, int], list[Array]] = {}
        self.from_left: dict[tuple[int, int], list[Array]] = {}

    def complete(self, window: GeoBox, levels: Sequence[Array]) -> None:
        """Change `levels` in place. The tiles above and to the left must have come before."""
        top, left = grids.position(self.grid, window)
        if top:
            for sums, row in zip(levels, self.from_above.pop((top, left)), strict=True):
                sums[:, 0, :, :-1] += row
        if left:
            for sums, column in zip(levels, self.from_left.pop((top, left)), strict=True):
                sums[..., 0] += column
        # The corner goes to the right first, and from there down.
        self.from_left[top, left + window.width] = [sums[..., -1].copy() for sums in levels]
        self.from_above[top + window.height, left] = [s[:, -1, :, :-1].copy() for s in levels]


def means_of(sums: Array, factor: int, dtype: str, nodata: float) -> Array:
    """Completed sums as the overview's blocks: (band, row, column, y, x)."""
    side = BLOCK // factor
    bands, height, _, width = sums.shape
    means = np.empty((bands, height // side, width // side, side, side), dtype)
    _divide(sums, np.float32(nodata), np.float32(0.5 if means.dtype.kind == "u" else 0), means)
    return means


@compiled
def _halve_blocks(
    blocks: Array, nodata: np.float32, down: Array, across: Array, half: Array
) -> None:
    bands, rows, columns = blocks.shape[:3]
    lines = np.zeros((2, columns * BLOCK + 3 + _SPARE), np.float32)
    for band in range(bands):
        for y in range(half.shape[1]):
            (a, b, c), shares = _old_rows(down, y, rows * BLOCK)
            for column in range(columns):
                upper = blocks[band, a // BLOCK, column, a % BLOCK]
                middle = blocks[band, b // BLOCK, column, b % BLOCK]
                lower = blocks[band, c // BLOCK, column, c % BLOCK]
                x = 1 + column * BLOCK
                _join_valid(upper, middle, lower, shares, nodata, lines[0, x:], lines[1, x:])
            for kind in range(2):
                _halve_line(lines[kind], across, half[band, y, kind])


@compiled
def _halve_sums(sums: Array, down: Array, across: Array, half: Array) -> None:
    bands, height, _, width = sums.shape
    line = np.zeros(width + 2 + _SPARE, np.float32)
    for band in range(bands):
        for y in range(half.shape[1]):
            (a, b, c), shares = _old_rows(down, y, height)
            for kind in range(2):
                _join(
                    sums[band, a, kind], sums[band, b, kind], sums[band, c, kind], shares, line[1:]
                )
                _halve_line(line, across, half[band, y, kind])


@inner_loop
def _old_rows(drift: Array, new: int, height: int) -> tuple[tuple[int, int, int], Shares]:
    """The three old rows under a new one, and their shares. A row outside the tile has none."""
    # The quarter keeps the sums of the largest floats finite.
    quarter, zero, row = np.float32(0.25), np.float32(0), 2 * new
    shares = (
        quarter * drift[new] if row > 0 else zero,
        quarter if row < height else zero,
        quarter - quarter * drift[new + 1] if row + 1 < height else zero,
    )
    return (max(row - 1, 0), min(row, height - 1), min(row + 1, height - 1)), shares


@inner_loop
def _join_valid(
    upper: Array,
    middle: Array,
    lower: Array,
    shares: Shares,
    nodata: np.float32,
    totals: Array,
    areas: Array,
) -> None:
    for x in range(len(upper)):
        a, a_area = _if_valid(upper[x], nodata, shares[0])
        b, b_area = _if_valid(middle[x], nodata, shares[1])
        c, c_area = _if_valid(lower[x], nodata, shares[2])
        totals[x], areas[x] = a + b + c, a_area + b_area + c_area


@inner_loop
def _if_valid(
    stored: float, nodata: np.float32, share: np.float32
) -> tuple[np.float32, np.float32]:
    value, zero = np.float32(stored), np.float32(0)
    valid = (abs(value) < np.float32(np.inf)) & (value != nodata)
    return (share * value if valid else zero), (share if valid else zero)


@inner_loop
def _join(upper: Array, middle: Array, lower: Array, shares: Shares, totals: Array) -> None:
    for x in range(len(upper)):
        totals[x] = shares[0] * upper[x] + shares[1] * middle[x] + shares[2] * lower[x]


@inner_loop
def _halve_line(line: Array, drift: Array, half: Array) -> None:
    """`line` starts one pixel before the tile. It and `drift` end in `_SPARE` unused values."""
    for x in range(0, len(half), PIXELS):
        before, first = unzip(load(line, (2 * x,)), load(line, (2 * x + PIXELS,)))
        second, _ = unzip(load(line, (2 * x + 2,)), load(line, (2 * x + 2 + PIXELS,)))
        rest = 1 - load(drift, (x + 1,))
        store_within(half, x, load(drift, (x,)) * before + first + rest * second)


@compiled
def _divide(sums: Array, nodata: np.float32, rounding: np.float32, means: Array) -> None:
    bands, rows, columns, side, _ = means.shape
    for band in range(bands):
        for y in range(rows * side):
            for column in range(columns):
                totals, areas = sums[band, y, 0, column * side :], sums[band, y, 1, column * side :]
                line = means[band, y // side, column, y % side]
                for x in range(side):
                    line[x] = totals[x] / areas[x] + rounding if areas[x] > 0 else nodata

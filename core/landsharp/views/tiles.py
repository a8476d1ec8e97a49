"""Cut a raster into small square tiles that are fixed to its grid, and join them again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch

TILE = 96
"""The side of a tile, in pixels."""

TilePlace = tuple[int, int]
"""A tile's row and column."""


def places_under(grid: GeoBox, window: GeoBox) -> list[TilePlace]:
    """The tiles of `grid` that `window` touches, row by row."""
    top, left = grids.position(grid, window)
    rows = range(top // TILE, (top + window.height - 1) // TILE + 1)
    columns = range(left // TILE, (left + window.width - 1) // TILE + 1)
    return list(product(rows, columns))


def batches(grid: GeoBox, places: Sequence[TilePlace], side: int) -> dict[GeoBox, list[TilePlace]]:
    """`places` in groups of at most `side` × `side` tiles, each under the window that covers it."""
    groups: dict[tuple[int, int], list[TilePlace]] = defaultdict(list)
    for row, column in places:
        down, across = row - places[0][0], column - places[0][1]
        groups[down // side, across // side].append((row, column))
    return {_around(grid, group): group for group in groups.values()}


def cut(patch: Patch, grid: GeoBox, place: TilePlace) -> Array:
    """One tile out of `patch`. It is a copy, so that keeping it does not keep the whole patch."""
    top, left = grids.position(grid, patch.grid)
    y, x = place[0] * TILE - top, place[1] * TILE - left
    return patch.values[:, y : y + TILE, x : x + TILE].copy()


def joined(tiles: Mapping[TilePlace, Array], grid: GeoBox, window: GeoBox, count: int) -> Array:
    """The `count` bands of `window`, from all the tiles under it."""
    top, left = grids.position(grid, window)
    out = np.empty((count, *window.shape), np.float32)
    for (row, column), tile in tiles.items():
        y, x = row * TILE - top, column * TILE - left
        part = tile[:, max(-y, 0) : window.height - y, max(-x, 0) : window.width - x]
        y, x = max(y, 0), max(x, 0)
        out[:, y : y + part.shape[1], x : x + part.shape[2]] = part
    return out


def _around(grid: GeoBox, places: Sequence[TilePlace]) -> GeoBox:
    (top, left), (bottom, right) = np.min(places, axis=0), np.max(places, axis=0) + 1
    sides = (int(n) * TILE for n in (top, left, bottom - top, right - left))
    return grids.clip(grid, grids.window(grid, *sides))

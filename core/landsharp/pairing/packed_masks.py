"""A mask that is costly to find, kept in memory as compressed tiles."""

import zlib
from collections.abc import Mapping
from functools import partial

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.memo import Memo
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster

Corner = tuple[int, int]
"""A tile's first row and column."""


def packed(codes: Array) -> bytes:
    """A tile of codes under 256, as it is kept. It takes no bytes if all are 0."""
    return zlib.compress(codes.astype(np.uint8).tobytes()) if codes.any() else b""


class PackedMask(Raster):
    """Codes in `packed` tiles of `side` pixels, which are cut off at the grid's far edges.

    A whole scene takes some hundred kilobytes. The tiles are counted from the grid's corner, so a
    pixel does not depend on the window.
    """

    def __init__(self, grid: GeoBox, side: int, tiles: Mapping[Corner, bytes]) -> None:
        self.grid, self.side, self._tiles = grid, side, Memo[bytes]()
        for corner, tile in tiles.items():
            self._tiles.get(corner, partial(bytes, tile))

    def find(self, tile: GeoBox) -> bytes:
        """A tile that was not given. By default it is all 0."""
        return b""

    def tiles_under(self, window: GeoBox) -> list[GeoBox]:
        """The tiles that a window touches."""
        area = grids.clip(self.grid, grids.cover(self.grid, window, multiple=self.side))
        return [] if grids.is_empty(area) else list(grids.tiles(area, self.side))

    def pixels(self, window: GeoBox) -> Array:
        codes = np.zeros((1, *window.shape), np.float32)
        for tile in self.tiles_under(window):
            if found := self._tiles.get(grids.position(self.grid, tile), partial(self.find, tile)):
                values = np.frombuffer(zlib.decompress(found), np.uint8).reshape(tile.shape)
                part = grids.clip(window, tile)
                codes[0, *grids.slices(window, part)] = values[grids.slices(tile, part)]
        return codes

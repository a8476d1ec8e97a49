"""The part of a grid that is in view, and the blocks of it that are computed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.parallel import over_windows
from landsharp.rasters import grids, sampling
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.warping import Route, regrid
from landsharp.views import viewed_pair as viewed_pairs
from landsharp.views.stretches import Stretch
from landsharp.views.tiles import TILE
from landsharp.views.viewed_pair import ViewedPair

BLOCK, BLOCKS = 192, 12
"""The side, in pixels, and the most blocks that are fused of a view too large to fuse whole."""

FEWEST_BLOCKS = 6

Line = list[tuple[float, float]]
"""The x and y of each corner."""


@dataclass(frozen=True, eq=False)
class Flag:
    """Pixels of a map that are marked in a colour."""

    label: str
    colour: str
    pixels: Array
    """True or false, in the shape of the map's only patch."""


@dataclass(frozen=True)
class MapLayer:
    """What one map shows: `patches`, and around them the `backdrop`, both in one `stretch`."""

    title: str
    note: str
    patches: list[Patch]
    stretch: Stretch
    backdrop: Patch | None = None
    bands: tuple[str, ...] = ()
    """The names of the patches' bands, if they are an image's."""
    flags: tuple[Flag, ...] = ()


@dataclass(frozen=True)
class Overview:
    """Landsat in coarse pixels over a window, from which `route` leads to its coordinates."""

    viewed_pair: ViewedPair
    window: GeoBox
    route: Route | None

    def read(self, bands: Sequence[str]) -> Patch:
        """Only these bands are read from their files."""
        area = grids.bounds(self.window)
        source = self.viewed_pair.overview(self.route.bounds(area) if self.route else area, bands)
        if self.route:
            coarse = grids.with_pixel_size(self.window, grids.pixel_size(source.grid))
            source = regrid(source, coarse, self.route)
        return source.read(grids.clip(source.grid, grids.centred_in(source.grid, area)))


@dataclass(frozen=True)
class Viewport:
    """What all the maps of a screen look at."""

    grid: GeoBox
    area: grids.Bounds | None
    """What was asked for, in the grid's coordinates. None is the whole grid."""
    window: GeoBox
    blocks: tuple[GeoBox, ...]
    overview: Overview | None
    """For a window that is too large to fuse. `blocks` are then a sample."""

    @staticmethod
    def of(
        viewed_pair: ViewedPair, grid: GeoBox, area: grids.Bounds | None, route: Route | None = None
    ) -> "Viewport":
        """The view of `area` on `grid`, from which `route` leads to Landsat's coordinates."""
        area = area and _located(viewed_pair, grid, area)
        window = grids.clip(grid, grids.cover(grid, area)) if area else grid
        if window.height * window.width <= viewed_pairs.MOST_PIXELS:
            return Viewport(grid, area, window, (window,), None)
        pair, overview = viewed_pair.pair, Overview(viewed_pair, window, route)
        sites = [route.reversed().bounds(site) if route else site for site in pair.sites]
        # One band shows where there are pixels, and nearly every picture has the red one.
        valid = overview.read(["red" if "red" in pair.bands else pair.bands[0]])
        return Viewport(grid, area, window, _sample(grid, window, valid, sites), overview)

    @staticmethod
    def on(grid: GeoBox, area: grids.Bounds | None) -> "Viewport":
        """The view of `area` on a small grid, or of all of it if `area` lies elsewhere."""
        window = grids.clip(grid, grids.cover(grid, area)) if area else grid
        if grids.is_empty(window):
            area, window = None, grid
        return Viewport(grid, area, window, (window,), None)

    @property
    def extent(self) -> grids.Bounds:
        """The bounds of the whole grid."""
        return grids.bounds(self.grid)

    @property
    def bounds(self) -> grids.Bounds:
        """The bounds of the pixels in view."""
        return grids.bounds(self.window)

    @property
    def is_whole(self) -> bool:
        """Whether all of the grid is in view."""
        return self.window.shape == self.grid.shape

    @property
    def on_large_grid(self) -> bool:
        """Whether a view of all of the grid would be sampled."""
        return self.grid.height * self.grid.width > viewed_pairs.MOST_PIXELS

    @property
    def pixel_size(self) -> float:
        return grids.pixel_size(self.grid)

    def outlines(self) -> list[Line]:
        """Of the sampled blocks. A view that is fused whole has none."""
        return [_outline(grids.bounds(block)) for block in self.blocks] if self.overview else []

    def marker(self, x: float, y: float) -> list[Line]:
        """The outline of the pixel at a point, with a cross around it."""
        pixel = grids.bounds(grids.cover(self.grid, (x, y - 0.01, x + 0.01, y)))
        west, south, east, north = pixel
        x, y = (west + east) / 2, (south + north) / 2
        arm = max(self.window.width / 25, 1) * (east - west)
        return [
            _outline(pixel),
            [(west, y), (west - arm, y)],
            [(east, y), (east + arm, y)],
            [(x, south), (x, south - arm)],
            [(x, north), (x, north + arm)],
        ]

    def read(self, raster: Raster) -> list[Patch]:
        """The raster's own pixels over each block."""
        windows = [grids.cover(raster.grid, block) for block in self.blocks]
        return list(over_windows(raster.read, windows))


def _outline(area: grids.Bounds) -> Line:
    west, south, east, north = area
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def _located(viewed_pair: ViewedPair, grid: GeoBox, area: grids.Bounds) -> grids.Bounds | None:
    """`area`, moved over if it was given in the other scene's CRS; None if it misses the grid."""
    west, south, east, north = area
    centre = np.array([(west + east) / 2]), np.array([(south + north) / 2])
    pair = viewed_pair.pair
    for crs in (grid.crs, pair.grid.crs, *(scene.grid.crs for scene in pair.sentinel2[:1])):
        shift = np.subtract(Route(crs, grid.crs)(*centre), centre)
        x, y = (round(float(along[0]), 1) for along in shift)
        moved = (west + x, south + y, east + x, north + y)
        if np.isfinite(moved).all() and grids.intersect(grid, grids.cover(grid, moved)):
            return moved
    return None


def _sample(
    grid: GeoBox, window: GeoBox, overview: Patch, sites: Sequence[grids.Bounds]
) -> tuple[GeoBox, ...]:
    """The blocks are fixed to the grid, so that most stay the same while the view moves.

    Those at the pair's `sites` come first, since Sentinel-2 is decoded there already.
    """
    taken: list[GeoBox] = []

    def usable(block: GeoBox) -> bool:
        if block.shape != (BLOCK, BLOCK) or grids.clip(window, block).shape != block.shape:
            return False
        if any(grids.intersect(other, block) for other in taken):
            return False
        return bool(overview.crop(grids.cover(overview.grid, block)).valid.mean() > 0.5)

    for block in filter(usable, _middle_blocks(grid, sites[: sampling.SITES])):
        taken.append(block)
    wanted = FEWEST_BLOCKS if sites else BLOCKS
    others = filter(usable, sampling.spread(grid, BLOCK))
    blocks = tuple(chain(taken, islice(others, max(wanted - len(taken), 0))))
    return blocks or (next(sampling.spread(window, BLOCK)),)


def _middle_blocks(grid: GeoBox, sites: Sequence[grids.Bounds]) -> Iterator[GeoBox]:
    """The block of whole tiles that is nearest to the middle of each site."""
    for site in sites:
        window = grids.cover(grid, site)
        top, left = grids.position(grid, window)
        row = round((top + (window.height - BLOCK) / 2) / TILE) * TILE
        column = round((left + (window.width - BLOCK) / 2) / TILE) * TILE
        yield grids.window(grid, row, column, BLOCK, BLOCK)

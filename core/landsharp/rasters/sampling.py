"""A bounded, repeatable sample of a grid, for fits and stretches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from odc.geo.geobox import GeoBox

from landsharp.rasters import grids

BLOCK, BLOCKS = 128, 16
"""The side, in pixels, and the number of the blocks that make a sample."""
PATIENCE, SERIES_PATIENCE = 8, 2
"""A series takes hundreds of samples, most of them under cloud, and so gives up sooner."""
SITES = 8
"""Where a sample is taken from sites, its blocks are shared out among this many."""

# Steps by powers of the plastic number spread evenly over a square, however many are taken.
_STEPS = (0.7548776662466927, 0.5698402909980532)


def spread(grid: GeoBox, size: int) -> Iterator[GeoBox]:
    """Every tile of `grid` once, in an order whose every beginning is spread over the grid."""
    rows, columns = -(-grid.height // size), -(-grid.width // size)
    order = [
        (int((0.5 + n * _STEPS[0]) % 1 * rows), int((0.5 + n * _STEPS[1]) % 1 * columns))
        for n in range(min(2 * rows * columns, 2048))
    ]
    order += [(row, column) for row in range(rows) for column in range(columns)]
    for row, column in dict.fromkeys(order):
        yield grids.clip(grid, grids.window(grid, row * size, column * size, size, size))


def within(site: GeoBox, size: int) -> Iterator[GeoBox]:
    """The whole blocks of `size` that fit in `site`, spread over it; itself if it is smaller."""
    height, width = (side // size * size or side for side in site.shape)
    return spread(grids.window(site, 0, 0, height, width), size)


def sample(
    grid: GeoBox,
    usable: Callable[[GeoBox], float],
    *,
    size: int = BLOCK,
    count: int = BLOCKS,
    sites: Sequence[grids.Bounds] = (),
    patience: int = PATIENCE,
) -> list[GeoBox]:
    """About `count` blocks of `size` pixels, or the whole grid if it is not much larger.

    `usable` gives the share of a block that can be used, and mostly usable blocks are preferred.
    They come from the first of `sites` that have any. Without sites, or if those have too little
    to offer, they are spread over the grid, where `patience` blocks are tried for each one wanted.
    """
    if grid.height * grid.width <= 2 * count * size * size:
        return [grid]
    found = _at_sites(grid, usable, sites, size, count)
    return (
        found
        if len(found) >= count / 4
        else _best(spread(grid, size), usable, size, count, patience)
    )


def _at_sites(
    grid: GeoBox,
    usable: Callable[[GeoBox], float],
    sites: Sequence[grids.Bounds],
    size: int,
    count: int,
) -> list[GeoBox]:
    each, used = -(-count // SITES), 0
    found: list[GeoBox] = []
    for area in sites:
        site = grids.clip(grid, grids.centred_in(grid, area))
        if min(site.shape) < size / 2:
            continue
        blocks = list(islice((block for block in within(site, size) if usable(block) >= 0.5), each))
        found += blocks
        if blocks:
            used += 1
        if len(found) >= count or (used >= SITES and len(found) >= count / 2):
            break
    return found[:count]


def _best(
    blocks: Iterable[GeoBox],
    usable: Callable[[GeoBox], float],
    size: int,
    count: int,
    patience: int,
) -> list[GeoBox]:
    """The search goes on past `patience` times `count` blocks only while it has found little."""
    found: list[tuple[float, GeoBox]] = []
    for tried, block in enumerate(blocks, 1):
        share = usable(block) * block.height * block.width / size**2
        if share > 0:
            found.append((share, block))
        has_enough = sum(share for share, _ in found) >= 2 or (found and tried >= PATIENCE * count)
        if sum(share >= 0.5 for share, _ in found) >= count or (
            tried >= patience * count and has_enough
        ):
            break
    found.sort(key=lambda entry: -entry[0])
    return [block for _, block in found[:count]]

"""Run the cloud detector over the products of a series."""

from collections.abc import Sequence

from odc.geo.geobox import GeoBox

from landsharp.pairing.cloud_detection import DetectedCloud, detected_in, with_detected_clouds
from landsharp.parallel import Workers, over_each
from landsharp.rasters import grids
from landsharp.rasters.extent import overlap
from landsharp.rasters.outlines import Outlines
from landsharp.rasters.regions import Region
from landsharp.scene import Scene
from landsharp.series.skipping import UnusableProduct


def with_detected(
    products: Sequence[Scene], grid: GeoBox, region: Region | None, workers: Workers
) -> list[Scene]:
    """The products, whose masks also have what the detector finds.

    Threads share each tile of a mask once one of them has needed it. A cluster's workers would
    each detect it again, so there the tiles on the cube are found now, and travel with the mask.
    """
    lazily = [with_detected_clouds(product) for product in products]
    if workers.share_memory:
        return lazily
    wanted = [
        (number, mask, tile)
        for number, product in enumerate(lazily)
        if (mask := detected_in(product))
        for tile in _tiles_on(mask, grid, region)
    ]
    found: list[dict[tuple[int, int], bytes]] = [{} for _ in products]
    tiles = over_each(_detect, [(mask, tile) for _, mask, tile in wanted], workers)
    for (number, mask, tile), codes in zip(wanted, tiles, strict=True):
        if codes is not None:
            found[number][grids.position(mask.grid, tile)] = codes
    return [with_detected_clouds(*each) for each in zip(products, found, strict=True)]


def _tiles_on(mask: DetectedCloud, grid: GeoBox, region: Region | None) -> list[GeoBox]:
    window = overlap(mask.grid, grid)
    tiles = mask.tiles_under(window) if window else []
    if region is None:
        return tiles
    outlines = Outlines(region.with_default_crs(grid.crs), mask.grid)
    return [tile for tile in tiles if outlines.pieces(tile)]


def _detect(place: tuple[DetectedCloud, GeoBox]) -> bytes | None:
    mask, tile = place
    try:
        return mask.find(tile)
    except UnusableProduct:  # It is reported when the series first needs its pixels.
        return None

"""Which products show the place of a series, and the grid that it gets."""

from collections.abc import Sequence

from odc.geo.geobox import GeoBox

from landsharp.bands import PAN_METRES, SENTINEL2_METRES
from landsharp.errors import LandsharpError, argument
from landsharp.rasters import extent, grids
from landsharp.rasters.warping import Route
from landsharp.scene import Scene
from landsharp.series.skipping import Skipped

FARTHEST_DEGREES = 6
"""Degrees of latitude. Products farther apart cannot touch, and projecting one into the other's
CRS to find that out could give nonsense."""
COARSEST_SENTINEL2_METRES = 60


def at_one_place(
    products: Sequence[Scene], bbox: Sequence[float] | None, skipped: list[Skipped]
) -> list[Scene]:
    """The products within `bbox`, or else the largest group whose footprints touch.

    Those of the other groups are added to `skipped`.
    """
    if bbox is not None:
        products = _within(products, bbox)
    groups: list[list[GeoBox]] = []
    for footprint in dict.fromkeys(product.grid for product in products):
        touching = [group for group in groups if any(_touch(footprint, other) for other in group)]
        groups = [group for group in groups if group not in touching]
        groups.append([*(member for group in touching for member in group), footprint])
    largest = max(groups, key=lambda group: sum(product.grid in group for product in products))
    for product in products:
        if product.grid not in largest:
            reason = (
                "It shows another place than most of the scenes. To make a cube of that place, "
                f"name it with {argument('bbox')}."
            )
            skipped.append(Skipped(product.source, reason))
    return [product for product in products if product.grid in largest]


def cube_grid(
    landsat: Sequence[Scene], sentinel2: Sequence[Scene], bbox: Sequence[float] | None
) -> GeoBox:
    """The ground that both missions see on some day, on the pixels that most scenes share."""
    lattice = _commonest_lattice(sentinel2 or landsat)
    wanted = _pixel_size(landsat, sentinel2)
    # An export may have stretched its pixels a little. They are kept, to spare a resampling.
    if abs(grids.pixel_size(lattice) / wanted - 1) > 0.01:
        lattice = grids.with_pixel_size(lattice, wanted)
    grid = _around(lattice, sentinel2 or landsat)
    if landsat and sentinel2:
        grid = grids.clip(grid, _around(lattice, landsat))
    if grids.is_empty(grid):
        raise LandsharpError(
            f"{landsat[0].source} and {sentinel2[0].source} do not overlap. Give scenes of one "
            "place."
        )
    return extent.crop(grid, bbox, "the series")


def _pixel_size(landsat: Sequence[Scene], sentinel2: Sequence[Scene]) -> float:
    """10 m, or 15 m with Landsat alone. If all inputs were shrunk, the cube shrinks with them."""
    usual = SENTINEL2_METRES if sentinel2 else PAN_METRES
    sizes = [grids.ground_size(scene.grid) for scene in sentinel2]
    # Landsat is sharpened to a half of its pixel, or with Sentinel-2 to a third.
    sizes += [grids.ground_size(scene.grid) / (3 if sentinel2 else 2) for scene in landsat]
    is_own_size = not landsat and min(sizes) <= COARSEST_SENTINEL2_METRES
    return usual if is_own_size or min(sizes) < 1.5 * usual else min(sizes)


def _within(products: Sequence[Scene], bbox: Sequence[float]) -> list[Scene]:
    """A bbox in metres is in the CRS of the cube, which other products need not have."""
    missions = [scene for scene in products if scene.mission == "sentinel-2"] or products
    inside, refusals = [], []
    for product in missions:
        try:
            inside.append(extent.crop(product.grid, bbox, product.source))
        except LandsharpError as refusal:
            refusals.append(refusal)
    if not inside:
        if len(missions) < len(products):
            return _within([scene for scene in products if scene not in missions], bbox)
        raise refusals[0]
    windows = list(dict.fromkeys(inside))
    return [scene for scene in products if any(_touch(window, scene.grid) for window in windows)]


def _touch(grid: GeoBox, other: GeoBox) -> bool:
    """Whether two footprints overlap or adjoin."""
    if grid.crs != other.crs:
        (x, y), (other_x, other_y) = _centre_in_degrees(grid), _centre_in_degrees(other)
        if abs(y - other_y) > FARTHEST_DEGREES or abs((x - other_x + 180) % 360 - 180) > 30:
            return False
    return extent.overlap(grids.cover(grid, grid, halo=2), other) is not None


def _centre_in_degrees(grid: GeoBox) -> tuple[float, float]:
    west, south, east, north = grids.bounds(grid)
    x, y = (west + east) / 2, (south + north) / 2
    longitude, latitude, _, _ = Route(grid.crs, extent.DEGREES).bounds((x, y, x, y))
    return longitude, latitude


def _commonest_lattice(products: Sequence[Scene]) -> GeoBox:
    candidates = [product.grid for product in products]
    return max(
        dict.fromkeys(candidates),
        key=lambda grid: (
            sum(other.crs == grid.crs for other in candidates),
            sum(grids.same_lattice(grid, other) for other in candidates),
        ),
    )


def _around(lattice: GeoBox, products: Sequence[Scene]) -> GeoBox:
    """The window of `lattice` that holds all of the products."""
    footprints = dict.fromkeys(product.grid for product in products)
    areas = [Route(grid.crs, lattice.crs).bounds(grids.bounds(grid)) for grid in footprints]
    west, south, east, north = zip(*areas, strict=True)
    # Shrunk a little, so that a centre on the very edge does not count.
    inset = 1e-3 * grids.pixel_size(lattice)
    inner = (min(west) + inset, min(south) + inset, max(east) - inset, max(north) - inset)
    return grids.centred_in(lattice, inner)


def on_grid(products: Sequence[Scene], grid: GeoBox) -> list[Scene]:
    """The products that reach the cube. A neighbouring tile may not."""
    return [product for product in products if extent.overlap(grid, product.grid)]

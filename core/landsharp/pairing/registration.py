"""Register Sentinel-2 to Landsat: tie points, then a robust affine (Li et al. 2017, eq. 3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.errors import warn
from landsharp.pairing import matching
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids, sampling
from landsharp.rasters.edges import distinctness, edges
from landsharp.rasters.masking import Masked
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.rasters.warping import IDENTITY
from landsharp.scene import Scene

BLOCK, BLOCKS = 96, 24
"""The side, in Landsat pixels, and the number of the blocks that are read."""
CHIP, CHIPS = 32, 120
"""The same for the chips within them, each of which may give a tie point."""
FEWEST_FOR_AFFINE = 20
"""Fewer tie points give a plain shift."""


@dataclass(frozen=True)
class TiePoint:
    """At (`x`, `y`), Sentinel-2 must move `east` and `north`. Outliers are not `used`."""

    x: float
    y: float
    east: float
    north: float
    used: bool


@dataclass(frozen=True)
class Registration:
    """`affine` takes Sentinel-2's positions to Landsat's, both in Landsat's CRS.

    `east` and `north` are its move at the overlap's centre, and `rmse` the scatter of the tie
    points around it, in metres. The default keeps the products' own geolocation.
    """

    affine: Affine = IDENTITY
    east: float = 0.0
    north: float = 0.0
    rmse: float | None = None
    tie_points: tuple[TiePoint, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The numbers for JSON and tags. `tie_points` counts those that were used."""
        t = self.affine
        return {
            "east": self.east,
            "north": self.north,
            "affine": [t.a, t.b, t.c, t.d, t.e, t.f],
            "tie_points": sum(point.used for point in self.tie_points),
            "rmse": self.rmse,
        }


def register(
    landsat: Scene,
    sentinel2: Scene,
    overlap: GeoBox,
    sites: Sequence[grids.Bounds] = (),
    blocks: int = BLOCKS,
) -> Registration:
    """Match the scenes over `overlap`, a window of Landsat's grid. Warns if that fails.

    Tie points are sought in so many `blocks`: at `sites` first, if there are any.
    """
    around = grids.cover(overlap, overlap, halo=2 * matching.MARGIN)
    for own, other in _matching_bands(landsat, sentinel2)[:2]:
        target = Masked(landsat.bands[own], landsat.cloud)
        guide = clear_on(sentinel2, [other], grids.refine(around, matching.RATIO))
        points = list(_tie_points(target, guide, overlap, sites, blocks))
        if sites and len(points) < FEWEST_FOR_AFFINE:
            points = max(points, list(_tie_points(target, guide, overlap, (), blocks)), key=len)
        if found := _fit(np.array(points), overlap):
            return found
    warn(
        f"{sentinel2.source} could not be matched to {landsat.source} (water, cloud, change or a "
        f"shift over {matching.SEARCH} Landsat pixels), so the products' own geolocation is kept.",
        about=[sentinel2.source, landsat.source],
        brief=f"{sentinel2.source} could not be matched to {landsat.source}, as is usual under "
        "cloud, and is not moved.",
    )
    return Registration()


def _matching_bands(landsat: Scene, sentinel2: Scene) -> list[tuple[str, str]]:
    """Landsat's and Sentinel-2's names of the bands to match, the richest in edges first."""
    own = [name for name in ("nir", "red", "green", "swir1", "blue") if name in landsat.bands]
    pairs = [(name, name) for name in own if name in sentinel2.bands]
    if "nir" in own and "nir" not in sentinel2.bands and "nir08" in sentinel2.bands:
        pairs.insert(0, ("nir", "nir08"))
    return pairs


def _tie_points(
    target: Raster, guide: Raster, overlap: GeoBox, sites: Sequence[grids.Bounds], count: int
) -> Iterator[tuple[float, ...]]:
    """(x, y, east, north) of the most distinct chips in each sampled block."""

    def usable(block: GeoBox) -> float:
        share = float(target.read(block).valid.mean())
        if share == 0:
            return 0
        return min(share, float(guide.read(grids.refine(block, matching.RATIO)).valid.mean()))

    blocks = sampling.sample(
        overlap,
        usable,
        size=BLOCK,
        count=count,
        sites=sites,
        patience=max(sampling.PATIENCE * count // BLOCKS, 1),
    )
    for block in blocks:
        around = grids.cover(block, block, halo=2 * matching.MARGIN)
        own = edges(target.read(around))
        seen = matching.as_landsat_sees(guide.read(grids.refine(around, matching.RATIO)))
        chips = [(distinctness(own.crop(chip)), chip) for chip in _chips(block, overlap)]
        chips.sort(key=lambda entry: -entry[0])
        for texture, chip in chips[: CHIPS // len(blocks)]:
            near = seen.crop(grids.cover(seen.grid, chip, halo=matching.MARGIN * matching.RATIO))
            if texture > 0 and (shift := matching.match(own.crop(chip), near)):
                yield (*grids.centre(chip), *shift)


def _chips(block: GeoBox, overlap: GeoBox) -> Iterator[GeoBox]:
    """Chips overlap only in scenes too small to give enough of them otherwise."""
    size = min(CHIP, max(min(overlap.shape) * 2 // 3, 2))
    step = size if overlap.height * overlap.width >= 64 * CHIP**2 else size // 2
    for row in range(0, block.height - size + 1, step):
        for column in range(0, block.width - size + 1, step):
            yield grids.window(block, row, column, size, size)


@dataclass(frozen=True)
class _Model:
    """A fit of the tie points' shifts: its coefficients, each point's miss, and the inliers."""

    coefficients: Array
    misses: Array
    used: Array


def _fit(points: Array, overlap: GeoBox) -> Registration | None:
    """A shift, or an affine if that is clearly better; None if the points do not agree."""
    if len(points) < 3:
        return None
    pixel, (x, y) = grids.pixel_size(overlap), grids.centre(overlap)
    places, shifts = points[:, :2] - (x, y), points[:, 2:]
    design = np.column_stack([np.ones(len(points)), places])
    model = _without_outliers(design[:, :1], shifts, pixel)
    if len(points) >= FEWEST_FOR_AFFINE and _well_spread(places, overlap):
        tilted = _without_outliers(design, shifts, pixel)
        if _clearly_better(tilted, model, pixel):
            model = tilted
    rmse = float(np.sqrt(np.mean(model.misses[model.used] ** 2)))
    if model.used.sum() < max(3, 0.4 * len(points)) or rmse > 0.4 * pixel:
        return None
    (east, north), *slopes = model.coefficients.tolist()
    (a, d), (b, e) = slopes or [(0, 0), (0, 0)]
    affine = Affine(1 + a, b, east - a * x - b * y, d, 1 + e, north - d * x - e * y)
    ties = tuple(
        TiePoint(point[0], point[1], point[2], point[3], used)
        for point, used in zip(points.tolist(), model.used.tolist(), strict=True)
    )
    return Registration(affine, east, north, rmse, ties)


def _clearly_better(affine: _Model, shift: _Model, pixel: float) -> bool:
    """An affine must explain clearly more than its four extra numbers would by chance."""
    count = int(affine.used.sum())
    remaining = (affine.misses[affine.used] ** 2).sum()
    gain = (shift.misses[affine.used] ** 2).sum() - remaining
    negligible = count * (0.01 * pixel) ** 2
    return bool(count >= FEWEST_FOR_AFFINE and gain > max(0.5 * remaining, negligible))


def _well_spread(places: Array, overlap: GeoBox) -> bool:
    """Whether an affine would be interpolated over the overlap, and not extrapolated."""
    sides = np.array([overlap.width, overlap.height]) * grids.pixel_size(overlap)
    narrowest = np.sqrt(max(np.linalg.eigvalsh(np.cov((places / sides).T))[0], 0))
    return bool(narrowest > 0.12 and min(overlap.shape) >= 5 * CHIP)


def _without_outliers(design: Array, shifts: Array, pixel: float) -> _Model:
    """Least squares, repeated on the points that the last round missed by little."""
    misses = np.hypot(*(shifts - np.median(shifts, axis=0)).T)
    for _ in range(8):
        used = misses <= max(2.5 * float(np.median(misses)), 0.02 * pixel)
        coefficients = np.linalg.lstsq(design[used], shifts[used], rcond=None)[0]
        misses = np.hypot(*(shifts - design @ coefficients).T)
    return _Model(coefficients, misses, used)

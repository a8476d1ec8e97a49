"""A region on a grid: which pixels its fields cover, and rasters that are cut to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, warn
from landsharp.rasters import extent, grids
from landsharp.rasters.patch import Array
from landsharp.rasters.pixel_shares import SMALLEST_SHARE, covered_pixels
from landsharp.rasters.raster import Raster
from landsharp.rasters.regions import Region, repaired

LINE_WIDTH = 0.01
"""Pixels. A line is a strip this wide, so each pixel counts by the length that runs through it."""
HALO, OVERHEAD = 48, 128**2
"""Computing a window costs about as much as its pixels, with this halo, and so many more."""


class Shares(NamedTuple):
    """The pixels of one window that fields cover. A pixel is listed once for each of its fields."""

    fields: Array
    """The number of each field that has pixels here."""
    starts: Array
    """Where each of those fields' pixels begin in `places` and `shares`."""
    places: Array
    """Each pixel's position in the flattened window."""
    shares: Array


class Outlines:
    """The fields of a region as polygons in the columns and rows of a grid.

    A pixel belongs to the region if a field covers any of it. A point covers the pixel it is in.
    """

    def __init__(self, region: Region, grid: GeoBox) -> None:
        self.grid, t = grid, grid.affine
        fields = shapely.transform(
            region.fields_near(grid), lambda xy: (xy - (t.c, t.f)) / (t.a, t.e)
        )
        polygons = _as_polygons(fields)
        self.areas = shapely.area(polygons)
        """Of each field in pixels, with any part that lies beyond the grid."""
        inside = shapely.clip_by_rect(polygons, 0, 0, grid.width, grid.height)
        self.areas_inside = shapely.area(inside)
        corners = np.nan_to_num(shapely.bounds(inside))
        corners[self.areas_inside <= SMALLEST_SHARE] = 0
        low, high = corners[:, :2] + grids.TOLERANCE, corners[:, 2:] - grids.TOLERANCE
        self._boxes = np.hstack([np.floor(low), np.ceil(high)]).astype(np.int64)
        self._edges, self._spans = _edges_of(polygons)

    @property
    def window(self) -> GeoBox | None:
        """The smallest window that holds all that the fields cover of the grid, if anything."""
        _, boxes = self._boxes_in(self.grid)
        return self._around(boxes) if len(boxes) else None

    def shares(self, window: GeoBox) -> Shares:
        """How much of each pixel of `window` each field covers."""
        fields, boxes = self._boxes_in(window)
        top, left = grids.position(self.grid, window)
        counts, places, shares = covered_pixels(
            self._edges, self._spans[fields], boxes, top, left, window.width
        )
        starts = np.cumsum(counts) - counts
        return Shares(fields[counts > 0], starts[counts > 0], places, shares)

    def mask(self, window: GeoBox) -> Array:
        """Which pixels of `window` belong to the region, as (y, x)."""
        inside = np.zeros(window.shape, bool)
        inside.flat[self.shares(window).places] = True
        return inside

    def pieces(self, window: GeoBox) -> list[GeoBox]:
        """Windows that do not overlap, and hold the region's part of `window` and little else."""
        _, boxes = self._boxes_in(window)
        return [self._around(group) for group in _groups(boxes)] if len(boxes) else []

    def _boxes_in(self, window: GeoBox) -> tuple[Array, Array]:
        top, left = grids.position(self.grid, window)
        right, bottom = left + window.width, top + window.height
        boxes = np.clip(self._boxes, [left, top] * 2, [right, bottom] * 2)
        fields = np.flatnonzero((boxes[:, 2:] > boxes[:, :2]).all(axis=1))
        return fields, boxes[fields]

    def _around(self, boxes: Array) -> GeoBox:
        (left, top), (right, bottom) = boxes[:, :2].min(0).tolist(), boxes[:, 2:].max(0).tolist()
        return grids.window(self.grid, top, left, bottom - top, right - left)


class Within(Raster):
    """`source` inside a region, and NaN outside, where it is not computed."""

    def __init__(self, source: Raster, outlines: Outlines) -> None:
        self.source, self.outlines = source, outlines
        self.grid, self.count = source.grid, source.count

    def pixels(self, window: GeoBox) -> Array:
        values = np.full((self.count, *window.shape), np.nan, np.float32)
        for piece in self.outlines.pieces(window):
            inside = self.outlines.mask(piece)
            rows, columns = np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))
            if not rows.size:
                continue
            inside = inside[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            part = grids.window(piece, int(rows[0]), int(columns[0]), *inside.shape)
            target = values[:, *grids.slices(window, part)]
            np.copyto(target, self.source.pixels(part), where=inside)
        return values


def within(source: Raster, outlines: Outlines | None) -> Raster:
    """`source`, cut to the outlines if there are any."""
    return source if outlines is None else Within(source, outlines)


def touching(region: Region, footprints: Sequence[GeoBox], source: str) -> list[GeoBox]:
    """The footprints on which the region has fields. Messages call them `source`."""
    distinct = list(dict.fromkeys(footprints))
    if not (found := [grid for grid in distinct if region.touches(grid)]):
        raise _outside(region, distinct, source)
    return found


def crop_to(region: Region, grid: GeoBox, source: str) -> GeoBox:
    """The window of `grid` that holds the region. Messages call the grid `source`."""
    return outlines_on(region, grid, source).window or grid


def outlines_on(region: Region, grid: GeoBox, source: str) -> Outlines:
    """With an error if the region misses the grid, and a warning if some of it does."""
    outlines = Outlines(region, grid)
    if outlines.window is None:
        raise _outside(region, [grid], source)
    cut = (outlines.areas_inside < 0.99 * outlines.areas) | (outlines.areas == 0)
    if cut.any():
        which = f"{cut.sum():,} of the {region!r} reach" if len(cut) > 1 else "The region reaches"
        warn(f"{which} beyond {source}. There are no values for the ground outside.")
    return outlines


def _outside(region: Region, footprints: Sequence[GeoBox], source: str) -> LandsharpError:
    """The error for a region that misses all the footprints."""
    swapped = region.swapped()
    if any(Outlines(swapped, grid).window is not None for grid in footprints):
        return LandsharpError(
            f"The axes of {region.source} are swapped: it lies outside {source}, and would lie "
            "inside with x and y exchanged. Save it with longitude (or easting) first."
        )
    own = region.with_default_crs(footprints[0].crs).bounds_in_degrees
    places = [" ".join(f"{x:.4f}" for x in box) for box in (own, extent.in_degrees(footprints[0]))]
    return LandsharpError(
        f"No part of {region.source} is in {source}: it lies outside, at {places[0]} (west, south, "
        f"east and north in degrees), and the pixels are at {places[1]}. Check the region's CRS, "
        "or give scenes of that place."
    )


def _as_polygons(fields: Array) -> Array:
    polygons = repaired(fields)
    mixed = shapely.get_type_id(polygons) == shapely.GeometryType.GEOMETRYCOLLECTION
    for number in np.flatnonzero(mixed | (shapely.get_dimensions(polygons) < 2)):
        polygons[number] = _widened(polygons[number])
    return shapely.orient_polygons(polygons)


def _widened(geometry: shapely.Geometry) -> shapely.Geometry:
    """The polygons of a collection, a line's strip, or the pixels in which points lie."""
    dimensions = shapely.get_dimensions(geometry)
    if dimensions == 0:
        x, y = np.floor(shapely.get_coordinates(geometry) + grids.TOLERANCE).T
        return shapely.union_all(shapely.box(x, y, x + 1, y + 1))
    if dimensions == 1:
        return shapely.buffer(geometry, LINE_WIDTH / 2, cap_style="flat")
    return shapely.union_all(shapely.buffer(shapely.get_parts(geometry), 0))


def _edges_of(polygons: Array) -> tuple[Array, Array]:
    """Every edge as (x0, y0, x1, y1), and for each polygon the span of rows that are its own."""
    parts, field_of_part = shapely.get_parts(polygons, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    owners = field_of_part[part_of_ring[ring[:-1][joined]]]
    ends = np.searchsorted(owners, np.arange(len(polygons) + 1))
    return np.hstack([points[:-1], points[1:]])[joined], np.c_[ends[:-1], ends[1:]]


def _groups(boxes: Array) -> list[Array]:
    """Split boxes wherever an empty strip runs right across them, if that saves work."""
    for axis in (0, 1):
        ordered = boxes[np.argsort(boxes[:, axis], kind="stable")]
        reached = np.maximum.accumulate(ordered[:-1, axis + 2])
        cuts = np.flatnonzero(ordered[1:, axis] - reached >= 2 * HALO) + 1
        if cuts.size:
            groups = [group for part in np.split(ordered, cuts) for group in _groups(part)]
            return groups if sum(map(_cost, groups)) < _cost(boxes) else [boxes]
    return [boxes]


def _cost(boxes: Array) -> int:
    return int(np.prod(boxes[:, 2:].max(0) - boxes[:, :2].min(0) + 2 * HALO)) + OVERHEAD

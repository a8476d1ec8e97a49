"""An area of interest: the fields of a vector file, in the file's own CRS."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.lazy import lazy
from landsharp.rasters import grids
from landsharp.rasters.extent import DEGREES, in_degrees
from landsharp.rasters.patch import Array

LONGEST_EDGE_DEGREES = 0.05
"""Longer edges get more vertices before they are reprojected, since they will bend."""


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """Made by `readers.regions.read_region`."""

    fields: Array
    """One valid, flat shapely geometry for each field. None is empty."""
    crs: CRS | None
    """None for a bare geometry in the scenes' coordinates, until `with_default_crs`."""
    source: str = "the region"
    """How messages call it."""
    rows: Sequence[int] = ()
    """Each field's row in the file, counted from 1."""
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The file's attributes, with a value for each field."""
    files: tuple[str, ...] = ()

    def with_default_crs(self, crs: CRS | None) -> "Region":
        """The region, taken to be in `crs` if it has none."""
        return self if self.crs else replace(self, crs=crs)

    def touches(self, grid: GeoBox) -> bool:
        """Whether a field lies on the grid, or close to it."""
        if self.crs is None:
            return bool(shapely.intersects(shapely.box(*grids.bounds(grid)), self.fields).any())
        west, south, east, north = in_degrees(grid)
        boxes = [shapely.box(west + turn, south, east + turn, north) for turn in (0, 360, -360)]
        return any(shapely.intersects(box, self.fields_in_degrees).any() for box in boxes)

    def swapped(self) -> "Region":
        """The region with x and y exchanged."""
        return replace(self, fields=shapely.transform(self.fields, lambda xy: xy[:, ::-1]))

    def geometry_in(self, crs: CRS | str) -> shapely.Geometry:
        """All the fields as one geometry."""
        target = CRS(crs)
        if self.crs in (None, target):
            return shapely.union_all(self.fields)
        return shapely.union_all(repaired(_reprojected(self.fields_in_degrees, DEGREES, target)))

    @property
    def bounds_in_degrees(self) -> grids.Bounds:
        """Across the 180° meridian, west is greater than east, as in GeoJSON and STAC."""
        x, y = shapely.get_coordinates(self.fields_in_degrees).T
        x = min((x + 180) % 360 - 180, x % 360, key=lambda turned: round(np.ptp(turned), 6))
        west, east = (float(edge - 360 if edge > 180 else edge) for edge in (x.min(), x.max()))
        return west, float(y.min()), east, float(y.max())

    def fields_near(self, grid: GeoBox) -> Array:
        """The fields in the grid's CRS. What lies more than a degree from it may be cut off.

        A UTM zone folds over far from home, so distant ground must not be projected into it.
        """
        if self.crs is None or grid.crs is None or self.crs == grid.crs:
            return self.fields
        west, south, east, north = in_degrees(grid)
        middle = (west + east) / 2
        fields = self.fields_in_degrees.copy()
        turns = np.round((middle - shapely.bounds(fields)[:, ::2].mean(axis=1)) / 360)
        for turn in set(turns) - {0}:
            fields[turns == turn] = _moved_east(fields[turns == turn], 360 * turn)
        near = shapely.box(west - 1, south - 1, east + 1, north + 1)
        beyond = ~shapely.contains(near, shapely.envelope(fields))
        cut = shapely.intersection(repaired(fields[beyond]), near)
        fields[beyond] = shapely.segmentize(cut, LONGEST_EDGE_DEGREES)
        return _reprojected(fields, DEGREES, grid.crs)

    @lazy
    def fingerprint(self) -> str:
        """The same for the same outlines to 10 cm, whatever their format, order and names."""
        # The odd fraction keeps coordinates with few decimals away from where rounding flips.
        corners = np.floor(shapely.get_coordinates(self.fields_in_degrees) * 1e6 + 0.371828)
        digest = hashlib.sha256(np.unique(corners.astype("<i8"), axis=0).tobytes())
        digest.update(f"{shapely.area(self.fields_in_degrees).sum() * 1.371828:.2e}".encode())
        return digest.hexdigest()[:16]

    @lazy
    def fields_in_degrees(self) -> Array:
        """A field across the 180° meridian has longitudes that run on past it."""
        if self.crs is None:
            raise LandsharpError(
                "The region has no CRS, and its coordinates are not degrees. Give it in longitude "
                "and latitude, or as a GeoDataFrame with its CRS."
            )
        if self.crs.geographic:
            fields = unwrapped(_reprojected(self.fields, self.crs, DEGREES))
            return shapely.segmentize(fields, LONGEST_EDGE_DEGREES)
        corners = shapely.get_coordinates(self.fields).T
        if not np.isfinite(self.crs.transformer_to_crs(DEGREES)(*corners)).all():
            raise LandsharpError(
                f"The coordinates of {self.source} are not on Earth in its CRS, "
                f"{self.crs.proj.name}. Assign its true CRS in a GIS, and save it again."
            )
        dense = shapely.segmentize(self.fields, LONGEST_EDGE_DEGREES * grids.METRES_PER_DEGREE)
        return unwrapped(_reprojected(dense, self.crs, DEGREES))

    def __repr__(self) -> str:
        count = len(self.fields)
        origin = f" of {self.source}" if self.files else ""
        return f"{count:,} {'field' if count == 1 else 'fields'}{origin}"


def repaired(geometries: Array) -> Array:
    """Valid geometries. Parts that overlap are joined, and a ring that crosses itself is split."""
    result = geometries.copy()
    broken = ~shapely.is_valid(result)
    result[broken] = shapely.make_valid(result[broken], method="structure")
    return result


def unwrapped(geometries: Array) -> Array:
    """Geometries in degrees. Those that jump from 180° to −180° run on past 180° instead."""
    result = geometries.copy()
    west, _, east, _ = shapely.bounds(result).T
    for number in np.flatnonzero(east - west > 180):
        turned = shapely.transform(result[number], lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])
        # A continent, or the whole world, is wide either way round.
        if 0 < turned.bounds[2] - turned.bounds[0] < 30:
            result[number] = turned
    return result


def _moved_east(geometries: Array, degrees: float) -> Array:
    return shapely.transform(geometries, lambda xy: xy + np.array([degrees, 0]))


def _reprojected(geometries: Array, source: CRS, target: CRS) -> Array:
    if source == target:
        return geometries
    transform = source.transformer_to_crs(target)
    return shapely.transform(geometries, lambda xy: np.column_stack(transform(*xy.T)))

"""Where scenes overlap, and which part of that the user asked for."""

from collections.abc import Sequence

import numpy as np
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.warping import Route

DEGREES = CRS("EPSG:4326")


def overlap(grid: GeoBox, other: GeoBox) -> GeoBox | None:
    """The window of `grid` whose pixels are centred on `other`, in any CRS; None if it is empty."""
    return _inside(grid, Route(other.crs, grid.crs).bounds(grids.bounds(other)))


def crop(grid: GeoBox, bbox: Sequence[float] | None, source: str) -> GeoBox:
    """The window of `grid` within `bbox`. Errors name `source`.

    `bbox` is (west, south, east, north), in degrees or in the grid's coordinates. In degrees, a
    west beyond the east crosses the 180° meridian, as in GeoJSON and STAC; so does an east
    beyond 180.
    """
    if bbox is None:
        return grid
    degrees = bbox_in_degrees(bbox)
    west, south, east, north = map(float, bbox)
    area = _projected(degrees, grid) if degrees else (west, south, east, north)
    window = None if area is None else _inside(grid, area)
    if window is None:
        metres = " ".join(f"{edge:.0f}" for edge in grids.bounds(grid))
        west, south, east, north = in_degrees(grid)
        edges = " ".join(f"{edge:.4f}" for edge in (_wrap(west), south, _wrap(east), north))
        raise LandsharpError(
            f"The bbox {tuple(bbox)} holds no pixel of {source}. Give one within {metres}, or in "
            f"degrees within {edges}."
        )
    return window


def bbox_in_degrees(bbox: Sequence[float]) -> grids.Bounds | None:
    """A user's bbox, whose east runs on past 180° if need be; None if it is not in degrees."""
    if len(bbox) != 4:
        raise _malformed(bbox)
    west, south, east, north = map(float, bbox)
    is_degrees = min(abs(west), abs(east)) <= 180 and max(abs(west), abs(east)) <= 360
    is_degrees = is_degrees and max(abs(south), abs(north)) <= 90
    if is_degrees and west > 0 > east and west - east > 180:
        east += 360
    if not (west < east and south < north):
        raise _malformed(bbox)
    return (west, south, east, north) if is_degrees else None


def _malformed(bbox: Sequence[float]) -> LandsharpError:
    return LandsharpError(
        f"The bbox {tuple(bbox)} is not west, south, east, north. Give four numbers, with west "
        "below east (unless it crosses 180°) and south below north."
    )


def _projected(area: grids.Bounds, grid: GeoBox) -> grids.Bounds | None:
    """An area in degrees, in the grid's coordinates; None if it lies elsewhere.

    It is first cut down to the grid's surroundings, since a UTM zone folds over far from home.
    """
    west, south, east, north = area
    left, bottom, right, top = in_degrees(grid)
    turns = round(((left + right) - (west + east)) / 2 / 360)
    west, east = max(west + 360 * turns, left - 1), min(east + 360 * turns, right + 1)
    south, north = max(south, bottom - 1), min(north, top + 1)
    if west >= east or south >= north:
        return None
    return Route(DEGREES, grid.crs).bounds((west, south, east, north))


def in_degrees(grid: GeoBox) -> grids.Bounds:
    """The grid's bounds, with longitudes that run on past 180° instead of jumping."""
    west, south, east, north = grids.bounds(grid)
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    longitude, latitude = Route(grid.crs, DEGREES)(x, y)
    middle = longitude[4, 4]
    longitude = middle + (longitude - middle + 180) % 360 - 180
    return longitude.min(), latitude.min(), longitude.max(), latitude.max()


def _wrap(longitude: float) -> float:
    return (longitude + 180) % 360 - 180


def _inside(grid: GeoBox, area: grids.Bounds) -> GeoBox | None:
    if not np.isfinite(area).all():
        return None
    # Shrunk a little, so that a centre on the very edge does not count.
    inset = 1e-3 * grids.pixel_size(grid)
    inner = (area[0] + inset, area[1] + inset, area[2] - inset, area[3] - inset)
    window = grids.clip(grid, grids.centred_in(grid, inner))
    return None if grids.is_empty(window) else window

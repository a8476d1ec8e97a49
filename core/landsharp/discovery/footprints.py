"""The ground that a scene shows, as a polygon in degrees of longitude and latitude."""

import math
import re
from typing import TypeAlias

import numpy as np
import shapely
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox
from shapely.affinity import translate

from landsharp.rasters.patch import Array
from landsharp.rasters.warping import Route

Footprint: TypeAlias = shapely.Geometry

SAME_GROUND = 0.75
"""Products that share more than this show one place, and are not neighbouring tiles."""

_DEGREES = CRS("EPSG:4326")
_WORLD = shapely.box(-180, -90, 180, 90)


def of_pixels(grid: GeoBox, valid: Array) -> Footprint | None:
    """The outline of the pixels that are `valid`, a mask of any size that spans `grid`.

    A whole Landsat scene lies tilted in its raster, and a tile at a swath's edge is half empty,
    so the raster's own corners would promise overlaps that are not there.
    """
    rows, columns = np.nonzero(valid)
    if grid.crs is None or not rows.size:
        return None
    corners = [np.column_stack([columns + dx, rows + dy]) for dx in (0, 1) for dy in (0, 1)]
    hull = shapely.convex_hull(shapely.linestrings(np.concatenate(corners)))
    across, down = (shapely.get_coordinates(hull) / valid.shape[::-1]).T
    west, south, east, north = grid.boundingbox
    return _in_degrees(west + across * (east - west), north - down * (north - south), grid.crs)


def of_place(place: str | None) -> Footprint | None:
    """Where a whole product lies, from its Landsat path and row or its Sentinel-2 tile alone."""
    if match := re.fullmatch(r"(\d{3})(\d{3})", place or ""):
        return _of_path_and_row(int(match[1]), int(match[2]))
    if match := re.fullmatch(r"(\d\d)([C-HJ-NP-X])([A-HJ-NP-Z])([A-HJ-NP-V])", place or ""):
        return _of_tile(int(match[1]), match[2], match[3], match[4])
    return None


def overlap(one: Footprint | None, other: Footprint | None) -> float:
    """The share of the smaller footprint that both cover, from 0 to 1."""
    if one is None or other is None or not one.intersects(other):
        return 0.0
    return min(float(one.intersection(other).area / min(one.area, other.area)), 1.0)


def centre(footprint: Footprint) -> tuple[float, float]:
    """Latitude and longitude; of the larger part, where 180° cuts the footprint in two."""
    point = max(shapely.get_parts(footprint), key=lambda part: part.area).centroid
    return point.y, point.x


def _of_path_and_row(path: int, row: int) -> Footprint | None:
    """From the orbit behind the Worldwide Reference System 2, to about 20 km."""
    paths, rows, days, inclination = 233, 248, 16, math.radians(98.2)
    if not (1 <= path <= paths and 1 <= row <= rows):
        return None
    # Row 60 is on the equator, which path 1 crosses at 64.6° W on its way south.
    travelled = 2 * math.pi * (row - 60) / rows
    latitude = -math.degrees(math.asin(math.sin(travelled) * math.sin(inclination)))
    along_orbit = math.atan2(math.sin(travelled) * math.cos(inclination), math.cos(travelled))
    earth_turned = travelled * days / paths
    longitude = -64.6 - 360 * (path - 1) / paths + math.degrees(along_orbit - earth_turned)
    # A disc with the area of a scene of 185 × 180 km, which needs no heading.
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    radius = 103 / 111.2
    east = radius * np.cos(angles) / math.cos(math.radians(latitude))
    return _polygon((longitude + 180) % 360 - 180 + east, latitude + radius * np.sin(angles))


def _of_tile(zone: int, band: str, column: str, row: str) -> Footprint | None:
    """A tile is 109.8 km wide, and starts at the north-west corner of its 100 km MGRS square."""
    letters = "ABCDEFGHJKLMNPQRSTUVWXYZ"
    if not 1 <= zone <= 60:
        return None
    west = (letters.index(column) % 8 + 1) * 100_000
    # Row letters repeat every 2000 km, and start five letters later in even zones.
    south = (letters.index(row) - (5 if zone % 2 == 0 else 0)) % 20 * 100_000
    middle_of_band = (-76 + 8 * (letters.index(band) - 2)) * 111_000
    south += round((middle_of_band - south) / 2_000_000) * 2_000_000
    x = west + np.array([0, 109_800, 109_800, 0])
    y = south + 100_000 - np.array([0, 0, 109_800, 109_800])
    # The northern zone's coordinates run on below the equator, as negative numbers.
    return _in_degrees(x, y, CRS(f"EPSG:{32600 + zone}"))


def _in_degrees(x: Array, y: Array, crs: CRS) -> Footprint | None:
    longitude, latitude = Route(crs, _DEGREES)(x, y)
    if not np.isfinite([longitude, latitude]).all():
        return None
    return _polygon(longitude[0] + (longitude - longitude[0] + 180) % 360 - 180, latitude)


def _polygon(longitude: Array, latitude: Array) -> Footprint | None:
    return within_world(shapely.convex_hull(shapely.linestrings(longitude, latitude)))


def within_world(outline: Footprint) -> Footprint | None:
    """Longitudes may run on past ±180°. That part is moved to the other end of the map."""
    parts = [translate(outline, turn).intersection(_WORLD) for turn in (-360, 0, 360)]
    parts = [part for part in parts if part.area > 0]
    return shapely.union_all(parts) if parts else None

"""Latitude and longitude: as people write them, and on a scene's grid."""

import re
from typing import NamedTuple

import numpy as np
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.warping import Route

_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = rf"([-+]?{_NUMBER})\s*°?(?:\s*({_NUMBER})\s*')?(?:\s*({_NUMBER})\s*\")?"
_SIDE = r"\s*([NSEW]?)\s*"
# Where no comma parts the two angles, a letter, a sign of a unit or a space must.
_BETWEEN = r"(?:[,;/]\s*|(?<![\d.]))"
_SIDE_LAST = re.compile(f"{_ANGLE}{_SIDE}{_BETWEEN}{_ANGLE}{_SIDE}")
_SIDE_FIRST = re.compile(rf"([NSEW])\s*{_ANGLE}\s*[,;/]?\s*([NSEW])\s*{_ANGLE}")
_PLAIN_SIGNS = str.maketrans("−–º′’″”", "--°''\"\"", "()")


class Place(NamedTuple):
    """A point on the Earth, in degrees north and east (WGS 84)."""

    latitude: float
    longitude: float

    @staticmethod
    def parse(text: str) -> "Place":
        """Read decimal degrees, or degrees, minutes and seconds. Latitude comes first.

        Examples
        --------
        >>> Place.parse("37.72, -75.65") == Place.parse("75°39′W 37°43′12″N")
        True
        """
        plain = text[:80].upper().translate(_PLAIN_SIGNS).replace("''", '"').strip()
        if found := _SIDE_LAST.fullmatch(plain):
            angles = [(found[4], found.group(1, 2, 3)), (found[8], found.group(5, 6, 7))]
        elif found := _SIDE_FIRST.fullmatch(plain):
            angles = [(found[1], found.group(2, 3, 4)), (found[5], found.group(6, 7, 8))]
        else:
            raise _unreadable(text)
        if angles[0][0] in ("E", "W") or angles[1][0] in ("N", "S"):
            angles.reverse()
        if angles[0][0] in ("E", "W") or angles[1][0] in ("N", "S"):
            raise _unreadable(text)
        latitude, longitude = (_degrees(side, *parts) for side, parts in angles)
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise _unreadable(text)
        return Place(latitude, longitude)

    @staticmethod
    def at(grid: GeoBox, x: float, y: float) -> "Place":
        """The place with these map coordinates of `grid`."""
        longitude, latitude = _to_degrees(grid)(np.array([x]), np.array([y]))
        return Place(float(latitude[0]), float(longitude[0]))

    def on(self, grid: GeoBox) -> tuple[float, float]:
        """The place's map coordinates, x and y, in the CRS of `grid`."""
        x, y = _to_degrees(grid).reversed()(np.array([self.longitude]), np.array([self.latitude]))
        return float(x[0]), float(y[0])

    def __str__(self) -> str:
        north = "N" if self.latitude >= 0 else "S"
        east = "E" if self.longitude >= 0 else "W"
        return f"{abs(self.latitude):.5f}° {north}, {abs(self.longitude):.5f}° {east}"


def locate(place: Place, grid: GeoBox) -> tuple[float, float]:
    """The map coordinates of a place that must lie on `grid`."""
    if grid.crs is None:
        raise LandsharpError("This scene has no CRS, so it has no latitude and longitude.")
    west, south, east, north = grids.bounds(grid)
    x, y = place.on(grid)
    if not (west <= x <= east and south <= y <= north):
        centre = Place.at(grid, (west + east) / 2, (south + north) / 2)
        raise LandsharpError(
            f"{place} lies outside this scene, whose centre is at {centre}. Give the latitude "
            "first, and a minus sign for south or west."
        )
    return x, y


def _to_degrees(grid: GeoBox) -> Route:
    return Route(grid.crs, CRS("EPSG:4326"))


def _degrees(side: str, whole: str, minutes: str | None, seconds: str | None) -> float:
    size = abs(float(whole)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    negative = whole.startswith("-") or side in ("S", "W")
    return round(-size if negative else size, 7)


def _unreadable(text: str) -> LandsharpError:
    return LandsharpError(
        f"Cannot read the place {text[:80]!r}. Give latitude and longitude, such as "
        "37.72, -75.65 or 37°43′12″N 75°39′W."
    )

"""Where each sensor's own pixels lie. A lattice is given as a grid of just one pixel."""

import numpy as np
from affine import Affine
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.warping import Route
from landsharp.scene import Mission

NORTHERN_ZONES, SOUTHERN_ZONES, ANTARCTIC = 32600, 32700, 3031
FALSE_NORTHING = 10_000_000
"""What a southern UTM zone adds to the northings of its northern twin."""


def lattice(crs: CRS | None, width: float, height: float, x: float, y: float) -> GeoBox:
    """Pixels of this size, of which one has its north-west corner at (`x`, `y`)."""
    return GeoBox((1, 1), Affine(width, 0, x, 0, -height, y), crs)


def over(pixels: GeoBox, grid: GeoBox) -> GeoBox:
    """The window of the lattice `pixels` that is centred on `grid`, which may be in any CRS."""
    return grids.centred_in(pixels, Route(grid.crs, pixels.crs).bounds(grids.bounds(grid)))


def product_lattice(mission: Mission, metres: float, crs: CRS | None) -> GeoBox | None:
    """The lattice of the agency's own products; None if it makes none in this CRS.

    The USGS puts Landsat's pixel centres, the PAN's included, on multiples of the pixel size. ESA
    puts Sentinel-2's pixel edges there.
    """
    code = (crs.epsg if crs else None) or 0
    southern = SOUTHERN_ZONES < code <= SOUTHERN_ZONES + 60
    if not (southern or NORTHERN_ZONES < code <= NORTHERN_ZONES + 60 or code == ANTARCTIC):
        return None
    if mission == "sentinel-2":
        return lattice(crs, metres, metres, 0, 0)
    # The USGS counts southern scenes from the equator too.
    equator = FALSE_NORTHING if southern else 0
    return lattice(crs, metres, metres, metres / 2, equator + metres / 2)


def product_systems(mission: Mission, grid: GeoBox) -> list[CRS]:
    """The CRSs in which the product behind `grid` may have been made, the likeliest first.

    A scene reaches well beyond its own UTM zone, so the neighbours are among them.
    """
    x, y = grids.centre(grid)
    degrees = Route(grid.crs, CRS("EPSG:4326"))(np.array([x]), np.array([y]))
    longitude, latitude = (float(angle[0]) for angle in degrees)
    if not np.isfinite(longitude + latitude):
        return []
    zone = int((longitude + 180) // 6)
    first = SOUTHERN_ZONES if latitude < 0 and mission == "sentinel-2" else NORTHERN_ZONES
    steps = (0, -1, 1) if abs(latitude) < 60 else (0, -1, 1, -2, 2)
    codes = [first + (zone + step) % 60 + 1 for step in steps]
    if mission == "landsat" and latitude < -60:
        codes.insert(0, ANTARCTIC)
    return [CRS(f"EPSG:{code}") for code in codes]


def offset(grid: GeoBox, pixels: GeoBox) -> tuple[float, float]:
    """The least move (east, north) that puts the corner of `grid` on the lattice `pixels`."""
    own, other = grid.affine, pixels.affine
    east = (other.c - own.c + other.a / 2) % other.a - other.a / 2
    north = (other.f - own.f - other.e / 2) % -other.e + other.e / 2
    return east, north


def pan_lattice(bands: GeoBox) -> GeoBox:
    """Landsat's PAN has every second pixel centred on a pixel of the bands: 7.5 m from nesting."""
    nested = grids.refine(bands, 2)
    return grids.moved(nested, nested.affine.a / 2, nested.affine.e / 2)

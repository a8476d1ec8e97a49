"""The variables and attributes of a cube, by the CF conventions. Zarr and NetCDF share them."""

import datetime
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from landsharp.rasters.patch import Array
from landsharp.series.sources import describe
from landsharp.version import __version__
from landsharp.writers.cube.record import Record

RECORD_ATTRIBUTE = "landsharp_cube"
DIMENSIONS = ("time", "y", "x")
GRID_MAPPING = "spatial_ref"
BLOCK = 512
EPOCH = datetime.date(1970, 1, 1)


def layers(record: Record) -> dict[str, str]:
    """The variables on (time, y, x) with their types, in the order of a tile's bands."""
    return layer_types(record.bands, record.extras)


def layer_types(bands: Iterable[str], extras: Mapping[str, str]) -> dict[str, str]:
    """The same, for a cube that has no record yet."""
    return dict.fromkeys(bands, "float32") | dict(extras)


def variables(record: Record) -> set[str]:
    """The names of all variables."""
    return {*layers(record), *DIMENSIONS, GRID_MAPPING}


def block_shape(record: Record) -> tuple[int, int, int]:
    """One chunk holds a part of one day, so that a day is added without touching the others."""
    return 1, min(BLOCK, record.grid.height), min(BLOCK, record.grid.width)


def day_numbers(dates: Iterable[datetime.date]) -> list[int]:
    """The values of the time coordinate."""
    return [(date - EPOCH).days for date in dates]


def coordinates(record: Record) -> dict[str, tuple[Array, dict[str, Any]]]:
    """The values and attributes of time, y and x. The last two are pixel centres."""
    transform = record.grid.affine
    y = transform.f + transform.e * (np.arange(record.grid.height) + 0.5)
    x = transform.c + transform.a * (np.arange(record.grid.width) + 0.5)
    axes = record.grid.crs.proj.cs_to_cf() if record.grid.crs else []
    described = {axis["axis"]: axis for axis in axes}
    time = {
        "standard_name": "time",
        "axis": "T",
        "units": f"days since {EPOCH}",
        "calendar": "standard",
    }
    return {
        "time": (np.array(day_numbers(record.dates), np.int32), time),
        "y": (y, described.get("Y", {})),
        "x": (x, described.get("X", {})),
    }


def grid_mapping(record: Record) -> dict[str, Any]:
    """The CRS as CF states it, and the two attributes that GDAL adds."""
    mapping = {"GeoTransform": " ".join(map(repr, record.grid.affine.to_gdal()))}
    if record.grid.crs is None:
        return mapping
    stated = record.grid.crs.proj.to_cf()
    return stated | mapping | {"spatial_ref": stated["crs_wkt"]}


def layer_attributes(record: Record, name: str) -> dict[str, Any]:
    """The attributes of a band, an index or `source`."""
    # Listed as a coordinate, the grid mapping stays with a variable that xarray selects.
    placed = {"grid_mapping": GRID_MAPPING, "coordinates": GRID_MAPPING}
    if name in record.extras:
        return placed | describe(name, [*record.extras])
    return placed | {"long_name": name, "units": record.attributes.get("units", "1")}


def global_attributes(record: Record) -> dict[str, Any]:
    """The attributes of the whole cube, its record among them."""
    return {
        **record.attributes,
        "Conventions": "CF-1.9",
        "landsharp_version": __version__,
        "landsharp_cube_format": record.format_version,
        "harmonisation": json.dumps(record.harmonisation),
        RECORD_ATTRIBUTE: record.to_json(),
    }

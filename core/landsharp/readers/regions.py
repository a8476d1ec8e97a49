"""A vector file, a GeoDataFrame or a geometry becomes a `Region`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from odc.geo.crs import CRS

from landsharp.errors import LandsharpError, warn
from landsharp.rasters.extent import DEGREES
from landsharp.rasters.patch import Array
from landsharp.rasters.regions import Region, repaired, unwrapped
from landsharp.readers.vector_files import Layer, read_layers


def read_region(given: Any) -> Region:
    """The region of a path, a GeoDataFrame or GeoSeries, a geometry, or GeoJSON as a dict.

    A bare geometry is in degrees or, like a bbox, in the scenes' coordinates.
    """
    if isinstance(given, Region):
        return given
    if isinstance(given, str | os.PathLike):
        layers, files = read_layers(os.fspath(given))
        return replace(_joined(layers, os.fspath(given)), files=files)
    return _joined([_in_memory(given)], "the region")


def _in_memory(given: Any) -> Layer:
    if hasattr(given, "to_crs") and hasattr(given, "index"):
        table = given.reset_index() if given.index.name else given
        columns = {
            str(name): table[name].tolist()
            for name in getattr(table, "columns", ())
            if name != table.geometry.name
        }
        if given.crs is None:
            raise LandsharpError("The region has no CRS. Say which it is in, with `set_crs`.")
        return Layer("", np.array(given.geometry.values, object), given.crs, columns)
    try:
        features = _features(given)
        shapes = [f["geometry"] and shapely.geometry.shape(f["geometry"]) for f in features]
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise LandsharpError(
            f"A {type(given).__name__} like this is not a region. Give the path of a vector file, "
            "a shapely geometry or a GeoDataFrame."
        ) from None
    geometries = np.array([shape or None for shape in shapes], object)
    properties = [feature.get("properties") or {} for feature in features]
    names = dict.fromkeys(name for row in properties for name in row)
    columns = {name: [row.get(name) for row in properties] for name in names}
    in_degrees = (np.abs(shapely.get_coordinates(geometries)) <= 360).all()
    crs = getattr(given, "crs", None) or (DEGREES if in_degrees else None)
    return Layer("", geometries, crs, columns)


def _features(given: Any) -> list[Mapping[str, Any]]:
    mapping = getattr(given, "__geo_interface__", given)
    if not isinstance(mapping, Mapping):
        if isinstance(given, str):
            raise TypeError("Only one file can be given.")
        return [feature for part in given for feature in _features(part)]
    if mapping["type"] == "FeatureCollection":
        return list(mapping["features"])
    return [mapping if mapping["type"] == "Feature" else {"geometry": mapping}]


def _joined(layers: Sequence[Layer], source: str) -> Region:
    """One region of the rows of all layers that have a geometry."""
    regions = [region for layer in layers if len((region := _cleaned(layer, source)).fields)]
    if not regions:
        raise LandsharpError(f"There is no polygon or point in {source}. Draw one, and save it.")
    total = sum(len(layer.geometries) for layer in layers)
    if empty := total - sum(len(region.fields) for region in regions):
        warn(f"Rows without a geometry are left out of {source}: {empty:,} of {total:,}.")
    if len(regions) == 1:
        return regions[0]
    names = [layer.name for layer in layers if len(layer.geometries)]
    warn(
        f"{source} has several layers ({', '.join(names)}), and all are used. To use one, give "
        f"{source}:{names[0]}."
    )
    crs = regions[0].crs if all(one.crs == regions[0].crs for one in regions) else DEGREES
    fields = [one.fields if one.crs == crs else one.fields_in_degrees for one in regions]
    columns = {
        name: [v for one in regions for v in one.columns.get(name, [None] * len(one.fields))]
        for name in dict.fromkeys(name for one in regions for name in one.columns)
    }
    joined = np.concatenate(fields)
    return Region(joined, crs, source, range(1, len(joined) + 1), columns)


def _cleaned(layer: Layer, source: str) -> Region:
    kept = np.flatnonzero(shapely.get_num_coordinates(layer.geometries) > 0)
    fields = shapely.force_2d(layer.geometries[kept])
    crs = None if layer.crs is None else CRS(layer.crs)
    points = shapely.get_coordinates(fields)
    if not np.isfinite(points).all():
        raise LandsharpError(f"Some coordinates of {source} are not numbers. Export it again.")
    if crs and crs.geographic and len(points):
        _check_degrees(points, source)
        fields = unwrapped(fields)
    fields = _closed_lines_filled(fields, source)
    if broken := int((~shapely.is_valid(fields)).sum()):
        warn(f"Outlines that touch or cross themselves were repaired in {source}: {broken:,}.")
    columns = {
        name: [values[row] for row in kept.tolist()] for name, values in layer.columns.items()
    }
    return Region(repaired(fields), crs, source, (kept + 1).tolist(), columns)


def _check_degrees(points: Array, source: str) -> None:
    x, y = np.abs(points).max(axis=0)
    if x <= 360 and y <= 90:
        return
    if x <= 90 and y <= 360:
        raise LandsharpError(
            f"The axes of {source} are swapped: it has a latitude of {y:g}°. Save it with "
            "longitude first."
        )
    raise LandsharpError(
        f"The CRS of {source} is missing or wrong: it should be in degrees, but has coordinates "
        f"such as {points[0, 0]:.0f}, {points[0, 1]:.0f}. Assign its true CRS in a GIS, and save "
        "it as a GeoPackage."
    )


def _closed_lines_filled(fields: Array, source: str) -> Array:
    """A boundary that was walked with a GPS, or drawn as a path, is a line."""
    result = fields.copy()
    closed = np.flatnonzero(shapely.is_closed(fields) & (shapely.get_num_coordinates(fields) > 3))
    for number in closed:
        area = shapely.build_area(shapely.node(fields[number]))
        result[number] = fields[number] if area.is_empty else area
    if closed.size:
        warn(f"Closed lines in {source} are taken as the outlines of fields: {closed.size:,}.")
    return result

"""The STAC items and the collection of a folder of COGs."""

import datetime
import json
from typing import Any

import pystac

from landsharp.writers.cube import layout
from landsharp.writers.cube.record import Record

COLLECTION = "collection.json"
RECORD_FIELD = "landsharp:cube"
EXTENSIONS = [
    "https://stac-extensions.github.io/projection/v1.1.0/schema.json",
    "https://stac-extensions.github.io/raster/v1.1.0/schema.json",
]


def item_name(date: datetime.date) -> str:
    """The name of a day's item within the day's folder."""
    return f"{date}.json"


def item(record: Record) -> str:
    """The item of the one day of `record`, as JSON. Its links are relative."""
    (date,), grid = record.dates, record.grid
    footprint, bbox = _footprint(record)
    properties: dict[str, Any] = {
        "proj:epsg": grid.crs.epsg if grid.crs else None,
        "proj:shape": [*grid.shape],
        "proj:transform": [*grid.affine][:6],
        "landsharp:format_version": record.format_version,
    }
    if grid.crs and not grid.crs.epsg:
        properties["proj:wkt2"] = grid.crs.to_wkt()
    for key, value in {**record.attributes, **record.days[date]}.items():
        properties[f"landsharp:{key.removeprefix('landsharp_')}"] = value
    entry = pystac.Item(
        str(date), footprint, bbox, _midnight(date), properties, stac_extensions=list(EXTENSIONS)
    )
    for name, dtype in layout.layers(record).items():
        band = {"data_type": dtype}
        asset = pystac.Asset(f"./{name}.tif", name, None, pystac.MediaType.COG, ["data"])
        if dtype == "uint8":
            flags = layout.layer_attributes(record, name)
            meanings = zip(flags["flag_values"], flags["flag_meanings"].split(), strict=True)
            asset.description = ", ".join(f"{code}: {text}" for code, text in meanings)
        else:
            band["nodata"] = "nan"
        asset.extra_fields["raster:bands"] = [band]
        entry.add_asset(name, asset)
    entry.collection_id = "landsharp-cube"
    for relation in ("root", "parent", "collection"):
        entry.add_link(pystac.Link(relation, f"../{COLLECTION}", pystac.MediaType.JSON))
    return _as_json(entry)


def collection(record: Record, title: str) -> str:
    """The collection of all days of `record`, as JSON."""
    span = [_midnight(record.dates[0]), _midnight(record.dates[-1])]
    bbox = _footprint(record)[1] or [-180, -90, 180, 90]
    made_up = " The scenes are simulated." if "simulated" in record.attributes else ""
    entry = pystac.Collection(
        "landsharp-cube",
        f"Sentinel-2 and sharpened Landsat on one grid, made by Landsharp.{made_up}",
        pystac.Extent(pystac.SpatialExtent([bbox]), pystac.TemporalExtent([span])),
        title,
        extra_fields={RECORD_FIELD: record.to_dict()},
    )
    entry.clear_links()
    entry.add_link(pystac.Link("root", f"./{COLLECTION}", pystac.MediaType.JSON))
    for date in record.dates:
        entry.add_link(pystac.Link("item", f"./{date}/{item_name(date)}", pystac.MediaType.GEOJSON))
    return _as_json(entry)


def _footprint(record: Record) -> tuple[dict[str, Any] | None, list[float] | None]:
    """The outline and its bounds in degrees. Across 180°, the west is beyond the east."""
    if record.grid.crs is None:
        return None, None
    outline = record.grid.extent.to_crs("EPSG:4326")
    west, south, east, north = outline.boundingbox
    if east - west > 180:
        longitudes = [x for x, _ in outline.exterior.points]
        west, east = min(x for x in longitudes if x > 0), max(x for x in longitudes if x < 0)
        outline = record.grid.extent.to_crs("EPSG:4326", wrapdateline=True)
    return outline.json, [west, south, east, north]


def _midnight(date: datetime.date) -> datetime.datetime:
    return datetime.datetime.combine(date, datetime.time(), datetime.UTC)


def _as_json(entry: pystac.STACObject) -> str:
    return json.dumps(entry.to_dict(include_self_link=False, transform_hrefs=False), indent=2)

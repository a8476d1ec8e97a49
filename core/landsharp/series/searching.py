"""The inputs of a series that is named by a catalogue, a place and a period."""

import datetime
from collections.abc import Sequence
from typing import Any

from landsharp.discovery.catalogue.scenes import find_scenes
from landsharp.discovery.catalogue.services import service_of
from landsharp.discovery.opening import as_list
from landsharp.errors import LandsharpError, argument
from landsharp.rasters import extent, grids
from landsharp.rasters.regions import Region
from landsharp.series.products import PARTNER_DAYS, Period

FIRST_DAY = datetime.date(1982, 1, 1)
"""Landsat 4, the first with 30 m pixels, was launched that year."""


def with_search(
    paths: Any,
    catalogue: str | None,
    collections: str | Sequence[str] | None,
    bbox: Sequence[float] | None,
    region: Region | None,
    period: Period,
) -> tuple[Any, str | None]:
    """`paths` with the products that the catalogue has, and the search's outcome in words."""
    if catalogue is None:
        if collections:
            raise LandsharpError(
                f"{argument('collections')} names those of a catalogue. Give "
                f"{argument('catalogue')} too."
            )
        if paths is None:
            raise LandsharpError(
                f"No scenes were given. Give their folder, or search for them with "
                f"{argument('catalogue')}."
            )
        return paths, None
    service, given = service_of(catalogue, collections), as_list(paths)
    area, (first, last) = _area(bbox, region), _days(period)
    search = find_scenes(service, area, first, last, has_other_inputs=bool(given))
    return [*given, *search.products], search.summary


def _area(bbox: Sequence[float] | None, region: Region | None) -> grids.Bounds:
    """In degrees. Across the 180° meridian, the east runs on past 180."""
    if bbox is not None and (degrees := extent.bbox_in_degrees(bbox)):
        return degrees
    if region is not None:
        west, south, east, north = region.bounds_in_degrees
        return west, south, east + 360 * (east < west), north
    if bbox is not None:
        raise LandsharpError(
            f"A catalogue is searched in degrees, and the bbox {tuple(bbox)} is not in degrees. "
            f"Give longitudes and latitudes, or a file in any CRS as {argument('region')}."
        )
    raise LandsharpError(
        f"A catalogue is searched by place. Give {argument('region')} or {argument('bbox')}."
    )


def _days(period: Period) -> tuple[datetime.date, datetime.date]:
    """The period with the days around it, whose scenes serve as partners, as a folder's would."""
    if period.first is None:
        raise LandsharpError(
            f"A catalogue is searched by date. Give {argument('start')}, and {argument('end')} "
            "unless it is today."
        )
    today = datetime.datetime.now(datetime.UTC).date()
    first, last = max(period.first, FIRST_DAY), min(period.last or today, today)
    if first > last:
        raise LandsharpError(
            f"There are scenes only from {FIRST_DAY.year} until today. Give {argument('start')} "
            f"and {argument('end')} within that span."
        )
    around = datetime.timedelta(days=PARTNER_DAYS)
    return first - around, min(last + around, today)

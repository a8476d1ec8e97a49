"""Finding a Sentinel-2 partner for a Landsat scene in a STAC catalogue."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any
from urllib.parse import quote

from odc.geo.geom import Geometry

from landsharp.discovery.catalogue.connection import PAGE_SIZE, connected
from landsharp.discovery.catalogue.services import EARTH_SEARCH
from landsharp.errors import LandsharpError, argument, each_warning_once, warn
from landsharp.readers.naming.identity import parse_date
from landsharp.readers.options import Options
from landsharp.readers.storage import confinement, limits, remote
from landsharp.scene import Scene

COLLECTION = "sentinel-2-l2a"
_PAGES = 30


@dataclass(frozen=True)
class Candidate:
    """A Sentinel-2 scene that `find_sentinel2` found."""

    id: str
    date: datetime.date
    gap_days: int
    """From the Landsat scene, before or after: never negative."""
    cloud_percent: float | None
    """Of the whole Sentinel-2 tile, if the catalogue says."""
    overlap_percent: float
    """How much of the Landsat raster's rectangle the item covers."""
    href: str
    """The item's address, which `open_scene` takes."""


@each_warning_once()
def find_sentinel2(
    landsat: Scene,
    *,
    catalogue: str = EARTH_SEARCH,
    collection: str = COLLECTION,
    days: int = 30,
    max_cloud: float = 100,
    limit: int = 20,
    timeout: float = limits.TIMEOUT_SECONDS,
    date: datetime.date | str | None = None,
) -> list[Candidate]:
    """Search a STAC catalogue for Sentinel-2 scenes that overlap a Landsat scene.

    Parameters
    ----------
    landsat
        The scene whose place and date are searched around.
    catalogue
        The root address of a STAC API. A query in it, such as a key, goes with each request of
        the search, and is never shown.
    collection
        The catalogue's name for Sentinel-2.
    days
        How many days before and after the date to search.
    max_cloud
        The most cloud that a tile may have, in percent.
    limit
        The most scenes to return.
    timeout
        Seconds to wait for each answer. A busy server or a cut reply is tried again.
    date
        The day of the Landsat scene, if it has none or another is wanted.

    Returns
    -------
    list of Candidate
        The nearest in time first, and then the clearest. `open_pair` takes each one's `href`.

    Examples
    --------
    >>> import landsharp as ls
    >>> scene = ls.open_scene("sample:chart")
    >>> found = ls.find_sentinel2(scene, date="2023-08-15", max_cloud=20)  # doctest: +SKIP
    >>> pair = ls.open_pair(scene, found[0].href)  # doctest: +SKIP
    """
    _check_request(landsat, catalogue, days, max_cloud, limit, timeout)
    day = landsat.date if date is None else parse_date(date)
    if day is None or not 1970 < day.year < 2200:
        cause = f"{landsat.source} has no date" if date is None else f"{date!r} is not a date"
        raise LandsharpError(
            f"{cause}. Give the day of the acquisition, as YYYY-MM-DD, with {argument('date')}."
        )
    root, footprint = remote.without_query(catalogue).rstrip("/"), landsat.grid.extent
    span = datetime.timedelta(days=days)
    query = {
        "collections": [collection],
        "intersects": footprint.to_crs("EPSG:4326", wrapdateline=True).json,
        "datetime": f"{day - span}T00:00:00Z/{day + span}T23:59:59Z",
        "query": {"eo:cloud_cover": {"lte": max_cloud}} if max_cloud < 100 else None,
    }
    found = {}
    for item in _search(catalogue, query, timeout):
        candidate = _candidate(item, f"{root}/collections/{quote(collection)}", day, footprint)
        if candidate is None or candidate.overlap_percent == 0:
            continue
        # Not every catalogue applies every filter.
        if candidate.gap_days <= days and _cloud(candidate) <= max_cloud:
            found[candidate.id] = candidate
    ranked = sorted(found.values(), key=lambda c: (c.gap_days, _cloud(c), -c.overlap_percent, c.id))
    return ranked[:limit]


def _check_request(
    landsat: Scene, catalogue: str, days: int, max_cloud: float, limit: int, timeout: float
) -> None:
    Options("landsat").check_mission(landsat.mission, landsat.source)
    confinement.check_catalogue(catalogue)
    if landsat.grid.crs is None:
        raise LandsharpError(f"{landsat.source} has no CRS, so there is no place to search.")
    if not remote.is_remote(catalogue):
        raise LandsharpError(
            f"{remote.without_query(catalogue)!r} is no catalogue. Give a STAC API's http(s) "
            "address."
        )
    for name, value, low, high in (
        ("number of days", days, 0, 10_000),
        ("cloud cover", max_cloud, 0, 100),
        ("number of results", limit, 1, _PAGES * PAGE_SIZE),
        ("time-out", timeout, 0.001, 3600),
    ):
        if not low <= value <= high:
            raise LandsharpError(f"The {name} must be from {low:,} to {high:,}, not {value}.")


def _search(catalogue: str, query: dict[str, Any], timeout: float) -> Iterator[Any]:
    with connected(catalogue, timeout) as api:
        for number, page in enumerate(islice(api.search(query), _PAGES), start=1):
            yield from page["features"]
            if number == _PAGES:
                warn(f"Only the first {_PAGES} pages of results were read. Search fewer days.")


def _candidate(
    item: Any, collection: str, day: datetime.date, footprint: Geometry
) -> Candidate | None:
    from shapely.errors import ShapelyError

    try:
        name, properties = str(item["id"]), item["properties"]
        date = parse_date(properties.get("datetime") or properties["start_datetime"])
        cloud = properties.get("eo:cloud_cover")
        cloud = None if cloud is None else float(cloud)
        outline = Geometry(item["geometry"], "EPSG:4326").to_crs(str(footprint.crs)).buffer(0)
        overlap = 100 * (outline & footprint).area / footprint.area
    except (KeyError, TypeError, ValueError, AttributeError, ShapelyError):
        date = None
    if date is None:
        warn("Some of the catalogue's items are left out: they lack a valid date or outline.")
        return None
    href = f"{collection}/items/{quote(name, safe=':')}"
    return Candidate(name, date, abs((date - day).days), cloud, overlap, href)


def _cloud(candidate: Candidate) -> float:
    return 100 if candidate.cloud_percent is None else candidate.cloud_percent

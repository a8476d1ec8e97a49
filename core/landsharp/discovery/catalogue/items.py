"""Every item of a collection in an area and a period, and each acquisition only once."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import mapping, shape

from landsharp.discovery.catalogue.connection import PAGE_SIZE, Connection
from landsharp.discovery.footprints import Footprint
from landsharp.errors import LandsharpError, warn
from landsharp.readers.formats.stac_items import Item
from landsharp.readers.naming.identity import Identity, from_product_name
from landsharp.readers.storage import remote
from landsharp.scene import Provenance

MOST_ITEMS = 10_000
SAME_PASS = datetime.timedelta(minutes=45)
"""Catalogues time one scene a few minutes apart. The next orbit comes 100 minutes later."""
REPLACED_SHARE = 0.9
"""An item is a duplicate if newer ones cover this much of it. Their outlines are not exact."""


@dataclass(frozen=True, eq=False)
class Hit:
    """An item that a search returned."""

    collection: str
    item: Item
    properties: dict[str, Any]
    footprint: Footprint

    @property
    def identity(self) -> Identity:
        return self.item.identity


def search(
    api: Connection, collection: str, area: Footprint, first: datetime.date, last: datetime.date
) -> list[Hit]:
    """The scenes that touch `area` from the first day to the last."""
    hits = []
    for name, feature in _features(api, collection, area, first, last).items():
        try:
            item, outline = Item(feature, name), shapely.make_valid(shape(feature["geometry"]))
        except (KeyError, TypeError, ValueError, AttributeError, ShapelyError):
            item = None
        if item is None or item.identity.date is None:
            warn(
                f"The item {name} is left out: it lacks a valid date, outline or assets.",
                about=[name],
            )
        # Not every catalogue applies every filter.
        elif first <= item.identity.date <= last and outline.intersects(area):
            hits.append(Hit(collection, item, feature["properties"], outline))
    return hits


def _features(
    api: Connection, collection: str, area: Footprint, first: datetime.date, last: datetime.date
) -> dict[str, Any]:
    query = {
        "collections": [collection],
        "intersects": mapping(area),
        "datetime": f"{first}T00:00:00Z/{last}T23:59:59.999999Z",
    }
    found: dict[str, Any] = {}
    is_cut_short = False
    root = remote.without_query(api.address)
    for page in api.search(query):
        features = {str(feature["id"]): feature for feature in page["features"]}
        if features.keys() <= found.keys():
            raise LandsharpError(
                f"{root} keeps sending the same page of {collection}, so scenes would be missed. "
                "Try again later, or search fewer days."
            )
        found |= features
        matched = page.get("numberMatched") or (page.get("context") or {}).get("matched")
        if max(len(found), matched or 0) > MOST_ITEMS:
            raise LandsharpError(
                f"{root} has more than {MOST_ITEMS:,} items of {collection} there and then. "
                "Give a smaller area or fewer days."
            )
        has_next = any(link["rel"] == "next" for link in page.get("links", []))
        may_be_more = len(found) < matched if matched else len(features) >= PAGE_SIZE
        is_cut_short = may_be_more and not has_next
    if is_cut_short and first < last:
        # Servers have been known to leave out the link to the next page. Shorter periods need none.
        middle = first + (last - first) // 2
        found |= _features(api, collection, area, first, middle)
        found |= _features(api, collection, area, middle + datetime.timedelta(days=1), last)
    elif is_cut_short:
        warn(
            f"{root} lists only some of {collection} for {first}. Give a smaller area.",
            about=[first],
        )
    return found


def newest(hits: Iterable[Hit], area: Footprint) -> list[Hit]:
    """Without those that a newer processing replaces in `area`.

    Two items of one tile and pass need not be duplicates: where ESA cut a strip in two, each has
    a part of the tile. So the outlines decide.
    """
    kept: dict[object, list[Hit]] = defaultdict(list)
    for hit in sorted(hits, key=_recency, reverse=True):
        same_day = kept[hit.identity.date, hit.identity.is_level2]
        newer = [other.footprint for other in same_day if _are_one_pass(hit, other)]
        rest = hit.footprint.difference(shapely.union_all(newer)) if newer else hit.footprint
        if rest.intersects(area) or rest.area > (1 - REPLACED_SHARE) * hit.footprint.area:
            same_day.append(hit)
    return [hit for same_day in kept.values() for hit in same_day]


def _are_one_pass(hit: Hit, other: Hit) -> bool:
    if hit.identity.differs_from(other.identity):
        return False
    moments = [
        datetime.datetime.combine(datetime.date.min, each.identity.time)
        for each in (hit, other)
        if each.identity.time
    ]
    return len(moments) < 2 or abs(moments[0] - moments[1]) < SAME_PASS


def _recency(hit: Hit) -> tuple[float, ...]:
    known = hit.identity
    # A catalogue's id for a Landsat scene leaves out the day of processing. Its files have it.
    for asset in hit.item.assets.values():
        known = known.or_else(from_product_name(remote.without_query(asset.href)))
    provenance = Provenance(
        collection=known.collection,
        tier=known.tier,
        baseline=known.baseline,
        processed=known.processed,
    )
    return tuple(value or 0 for value in provenance.recency)

"""The catalogues that are known by name, and which collections of any other hold the scenes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from landsharp.discovery.catalogue.connection import Connection
from landsharp.errors import LandsharpError, argument, unknown, warn
from landsharp.readers.naming.identity import MISSION_TITLES
from landsharp.readers.storage import remote

EARTH_SEARCH = "https://earth-search.aws.element84.com/v1"
MOST_PAGES_OF_COLLECTIONS = 100


@dataclass(frozen=True)
class Service:
    """A STAC API."""

    title: str
    address: str
    collections: tuple[str, ...] = ()
    """Those to search, if they are known. Of two items of one processing, the first is taken."""
    needs_signing: bool = False
    caveat: str | None = None
    """What a user should know about those collections."""


SERVICES = {
    # Its `landsat-c2-l1` holds only the MSS scenes of Landsat 1 to 5, which have no PAN.
    "planetary-computer": Service(
        "The Planetary Computer",
        "https://planetarycomputer.microsoft.com/api/stac/v1",
        ("sentinel-2-l2a", "landsat-c2-l2"),
        needs_signing=True,
    ),
    # Collection 1 declares its offset rightly, but lacks some years, which the other one has.
    "earth-search": Service(
        "Earth Search",
        EARTH_SEARCH,
        ("sentinel-2-c1-l2a", "sentinel-2-l2a"),
        caveat="Earth Search's Landsat files need an AWS account, which pays for each download, "
        "so only its Sentinel-2 is used. For both missions without an account, give "
        f"{argument('catalogue', 'planetary-computer')}.",
    ),
}

# These match a whole id or title, without its spaces and punctuation. A mere mention would also
# match the mosaics, temperatures and land cover maps that are made from the scenes.
_SENTINEL2 = r"(sentinels?2|s2)[a-d]?(msi)?(c1|collection1)?(l|level)"
_LANDSAT = r"(landsat|ls)[4-9]*(oli|tirs|etm|tm|ot)*(c2|collection2)?"
_SENTINEL2_LEVEL2 = _SENTINEL2 + r"2a(cogs?)?"
_SENTINEL2_LEVEL1 = _SENTINEL2 + r"1c(cogs?)?"
_LANDSAT_LEVEL2 = _LANDSAT + r"((l|level)2(sp|sr|surfacereflectance)?|sr|surfacereflectance)"
_LANDSAT_LEVEL1 = _LANDSAT + r"(l|level)1(tp)?(oli|tirs|etm)*"


def service_of(catalogue: str, collections: str | Sequence[str] | None = None) -> Service:
    """The service that a name or an address stands for. `collections` replace its own."""
    catalogue = str(catalogue).strip()
    if remote.is_remote(catalogue):
        root = remote.without_query(catalogue).rstrip("/")
        known = [service for service in SERVICES.values() if service.address == root]
        service = replace(known[0], address=catalogue) if known else Service(root, catalogue)
    elif (name := re.sub(r"[\s_]", "-", catalogue.lower())) in SERVICES:
        service = SERVICES[name]
    else:
        error = unknown("catalogue", remote.without_query(catalogue), SERVICES)
        raise LandsharpError(f"{error} Or give a STAC API's http(s) address.")
    if not collections:
        return service
    named = collections.split(",") if isinstance(collections, str) else collections
    return replace(service, collections=tuple(dict.fromkeys(map(str.strip, named))), caveat=None)


def collections_of(service: Service, api: Connection) -> list[str]:
    """Those that hold Sentinel-2 at one level, and Landsat at both: Level 1 has the PAN."""
    if service.collections:
        return list(service.collections)
    titles = {
        str(collection["id"]): str(collection.get("title"))
        for page in islice(api.collections(), MOST_PAGES_OF_COLLECTIONS)
        for collection in page["collections"]
    }

    def matching(pattern: str) -> list[str]:
        return [
            name
            for name, title in sorted(titles.items())
            if any(re.fullmatch(pattern, re.sub(r"[\W_]", "", x.lower())) for x in (name, title))
        ]

    found = {
        "sentinel-2": matching(_SENTINEL2_LEVEL2) or matching(_SENTINEL2_LEVEL1),
        "landsat": matching(_LANDSAT_LEVEL2) + matching(_LANDSAT_LEVEL1),
    }
    advice = f"Name the ones to search with {argument('collections')}"
    if not any(found.values()):
        listed = ", ".join(list(titles)[:12]) + (", …" if len(titles) > 12 else "")
        raise LandsharpError(
            f"{service.title} has no collection that is named like Landsat or Sentinel-2 scenes "
            f"(it has {listed or 'none'}). {advice}."
        )
    for mission, names in found.items():
        if not names:
            warn(
                f"{service.title} has no collection that is named like {MISSION_TITLES[mission]} "
                f"scenes, so the series goes without. {advice}, if it has one."
            )
    return [name for names in found.values() for name in names]

"""From a catalogue, a place and a period to the products of a series."""

import contextvars
import datetime
import hashlib
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import quote

import shapely

from landsharp.discovery import containers, footprints
from landsharp.discovery.catalogue import items
from landsharp.discovery.catalogue.connection import connected
from landsharp.discovery.catalogue.items import Hit
from landsharp.discovery.catalogue.overcast import shows_ground
from landsharp.discovery.catalogue.services import Service, collections_of
from landsharp.errors import LandsharpError, collect_warnings, warn
from landsharp.readers.formats import stac
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry.quality import CLOUD_LABELS
from landsharp.readers.storage import confinement, disk_cache, limits, remote
from landsharp.readers.storage.catalogue_files import CatalogueFile
from landsharp.readers.storage.raster_files import read_layers

CONNECTIONS = 6
"""Scenes that are looked at side by side. Each look mostly waits for the server."""
TRIAL_SCENES = 3
"""If so many scenes of a collection need a login, the others are not asked for."""
_MARGIN_DEGREES = 0.0005
"""About 50 m, so that even a point holds the centre of a pixel."""


@dataclass(frozen=True)
class Search:
    """What a search of a catalogue came to."""

    products: list[Product]
    """Those that cannot be read are among them, with their `problem`."""
    summary: str


def find_scenes(
    service: Service,
    bbox: Sequence[float],
    first: datetime.date,
    last: datetime.date,
    *,
    has_other_inputs: bool = False,
) -> Search:
    """The newest processing of each scene that shows some clear ground in `bbox`, in degrees.

    This fetches each scene's cloud mask there, and the headers of the scenes that are kept.
    """
    confinement.check_catalogue(service.address)
    disk_cache.limit_in_bytes()  # A bad setting is reported once, and not for every scene.
    west, south, east, north = bbox
    margin = _MARGIN_DEGREES
    bbox = west - margin, max(south - margin, -90), east + margin, min(north + margin, 90)
    area = footprints.within_world(shapely.box(*bbox))
    with connected(service.address, limits.TIMEOUT_SECONDS) as api:
        names = collections_of(service, api)
        hits = [hit for name in names for hit in items.search(api, name, area, first, last)]
    if service.caveat:
        warn(service.caveat)
    if not hits and not has_other_inputs:
        raise LandsharpError(
            f"{service.title} has no item of {' or '.join(names)} within {west:.4f} {south:.4f} "
            f"{east:.4f} {north:.4f} (west, south, east, north) from {first} to {last}. Check the "
            "place and the days."
        )
    distinct = items.newest(hits, area)
    scenes, lenders = _scenes_and_lenders(distinct)
    products: list[Product] = []
    overcast = 0
    for name in names:
        looked_at = _look_at([hit for hit in scenes if hit.collection == name], service, bbox)
        products += filter(None, looked_at)
        overcast += looked_at.count(None)
    if not products and not has_other_inputs:
        raise LandsharpError(
            f"All {overcast} scenes that {service.title} has of that place from {first} to {last} "
            "are overcast or empty there. Give a longer period."
        )
    products += _lenders_for(products, lenders, service)
    landsat = [each for each in products if each.mission == "landsat" and not each.problem]
    if landsat and not has_other_inputs and not any(product.has_pan for product in landsat):
        warn(
            f"{service.title} has no PAN for these Landsat scenes, so their detail comes from "
            "Sentinel-2 alone. To add it, also give a folder of their Level-1 downloads."
        )
    summary = (
        f"{service.title} lists {len(hits)} items from {first} to {last}. Not fetched: "
        f"{len(hits) - len(distinct)} duplicates, {overcast} overcast or empty"
    )
    return Search(products, summary)


def _scenes_and_lenders(hits: Sequence[Hit]) -> tuple[list[Hit], list[Hit]]:
    """Where there is Level-2 Landsat, Level 1 only lends its PAN. Mixed levels would jump."""
    landsat = [hit for hit in hits if hit.identity.mission == "landsat"]
    if not any(hit.identity.is_level2 for hit in landsat):
        return list(hits), []
    lenders = [hit for hit in landsat if (hit.identity.level or "").startswith("L1")]
    return [hit for hit in hits if hit not in lenders], lenders


def _lenders_for(
    products: Sequence[Product], lenders: Sequence[Hit], service: Service
) -> list[Product]:
    """Those that a scene needs. If they need a login, the scenes go without a PAN."""
    borrowers = [each.identity for each in products if not each.problem]
    needed = [
        hit for hit in lenders if not all(hit.identity.differs_from(other) for other in borrowers)
    ]
    return [
        product
        for product in _look_at(needed, service, None)
        if product and (product.has_pan or product.problem)
    ]


def _look_at(
    hits: Sequence[Hit], service: Service, bbox: Sequence[float] | None
) -> list[Product | None]:
    """A product for each item of one collection, or None where it shows nothing of `bbox`."""
    with _pool() as pool:

        def outcomes(some: Sequence[Hit]) -> list[tuple[Product | None, bool]]:
            tasks = [
                pool.submit(contextvars.copy_context().run, _outcome, hit, service, bbox)
                for hit in some
            ]
            return [task.result() for task in tasks]

        trial = outcomes(hits[:TRIAL_SCENES])
        if trial and all(needs_login for _, needs_login in trial) and (refused := trial[0][0]):
            name = f"{hits[0].collection} ({len(hits)} items)"
            return [
                Product(name, problem=f"{service.title} does not give it freely. {refused.problem}")
            ]
        return [product for product, _ in trial + outcomes(hits[TRIAL_SCENES:])]


@contextmanager
def _pool() -> Iterator[ThreadPoolExecutor]:
    """After an error or Ctrl-C, the scenes that still wait are not looked at."""
    pool = ThreadPoolExecutor(CONNECTIONS)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _outcome(
    hit: Hit, service: Service, bbox: Sequence[float] | None
) -> tuple[Product | None, bool]:
    """The item's product, if it shows anything, and whether its files need a login."""
    file = _file_of(hit, service)
    try:
        if bbox is not None and not _shows_ground(hit, file, bbox):
            return None, False
        # The series opens its scenes one by one, and then finds their headers in the cache.
        with collect_warnings():
            stac.read_assets(hit.item, file, str(file), Options(), copies=False)
    except remote.ServiceUnavailable:
        raise
    except LandsharpError as error:
        return Product.unreadable(file, hit.identity, error), isinstance(error, remote.NeedsLogin)
    return containers.item_product(hit.item, file, alone=False), False


def _shows_ground(hit: Hit, file: CatalogueFile, bbox: Sequence[float]) -> bool:
    label = next((label for label in CLOUD_LABELS if label in hit.item.assets), None)
    if label is None:
        return True
    mask = stac.locate(file, {label: hit.item.assets[label].href}, copies=False)[label]
    return shows_ground(read_layers(mask)[0], label, bbox, hit.identity)


def _file_of(hit: Hit, service: Service) -> CatalogueFile:
    """The item's address. Its assets take their edition and their signing from it."""
    root = remote.without_query(service.address).rstrip("/")
    address = f"{root}/collections/{quote(hit.collection)}/items/{quote(hit.item.name, safe=':')}"
    described = json.dumps([hit.item.name, hit.properties], sort_keys=True)
    edition = hashlib.sha256(described.encode()).hexdigest()
    return CatalogueFile(address, edition=edition, needs_signing=service.needs_signing)

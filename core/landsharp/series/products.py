"""From what a user gives to the dated products of a series, each on its sensor's own pixels."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from landsharp.discovery.finding import find_products
from landsharp.discovery.leftovers import leftovers
from landsharp.discovery.opening import as_list
from landsharp.errors import LandsharpError, argument, concerning, warn
from landsharp.pairing.acquisition import Acquisition
from landsharp.parallel import over_each
from landsharp.readers import Options, Product, open_product
from landsharp.readers.naming.families import product_folders
from landsharp.readers.naming.identity import date_of_folders
from landsharp.readers.native import native
from landsharp.readers.options import MANIFEST_ADVICE
from landsharp.readers.storage.remote import ServiceUnavailable
from landsharp.scene import Mission, Scene
from landsharp.series.missions import missions_of
from landsharp.series.observation import with_nir
from landsharp.series.skipping import Skipped, product_key, traced

PARTNER_DAYS = 60
"""Scenes this far outside the first and last day still help to sharpen and harmonise."""


@dataclass(frozen=True)
class Period:
    """The days that get a step. Either end may be open."""

    first: datetime.date | None
    last: datetime.date | None

    def days_outside(self, date: datetime.date) -> int:
        """0 for a date within the period."""
        return max(((self.first or date) - date).days, (date - (self.last or date)).days, 0)


def usable_scenes(
    paths: Any,
    period: Period,
    options: Mapping[Mission, Options],
    register: bool,
) -> tuple[list[Scene], list[Skipped]]:
    """The usable products in and around `period`, and those that could not be opened.

    `options` are what the user says of each mission's files, for those without metadata.
    """
    products, skipped, dates = {}, [], []
    refusal = None
    sources = _without_mosaics(as_list(paths))
    listed = find_products(sources)
    listed += leftovers(sources, listed)
    # A scene of another year is not even opened, if its name tells as much.
    near = [one for one in listed if not one.date or period.days_outside(one.date) <= PARTNER_DAYS]
    missions = missions_of(near, options)

    def try_opening(found: Product) -> tuple[datetime.date | None, Scene | LandsharpError | None]:
        """Its date if that is known, and the product, or why it is of no use."""
        date = None
        try:
            mission = missions.get(found)
            scene = _opened(found, options[mission], near) if mission else None
            scene = scene and _checked(_dated_by_folder(scene, found, missions))
            date = (scene or found).date
            if scene and date and period.days_outside(date) <= PARTNER_DAYS:
                with concerning(*found.names):
                    return date, traced(native(scene, register=register))
        except ServiceUnavailable:
            raise
        except LandsharpError as error:
            return date, error
        return date, None

    # On threads even with a cluster: it reads little, and the products may be a user's arrays.
    for found, (date, product) in zip(listed, over_each(try_opening, listed), strict=True):
        dates += [date] if date else []
        if isinstance(product, LandsharpError):
            skipped.append(Skipped(found.source, str(product)))
            refusal = refusal or product
        elif product:
            products[product_key(product), product.grid] = product
    if not any(period.days_outside(date) == 0 for date in dates) or not products:
        raise LandsharpError(_nothing_found(dates, skipped), asks=refusal.asks if refusal else None)
    return list(products.values()), skipped


def _without_mosaics(sources: Sequence[Any]) -> list[Any]:
    """A series joins the products of a day itself, so it takes a mosaic apart first."""
    return [
        part
        for source in sources
        for part in (source.products if isinstance(source, Acquisition) else [source])
    ]


def _opened(product: Product, given: Options, others: Sequence[Product]) -> Scene:
    """`given` is what the user says of all the files of the mission that it was found to be of."""
    if scene := product.scene:
        return scene if scene.mission else replace(scene, sensor=given.mission)
    is_exact = product.mission == given.mission and product.identity.sensor != given.mission
    # A sensor is meant for the files that do not name theirs, or if all do, to correct them.
    fits_another = given.sensor and any(
        other.mission == given.mission and not other.identity.differs_from(given.stated)
        for other in others
    )
    if product.has_metadata or (is_exact and fits_another):
        given = replace(given, sensor=None, gains_only_if_unsure=product.has_metadata)
    if product.mission not in (None, given.mission):
        given = replace(given, sensor=given.sensor or given.mission)
    return open_product(product, given)


def _dated_by_folder(scene: Scene, found: Product, missions: Mapping[Product, Mission]) -> Scene:
    """As a last resort. A folder of several undated scenes has the date of their download."""
    if scene.date or found.lead is None:
        return scene
    folder = product_folders(found.folder)[-1]
    date = date_of_folders(folder)
    beside = [one for one in missions if one.folder == found.folder and one is not found]
    if date is None or any(missions[one] == missions[found] for one in beside):
        return scene
    warn(
        f"{scene.source} does not say when it was taken. Assuming the date of its folder; if that "
        "is wrong, give its date in a manifest.",
        about=[scene.source],
    )
    return replace(scene, date=date)


def _checked(product: Scene) -> Scene:
    if product.date is None:
        raise LandsharpError(
            f"{product.source} does not say when it was taken. Put the date in its name, as "
            f"YYYYMMDD. {MANIFEST_ADVICE}"
        )
    if not with_nir(product).multispectral:
        raise LandsharpError(
            f"{product.source} has none of the bands blue, green, red, nir, swir1 and swir2. Give "
            "the whole product."
        )
    return product


def _nothing_found(dates: Sequence[datetime.date], skipped: Sequence[Skipped]) -> str:
    if len(skipped) == 1:
        return skipped[0].reason
    if skipped:
        return f"None of {len(skipped)} scenes can be used. The first: {skipped[0].reason}"
    if dates:
        return (
            f"No scene lies within {argument('start')} and {argument('end')}: they run from "
            f"{min(dates)} to {max(dates)}. Give days in that span."
        )
    return (
        "No Landsat or Sentinel-2 scene was found. Give the folder that holds the downloads. "
        + MANIFEST_ADVICE
    )

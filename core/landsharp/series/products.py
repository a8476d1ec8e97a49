"""From what a user gives to the dated products of a series, each on its sensor's own pixels."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from landsharp.errors import LandsharpError, argument, collect_warnings, warn
from landsharp.pairing.acquisition import Acquisition
from landsharp.pairing.sources import as_list
from landsharp.rasters import grids
from landsharp.readers import FoundScene, find_scenes
from landsharp.readers.native import native
from landsharp.samples import season
from landsharp.scene import Mission, Scene
from landsharp.series.observation import with_nir
from landsharp.series.skipping import Skipped, product_key, traced

PARTNER_DAYS = 60
"""Scenes this far outside the first and last day still help to sharpen and harmonise."""
FINEST_LANDSAT_METRES = 25


@dataclass(frozen=True)
class Period:
    """The days that get a step. Either end may be open."""

    first: datetime.date | None
    last: datetime.date | None

    def days_outside(self, date: datetime.date) -> int:
        """0 for a date within the period."""
        return max(((self.first or date) - date).days, (date - (self.last or date)).days, 0)


def open_products(
    paths: Any,
    period: Period,
    options: Mapping[Mission, Mapping[str, Any]],
    register: bool,
) -> tuple[list[Scene], list[Skipped]]:
    """The usable products in and around `period`, and those that could not be opened.

    `options` are each mission's arguments of `open_scene`, for files without metadata.
    """
    products, skipped, dates = {}, [], []
    for found in _find(as_list(paths)):
        try:
            # A scene of another year is not even opened, if its name tells as much.
            is_far = found.date is not None and period.days_outside(found.date) > PARTNER_DAYS
            scene = None if is_far else _checked(_opened(found, options))
            date = (scene or found).date
            if date is not None:
                dates.append(date)
            if scene and date and period.days_outside(date) <= PARTNER_DAYS:
                product = traced(native(scene, register=register))
                products[product_key(product), product.grid] = product
        except LandsharpError as error:
            skipped.append(Skipped(found.source, str(error)))
    if not any(period.days_outside(date) == 0 for date in dates) or not products:
        raise LandsharpError(_nothing_found(dates, skipped))
    return list(products.values()), skipped


def _find(sources: Sequence[Any]) -> list[Scene | FoundScene]:
    """The rest are searched together, since a scene and its PAN may come from two sources."""
    scenes, others = [], []
    for source in sources:
        if season.is_season(source):
            scenes += season.season_scenes(source)
        elif isinstance(source, Acquisition):
            scenes += source.products
        elif isinstance(source, Scene):
            scenes.append(source)
        else:
            others.append(source)
    return [*scenes, *find_scenes(others)]


def _opened(found: Scene | FoundScene, options: Mapping[Mission, Mapping[str, Any]]) -> Scene:
    if isinstance(found, Scene):
        return found if found.mission else replace(found, sensor=_mission_by_pixels(found))
    mission = found.mission or _mission_of_unnamed(found, options)
    given = options[mission]
    if found.has_metadata:
        given = {"bands": given["bands"]}
    elif found.sensor not in (None, mission):
        given = {**given, "sensor": None}
    scene = found.open(mission=mission, **given)
    return scene if scene.mission else replace(scene, sensor=mission)


def _mission_of_unnamed(found: FoundScene, options: Mapping[Mission, Mapping[str, Any]]) -> Mission:
    """Its name does not tell, so it is opened on trial with either mission's options."""
    for given in options.values():
        with suppress(LandsharpError):
            with collect_warnings():
                scene = found.open(**{**given, "sensor": None})
            return scene.mission or _mission_by_pixels(scene)
    return "landsat"


def _mission_by_pixels(scene: Scene) -> Mission:
    size = grids.ground_size(scene.grid)
    is_landsat = "pan" in scene.bands or size >= FINEST_LANDSAT_METRES
    warn(
        f"{scene.source} does not say which satellite took it. By its bands and its {size:g} m "
        f"pixels it is taken to be {'Landsat' if is_landsat else 'Sentinel-2'}. If it is not, put "
        "L8 or S2 in its name."
    )
    return "landsat" if is_landsat else "sentinel-2"


def _checked(product: Scene) -> Scene:
    if product.date is None:
        raise LandsharpError(
            f"{product.source} does not say when it was taken. Put the date in its name, as "
            "YYYYMMDD."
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
    return "No Landsat or Sentinel-2 scene was found. Give the folder that holds the downloads."

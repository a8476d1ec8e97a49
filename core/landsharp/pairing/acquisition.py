"""One mission on one day: a product, or a mosaic of Sentinel-2 tiles or Landsat rows."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from odc.geo.crs import CRS

from landsharp.errors import LandsharpError, warn
from landsharp.pairing.passes import day_of_pass, instrument
from landsharp.pairing.processings import newest_first
from landsharp.rasters import grids
from landsharp.rasters.extent import overlap
from landsharp.rasters.mosaic import Mosaic, MosaicCloud, Tile
from landsharp.rasters.raster import Raster
from landsharp.rasters.warping import Route
from landsharp.scene import Scene

SAME_GROUND = 0.75
"""Undated scenes that share more than this part of the smaller one are dates, and not tiles."""


@dataclass(frozen=True, eq=False, repr=False)
class Acquisition(Scene):
    """What one mission recorded on one day. It serves wherever a `Scene` does.

    Its bands and cloud mask are lazy mosaics of its `products`, on the first one's lattice, and
    its `files` are those of them all. `acquisitions` and `mosaic` make one.
    """

    products: tuple[Scene, ...] = ()

    @property
    def title(self) -> str:
        """Sensor, level and date, and the number of products in a mosaic."""
        if len(self.products) < 2:
            return super().title
        return f"{super().title}, {len(self.products)} products joined"


def acquisitions(scenes: Iterable[Scene], crs: CRS | None = None) -> list[Acquisition]:
    """Group products by mission and day, and join each group. No pixel is read.

    A pass that crosses midnight counts for the day on which it began, and a newer processing of a
    product replaces the older. Top-of-atmosphere and surface products of one day stay apart, since
    they would show a seam, and so do Landsat 7 and 8.
    Undated products are joined if they lie side by side, and stay apart if they show one place.

    Parameters
    ----------
    scenes
        Products of either mission and any days.
    crs
        The CRS to prefer for a mosaic that spans several. Otherwise most of its products decide.

    Returns
    -------
    list of Acquisition
        In the order in which their first products were given.
    """
    groups: list[list[Scene]] = []
    products = newest_first(list(scenes))
    days = {scene: day_of_pass(scene, products) for scene in products}
    for scene in products:
        for group in (group for group in groups if days[group[0]] == days[scene]):
            if all(_belong_together(scene, member) for member in group):
                group.append(scene)
                break
        else:
            groups.append([scene])
    _warn_of_assumptions(groups)
    return [mosaic(group, crs) for group in groups]


def mosaic(scenes: Sequence[Scene], crs: CRS | None = None) -> Acquisition:
    """Join products that are known to be of one mission and day. `crs` is as in `acquisitions`."""
    if len(scenes) == 1 and isinstance(scenes[0], Acquisition):
        return scenes[0]
    products = _in_order_of_preference(scenes, crs)
    first = products[0]
    facts = {field.name: getattr(first, field.name) for field in fields(Scene)}
    if len(products) == 1:
        return Acquisition(**facts, products=(first,))
    _check_nearness(products)
    masked = [Tile(_coarsest_band(scene), scene.cloud) for scene in products if scene.cloud]
    sensors = {scene.sensor for scene in products}
    facts.update(
        bands={name: _joined_band(products, name) for name in _shared_bands(products)},
        cloud=MosaicCloud(masked) if masked else None,
        source=f"{first.source} and {len(products) - 1} more",
        sensor=first.sensor if len(sensors) == 1 else first.mission,
        date=min((scene.date for scene in products if scene.date), default=None),
        level=next((scene.level for scene in products if scene.level), None),
        files=tuple(sorted({file for scene in products for file in scene.files})),
        simulated=any(scene.simulated for scene in products),
    )
    return Acquisition(**facts, products=tuple(products))


def _belong_together(scene: Scene, other: Scene) -> bool:
    if scene.mission != other.mission or len({instrument(scene), instrument(other)} - {None}) > 1:
        return False
    if scene.level and other.level and scene.is_level_2 != other.is_level_2:
        return False
    return scene.date is not None or not _show_one_place(scene, other)


def _show_one_place(scene: Scene, other: Scene) -> bool:
    for own, theirs in ((scene.grid, other.grid), (other.grid, scene.grid)):
        shared = overlap(own, theirs)
        if shared and shared.height * shared.width > SAME_GROUND * own.height * own.width:
            return True
    return False


def _warn_of_assumptions(groups: Sequence[Sequence[Scene]]) -> None:
    days: dict[tuple[str | None, datetime.date], Scene] = {}
    for first, *others in groups:
        if first.date is None:
            if others:
                warn(
                    f"{first.source} and {len(others)} more have no date and lie side by side, so "
                    "they are joined as tiles of one day. If they are of different days, put the "
                    "date (YYYYMMDD) in their names."
                )
            continue
        earlier = days.setdefault((first.mission, first.date), first)
        if earlier.is_level_2 != first.is_level_2:
            warn(
                f"{earlier.source} ({earlier.level}) and {first.source} ({first.level}) are of one "
                "day but are not joined: top-of-atmosphere and surface reflectance would show a "
                "seam. Download all of them at one level.",
                about=[earlier.source, first.source],
            )


def _in_order_of_preference(scenes: Sequence[Scene], crs: CRS | None) -> list[Scene]:
    """Finest pixels first, then the preferred CRS, then the commonest; otherwise as given."""
    finest = min(grids.ground_size(scene.grid) for scene in scenes)

    def rank(scene: Scene) -> tuple[int, bool, int]:
        own = scene.grid.crs
        companions = sum(other.grid.crs == own for other in scenes)
        return round(grids.ground_size(scene.grid) / finest), own != crs, -companions

    return sorted(scenes, key=rank)


def _check_nearness(products: Sequence[Scene]) -> None:
    first = products[0]
    for scene in products[1:]:
        area = Route(scene.grid.crs, first.grid.crs).bounds(grids.bounds(scene.grid))
        if not np.isfinite(area).all():
            raise LandsharpError(
                f"{first.source} and {scene.source} are of one day, but lie too far apart to "
                "share a map. Give the scenes of one region."
            )


def _shared_bands(products: Sequence[Scene]) -> list[str]:
    """The bands that every product has, and the PAN if any has one."""
    names = list(dict.fromkeys(name for scene in products for name in scene.bands))
    shared = [name for name in names if all(name in scene.bands for scene in products)]
    if not set(shared) - {"pan"}:
        raise LandsharpError(
            f"{products[0].source} and the other products of its day have no band in common. Give "
            "whole products, or the folder that holds a product's bands."
        )
    for scene in products:
        lacking = [name for name in products[0].multispectral if name not in scene.bands]
        lacking += [name for name in scene.multispectral if name not in products[0].bands]
        if lacking:
            warn(
                f"Of {products[0].source} and {scene.source}, only one has {', '.join(lacking)}, "
                "so their mosaic goes without.",
                about=[products[0].source, scene.source],
            )
        if "pan" in names and "pan" not in scene.bands:
            warn(
                f"{scene.source} has no PAN, so its part of the mosaic gets no detail from one.",
                about=[scene.source],
            )
    return [name for name in names if name in shared or name == "pan"]


def _joined_band(products: Sequence[Scene], name: str) -> Mosaic:
    return Mosaic(
        [Tile(scene.bands[name], scene.cloud) for scene in products if name in scene.bands]
    )


def _coarsest_band(scene: Scene) -> Raster:
    """The band that is cheapest to read, to tell where the product has pixels."""
    return max(scene.bands.values(), key=lambda band: grids.pixel_size(band.grid))

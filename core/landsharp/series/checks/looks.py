"""The same few windows of every product, and which products to compare."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np
from odc.geo.geobox import GeoBox
from scipy.cluster.hierarchy import DisjointSet

from landsharp.pairing.alignment import clear_on
from landsharp.parallel import Scheduler, over_each
from landsharp.rasters import grids, sampling
from landsharp.rasters.extent import overlap
from landsharp.rasters.patch import Array
from landsharp.scene import Scene
from landsharp.series.observation import with_nir
from landsharp.series.skipping import UnusableProduct

METRES, SIDE, WINDOWS = 30, 126, 3
"""Each product is read at this pixel size, in so many windows of so many pixels a side."""
CELL = 3
"""Values are compared as means of 3 × 3 pixels, in which blur and small shifts hardly show."""
FEWEST_CELLS = 100
NEIGHBOURS, FARTHEST_DAYS = 4, 60
"""A product is compared with so many others, none of which is more days away than this."""

Finding = TypeVar("Finding")


@dataclass(frozen=True, eq=False)
class Look:
    """A product's clear pixels in the windows. It has none if it is cloudy or cannot be read."""

    product: Scene
    windows: Sequence[GeoBox]
    cells: dict[str, Array] = field(default_factory=dict)
    """For `visible`, `nir`, `swir1` and `swir2`: the cells of all windows in one row."""
    visible: str = ""
    """The band that stands for visible light."""
    pictures: dict[GeoBox, Array] = field(default_factory=dict)
    """The band with the most edges, in each window that the product reaches."""

    @property
    def date(self) -> datetime.date:
        if self.product.date is None:
            raise TypeError("A series takes only scenes with a date.")
        return self.product.date

    def days_from(self, other: "Look") -> int:
        return abs((self.date - other.date).days)

    def shared_with(self, other: "Look") -> dict[str, tuple[Array, Array]]:
        """Both products' values in each band, where both are clear. Empty if that is too little."""
        found = {}
        for name in (name for name in self.cells if name in other.cells):
            own, theirs = self.cells[name], other.cells[name]
            both = np.isfinite(own) & np.isfinite(theirs)
            if both.sum() >= FEWEST_CELLS and (name != "visible" or self.visible == other.visible):
                found[name] = own[both], theirs[both]
        return found


def looks_at(products: Sequence[Scene], grid: GeoBox, scheduler: Scheduler = None) -> list[Look]:
    windows = _windows(grid, dict.fromkeys(product.grid for product in products))
    return list(over_each(partial(look_at, windows=windows), products, scheduler))


def look_at(product: Scene, windows: Sequence[GeoBox]) -> Look:
    scene = with_nir(product)
    visible = next((name for name in ("red", "green", "blue") if name in scene.bands), "")
    bands = {"visible": visible, "nir": "nir", "swir1": "swir1", "swir2": "swir2"}
    bands = {role: name for role, name in bands.items() if name in scene.bands}
    reached = [window for window in windows if overlap(window, scene.grid)][: 2 * WINDOWS]
    shape = (len(windows), SIDE // CELL, SIDE // CELL)
    cells = {role: np.full(shape, np.nan, np.float32) for role in bands}
    pictures = {}
    with suppress(UnusableProduct):  # It is reported when the series first needs its pixels.
        for role, name in bands.items():
            for window in reached:
                values = clear_on(scene, [name], window).read().values[0]
                means = values.reshape(SIDE // CELL, CELL, -1, CELL).mean(axis=(1, 3))
                cells[role][windows.index(window)] = means
                if role == "nir" or window not in pictures:
                    pictures[window] = values
        return Look(product, windows, {k: v.ravel() for k, v in cells.items()}, visible, pictures)
    return Look(product, windows)


def _windows(grid: GeoBox, footprints: Iterable[GeoBox]) -> list[GeoBox]:
    """Windows spread over the grid, a few in each footprint. Around a small grid they reach out."""
    lattice = grids.cover(grids.with_pixel_size(grid, max(METRES, grids.pixel_size(grid))), grid)
    height, width = (max(math.ceil(side / SIDE - 0.25), 1) * SIDE for side in lattice.shape)
    top, left = (min(side - SIDE, 0) // 2 for side in lattice.shape)
    area = grids.window(lattice, top, left, height, width)
    reaches = {reach for footprint in footprints if (reach := overlap(area, footprint))}
    found: list[GeoBox] = []
    counts: Counter[GeoBox] = Counter()
    for window in sampling.spread(area, SIDE):
        inside = [reach for reach in reaches if grids.intersect(window, reach)]
        if any(counts[reach] < WINDOWS for reach in inside):
            found.append(window)
            counts.update(inside)
        if all(counts[reach] >= WINDOWS for reach in reaches):
            break
    return found


def neighbours(look: Look, others: Iterable[Look]) -> list[Look]:
    """The nearest in time that share clear ground with `look`, and one of the other mission."""
    near = [one for one in others if one is not look and one.days_from(look) <= FARTHEST_DAYS]
    found: list[Look] = []
    for other in sorted(near, key=look.days_from):
        missions = {look.product.mission, *(one.product.mission for one in found)}
        is_wanted = len(found) < NEIGHBOURS or other.product.mission not in missions
        if is_wanted and look.shared_with(other):
            found.append(other)
    return found


def comparisons(
    looks: Sequence[Look],
    compare: Callable[[Look, Look], Finding | None],
    scheduler: Scheduler = None,
) -> Iterator[tuple[Look, Look, Finding]]:
    """What `compare` finds for each pair of neighbours, where it can tell anything."""
    pairs: dict[tuple[Look, Look], None] = {}
    for look in looks:
        pairs |= {
            (look, other): None for other in neighbours(look, looks) if (other, look) not in pairs
        }
    # By number, so that the looks' pixels go to a cluster once, and not with each pair.
    numbers = [(looks.index(look), looks.index(other)) for look, other in pairs]
    found = over_each(lambda pair: compare(looks[pair[0]], looks[pair[1]]), numbers, scheduler)
    for (look, other), finding in zip(pairs, found, strict=True):
        if finding is not None:
            yield look, other, finding


def groups(looks: Sequence[Look], agreeing: Iterable[tuple[Look, Look]]) -> list[list[Look]]:
    """The looks in groups that agree, directly or through others."""
    joined = DisjointSet(range(len(looks)))
    for one, other in agreeing:
        joined.merge(looks.index(one), looks.index(other))
    return [[looks[number] for number in sorted(group)] for group in joined.subsets()]


def correlation(one: Array, other: Array) -> float:
    """Pearson's, and 0 if either is constant."""
    one, other = one - one.mean(), other - other.mean()
    spread = np.sqrt(float(one @ one) * float(other @ other))
    return float(one @ other) / spread if spread > 1e-12 else 0.0

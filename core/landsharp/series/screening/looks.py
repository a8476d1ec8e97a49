"""The looks at one area, and each pixel's nearest clear looks in time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from landsharp.rasters.patch import Array


class Looks(NamedTuple):
    """The dates of a series over one area, in time order."""

    values: Array
    """(look, band, y, x). The bands are the bluest that the series has, red, NIR and SWIR1."""
    masked: Array
    """(look, y, x): where the products' own masks flag most of a pixel. Its value is the rest's."""
    days: Array
    kinds: Array
    """A number for each look, which is the same for looks of one mission and level. Sentinel-2's
    is the lowest."""
    whiteness: float
    """Cloud brightens the first band by at least this share of what it adds to the red."""


class Neighbour(NamedTuple):
    """For each pixel, the nearest clear look on one side. Both are NaN where there is none."""

    values: Array
    gap: Array


def with_neighbours(looks: Looks, clear: Array) -> Iterator[tuple[int, Neighbour, Neighbour]]:
    """Each look that has pixels, with its neighbours before and after.

    The other mission's look of the same day is no neighbour, since it has the same weather.
    """
    count = len(clear)
    nearest = np.empty((2, *clear.shape), np.int16)
    for side, order in enumerate((range(count), range(count - 1, -1, -1))):
        latest, today = np.full((2, *clear.shape[1:]), -1, np.int16)
        day = None
        for look in order:
            if looks.days[look] != day:
                latest, day = today.copy(), looks.days[look]
            nearest[side, look] = latest
            today[clear[look]] = look
    for look in range(count):
        if not np.isnan(looks.values[look, 0]).all():
            before, after = (_neighbour(looks, look, which) for which in nearest[:, look])
            yield look, before, after


def with_neighbours_alike(looks: Looks, clear: Array) -> Iterator[tuple[int, Neighbour, Neighbour]]:
    """Likewise, with neighbours of the look's own mission and level."""
    for kind in np.unique(looks.kinds):
        alike = np.flatnonzero(looks.kinds == kind)
        own = looks._replace(values=looks.values[alike], days=looks.days[alike])
        for look, before, after in with_neighbours(own, clear[alike]):
            yield alike[look], before, after


def _neighbour(looks: Looks, look: int, which: Array) -> Neighbour:
    # Most pixels share a few neighbours, and copying those is quicker than picking each pixel.
    values = np.full_like(looks.values[0], np.nan)
    for other in np.flatnonzero(np.bincount(which.ravel() + 1)[1:]):
        np.copyto(values, looks.values[other], where=which == other)
    gap = np.abs(looks.days - looks.days[look]).astype(np.float32)[which]
    gap[which < 0] = np.nan
    return Neighbour(values, gap)

"""Each pixel from the nearest date on which it is clear."""

from collections.abc import Hashable, Sequence

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.memo import Memo
from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster

SMALL_DATE_BYTES = 6 * 2**20

_recent: Memo[Patch] = Memo(96 * 2**20, size=lambda patch: patch.values.nbytes)


class KeptIfSmall(Raster):
    """A date of a small series, which guides many others, is read whole and kept for a while."""

    def __init__(self, source: Raster, key: Hashable) -> None:
        self.source, self.grid, self.count, self.key = source, source.grid, source.count, key

    def pixels(self, window: GeoBox) -> Array:
        if 4 * self.count * self.grid.height * self.grid.width > SMALL_DATE_BYTES:
            return self.source.pixels(window)
        return _recent.get(self.key, self.source.read).crop(window).values.copy()


class NearestClear(Raster):
    """Each pixel from the first of `dates` that has it. All lie on the lattice of `grid`.

    The choice is made pixel by pixel, so it does not depend on the window. A later date is read
    only around the pixels that are still missing.
    """

    def __init__(self, dates: Sequence[Raster], grid: GeoBox) -> None:
        self.dates, self.grid, self.count = tuple(dates), grid, dates[0].count

    def pixels(self, window: GeoBox) -> Array:
        values = np.full((self.count, *window.shape), np.nan, np.float32)
        missing = np.ones(window.shape, bool)
        for date in self.dates:
            part = _around_missing(window, missing, date.grid)
            if part is None:
                continue
            place, patch = grids.slices(window, part), date.read(part)
            found = missing[place] & patch.valid
            np.copyto(values[:, *place], patch.values, where=found)
            missing[place] &= ~found
        return values


def _around_missing(window: GeoBox, missing: Array, footprint: GeoBox) -> GeoBox | None:
    """The smallest window that holds the `missing` pixels within `footprint`."""
    shared = grids.clip(window, footprint)
    if grids.is_empty(shared):
        return None
    wanted = missing[grids.slices(window, shared)]
    rows, columns = np.flatnonzero(wanted.any(axis=1)), np.flatnonzero(wanted.any(axis=0))
    if len(rows) == 0:
        return None
    top, left, bottom, right = int(rows[0]), int(columns[0]), int(rows[-1]), int(columns[-1])
    return grids.window(shared, top, left, bottom - top + 1, right - left + 1)

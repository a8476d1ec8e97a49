"""A timeline that sharpens each day once."""

import datetime

import pandas

from landsharp import Series
from landsharp.memo import Memo
from landsharp.views import Array, Day, DayImages, Fields, GeoBox, Patch, Raster, Stretch, Timeline
from landsharp_dashboard.caching.superseding import shared_memo


class CachedTimeline(Timeline):
    """Keeps each day's fit, the stretches and the tables. Pixels go into the shared `kept`."""

    def __init__(self, whole: Series, window: GeoBox, kept: Memo[Patch]) -> None:
        super().__init__(whole, window)
        self._kept = kept
        self._images: Memo[DayImages] = shared_memo(len(self.days))
        self._stretches: Memo[Stretch] = shared_memo(16)
        self._tables: Memo[pandas.DataFrame] = shared_memo(32)

    def images(self, day: Day) -> DayImages:
        return self._images.get(day.date, lambda: Timeline.images(self, day))

    def stretch(self, show: str) -> Stretch:
        return self._stretches.get(show, lambda: Timeline.stretch(self, show))

    def estimate(self, date: datetime.date) -> Patch:
        return self._kept.get((self, date), lambda: Timeline.estimate(self, date))

    def table(
        self, fields: Fields, quantity: str, every: str | None, at: tuple[datetime.date, ...] = ()
    ) -> pandas.DataFrame:
        key = (tuple(fields.shapes.items()), quantity, every, at)
        return self._tables.get(key, lambda: Timeline.table(self, fields, quantity, every, at))

    def pixels(self, raster: Raster, window: GeoBox | None = None) -> Array:
        if window is None:
            return self._kept.get(raster, raster.read).values
        # If the whole image has left the cache, one pixel does not justify computing it again.
        whole = self._kept.peek(raster)
        return (raster.read(window) if whole is None else whole.crop(window)).values

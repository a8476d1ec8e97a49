"""A timeline that sharpens each day once."""

from landsharp import Series
from landsharp.memo import Memo
from landsharp.views import Array, Day, DayImages, GeoBox, Patch, Raster, Stretch, Timeline
from landsharp_dashboard.caching.superseding import shared_memo


class CachedTimeline(Timeline):
    """Keeps each day's fit and the stretches. The pixels go into `kept`, which others share."""

    def __init__(self, whole: Series, window: GeoBox, kept: Memo[Patch]) -> None:
        super().__init__(whole, window)
        self._kept = kept
        self._images: Memo[DayImages] = shared_memo(len(self.days))
        self._stretches: Memo[Stretch] = shared_memo(16)

    def images(self, day: Day) -> DayImages:
        return self._images.get(day.date, lambda: Timeline.images(self, day))

    def stretch(self, show: str) -> Stretch:
        return self._stretches.get(show, lambda: Timeline.stretch(self, show))

    def pixels(self, raster: Raster, window: GeoBox | None = None) -> Array:
        if window is None:
            return self._kept.get(raster, raster.read).values
        # If the whole image has left the cache, one pixel does not justify computing it again.
        whole = self._kept.peek(raster)
        return (raster.read(window) if whole is None else whole.crop(window)).values

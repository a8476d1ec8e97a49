"""All that the visitors of one site share."""

from collections.abc import Iterable
from typing import Any

from landsharp import Pair, Scene, Series
from landsharp.memo import Memo
from landsharp.views import Array, Patch, Point, Timeline, part_showing
from landsharp_dashboard.caching.cached_pair import CachedPair
from landsharp_dashboard.caching.cached_timeline import CachedTimeline
from landsharp_dashboard.caching.opened_files import OpenedFiles
from landsharp_dashboard.caching.superseding import shared_memo

TILE_BYTES = 768 * 2**20
"""For the tiles of all pairs together."""
DAY_BYTES = 256 * 2**20
"""For the daily images of all series together."""


class Caches:
    """The open scenes of one site, and the pixels that were computed from them."""

    def __init__(self) -> None:
        self.pairs: OpenedFiles[CachedPair] = OpenedFiles(10, files_of_pair)
        self.references: OpenedFiles[Scene] = OpenedFiles(20, lambda scene: scene.files)
        self.series: OpenedFiles[Series] = OpenedFiles(6, lambda series: _files_of(series.products))
        self.lessons: Memo[Any] = Memo(256)
        """Parsed lessons, by the name and the content of their file."""
        self._timelines: Memo[Timeline] = shared_memo(4)
        self._tiles: Memo[Array] = Memo(TILE_BYTES, size=lambda tile: tile.nbytes)
        self._days: Memo[Patch] = Memo(DAY_BYTES, size=lambda image: image.values.nbytes)

    def cached_pair(self, pair: Pair) -> CachedPair:
        """`pair` with new, empty caches, whose tiles count towards this site's limit."""
        return CachedPair(pair, self._tiles)

    def timeline_at(self, series: Series, point: Point | None) -> tuple[Timeline, Point]:
        """The timeline that shows `point`, and the centre of its pixel. None chooses a point."""
        window, point = part_showing(series, point)
        key = (series, window)
        return self._timelines.get(key, lambda: CachedTimeline(series, window, self._days)), point


def files_of_pair(opened: CachedPair) -> list[str]:
    return _files_of([opened.pair.landsat, *opened.pair.sentinel2])


def _files_of(scenes: Iterable[Scene]) -> list[str]:
    return [file for scene in scenes for file in scene.files]

"""Rasters that remember their pixels, so that pictures and scores read the same arrays."""

from landsharp.memo import Memo
from landsharp.views import Array, GeoBox, Patch, Raster, over_windows, tiles
from landsharp_dashboard.caching.superseding import stop_if_superseded


class Tiled(Raster):
    """`source`, with its pixels in `kept` as small tiles, so that little is computed out of view.

    Missing tiles are computed up to `batch` × `batch` at once. A method reads a margin around
    each window, and one large window has less margin than many small ones.
    """

    def __init__(self, source: Raster, kept: Memo[Array], batch: int = 5) -> None:
        self.source, self.grid, self.count = source, source.grid, source.count
        self.batch, self._kept = batch, kept
        # Stands for this raster in the cache's keys. The raster itself would be kept alive there.
        self._owner = object()

    def pixels(self, window: GeoBox) -> Array:
        places = tiles.places_under(self.grid, window)
        found = {place: self._kept.peek((self._owner, place)) for place in places}
        known = {place: tile for place, tile in found.items() if tile is not None}
        known |= self._compute([place for place in places if place not in known])
        return tiles.joined(known, self.grid, window, self.count)

    def _compute(self, missing: list[tiles.TilePlace]) -> dict[tiles.TilePlace, Array]:
        batches = tiles.batches(self.grid, missing, self.batch)

        def compute_batch(window: GeoBox) -> dict[tiles.TilePlace, Array]:
            stop_if_superseded()
            patch = self.source.read(window)
            # Stored batch by batch, so that they serve the next view even if this one is dropped.
            return {place: self._keep(patch, place) for place in batches[window]}

        windows = list(batches)
        if len(windows) == 1:
            return compute_batch(windows[0])
        computed: dict[tiles.TilePlace, Array] = {}
        for batch in over_windows(compute_batch, windows) if windows else ():
            computed |= batch
        return computed

    def _keep(self, patch: Patch, place: tiles.TilePlace) -> Array:
        return self._kept.get((self._owner, place), lambda: tiles.cut(patch, self.grid, place))

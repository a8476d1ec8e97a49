"""An open pair, with all that its views share."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context

from landsharp import Pair, Scene
from landsharp.errors import collect_warnings
from landsharp.memo import Memo
from landsharp.views import INDEX_LABELS, Array, Comparison, Raster, Stretch, ViewedPair
from landsharp_dashboard.caching.cached_runs import CachedIndexRuns, CachedRuns
from landsharp_dashboard.caching.superseding import dropped_when, shared_memo
from landsharp_dashboard.caching.tiled import Tiled

_FITTERS = ThreadPoolExecutor(2, "landsharp-fit")


class CachedPair(ViewedPair):
    """Keeps the pair's runs, overviews and stretches. Their pixels go into `tiles`."""

    def __init__(self, pair: Pair, tiles: Memo[Array]) -> None:
        super().__init__(pair)
        self._tiles = tiles
        self._runs: Memo[CachedRuns] = shared_memo(16)
        self._changes: Memo[CachedRuns] = shared_memo(2)
        self._overviews: Memo[Raster] = shared_memo(40)
        self._stretches: Memo[Stretch] = shared_memo(16)

    def runs(
        self,
        protocol: str,
        show: str = "",
        *,
        sharpen_index: bool = False,
        reference: Scene | None = None,
    ) -> CachedRuns:
        index = show if show in INDEX_LABELS else None

        def prepared() -> CachedRuns:
            if index and not sharpen_index:
                return CachedIndexRuns(self.runs(protocol, reference=reference), index)
            return CachedRuns.of(self.trial(protocol, index, reference), self._tiles)

        return self._runs.get((protocol, index, sharpen_index, reference), prepared)

    def change_runs(self, protocol: str, later: ViewedPair, sharpen_index: bool) -> CachedRuns:
        def prepared() -> CachedRuns:
            return CachedRuns(self.change_trial(protocol, later, sharpen_index), self._tiles)

        return self._changes.get((protocol, later, sharpen_index), prepared)

    @staticmethod
    def has_fitted(comparison: Comparison) -> bool:
        """Whether the comparison's pictures can be drawn without waiting for a fit."""
        runs = comparison.runs
        return isinstance(runs, CachedRuns) and all(map(runs.has_fitted, comparison.methods))

    @staticmethod
    def start_fitting(comparison: Comparison) -> None:
        """Fit its methods in the background. Whoever needs a fit gets its warnings or its error."""

        def fit_quietly() -> None:
            with collect_warnings(), dropped_when(None), suppress(Exception):
                for method in comparison.methods:
                    comparison.runs.fit(method)

        _FITTERS.submit(copy_context().run, fit_quietly)

    def reduced_band(self, name: str, factor: int) -> Raster:
        def tiled() -> Raster:
            # A coarser tile covers more of the file, so fewer of them are read at once.
            band = ViewedPair.reduced_band(self, name, factor)
            return Tiled(band, self._tiles, batch=max(12 // factor, 1))

        return self._overviews.get((name, factor), tiled)

    def stretch(self, show: str) -> Stretch:
        return self._stretches.get(show, lambda: ViewedPair.stretch(self, show))

"""The runs of methods in one trial, with their fits, tiles and scores kept for the next request."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from landsharp.memo import Memo
from landsharp.methods import Method
from landsharp.views import (
    Array,
    GeoBox,
    IndexRuns,
    NamedRaster,
    PartialRanking,
    Raster,
    Row,
    Run,
    Runs,
    Trial,
    with_inputs_wrapped,
)
from landsharp_dashboard.caching.superseding import dropped_when, shared_memo, stop_if_superseded
from landsharp_dashboard.caching.tiled import Tiled


class CachedRuns(Runs):
    """Fits each method once, and computes each tile of its result once."""

    def __init__(self, trial: Trial, tiles: Memo[Array]) -> None:
        super().__init__(trial)
        self.tiles = tiles
        self._ranked: Memo[object] = shared_memo(96)
        self._runs: Memo[Run] = shared_memo(48)
        self._rasters: Memo[Raster] = shared_memo(64)
        self._rows: Memo[list[Row]] = shared_memo(32)

    @staticmethod
    def of(trial: Trial, tiles: Memo[Array]) -> "CachedRuns":
        """Also keeps the reference and degraded inputs, which every method would compute again."""
        return CachedRuns(with_inputs_wrapped(trial, lambda raster: Tiled(raster, tiles)), tiles)

    def fit(self, method: Method) -> Run:
        def fitted() -> Run:
            # A fit serves every view, so it goes on even if the user has moved to another.
            with dropped_when(None):
                return Runs.fit(self, method)

        return self._runs.get(method, fitted)

    def has_fitted(self, method: Method) -> bool:
        """Whether `fit` would return at once."""
        return self._runs.has(method)

    def run(self, method: Method) -> Run:
        run = self.fit(method)
        return replace(run, result=self._tiled(method, run.result))

    def rows(self, methods: Sequence[Method], blocks: Sequence[GeoBox]) -> list[Row]:
        key = (tuple(methods), tuple(blocks))
        return self._rows.get(key, lambda: Runs.rows(self, methods, blocks))

    def rankings(
        self, also: Sequence[Method], blocks: Sequence[GeoBox]
    ) -> Iterator[PartialRanking]:
        def remember(key: Hashable, score: Callable[[], object]) -> object:
            stop_if_superseded()
            return self._ranked.get(key, score)

        return self._rankings(also, blocks, remember)

    def standard_error(self, method: Method) -> NamedRaster:
        errors, bands = super().standard_error(method)
        return self._tiled((method, "errors"), errors), bands

    def reliance(self, method: Method) -> Raster:
        return self._tiled((method, "reliance"), super().reliance(method))

    def _tiled(self, key: Hashable, raster: Raster) -> Raster:
        return self._rasters.get(key, lambda: Tiled(raster, self.tiles))


class CachedIndexRuns(CachedRuns):
    """Keeps the scores of an index. The fits and the pixels are those that `base` keeps."""

    def __init__(self, base: CachedRuns, index: str) -> None:
        self._base, self._index_runs = base, IndexRuns(base, index)
        super().__init__(self._index_runs.trial, base.tiles)

    def fit(self, method: Method) -> Run:
        return self._index_runs.fit(method)

    def has_fitted(self, method: Method) -> bool:
        return self._base.has_fitted(method)

    def run(self, method: Method) -> Run:
        return self._index_runs.run(method)

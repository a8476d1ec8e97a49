"""The runs of methods in one trial, with their fits, tiles and scores kept for the next request."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from odc.geo.geobox import GeoBox

from landsharp.evaluation.progressive import PartialRanking, rank_progressively
from landsharp.evaluation.ranking import Row, rank
from landsharp.evaluation.scoring import score_runs
from landsharp.evaluation.trial import Run, Trial
from landsharp.fusion.plan import Plan
from landsharp.indices.quantities import Quantity
from landsharp.memo import Memo
from landsharp.methods import Method
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.raster import Raster, Stack
from landsharp.rasters.warping import regrid
from landsharp.views.composites import INDEX_LABELS, shown
from landsharp.views.superseding import dropped_when, shared_memo, stop_if_superseded
from landsharp.views.tiles import Tiled, tiled_scene

NamedRaster = tuple[Raster, tuple[str, ...]]
"""A raster and the names of its bands."""


class CachedRuns:
    """Fits each method once, and computes each tile of its result once."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._ranked: Memo[object] = shared_memo(96)
        self._runs: Memo[Run] = shared_memo(48)
        self._rasters: Memo[Raster] = shared_memo(64)
        self._rows: Memo[list[Row]] = shared_memo(32)

    @staticmethod
    def of(trial: Trial) -> "CachedRuns":
        """Degraded inputs are kept too, or every method would make them again."""
        if trial.experiment.degrades:
            partners = tuple(map(tiled_scene, trial.pair.sentinel2))
            pair = replace(trial.pair, landsat=tiled_scene(trial.pair.landsat), sentinel2=partners)
            trial = replace(trial, pair=pair)
        return CachedRuns(replace(trial, reference=trial.reference and Tiled(trial.reference)))

    def fit(self, method: Method) -> Run:
        """The run as the library makes it, whose result is computed at every reading."""

        def fitted() -> Run:
            # A fit serves every view, so it goes on even if the user has moved to another.
            with dropped_when(None):
                # Read first, so that the first method is not timed for what all of them share.
                _ = self.trial.pair.sample
                return self.trial.run(method)

        return self._runs.get(method, fitted)

    def has_fitted(self, method: Method) -> bool:
        """Whether `fit` would return at once."""
        return self._runs.has(method)

    def run(self, method: Method) -> Run:
        """The run with a result that is computed once."""
        run = self.fit(method)
        return replace(run, result=self._rasters.get(method, lambda: Tiled(run.result)))

    def rows(self, methods: Sequence[Method], blocks: Sequence[GeoBox]) -> list[Row]:
        """As `landsharp compare` gives them, but for `seconds`, which a cache makes meaningless."""

        def score() -> list[Row]:
            scored = score_runs(self.trial, [self.run(method) for method in methods], blocks)
            rows = rank(self.trial, scored)
            return [{key: row[key] for key in row if key != "seconds"} for row in rows]

        return self._rows.get((tuple(methods), tuple(map(grids.bounds, blocks))), score)

    def rankings(
        self, also: Sequence[Method], blocks: Sequence[GeoBox]
    ) -> Iterator[PartialRanking]:
        """Every method that can run and `also`, as they arrive. Each is timed without the tiles."""
        if self.trial.experiment.degrades:
            # That is the test's work, for which the first method to need it must not be timed.
            for block in blocks:
                inputs = self.trial.pair.inputs(block, halo=16)
                _ = inputs.landsat, inputs.sentinel2, self.trial.pair.pan and inputs.pan

        def remember(key: Hashable, score: Callable[[], object]) -> object:
            stop_if_superseded()
            return self._ranked.get(key, score)

        yield from rank_progressively(self.trial, blocks, also, run=self.fit, remember=remember)

    def standard_error(self, method: Method) -> NamedRaster:
        """Of each band of the method's result, on the trial's grid."""
        errors = self._plan(method).standard_error()
        return self._rasters.get((method, "errors"), lambda: Tiled(errors.raster())), errors.bands

    def reliance(self, method: Method) -> Raster:
        """How much of the result's detail came from Sentinel-2, from 0 to 1."""
        reliance = self._plan(method).reliance()
        return self._rasters.get((method, "reliance"), lambda: Tiled(reliance.raster()))

    def given(self, name: str) -> NamedRaster:
        """The `landsat`, `pan` or `sentinel2` image that the methods get."""
        pair = self.trial.pair
        if name == "pan" and pair.pan:
            return pair.pan, ("pan",)
        if name != "sentinel2":
            return pair.original, pair.bands
        date = pair.aligned[0]
        layers = [date.fine]
        if date.medium:
            layers.append(regrid(date.medium, date.fine.grid, None, Nearest()))
        return Stack(layers), date.fine_bands + date.medium_bands

    def placed(self, raster: Raster) -> Raster:
        """An input in the trial's coordinates, which may be Sentinel-2's."""
        if self.trial.route is None:
            return raster
        return regrid(raster, grids.refine(self.trial.grid, 2), self.trial.route, Nearest())

    def _plan(self, method: Method) -> Plan:
        return Plan.of(self.fit(method).fitted, self.trial.grid, self.trial.route)


class CachedIndexRuns(CachedRuns):
    """Scores an index of the bands that `base` holds, without fusing them again."""

    def __init__(self, base: CachedRuns, index: str) -> None:
        self.base, self.index = base, index
        trial, scene = base.trial, base.trial.pair.landsat
        Quantity.named(index).check(trial.bands, scene.source, surface_reflectance=scene.is_level_2)
        reference = trial.reference and shown(trial.reference, trial.bands, index)
        description = f"{INDEX_LABELS[index]} of {trial.description}"
        super().__init__(
            replace(trial, reference=reference, bands=(index,), description=description)
        )

    def fit(self, method: Method) -> Run:
        return self._converted(self.base.fit(method))

    def has_fitted(self, method: Method) -> bool:
        return self.base.has_fitted(method)

    def run(self, method: Method) -> Run:
        return self._converted(self.base.run(method))

    def _converted(self, run: Run) -> Run:
        return replace(run, result=shown(run.result, self.base.trial.bands, self.index))


class CachedChangeRuns(CachedRuns):
    """The change in NDVI from `trial` to `trial.later`."""

    def given(self, name: str) -> NamedRaster:
        pairs = [trial.pair for trial in (self.trial, self.trial.later) if trial]
        ndvi = Quantity.named("ndvi")
        earlier, later = (Plan.of_image(pair.original, pair.bands).derived(ndvi) for pair in pairs)
        return earlier.change_to(later).raster(), ("ndvi",)

"""The runs of methods in one trial: their results, inputs and scores."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from odc.geo.geobox import GeoBox

from landsharp.evaluation.progressive import PartialRanking, Remember, rank_progressively
from landsharp.evaluation.ranking import Row, rank
from landsharp.evaluation.scoring import score_runs
from landsharp.evaluation.trial import Run, Trial
from landsharp.fusion.plan import Plan
from landsharp.indices.quantities import Quantity
from landsharp.methods import Method
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.raster import Bands, Raster, Stack
from landsharp.rasters.warping import regrid
from landsharp.scene import Scene
from landsharp.views.composites import INDEX_LABELS, shown

NamedRaster = tuple[Raster, tuple[str, ...]]
"""A raster and the names of its bands."""


class Runs:
    """Fits and scores methods in one trial, anew at every call."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial

    def fit(self, method: Method) -> Run:
        """The run as the library makes it, whose result is computed at every reading."""
        # All methods share the sample. It is read first, so that no method is timed for it.
        _ = self.trial.pair.sample
        return self.trial.run(method)

    def run(self, method: Method) -> Run:
        """The run that is drawn and scored. A subclass may keep the pixels of its result."""
        return self.fit(method)

    def rows(self, methods: Sequence[Method], blocks: Sequence[GeoBox]) -> list[Row]:
        """The scores that `landsharp compare` gives, without `seconds`: `run` may be cached."""
        scored = score_runs(self.trial, [self.run(method) for method in methods], blocks)
        rows = rank(self.trial, scored)
        return [{key: row[key] for key in row if key != "seconds"} for row in rows]

    def rankings(
        self, also: Sequence[Method], blocks: Sequence[GeoBox]
    ) -> Iterator[PartialRanking]:
        """A ranking that grows to every method that can run, and those in `also`."""
        return self._rankings(also, blocks, lambda key, score: score())

    def _rankings(
        self, also: Sequence[Method], blocks: Sequence[GeoBox], remember: Remember
    ) -> Iterator[PartialRanking]:
        if self.trial.experiment.degrades:
            # If the degraded inputs are cached, the first method would be timed for making them.
            for block in blocks:
                inputs = self.trial.pair.inputs(block, halo=16)
                _ = inputs.landsat, inputs.sentinel2, self.trial.pair.pan and inputs.pan
        # With `fit` and not `run`, so that each method is timed computing its pixels.
        yield from rank_progressively(self.trial, blocks, also, run=self.fit, remember=remember)

    def standard_error(self, method: Method) -> NamedRaster:
        """The standard error of each band of the method's result, on the trial's grid."""
        errors = self._plan(method).standard_error()
        return errors.raster(), errors.bands

    def reliance(self, method: Method) -> Raster:
        """How much of the result's detail came from Sentinel-2, from 0 to 1."""
        return self._plan(method).reliance().raster()

    def given(self, name: str) -> NamedRaster:
        """The `landsat`, `pan` or `sentinel2` image that the methods get.

        A trial of two dates has one input, whatever the name: the change in Landsat's NDVI.
        """
        pair = self.trial.pair
        if self.trial.later:
            return _ndvi_change(pair, self.trial.later.pair), ("ndvi",)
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


class IndexRuns(Runs):
    """Scores an index of the bands that `base` holds, without fusing them again."""

    def __init__(self, base: Runs, index: str) -> None:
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

    def run(self, method: Method) -> Run:
        return self._converted(self.base.run(method))

    def _converted(self, run: Run) -> Run:
        return replace(run, result=shown(run.result, self.base.trial.bands, self.index))


def with_inputs_wrapped(trial: Trial, wrap: Callable[[Raster], Raster]) -> Trial:
    """`trial` with `wrap` around the rasters that it computes: its reference and degraded bands.

    A pair with sites keeps its bands as they are. A wrapper that read a little beyond a site would
    have all the stored blocks around it decoded.
    """
    if trial.experiment.degrades and not trial.pair.sites:
        partners = tuple(_wrapped(scene, wrap) for scene in trial.pair.sentinel2)
        pair = replace(trial.pair, landsat=_wrapped(trial.pair.landsat, wrap), sentinel2=partners)
        trial = replace(trial, pair=pair)
    return replace(trial, reference=trial.reference and wrap(trial.reference))


def _wrapped(scene: Scene, wrap: Callable[[Raster], Raster]) -> Scene:
    """Bands that are cut from one stack share a wrapper, and so are still computed together."""
    stacks: dict[int, Raster] = {}

    def wrapped(band: Raster) -> Raster:
        if not isinstance(band, Bands):
            return wrap(band)
        return Bands(stacks.setdefault(id(band.source), wrap(band.source)), band.indices)

    return replace(scene, bands={name: wrapped(band) for name, band in scene.bands.items()})


def _ndvi_change(*pairs: Pair) -> Raster:
    ndvi = Quantity.named("ndvi")
    earlier, later = (Plan.of_image(pair.original, pair.bands).derived(ndvi) for pair in pairs)
    return earlier.change_to(later).raster()

"""An experiment applied to a pair: what the methods get, and what they are scored against."""

import time
from dataclasses import dataclass, replace
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument
from landsharp.evaluation.experiment import Experiment, protocol_obstacle
from landsharp.evaluation.levelling import AveragedTo20m
from landsharp.evaluation.protocols import set_up
from landsharp.fusion.dates import sharpened_alike
from landsharp.fusion.plan import Plan
from landsharp.indices.formulas import INDICES
from landsharp.indices.quantities import QUANTITIES, Quantity
from landsharp.lazy import lazy
from landsharp.methods import Fitted, Method, parse_method
from landsharp.methods.open_water import NotOpenWater, needs_water_bands
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.masking import Masked
from landsharp.rasters.outlines import Outlines
from landsharp.rasters.raster import Raster
from landsharp.rasters.regions import Region
from landsharp.rasters.warping import Route, regrid


@dataclass(frozen=True, eq=False)
class Run:
    """A method fitted in a trial. `result` has the trial's grid and bands."""

    spec: str
    fitted: Fitted
    result: Raster
    fit_seconds: float
    against_own_input: bool
    """The reference is an image that the method was given, so its score flatters it."""


@dataclass(frozen=True, eq=False)
class Trial:
    """Made by `prepare`. Any number of methods can `run` in it."""

    experiment: Experiment
    pair: Pair
    """What the methods are given: under `wald` and `wald-mtf`, the degraded pair."""
    grid: GeoBox
    """The pixels that are scored."""
    route: Route | None
    """From `grid` to the pair's coordinates, where they differ."""
    reference: Raster | None
    bands: tuple[str, ...]
    """What is scored: some or all of the pair's bands, or one index."""
    description: str
    """The reference, in words."""
    later: "Trial | None" = None
    """With this, what is scored is the change from this date to that one."""
    bands_at_20_m: tuple[str, ...] = ()
    """Where the reference has only 20 m pixels, results are averaged to those."""
    region: Region | None = None
    """Only its pixels are computed and scored."""

    @lazy
    def outlines_on_landsat(self) -> Outlines | None:
        """The region on the Landsat pixels that the methods get."""
        return Outlines(self.region, self.pair.grid) if self.region else None

    @property
    def about(self) -> dict[str, Any]:
        """What goes with the scores wherever they are shown or stored."""
        return {
            "protocol": self.experiment.protocol,
            "reference": self.description,
            "simulated": self.pair.landsat.simulated,
            "note": self.experiment.caveat,
        }

    @property
    def ratio(self) -> float:
        """The size of the pixels that the methods get, over that of the scored ones."""
        return grids.ground_size(self.pair.grid) / grids.ground_size(self.grid)

    @property
    def criterion(self) -> str:
        """The metric that ranks methods under this protocol."""
        return {"sentinel2": "q2n", "full": "hqnr"}.get(self.experiment.protocol, "rmse")

    @property
    def scores_plain_bands(self) -> bool:
        """Whether a run's `result` is all of the pair's bands, on pixels that nest in Landsat's."""
        changed = self.route or self.later or self.bands_at_20_m
        return self.bands == self.pair.bands and not changed

    def can_run(self, method: Method) -> bool:
        """Whether the trial has all that `method` needs, on both dates if there are two."""
        if self.pair.index and not method.sharpens_indices:
            return False
        if self.later and not self.later.can_run(method):
            return False
        return method.obstacle(self.pair) is None

    def run(self, spec: str | Method) -> Run:
        """Fit a method. Its result is computed when it is read."""
        method, started = parse_method(spec), time.perf_counter()
        if self.later:
            earlier, later = sharpened_alike(method, self.pair, self.later.pair)
            fitted = method.fitted_to(earlier)
            plan = self._plan(fitted).change_to(self.later._plan(method.fitted_to(later)))
        else:
            fitted = method.fitted_to(self.pair)
            plan = self._plan(fitted)
        scored_against_guide = self.experiment.protocol == "sentinel2"
        return Run(
            spec=spec if isinstance(spec, str) else method.spec,
            fitted=fitted,
            result=plan.raster(),
            fit_seconds=time.perf_counter() - started,
            against_own_input=scored_against_guide and method.uses_sentinel2(self.pair),
        )

    def _plan(self, fitted: Fitted) -> Plan:
        plan = Plan.of(fitted, self.grid, self.route)
        if self.bands_at_20_m:
            coarse = set(self.bands_at_20_m)
            if self.pair.index and coarse >= set(INDICES[self.pair.index].bands):
                coarse.add(self.pair.index)
            averaged = AveragedTo20m(plan.raster(), [name in coarse for name in plan.bands])
            plan = _image_plan(averaged, plan.bands, self.pair)
        return replace(_scored(plan, self.bands, self.experiment), region=self.region)


def prepare(
    pair: Pair,
    experiment: Experiment | None = None,
    later: Pair | None = None,
    reference: Any = None,
) -> Trial:
    """Set up a comparison.

    Parameters
    ----------
    pair
        The scenes.
    experiment
        The protocol and what to score. By default, all bands under `wald`.
    later
        A second Landsat date. The change from `pair` to it is then scored.
    reference
        For `withheld`, the Sentinel-2 date to score against. Simulated samples bring their own.

    Returns
    -------
    Trial

    Examples
    --------
    >>> import landsharp as ls
    >>> trial = prepare(ls.open_pair("sample:chart"), Experiment(index="ndvi"))
    >>> trial.pair.grid.resolution.x, trial.run("cubic").result.read().values.shape
    (90.0, (1, 159, 159))
    """
    experiment = experiment or Experiment()
    _check_protocol(experiment.protocol, pair, reference)
    if later is not None:
        return _prepare_change(pair, later, experiment)
    setup = set_up(pair, experiment, reference)
    bands = (experiment.index,) if experiment.index else experiment.bands or setup.bands
    description = setup.description
    if experiment.index:
        unit = " (g/m³)" if experiment.index == "spm" else ""
        description = f"{Quantity.named(experiment.index).label}{unit} of {description}"

    truth = None
    if setup.reference:
        truth = _scored(_image_plan(setup.reference, setup.bands, pair), bands, experiment).raster()
    if truth and experiment.water_only:
        if need := needs_water_bands(pair.bands):
            raise LandsharpError(f"Scoring water alone needs {need}.")
        truth = Masked(truth, regrid(NotOpenWater(pair), setup.grid, setup.route))
        description += ", over open water"
    if pair.region:
        description += f", within {pair.region.source}"
    inputs = replace(setup.pair, index=experiment.index) if experiment.sharpen_index else setup.pair
    return Trial(
        experiment=experiment,
        pair=inputs,
        grid=setup.grid,
        route=setup.route,
        reference=truth,
        bands=tuple(bands),
        description=description,
        bands_at_20_m=setup.bands_at_20_m,
        region=pair.region,
    )


def _check_protocol(protocol: str, pair: Pair, reference: Any) -> None:
    if need := protocol_obstacle(protocol, pair, reference):
        raise LandsharpError(
            f"The {protocol} protocol cannot run on {pair.landsat.source}: it needs {need}. "
            f"Supply that, or use {argument('protocol', 'wald')}."
        )
    if reference is not None and protocol != "withheld":
        raise LandsharpError(
            f"The {protocol} protocol takes no reference. Use {argument('protocol', 'withheld')}, "
            f"or leave out {argument('reference')}."
        )


def _image_plan(raster: Raster, bands: tuple[str, ...], pair: Pair) -> Plan:
    scene = pair.landsat
    return Plan.of_image(raster, bands, name=scene.source, surface_reflectance=scene.is_level_2)


def _scored(plan: Plan, bands: tuple[str, ...], experiment: Experiment) -> Plan:
    """From reflectance to what is scored, in the same way for a result and for the reference."""
    if bands[0] in QUANTITIES and not experiment.bands:
        return plan.derived(Quantity.named(bands[0], experiment.calibration))
    return plan if bands == plan.bands else plan.with_bands(bands)


def _prepare_change(earlier: Pair, later: Pair, experiment: Experiment) -> Trial:
    if not experiment.degrades:
        raise LandsharpError(
            f"Change between two dates is scored only with {argument('protocol', 'wald')} or "
            f"{argument('protocol', 'wald-mtf')}."
        )
    grid = grids.clip(earlier.grid, grids.cover(earlier.grid, later.grid))
    if not grids.same_lattice(earlier.grid, later.grid) or grids.is_empty(grid):
        raise LandsharpError(
            f"{earlier.landsat.source} and {later.landsat.source} share no pixels. Give two dates "
            "of the same path and row."
        )
    experiment = replace(experiment, ratio=experiment.ratio or min(earlier.ratio, later.ratio))
    first, second = (prepare(replace(pair, grid=grid), experiment) for pair in (earlier, later))
    before, after = (
        _image_plan(trial.reference, trial.bands, trial.pair)
        for trial in (first, second)
        if trial.reference
    )
    description = f"the change in {first.description}"
    reference = before.change_to(after).raster()
    return replace(first, reference=reference, description=description, later=second)

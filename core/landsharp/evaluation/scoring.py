"""Score runs tile by tile, all on the same valid pixels."""

import math
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.evaluation.shared_reading import SharedPair
from landsharp.evaluation.trial import Run, Trial
from landsharp.metrics.blocks import BLOCK, Blocks
from landsharp.metrics.no_reference import Likeness, no_reference_scores
from landsharp.metrics.scores import METRICS, Scores, summarise
from landsharp.pairing.inputs import Inputs
from landsharp.parallel import Progress, over_windows
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import average

TILE = 384

RESAMPLING_HALO = 4
"""Landsat pixels that moving a result onto the trial's grid may read, beyond the method's halo."""


@dataclass
class ScoredRun:
    """A run with its scores."""

    run: Run
    scores: Scores
    blocks: Blocks | None
    """The sums behind `scores`, for the bootstrap. The `full` protocol has none."""


@dataclass
class _Tally:
    """What has been gathered of one run, over one tile or many."""

    seconds: float = 0.0
    against_reference: list[Blocks] = field(default_factory=list)
    against_landsat: list[Blocks] = field(default_factory=list)
    likeness: list[Likeness] = field(default_factory=list)

    def add(self, other: "_Tally") -> None:
        self.seconds += other.seconds
        self.against_reference += other.against_reference
        self.against_landsat += other.against_landsat
        self.likeness += other.likeness


def score_runs(
    trial: Trial,
    runs: Sequence[Run],
    windows: Sequence[GeoBox] | None = None,
    progress: Progress | None = None,
) -> list[ScoredRun]:
    """Score runs on the pixels that are valid in all of them and in the reference.

    Parameters
    ----------
    trial
        The trial in which the runs were made.
    runs
        From `trial.run`.
    windows
        Parts of the trial's grid. By default, all of it.
    progress
        Called with the number of tiles done and their total.

    Returns
    -------
    list of ScoredRun
        In the order of `runs`.
    """
    # A tile holds whole blocks, both of the result's pixels and of Landsat's.
    step = math.lcm(BLOCK, max(round(trial.ratio), 1) * BLOCK)
    size = max(TILE // step, 1) * step
    areas = [trial.grid] if windows is None else windows
    tiles = [tile for area in areas for tile in grids.tiles(area, size, smallest=BLOCK)]
    totals = [_Tally() for _ in runs]
    for tallies in over_windows(lambda tile: _tally(trial, runs, tile), tiles, progress=progress):
        for total, tally in zip(totals, tallies, strict=True):
            total.add(tally)
    # Each tally is dropped as soon as it is summarised, since a whole scene's are large.
    return [_summarised(trial, run, totals.pop(0)) for run in runs]


def _tally(trial: Trial, runs: Sequence[Run], tile: GeoBox) -> list[_Tally]:
    pair = trial.pair
    area = trial.route.bounds(grids.bounds(tile)) if trial.route else grids.bounds(tile)
    coarse = grids.clip(pair.grid, grids.centred_in(pair.grid, area))
    halo = max((run.fitted.halo for run in runs), default=0) + RESAMPLING_HALO
    needed = grids.cover(pair.grid, area, halo=halo, multiple=2)
    with pair.shared.over(needed) if isinstance(pair, SharedPair) else nullcontext():
        inputs = pair.inputs(coarse, clear=True)
        if isinstance(pair, SharedPair) and len(runs) > 1:
            _read_ahead(trial, runs, inputs)
        tallies, results = [], []
        for run in runs:
            started = time.perf_counter()
            results.append(run.result.read(tile))
            tallies.append(_Tally(seconds=time.perf_counter() - started))

        valid = np.logical_and.reduce([result.valid for result in results])
        reference = trial.reference.read(tile).where(valid) if trial.reference else None
        for run, tally, result in zip(runs, tallies, results, strict=True):
            if reference:
                tally.against_reference.append(Blocks.of(reference.values, result.values))
            if not grids.is_empty(coarse):
                _tally_against_inputs(trial, run, result.where(valid), inputs, coarse, tally)
    return tallies


def _read_ahead(trial: Trial, runs: Sequence[Run], inputs: Inputs) -> None:
    """Read what the methods share, so that the first of them is not timed for it."""
    _ = inputs.landsat
    if trial.pair.pan:
        _ = inputs.pan
    if any(run.fitted.method.uses_sentinel2(trial.pair) for run in runs):
        _ = inputs.sentinel2


def _tally_against_inputs(
    trial: Trial, run: Run, result: Patch, inputs: Inputs, coarse: GeoBox, tally: _Tally
) -> None:
    """Set the result against the Landsat image that it came from, over the window `coarse`."""
    if trial.scores_plain_bands:
        result = result.crop(grids.cover(result.grid, coarse))
        averaged = average(result, coarse, strict=True)
    else:
        result = run.fitted.read(grids.cover(run.fitted.grid, coarse))
        averaged = average(result, coarse)
    landsat = inputs.landsat.crop(coarse)
    if trial.outlines_on_landsat:
        averaged = averaged.where(trial.outlines_on_landsat.mask(coarse))
    tally.against_landsat.append(Blocks.of(landsat.values, averaged.values))
    if trial.reference is None:
        pan = _pan_or_stand_in(trial, inputs).crop(result.grid)
        at_30_m, at_full_size = (
            Patch.stack([landsat, average(pan, coarse)]),
            Patch.stack([result, pan]),
        )
        tally.likeness.append(Likeness.of(at_30_m.values, at_full_size.values))


def _pan_or_stand_in(trial: Trial, inputs: Inputs) -> Patch:
    """Ds needs one sharp band: the PAN, or else the mean of Sentinel-2's 10 m bands."""
    if trial.pair.pan:
        return inputs.nested_pan(trial.pair.ratio)
    bands = inputs.sentinel2[0].fine
    return bands.like(bands.values.mean(axis=0))


def _summarised(trial: Trial, run: Run, tally: _Tally) -> ScoredRun:
    blocks = Blocks.join(tally.against_reference) if tally.against_reference else None
    against_landsat = Blocks.join(tally.against_landsat) if tally.against_landsat else None
    consistency = summarise(against_landsat, trial.pair.bands, 1) if against_landsat else {}
    if blocks:
        scores = summarise(blocks, trial.bands, trial.ratio)
    else:
        scores = dict.fromkeys(METRICS) | {"bands": {band: {} for band in trial.bands}}
        scores["pixels"] = consistency.get("pixels", 0) * trial.pair.ratio**2
        scores["consistency_q2n"] = consistency.get("q2n")
        scores["consistency_uiqi"] = consistency.get("uiqi")
        if against_landsat:
            scores |= no_reference_scores(tally.likeness, against_landsat)
    scores["coherence"] = consistency.get("cc")
    for band, values in scores["bands"].items():
        values["coherence"] = consistency.get("bands", {}).get(band, {}).get("cc")
    return ScoredRun(run, scores | {"seconds": run.fit_seconds + tally.seconds}, blocks)

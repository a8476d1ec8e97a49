"""Rank methods, and say which gaps are more than noise."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.evaluation.scoring import ScoredRun, score_runs
from landsharp.evaluation.shared_reading import SharedPair, SharedPixels
from landsharp.evaluation.trial import Trial
from landsharp.methods import METHODS, Method, parse_method
from landsharp.metrics import bootstrap
from landsharp.metrics.scores import METRICS
from landsharp.parallel import Progress
from landsharp.rasters import grids
from landsharp.rasters.outlines import Outlines

Row = dict[str, Any]
"""One method's scores, with `method`, `rank`, `beats_next`, `gap_to_best`, `against_own_input`."""


def contenders(trial: Trial) -> list[str]:
    """Every method that can run in a trial, the filters with each of their guides."""
    specs = []
    for name, kind in METHODS.items():
        if name == "atprk":  # With its default options it is atprk3.
            continue
        specs.append(name)
        if "guide" in kind.options():
            specs.append(f"{name}:guide=sentinel2")
    return [spec for spec in specs if trial.can_run(parse_method(spec))]


def compare_methods(
    trial: Trial,
    specs: Sequence[str | Method] | None = None,
    area: Sequence[float] | None = None,
    progress: Progress | None = None,
) -> list[Row]:
    """Fit, score and rank methods in a trial.

    Parameters
    ----------
    trial
        From `prepare`.
    specs
        The methods. By default, all `contenders`.
    area
        (west, south, east, north): score only here.
    progress
        Called with the number of tiles done and their total.

    Returns
    -------
    list of Row
        In the order of `specs`; without any, best first.
    """
    windows = None if area is None else [_window(trial, area)]
    if trial.region:
        windows = _pieces(trial, Outlines(trial.region, trial.grid), windows or [trial.grid])
    trial = _sharing_its_readings(trial, SharedPixels())
    _ = trial.pair.sample  # Read now, so that the first method is not timed for it.
    runs = [trial.run(spec) for spec in specs or contenders(trial)]
    scored = score_runs(trial, runs, windows, progress)
    if not scored[0].scores["pixels"]:
        raise LandsharpError(
            f"No pixel of {trial.pair.landsat.source} is valid in both the results and the "
            f"reference ({trial.description}). Choose another area or protocol."
        )
    rows = rank(trial, scored)
    return rows if specs else best_first(rows)


def _sharing_its_readings(trial: Trial, shared: SharedPixels) -> Trial:
    later = _sharing_its_readings(trial.later, shared) if trial.later else None
    return replace(trial, pair=SharedPair.of(trial.pair, shared), later=later)


def _pieces(trial: Trial, outlines: Outlines, windows: Sequence[GeoBox]) -> list[GeoBox]:
    """The parts of `windows` that hold the region, widened to whole Landsat pixels."""
    step = max(round(trial.ratio), 1)
    pieces = [
        grids.clip(window, grids.cover(trial.grid, piece, multiple=step))
        for window in windows
        for piece in outlines.pieces(window)
    ]
    if not pieces:
        raise LandsharpError("No pixel of the region is in the scored area. Choose another.")
    return pieces


def _window(trial: Trial, area: Sequence[float]) -> GeoBox:
    if len(area) == 4 and all(map(math.isfinite, area)):
        west, south, east, north = area
        window = grids.clip(trial.grid, grids.cover(trial.grid, (west, south, east, north)))
        if not grids.is_empty(window):
            return window
    raise LandsharpError(
        f"The area {tuple(area)} holds no pixel of {trial.pair.landsat.source}. Give west, south, "
        f"east and north within {grids.bounds(trial.grid)}."
    )


def best_first(rows: Sequence[Row]) -> list[Row]:
    """The rows by rank, with the unranked ones last."""
    return sorted(rows, key=lambda row: row["rank"] or math.inf)


def rank(trial: Trial, scored: Sequence[ScoredRun]) -> list[Row]:
    """Rank runs by the trial's criterion, and test the gaps between them with a bootstrap.

    Parameters
    ----------
    trial
        The trial in which the runs were scored.
    scored
        From one call of `score_runs`, so that all were scored on the same pixels.

    Returns
    -------
    list of Row
        In the order of `scored`. A method that was scored against its own input gets no rank.
    """
    criterion = trial.criterion
    rows: list[Row] = [
        {
            "method": one.run.spec,
            **one.scores,
            "against_own_input": one.run.against_own_input,
            "rank": None,
            "beats_next": None,
            "gap_to_best": None,
        }
        for one in scored
    ]
    ranked = [
        (row, one.blocks)
        for row, one in zip(rows, scored, strict=True)
        if row[criterion] is not None and not row["against_own_input"]
    ]
    ranked.sort(key=lambda entry: abs(entry[0][criterion] - METRICS[criterion].ideal))

    def gap(place: int, other_place: int) -> bootstrap.Gap | None:
        first, second = ranked[place][1], ranked[other_place][1]
        return bootstrap.gap(first, second, criterion) if first and second else None

    for place, (row, _) in enumerate(ranked):
        row["rank"] = place + 1
        if place + 1 < len(ranked) and (lead := gap(place, place + 1)):
            row["beats_next"] = lead.significant
        if place > 0 and (lag := gap(place, 0)):
            row["gap_to_best"] = {"low": lag.low, "high": lag.high, "significant": lag.significant}
    return rows

"""The 10 m product against real Sentinel-2 pixels: its error, its rivals' and its uncertainty."""

from contextlib import ExitStack
from unittest import mock

import numpy as np
from scipy.stats import gmean, spearmanr

import landsharp as ls
from benchmarks.accuracy import scenes, truth
from benchmarks.pages import table
from landsharp.methods import parse_method
from landsharp.methods.adaptive import correction, optics, stage
from landsharp.rasters import grids

DEFAULT = "mtf-adaptive"
RIVALS = {
    "`cubic`": "cubic",
    "`fihs`": "fihs",
    "`mtf-glp`": "mtf-glp{guide}",
    "`sen2like`": "sen2like",
    "ATPRK, `psf=gaussian`": "{atprk}:psf=gaussian",
}
CONSTANTS = {
    "σ of the optics, in Landsat pixels": (
        optics,
        "LANDSAT_BLUR",
        [0.33, optics.LANDSAT_BLUR, 0.4],
    ),
    "Factor on the fitted blur": (optics, "UNDERFIT", [1, optics.UNDERFIT, 2]),
    "Shrinkage of the gains": (
        stage,
        "SHRINKAGE",
        [stage.Shrinkage(*(factor * term for term in stage.SHRINKAGE)) for factor in (0.5, 1, 2)],
    ),
}
"""Each with its module, its name, and a lower value, the shipped one and a higher one."""


def against_rivals() -> str:
    rows, ours = [], {"adaptive": [], DEFAULT: []}
    for case in map(truth.case, truth.NAMES):
        guide = ":guide=sentinel2" if case.pair.sentinel2 else ""
        specs = [spec.format(guide=guide, atprk=case.atprk) for spec in RIVALS.values()]
        row = [f"`{case.name}`", f"{case.error(case.atprk):.5f}"]
        for spec in specs:
            cannot_run = parse_method(spec).obstacle(case.pair)
            row.append("" if cannot_run else f"{case.ratio(spec):.2f}")
        for spec, ratios in ours.items():
            ratios.append(case.ratio(spec))
        rows.append([*row, f"{ours['adaptive'][-1]:.2f}", f"**{ours[DEFAULT][-1]:.2f}**"])
    means = [f"{gmean(ours['adaptive']):.2f}", f"**{gmean(ours[DEFAULT]):.2f}**"]
    rows.append(["Geometric mean", *[""] * (len(RIVALS) + 1), *means])
    return table(["Case", "ATPRK's error", *RIVALS, "`adaptive`", f"`{DEFAULT}`"], rows)


def one_left_out() -> str:
    """Each constant is chosen on five cases, and the sixth is scored with those choices."""
    cases = list(map(truth.case, truth.NAMES))

    def ratio(case: truth.Case, settings: list[tuple]) -> float:
        with ExitStack() as stack:
            for module, name, value in settings:
                stack.enter_context(mock.patch.object(module, name, value))
            return case.ratio(DEFAULT)

    shipped = [ratio(case, []) for case in cases]
    tried = [
        np.log([[ratio(case, [(module, name, value)]) for case in cases] for value in values])
        for module, name, values in CONSTANTS.values()
    ]
    rows, left_out, unrefined = [], [], []
    for number, case in enumerate(cases):
        best = [int(np.delete(errors, number, axis=1).sum(axis=1).argmin()) for errors in tried]
        choices = zip(CONSTANTS.values(), best, strict=True)
        left_out.append(ratio(case, [(m, name, values[k]) for (m, name, values), k in choices]))
        unrefined.append(ratio(case, [(correction, "add_correction", lambda *_: None)]))
        figures = (shipped[number], left_out[-1], unrefined[-1])
        rows.append([f"`{case.name}`", *(f"{value:.3f}" for value in figures)])
    rows.append(["Geometric mean", *(f"{gmean(r):.3f}" for r in (shipped, left_out, unrefined))])
    return table(["Case", "As shipped", "Constants chosen without it", "Without the network"], rows)


def cover() -> str:
    rows = []
    for case in map(truth.case, truth.NAMES):
        row = [f"`{case.name}`"]
        for spec in (DEFAULT, "adaptive", case.atprk):
            fitted = ls.fit(case.pair, spec)
            values = fitted.on(grids.refine(case.pair.grid, 3), uncertainty=True).read().values
            errors = [abs(band) for band in case.differences(values[: fitted.count])]
            bands = list(zip(errors, case.at_truth(values[fitted.count :]), strict=True))
            held = np.mean([np.mean(error < 2 * predicted) for error, predicted in bands])
            rank = np.mean([spearmanr(a.ravel()[::7], b.ravel()[::7]).statistic for a, b in bands])
            row.append(f"{held:.1%} ({rank:.2f})")
        rows.append(row)
    return table(["Case", f"`{DEFAULT}`", "`adaptive`", "ATPRK"], rows)


def withheld_dates() -> str:
    """Real Landsat dates of Itoiz that played no part in the method's design."""
    specs = ["cubic", "mtf-glp:guide=sentinel2", "sen2like", "adaptive", DEFAULT]
    rows = []
    for landsat, guide, reference in ((48, 64, 49), (64, 74, 64), (64, 49, 64), (80, 64, 74)):
        pair = ls.open_pair(scenes.itoiz("ls8", landsat), scenes.itoiz("sn2", guide))
        withheld = scenes.itoiz("sn2", reference)
        errors = ls.compare(pair, ["atprk1", *specs], "withheld", reference=withheld)["rmse"]
        days = [str(pair.landsat.date), f"{guide - landsat:+d}", f"{reference - landsat:+d}"]
        ratios = [f"{errors[spec] / errors['atprk1']:.2f}" for spec in specs]
        rows.append([*days, f"{errors['atprk1']:.5f}", *ratios])
    names = [f"`{spec.partition(':')[0]}`" for spec in specs]
    return table(["Landsat", "Guide, days", "Truth, days", "ATPRK's error", *names], rows)

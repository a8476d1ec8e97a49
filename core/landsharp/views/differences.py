"""Maps of where two methods go wrong. Both maps of a kind share their limits."""

from collections.abc import Callable

import numpy as np

from landsharp.metrics.blocks import BLOCK
from landsharp.metrics.maps import q2n_map, rmse_map, sam_map
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import replicate
from landsharp.rasters.warping import regrid
from landsharp.views import stretches
from landsharp.views.comparison import Comparison
from landsharp.views.composites import BAND_LABELS, COMPOSITES, INDEX_LABELS, shown, unit_of
from landsharp.views.stretches import Stretch
from landsharp.views.viewport import MapLayer

MAPS = {
    "difference": "A − reference, B − reference",
    "input": "A − Landsat, B − Landsat",
    "between": "A − B",
    "rmse": "Error (RMSE)",
    "sam": "Spectral angle (SAM)",
    "q2n": "Q2n by block",
    "uncertainty": "Uncertainty",
}

Maps = tuple[MapLayer | str, ...]
"""Two layers. A sentence stands in for one that cannot be made."""

Sides = list[list[Patch]]
"""A patch for each block in view: first for A, and then for B."""


def map_obstacle(comparison: Comparison, kind: str) -> str | None:
    """What one of `MAPS` needs and lacks, as a phrase that follows "needs"."""
    trial = comparison.trial
    if kind in ("rmse", "sam", "q2n") and not trial.reference:
        return "a reference"
    if kind in ("sam", "uncertainty") and trial.bands[0] in INDEX_LABELS:
        return "bands, not an index"
    if kind == "sam" and len(trial.bands) < 2:
        return "several bands"
    return None


def error_maps(comparison: Comparison, kind: str) -> Maps:
    """The two maps of one of `MAPS`."""
    unit = unit_of(comparison.show)
    if kind == "uncertainty":
        return _uncertainty(comparison)
    if kind == "between":
        return _between(comparison, unit)
    if kind in ("difference", "input"):
        of_input = kind == "input" or not comparison.trial.reference
        sides = _against_reference(comparison, _mean_difference, as_shown=True, of_input=of_input)
        title = "{} − Landsat input" if of_input else "{} − reference"
        stretch = stretches.signed(sides[0] + sides[1], unit)
        return _layers(title, _bands_shown(comparison), sides, stretch)
    if kind == "q2n":
        sides = _against_reference(comparison, _q2n)
        stretch = Stretch(((0.0, 1.0),), "quality", "Q2n")
        return _layers("Q2n of {}", f"{BLOCK} × {BLOCK} blocks", sides, stretch)
    sides = _against_reference(comparison, sam_map if kind == "sam" else rmse_map)
    stretch = stretches.from_zero(sides[0] + sides[1], "degrees" if kind == "sam" else unit)
    note = "all bands" if len(comparison.trial.bands) > 1 else ""
    return _layers(f"{kind.upper()} of {{}}", note, sides, stretch)


def _layers(title: str, note: str, sides: Sides, stretch: Stretch) -> Maps:
    return tuple(
        MapLayer(title.format(letter), note, patches, stretch)
        for letter, patches in zip("AB", sides, strict=True)
    )


def _bands_shown(comparison: Comparison) -> str:
    if comparison.show in COMPOSITES:
        return "mean of 3 bands"
    return BAND_LABELS.get(comparison.show, "")


def _read(comparison: Comparison, raster: Raster, as_shown: bool) -> list[Patch]:
    """All of the trial's bands, or with `as_shown` only those that are drawn."""
    if as_shown:
        raster = shown(raster, comparison.trial.bands, comparison.show)
    return comparison.viewport.read(raster)


def _against_reference(
    comparison: Comparison,
    measure: Callable[[Array, Array], Array],
    as_shown: bool = False,
    of_input: bool = False,
) -> Sides:
    """`measure(reference, result)` on the pixels that are scored: those valid in all images."""
    trial = comparison.trial
    if trial.reference and not of_input:
        references = _read(comparison, trial.reference, as_shown)
    else:
        landsat = shown(*comparison.runs.given("landsat"), comparison.show)
        references = comparison.viewport.read(regrid(landsat, trial.grid, trial.route, Nearest()))
    results = [_read(comparison, result, as_shown) for result in comparison.results]
    sides: Sides = [[], []]
    for reference, a, b in zip(references, *results, strict=True):
        scored = reference.where(a.valid & b.valid)
        sides[0].append(scored.like(measure(scored.values, a.values)))
        sides[1].append(scored.like(measure(scored.values, b.values)))
    return sides


def _mean_difference(reference: Array, result: Array) -> Array:
    return (result - reference).mean(axis=0)


def _q2n(reference: Array, result: Array) -> Array:
    """Each block's Q2n, repeated over its pixels."""
    return replicate(q2n_map(reference, result), BLOCK)[: result.shape[1], : result.shape[2]]


def _between(comparison: Comparison, unit: str) -> Maps:
    def a_less_b(sides: Sides) -> list[Patch]:
        return [a.like(_mean_difference(b.values, a.values)) for a, b in zip(*sides, strict=True)]

    apart = a_less_b([_read(comparison, result, as_shown=True) for result in comparison.results])
    stretch = stretches.signed(apart, unit)
    first = MapLayer("A − B", _bands_shown(comparison), apart, stretch)
    if not comparison.trial.reference:
        return first, "Without a reference, nothing says which of the two is closer."
    errors = a_less_b(_against_reference(comparison, rmse_map, as_shown=True))
    return first, MapLayer("A's error − B's error", "red: B is closer", errors, stretch)


def _uncertainty(comparison: Comparison) -> Maps:
    sides: Sides = [[], []]
    for side, method in enumerate(comparison.methods):
        if method.has_uncertainty:
            errors = shown(*comparison.runs.standard_error(method), comparison.show)
            patches = comparison.viewport.read(errors)
            sides[side] = [patch.like(np.mean(patch.values, axis=0)) for patch in patches]
    stretch = stretches.from_zero(sides[0] + sides[1], "reflectance")
    layers = _layers("Standard error of {}", _bands_shown(comparison), sides, stretch)
    return tuple(
        layer if method.has_uncertainty else f"{method.label} gives no standard error."
        for layer, method in zip(layers, comparison.methods, strict=True)
    )

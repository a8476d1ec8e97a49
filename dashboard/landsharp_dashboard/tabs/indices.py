"""The Indices tab: Compare's view of a vegetation index, its change, or suspended matter."""

from dataclasses import replace

from landsharp.views import (
    INDEX_LABELS,
    INDICES,
    NECHAD_655_NM,
    REDUCED_RESOLUTION,
    Comparison,
    band_obstacle,
)
from landsharp_dashboard.drawing.fields import Field, Menu, Text, Toggle
from landsharp_dashboard.drawing.markup import tag
from landsharp_dashboard.drawing.screens import Screen
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.scene_access import later_sources
from landsharp_dashboard.tabs import compare
from landsharp_dashboard.tabs.controls import Steps, contest_fields, scene_fields

FORMULAS = {
    **{name: f"{index.formula}." for name, index in INDICES.items()},
    "change": "NDVI on the later date less NDVI on the first.",
    "spm": (
        f"{NECHAD_655_NM.a} ρ / (1 − ρ / {NECHAD_655_NM.c}) g/m³ over water, from red surface "
        "reflectance ρ (Nechad et al. 2010)."
    ),
}
SHARPENING_HELP = (
    "Off: the index comes from the sharpened bands. On: it is computed from Landsat's own bands, "
    "and then sharpened as one more band."
)
UNSCORED = "This is the change at full resolution, which has no reference. Wald's tests score it."


def tab(request: Request) -> Steps:
    state = request.state
    needs = {name: obstacle(request, name) for name in INDEX_LABELS}
    about = FORMULAS[state.index]
    if state.index == "change" and not state.later and not needs["change"]:
        about += " The later date is simulated too: its fields are as Sentinel-2 saw them."
    fields: list[Field] = [
        *scene_fields(request),
        Menu("index", "Index", state.index, INDEX_LABELS, needs),
        Text("about", tag("p.small.muted", about)),
    ]
    if need := needs[state.index]:
        yield fields
        yield Screen.saying(f"{INDEX_LABELS[state.index]} needs {need}.")
        return
    if state.index != "spm":
        label = "Sharpen the index itself"
        fields.append(Toggle("sharpen_index", label, state.sharpen_index, SHARPENING_HELP))
    comparison = comparison_of(request)
    yield [*fields, *contest_fields(request), *compare.layout_fields(request, comparison)]
    unscored = state.index == "change" and not comparison.trial.reference
    yield from compare.screens(request, comparison, UNSCORED if unscored else None)


def obstacle(request: Request, index: str) -> str | None:
    """What one of the tab's indices needs and lacks, as a phrase that follows "needs"."""
    if index == "change" and not later_sources(request.state, request.pair):
        return "a later Landsat date, from Load scenes"
    return band_obstacle(index, request.comparison().band_runs.trial.bands)


def comparison_of(request: Request) -> Comparison:
    """A and B as this tab shows them."""
    state = request.state
    comparison = replace(request.comparison(), show=state.index, sharpen_index=state.sharpens_index)
    if state.index != "change" or not (sources := later_sources(state, request.pair)):
        return comparison
    # Only Wald's tests have a reference for both dates.
    protocol = state.protocol if state.protocol in REDUCED_RESOLUTION else "full"
    return replace(
        comparison, protocol=protocol, later=request.access.open(sources), reference=None
    )

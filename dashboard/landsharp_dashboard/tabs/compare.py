"""The Compare tab: the reference, A and B, their errors, and their scores."""

from collections.abc import Iterator

from landsharp.views import (
    INPUTS,
    MAPS,
    SHOW_LABELS,
    Comparison,
    band_obstacle,
    error_maps,
    map_obstacle,
)
from landsharp_dashboard.components.fields import Field, Menu, Segments
from landsharp_dashboard.drawing.screens import Cell, Screen
from landsharp_dashboard.session.choices import LAYOUTS
from landsharp_dashboard.session.request import Request, first_possible
from landsharp_dashboard.tabs.captions import advice, caption, place_marker, scored
from landsharp_dashboard.tabs.controls import Steps, contest_fields, scene_fields
from landsharp_dashboard.tabs.probing import probe_chart, probe_lines
from landsharp_dashboard.tabs.scores import scores_card

BANDS_HELP = "What is drawn. The scores are of all bands, or of NDVI or SR if one is chosen."


def tab(request: Request) -> Steps:
    comparison = request.comparison()
    yield [
        *scene_fields(request),
        *contest_fields(request),
        show_field(comparison),
        *layout_fields(request, comparison),
    ]
    yield from screens(request, comparison)


def show_field(comparison: Comparison) -> Field:
    """The menu of composites, bands and vegetation indices."""
    bands = comparison.band_runs.trial.bands
    choices = {name: label for name, label in SHOW_LABELS.items() if name not in ("change", "spm")}
    needs = {name: band_obstacle(name, bands) for name in choices}
    return Menu("show", "Bands", comparison.show, choices, needs, BANDS_HELP)


def layout_fields(request: Request, comparison: Comparison) -> list[Field]:
    """How A and B are arranged, and what stands beside and under them."""
    layout = Segments("layout", request.state.layout, LAYOUTS)
    if request.state.layout != "side":
        return [layout]
    input_needs = {name: comparison.input_obstacle(name) for name in INPUTS}
    map_needs = {name: map_obstacle(comparison, name) for name in MAPS}
    labels = MAPS if comparison.trial.reference else MAPS | {"difference": "A − input, B − input"}
    return [
        layout,
        Menu("layer", "Left image", _left_image(request, comparison), INPUTS, input_needs),
        Menu("map", "Lower maps", _lower_maps(request, comparison), labels, map_needs),
    ]


def screens(request: Request, comparison: Comparison, card: Cell | None = None) -> Iterator[Screen]:
    """For a large pair, first what needs no fit. `card` takes the place of the scores."""
    state, viewport = request.state, comparison.viewport
    side = state.layout == "side"
    rows = ["left a b", "scores first second"] if side else ["scores a a", "scores a a"]
    lines = place_marker(request, viewport)
    if request.cached_pair.is_large and not request.cached_pair.has_fitted(comparison):
        waiting: dict[str, Cell] = {"left" if side else "a": comparison.preview()}
        waiting["scores"] = "Fitting the methods to the whole pair…"
        words = caption(request.pair, "This is Landsat as it came. You can pan and zoom already.")
        yield Screen(rows, waiting, words, viewport, lines=lines)

    cells: dict[str, Cell] = {}
    if side:
        cells["left"] = comparison.input(_left_image(request, comparison))
    cells |= {"a": comparison.image(0), "b": comparison.image(1)}
    if state.probe:
        rows[1] = "scores probe probe" if side else "probe a a"
        cells["probe"] = probe_chart(comparison, state.probe, request.dark)
        lines += probe_lines(viewport, state.probe)
    cells["scores"] = card or scores_card(comparison, state.scores)
    if side and not state.probe:
        cells["first"], cells["second"] = error_maps(comparison, _lower_maps(request, comparison))
    words = caption(request.pair, None if card else scored(comparison.trial, viewport))
    trust = "" if card else advice(request, comparison.trial)
    yield Screen(rows, cells, words, viewport, state.layout, lines, probes=True, advice=trust)


# A choice that this test rules out stays in the state, and so returns with the next test.


def _left_image(request: Request, comparison: Comparison) -> str:
    return first_possible([request.state.layer, "landsat"], comparison.input_obstacle)


def _lower_maps(request: Request, comparison: Comparison) -> str:
    choices = [request.state.map, "difference"]
    return first_possible(choices, lambda kind: map_obstacle(comparison, kind))

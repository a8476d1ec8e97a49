"""The Compare tab: the reference, A and B, their errors, and their scores."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from landsharp.views import (
    INPUTS,
    MAPS,
    SHOW_LABELS,
    Comparison,
    MapLayer,
    Point,
    band_obstacle,
    error_maps,
    map_obstacle,
)
from landsharp_dashboard.drawing.fields import Field, Menu, Segments
from landsharp_dashboard.drawing.screens import Cell, Screen
from landsharp_dashboard.session.choices import LAYOUTS
from landsharp_dashboard.session.request import Request, first_possible
from landsharp_dashboard.session.state import Changes
from landsharp_dashboard.tabs.captions import advice, caption, place_marker, scored
from landsharp_dashboard.tabs.controls import Steps, contest_fields, scene_fields, stretch_field
from landsharp_dashboard.tabs.probing import probe_chart, probe_lines
from landsharp_dashboard.tabs.scores import scores_card, valid_share

BANDS_HELP = "What is drawn. The scores are of all bands, or of the index if one is chosen."


def tab(request: Request) -> Steps:
    comparison = request.comparison()
    yield [
        *scene_fields(request),
        *contest_fields(request),
        show_field(comparison),
        stretch_field(request.state),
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
    map_needs = {name: map_obstacle(_mapped(request, comparison, name), name) for name in MAPS}
    return [
        layout,
        Menu("layer", "Left image", _left_image(request, comparison), INPUTS, input_needs),
        Menu("map", "Lower maps", _lower_maps(request, comparison), MAPS, map_needs),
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
        if not card and (test := request.accuracy_test(comparison)):
            request.cached_pair.start_fitting(test)

    cells: dict[str, Cell] = {}
    if side:
        cells["left"] = comparison.input(_left_image(request, comparison))
    cells |= {"a": comparison.image(0), "b": comparison.image(1)}
    if state.probe:
        rows[1] = "scores probe probe" if side else "probe a a"
        cells["probe"] = probe_chart(comparison, state.probe, request.dark)
        lines += probe_lines(viewport, state.probe)
    test = None if card else request.accuracy_test(comparison)
    screen = Screen(
        rows,
        cells,
        caption(request.pair, None if card else scored(comparison.trial, viewport)),
        viewport,
        state.layout,
        lines,
        picked=_probe,
        traces=True,
        advice=() if card else advice(request, comparison, test),
        thumbnail=request.cached_pair.thumbnail,
    )
    if test and not request.cached_pair.has_fitted(test):
        yield replace(screen, cells=cells | {"scores": "Testing both methods for accuracy…"})

    cells["scores"] = card or scores_card(comparison, state.scores, test)
    if side and not state.probe:
        cells["first"], cells["second"] = _error_maps(request, comparison)
    if not card:
        leading = test or comparison
        words = scored(leading.trial, leading.viewport, valid_share(leading))
        screen = replace(screen, caption=caption(request.pair, words))
    yield screen


def _probe(points: Sequence[Point]) -> Changes:
    return {"probe": ",".join(f"{along:.1f}" for point in points for along in point)}


def _error_maps(request: Request, comparison: Comparison) -> list[Cell]:
    kind = _lower_maps(request, comparison)
    mapped = _mapped(request, comparison, kind)
    layers = error_maps(mapped, kind)
    if mapped is comparison:
        return list(layers)
    test = f", in the test at {mapped.viewport.pixel_size:g}\u00a0m"
    return [
        replace(one, title=one.title + test) if isinstance(one, MapLayer) else one for one in layers
    ]


def _mapped(request: Request, comparison: Comparison, kind: str) -> Comparison:
    """The comparison whose errors are mapped: that of the leading scores, if it lies alike."""
    test = (
        None if kind in ("input", "between", "uncertainty") else request.accuracy_test(comparison)
    )
    return test if test and test.viewport.grid.crs == comparison.viewport.grid.crs else comparison


# A choice that this test rules out stays in the state, and so returns with the next test.


def _left_image(request: Request, comparison: Comparison) -> str:
    return first_possible([request.state.layer, "landsat"], comparison.input_obstacle)


def _lower_maps(request: Request, comparison: Comparison) -> str:
    choices = [request.state.map, "difference"]
    return first_possible(
        choices, lambda kind: map_obstacle(_mapped(request, comparison, kind), kind)
    )

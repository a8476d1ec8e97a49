"""The adaptive methods laid open: their steps, and where they relied on Sentinel-2."""

from collections.abc import Callable

from landsharp.methods import DEFAULT_METHOD, Method, parse_method
from landsharp.views import (
    BAND_LABELS,
    Comparison,
    MapLayer,
    Stretch,
    Viewport,
    describe,
    has_steps,
    step_layers,
)
from landsharp_dashboard.caching.superseding import stop_if_superseded
from landsharp_dashboard.drawing.fields import Field
from landsharp_dashboard.drawing.markup import facts, tag
from landsharp_dashboard.drawing.screens import Cell, Screen
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.tabs.captions import caption, place_marker, sampled
from landsharp_dashboard.tabs.controls import Steps
from landsharp_dashboard.tabs.methods import method_fields

ADAPTIVE = ("mtf-adaptive", "adaptive")
RELIANCE = (
    "The method learns, place by place, how well Sentinel-2 explains Landsat. Where the ground "
    "changed between the dates it explains little, and the PAN takes over. Reliance is low over "
    "calm water too, where there is little detail but noise."
)


def steps(request: Request) -> Steps:
    """One band on its way from Landsat to the result, in two rows of maps."""
    state, cached_pair = request.state, request.cached_pair
    method, fields = _chosen_method(request, has_steps)
    yield fields
    fitted = cached_pair.runs("full").fit(method).fitted
    viewport = Viewport.of(cached_pair, request.pair.nested_grid, state.area)
    stretch = cached_pair.stretch(state.band)
    layers = step_layers(fitted, state.band, viewport, stretch, lambda *_: stop_if_superseded())
    cells = {f"step{number}": layer for number, layer in enumerate(layers, 1)}
    places = list(cells)
    rows = [" ".join(places[:3]), " ".join(places[3:])]
    title = tag(
        "b", f"{describe(method)} at full resolution, in the {BAND_LABELS[state.band]} band."
    )
    words = caption(request.pair, title, sampled(viewport))
    yield Screen(rows, cells, words, viewport, "explained", place_marker(request, viewport))


def reliance(request: Request) -> Steps:
    """The two inputs, the result, and how much of its detail came from Sentinel-2."""
    state = request.state
    method, fields = _chosen_method(request, lambda method: method.name in ADAPTIVE)
    yield fields
    comparison = Comparison(request.cached_pair, "full", state.show, (method, method), state.area)
    viewport, runs = comparison.viewport, comparison.band_runs
    shares = viewport.read(runs.reliance(method))
    stretch = Stretch(((0.0, 1.0),), "vegetation")
    summary = facts(runs.fit(method).fitted.summary().items())
    cells: dict[str, Cell] = {
        "landsat": comparison.input("landsat"),
        "sentinel2": comparison.input("sentinel2"),
        "fused": comparison.image(1, describe(method)),
        "reliance": MapLayer("Reliance on Sentinel-2", "share of the detail", shares, stretch),
        "card": tag("div.long", tag("h3", "What was fitted"), summary, tag("p.muted", RELIANCE)),
    }
    title = tag("b", f"{describe(method)} at full resolution.")
    words = caption(request.pair, title, sampled(viewport))
    rows = ["landsat sentinel2 fused", "card card reliance"]
    yield Screen(rows, cells, words, viewport, lines=place_marker(request, viewport))


def _chosen_method(request: Request, suits: Callable[[Method], bool]) -> tuple[Method, list[Field]]:
    """B or A with its controls, if one of them `suits`, or else the default method."""
    for side in "ba":
        method: Method = getattr(request.state, side)
        if suits(method):
            return method, method_fields(request, side)
    return parse_method(DEFAULT_METHOD), []

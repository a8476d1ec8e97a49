"""ATPRK laid open, one band and one step at a time."""

from landsharp.errors import LandsharpError
from landsharp.methods import parse_method
from landsharp.views import BAND_LABELS, AtprkStep, Scatter, Viewport, describe, is_atprk
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.colours import BLUE, ORANGE
from landsharp_dashboard.drawing.fields import Field, Menu
from landsharp_dashboard.drawing.markup import Html, joined, tag
from landsharp_dashboard.drawing.numbers import signed
from landsharp_dashboard.drawing.screens import Cell, Chart, Screen
from landsharp_dashboard.session.request import STAND_INS, Request
from landsharp_dashboard.tabs.captions import caption, place_marker, sampled
from landsharp_dashboard.tabs.controls import Steps
from landsharp_dashboard.tabs.methods import method_fields

STEPS = {"first": "1: with the PAN, to 15 m", "last": "2: with Sentinel-2, to 10 m"}


def trend(request: Request) -> Steps:
    """The trend and the residual as maps, and the regression behind them."""
    step, fields, words = _chosen_step(request)
    yield fields
    state, cached_pair = request.state, request.cached_pair
    viewport = Viewport.of(cached_pair, request.pair.nested_grid, state.area)
    layers = step.layers(viewport, cached_pair.stretch(state.band))
    chart = scatter_chart(step.scatter(), f"{step.only_covariate or 'Trend'}, averaged", request)
    rows = ["observed trend result", "residual kriged chart"]
    words = joined(words, sampled(viewport))
    yield Screen(
        rows, {**layers, "chart": chart}, words, viewport, lines=place_marker(request, viewport)
    )


def kriging(request: Request) -> Steps:
    """The semivariograms, the weights, and the choice of covariates."""
    step, fields, words = _chosen_step(request)
    yield fields
    cells: dict[str, Cell] = {
        "variogram": _semivariograms(step, request.dark),
        "weights": _weights(step),
        "choice": _correlations(step),
    }
    yield Screen(["variogram weights", "variogram choice"], cells, words)


def scatter_chart(scatter: Scatter, axis: str, request: Request, of_band: str = "") -> Cell:
    """The chosen band against what `axis` names. `of_band` says what was done to the band."""
    if scatter.r2 is None:
        return "There are too few pixels for a regression, or they are all alike."
    plot = Plot(axis, f"Landsat {BAND_LABELS[request.state.band]}{of_band}", request.dark)
    plot.density(scatter.x, scatter.y, scatter.limits)
    plot.line([x for x, _ in scatter.line], [y for _, y in scatter.line], ORANGE)
    figure = plot.finish(xlim=scatter.limits[0], ylim=scatter.limits[1])
    note = f"The density of {scatter.x.size:,} pixels sampled from the whole scene."
    return Chart(f"Regression: R² = {scatter.r2:.3f}", figure, note)


def _chosen_step(request: Request) -> tuple[AtprkStep, list[Field], Html]:
    """With its controls and caption. It is of B or A, or else of the fullest ATPRK that can run."""
    state, pair = request.state, request.pair
    others = [method for method in map(parse_method, STAND_INS) if not method.obstacle(pair)]
    method = next(filter(is_atprk, (state.b, state.a, *others)))
    steps = AtprkStep.all_of(request.cached_pair.runs("full").fit(method).fitted, state.band)
    if not steps:
        raise LandsharpError("Too few pixels are valid for a regression. Choose another scene.")
    step = steps[0] if state.step == "first" else steps[-1]
    fields: list[Field] = [Menu("step", "Step", state.step, STEPS)] if len(steps) > 1 else []
    fields += method_fields(request, "a" if method is state.a else "b")
    words = caption(
        pair,
        tag("b", f"{describe(method)} at full resolution"),
        None if method in (state.a, state.b) else " (since neither A nor B is ATPRK)",
        f". Trend of {BAND_LABELS[state.band]} = {step.equation}.",
    )
    return step, fields, words


def _semivariograms(step: AtprkStep, dark: bool) -> Chart:
    curves, plot = step.semivariograms(), Plot("Distance (m)", "Semivariance", dark)
    plot.points(*curves["empirical"], plot.ink, "Empirical, between coarse pixels")
    plot.line(*curves["areal"], BLUE, "Fitted exponential")
    plot.line(*curves["point"], ORANGE, "Deconvolved, between points")
    note = (
        "A coarse pixel averages variation away. Deconvolution finds the curve between points "
        "that, once averaged, gives the fitted one. The kriging weights come from it."
    )
    return Chart("Semivariograms of the residual", plot.finish("bottom_right", padding=0.03), note)


def _weights(step: AtprkStep) -> Html:
    weights = step.weights
    offsets = [place - len(weights) // 2 for place in range(len(weights))]
    head = tag("tr", tag("th"), (tag("th", _way(offset, "west", "east")) for offset in offsets))
    body = [
        tag(
            "tr",
            tag("th", _way(offset, "north", "south")),
            (tag("td", signed(weight), style=_shade(weight)) for weight in row),
        )
        for offset, row in zip(offsets, weights, strict=True)
    ]
    return tag(
        "div",
        tag("h3", "Kriging weights"),
        tag("table.dense", tag("thead", head), body),
        tag(
            "p.small.muted",
            "What each neighbour's residual gives to the north-west fine pixel of the middle one. "
            f"They sum to {sum(map(sum, weights)):.3f}; the negative ones sharpen.",
        ),
    )


def _way(offset: int, before: str, after: str) -> str:
    if offset == 0:
        return "middle"
    return f"{abs(offset)} {before if offset < 0 else after}"


def _shade(weight: float) -> str:
    colour = ORANGE if weight > 0 else BLUE
    strength = 60 * min(abs(weight), 1) ** 0.5
    return f"background: color-mix(in srgb, {colour} {strength:.0f}%, transparent)"


def _correlations(step: AtprkStep) -> Html:
    table = step.correlations()
    candidates = next(iter(table.values()))
    head = [tag("th", name.removeprefix("Sentinel-2 ")) for name, _, _ in candidates]
    body = [
        tag(
            "tr",
            tag("th", BAND_LABELS[band]),
            (tag("td.best" if used else "td", signed(cc)) for _, cc, used in row),
            data_row=band,
        )
        for band, row in table.items()
    ]
    return tag(
        "div.long",
        tag("h3", "CC of each Landsat band with Sentinel-2's bands and the PAN"),
        tag("table.dense", tag("thead", tag("tr", tag("th"), head)), body),
        tag("p.small.muted", "At Landsat's pixel size. Each band's covariates are in bold green."),
    )

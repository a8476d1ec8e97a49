"""The subjects of the Inside tab that concern the pair: registration, the PAN's grid and water."""

from landsharp.methods import parse_method
from landsharp.views import BAND_LABELS, Comparison, PanGrid, Viewport, WaterFit, shift, tie_lines
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.colours import BLUE, GREY, ORANGE
from landsharp_dashboard.drawing.markup import facts, tag
from landsharp_dashboard.drawing.numbers import signed
from landsharp_dashboard.drawing.screens import Cell, Chart, Screen
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.tabs.captions import caption, place_marker, sampled
from landsharp_dashboard.tabs.controls import Steps
from landsharp_dashboard.tabs.inside_atprk import scatter_chart

WATER = parse_method("water")
MAP_CHART_AND_CARD = ["map map chart", "map map card"]


def registration(request: Request) -> Steps:
    """The tie points of the first Sentinel-2 date, and the shift that was fitted to them."""
    yield []
    state, pair = request.state, request.pair
    found = pair.registrations[0]
    if found.rmse is None:
        why = "no match was found" if state.register else "registration is switched off"
        yield Screen.saying(f"There are no tie points: {why}.")
        return
    plot = Plot("East (m)", "North (m)", request.dark)
    for used, colour, label in ((True, BLUE, "Used"), (False, GREY, "Outlier")):
        if points := [point for point in found.tie_points if point.used == used]:
            plot.points([p.east for p in points], [p.north for p in points], colour, label, 6)
    plot.points([found.east], [found.north], ORANGE, "Fit", 12)
    used_count = len([point for point in found.tie_points if point.used])
    tilted = found.affine.a != 1 or found.affine.b != 0
    rows = [
        ("Sentinel-2 moves", f"{shift(found)} at the centre" if tilted else shift(found)),
        ("Model", "affine" if tilted else "translation"),
        ("Tie points", f"{used_count} used of {len(found.tie_points)}"),
        ("Their scatter", f"{found.rmse:.2f} m (RMSE)"),
    ]
    comparison = Comparison(request.cached_pair, "full", state.show, (state.a, state.b), state.area)
    cells: dict[str, Cell] = {
        "map": comparison.input("landsat"),
        "chart": Chart("The shift at each tie point", plot.finish("above", padding=0.1)),
        "card": tag("div", tag("h3", "The fit"), facts(rows)),
    }
    lines, times = tie_lines(pair)
    words = (
        f"Each line shows how far Sentinel-2 must move at a tie point, magnified {times:g} times."
    )
    if state.area:
        words += " Press All to see every one."
    lines += place_marker(request, comparison.viewport)
    yield Screen(MAP_CHART_AND_CARD, cells, caption(pair, words), comparison.viewport, lines=lines)


def pan_grid(request: Request) -> Steps:
    """How the PAN's pixels lie in those of the other bands."""
    yield []
    pan = PanGrid.of(request.pair)
    plot = Plot("East of a Landsat pixel's corner (m)", "North (m)", request.dark)
    plot.paths(pan.edges, ORANGE, f"PAN, {pan.size:g} m", 1.5)
    plot.paths(pan.band_edges, BLUE, f"Other bands, {pan.band_size:g} m", 3)
    if pan.east or pan.south:
        meaning = (
            "Landsat's grids share pixel centres, not corners. So a Landsat pixel holds one whole "
            "PAN pixel, four halves and four quarters, and not 2 × 2 of them. Software that "
            "assumes 2 × 2 puts the PAN's detail beside the colours it belongs to. Every method "
            "here uses the true footprints; LPAD has an option to ignore them, to show the cost."
        )
    else:
        meaning = "Here the grids nest. A USGS product's do not, so this scene has been resampled."
    cells: dict[str, Cell] = {
        "chart": Chart("The pixels' edges", plot.finish("above", padding=0.03, gridded=False)),
        "card": tag(
            "div",
            tag("h3", "The PAN's offset"),
            facts([("East", f"{pan.east:g} m"), ("South", f"{pan.south:g} m")]),
            tag("p", meaning),
        ),
    }
    words = caption(request.pair, "Drawn from this scene's own georeferencing.")
    yield Screen(["chart chart card"], cells, words)


def water(request: Request) -> Steps:
    """The open water, and the regression that the Water method makes over it."""
    yield []
    state, pair = request.state, request.pair
    fit = WaterFit.of(request.cached_pair.runs("full").fit(WATER).fitted)
    viewport = Viewport.of(request.cached_pair, pair.grid, state.area)
    anomaly = ", less its local mean"
    cells: dict[str, Cell] = {
        "map": fit.layer(state.band, viewport),
        "chart": scatter_chart(fit.scatter(state.band), f"PAN at 30 m{anomaly}", request, anomaly),
        "card": tag(
            "div",
            tag("h3", "Slope against the PAN"),
            facts((BAND_LABELS[band], signed(slope)) for band, slope in fit.slopes.items()),
            tag("p.muted", f"From {fit.pixels:,} pixels of open water."),
        ),
    }
    words = "Over water each band follows the PAN. The Water method adds its detail by that slope."
    if state.area:
        words += " Press All to find the water."
    lines = place_marker(request, viewport)
    words = caption(pair, words, sampled(viewport))
    yield Screen(MAP_CHART_AND_CARD, cells, words, viewport, lines=lines)

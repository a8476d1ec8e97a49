"""The Ranking tab: every method on the area in view, and accuracy against time."""

import time

from landsharp.methods import parse_method
from landsharp.views import METRICS, PartialRanking, Row, Trial, describe
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.colours import BLUE, GREY, ORANGE
from landsharp_dashboard.drawing.fields import Column, Field, Table, Text
from landsharp_dashboard.drawing.markup import tag
from landsharp_dashboard.drawing.numbers import meaning, written
from landsharp_dashboard.drawing.screens import Card, Cell, Chart, Screen
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.state import State
from landsharp_dashboard.tabs.captions import advice, caption, place_marker, scored
from landsharp_dashboard.tabs.compare import show_field
from landsharp_dashboard.tabs.controls import Steps, contest_fields, scene_fields
from landsharp_dashboard.tabs.scores import CONSISTENCY, NO_PIXELS, OWN_INPUT, metrics_of

ROWS = ["table table table table table map map", "table table table table table chart chart"]
SECONDS_BETWEEN_SCREENS = 0.6
HINT = (
    "Click a row to make it B, or click its A. Move the map to rank another area. "
    "≈ marks a lead over the next row that is within the noise (95% block bootstrap)."
)


def tab(request: Request) -> Steps:
    comparison = request.comparison()
    yield [
        *scene_fields(request),
        *contest_fields(request),
        show_field(comparison),
        Text("hint", tag("p.small.muted", HINT)),
    ]
    test = request.accuracy_test(comparison)
    ranked, viewport = test or comparison, comparison.viewport
    trial = ranked.scored_runs.trial
    words = caption(request.pair, scored(ranked.trial, ranked.viewport))
    marker, trust = place_marker(request, viewport), advice(request, comparison, test)
    picture = comparison.input("reference" if comparison.trial.reference else "landsat")
    shown = time.monotonic()
    for ranking in ranked.rankings():
        if not ranking.final and time.monotonic() - shown < SECONDS_BETWEEN_SCREENS:
            continue
        chart: Cell = "Accuracy against time, once every method is in."
        if ranking.final:
            chart = _chart(ranking, trial.criterion, request)
        cells: dict[str, Cell] = {
            "table": _table(ranking, trial, request.state),
            "map": picture,
            "chart": chart,
        }
        yield Screen(
            ROWS,
            cells,
            words,
            viewport,
            lines=marker,
            advice=trust,
            thumbnail=request.cached_pair.thumbnail,
        )
        shown = time.monotonic()


def _name(row: Row) -> str:
    return describe(parse_method(row["method"]))


def _metric_columns(trial: Trial) -> list[Column]:
    """The one that ranks comes first."""
    kept = (trial.criterion, *(("q2n", "uiqi", "cc") if trial.reference else CONSISTENCY))
    others = [name for name in metrics_of(trial) if name not in (trial.criterion, "bias", "mae")]
    labels = {} if trial.reference else CONSISTENCY
    return [
        Column(
            name,
            labels.get(name) or METRICS[name].label,
            meaning(name),
            name not in kept,
            80 * (name == "coherence"),
        )
        for name in (trial.criterion, *others)
    ]


def _table(ranking: PartialRanking, trial: Trial, state: State) -> Card:
    metrics, label = _metric_columns(trial), METRICS[trial.criterion].label
    columns = [
        Column("rank", "#", "Rank", width=46),
        Column("method", "Method", width=195),
        *metrics,
        Column("seconds", "Seconds", "To fit the method and fuse this area, here.", spare=True),
        Column("a", "", "Make it A", spare=True, width=40, reports="a"),
        Column("b", "", "Make it B", spare=True, width=40),
    ]
    if ranking.final:
        title = f"{ranking.total} methods by {label}, on the same pixels"
    else:
        title = f"By {label}: {len(ranking.rows)} of {ranking.total} methods so far…"
    notes = []
    if not trial.reference:
        notes.append("Q2n, UIQI and CC are here the consistency with Landsat, and not accuracy.")
    elif ranking.final and all(row["beats_next"] is None for row in ranking.rows):
        notes.append("This view is too small to tell a lead from noise.")
    if any(row["against_own_input"] for row in ranking.rows):
        notes.append(f"* Not ranked: it {OWN_INPUT}.")
    fields: list[Field] = [
        Text("title", tag("h3.title", title)),
        Table("b", columns, {row["method"]: _row(row, metrics, state) for row in ranking.rows}),
        Text("notes", tag("p.small.caution", " ".join(notes))),
    ]
    return Card(fields, "wide")


def _row(row: Row, metrics: list[Column], state: State) -> list[str]:
    place = "*" if row["against_own_input"] else str(row["rank"] or "–")
    if row["beats_next"] is False:
        place += " ≈"
    scores = [written(column.name, row.get(column.name)) for column in metrics]
    sides = [
        f"{side.upper()} ●" if getattr(state, side).spec == row["method"] else side.upper()
        for side in "ab"
    ]
    return [place, _name(row), *scores, f"{row['seconds']:.3f}", *sides]


def _chart(ranking: PartialRanking, criterion: str, request: Request) -> Cell:
    state, metric = request.state, METRICS[criterion]
    ranked = [row for row in ranking.rows if row["rank"]]
    if not ranked:
        return NO_PIXELS
    points = {
        row["method"]: (max(row["seconds"], 1e-4), row[criterion], _name(row)) for row in ranked
    }
    plot = Plot("Seconds", metric.label, request.dark)
    plot.named_points(list(points.values()), GREY)
    for side, method, colour in (("A", state.a, BLUE), ("B", state.b, ORANGE)):
        if method.spec in points:
            seconds, score, _ = points[method.spec]
            plot.points([seconds], [score], colour, size=12)
            plot.labels([(seconds, score, side)])
    times = [seconds for seconds, _, _ in points.values()]
    limits = (min(times) / 2, max(times) * 4)
    rounds = (step * 10.0**power for power in range(-5, 4) for step in (1, 3))
    ticks = [(tick, f"{tick:g}") for tick in rounds if limits[0] <= tick <= limits[1]]
    if len(ticks) > 5:
        ticks = ticks[::2]
    figure = plot.finish(logx=True, xlim=limits, xticks=ticks, padding=0.1)
    corner = "top" if metric.ideal else "bottom"
    note = f"Best is at the {corner} left. Point at a dot for its name."
    return Chart(
        f"{'Accuracy' if criterion == 'rmse' else metric.label} against time", figure, note
    )

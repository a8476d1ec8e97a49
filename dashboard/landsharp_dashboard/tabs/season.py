"""The Time tab: any date of a series, and how its fields did through the season."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from landsharp.errors import LandsharpError
from landsharp.views import (
    CURVES,
    SHOW_LABELS,
    Line,
    Point,
    Viewport,
    band_obstacle,
    estimate_map,
    season_maps,
)
from landsharp_dashboard.drawing.fields import (
    Action,
    Entry,
    Field,
    Fold,
    Group,
    Menu,
    Player,
    Text,
    Upload,
)
from landsharp_dashboard.drawing.markup import Html, facts, joined, tag
from landsharp_dashboard.drawing.numbers import counted, signed
from landsharp_dashboard.drawing.screens import Card, Cell, Screen
from landsharp_dashboard.session.answers import QUESTIONS
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.series_request import SeriesRequest
from landsharp_dashboard.session.site import GIVEN, SAMPLE_SEASONS, SAMPLE_SERIES
from landsharp_dashboard.session.state import OF_THE_SERIES, Changes, State
from landsharp_dashboard.tabs.controls import Steps, telling_name
from landsharp_dashboard.tabs.season_chart import curves
from landsharp_dashboard.tabs.season_choices import DRAWING, corners_so_far

ROWS = ["recorded removed estimate", "player player player", "curves curves curves"]
HEIGHTS = "minmax(0, 6fr) auto minmax(0, 5fr)"
PICTURES = {name: SHOW_LABELS[name] for name in ("true-colour", "false-colour")}
SECONDS_BETWEEN_SCREENS = 2
VECTOR_FILES = ".geojson,.json,.gpkg,.kml,.kmz,.fgb,.zip"


def tab(state: State, access: SceneAccess, dark: bool) -> Steps:
    """The recorded day comes first, since the rest needs every day of the season."""
    try:
        request = SeriesRequest.of(state, access)
        date = request.date
    except LandsharpError:
        undone: Changes = {"region": ""} if state.region else {"series": state.series}
        again = Action(
            "reset", "Go on without it" if state.region else "Start again", changes=undone
        )
        yield [_series_menu(state, access), again]
        raise
    timeline, show = request.timeline, request.show
    if state.series and state.series[0] not in (*SAMPLE_SEASONS, GIVEN):
        access.visited_series[state.series] = _label(state, request)
    ready = timeline.is_read
    yield _controls(request, access, ready)
    viewport = Viewport.on(timeline.grid, state.series_area)
    recorded, removed = season_maps(timeline, date, show, viewport)
    waiting = replace(recorded, title="Clean estimate", note="Reading the season…", patches=[])
    cells: dict[str, Cell] = {"recorded": recorded, "removed": removed, "estimate": waiting}
    cells["player"] = _player(request)
    screen = Screen(
        ROWS,
        cells,
        _caption(request),
        viewport,
        lines=_lines(request, viewport),
        labels=request.charted.labels,
        picked=lambda points: _picked(state, points),
        heights=HEIGHTS,
        area_key="series_area",
        whole=timeline.whole.grid,
    )
    if not ready:
        shown = time.monotonic()
        for done in timeline.reading_days():
            if not done or time.monotonic() - shown > SECONDS_BETWEEN_SCREENS:
                progress = f"Sharpening the season: {done} of {len(timeline.days)} days…"
                yield replace(screen, cells=cells | {"curves": progress})
                shown = time.monotonic()
        yield _controls(request, access, True)
        yield replace(screen, cells=cells | {"curves": "Estimating the days between…"})
    cells["estimate"] = estimate_map(timeline, date, show, viewport)
    cells["curves"] = curves(request, dark)
    yield screen


def _picked(state: State, points: Sequence[Point]) -> Changes:
    point = f"{points[0][0]:.1f},{points[0][1]:.1f}"
    if not state.corners:
        return {"pixel": point}
    return {"corners+": point}


def _lines(request: SeriesRequest, viewport: Viewport) -> list[Line]:
    lines = request.fields.outlines
    if corners := corners_so_far(request.state):
        return [*lines, [*corners, corners[0]], *viewport.marker(*corners[-1])]
    marked = request.has_pixel and not request.state.corners
    return lines + viewport.marker(*request.point) if marked else lines


def _caption(request: SeriesRequest) -> Html:
    timeline, date = request.timeline, request.date
    if request.state.corners:
        hint = "Click the field's corners on any map, and then press Finish."
    elif timeline.grid != timeline.whole.grid:
        hint = "This is a part of the series: click near its edge, or go to a place, to move on."
    elif request.state.tab == "learn":
        hint = "Click a map for that pixel's season."
    else:
        hint = "Click a map for that pixel's season, or draw a field."
    badge = tag("span.badge", "Simulated") if timeline.whole.simulated else None
    return joined(badge, tag("b", f"{date.day} {date:%B %Y}. "), hint)


def _player(request: SeriesRequest) -> Card:
    date, state = request.date, request.state
    dates = sorted({date, *request.timeline.clear_dates})
    landsat = any(
        day.date == date and day.landsat and day.landsat.clear for day in request.timeline.days
    )
    area = ",".join(map(str, state.series_area or request.timeline.grid.boundingbox))
    to_compare: dict[str, Any] = {"scene": f"{OF_THE_SERIES}{date}", "tab": "compare", "area": area}
    if state.tab == "learn":
        to_compare["series"] = state.series
    to_compare |= {key: getattr(state, key) for key in QUESTIONS}
    controls: list[Field] = [
        Player("day", str(date), [str(one) for one in dates]),
        Entry("day#typed", "Any date", str(date), hint="2023-06-06"),
        Action("compare", "Open on Compare", disabled=not landsat, changes=to_compare),
    ]
    return Card([Group("days", controls, style="days control")], "bar")


def _controls(request: SeriesRequest, access: SceneAccess, ready: bool) -> list[Field]:
    state, bands = request.state, request.timeline.bands
    if state.corners:
        buttons: list[Field] = [
            Action("finish", "Finish", True, len(corners_so_far(state)) < 3),
            Action("cancel", "Cancel", changes={"corners": ""}),
        ]
    else:
        buttons = [Action("draw", "Draw a field", changes={"corners": DRAWING})]
        if access.uploads.megabytes:
            buttons.append(Upload("upload", "Upload", VECTOR_FILES, 10))
        if request.fields.shapes:
            label = f"Remove {counted(len(request.fields.shapes), 'field')}"
            buttons.append(
                Action("clear", label, changes={"field": [], "region": ""}, style="link")
            )
    needs = {name: band_obstacle(name, bands) for name in (*CURVES, *PICTURES)}
    return [
        _series_menu(state, access),
        _day_menu(request),
        Menu("curve", "Curve", request.quantity, CURVES, needs),
        Menu("picture", "Picture", request.picture, PICTURES | {"curve": "As the curve"}, needs),
        Group("fields", buttons),
        Entry("region", "Or fields in the data folder", state.region, hint="fields.geojson"),
        Fold("about", "About this series", [Text("about-series", _about(request, ready))]),
    ]


def _day_menu(request: SeriesRequest) -> Field:
    """Every pass, also the cloudy ones that the player skips."""
    choices = {str(request.date): f"{request.date} · no pass"}
    for day in request.timeline.days:
        passes = {"Landsat": day.landsat, "Sentinel-2": day.sentinel2}
        seen = [f"{one.clear:.0%} clear in {name}" for name, one in passes.items() if one]
        choices[str(day.date)] = f"{day.date} · {', '.join(seen)}"
    return Menu("day#pass", "Pass", str(request.date), dict(sorted(choices.items())))


def _series_menu(state: State, access: SceneAccess) -> Field:
    choices = {GIVEN: "The notebook's series"} if access.site.series else {}
    choices |= SAMPLE_SEASONS
    chosen = state.series[0] if state.series else GIVEN if access.site.series else SAMPLE_SERIES
    for number, (names, label) in enumerate(access.visited_series.items()):
        choices[str(number)] = f"{label} ({number + 1})" if label in choices.values() else label
        chosen = str(number) if names == state.series else chosen
    return Menu("series", "Series", chosen, choices | {chosen: choices.get(chosen, chosen)})


def _label(state: State, request: SeriesRequest) -> str:
    first, last = request.timeline.days[0].date, request.timeline.days[-1].date
    folder = telling_name(*state.series)
    return f"{folder[:30]} · {first:%b %Y} to {last:%b %Y}"


def _about(request: SeriesRequest, ready: bool) -> Html:
    """The harmonisation is known once the days are read."""
    plan = request.timeline.plan
    rows = request.timeline.whole.summary() | {"Method": plan.method.spec}
    tables = []
    for kind, lines in (plan.coefficients(plan.series.days) if ready else {}).items():
        head = tag("tr", (tag("th", word) for word in ("Band", "Gain", "Offset", "Origin")))
        body = (
            tag(
                "tr",
                tag("th", CURVES[band]),
                tag("td", signed(line["gain"])),
                tag("td", signed(line["offset"], 4)),
                tag("td", line["origin"]),
            )
            for band, line in lines.items()
        )
        tables.append(tag("h4", f"Sentinel-2 = gain × {kind} + offset"))
        tables.append(tag("table.small.dense", tag("thead", head), tag("tbody", body)))
    return joined(facts(rows.items()), tables)

"""The Time tab's controls that are no plain keys of the address."""

from typing import Any

from landsharp.views import Place, corners_of, locate, polygon_of
from landsharp_dashboard.drawing.screens import Drawing
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.series_request import read_date
from landsharp_dashboard.session.state import Changes, State

DRAWING = "start"
"""The value of `corners` while a field is being drawn, and has no corner yet."""


def corners_so_far(state: State) -> list[tuple[float, float]]:
    """Of the field that is being drawn."""
    return corners_of("" if state.corners == DRAWING else state.corners)


def chosen_on_a_series(
    key: str, value: Any, state: State, access: SceneAccess, drawing: Drawing | None
) -> Changes:
    """The changes to the address for the user's change of a control."""
    if key == "finish":
        polygon_of(corners_so_far(state))
        return {"field": [*state.field, state.corners], "corners": "", "pixel": ""}
    if key == "upload":
        name, content = value
        access.uploads.begin(len(content))
        access.uploads.append(name, content)
        return {"region": f"{access.uploads.last()}/{name}", "pixel": "", "series_area": ""}
    if key == "day#typed" and value.strip():
        return {"day": str(read_date(value))}
    if key == "series":
        own = list(access.visited_series)
        return {"series": own[int(value)] if value.isdigit() else value}
    if key != "place":
        return {key: value}
    if not (value.strip() and drawing and drawing.screen.viewport):
        return {}
    x, y = locate(Place.parse(value), drawing.screen.whole or drawing.screen.viewport.grid)
    west, south, east, north = drawing.screen.viewport.area or drawing.screen.viewport.extent
    across, up = (east - west) / 2, (north - south) / 2
    area = f"{x - across},{y - up},{x + across},{y + up}" if state.series_area else ""
    return {"pixel": f"{x:.1f},{y:.1f}", "series_area": area}

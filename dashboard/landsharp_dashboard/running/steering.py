"""What the user does on the maps, as changes to the address or as values to read."""

from collections.abc import Sequence
from typing import Any

from landsharp.views import Bounds, MapLayer, Point
from landsharp_dashboard.components.board import Board
from landsharp_dashboard.drawing.labels import position, readout
from landsharp_dashboard.drawing.screens import Screen
from landsharp_dashboard.running.navigation import after_key, limited
from landsharp_dashboard.session.address import spell_value
from landsharp_dashboard.session.state import Changes, State


def steered(
    board: Board, state: State, message: dict[str, Any], moves: int, size: tuple[int, int]
) -> Changes:
    """Act on a message of the board's `Navigator`, and return the changes that it asks for."""
    if board.drawing is None or (viewport := board.drawing.screen.viewport) is None:
        return {}
    screen = board.drawing.screen
    area: Bounds | None = getattr(state, screen.area_key)
    if "pointer" in message:
        board.layout.read_out(_readouts(screen, tuple(message["pointer"]), message["map"]))
        return {}
    if points := _points(message, area or viewport.extent):
        board.trace(False)
        return screen.picked(points if screen.traces else points[:1]) if screen.picked else {}
    if "key" in message:
        area = after_key(message["key"], area, viewport, size[0] / size[1])
    else:
        area = limited(tuple(message["area"]), viewport)
    if area is None and viewport.on_large_grid:
        # A link without an area may open on a part of it.
        area = viewport.extent
    board.look_at(area or viewport.extent, moves)
    return {screen.area_key: spell_value("area", area) if area else ""}


def _points(message: dict[str, Any], area: Bounds) -> Sequence[Point]:
    """Those that were clicked. Enter stands for the centre, and P for a line across it."""
    west, south, east, north = area
    shares = {"Enter": (0.5,), "p": (0.25, 0.75)}.get(message.get("key", ""), ())
    by_key = [(west + share * (east - west), (south + north) / 2) for share in shares]
    return by_key or [(float(x), float(y)) for x, y in message.get("points", ())]


def _readouts(screen: Screen, point: Point, under_pointer: int) -> list[str]:
    texts = [readout(cell, point) for cell in screen.cells.values() if isinstance(cell, MapLayer)]
    if screen.layout in ("swipe", "blink") and len(texts) == 2:
        texts = [f"A  {texts[0]}\nB  {texts[1]}"] * 2
    if screen.viewport and under_pointer < len(texts):
        texts[under_pointer] = f"{texts[under_pointer]}\n{position(screen.viewport, point)}".strip()
    return texts

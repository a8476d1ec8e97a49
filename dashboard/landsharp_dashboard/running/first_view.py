"""What the page chooses for the user once a pair is open: the test, and where to look."""

from collections.abc import Set
from dataclasses import replace

from landsharp.errors import LandsharpError
from landsharp.views import Bounds, ViewedPair, locate, protocol_obstacle
from landsharp_dashboard.session.state import State, sample_name

SIGHTS = {
    "sample:virginia": (445_000, 4_176_400, 1500),
    "sample:chart": (501_300, 4_198_400, 1500),
}
"""The centre of a sample's first view, and its height in metres. Virginia's has its share of the
fields that change between the dates."""

CLOSE_UP_METRES = 2400
"""The height of a view in which a screen shows each 10 m pixel."""

WHOLE_SCENE = "whole scene"
"""Undecided in a link without an area. That means all of a pair, unless the pair is vast."""


def decided(
    state: State, undecided: Set[str], viewed_pair: ViewedPair, size: tuple[int, int]
) -> tuple[State, list[str]]:
    """`state` with a value for each of the `undecided` keys, and what stood in the way.

    A simulated pair opens on its truth, and a real one on its product at full resolution. `size`
    is that of one map on the screen, which the view is to fill.
    """
    pair = viewed_pair.pair
    if "protocol" in undecided:
        possible = (name for name in ("truth", "full") if not protocol_obstacle(name, pair))
        state = replace(state, protocol=next(possible, "wald"))
    if "area" not in undecided and not (WHOLE_SCENE in undecided and viewed_pair.is_vast):
        return state, []
    if state.place:
        try:
            x, y = locate(state.place, pair.grid)
        except LandsharpError as error:
            return replace(state, place=None), [str(error)]
        # A user who has zoomed in keeps that zoom.
        height = state.area[3] - state.area[1] if state.area else CLOSE_UP_METRES
        return replace(state, area=_around(x, y, min(height, 4 * CLOSE_UP_METRES), size)), []
    if sight := SIGHTS.get(sample_name(state.scene)):
        return replace(state, area=_around(*sight, size)), []
    west, south, east, north = pair.grid.boundingbox
    if viewed_pair.is_large or min(east - west, north - south) > 1.5 * CLOSE_UP_METRES:
        # All of it would be drawn reduced, which shows nothing of the sharpening.
        return replace(state, area=_around(*viewed_pair.clear_spot, CLOSE_UP_METRES, size)), []
    return state, []


def _around(x: float, y: float, height: float, size: tuple[int, int]) -> Bounds:
    across, up = round(height / 2 * size[0] / size[1]), round(height / 2)
    x, y = round(x), round(y)
    return (x - across, y - up, x + across, y + up)

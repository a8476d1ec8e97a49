"""The main area: a grid of linked maps, charts and cards, under a caption and the maps' tools."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from landsharp.views import Bounds
from landsharp_dashboard.components.boxes import box, together, words
from landsharp_dashboard.components.form import Form
from landsharp_dashboard.components.maps import Map
from landsharp_dashboard.components.navigator import Navigator
from landsharp_dashboard.components.widgets import Report
from landsharp_dashboard.drawing.fields import Action, Entry, Field
from landsharp_dashboard.drawing.screens import Drawing

MAPS = 6
FIRST_PLACES = ("left", "a", "b", "first", "second")
"""The empty frames that stand on the board until the first screen comes. They give its size."""

_SWIPE_STYLE = {
    "padding": 0,
    "& .MuiSlider-rail, & .MuiSlider-track": {"display": "none"},
    "& .MuiSlider-thumb": {
        "width": 28,
        "height": 28,
        "pointerEvents": "auto",
        "cursor": "ew-resize",
        "transition": "none",
        "background": "radial-gradient(circle, #12394a 0 4px, #fff 5px)",
    },
}


class Board:
    """Pictures and numbers are painted together, so that they cannot be out of step.

    Parameters
    ----------
    report
        Gets the changes that the user makes with the cards' controls.
    navigate
        Gets what the user does on the maps, as a `Navigator` tells it. The tools report keys.
    """

    def __init__(self, report: Report, navigate: Callable[[dict[str, Any]], None]) -> None:
        self._report, self._navigate = report, navigate
        self.drawing: Drawing | None = None
        self._maps = [Map(leading=number == 0) for number in range(MAPS)]
        self._cards: dict[str, Form] = {}
        self._caption = words("caption", "Opening the scene…")
        self._warnings = words("warnings control")
        self._tools, self._advice = Form(self._use_tool), Form(report)
        self._tools.layout.css_classes = ["row", "tight", "tools", "control"]
        self._advice.layout.css_classes = ["row", "line", "advice"]
        self._swiper = box("swiper", css="board.css", visible=False)
        self._others = box("others", css="board.css")
        maps = [one.layout for one in self._maps]
        self._grid = box("grid side", *maps, self._swiper, self._others, css="board.css")
        top = box("top", self._caption, self._warnings, self._tools.layout, css="board.css")
        content = box("board", top, self._advice.layout, self._grid, css="board.css")
        self.layout = Navigator(navigate, content=content, css_classes=["main"])
        for number, one in enumerate(self._maps):
            _place(one.layout, "map", FIRST_PLACES[number : number + 1], number)

    @property
    def busy(self) -> bool:
        return bool(self.layout.busy)

    @busy.setter
    def busy(self, busy: bool) -> None:
        self.layout.busy = busy

    def paint(self, drawing: Drawing, query: str, moves: int) -> None:
        """`moves` is how many of the user's pans and zooms the drawing has followed."""
        self.drawing, screen = drawing, drawing.screen
        order = {place: number for number, place in enumerate(screen.cells)}
        with together(many_models=True):
            self._caption.object, self._warnings.object = drawing.caption, drawing.warnings
            self._advice.show(screen.advice)
            self._show_tools()
            self._grid.param.update(
                css_classes=["grid", screen.layout, f"maps-{len(drawing.maps)}"],
                styles={
                    "--rows": " ".join(f'"{row}"' for row in screen.rows),
                    "--heights": screen.heights or "none",
                },
            )
            self._swiper.visible = screen.layout == "swipe"
            if self._swiper.visible and not self._swiper.objects:
                self._swiper.objects = [_swipe_handle()]
            places = list(drawing.maps)
            for number, one in enumerate(self._maps):
                own = places[number : number + 1]
                _place(one.layout, "map", own, order[own[0]] if own else 0)
                if own:
                    one.show(drawing.maps[own[0]], drawing.marks)
            self._show_cards(drawing, order)
            self.layout.screen = {
                "serial": self.layout.screen.get("serial", 0) + 1,
                "query": query,
                "moves": moves,
                "area": drawing.area,
                "traces": screen.traces,
            }

    def look_at(self, area: Bounds, moves: int) -> None:
        """Move the maps at once, while their pictures are still being computed."""
        self.layout.screen = self.layout.screen | {"area": area, "moves": moves}

    def trace(self, tracing: bool) -> None:
        """Let the next drag draw a line, or pan again."""
        self.layout.tracing = tracing
        self._show_tools()

    def _show_cards(self, drawing: Drawing, order: dict[str, int]) -> None:
        self._cards = {
            place: self._cards.get(place) or Form(self._report) for place in drawing.cards
        }
        for place, card in drawing.cards.items():
            form = self._cards[place]
            form.show(card.fields)
            _place(form.layout, f"form card {card.style}", [place], order[place])
        layouts = [form.layout for form in self._cards.values()]
        if list(map(id, layouts)) != list(map(id, self._others.objects)):
            self._others.objects = layouts

    def _show_tools(self) -> None:
        tools: list[Field] = []
        if self.drawing and self.drawing.maps:
            tools.append(Entry("typed", "Go to lat, lon", "", "37.72, -75.65", submit="place"))
            if self.drawing.screen.traces:
                hint = "Then drag along a map. A drag with Shift does the same."
                tools.append(Action("trace", "Profile", self.layout.tracing, help=hint))
            tools += [Action("+", "+"), Action("-", "−"), Action("0", "All")]
        self._tools.show(tools)

    def _use_tool(self, key: str, value: str) -> None:
        if key == "trace":
            self.trace(not self.layout.tracing)
        elif key == "place":
            self._report(key, value)
        elif key != "typed":
            self._navigate({"key": key})


def _swipe_handle() -> pmui.FloatSlider:
    """The navigator finds it by its class, and follows it without asking the server."""
    return pmui.FloatSlider(
        value=50,
        start=0,
        end=100,
        step=0.5,
        label="",
        show_value=False,
        sx=_SWIPE_STYLE,
        margin=0,
        sizing_mode="stretch_width",
        css_classes=["handle", "control"],
    )


def _place(cell: Any, classes: str, places: Any, order: int) -> None:
    """Put a cell in the one area of `places`, or hide it if there is none."""
    cell.visible = bool(places)
    for place in places:
        cell.css_classes = [*classes.split(), f"at-{place}"]
        cell.styles = {"--place": place, "--order": str(order)}

"""What a tab wants shown, and that made ready for the board."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from landsharp.views import Array, Bounds, GeoBox, Line, MapLayer, Point, Viewport
from landsharp_dashboard.drawing.fields import Embedded, Field, Group, Text
from landsharp_dashboard.drawing.labels import footer, locator, warning_list
from landsharp_dashboard.drawing.markup import Html, joined, tag
from landsharp_dashboard.drawing.pictures import Picture, picture
from landsharp_dashboard.session.state import Changes


@dataclass(frozen=True)
class Chart:
    """A figure, with a line above and a line below it."""

    title: str
    figure: Any
    """A `Plot`, or any HoloViews or Panel object."""
    note: Html | str = ""
    controls: Sequence[Field] = ()
    """They stand beside the note."""


@dataclass(frozen=True)
class Card:
    """Text and controls, one above the other."""

    fields: Sequence[Field]
    style: str = ""
    """`wide` takes a whole row of a narrow page, and `bar` is only as high as its content."""


Cell = MapLayer | Chart | Card | Html | str | Any
"""A map, a chart, a card, a sentence that says why there is none, or whatever Panel can show."""


@dataclass(frozen=True)
class Marks:
    """What is drawn on every map."""

    lines: Sequence[Line] = ()
    labels: Sequence[tuple[float, float, str]] = ()


@dataclass(frozen=True)
class Screen:
    """`rows` place the `cells` by name, as CSS's grid areas do. All maps get the same size.

    A narrow page does not use `rows`. There the cells flow in two columns, in their own order.
    """

    rows: Sequence[str]
    cells: Mapping[str, Cell]
    caption: Html | str = ""
    viewport: Viewport | None = None
    layout: str = "side"
    """With `swipe` and `blink`, cell `b` lies over cell `a`. `explained` has long notes."""
    lines: Sequence[Line] = field(default_factory=list)
    """Drawn on every map, as are the `labels`."""
    labels: Sequence[tuple[float, float, str]] = ()
    picked: Callable[[Sequence[Point]], Changes] | None = None
    """What a click on a map changes. With `traces` it may also get the two ends of a line."""
    traces: bool = False
    advice: Sequence[Field] = ()
    """A line under the caption, on how far the test can be trusted."""
    heights: str = ""
    """Of the rows, as in CSS, if they are not all equal."""
    area_key: str = "area"
    """The key of the address that panning and zooming change."""
    whole: GeoBox | None = None
    """The grid of all that the user can go to, if the viewport's is only a part."""
    thumbnail: Array | None = None
    """All of the scene as a small picture, on which the locator marks the view."""

    @staticmethod
    def saying(sentence: str) -> "Screen":
        """A screen with nothing but a sentence."""
        return Screen(["message"], {"message": sentence})


@dataclass(frozen=True)
class DrawnMap:
    title: Html
    picture: Picture
    footer: Html


@dataclass(frozen=True)
class Drawing:
    """A screen with its maps painted, and all of its other cells as cards. Both are by place."""

    screen: Screen
    maps: dict[str, DrawnMap]
    cards: dict[str, Card]
    marks: Marks
    area: Bounds | None
    """What the maps are to show, or None if there are none."""
    caption: Html
    warnings: Html


def draw(screen: Screen, size: tuple[int, int], warnings: Sequence[str]) -> Drawing:
    """Paint the maps for a frame of `size` pixels."""
    maps: dict[str, DrawnMap] = {}
    cards: dict[str, Card] = {}
    lines, area, screen_pixel, inset = list(screen.lines), None, 0.0, None
    if view := screen.viewport:
        area = west, south, east, north = view.area or view.extent
        screen_pixel = max((east - west) / size[0], (north - south) / size[1])
        lines += view.outlines()
        inset = locator(view, screen.thumbnail)
    for place, cell in screen.cells.items():
        if isinstance(cell, MapLayer):
            below = joined(footer(cell, screen.layout == "explained"), None if maps else inset)
            title = tag("h3", cell.title, title=cell.title)
            maps[place] = DrawnMap(title, picture(cell, screen_pixel), below)
        else:
            cards[place] = _card(cell)
    marks = Marks(tuple(lines), tuple(screen.labels))
    return Drawing(screen, maps, cards, marks, area, joined(screen.caption), warning_list(warnings))


def _card(cell: Cell) -> Card:
    if isinstance(cell, Card):
        return cell
    if isinstance(cell, Html):
        return Card([Text("text", cell)], "wide" if 'class="long"' in cell else "")
    if isinstance(cell, str):
        return Card(
            [Group("absent", [Text("text", tag("p.absent", cell))], True, "filling absent")]
        )
    if not isinstance(cell, Chart):
        return Card([Embedded("figure", cell, "plot")])
    note = Text("note", tag("p.note", cell.note))
    return Card(
        [
            Text("title", tag("h3.title.clipped", cell.title, title=cell.title)),
            Embedded("figure", cell.figure, "plot"),
            Group("footer", [note, *cell.controls], style="spread"),
        ]
    )

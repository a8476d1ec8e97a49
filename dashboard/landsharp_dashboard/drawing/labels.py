"""The small things around the maps: legends, the locator, the readout and the list of warnings."""

from collections.abc import Sequence

from landsharp.views import BAND_LABELS, Array, MapLayer, Place, Point, Stretch, Viewport, values_at
from landsharp_dashboard.drawing.markup import Html, tag
from landsharp_dashboard.drawing.numbers import counted, signed
from landsharp_dashboard.drawing.pictures import data_url

LOCATOR_PIXELS = 56


def footer(layer: MapLayer, explained: bool) -> Html:
    """The layer's note and its colour bar."""
    note = tag("span.note", layer.note, title=layer.note)
    if layer.flags:
        keys = (
            [tag("b", "■", style=f"color: {flag.colour}"), f"{flag.label} "] for flag in layer.flags
        )
        return tag("footer", tag("span.note.keys", keys))
    return tag("footer.explained" if explained else "footer", note, _legend(layer.stretch))


def _legend(stretch: Stretch) -> Html | None:
    if stretch.ramp is None:
        return None
    low, high = (f"{limit:.3g}".replace("-", "−") for limit in stretch.limits[0])
    ramp = tag("img", src=data_url(stretch.ramp[None, ::5]), alt="")
    return tag("span.legend", tag("span", low), ramp, tag("span", f"{high} {stretch.unit}"))


def locator(viewport: Viewport, thumbnail: Array | None) -> Html | None:
    """Where the view lies in the scene. A view of all of it needs none."""
    if viewport.is_whole:
        return None
    west, south, east, north = viewport.extent
    left, bottom, right, top = viewport.bounds
    across, up = east - west, north - south
    scale = LOCATOR_PIXELS / max(across, up)
    view = (
        f"left: {(left - west) / across:.1%}; top: {(north - top) / up:.1%}; "
        f"width: {(right - left) / across:.1%}; height: {(top - bottom) / up:.1%}"
    )
    return tag(
        "div.locator",
        None if thumbnail is None else tag("img", src=data_url(thumbnail), alt=""),
        tag("span", style=view),
        style=f"width: {across * scale:.0f}px; height: {up * scale:.0f}px",
        role="img",
        aria_label="Where the view lies in the scene",
    )


def readout(layer: MapLayer, point: Point) -> str:
    """The layer's values at a point: one, or those behind red, green and blue."""
    values = values_at(layer, point)
    if values is None:
        return ""
    if any(value is None for value in values):
        return "no value"
    numbers = [signed(value, 4 if abs(value) < 10 else 1) for value in values if value is not None]
    if len(numbers) > 1 and len(numbers) == len(layer.bands):
        named = zip(layer.bands, numbers, strict=True)
        numbers = [f"{BAND_LABELS[band]} {number}" for band, number in named]
    return "  ".join(numbers)


def position(viewport: Viewport, point: Point) -> str:
    """A point in degrees, and in the map's own coordinates."""
    metres = f"{point[0]:,.0f} E, {point[1]:,.0f} N"
    return f"{Place.at(viewport.grid, *point)}\n{metres}" if viewport.grid.crs else metres


def warning_list(warnings: Sequence[str]) -> Html:
    """Folded behind their count."""
    if not warnings:
        return Html()
    items = tag("ul", (tag("li", warning) for warning in warnings))
    return tag("details.warnings", tag("summary", counted(len(warnings), "warning")), items)

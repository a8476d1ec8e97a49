"""The one kind of map: a HoloViews image with lines on it, between its title and its legend."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh.models import PanTool, WheelZoomTool
from bokeh.models.annotations.legends import ScaleBar

from landsharp_dashboard.components.boxes import box, words
from landsharp_dashboard.drawing.pictures import NOTHING, Picture
from landsharp_dashboard.drawing.screens import DrawnMap, Marks

YELLOW, SHADOW = "#ffe14d", "#101418"


class Map:
    """It stays for the whole visit, and only its data change. So the zoom is never lost."""

    def __init__(self, *, leading: bool) -> None:
        """The `leading` map has the scale bar and the marks' labels."""
        self._leading = leading
        self._picture, self._marks = hv.streams.Pipe(data=NOTHING), hv.streams.Pipe(data=Marks())
        overlay = hv.DynamicMap(_image, streams=[self._picture])
        for layer in (_lines, _labels) if leading else (_lines,):
            overlay *= hv.DynamicMap(layer, streams=[self._marks])
        # The browser keeps the ranges of all maps together, so HoloViews must leave them alone.
        unmanaged = {"apply_ranges": False, "default_tools": []}
        bare = {"xaxis": None, "yaxis": None, "toolbar": None, "border": 0, "title": ""}
        frame = {"responsive": True, "show_legend": False, "shared_axes": False}
        options = {
            "RGB": unmanaged,
            "Curve": {"color": YELLOW, "line_width": 1.25, **unmanaged},
            "Labels": {"text_color": YELLOW, "text_font_size": "12px", **unmanaged},
            "Overlay": {"hooks": [self._dress], **frame, **bare, **unmanaged},
        }
        overlay = overlay.options(options, backend="bokeh")
        plot = pn.pane.HoloViews(
            overlay, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0
        )
        self._title, self._footer = words("title", css="map.css"), words("footer", css="map.css")
        framed = box("frame", plot, css="map.css")
        self.layout = box("map", self._title, framed, self._footer, css="map.css")

    def show(self, drawn: DrawnMap, marks: Marks) -> None:
        """Only what has changed is sent."""
        self._title.object, self._footer.object = drawn.title, drawn.footer
        if not drawn.picture.equals(self._picture.data):
            self._picture.send(drawn.picture)
        if marks != self._marks.data:
            self._marks.send(marks)

    def _dress(self, plot: Any, element: Any) -> None:
        figure = plot.state
        if "map" in figure.tags:
            return
        pan, zoom = PanTool(), WheelZoomTool(zoom_on_axis=False, speed=1 / 450)
        figure.toolbar.update(tools=[pan, zoom], active_drag=pan, active_scroll=zoom)
        figure.update(tags=["map"], output_backend="canvas", outline_line_color=None, title=None)
        figure.update(background_fill_alpha=0, border_fill_alpha=0, lod_threshold=None)
        for model in (figure, figure.x_range, figure.y_range):
            model.syncable = False
        image, line, *labels = figure.renderers
        shadow = line.clone(glyph=line.glyph.clone(line_color=SHADOW, line_width=3))
        figure.renderers = [image, shadow, line, *labels]
        if self._leading:
            labels[0].glyph.update(background_fill_color=SHADOW, background_fill_alpha=0.6)
            figure.add_layout(_scale_bar(figure.x_range))


def _scale_bar(eastings: Any) -> ScaleBar:
    return ScaleBar(
        range=eastings,
        unit="m",
        location="bottom_left",
        bar_length=0.14,
        bar_line_color="white",
        bar_line_width=3,
        label_location="above",
        label_standoff=3,
        label_text_color="white",
        label_text_font_size="11px",
        background_fill_color="black",
        background_fill_alpha=0.65,
        border_line_color=None,
        margin=6,
        padding=5,
    )


def _image(data: Picture) -> hv.RGB:
    return hv.RGB(data.colours, bounds=data.bounds, vdims=list("RGBA"))


def _lines(data: Marks) -> hv.Curve:
    """As one curve with gaps."""
    corners = [corner for line in data.lines for corner in (*line, (np.nan, np.nan))]
    return hv.Curve(np.array(corners, float).reshape(-1, 2))


def _labels(data: Marks) -> hv.Labels:
    return hv.Labels(list(data.labels), ["x", "y"], "text")

"""The one kind of map: a HoloViews image with lines on it, between its title and its legend."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, Line, PanTool, Text
from bokeh.models.annotations.legends import ScaleBar
from bokeh.models.renderers.glyph_renderer import GlyphRenderer

from landsharp_dashboard.components.boxes import box, words
from landsharp_dashboard.drawing.pictures import NOTHING, Picture
from landsharp_dashboard.drawing.screens import DrawnMap, Marks

YELLOW, SHADOW = "#ffe14d", "#101418"

_BARE: dict[str, Any] = {
    "xaxis": None,
    "yaxis": None,
    "toolbar": None,
    "border": 0,
    "title": "",
    "responsive": True,
    "show_legend": False,
    "default_tools": [],
    # The browser keeps the ranges of all maps together, so HoloViews must leave them alone.
    "apply_ranges": False,
    "shared_axes": False,
}


class Map:
    """An empty frame until it is first shown. From then on only its data change."""

    def __init__(self, *, leading: bool) -> None:
        """The `leading` map has the scale bar and the marks' labels."""
        self._leading, self._picture, self._marks = leading, NOTHING, Marks()
        self._images: hv.streams.Pipe | None = None
        self._title, self._footer = words("title", css="map.css"), words("footer", css="map.css")
        self._frame = box("frame", css="map.css")
        self.layout = box("map", self._title, self._frame, self._footer, css="map.css")

    def show(self, drawn: DrawnMap, marks: Marks) -> None:
        """Only what has changed is sent."""
        self._title.object, self._footer.object = drawn.title, drawn.footer
        repainted, remarked = not drawn.picture.equals(self._picture), marks != self._marks
        self._picture, self._marks = drawn.picture, marks
        if self._images is None:
            self._images = hv.streams.Pipe(data=self._image(drawn.picture))
            self._frame.objects = [
                pn.pane.HoloViews(
                    hv.DynamicMap(lambda data: data, streams=[self._images]),
                    backend="bokeh",
                    linked_axes=False,
                    sizing_mode="stretch_both",
                    margin=0,
                )
            ]
        elif repainted or remarked:
            self._images.send(self._image(drawn.picture) if repainted else self._images.data)

    def _image(self, picture: Picture) -> hv.RGB:
        image = hv.RGB(picture.colours, bounds=picture.bounds, vdims=list("RGBA"))
        return image.opts(backend="bokeh", hooks=[self._mark], **_BARE)

    def _mark(self, plot: Any, element: Any) -> None:
        """The marks are Bokeh's own glyphs: as an overlay, a map took three times as long."""
        figure = plot.state
        if "map" not in figure.tags:
            self._dress(figure)
        if plot.handles.get("marks") == self._marks:
            return
        plot.handles["marks"] = self._marks
        # As one line with gaps.
        corners = [corner for line in self._marks.lines for corner in (*line, (np.nan, np.nan))]
        x, y = np.array(corners, float).reshape(-1, 2).T
        figure.renderers[1].data_source.data = {"x": x, "y": y}
        if self._leading:
            names, rows = ("x", "y", "text"), self._marks.labels
            columns = {name: [row[k] for row in rows] for k, name in enumerate(names)}
            figure.renderers[3].data_source.data = columns

    def _dress(self, figure: Any) -> None:
        pan = PanTool()
        figure.toolbar.update(tools=[pan], active_drag=pan, active_scroll=None)
        figure.update(tags=["map"], output_backend="canvas", outline_line_color=None, title=None)
        figure.update(background_fill_alpha=0, border_fill_alpha=0, lod_threshold=None)
        for model in (figure, figure.x_range, figure.y_range):
            model.syncable = False
        figure.renderers[0].update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        corners = ColumnDataSource({"x": [], "y": []})
        for colour, width in ((SHADOW, 3), (YELLOW, 1.25)):
            line = Line(line_color=colour, line_width=width)
            figure.renderers.append(GlyphRenderer(data_source=corners, glyph=line))
        if self._leading:
            labels = ColumnDataSource({"x": [], "y": [], "text": []})
            figure.renderers.append(GlyphRenderer(data_source=labels, glyph=_label()))
            figure.add_layout(_scale_bar(figure.x_range))


def _label() -> Text:
    return Text(
        text_color=YELLOW,
        text_font_size="12px",
        text_align="center",
        text_baseline="middle",
        background_fill_color=SHADOW,
        background_fill_alpha=0.6,
    )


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

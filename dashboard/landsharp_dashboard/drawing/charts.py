"""HoloViews charts in the page's colours."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from itertools import cycle
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pandas
import panel as pn
from bokeh.models import Axis, Grid, HoverTool
from bokeh.models.annotations.geometry import Span

from landsharp.views import Array
from landsharp_dashboard.drawing.colours import GREY, ink


class Plot:
    """Add marks, then `finish`. Marks with a label appear in the legend.

    HoloViews keeps all options in one store, which is not safe for threads. So they are only
    noted here, and applied when Panel shows the plot.
    """

    def __init__(self, x: str, y: str, dark: bool) -> None:
        self.x, self.y = hv.Dimension("x", label=x or "Date"), hv.Dimension("y", label=y)
        self.dark, self.ink = dark, ink(dark)
        self._marks: list[tuple[hv.Element, dict[str, Any]]] = []
        self._legend, self._gridded = "", True
        self._options: dict[str, Any] = {}
        self._subject: object = None
        self._cursor = 0.0
        self._spans: list[Span] = []
        self._stops = pandas.DatetimeIndex([])
        self.pressed: Callable[[str], None] = lambda date: None
        """Whoever shows a plot with a cursor sets this, and gets the stop that the user presses."""

    def add(self, element: hv.Element, **style: Any) -> None:
        """Any element over the dimensions `x` and `y`."""
        self._marks.append((element, style))

    def line(self, x: Any, y: Any, colour: str, label: str = "", dash: str = "solid") -> None:
        curve = hv.Curve((x, y), self.x, self.y, label=label)
        self._marks.append((curve, {"color": colour, "line_width": 2, "line_dash": dash}))

    def points(self, x: Any, y: Any, colour: str, label: str = "", size: int = 7) -> None:
        scatter = hv.Scatter((x, y), self.x, self.y, label=label)
        self._marks.append((scatter, {"color": colour, "size": size, "alpha": 0.9}))

    def named_points(self, rows: Sequence[tuple[float, float, str]], colour: str) -> None:
        """Points that tell their name under the pointer."""
        scatter = hv.Scatter(list(rows), self.x, [self.y, "name"])
        tooltips = [("Method", "@name"), (self.y.label, "@y"), (self.x.label, "@x")]
        self._marks.append((scatter, {"color": colour, "size": 9, "hover_tooltips": tooltips}))

    def labels(self, rows: Sequence[tuple[float, float, str]]) -> None:
        style = {"text_color": self.ink, "text_font_size": "12px", "text_align": "left"}
        padded = [(x, y, f"   {text}") for x, y, text in rows]
        self._marks.append((hv.Labels(padded, [self.x, self.y], "text"), style))

    def paths(self, lines: Sequence[Any], colour: str, label: str, width: float) -> None:
        """One curve with gaps, since a path has no entry in the legend."""
        joined = np.vstack([np.vstack([line, [np.nan, np.nan]]) for line in lines])
        curve = hv.Curve(joined, self.x, self.y, label=label)
        self._marks.append((curve, {"color": colour, "line_width": width}))

    def density(self, x: Array, y: Array, limits: Sequence[tuple[float, float]]) -> None:
        """Datashader's count of the points in each cell, on a logarithmic colour scale."""
        import datashader

        canvas = datashader.Canvas(130, 110, x_range=limits[0], y_range=limits[1])
        frame = pandas.DataFrame({"x": x.astype(np.float32), "y": y.astype(np.float32)})
        counts = canvas.points(frame, "x", "y")
        values = np.log(counts.where(counts > 0).values)
        image = hv.Image((counts.x.values, counts.y.values, values), [self.x, self.y])
        shades = (
            ["#1d4660", "#2f8fd0", "#e6f6ff"] if self.dark else ["#c4dff2", "#2f8fd0", "#08243a"]
        )
        self._marks.append((image, {"cmap": hv.plotting.util.polylinear_gradient(shades, 64)}))

    def with_cursor(self, date: datetime.date, stops: Iterable[Any], subject: object) -> None:
        """A line at `date`, which a press sends to the nearest of the dates in `stops`.

        Plots of an equal `subject` differ in nothing else.
        """
        self._stops = pandas.DatetimeIndex(sorted(set(stops)))
        self._cursor, self._subject = pandas.Timestamp(date).value / 1e6, subject

    def follows(self, newer: object) -> bool:
        """Take over a newer plot's cursor, if that is all that differs, and say if it was."""
        if not isinstance(newer, Plot) or self._subject is None or newer._subject != self._subject:
            return False
        self._cursor = newer._cursor
        for span in self._spans:
            span.location = self._cursor
        return True

    def finish(self, legend: str = "top_left", gridded: bool = True, **options: Any) -> "Plot":
        """`options` are those of a HoloViews overlay."""
        self._legend, self._gridded, self._options = legend, gridded, options
        return self

    def __panel__(self) -> pn.pane.HoloViews:
        marks = [mark.opts(backend="bokeh", **style) for mark, style in self._marks]
        frame = {"responsive": True, "toolbar": None, "show_grid": True, "hooks": [self._dress]}
        overlay = hv.Overlay(marks).opts(backend="bokeh", title="", **frame | self._options)
        if len(self._stops):
            self._presses = hv.streams.SingleTap(source=overlay, transient=True)
            self._presses.add_subscriber(self._press)
        return pn.pane.HoloViews(
            overlay, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0
        )

    def _press(self, x: Any, y: Any) -> None:
        if x is not None:
            nearest = abs(self._stops - pandas.Timestamp(x)).argmin()
            self.pressed(str(self._stops[nearest].date()))

    def _dress(self, plot: Any, element: Any) -> None:
        figure, legend, gridded = plot.state, self._legend, self._gridded
        figure.toolbar.tools = [t for t in figure.toolbar.tools if isinstance(t, HoverTool)]
        if len(figure.toolbar.tools) > 1:
            # Where two kinds of marks meet, one tooltip would hide the other.
            for tool, side in zip(figure.toolbar.tools, cycle(("above", "below"))):
                tool.attachment = side
        if self._subject is not None:
            self._spans.append(
                Span(
                    location=self._cursor,
                    dimension="height",
                    line_color=self.ink,
                    line_dash="dashed",
                )
            )
            figure.add_layout(self._spans[-1])
        figure.output_backend = "canvas"
        figure.toolbar.update(active_drag=None, active_scroll=None)
        figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_alpha=0)
        figure.update(sizing_mode="stretch_both", min_border_top=6, min_border_right=14)
        for grid in figure.select(Grid):
            grid.update(grid_line_color=GREY, grid_line_alpha=0.2, visible=gridded)
        for axis in figure.select(Axis):
            axis.update(
                axis_label_text_color=self.ink,
                axis_label_text_font_style="normal",
                axis_label_text_font_size="12px",
                major_label_text_color=self.ink,
                major_label_text_font_size="11px",
                axis_line_color=GREY,
                major_tick_line_color=GREY,
                minor_tick_line_alpha=0,
            )
        for key in figure.legend:
            key.update(label_text_color=self.ink, label_text_font_size="11px", click_policy="none")
            key.update(background_fill_alpha=0, border_line_alpha=0, padding=2, margin=4, spacing=0)
            if legend == "above":
                key.update(orientation="horizontal", location="top_left", spacing=6)
                # Four entries must fit a phone.
                key.update(glyph_width=10, label_standoff=2, margin=0)
                figure.center = [other for other in figure.center if other is not key]
                figure.add_layout(key, "above")
            else:
                key.location = legend

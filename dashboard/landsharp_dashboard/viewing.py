"""One image as a HoloViews map, which computes only the window in view."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import xarray
from bokeh.models import LinearColorMapper
from bokeh.models.annotations.legends import ColorBar

from landsharp.views import Stretch, ViewedImage
from landsharp_dashboard.drawing.pictures import picture

EASTING, NORTHING = hv.Dimension("x", label="Easting"), hv.Dimension("y", label="Northing")


def image_map(image: xarray.DataArray, show: str | None, size: int) -> hv.DynamicMap:
    """The frame is a fixed square, since only then does Bokeh keep the pixels square."""
    if not hv.extension._loaded:
        hv.extension("bokeh", inline=True, logo=False)
    viewed = ViewedImage.of(image, show)
    west, south, east, north = viewed.first_area

    def window(x_range: Any, y_range: Any) -> hv.RGB:
        (left, right), (bottom, top) = x_range or (west, east), y_range or (south, north)
        layer = viewed.layer((left, bottom, right, top))
        drawn = picture(layer, max(right - left, top - bottom) / size)
        element = hv.RGB(drawn.colours, [EASTING, NORTHING], list("RGBA"), bounds=drawn.bounds)
        return element.relabel(layer.title)

    return hv.DynamicMap(window, streams=[hv.streams.RangeXY()]).opts(
        backend="bokeh",
        frame_width=size,
        frame_height=size,
        xlim=(west, east),
        ylim=(south, north),
        xformatter="%d",
        yformatter="%d",
        xticks=4,
        bgcolor="#e8eaec",
        hooks=[lambda plot, element: _add_colour_bar(plot.state, viewed.stretch)],
        fontsize={"title": 10},
        default_tools=["pan", "wheel_zoom", "reset", "save"],
        active_tools=["pan", "wheel_zoom"],
        backend_opts={"plot.lod_timeout": 50},
    )


def _add_colour_bar(figure: Any, stretch: Stretch) -> None:
    """HoloViews draws none, since the picture comes already painted. A composite needs none."""
    if stretch.ramp is None or figure.select(ColorBar):
        return
    low, high = stretch.limits[0]
    palette = [f"#{bytes(colour).hex()}" for colour in stretch.ramp]
    scale = LinearColorMapper(palette=palette, low=low, high=high)
    figure.add_layout(ColorBar(color_mapper=scale, title=stretch.unit, width=12), "right")

"""The season of each field, or of a pixel: the estimate with its error, and the clear looks."""

import holoviews as hv
import pandas

from landsharp.views import CURVES, INDICES, Place
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.colours import BLUE, FIELD_COLOURS, GREY, ORANGE, ink
from landsharp_dashboard.drawing.numbers import signed
from landsharp_dashboard.drawing.screens import Chart
from landsharp_dashboard.session.series_request import PIXEL, SeriesRequest

MOSTLY_CLEAR = 0.5
"""A smaller clear part of a field may be unlike the rest, so it gets no dot."""


def curves(request: SeriesRequest, dark: bool) -> Chart:
    """A line marks the day on the maps."""
    name, fields = request.quantity, request.charted
    label = CURVES[name] if name in INDICES else f"{CURVES[name]} reflectance"
    plot = Plot("", label, dark)
    note = "Click to go to a date. The band is the estimate ± 2 standard errors."
    if fields.shapes:
        estimated, observed = request.curves(fields), request.table(fields, None)
        for field, colour in zip(fields.shapes, FIELD_COLOURS, strict=False):
            _estimate(plot, estimated[estimated["field"] == field], name, colour, field)
            looks = observed[
                (observed["field"] == field) & (observed["clear_share"] >= MOSTLY_CLEAR)
            ]
            _looks(plot, looks, name, colour)
        title = f"Mean {label} of each field"
        note += " Dots are days on which at least half of a field was clear."
        if len(fields.shapes) < len(request.fields.shapes):
            title += f": {len(fields.shapes)} of {len(request.fields.shapes)}. Click near others"
    else:
        title = f"{label} at {Place.at(request.timeline.grid, *request.point)}"
    if request.has_pixel:
        own = PIXEL if fields.shapes else "Estimate"
        _estimate(plot, request.curves(None), name, ink(dark), own)
    if not fields.shapes:
        readings = pandas.DataFrame(request.timeline.readings(request.point, name))
        readings["date"] = pandas.to_datetime(readings["date"])
        _looks(plot, readings, "sentinel2", BLUE, "Sentinel-2")
        _looks(plot, readings, "sharpened", ORANGE, "Landsat, sharpened")
        _looks(plot, readings, "landsat", GREY, "Landsat, raw")
    subject = (request.timeline, name, request.has_pixel and request.point, dark)
    stops = request.curves(fields if fields.shapes else None)["date"]
    plot.with_cursor(request.date, stops, (*subject, tuple(fields.shapes.items())))
    return Chart(title, plot.finish("above", padding=(0.01, 0.08), xlabel=""), note)


def _estimate(plot: Plot, rows: pandas.DataFrame, name: str, colour: str, label: str) -> None:
    rows = rows.dropna(subset=name)
    dates, values, reach = rows["date"], rows[name], 2 * rows[f"{name}_error"]
    possible = INDICES[name].limits if name in INDICES else (None, None)
    low, high = (values - reach).clip(*possible), (values + reach).clip(*possible)
    band = hv.Area((dates, low, high), plot.x, [plot.y, "upper"])
    plot.add(band, fill_color=colour, fill_alpha=0.16, line_alpha=0)
    plot.line(dates, values, colour, label)
    # Unseen points along the line tell its numbers under the pointer.
    texts = [f"{signed(v, 3)} ± {signed(r, 3)}" for v, r in zip(values, reach, strict=True)]
    columns = (dates, values, dates.dt.strftime("%Y-%m-%d"), texts, [label] * len(rows))
    points = hv.Scatter(columns, plot.x, [plot.y, "day", "estimate", "curve"])
    tooltips = [("Curve", "@curve"), ("Date", "@day"), ("Estimate", "@estimate")]
    plot.add(points, alpha=0, size=16, show_legend=False, hover_tooltips=tooltips)


def _looks(plot: Plot, rows: pandas.DataFrame, name: str, colour: str, label: str = "") -> None:
    rows = rows.dropna(subset=name)
    if len(rows):
        days = rows["date"].dt.strftime("%Y-%m-%d")
        dots = hv.Scatter(
            (rows["date"], rows[name].astype(float), days), plot.x, [plot.y, "day"], label=label
        )
        plot.add(
            dots, color=colour, size=7, hover_tooltips=[("Date", "@day"), (plot.y.label, "@y")]
        )

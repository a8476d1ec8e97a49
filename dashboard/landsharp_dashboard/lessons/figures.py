"""The charts that a lesson can show in place of the error maps."""

from collections.abc import Callable

from landsharp.views import PointSpread
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.colours import BLUE, ORANGE
from landsharp_dashboard.drawing.screens import Chart
from landsharp_dashboard.lessons.lesson import slider_value
from landsharp_dashboard.session.state import State


def point_spread(state: State, dark: bool) -> Chart:
    """The square, and what a pixel sees with the sample's blur."""
    square, blurred = PointSpread(0), PointSpread(slider_value(state, "blur"))
    plot = Plot("Metres from the pixel's centre", "Weight", dark)
    plot.line(square.distances, square.weights, BLUE, "A square")
    plot.line(blurred.distances, blurred.weights, ORANGE, f"With a blur of {blurred.blur:g} m")
    note = f"{blurred.share_inside:.0%} of the pixel's signal comes from its own 30 m square."
    return Chart("What one Landsat pixel sees", plot.finish("above", padding=(0, 0.05)), note)


FIGURES: dict[str, Callable[[State, bool], Chart]] = {"point-spread": point_spread}

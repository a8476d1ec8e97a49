"""The spectra at a clicked pixel, and the profile along a drawn line."""

from landsharp.views import (
    BAND_LABELS,
    COMPOSITES,
    LONGEST_PROFILE,
    SHOW_LABELS,
    Comparison,
    Line,
    Viewport,
    profile_along,
    spectra_at,
)
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.colours import BLUE, GREY, ORANGE, ink
from landsharp_dashboard.drawing.fields import Action
from landsharp_dashboard.drawing.markup import joined, tag
from landsharp_dashboard.drawing.screens import Chart

Styles = dict[str, tuple[str, str]]
"""The colour and the dashes of each image's line."""


def probe_chart(comparison: Comparison, probe: tuple[float, ...], dark: bool) -> Chart:
    """The chart for a point (x, y), or for a line (x, y, x, y)."""
    styles = {
        "Landsat input": (GREY, "dashed"),
        "Reference": (ink(dark), "solid"),
        "A": (BLUE, "solid"),
        "B": (ORANGE, "solid"),
    }
    if not comparison.trial.reference:
        del styles["Reference"]
    chart = _spectra if len(probe) == 2 else _profile
    return chart(comparison, probe, styles, dark)


def probe_lines(viewport: Viewport, probe: tuple[float, ...]) -> list[Line]:
    """What marks the probe on the maps."""
    if len(probe) == 2:
        return viewport.marker(*probe)
    return [[(probe[0], probe[1]), (probe[2], probe[3])]]


def _spectra(comparison: Comparison, point: tuple[float, ...], styles: Styles, dark: bool) -> Chart:
    plot, found = Plot("Band", "Reflectance", dark), spectra_at(comparison, *point)
    order = list(comparison.viewed_pair.pair.bands)
    for name, (colour, dash) in styles.items():
        spectrum = found.get(name, {})
        places, values = [order.index(band) for band in spectrum], list(spectrum.values())
        plot.line(places, values, colour, dash=dash)
        plot.points(places, values, colour)
    ticks = [(place, BAND_LABELS[band]) for place, band in enumerate(order)]
    title = f"Spectra at {point[0]:,.0f} E, {point[1]:,.0f} N"
    note = "" if any(found.values()) else "No image has a value here. "
    return _chart(title, plot.finish(xticks=ticks, padding=0.06), styles, note)


def _profile(comparison: Comparison, ends: tuple[float, ...], styles: Styles, dark: bool) -> Chart:
    plot = Plot("Metres along the line", _axis_label(comparison.show), dark)
    profile = profile_along(comparison, *ends)
    for name, values in profile.values.items():
        colour, dash = styles[name]
        plot.line(profile.distances, values, colour, dash=dash)
    note = f"Only the first {LONGEST_PROFILE:,} pixels are drawn. " if profile.shortened else ""
    return _chart("Profile", plot.finish(padding=(0, 0.06)), styles, note)


def _axis_label(show: str) -> str:
    if show in COMPOSITES:
        return f"Mean of {', '.join(BAND_LABELS[band] for band in COMPOSITES[show])}"
    return f"{SHOW_LABELS[show]} (g/m³)" if show == "spm" else SHOW_LABELS[show]


def _chart(title: str, plot: Plot, styles: Styles, note: str) -> Chart:
    key = [
        [tag("b", "━ ", style=f"color: {colour}"), f"{name}\u2003"]
        for name, (colour, _) in styles.items()
    ]
    close = Action("close", "Close the chart", changes={"probe": ""}, style="link control")
    return Chart(title, plot, joined(key, note), [close])

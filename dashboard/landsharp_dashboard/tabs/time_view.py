"""What the Time tab shows for one state: its words, pictures, curve and controls."""

import base64
import datetime
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PIL import Image

from landsharp.views import (
    BAND_LABELS,
    SHOW_LABELS,
    Day,
    PixelValues,
    Place,
    Timeline,
    band_obstacle,
    to_csv,
)
from landsharp_dashboard.components.fields import Entry, Field, Menu, Text
from landsharp_dashboard.drawing.markup import Html, facts, joined, tag
from landsharp_dashboard.drawing.numbers import signed
from landsharp_dashboard.drawing.pictures import legend
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.series_request import SeriesRequest
from landsharp_dashboard.session.state import State

GO_TO = "go-to"
CURVES = {"ndvi": "NDVI", **BAND_LABELS}
PICTURES = {name: SHOW_LABELS[name] for name in ("true-colour", "false-colour")}
SAMPLE_DAY, SAMPLE_ZOOM = datetime.date(2023, 6, 6), 2.2
"""The sample opens close to its narrow fields, on a Landsat day on which they are green."""


@dataclass(frozen=True)
class TimeView:
    """The state's choices, with any that the series cannot meet replaced."""

    timeline: Timeline
    day: Day
    point: tuple[float, float]
    quantity: str
    picture: str

    @staticmethod
    def of(state: State, access: SceneAccess) -> "TimeView":
        """Opens the series, which may take a while."""
        request = SeriesRequest.of(state, access)
        timeline = request.timeline
        has_picture = state.picture in PICTURES and not band_obstacle(state.picture, timeline.bands)
        picture = state.picture if has_picture else "curve"
        day = _day(timeline, state.day)
        return TimeView(timeline, day, request.point, request.quantity, picture)

    @property
    def show(self) -> str:
        """What the maps are painted with."""
        return self.quantity if self.picture == "curve" else self.picture

    def days_in_order(self) -> list[Day]:
        """From the chosen day on, as playing will need them."""
        days = self.timeline.days
        start = days.index(self.day)
        return days[start:] + days[:start]

    def season(self) -> dict[str, Any]:
        """The `season` of the `SeasonPlayer`."""
        timeline, grid = self.timeline, self.timeline.grid
        series, days = timeline.whole, timeline.days
        counts = {
            "Sentinel-2": sum(day.sentinel2 is not None for day in days),
            "Landsat": sum(day.landsat is not None for day in days),
        }
        missions = " and ".join(f"{count} {name}" for name, count in counts.items() if count)
        text = f"{len(days)} days, from {missions} dates. " if len(days) > 1 else "One day. "
        text += "Click a map for that pixel's season. Hatching is cloud or no data."
        if grid != series.grid:
            text += " This is a part of the series: click near its edge to move on."
        return {
            "dates": [str(day.date) for day in days],
            "shape": [grid.width, grid.height],
            "transform": [*grid.affine][:6],
            "centre": [value + 0.5 for value in self._column_and_row],
            "zoom": SAMPLE_ZOOM if timeline.is_sample else 1,
            "badge": "Simulated" if series.simulated else "",
            "text": text,
            "legend": legend(timeline.stretch(self.show)),
        }

    def frame(self, day: Day) -> dict[str, Any]:
        """The two maps of one day."""
        landsat, cube = self.timeline.pictures(day, self.show)
        seen = day.landsat or day.sentinel2
        note = seen.scene.title if seen else ""
        if seen and (seen.cloud or 0) >= 0.005:
            note += f", {seen.cloud:.0%} cloud"
        recorded = {
            "title": "Raw Landsat, 30 m" if day.landsat else "Sentinel-2, 10 m",
            "note": note,
            "image": None if landsat is None else _as_png(landsat),
        }
        shares = self.timeline.shares(day)
        parts = [
            f"{shares[mission]:.0%} {name}"
            for mission, name in (("sentinel2", "Sentinel-2"), ("landsat", "sharpened Landsat"))
            if shares[mission] >= 0.005
        ]
        in_cube = {
            "title": f"The cube, {self.timeline.grid.affine.a:.3g} m",
            "note": ", ".join(parts) or "No clear pixel",
            "image": _as_png(cube),
        }
        return {"date": str(day.date), "maps": [recorded, in_cube]}

    def reading(self, day: Day) -> PixelValues:
        """The chosen pixel on one day."""
        return self.timeline.reading(day, self.point, self.quantity)

    def curve(self, readings: Sequence[PixelValues]) -> dict[str, Any]:
        """The `curve` of the `SeasonPlayer`. It has its CSV once every day is read."""
        readings = sorted(readings, key=lambda reading: reading.date)
        place = Place.at(self.timeline.grid, *self.point)
        label = "NDVI" if self.quantity == "ndvi" else f"{CURVES[self.quantity]} reflectance"
        complete = len(readings) == len(self.timeline.days)
        return {
            "title": f"{label} at {place}",
            "pixel": self._column_and_row,
            "readings": [reading._asdict() | {"date": str(reading.date)} for reading in readings],
            "csv": self._csv(readings, place) if complete else "",
            "name": f"landsharp-{self.quantity}-series.csv",
        }

    def _csv(self, readings: Sequence[PixelValues], place: Place) -> str:
        def rounded(value: float | None) -> float | None:
            return None if value is None else round(value, 5)

        rows = [
            {
                "date": str(reading.date),
                "quantity": self.quantity,
                "sentinel2": rounded(reading.sentinel2),
                "landsat_raw": rounded(reading.landsat),
                "landsat_harmonised": rounded(reading.harmonised),
                "landsat_sharpened": rounded(reading.sharpened),
                "latitude": round(place.latitude, 6),
                "longitude": round(place.longitude, 6),
                "simulated": str(self.timeline.whole.simulated).lower(),
            }
            for reading in readings
        ]
        return to_csv(rows)

    def fields(self, finished: bool = False) -> list[Field]:
        """The sidebar. The harmonisation is known once the days are `finished`."""
        bands = self.timeline.bands
        pictures = PICTURES | {"curve": "As the curve"}
        return [
            Menu(
                "curve",
                "Curve",
                self.quantity,
                CURVES,
                {name: band_obstacle(name, bands) for name in CURVES},
            ),
            Menu(
                "picture",
                "Picture",
                self.picture,
                pictures,
                {name: band_obstacle(name, bands) for name in PICTURES},
            ),
            Entry(GO_TO, "Go to latitude, longitude", "", hint="37.71, -75.63"),
            Text("about-series", self._about(finished)),
        ]

    def _about(self, finished: bool) -> Html:
        plan = self.timeline.plan
        rows = self.timeline.whole.summary() | {"Method": plan.method.spec}
        tables = []
        for kind, lines in (plan.coefficients(plan.series.days) if finished else {}).items():
            head = tag("tr", (tag("th", word) for word in ("Band", "Gain", "Offset", "Origin")))
            body = (
                tag(
                    "tr",
                    tag("th", CURVES[band]),
                    tag("td", signed(line["gain"])),
                    tag("td", signed(line["offset"], 4)),
                    tag("td", line["origin"]),
                )
                for band, line in lines.items()
            )
            tables.append(tag("h4", f"Sentinel-2 = gain × {kind} + offset"))
            tables.append(tag("table.small", tag("thead", head), tag("tbody", body)))
        how = ("To store the cube, run ", tag("code", "landsharp series FOLDER -o cube.zarr"), ".")
        contents = joined(facts(rows.items()), tables, tag("p.small.muted", how))
        return tag("details", tag("summary", "About this series"), contents)

    @property
    def _column_and_row(self) -> list[int]:
        return [int(value) for value in ~self.timeline.grid.affine @ self.point]


def _day(timeline: Timeline, asked: str) -> Day:
    """The day nearest to the one asked for; by default, the clearest that only Landsat saw."""
    try:
        date = datetime.date.fromisoformat(asked)
    except ValueError:
        if not timeline.is_sample:
            return max(timeline.days, key=_interest)
        date = SAMPLE_DAY
    return min(timeline.days, key=lambda day: abs(day.date - date))


def _interest(day: Day) -> tuple[bool, float]:
    clear = round(day.landsat.clear, 1) if day.landsat else 0
    return day.sentinel2 is None and clear > 0, clear


def _as_png(colours: Any) -> str:
    file = io.BytesIO()
    Image.fromarray(colours).save(file, "PNG", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"

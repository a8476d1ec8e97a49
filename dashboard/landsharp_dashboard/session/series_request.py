"""A state with its series open: its day, its pixel and its fields."""

import datetime
from dataclasses import dataclass

import pandas

from landsharp.errors import LandsharpError
from landsharp.views import COMPOSITES, Fields, Point, Timeline, band_obstacle, point_as_field
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.state import State

SAMPLE_DAY = datetime.date(2023, 6, 14)
"""A Landsat day on which the narrow fields are green, and the mask misses some cloud."""
MOST_CURVES = 6
PIXEL = "The marked pixel"


@dataclass(frozen=True)
class SeriesRequest:
    """What the Time tab draws, Export saves and a lesson measures."""

    state: State
    timeline: Timeline
    point: Point
    """The centre of the chosen pixel."""
    quantity: str
    """The band or index of the curves, or another if the series lacks the bands for it."""
    fields: Fields

    @staticmethod
    def of(state: State, access: SceneAccess) -> "SeriesRequest":
        """Opens the series, which may take a while."""
        series = access.series(state)
        fields = Fields.of(series.grid, access.region(state), state.field)
        asked = (state.pixel[0], state.pixel[1]) if state.pixel else None
        in_first_field = fields.labels[0][:2] if fields.shapes else None
        timeline, point = access.site.caches.timeline_at(series, asked or in_first_field)
        names = (state.curve, "ndvi", "nir", *series.bands)
        quantity = next(name for name in names if not band_obstacle(name, series.bands))
        return SeriesRequest(state, timeline, point, quantity, fields)

    @property
    def picture(self) -> str:
        """The state's, or `curve` if the series lacks the bands for it."""
        asked = self.state.picture
        lacking = asked in COMPOSITES and band_obstacle(asked, self.timeline.bands)
        return "curve" if lacking else asked

    @property
    def show(self) -> str:
        """What the maps are painted with."""
        return self.quantity if self.picture == "curve" else self.picture

    @property
    def date(self) -> datetime.date:
        """The one asked for, within the season. By default, a clear day that only Landsat saw."""
        dates = [day.date for day in self.timeline.days]
        if not self.state.day:
            return (
                SAMPLE_DAY
                if self.timeline.is_sample and SAMPLE_DAY in dates
                else self.timeline.best_day
            )
        return min(max(read_date(self.state.day), dates[0]), dates[-1])

    @property
    def has_pixel(self) -> bool:
        """Whether a pixel has a curve. With fields, only one that the user has picked does."""
        return bool(self.state.pixel) or not self.fields.shapes

    @property
    def charted(self) -> Fields:
        """The fields that have a curve: of many, those nearest to the pixel."""
        return self.fields.first(MOST_CURVES, self.point if self.state.pixel else None)

    def table(self, fields: Fields | None, every: str | None) -> pandas.DataFrame:
        """Of `fields`, or of the pixel: as estimated `every` so often, or as observed."""
        return self.timeline.table(fields or self._pixel, self.quantity, every)

    def curves(self, fields: Fields | None) -> pandas.DataFrame:
        """The estimates that the chart joins, of `fields` or of the pixel."""
        return self.timeline.curves(fields or self._pixel, self.quantity)

    @property
    def _pixel(self) -> Fields:
        return point_as_field(self.timeline.grid, PIXEL, self.point)


def read_date(text: str) -> datetime.date:
    """From year, month and day."""
    try:
        return datetime.date.fromisoformat(text.strip())
    except ValueError:
        problem = f"Cannot read the date {text[:40]!r}. Write it like {SAMPLE_DAY}."
        raise LandsharpError(problem) from None

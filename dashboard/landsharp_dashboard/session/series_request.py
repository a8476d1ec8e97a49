"""A state with its series open, at the pixel whose curve it asks for."""

from dataclasses import dataclass

from landsharp.views import Timeline, band_obstacle
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.state import State


@dataclass(frozen=True)
class SeriesRequest:
    """What the Time tab draws and a lesson measures."""

    timeline: Timeline
    point: tuple[float, float]
    """The centre of the chosen pixel."""
    quantity: str
    """The band or index of the curve, or another if the series lacks the bands for it."""

    @staticmethod
    def of(state: State, access: SceneAccess) -> "SeriesRequest":
        """Opens the series, which may take a while."""
        series = access.series(state)
        asked = (state.pixel[0], state.pixel[1]) if state.pixel else None
        timeline, point = access.site.caches.timeline_at(series, asked)
        names = (state.curve, "ndvi", "nir", *series.bands)
        quantity = next(name for name in names if not band_obstacle(name, series.bands))
        return SeriesRequest(timeline, point, quantity)

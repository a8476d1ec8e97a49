"""The Inside the method tab. It shows the scenes at full resolution, whatever the test."""

from collections.abc import Callable

from landsharp.views import BAND_LABELS
from landsharp_dashboard.drawing.fields import Field, Menu
from landsharp_dashboard.drawing.screens import Screen
from landsharp_dashboard.session.choices import SUBJECTS
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.tabs import inside_adaptive, inside_atprk, inside_pair
from landsharp_dashboard.tabs.controls import Steps, scene_fields

_SUBJECTS: dict[str, Callable[[Request], Steps]] = {
    "steps": inside_adaptive.steps,
    "trend": inside_atprk.trend,
    "kriging": inside_atprk.kriging,
    "reliance": inside_adaptive.reliance,
    "registration": inside_pair.registration,
    "pan-grid": inside_pair.pan_grid,
    "water": inside_pair.water,
}


def tab(request: Request) -> Steps:
    """Each subject yields its own controls first, too."""
    state, pair = request.state, request.pair
    needs = {name: _obstacle(request, name) for name in SUBJECTS}
    fields: list[Field] = [
        *scene_fields(request),
        Menu("inside", "Look at", state.inside, SUBJECTS, needs),
    ]
    if need := needs[state.inside]:
        yield fields
        yield Screen.saying(f"“{SUBJECTS[state.inside]}” needs {need}. Choose another subject.")
        return
    if state.inside in ("steps", "trend", "kriging", "water"):
        bands = {name: BAND_LABELS[name] for name in pair.bands}
        fields.append(Menu("band", "Band", state.band, bands))
    for step in _SUBJECTS[state.inside](request):
        yield fields + step if isinstance(step, list) else step


def _obstacle(request: Request, subject: str) -> str | None:
    pair = request.pair
    if subject in ("reliance", "registration"):
        return None if pair.sentinel2 else "a Sentinel-2 scene"
    if subject in ("steps", "trend", "kriging"):
        return None if pair.pan or pair.sentinel2 else "the PAN or a Sentinel-2 scene"
    if not pair.pan:
        return "Landsat's PAN"
    return request.method_obstacle(inside_pair.WATER) if subject == "water" else None

"""The lines above the pictures: what the reference is, what was scored, and what to trust."""

from landsharp import Pair
from landsharp.views import BLOCK, Comparison, Line, Trial, Viewport
from landsharp_dashboard.drawing.fields import Action, Field, Text
from landsharp_dashboard.drawing.markup import Content, Html, joined, tag
from landsharp_dashboard.drawing.numbers import counted
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.state import sample_name

ACCURACY_BY = {
    "truth": "the simulated truth",
    "withheld": "the withheld Sentinel-2 date",
    "wald-mtf": "Wald's test through the optics",
}
"""The tests that score pictures without a reference, as the object of a sentence."""

TRAINING_GROUND = "sample:virginia"
TRAINED = "MTF-adaptive was trained on this ground, which favours it. Check it on your own scenes."


def caption(pair: Pair, *contents: Content) -> Html:
    """`contents`, after a badge if the scene is simulated."""
    badge = tag("span.badge", "Simulated", title="This Landsat scene is simulated.")
    return joined(badge if pair.landsat.simulated else None, *contents)


def sampled(viewport: Viewport) -> str:
    """A sentence for a view of which only some blocks are computed."""
    if not viewport.overview:
        return ""
    return " The view is large, so only the squares are computed. Zoom in for all of it."


def scored(trial: Trial, viewport: Viewport, share: float = 1) -> Html:
    """What the scores compare with, and over which area, of which `share` is valid."""
    window = viewport.window
    height, width = (side * viewport.pixel_size / 1000 for side in window.shape)
    where = "the whole scene" if viewport.is_whole else "the area in view"
    size = f"{width:.3g} × {height:.3g} km"
    if viewport.overview:
        area = (
            f"a fixed sample of {counted(len(viewport.blocks), 'block')} of {BLOCK} × {BLOCK} "
            f"pixels, since {where} ({size}) is too large to fuse at once. Zoom in for every pixel."
        )
    else:
        area = f"{where}, {size} ({window.width} × {window.height} pixels)."
    if share < 0.995:
        area += f" {share:.0%} of it is valid in all the images."
    if trial.reference:
        reference = trial.description
    else:
        reference = f"none, since this is the product itself, at {viewport.pixel_size:g} m"
    return joined(tag("b", "Reference: "), f"{reference}. ", tag("b", "Scored: "), area)


def advice(request: Request, comparison: Comparison, test: Comparison | None) -> list[Field]:
    """Where a test can mislead, one line that says so. `test` scores pictures that have none."""
    said, protocol, label = "", "", ""
    if test:
        said = f"These pictures have no reference, so accuracy is from {ACCURACY_BY[test.protocol]}"
        said += f", at {test.viewport.pixel_size:g} m over the same area."
        protocol, label = test.protocol, "See that test"
    elif comparison.protocol == "wald":
        said = "This test ignores the blur of Landsat's optics, so it can pick the wrong winner."
        protocol, label = "wald-mtf", "Test through the optics"
    elif not comparison.trial.reference:
        said = "No test of accuracy can run here."
    state = request.state
    shown = state.tab == "ranking" or "mtf-adaptive" in (state.a.name, state.b.name)
    if shown and sample_name(state.scene) == TRAINING_GROUND:
        said = f"{TRAINED} {said}"
    fields: list[Field] = [Text("said", tag("p.advice", said))] if said else []
    if protocol:
        fields.append(Action("test", label, changes={"protocol": protocol}, style="link"))
    return fields


def place_marker(request: Request, viewport: Viewport) -> list[Line]:
    """A cross on the place that the user has gone to."""
    place = request.state.place
    return viewport.marker(*place.on(viewport.grid)) if place and viewport.grid.crs else []

"""The controls that several tabs have."""

import math
from collections.abc import Iterator
from itertools import takewhile
from pathlib import PurePath

from landsharp import samples
from landsharp.views import CONTRASTS, PROTOCOLS
from landsharp_dashboard.drawing.fields import Field, Menu, Toggle
from landsharp_dashboard.drawing.screens import Screen
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.site import GIVEN
from landsharp_dashboard.session.state import OF_THE_SERIES, State, sample_name
from landsharp_dashboard.tabs.methods import method_fields

Steps = Iterator[list[Field] | Screen]
"""What a tab yields: its controls, and its screens."""

VISITED = "visited:"
"""With a number, the value in the menu of scenes for a pair that the user has had open."""

UNTELLING = ("landsat", "sentinel2", "sentinel-2", "scenes", "images", "data", "downloads", "/")

TEST_HELP = (
    "What the methods are scored against. Wald's tests degrade every input, sharpen that, and "
    "compare with Landsat itself. Full resolution shows the product, which has no reference."
)


def scene_fields(request: Request) -> list[Field]:
    """The menu of scenes, and the switch for registration."""
    state, pair = request.state, request.pair
    scenes = {f"sample:{name}": _short(label) for name, label in samples.SAMPLES.items()}
    if request.access.site.pair:
        scenes[GIVEN] = "The notebook's pair"
    own, chosen = not samples.is_sample(state.scene) and state.scene != GIVEN, state.scene
    sources = state.sources._replace(register=True)
    visited = request.access.visited | ({sources: pair_label(request)} if own else {})
    for number, (other, label) in enumerate(visited.items()):
        scenes[f"{VISITED}{number}"] = (
            f"{label} ({number + 1})" if label in scenes.values() else label
        )
        chosen = f"{VISITED}{number}" if other == sources else chosen
    if chosen not in scenes:
        scenes[chosen] = scenes.get(sample_name(chosen), chosen).replace(")", ", adjusted)")
    fields: list[Field] = [Menu("scene", "Scene", chosen, scenes)]
    if pair.sentinel2:
        found, label = pair.registrations[0], "Register Sentinel-2"
        if state.register and found.rmse is None:
            label += " (no match)"
        elif state.register:
            label += f" ({math.hypot(found.east, found.north):.1f} m)"
        fields.append(Toggle("register", label, state.register))
    return fields


def protocol_field(request: Request) -> Field:
    """The menu of tests."""
    needs = {name: request.protocol_obstacle(name) for name in PROTOCOLS}
    short = {name: need and need.partition(",")[0] for name, need in needs.items()}
    return Menu("protocol", "Test", request.state.protocol, PROTOCOLS, short, TEST_HELP)


def contest_fields(request: Request) -> list[Field]:
    """The test and the two methods."""
    return [protocol_field(request), *method_fields(request, "a"), *method_fields(request, "b")]


def stretch_field(state: State) -> Field:
    """The menu of stretches."""
    return Menu("stretch", "Stretch", state.stretch, CONTRASTS)


def pair_label(request: Request) -> str:
    """Its dates first, since a menu cuts a long label off at the end."""
    pair, scene, date = request.pair, request.state.scene, request.pair.landsat.date
    name = "the series" if scene.startswith(OF_THE_SERIES) else telling_name(scene)[:40]
    partners = ", ".join(
        f"{s.date.day} {s.date:%b}" if s.date else "undated" for s in pair.sentinel2
    )
    label = f"{date.day} {date:%b %Y} · {name}" if date else name
    return f"{label} · Sentinel-2 {partners}" if partners else label


def telling_name(*names: str) -> str:
    """The last part that the paths share, of those that say more than what kind of files it has."""
    levels = zip(*(PurePath(name).parts for name in names), strict=False)
    shared = [parts[0] for parts in takewhile(lambda parts: len(set(parts)) == 1, levels)]
    telling = [part for part in shared if part.lower() not in UNTELLING]
    return telling[-1] if telling else "the data folder"


def _short(label: str) -> str:
    place = label.partition(" (")[0]
    return f"{place} (simulated)" if "simulated" in label else f"{place} (real, PAN only)"

"""The controls that several tabs have."""

import math
from collections.abc import Iterator
from pathlib import PurePath

from landsharp import samples
from landsharp.methods import METHODS, Method
from landsharp.views import PROTOCOLS, spell
from landsharp_dashboard.components.fields import Entry, Field, Menu, Toggle
from landsharp_dashboard.drawing.screens import Screen
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.site import GIVEN
from landsharp_dashboard.session.state import sample_name

Steps = Iterator[list[Field] | Screen]
"""What a tab yields: its controls, and its screens."""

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
    if state.scene not in scenes:
        sample = scenes.get(sample_name(state.scene))
        scenes[state.scene] = sample.replace(")", ", adjusted)") if sample else _tail(state.scene)
    fields: list[Field] = [Menu("scene", "Scene", state.scene, scenes)]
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


def method_fields(request: Request, side: str) -> list[Field]:
    """The method on `side` (`a` or `b`), and under it those of its options that have an effect."""
    method: Method = getattr(request.state, side)
    labels = {name: kind.label for name, kind in METHODS.items()}
    needs = {name: request.method_obstacle(kind()) for name, kind in METHODS.items()}
    needs[method.name] = None
    about = f"{method.summary()} ({method.citation})" if method.citation else method.summary()
    fields: list[Field] = [Menu(side, f"Method {side.upper()}", method.name, labels, needs, about)]
    for name, option in method.options().items():
        if not option.applies(method):
            continue
        key, value = f"{side}.{name}", spell(getattr(method, name))
        choices = {spell(choice): label for choice, label in option.choices.items()}
        if option.number:
            label = f"{option.label} ({', '.join(choices)} or a number)"
            fields.append(Entry(key, label, value, minor=True))
        else:
            variants = {choice: method.with_options(**{name: choice}) for choice in choices}
            needs = {choice: request.method_obstacle(other) for choice, other in variants.items()}
            fields.append(Menu(key, option.label, value, choices, needs, option.help, minor=True))
    return fields


def contest_fields(request: Request) -> list[Field]:
    """The test and the two methods."""
    return [protocol_field(request), *method_fields(request, "a"), *method_fields(request, "b")]


def _short(label: str) -> str:
    place = label.partition(" (")[0]
    return f"{place} (simulated)" if "simulated" in label else f"{place} (real, PAN only)"


def _tail(scene: str) -> str:
    """With its folder, since a pair's folders are often called just `landsat` and `sentinel2`."""
    return "/".join(PurePath(scene).parts[-2:]) or "The data folder"

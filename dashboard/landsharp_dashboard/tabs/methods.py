"""The controls that choose a method: its family, the method itself, and its options."""

from landsharp.methods import METHODS, Method
from landsharp.views import choice_labels, spell
from landsharp_dashboard.drawing.fields import UNBOXED, Entry, Field, Fold, Group, Menu, Segments
from landsharp_dashboard.session.request import Request

FAMILIES = {
    "Resampler": ("cubic", "nearest", "bilinear", "lanczos"),
    "Pansharpen": (),
    "ATPRK": ("atprk3", "atprk2", "atprk1", "atprk"),
    "Adaptive": ("mtf-adaptive", "adaptive"),
}
"""A press on a family takes the first of its methods that can run. Pansharpen has all others."""

HEADINGS = {
    "Resamplers": ("nearest", "bilinear", "cubic", "lanczos"),
    "Pansharpening: component substitution": ("brovey", "fihs", "gsa"),
    "Pansharpening: multiresolution filters": ("hpf", "sfim", "atwt", "mtf-glp"),
    "Made for Landsat": ("lpad", "water", "sen2like"),
    "ATPRK (Wang et al. 2017)": ("atprk1", "atprk2", "atprk3", "atprk"),
    "Adaptive (Landsharp's own)": ("adaptive", "mtf-adaptive"),
}
ADDED = "Added in Python"
COVARIATES = {"atprk1": "Sentinel-2", "atprk2": "PAN", "atprk3": "PAN and Sentinel-2"}
IN_PLAIN_SIGHT = ("resampler", "covariates", "guide", "weights")
"""The options that need no unfolding."""


def method_fields(request: Request, side: str) -> list[Field]:
    """The method on `side` (`a` or `b`), and under it those of its options that have an effect."""
    method: Method = getattr(request.state, side)
    needs = {name: request.method_obstacle(kind()) for name, kind in METHODS.items()}
    needs[method.name] = None
    groups = {name: heading for heading, names in HEADINGS.items() for name in names}
    groups = {name: groups.get(name, ADDED) for name in (*groups, *METHODS) if name in METHODS}
    labels = {name: _label(name) for name in groups}
    about = f"{method.summary()} ({method.citation})" if method.citation else method.summary()
    menu = Menu(side, f"Method {side.upper()}", method.name, labels, needs, about, groups=groups)
    fields: list[Field] = []
    if method.name in COVARIATES:
        key = f"{side}#covariates"
        fields.append(Menu(key, "Covariates", method.name, COVARIATES, needs, minor=True))
    options = {
        name: _option(request, side, name)
        for name, option in method.options().items()
        if option.applies(method)
    }
    fields += [field for name, field in options.items() if name in IN_PLAIN_SIGHT]
    if others := [field for name, field in options.items() if name not in IN_PLAIN_SIGHT]:
        fields.append(Fold(f"{side}#options", f"More options of {side.upper()}", others))
    # Every widget of a box is drawn anew when one comes or goes, so these have a box of their own.
    own = Group(f"{side}#own", fields, column=True, style=UNBOXED)
    return [_families(side, method, needs), menu, own]


def _label(name: str) -> str:
    kind = METHODS[name]
    if name in COVARIATES:
        return f"{kind.label}: {COVARIATES[name]}"
    if name == "atprk":
        return f"{kind.label}: any covariates"
    paper = kind.citation.partition(";")[0]
    return f"{kind.label} · {paper}" if paper and _family(name) == "Pansharpen" else kind.label


def _family(name: str) -> str:
    return next((family for family, names in FAMILIES.items() if name in names), "Pansharpen")


def _families(side: str, method: Method, needs: dict[str, str | None]) -> Field:
    choices = {}
    for family, preferred in FAMILIES.items():
        members = [name for name in (method.name, *preferred, *METHODS) if _family(name) == family]
        # If none can run, the page says what the first one needs.
        choices[next((name for name in members if not needs[name]), members[0])] = family
    return Segments(f"{side}#family", method.name, choices, small=True)


def _option(request: Request, side: str, name: str) -> Field:
    method: Method = getattr(request.state, side)
    option, key, value = method.options()[name], f"{side}.{name}", spell(getattr(method, name))
    choices = choice_labels(method, name, request.pair)
    if option.number:
        return Entry(key, f"{option.label} ({', '.join(choices)} or a number)", value, minor=True)
    variants = {choice: method.with_options(**{name: choice}) for choice in choices}
    needs = {choice: request.method_obstacle(other) for choice, other in variants.items()}
    return Menu(key, option.label, value, choices, needs, option.help, minor=True)

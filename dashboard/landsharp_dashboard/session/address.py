"""How each key of the address is read from text, and written as text."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

from landsharp.errors import LandsharpError, unknown
from landsharp.methods import Method, parse_method
from landsharp.views import (
    BAND_LABELS,
    CONTRASTS,
    CURVES,
    INDEX_LABELS,
    INPUTS,
    MAPS,
    PROTOCOLS,
    SHOW_LABELS,
    Place,
)
from landsharp_dashboard.session.choices import LAYOUTS, PICTURES, SCORES, SUBJECTS, TABS

Parser = Callable[[str, str], Any]
"""Given a key and its text, it returns the value."""

REPEATED = ("sentinel2", "pan", "adjacent", "reference", "series", "field", "stated")
"""The keys that may stand in an address several times."""

_FREE_TEXT = (
    *("scene", "later", "lesson", "guess", "day", "region", "corners"),
    *("bands", "sensor", "scale", "offset"),
    *("sentinel2_bands", "sentinel2_scale", "sentinel2_offset"),
)
_COORDINATES = {
    "area": ("west,south,east,north", (4,)),
    "series_area": ("west,south,east,north", (4,)),
    "probe": ("x,y or x,y,x,y", (2, 4)),
    "pixel": ("x,y", (2,)),
}
"""The keys that hold map coordinates, each with its form and how many numbers that is."""


def parse_value(key: str, texts: Sequence[str]) -> Any:
    """The value of `key`, from each text that the address gives it. Mostly the last one counts."""
    if key in REPEATED:
        return tuple(text.strip() for text in texts if text.strip())
    if key not in _PARSERS:
        raise unknown("key of the link", key, [*_PARSERS, *REPEATED])
    return _PARSERS[key](key, texts[-1].strip() if texts else "")


def spell_value(key: str, value: Any) -> list[str]:
    """The texts from which `parse_value` gets `value` back."""
    if key in REPEATED:
        return list(value)
    if isinstance(value, Method):
        return [value.spec]
    if isinstance(value, bool):
        return ["true" if value else "false"]
    if isinstance(value, tuple):
        return [",".join(f"{number:.12g}" for number in value)]
    return [value]


def _one_of(choices: Collection[str]) -> Parser:
    def parse(key: str, text: str) -> str:
        if text not in choices:
            raise unknown(key, text, choices)
        return text

    return parse


def _flag(key: str, text: str) -> bool:
    return bool(_one_of(("true", "false"))(f"value of {key}", text) == "true")


def _coordinates(key: str, text: str) -> tuple[float, ...] | None:
    if not text:
        return None
    form, counts = _COORDINATES[key]
    try:
        numbers = tuple(round(float(part), 1) for part in text.split(","))
    except ValueError:
        numbers = ()
    valid = len(numbers) in counts and all(math.isfinite(n) and abs(n) < 1e9 for n in numbers)
    if valid and key.endswith("area"):
        west, south, east, north = numbers
        valid = west < east and south < north
    if not valid:
        raise LandsharpError(f"Cannot read the {key} {text[:80]!r}. Give {form} in map units.")
    return numbers


_PARSERS: dict[str, Parser] = {
    **dict.fromkeys(_FREE_TEXT, lambda key, text: text),
    **dict.fromkeys(("a", "b"), lambda key, text: parse_method(text)),
    **dict.fromkeys(_COORDINATES, _coordinates),
    **dict.fromkeys(("register", "sharpen_index"), _flag),
    "place": lambda key, text: Place.parse(text) if text else None,
    "protocol": _one_of(PROTOCOLS),
    "tab": _one_of(TABS),
    "show": _one_of([name for name in SHOW_LABELS if name not in ("change", "spm")]),
    "layer": _one_of(INPUTS),
    "map": _one_of(MAPS),
    "layout": _one_of(LAYOUTS),
    "scores": _one_of(SCORES),
    "index": _one_of(INDEX_LABELS),
    "inside": _one_of(SUBJECTS),
    "band": _one_of(BAND_LABELS),
    "step": _one_of(("first", "last")),
    "curve": _one_of(CURVES),
    "picture": _one_of(PICTURES),
    "stretch": _one_of(CONTRASTS),
}

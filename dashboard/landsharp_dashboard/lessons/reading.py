"""From a teacher's file to a lesson, with every slip in it named."""

import codecs
import re
import tomllib
from collections.abc import Collection, Iterable
from dataclasses import MISSING, fields
from string import Template
from typing import Any, TypeVar

from landsharp.errors import LandsharpError, unknown
from landsharp.views import BAND_LABELS, INDEX_LABELS, METRICS
from landsharp_dashboard.lessons.conditions import holds
from landsharp_dashboard.lessons.figures import FIGURES
from landsharp_dashboard.lessons.lesson import SLIDERS, Lesson, Number, Prediction
from landsharp_dashboard.session.site import first_sample
from landsharp_dashboard.session.state import State

Record = TypeVar("Record", Lesson, Number, Prediction)

SCORED_IN_VIEW = {
    "compare": ("a", "b"),
    "inside": ("a", "b"),
    "time": ("landsat", "harmonised", "sharpened", "masks", "screened"),
}
"""Each view that a lesson may show, with what its numbers may be `of`."""

_KINDS = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


def parse_lesson(filename: str, content: bytes) -> Lesson:
    """`2-shift.toml` is the lesson `shift`: a leading number only orders the files."""
    try:
        table = tomllib.loads(_decoded(content))
    except tomllib.TOMLDecodeError as error:
        raise LandsharpError(
            f"It is not TOML: {error}. See docs/reference/dashboard.md."
        ) from error
    _check_keys(Lesson, table, "the lesson")
    choices = _typed(table["choices"], list, "choices")
    numbers = _typed(table["numbers"], dict, "numbers")
    lesson = _record(
        Lesson,
        table,
        "the lesson",
        name=re.sub(r"^\d+-", "", filename[: -len(".toml")]),
        choices=tuple(_record(Prediction, c, f"choice {k}") for k, c in enumerate(choices, 1)),
        numbers={name: _record(Number, n, f"the number {name!r}") for name, n in numbers.items()},
        sliders=tuple(map(str, _typed(table.get("sliders", []), list, "sliders"))),
    )
    _check_names(lesson)
    return lesson


def _decoded(content: bytes) -> str:
    """Windows' editors save UTF-8 with a byte-order mark, or UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        # UTF-16 without a mark: one of the first letter's two bytes is zero.
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise LandsharpError("It is neither UTF-8 nor UTF-16. Save it as UTF-8.") from error


def _check_keys(kind: type[Record], table: Any, where: str) -> None:
    declared = [field for field in fields(kind) if field.name != "name"]
    _check_among(f"key of {where}", _typed(table, dict, where), [field.name for field in declared])
    for field in declared:
        required = field.default is MISSING and field.default_factory is MISSING
        if required and field.name not in table:
            raise LandsharpError(
                f"The key {field.name!r} is missing from {where}. See docs/reference/dashboard.md."
            )


def _record(kind: type[Record], table: Any, where: str, **ready: Any) -> Record:
    """`ready` holds the values that the caller has converted already."""
    _check_keys(kind, table, where)
    values: dict[str, Any] = {}
    for key, value in table.items():
        if key in ("setup", "then", "changes"):
            values[key] = {k: _as_text(v) for k, v in _typed(value, dict, key).items()}
        elif key not in ready:
            values[key] = _typed(value, bool if key == "choose_test" else str, key)
    return kind(**values, **ready)


def _typed(value: Any, kind: type, name: str) -> Any:
    if not isinstance(value, kind):
        raise LandsharpError(
            f"In it, {name} must be {_KINDS[kind]}. See docs/reference/dashboard.md."
        )
    return value


def _as_text(value: Any) -> str | list[str]:
    """As the address spells it."""
    if isinstance(value, list):
        return [str(item) for item in value]
    return str(value).lower() if isinstance(value, bool) else str(value)


def _check_names(lesson: Lesson) -> None:
    numbers = lesson.numbers.values()
    for changes in (lesson.setup, lesson.then, *(number.changes for number in numbers)):
        if problems := State(first_sample()).updated(changes)[1]:
            raise LandsharpError(problems[0])
    _check_among("view", [lesson.view], SCORED_IN_VIEW)
    _check_among("figure", [lesson.figure] if lesson.figure else [], FIGURES)
    _check_among("slider", lesson.sliders, SLIDERS)
    _check_among("metric", [number.metric for number in numbers], METRICS)
    _check_among("method", [number.of for number in numbers], SCORED_IN_VIEW[lesson.view])
    _check_among("band", [n.band for n in numbers if n.band], [*BAND_LABELS, *INDEX_LABELS])
    for text in (lesson.evidence, *(choice.explanation for choice in lesson.choices)):
        _check_among("number", Template(text).get_identifiers(), lesson.numbers)
    for choice in lesson.choices:
        holds(choice.when, dict.fromkeys(lesson.numbers, 1.0))


def _check_among(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)

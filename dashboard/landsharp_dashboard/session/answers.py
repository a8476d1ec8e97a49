"""What a reader may ask about a scene, and the answers as the page's address holds them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from landsharp.errors import LandsharpError, reworded
from landsharp.scene import Mission
from landsharp_dashboard.session.state import Sources


class Question(NamedTuple):
    mission: Mission
    argument: str
    """Of `open_scene`."""
    label: str
    example: str


QUESTIONS = {
    "bands": Question("landsat", "bands", "Landsat band order", "blue,green,red,-,nir"),
    "sensor": Question("landsat", "sensor", "Landsat sensor", "landsat-8"),
    "scale": Question("landsat", "scale", "Landsat scale", "0.0001"),
    "offset": Question("landsat", "offset", "Landsat offset", "0"),
    "sentinel2_bands": Question(
        "sentinel-2", "bands", "Sentinel-2 band order", "blue,green,red,nir"
    ),
    "sentinel2_scale": Question("sentinel-2", "scale", "Sentinel-2 scale", "0.0001"),
    "sentinel2_offset": Question("sentinel-2", "offset", "Sentinel-2 offset", "0"),
}
"""By their keys in the address."""


class AnswerNeeded(LandsharpError):
    """A scene cannot be opened until the user says more about it.

    `suggestions` has the keys of the questions to ask, each with the reader's guess or "".
    """

    def __init__(self, message: str, suggestions: Mapping[str, str]) -> None:
        super().__init__(message)
        self.suggestions = dict(suggestions)


def answers(sources: Sources) -> dict[str, Any]:
    """Those that were given, by their keys in the address, as Python's arguments."""
    texts = {key: getattr(sources, key).strip() for key in QUESTIONS}
    return {key: _parsed(key, text) for key, text in texts.items() if text}


def reader_arguments(sources: Sources, mission: Mission) -> dict[str, Any]:
    """The answers about one mission's scenes, for `open_scene`."""
    given = answers(sources).items()
    return {QUESTIONS[k].argument: value for k, value in given if QUESTIONS[k].mission == mission}


@contextmanager
def asking(mission: Mission) -> Iterator[None]:
    """Turn a reader's error that asks for an argument into a question about that mission."""
    try:
        yield
    except AnswerNeeded:
        raise
    except LandsharpError as error:
        named = error.asks.items()
        keys = {_key(name, mission): _spelled(value) for name, value in named}
        suggestions = {key: text for key, text in keys.items() if key in QUESTIONS}
        if not suggestions:
            raise
        raise AnswerNeeded(_in_words(str(error), mission), suggestions) from error


def _key(argument: str, mission: Mission) -> str:
    if mission == "sentinel-2" and not argument.startswith("sentinel2_"):
        return f"sentinel2_{argument}"
    return argument


def _in_words(message: str, mission: Mission) -> str:
    def spell(argument: str, value: Any) -> str:
        question = QUESTIONS.get(_key(argument, mission))
        if question is None:
            return "the PAN" if argument == "pan" else f"the {argument}"
        return f"the {question.label} {_spelled(value)}".rstrip()

    return reworded(message, spell)


def _spelled(value: Any) -> str:
    if value is ... or value is None:
        return ""
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ",".join(str(name or "-") for name in value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _parsed(key: str, text: str) -> Any:
    question = QUESTIONS[key]
    if question.argument == "bands":
        return text.replace(",", " ").split()
    if question.argument == "sensor":
        return text
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise AnswerNeeded(
            f"The {question.label} {text[:40]!r} is not a number. Write it like 0.0001 or -0.1.",
            {key: ""},
        ) from None

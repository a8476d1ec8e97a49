"""Descriptions of controls. A `Form` turns them into widgets, and reports changes by `key`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from panel.viewable import Viewable

from landsharp_dashboard.drawing.markup import Html


@dataclass(frozen=True)
class Menu:
    """A drop-down list."""

    key: str
    label: str
    value: str
    choices: Mapping[str, str]
    """Each value with its label."""
    needs: Mapping[str, str | None] = field(default_factory=dict)
    """What each value needs and lacks. It is then shown disabled, with that reason."""
    help: str = ""
    minor: bool = False
    """An option of the control above it."""


@dataclass(frozen=True)
class Segments:
    key: str
    value: str
    choices: Mapping[str, str]


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    value: str
    hint: str = ""
    minor: bool = False


@dataclass(frozen=True)
class Toggle:
    key: str
    label: str
    value: bool
    help: str = ""


@dataclass(frozen=True)
class Slider:
    key: str
    label: str
    value: float
    start: float
    end: float
    step: float


@dataclass(frozen=True)
class Action:
    key: str
    label: str
    primary: bool = False
    disabled: bool = False


@dataclass(frozen=True)
class Text:
    key: str
    html: Html


@dataclass(frozen=True)
class Group:
    """Fields side by side, or with `column`, one above the other."""

    key: str
    fields: Sequence["Field"]
    column: bool = False


@dataclass(frozen=True)
class Embedded:
    key: str
    component: Viewable


Field = Menu | Segments | Entry | Toggle | Slider | Action | Text | Group | Embedded

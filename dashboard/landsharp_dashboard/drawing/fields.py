"""Descriptions of controls, which a tab can make on any thread.

A `Form` keeps one Panel widget for each, and reports the user's changes by `key`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from landsharp_dashboard.drawing.markup import Html
from landsharp_dashboard.session.state import Changes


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
    groups: Mapping[str, str] = field(default_factory=dict)
    """The heading under which each value stands, if the menu has headings."""


@dataclass(frozen=True)
class Segments:
    """A row of buttons, of which one is pressed."""

    key: str
    value: str
    choices: Mapping[str, str]
    label: str = ""
    small: bool = False


@dataclass(frozen=True)
class Entry:
    """A text box. It reports its text on Enter, and when it loses the focus."""

    key: str
    label: str
    value: str
    hint: str = ""
    minor: bool = False
    live: bool = False
    """Report every keystroke instead."""
    submit: str = ""
    """A key that Enter reports too."""
    wanting: bool = False
    """Marked as waiting for the user."""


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
class Player:
    """Steps through `values`, by hand or by itself."""

    key: str
    value: str
    values: Sequence[str]


@dataclass(frozen=True)
class Action:
    """A button. A press reports its `changes`, or without any, its own key."""

    key: str
    label: str
    primary: bool = False
    disabled: bool = False
    changes: Changes | None = None
    style: str = ""
    """`link` for one that stands in a line of text, and `choice` for one of a list of answers."""
    help: str = ""


@dataclass(frozen=True)
class Upload:
    """A button that takes one small file, and reports its name and its bytes."""

    key: str
    label: str
    accept: str
    megabytes: int


@dataclass(frozen=True)
class Text:
    key: str
    html: Html


@dataclass(frozen=True)
class Column:
    """Of a `Table`."""

    name: str
    title: str
    help: str = ""
    spare: bool = False
    """Left out on a phone."""
    width: int = 0
    """In pixels. The columns without one share what is left."""
    reports: str = ""
    """The key that a click in this column reports, if not the table's own."""


@dataclass(frozen=True)
class Table:
    """A click reports the name of its row."""

    key: str
    columns: Sequence[Column]
    rows: Mapping[str, Sequence[str]]
    """The texts of each row, by its name."""


UNBOXED = "unboxed"
"""The style of a group whose fields are laid out as if they stood in its place."""


@dataclass(frozen=True)
class Group:
    """Fields side by side, or with `column`, one above the other."""

    key: str
    fields: Sequence["Field"]
    column: bool = False
    style: str = ""
    """A class of form.css."""


@dataclass(frozen=True)
class Fold:
    """Fields that wait behind a button."""

    key: str
    label: str
    fields: Sequence["Field"]


@dataclass(frozen=True)
class Embedded:
    """Anything that Panel can show. It is drawn anew only when it is another object."""

    key: str
    component: Any
    style: str = ""


Control = Menu | Segments | Entry | Toggle | Slider | Player | Action | Upload | Table
Field = Control | Text | Group | Fold | Embedded

"""Controls that follow a list of fields. They hold no state of their own."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import Children, JSComponent
from panel.viewable import Viewable

from landsharp_dashboard.components.assets import source
from landsharp_dashboard.components.fields import Embedded, Field, Group, Menu, Segments, Text


class Form:
    """Shows fields as the browser's own controls, which work by mouse, keyboard and touch.

    Parameters
    ----------
    report
        Gets a field's key and its new value as text, for the user's changes only.
    margin
        Around the form, in pixels, as Panel takes it.
    sidebar
        Whether the fields stand in several columns when a narrow page puts them above the maps.
    """

    def __init__(
        self, report: Callable[[str, str], None], margin: Any = 0, *, sidebar: bool = True
    ) -> None:
        self.layout = FormControls(
            report, sidebar=sidebar, sizing_mode="stretch_width", margin=margin
        )
        self._embedded: list[Viewable] = []

    def show(self, fields: Sequence[Field], essential: Sequence[str] = ()) -> None:
        """On a narrow page, fields whose key is not `essential` wait behind a button, if any is."""
        described = [self._described(field) for field in fields]
        with pn.io.hold():
            if len(self._embedded) > len(self.layout.embedded):
                self.layout.embedded = list(self._embedded)
            # The serial makes the browser put back a choice that the server has refused.
            serial = self.layout.form.get("serial", 0) + 1
            self.layout.form = {"fields": described, "essential": list(essential), "serial": serial}

    def _described(self, field: Field) -> dict[str, Any]:
        """The field as the plain data that `form.js` reads."""
        described = {"kind": type(field).__name__, **vars(field)}
        if isinstance(field, Menu):
            del described["needs"]
            described["choices"] = [_option(field, value) for value in field.choices]
        elif isinstance(field, Segments):
            described["choices"] = [list(choice) for choice in field.choices.items()]
        elif isinstance(field, Text):
            described["html"] = str(field.html)
        elif isinstance(field, Group):
            described["fields"] = [self._described(member) for member in field.fields]
        elif isinstance(field, Embedded):
            if field.component not in self._embedded:
                self._embedded.append(field.component)
            described["component"] = self._embedded.index(field.component)
        return described


def _option(field: Menu, value: str) -> list[Any]:
    """The value, its label, and whether it is disabled."""
    label, need = field.choices[value], field.needs.get(value)
    if need:
        return [value, f"{label} (needs {need})", True]
    return [value, label, False]


class FormControls(JSComponent):
    """What a `Form` puts on the page."""

    form = param.Dict(default={})
    embedded = Children()
    sidebar = param.Boolean(default=True)

    _esm = source("elements.js", "form.js")
    _stylesheets: ClassVar[list[str]] = [source("cards.css", "form.css")]

    def __init__(self, report: Callable[[str, str], None], **params: Any) -> None:
        self._report = report
        super().__init__(**params)

    def _handle_msg(self, changes: dict[str, str]) -> None:
        for key, value in changes.items():
            self._report(key, value)

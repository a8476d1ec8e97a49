"""A column of Panel widgets that follows a list of fields."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn

from landsharp_dashboard.components.boxes import box, together, words
from landsharp_dashboard.components.widgets import WIDGETS, Report, Widget, fits
from landsharp_dashboard.drawing.charts import Plot
from landsharp_dashboard.drawing.fields import UNBOXED, Action, Embedded, Field, Fold, Group, Text

MORE = "more-controls"
PRESSED_DATE = "day#chart"


class Form:
    """A widget lives for as long as its key is shown, so it keeps the focus and half-typed text.

    Parameters
    ----------
    report
        Gets a field's key and its new value, for the user's changes only.
    classes
        Of form.css, for the whole form.
    """

    def __init__(self, report: Report, classes: str = "") -> None:
        self.layout = box(f"form {classes}", css="form.css")
        self._report = report
        self._fields: Sequence[Field] = ()
        self._essential: Sequence[str] = ()
        self._unfolded: set[str] = set()
        self._widgets: dict[str, Widget] = {}
        self._views: dict[str, tuple[object, Any]] = {}
        self._used: set[str] = set()

    def show(self, fields: Sequence[Field], essential: Sequence[str] = ()) -> None:
        """On a narrow page, fields whose key is not `essential` wait behind a button, if any is."""
        self._fields, self._essential, self._used = fields, essential, set()
        shown, hidden = list(fields), MORE not in self._unfolded
        extra = {field.key for field in fields if essential and field.key not in essential}
        if extra:
            label = "More controls" if hidden else "Fewer controls"
            shown.append(Action(f"fold:{MORE}", label))
        with together(many_models=not self.layout.objects and bool(fields)):
            views = [self._view(field, hidden and field.key in extra) for field in shown]
            _fill(self.layout, views)
        self._widgets = {key: kept for key, kept in self._widgets.items() if key in self._used}
        self._views = {key: kept for key, kept in self._views.items() if key in self._used}

    def _heard(self, key: str, value: Any) -> None:
        if key.startswith("fold:"):
            self._unfolded ^= {key.removeprefix("fold:")}
            self.show(self._fields, self._essential)
        else:
            self._report(key, value)

    def _view(self, field: Field, extra: bool = False) -> Any:
        self._used.add(field.key)
        if isinstance(field, Fold):
            is_open = field.key in self._unfolded
            label = f"{'▾' if is_open else '▸'} {field.label}"
            opener = Action(f"fold:{field.key}", label, style="link")
            members = [opener, *field.fields] if is_open else [opener]
            field = Group(field.key, members, column=True, style="fold")
        classes = [type(field).__name__.lower(), *getattr(field, "style", "").split()]
        if isinstance(field, Text):
            view = self._kept(field.key, Text, lambda: words(""))
            view.object = str(field.html)
            classes += [] if field.html else ["empty"]
        elif isinstance(field, Group):
            view = self._kept(field.key, Group, lambda: box("", css="form.css"))
            classes += ["form"] if field.column else ["row"]
            within = extra and field.style == UNBOXED
            _fill(view, [self._view(member, within) for member in field.fields])
        elif isinstance(field, Embedded):
            shown = self._views.get(field.key, (None,))[0]
            same = isinstance(shown, Plot) and shown.follows(field.component)
            if isinstance(field.component, Plot):
                field.component.pressed = partial(self._report, PRESSED_DATE)
            view = self._kept(field.key, shown if same else field.component, lambda: _held(field))
        else:
            view = self._widget(field).view
        classes += [name for name in ("minor", "small") if getattr(field, name, False)]
        classes += ["extra"] if extra else []
        classes += ["more"] if field.key == f"fold:{MORE}" else []
        view.css_classes = classes
        return view

    def _widget(self, field: Any) -> Widget:
        widget = self._widgets.get(field.key)
        if widget and fits(widget, field):
            widget.follow(field)
        else:
            widget = self._widgets[field.key] = WIDGETS[type(field)](field, self._heard)
        return widget

    def _kept(self, key: str, identity: object, make: Any) -> Any:
        if key not in self._views or self._views[key][0] is not identity:
            self._views[key] = identity, make()
        return self._views[key][1]


def _held(field: Embedded) -> pn.Column:
    """In a column of its own, since the object may be the user's, whose looks are not ours."""
    if "upload" in field.style:
        return box("", field.component)
    sizing = "stretch_both" if "plot" in field.style else "stretch_width"
    view: Any = pn.panel(field.component)
    if view.sizing_mode is None and not (view.width or view.height):
        view.sizing_mode = sizing
    return box("", view, sizing_mode=sizing)


def _fill(column: pn.Column, views: list[Any]) -> None:
    if list(map(id, column.objects)) != list(map(id, views)):
        column.objects = views

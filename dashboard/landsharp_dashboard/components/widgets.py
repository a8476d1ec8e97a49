"""The Panel widget behind each kind of control, and how it follows its description."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas
import panel as pn
import panel_material_ui as pmui

from landsharp_dashboard.components.assets import source
from landsharp_dashboard.components.icons import UPWARDS
from landsharp_dashboard.drawing.fields import (
    Action,
    Control,
    Entry,
    Menu,
    Player,
    Segments,
    Slider,
    Table,
    Toggle,
    Upload,
)

Report = Callable[[str, Any], None]

PLAYING_INTERVAL_MS = 1000


class Widget:
    """Keeps `view` in line with its latest `field`, and reports what the user does to it."""

    view: Any

    def __init__(self, field: Any, report: Report) -> None:
        self.field, self._report, self._following = field, report, False
        self.view = self.make(margin=0, **self.settings())

    def make(self, **settings: Any) -> Any:
        raise NotImplementedError

    def settings(self) -> dict[str, Any]:
        """The widget's parameters for `field`."""
        raise NotImplementedError

    def follow(self, field: Any) -> None:
        """This also puts back a choice that the page has refused."""
        self.field, self._following = field, True
        try:
            wanted = self.settings().items()
            self.view.param.update({k: v for k, v in wanted if getattr(self.view, k) != v})
        finally:
            self._following = False

    def reporting(self, view: Any, name: str = "value", spell: Callable[[Any], Any] = str) -> Any:
        """`view`, now with the user's changes of one parameter reported."""

        def changed(event: Any) -> None:
            if not self._following and event.new is not None:
                self._report(self.field.key, spell(event.new))

        view.param.watch(changed, name)
        return view


class MenuWidget(Widget):
    def make(self, **settings: Any) -> Any:
        return self.reporting(pmui.Select(size="small", sizing_mode="stretch_width", **settings))

    def settings(self) -> dict[str, Any]:
        menu: Menu = self.field
        lacking = [value for value in menu.choices if menu.needs.get(value)]
        groups: dict[str, dict[str, str]] = {}
        for value, label in menu.choices.items():
            text = f"{label} (needs {menu.needs[value]})" if value in lacking else label
            groups.setdefault(menu.groups.get(value, ""), {})[text] = value
        listed = {"groups": groups} if menu.groups else {"options": groups.get("", {})}
        return {
            **listed,
            "label": menu.label,
            "value": menu.value,
            "disabled_options": [value for value in lacking if value != menu.value],
            "description": menu.help,
        }


class SegmentsWidget(Widget):
    def make(self, **settings: Any) -> Any:
        sx = {"& button": {"height": 24, "fontSize": 11.5}} if self.field.small else None
        view = pmui.RadioButtonGroup(sizing_mode="stretch_width", sx=sx, **settings)
        return self.reporting(view)

    def settings(self) -> dict[str, Any]:
        segments: Segments = self.field
        options = {label: value for value, label in segments.choices.items()}
        return {"options": options, "value": segments.value, "label": segments.label}


class EntryWidget(Widget):
    def make(self, **settings: Any) -> Any:
        view = pmui.TextInput(size="small", sizing_mode="stretch_width", **settings)
        view.param.watch(self._entered, "enter_pressed")
        if self.field.live and self.field.submit:
            view.param.watch(self._typed, "value_input")
        return self.reporting(view, "value_input" if self.field.live else "value")

    def _typed(self, event: Any) -> None:
        """The page has heard this text, so an empty one from it now means to clear the box."""
        self.field = replace(self.field, value=event.new)

    def _entered(self, event: Any) -> None:
        if self.field.submit:
            self._report(self.field.submit, self.view.value_input)

    def settings(self) -> dict[str, Any]:
        entry: Entry = self.field
        return {
            "label": entry.label,
            "placeholder": entry.hint,
            "error_state": entry.wanting,
            "value": entry.value,
        }

    def follow(self, field: Any) -> None:
        # What the user is typing stays, unless the page has another text than it had or heard.
        if field.value in (self.field.value, self.view.value_input):
            self.field = field
            self.view.param.update(
                label=field.label, placeholder=field.hint, error_state=field.wanting
            )
        else:
            # The text must change in the browser, though `value` knows nothing of typing.
            self._following = True
            self.view.value = self.view.value_input
            super().follow(field)


class ToggleWidget(Widget):
    def make(self, **settings: Any) -> Any:
        view = pmui.Switch(size="small", **settings)
        return self.reporting(view, spell=lambda on: str(on).lower())

    def settings(self) -> dict[str, Any]:
        toggle: Toggle = self.field
        return {"label": toggle.label, "value": toggle.value, "description": toggle.help}


class SliderWidget(Widget):
    def make(self, **settings: Any) -> Any:
        view = pmui.FloatSlider(size="small", sizing_mode="stretch_width", **settings)
        return self.reporting(view, "value_throttled", lambda value: f"{value:g}")

    def settings(self) -> dict[str, Any]:
        slider: Slider = self.field
        names = ("label", "start", "end", "step", "value")
        return {name: getattr(slider, name) for name in names} | {"format": "0[.][000]"}


class PlayerWidget(Widget):
    def make(self, **settings: Any) -> Any:
        view = pmui.DiscretePlayer(
            interval=PLAYING_INTERVAL_MS,
            loop_policy="once",
            show_loop_controls=False,
            show_value=False,
            visible_buttons=["previous", "play", "pause", "next"],
            size="small",
            width=150,
            # Its slider would space the dates evenly, and so disagree with the chart under it.
            sx={"& .MuiSlider-root": {"display": "none"}},
            **settings,
        )
        return self.reporting(view)

    def settings(self) -> dict[str, Any]:
        player: Player = self.field
        return {"options": list(player.values), "value": player.value}


class ActionWidget(Widget):
    def make(self, **settings: Any) -> Any:
        sx = {
            "link": {"padding": "0 5px", "fontSize": 12.5, "whiteSpace": "nowrap"},
            "choice": {"justifyContent": "start", "textAlign": "left", "color": "text.primary"},
        }.get(self.field.style.partition(" ")[0])
        sizing = "stretch_width" if self.field.style == "choice" else None
        return pmui.Button(on_click=self._pressed, sx=sx, sizing_mode=sizing, **settings)

    def _pressed(self, event: Any) -> None:
        action: Action = self.field
        if action.changes is None:
            self._report(action.key, "")
        else:
            self._report(CHANGES, action.changes)

    def settings(self) -> dict[str, Any]:
        action: Action = self.field
        plain = "text" if "link" in action.style else "outlined"
        return {
            "label": action.label,
            "variant": "contained" if action.primary else plain,
            "disabled": action.disabled,
            "description": action.help,
        }


CHANGES = "changes"
"""The key under which a button reports several changes at once."""


class UploadWidget(Widget):
    def make(self, **settings: Any) -> Any:
        view = pmui.FileInput(icon=UPWARDS, variant="outlined", **settings)
        return self.reporting(view, spell=lambda content: (view.filename, content))

    def settings(self) -> dict[str, Any]:
        upload: Upload = self.field
        return {
            "label": upload.label,
            "uploaded_label": upload.label,
            "accept": upload.accept,
            "max_file_size": upload.megabytes * 2**20,
        }


class TableWidget(Widget):
    def make(self, **settings: Any) -> Any:
        view = pn.widgets.Tabulator(
            show_index=False,
            disabled=True,
            selectable=False,
            sortable=False,
            layout="fit_columns",
            theme="simple",
            sizing_mode="stretch_width",
            stylesheets=[source("table.css")],
            **settings,
        )
        view.on_click(self._clicked)
        return view

    def _clicked(self, event: Any) -> None:
        table: Table = self.field
        column = next(column for column in table.columns if column.name == event.column)
        self._report(column.reports or table.key, list(table.rows)[event.row])

    def settings(self) -> dict[str, Any]:
        table: Table = self.field
        names = [column.name for column in table.columns]
        classes = [{"field": c.name, "cssClass": "spare"} for c in table.columns if c.spare]
        return {
            "value": pandas.DataFrame(list(table.rows.values()), columns=names),
            "titles": {column.name: column.title for column in table.columns},
            "widths": {column.name: column.width for column in table.columns if column.width},
            "header_tooltips": {c.name: c.help for c in table.columns if c.help},
            "configuration": {"columns": classes, "renderVertical": "basic"},
        }

    def follow(self, field: Any) -> None:
        changed, self.field = field != self.field, field
        if changed:
            self.view.value = self.settings()["value"]


WIDGETS: dict[type, type[Widget]] = {
    Menu: MenuWidget,
    Segments: SegmentsWidget,
    Entry: EntryWidget,
    Toggle: ToggleWidget,
    Slider: SliderWidget,
    Player: PlayerWidget,
    Action: ActionWidget,
    Upload: UploadWidget,
    Table: TableWidget,
}


def fits(widget: Widget, field: Control) -> bool:
    """Whether `widget` can follow `field`, or a new one must be made."""
    shown: Any = widget.field
    if isinstance(field, Menu) and isinstance(shown, Menu):
        return bool(field.groups) == bool(shown.groups)
    if isinstance(field, Table) and isinstance(shown, Table):
        return field.columns == shown.columns
    return type(shown) is type(field)

"""The dashboard as an object for notebooks, whose parameters are the keys of its address."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas
import panel as pn
import param
import xarray
from panel.custom import PyComponent

from landsharp import Pair, Series
from landsharp.errors import LandsharpError
from landsharp.methods import Method
from landsharp.views import CURVE_DAYS, MapLayer, layer_array
from landsharp_dashboard.components.boxes import with_widgets_script
from landsharp_dashboard.dialogs import export_contents, series_export
from landsharp_dashboard.page import assemble
from landsharp_dashboard.panel_repair import inline_stylesheets
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.running.warming import warm_up
from landsharp_dashboard.session.address import REPEATED, spell_value
from landsharp_dashboard.session.series_request import SeriesRequest
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import KEYS, Changes


class _CallableChoice(str):
    """The value of `show` or `scores`, which are keys of the address and also methods."""

    method: Any

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.method(*arguments, **options)


class Explorer(PyComponent):
    """What `explore` returns. Each key of the address is a parameter, such as `a` or `area`."""

    def __init__(self, session: Session, height: int) -> None:
        super().__init__(sizing_mode="stretch_width", height=height, margin=0)
        self._session = session
        self._page = assemble(session, sizing_mode="stretch_width", height=height)
        self._read_state()
        session.param.watch(self._read_state, "state")
        self.param.watch(self._write_state, list(KEYS))

    def __panel__(self) -> pn.viewable.Viewable:
        return with_widgets_script(self._page)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)
        if comm:
            inline_stylesheets(model)
        return model

    def images(self) -> dict[str, xarray.DataArray]:
        """The values behind each map in view, by its place: `a`, `b`, `left` and so on."""
        cells = self._session.screen_now().cells.items()
        return {place: layer_array(cell) for place, cell in cells if isinstance(cell, MapLayer)}

    def _scores(self) -> pandas.DataFrame:
        """The rows that Export saves: those of A and B, of the ranking, or of the fields."""
        session = self._session
        if session.shows_series:
            request = SeriesRequest.of(session.state, session.access)
            return series_export.table(request, f"{CURVE_DAYS}d")
        return pandas.DataFrame(export_contents.table(session.request_now())).set_index("method")

    def _read_state(self, *events: object) -> None:
        values = {key: getattr(self._session.state, key) for key in KEYS}
        values |= {key: value.spec for key, value in values.items() if isinstance(value, Method)}
        for key, method in (("show", self._serve), ("scores", self._scores)):
            values[key] = _CallableChoice(values[key])
            values[key].method = method
        self.param.update(values)

    def _serve(self, *arguments: Any, **options: Any) -> Any:
        return pn.viewable.Viewable.show(self, *arguments, **options)

    def _write_state(self, *events: param.parameterized.Event) -> None:
        state = self._session.state
        asked = as_changes({event.name: event.new for event in events})
        # The page's own changes come back here too, and ask for what is already so.
        changes = {k: v for k, v in asked.items() if v != as_changes({k: getattr(state, k)})[k]}
        try:
            if changes:
                _check(self._session, changes)
                self._session.change(changes)
        finally:
            self._read_state()


for _key in KEYS:
    Explorer.param.add_parameter(_key, param.Parameter(doc=f"The address's key `{_key}`."))


def explorer(
    given: Pair | Series | None,
    name: str,
    data_root: str | os.PathLike[str] | None,
    height: int,
    keys: Mapping[str, Any],
) -> Explorer:
    """`name` is that of the user's variable that holds `given`, for the exported code."""
    if given is not None and not isinstance(given, Pair | Series):
        raise LandsharpError(
            f"explore takes a pair or a series, not a {type(given).__name__}. Make one with "
            "landsharp.open_pair or landsharp.open_series."
        )
    root = Path(data_root or Path.cwd()).expanduser().resolve()
    if not root.is_dir():
        raise LandsharpError(f"{root} is not a folder. Give `data_root` one that exists.")
    # Inline, so that the notebook needs no internet.
    pn.extension("tabulator", inline=True)
    pair, series = (None, given) if isinstance(given, Series) else (given, None)
    site = Site(root, pair=pair, series=series, given_name=name, in_notebook=True)
    session, changes = Session(site, {}, own_address=False), as_changes(keys)
    _check(session, {key: text for key, text in changes.items() if key != "theme"})
    session.change({"tab": "time", **changes} if series or "series" in changes else changes)
    warm_up(site, serving=False)
    return Explorer(session, height)


def as_changes(values: Mapping[str, Any]) -> dict[str, list[str]]:
    """Python's values as the texts of the address."""

    def texts(key: str, value: Any) -> list[str]:
        if value is None:
            return []
        if isinstance(value, str | os.PathLike):
            return [os.fspath(value)]
        if key in REPEATED:
            return [os.fspath(name) for name in value]
        if isinstance(value, list | tuple):
            return [",".join(part if isinstance(part, str) else f"{part:.12g}" for part in value)]
        return [str(text) for text in spell_value(key, value)]

    return {key: texts(key, value) for key, value in values.items()}


def _check(session: Session, changes: Changes) -> None:
    if problems := session.state.updated(changes)[1]:
        raise LandsharpError(" ".join(problems))

"""Repairs to faults of Panel 1.9, which show on a busy server, a slow network or in a notebook."""

import warnings
from typing import Any

import panel as pn
from bokeh.model import Model
from bokeh.models.ui.ui_element import UIElement
from bokeh.util.warnings import BokehUserWarning
from panel.io import document
from panel.io.notebook import patch_inline_stylesheets
from panel.io.resources import LOCAL_DIST
from panel.models import ReactComponent


def use_own_stylesheets() -> None:
    """Keep the current page from asking the internet for Panel's stylesheets.

    A session is dropped if its browser takes over 15 seconds to connect, and is then made anew.
    Panel points only the first at the server's own files.
    """
    variables = getattr(pn.state.curdoc, "_template_variables", None)
    if variables is not None:
        local = f"{pn.state.rel_path}/{LOCAL_DIST}" if pn.state.rel_path else LOCAL_DIST
        variables.setdefault("dist_url", local)


class OwnStylesOnly:
    """A first base class for components that use none of Panel's linked stylesheets.

    Panel links four to each component, in a notebook from the internet. An HTML pane would also get
    them anew with every text, and the browser would then restyle it.
    """

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties: dict[str, Any] = super()._process_param_change(params)  # type: ignore[misc]
        if sheets := properties.get("stylesheets"):
            properties["stylesheets"] = [sheet for sheet in sheets if isinstance(sheet, str)]
        return properties


def inline_stylesheets(model: Model) -> None:
    """Put Panel's stylesheets into a new model, since a notebook would ask the internet."""
    for part in model.references():
        if isinstance(part, UIElement):
            patch_inline_stylesheets(part)


def fit_for_a_notebook(model: Model) -> None:
    """Put the stylesheets into a new model, and take the Material widgets' script out of it.

    Panel sends the same 1.4 MB script with every widget. The browser needs it once, from a widget
    that stands before the page.
    """
    inline_stylesheets(model)
    for part in model.references():
        if isinstance(part, ReactComponent) and part.bundle not in (None, "url"):
            part.update(esm="")


def allow_known_models() -> None:
    """Keep a harmless warning out of the log.

    With its first event from a model that was added to the page, Bokeh's browser side sends all of
    that model back. The server rightly takes its own, but warns.
    """
    warnings.filterwarnings("ignore", "reference already known", BokehUserWarning)


def send_every_update() -> None:
    """Keep Panel from leaving a page's last update unsent.

    While the socket is busy, Panel queues messages, sets a flag and starts a task to send them. If
    an earlier such task ends just then, it clears the flag, and the new one sends nothing.
    """
    panel: Any = document
    names = ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")
    if not all(hasattr(panel, name) for name in names):
        return
    dispatch = panel._dispatch_msgs
    if dispatch.__module__ == __name__:
        return

    async def dispatch_all(page: Any, *more: Any, **options: Any) -> None:
        if page in panel._WRITE_MSGS:
            panel._WRITE_BLOCK[page] = True
        await dispatch(page, *more, **options)

    panel._dispatch_msgs = dispatch_all

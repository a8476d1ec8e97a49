"""Keeps the maps inside it on one area with square pixels, which Bokeh's ranges cannot do."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import Child, JSComponent

from landsharp_dashboard.components.assets import source
from landsharp_dashboard.panel_repair import OwnStylesOnly


class Navigator(OwnStylesOnly, JSComponent):
    """`heard` gets the maps' `size` and the count of the user's `moves`, with what the user did.

    That is an `area` moved to, `points` clicked or dragged between, a `key`, or where the
    `pointer` is. The first message comes when the page is drawn, and can be changed.
    """

    content = Child()
    screen = param.Dict(default={}, doc="Its serial, query, area and extent, and the moves it saw.")
    busy = param.Boolean(default=False)
    tracing = param.Boolean(default=False, doc="Whether a drag draws a line, and does not pan.")

    _esm = source("navigator.js")
    _stylesheets: ClassVar[list[str]] = [source("navigator.css")]

    def __init__(self, heard: Callable[[dict[str, Any]], None], **params: Any) -> None:
        self._heard = heard
        super().__init__(margin=0, **params)

    def read_out(self, texts: list[str]) -> None:
        """Show one text on each map, until the pointer leaves."""
        self._send_msg(texts)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._heard(message)

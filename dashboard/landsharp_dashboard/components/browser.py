"""The root of the page, and what only the browser can do: its history, and saving files."""

import asyncio
from collections.abc import AsyncIterator, Callable
from typing import Any, BinaryIO, ClassVar
from urllib.parse import parse_qsl

import param
from panel.custom import Child, JSComponent

from landsharp.errors import LandsharpError
from landsharp_dashboard.components.assets import source
from landsharp_dashboard.panel_repair import OwnStylesOnly

PIECE = 4 * 2**20
PATIENCE_SECONDS = 120
PASSING_KEYS = ("area", "series_area", "day")
"""Panning, zooming and playing change these all the time, so they add no step for Back."""


class Browser(OwnStylesOnly, JSComponent):
    """Calls `went_to` with the query that Back or Forward has led to."""

    content = Child()
    address = param.String(doc="The query that the browser's address follows, unless empty.")
    theme_config = param.Dict(doc="The Material widgets look for this in all their ancestors.")

    _esm = source("figure.js", "browser.js")
    _stylesheets: ClassVar[list[str]] = [source("browser.css")]

    def __init__(self, went_to: Callable[[str], None], **params: Any) -> None:
        self._went_to, self._received = went_to, asyncio.Event()
        self._lasting: list[tuple[str, str]] | None = None
        super().__init__(margin=0, **params)

    @param.depends("address", watch=True)
    def _follow_address(self) -> None:
        # The first address only spells out the one that the user came by, as does that after Back.
        lasting = [pair for pair in parse_qsl(self.address) if pair[0] not in PASSING_KEYS]
        step, self._lasting = self._lasting not in (None, lasting), lasting
        if self.address:
            self._send_msg({"query": self.address, "step": step})

    def save_file(self, name: str, data: bytes) -> None:
        """Save a small file."""
        self._send_msg({"piece": data, "first": True, "name": name})

    async def stream(self, name: str, file: BinaryIO) -> AsyncIterator[int]:
        """Save a file in pieces, since Panel's own download holds all of one in memory.

        Yields the bytes sent so far. Nothing is saved unless the loop runs to its end.
        """
        sent = 0
        while piece := await asyncio.to_thread(file.read, PIECE):
            self._received.clear()
            self._send_msg({"piece": piece, "first": sent == 0})
            try:
                await asyncio.wait_for(self._received.wait(), PATIENCE_SECONDS)
            except TimeoutError as error:
                raise LandsharpError("The browser stopped taking the file. Try again.") from error
            sent += len(piece)
            yield sent
        self._send_msg({"name": name})

    def save_figure(self, name: str, credit: str) -> None:
        """Save what the board shows as a PNG, with `credit` under it."""
        self._send_msg({"name": name, "credit": credit})

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "went_to" in message:
            self._lasting = None
            self._went_to(str(message["went_to"]))
        else:
            self._received.set()

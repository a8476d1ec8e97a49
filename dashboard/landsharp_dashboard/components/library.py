"""The two parts of the scene library that are no plain widgets: its cards, and its uploads."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ClassVar

import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from landsharp.errors import LandsharpError
from landsharp.views import Array
from landsharp_dashboard.components.assets import source
from landsharp_dashboard.components.icons import UPWARDS
from landsharp_dashboard.components.widgets import Report
from landsharp_dashboard.drawing.pictures import data_url
from landsharp_dashboard.panel_repair import OwnStylesOnly
from landsharp_dashboard.session.uploads import Uploads


class Gallery(OwnStylesOnly, JSComponent):
    """Hundreds of cards, which as widgets would take seconds. A click reports its `data-set`.

    An `img` whose `data-key` is in `thumbnails` is filled when the browser asks.
    """

    shelves = param.String(doc="Made by `markup.tag`, which escapes all text.")

    _esm = source("library.js")
    _stylesheets: ClassVar[list[str]] = [source("text.css", "library.css")]

    def __init__(self, report: Report) -> None:
        self._report = report
        self.thumbnails: dict[str, Array] = {}
        super().__init__(sizing_mode="stretch_width", margin=0)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "thumbnails" not in message:
            for key, value in message.items():
                self._report(key, value)
            return
        wanted = {k: self.thumbnails[k] for k in message["thumbnails"] if k in self.thumbnails}

        async def send() -> None:
            urls = await asyncio.to_thread(
                lambda: {k: data_url(v, "webp") for k, v in wanted.items()}
            )
            self._send_msg(urls)

        param.parameterized.async_executor(send)


class Uploader(pmui.FileInput):
    """Writes each piece to disk as it comes, where a `FileInput` would keep gigabytes in memory.

    A complete upload is reported as `dropped` with its name, and one that stopped as `failed` with
    the reason.
    """

    def __init__(self, uploads: Uploads, report: Report) -> None:
        super().__init__(
            label="Upload files",
            uploaded_label="Upload files",
            multiple=True,
            icon=UPWARDS,
            variant="outlined",
            chunk_size=2 * 2**20,
            max_file_size=max(uploads.megabytes, 1) * 2**20,
            css_classes=["uploader"],
            margin=0,
        )
        self._uploads, self._report = uploads, report
        self._problem: LandsharpError | None = None
        # One thread, so that the pieces are written in their order.
        self._writer = ThreadPoolExecutor(1, "landsharp-upload")

    def _handle_msg(self, message: dict[str, Any]) -> None:
        status = message["status"]
        if status == "initializing":
            self._writer.submit(self._begin)
        elif status == "upload_event":
            name, piece = str(message["name"]), bytes(message["data"])
            self._writer.submit(self._step, lambda: self._uploads.append(name, piece))
        elif status == "finished":
            ended = self._writer.submit(lambda: (self._problem, self._uploads.last()))

            async def finish() -> None:
                problem, name = await asyncio.wrap_future(ended)
                self._send_msg({"status": "finished"})
                self._report(*(("failed", str(problem)) if problem else ("dropped", name)))

            param.parameterized.async_executor(finish)
        else:
            advice = "Crop the scene, or put it in the server's data folder."
            self._report("failed", f"{message.get('error', 'The upload stopped')}. {advice}")

    def _begin(self) -> None:
        self._problem = None
        self._step(lambda: self._uploads.begin(0))

    def _step(self, work: Callable[[], None]) -> None:
        if self._problem is None:
            try:
                work()
            except LandsharpError as error:
                self._problem = error

"""The Export dialog: files, a link, and the code that reproduces the view."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from landsharp import __version__
from landsharp.errors import collect_warnings
from landsharp.views import describe, export_plan, to_csv, write_export
from landsharp_dashboard.components.fields import Action, Field, Group, Menu, Text
from landsharp_dashboard.components.saver import Saver
from landsharp_dashboard.dialogs import export_contents
from landsharp_dashboard.dialogs.dialog import Dialog
from landsharp_dashboard.drawing.markup import Html, joined, tag
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.site import GIVEN
from landsharp_dashboard.session.uploads import UPLOAD

# Exports queue here, so that a class's downloads cannot take the threads that draw its views.
_WRITERS = ThreadPoolExecutor(2, "landsharp-export")
EXTENTS = {"view": "The area in view", "scene": "The whole scene"}
PRODUCT_NOTE = "Float32 at full resolution, whatever the test: the bands, or the index in view."


class Cancelled(Exception):
    """Raised in the writer's progress callback, which stops it."""


class ExportDialog(Dialog):
    """It exports what the last request showed. `progress` is set while a GeoTIFF is on its way."""

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__(session, "Export")
        self.saver, self.code = saver, Html()
        self.choices = {"side": "b", "extent": "view"}
        self.progress: tuple[str, float] | None = None
        self.cancelled = False

    def open(self) -> None:
        self.code = Html()
        super().open()
        self.handle("side", self.choices["side"])

    def fields(self) -> list[Field]:
        state, busy = self.session.state, self.progress is not None
        sides = {side: f"{side.upper()}: {describe(getattr(state, side))}" for side in "ab"}
        bar = self.progress and tag("p", self.progress[0], tag("progress", value=self.progress[1]))
        files: list[Field] = [
            Text("product", joined(tag("p.heading", "GeoTIFF"), tag("p.muted", PRODUCT_NOTE))),
            Menu("side", "Method", self.choices["side"], sides),
            Menu("extent", "Extent", self.choices["extent"], EXTENTS),
            Group(
                "writing",
                [
                    Action("geotiff", "Download GeoTIFF", True, busy),
                    Action("cancel", "Cancel", disabled=not busy),
                ],
            ),
            Text("progress", joined(bar)),
            Text("screen", tag("h4", "What is on the screen")),
            Group("small", [Action("csv", "Metrics as CSV"), Action("png", "Figure as PNG")]),
            self.status_field(),
        ]
        return [Group("columns", [Group("files", files, column=True), Text("code", self.code)])]

    def handle(self, key: str, value: str) -> None:
        request = self.session.request
        if request is None:
            self.say("No scene is open yet. Try again in a moment.")
        elif key in self.choices:
            self.choices[key] = value
            self.start(lambda: self._write_code(request))
        elif key == "cancel":
            self.cancelled = True
        elif key == "png":
            scenes = [scene.title for scene in (request.pair.landsat, *request.pair.sentinel2)]
            credit = f"{request.state.scene}: {' with '.join(scenes)}. Landsharp {__version__}."
            self.session.board.save_figure(f"landsharp-{request.state.tab}.png", credit)
        elif key == "csv":
            self.start(lambda: self._save_table(request))
        elif key == "geotiff" and self.progress is None:
            self.progress, self.cancelled = ("Fitting…", 0), False
            self.start(lambda: self._save_product(request))

    async def _write_code(self, request: Request) -> None:
        with collect_warnings():
            self.code = await asyncio.to_thread(self._code, request)
        self.say(self.status, failed=self.failed)

    def _code(self, request: Request) -> Html:
        state, recipe = request.state, export_contents.recipe(request, self.choices["side"])
        parts: list[Html] = []
        if self.session.own_address:
            parts.append(_snippet("Link to this view", "", data_query=state.query()))
        parts.append(_snippet("Python", recipe.python()))
        if state.scene != GIVEN:
            parts.append(_snippet("Command line", recipe.commands()))
        notes = ["Paths are relative to the data folder. The last line writes the whole scene."]
        partners = (*state.sentinel2, *state.pan, *state.adjacent, *state.reference)
        if any(name.startswith(UPLOAD) for name in (state.scene, state.later, *partners)):
            notes.append("Uploads are yours alone, so the link will not open them again.")
        if export_contents.comparison_in_view(request).viewport.overview:
            notes.append("The page scores a sample of this area. The code scores all of it.")
        return joined(parts, tag("p.small.muted", " ".join(notes)))

    async def _save_table(self, request: Request) -> None:
        with collect_warnings():
            rows = await asyncio.to_thread(export_contents.table, request)
        self.saver.hand_over("landsharp-metrics.csv", to_csv(rows).encode())

    async def _save_product(self, request: Request) -> None:
        side, whole = self.choices["side"], self.choices["extent"] == "scene"
        name, status = f"landsharp-{getattr(request.state, side).name}.tif", "Cancelled."
        folder = TemporaryDirectory(prefix="landsharp-export-")
        try:
            with suppress(Cancelled):
                status = await self._write_and_send(request, side, whole, Path(folder.name, name))
        finally:
            # Deleting gigabytes on the event loop would hold up every other user.
            await asyncio.to_thread(folder.cleanup)
            self.progress = None
        self.say(status)

    async def _write_and_send(self, request: Request, side: str, whole: bool, path: Path) -> str:
        """Keeps the progress bar moving, and returns what to tell the user at the end."""
        writing = asyncio.wrap_future(_WRITERS.submit(self._write, request, side, whole, path))
        while not writing.done():
            self.say("")
            await asyncio.wait([writing], timeout=0.3)
        warnings, size = writing.result(), path.stat().st_size
        with path.open("rb") as file:
            async for sent in self.saver.stream(path.name, file):
                self._advance("Sending", sent, size)
                self.say("")
        return " ".join([f"Saved {path.name} ({size / 1e6:,.1f} MB).", *warnings])

    def _write(self, request: Request, side: str, whole: bool, path: Path) -> list[str]:
        def progress(done: int, total: int) -> None:
            self._advance("Fusing", done, total)

        with collect_warnings() as warnings:
            progress(0, 1)
            comparison = export_contents.comparison_in_view(request)
            plan = export_plan(comparison, getattr(request.state, side), whole=whole)
            write_export(plan, path, progress)
        return warnings

    def _advance(self, stage: str, done: int, total: int) -> None:
        if self.cancelled or self.session.closed:
            raise Cancelled
        self.progress = f"{stage}: {done / total:.0%}", done / total


def _snippet(title: str, text: str, **attributes: object) -> Html:
    copy = tag("button", "Copy", type="button", aria_label=f"Copy: {title}")
    code = tag("pre", text, aria_label=title, **attributes)
    return joined(tag("p.heading", title), tag("div.snippet", code, copy), tag("p"))

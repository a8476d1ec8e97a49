"""The Export dialog: files, a link, and the code that reproduces the view."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import panel as pn

from landsharp import __version__
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.views import Progress, describe, to_csv, write_export
from landsharp_dashboard.components.browser import Browser
from landsharp_dashboard.dialogs import export_contents, series_export
from landsharp_dashboard.dialogs.dialog import Dialog
from landsharp_dashboard.drawing.fields import Action, Field, Group, Menu, Text
from landsharp_dashboard.drawing.markup import Html, joined, tag
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.series_request import SeriesRequest
from landsharp_dashboard.session.wording import folded

# Exports queue here, so that a class's downloads cannot take the threads that draw its views.
_WRITERS = ThreadPoolExecutor(2, "landsharp-export")
EXTENTS = {"view": "The area in view", "scene": "The whole scene"}
PARTNERS = {"all": "All, with the withheld one", "tested": "Only those that the test used"}
DATES = {
    "10d": "Estimates every 10 days",
    "5d": "Estimates every 5 days",
    "month": "Estimates every month",
    "observed": "The observed days, with their gaps",
}
PRODUCT_NOTE = "Float32 at full resolution, whatever the test: the bands, or the index in view."
CUBE_NOTE = (
    "The index of the curve, or else the bands. The table has a row for each field and date."
)

Writing = Callable[[Path, Progress], None]


class Cancelled(Exception):
    """Raised in the writer's progress callback, which stops it."""


class ExportDialog(Dialog):
    """It exports what the page shows. `progress` is set while a large file is on its way."""

    def __init__(self, session: Session, browser: Browser) -> None:
        super().__init__(session, "Export")
        self.browser, self.code = browser, Html()
        self.choices = {"side": "b", "extent": "view", "partners": "all", "dates": "10d"}
        self.progress: tuple[str, float] | None = None
        self.cancelled = False

    def open(self) -> None:
        self.code = Html()
        super().open()
        self.start(self._write_code)

    def fields(self) -> list[Field]:
        of_series, busy = self.session.shows_series, self.progress is not None
        bar = self.progress and tag("p", self.progress[0], tag("progress", value=self.progress[1]))
        large = [
            Action("large", "Download the cube" if of_series else "Download GeoTIFF", True, busy)
        ]
        large += [Action("cancel", "Cancel")] if busy else []
        choices, small = self._series_fields() if of_series else self._pair_fields()
        files: list[Field] = [
            *choices,
            Group("writing", large),
            Text("progress", joined(bar)),
            Text("screen", tag("p.heading", "What is on the screen")),
            Group("small", [*small, Action("png", "Figure as PNG")]),
            self.status_field(),
        ]
        return [
            Group(
                "columns", [Group("files", files, True), Text("code", self.code)], style="columns"
            )
        ]

    def _pair_fields(self) -> tuple[list[Field], list[Field]]:
        state = self.session.state
        sides = {side: f"{side.upper()}: {describe(getattr(state, side))}" for side in "ab"}
        choices: list[Field] = [
            Text("product", joined(tag("p.heading", "GeoTIFF"), tag("p.muted", PRODUCT_NOTE))),
            Menu("side", "Method to export", self.choices["side"], sides),
            Menu("extent", "Extent", self.choices["extent"], EXTENTS),
        ]
        if export_contents.has_withheld_date(state):
            choices.append(Menu("partners", "Sentinel-2 dates", self.choices["partners"], PARTNERS))
        return choices, [Action("csv", "Metrics as CSV")]

    def _series_fields(self) -> tuple[list[Field], list[Field]]:
        state = self.session.state
        choices: list[Field] = [
            Text("product", joined(tag("p.heading", "Cube (NetCDF)"), tag("p.muted", CUBE_NOTE))),
            Menu("dates", "Dates", self.choices["dates"], DATES),
        ]
        small: list[Field] = [Action("table", "Table as CSV")]
        if state.pixel or not (state.field or state.region):
            small.append(Action("pixel", "The pixel's looks as CSV"))
        if state.field:
            small.append(Action("fields", "Fields as GeoJSON"))
        return choices, small

    def handle(self, key: str, value: str) -> None:
        if key in self.choices:
            self.choices[key] = value
            self.start(self._write_code)
        elif key == "cancel":
            self.cancelled = True
        elif key == "png":
            self.start(self._save_figure)
        elif key != "large":
            self.start(partial(self._save_text, key))
        elif self.progress is None:
            self.progress, self.cancelled = ("Fitting…", 0), False
            self.start(self._save_large)

    @property
    def _request(self) -> Request:
        if self.session.request is None:
            raise LandsharpError("No scene is open yet. Try again in a moment.")
        return self.session.request

    @property
    def _every(self) -> str | None:
        return None if self.choices["dates"] == "observed" else self.choices["dates"]

    def _series(self) -> SeriesRequest:
        return SeriesRequest.of(self.session.state, self.session.access)

    async def _write_code(self) -> None:
        location = pn.state.location if self.session.own_address else None
        link = f"{location.href.partition('?')[0]}?{self.session.address}" if location else ""
        with collect_warnings():
            self.code = await asyncio.to_thread(self._code, link)
        self.say(self.status, failed=self.failed)

    def _code(self, link: str) -> Html:
        session, site = self.session, self.session.site
        if session.shows_series:
            series = self._series()
            python = series_export.python(series, self._every, site)
            commands, notes = series_export.commands(series, self._every, site), []
            if session.state.field:
                notes.append("Save the fields as GeoJSON first.")
        else:
            all_dates = self.choices["partners"] == "all"
            recipe = export_contents.recipe(self._request, self.choices["side"], all_dates)
            python, commands = recipe.python(), recipe.commands()
            notes = export_contents.notes(self._request)
        if link and "upload:" in link:
            notes.append("Uploads are yours alone, so the link will not open them again.")
        texts = {"Link to this view": link, "Python": python, "Command line": commands}
        snippets = (_snippet(title, text) for title, text in texts.items() if text)
        words = " ".join(["Paths are relative to the data folder.", *notes])
        return joined(snippets, tag("p.small.muted", words))

    async def _save_figure(self) -> None:
        state, subject = self.session.state, ", ".join(self.session.state.series[:3]) or "A series"
        if not self.session.shows_series:
            pair = self._request.pair
            titles = [scene.title for scene in (pair.landsat, *pair.sentinel2)]
            subject = f"{state.scene}: {' with '.join(titles)}"
        self.browser.save_figure(
            f"landsharp-{state.tab}.png", f"{subject}. Landsharp {__version__}."
        )

    async def _save_text(self, kind: str) -> None:
        with collect_warnings():
            name, text = await asyncio.to_thread(self._text, kind)
        self.browser.save_file(name, text.encode())

    def _text(self, kind: str) -> tuple[str, str]:
        if kind == "csv":
            return "landsharp-metrics.csv", to_csv(export_contents.table(self._request))
        series = self._series()
        if kind == "pixel":
            return f"landsharp-{series.quantity}-series.csv", series_export.pixel_csv(series)
        if kind == "fields":
            return series_export.FIELDS_FILE, series.fields.geojson()
        return "landsharp-fields.csv", series_export.table_csv(series, self._every)

    def _large_file(self) -> tuple[str, Writing]:
        """With the choices as they stand now, however long it waits for its turn."""
        if self.session.shows_series:
            series = partial(SeriesRequest.of, self.session.state, self.session.access)
            every = self._every
            return "landsharp-cube.nc", lambda *to: series_export.write_cube(series(), every, *to)
        request, side = self._request, self.choices["side"]
        whole, all_dates = self.choices["extent"] == "scene", self.choices["partners"] == "all"
        plan = partial(export_contents.product, request, side, whole=whole, all_dates=all_dates)
        return f"landsharp-{getattr(request.state, side).name}.tif", lambda *to: write_export(
            plan(), *to
        )

    async def _save_large(self) -> None:
        status, folder = "Cancelled.", TemporaryDirectory(prefix="landsharp-export-")
        try:
            name, write = self._large_file()
            with suppress(Cancelled):
                status = await self._write_and_send(write, Path(folder.name, name))
        finally:
            # Deleting gigabytes on the event loop would hold up every other user.
            await asyncio.to_thread(folder.cleanup)
            self.progress = None
        self.say(status)

    async def _write_and_send(self, write: Writing, path: Path) -> str:
        """Keeps the progress bar moving, and returns what to tell the user at the end."""
        writing = asyncio.wrap_future(_WRITERS.submit(self._write, write, path))
        while not writing.done():
            self.say("")
            await asyncio.wait([writing], timeout=0.3)
        warnings, size = writing.result(), path.stat().st_size
        with path.open("rb") as file:
            async for sent in self.browser.stream(path.name, file):
                self._advance("Sending", sent, size)
                self.say("")
        return " ".join([f"Saved {path.name} ({size / 1e6:,.1f} MB).", *folded(warnings)])

    def _write(self, write: Writing, path: Path) -> list[str]:
        with collect_warnings() as warnings:
            self._advance("Fusing", 0, 1)
            write(path, partial(self._advance, "Fusing"))
        return warnings

    def _advance(self, stage: str, done: int, total: int) -> None:
        if self.cancelled or self.session.closed:
            raise Cancelled
        self.progress = f"{stage}: {done / total:.0%}", done / total


def _snippet(title: str, text: str) -> Html:
    copy = tag("button", "Copy", type="button", aria_label=f"Copy: {title}")
    code = tag("pre", text, aria_label=title)
    return joined(tag("p.heading", title), tag("div.snippet", code, copy), tag("p"))

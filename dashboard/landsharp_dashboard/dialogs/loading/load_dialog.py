"""What each click in the library does. The page changes only once the chosen scenes have opened."""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import Any

from landsharp import samples
from landsharp.discovery.catalogue import Candidate
from landsharp.discovery.library import Contents, Library
from landsharp.errors import LandsharpError
from landsharp.readers import Identity, Product
from landsharp_dashboard.components.library import Gallery, Uploader
from landsharp_dashboard.components.widgets import CHANGES
from landsharp_dashboard.dialogs.dialog import Dialog
from landsharp_dashboard.dialogs.loading import reading, selection_panel
from landsharp_dashboard.dialogs.loading.cards import Cards
from landsharp_dashboard.dialogs.loading.selection import Selection, keyed, name_in
from landsharp_dashboard.dialogs.loading.shelves import Shelves
from landsharp_dashboard.drawing.fields import Embedded, Entry, Field, Group
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.session.answers import QUESTIONS, AnswerNeeded
from landsharp_dashboard.session.site import GIVEN
from landsharp_dashboard.session.state import OF_THE_SERIES, Changes, State

REFRESH_SECONDS = 0.4


class LoadDialog(Dialog):
    """`handle` runs on the event loop. Whatever reads files or draws cards goes to a thread."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Load scenes")
        self.access, self.library = session.access, session.site.library
        self.view = Gallery(self.handle)
        self.uploader = Uploader(self.access.uploads, self.handle)
        self.cards = Cards(self.access.name_of, self.view.thumbnails)
        self.shelves = Shelves(self.access, Contents(), [])
        self.selection = Selection()
        self._drops: list[Contents] = []
        self._candidates: Sequence[Candidate] = ()
        self._on_the_page: list[Field] = []
        self._typed, self._query, self._unfolded = "", "", set[str]()
        self._wants_series = self._watching = self._outdated = False
        self._latest_load = object()
        session.on_refusal = self._refused

    def fields(self) -> list[Field]:
        tools: list[Field] = [Entry("filter", "Filter by name or date", self._query, live=True)]
        if self.access.uploads.megabytes:
            tools.append(Embedded("upload", self.uploader, "upload"))
        listing: list[Field] = [
            Group("tools", tools, style="spread"),
            Embedded("gallery", self.view),
        ]
        shelves = Group("shelves", listing, column=True, style="shelves")
        style = "selection in-use" if self.selection.scenes or self.status else "selection"
        selection = Group("selection", self._selection_fields(), column=True, style=style)
        return [Group("library", [shelves, selection], style="library")]

    def open(self) -> None:
        super().open()
        self.handle("scan", "")
        self.start(self._describe_page)

    def handle(self, key: str, value: Any) -> None:
        if key == CHANGES:
            for change in value.items():
                self.handle(*change)
            return
        if key == "typed":
            self._typed = value
            return
        if key in QUESTIONS:
            self.selection.answers[key] = str(value)
            return
        if key in ("open", "load", "series", "find", "path", "dropped"):
            self.start(partial(self._work, key, value))
            return
        if key == "failed":
            self.say(value, failed=True)
            return
        if key == "scan":
            self.library.scan_in_background()
        elif key == "filter":
            self._query = str(value)
        elif key == "unfold":
            self._unfolded ^= {value}
        else:
            self._edit_selection(key, value)
        self._refresh_shelves()

    def _edit_selection(self, key: str, value: Any) -> None:
        if key == "toggle":
            self._toggle(value)
        elif key == "suggested":
            self.selection.answers[value] = self.selection.asked.get(value, "")
        elif key.startswith("role."):
            self.selection.set_role(key.removeprefix("role."), value)
        elif key == "edit" and self.session.request:
            self._select(Selection.of(self.session.request.state, self.shelves.by_key))
        elif key == "clear":
            self._select(Selection())
        self.say("")

    def _select(self, selection: Selection, *, as_series: bool = False) -> None:
        self.selection, self._wants_series, self._candidates = selection, as_series, ()

    def _toggle(self, name: str) -> None:
        if name in self.selection.scenes:
            self.selection.remove(name)
            if not self.selection.scenes:
                self._select(Selection())
            return
        found = {item.href: item.date for item in self._candidates}
        if name in found:
            self.selection.add(name, Product(name, Identity("sentinel-2", date=found[name])))
        elif scene := self.shelves.by_key.get(name):
            self._add(name, scene)

    def _add(self, name: str, scene: Product) -> None:
        """With the product that has its PAN, if it needs one."""
        self.selection.add(name, scene)
        for pan in self.shelves.pans_for(scene):
            self.selection.add(self.access.name_of(pan.source), pan)

    async def _work(self, key: str, value: Any) -> None:
        """The actions that read files or the catalogue."""
        try:
            if key == "open":
                await self._open(value)
            elif key in ("load", "series"):
                self._wants_series = key == "series"
                await self._load(self.selection, as_series=self._wants_series)
            elif key == "find":
                await self._find_partners()
            elif key == "path":
                await self._add_path(self._typed.strip())
            else:
                await self._add_drop(value)
        except AnswerNeeded as question:
            self._ask(question)
        finally:
            self._refresh_shelves()

    async def _open(self, changes: Changes) -> None:
        """A card's scenes. If they do not open, they stay selected, so that the user can help."""
        state, _ = State("").updated(changes)
        selection = Selection.of(state, self.shelves.by_key)
        for name in state.series:
            selection.add(name, self.shelves.by_key.get(name, Product(name)))
        try:
            await self._load(selection, as_series=bool(state.series))
        except LandsharpError:
            self._select(selection, as_series=bool(state.series))
            raise

    async def _load(self, selection: Selection, *, as_series: bool) -> None:
        wanted = selection.as_series() if as_series else selection.as_pair()
        changes = reading.completed(wanted, self.session.state)
        if self.session.state.lesson:  # Its choice of map was for the lesson's own scene.
            changes = {"lesson": "", "guess": "", "map": State.map, **changes}
        state, _ = self.session.state.updated(changes)
        inside = (self.shelves.within(name_in(key)).items() for key in selection.scenes)
        unclear = {
            name_in(k): scene for found in inside for k, scene in found if scene.preview.needs
        }
        this_load = self._latest_load = object()
        self.say("Opening the series…" if as_series else "Opening and registering…")
        try:
            await asyncio.to_thread(reading.check, self.access, state, as_series, unclear)
        except LandsharpError:
            if this_load is self._latest_load:
                raise
        # Of two clicks, the later one counts, whichever is ready first.
        if this_load is self._latest_load and not self.session.closed:
            self.session.change(changes, chosen=False)
            self._select(Selection())
            self._on_the_page = []
            self.say("")
            self.window.open = False

    async def _find_partners(self) -> None:
        state, _ = State("").updated(self.selection.as_pair())
        self.say(f"Searching {self.session.site.catalogue}…")
        self._candidates = await asyncio.to_thread(reading.partners, self.access, state.sources)
        self.say(f"Found {len(self._candidates)} within 30 days. Add one or more, then Load.")

    async def _add_path(self, name: str) -> None:
        if name:
            found = await asyncio.to_thread(reading.typed, self.access, name)
            self._wants_series |= found.is_series
            for own, scene in found.scenes.items():
                self._add(own, self.shelves.by_key.get(own, scene))
        self._typed = ""
        self.say("")

    async def _add_drop(self, name: str) -> None:
        self.say("Looking at the files…")
        drop = await asyncio.to_thread(Library(self.access.uploads.locate(name)).scan)
        self._drops.append(drop)
        # A file that cannot be read gets no role, in which it would only fail again.
        broken = {bad.source for bad in drop.unreadable}
        for key, scene in keyed(drop.scenes, self.access.name_of):
            if scene.source not in broken:
                self._add(key, scene)
        if drop.unreadable:
            raise LandsharpError(drop.unreadable[0].problem)
        if not drop.scenes:
            # The readers may still open what the library does not list, or else will say why not.
            found = await asyncio.to_thread(reading.typed, self.access, name)
            for own, scene in found.scenes.items():
                self._add(own, scene)
        self.say("Uploaded. Check the roles, then Load.")

    async def _describe_page(self) -> None:
        if request := self.session.request:
            state = request.state
            facts, warnings = await asyncio.to_thread(reading.what_was_read, self.access, state)
            warnings = [self.session.in_users_words(warning) for warning in warnings]
            own = not samples.is_sample(state.scene) and state.scene != GIVEN
            own = own and not state.scene.startswith(OF_THE_SERIES)
            self._on_the_page = selection_panel.on_the_page(facts, warnings, own=own)
            self.form.show(self.fields())

    def _refused(self, error: LandsharpError) -> None:
        """For scenes that came from a link or the command line."""
        if not isinstance(error, AnswerNeeded):
            self.session.notify(str(error))
            return
        self._select(Selection.of(self.session.state, self.shelves.by_key))
        self.open()
        self._ask(error)

    def _ask(self, question: AnswerNeeded) -> None:
        self.selection.asked |= question.suggestions
        self.say(str(question))

    def _selection_fields(self) -> list[Field]:
        selection, as_series = self.selection, self._wants_series
        path = selection_panel.path_form(self._typed)
        if not selection.scenes:
            hint = selection_panel.drop_hint(self.access.uploads.megabytes)
            return [self.status_field(), path, *hint, *self._on_the_page]
        can_search = bool(self.session.site.catalogue)
        questions = selection_panel.questions(selection, "series" if as_series else "load")
        # Whatever awaits the user's next step comes first.
        return [
            self.status_field(),
            *(questions if selection.asked else []),
            selection_panel.actions(selection, as_series=as_series, can_search=can_search),
            *selection_panel.candidates(self._candidates, selection),
            *selection_panel.selected_scenes(selection, as_series=as_series),
            *([] if selection.asked else questions),
            path,
        ]

    def _refresh_shelves(self) -> None:
        self._outdated = True
        if not self._watching:
            self._watching = True
            self.start(self._watch)

    async def _watch(self) -> None:
        """Redraw the shelves until they are up to date, and for as long as a scan is running."""
        try:
            while self._outdated and not self.session.closed:
                self._outdated, contents = False, self.library.contents
                await self._draw_shelves(contents)
                if contents.scanning and self.window.open and not self._outdated:
                    await asyncio.sleep(REFRESH_SECONDS)
                    self._outdated = True
        finally:
            self._watching = False

    async def _draw_shelves(self, contents: Contents) -> None:
        if contents is not self.shelves.contents or tuple(self._drops) != self.shelves.drops:
            self.shelves = await asyncio.to_thread(Shelves, self.access, contents, self._drops[:])
        shown = (self.cards, self._query, set(self.selection.scenes), set(self._unfolded))
        self.view.shelves = await asyncio.to_thread(self.shelves.html, *shown)

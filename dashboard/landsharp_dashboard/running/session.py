"""One user's session: it holds the state, and passes it between the controls and the work."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import panel as pn
import param

from landsharp import samples
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.methods import DEFAULT_METHOD, parse_method
from landsharp.views import is_atprk
from landsharp_dashboard.components.board import Board
from landsharp_dashboard.components.form import Form
from landsharp_dashboard.components.widgets import CHANGES
from landsharp_dashboard.drawing.screens import Screen, draw
from landsharp_dashboard.lessons import read_lessons
from landsharp_dashboard.running.first_view import WHOLE_SCENE
from landsharp_dashboard.running.jobs import THREADS, JobRunner
from landsharp_dashboard.running.steering import steered
from landsharp_dashboard.running.updates import Controls, Opened, Refused, Update, opened, updates
from landsharp_dashboard.session.address import spell_value
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import GIVEN, Site, first_sample
from landsharp_dashboard.session.state import OF_THE_SERIES, Changes, Sources, State
from landsharp_dashboard.session.wording import explained, in_page_words
from landsharp_dashboard.tabs import PAIR_TABS, season
from landsharp_dashboard.tabs.controls import VISITED, pair_label
from landsharp_dashboard.tabs.season_choices import chosen_on_a_series

OF_A_FIRST_VIEW = frozenset({"protocol", "area"})
"""The keys that the page chooses for a pair that is newly opened."""

ESSENTIAL_CONTROLS = (
    "scene",
    "protocol",
    "a",
    "b",
    "index",
    "inside",
    "band",
    "layout",
    "series",
    "curve",
    "fields",
)
"""The controls that a narrow page shows without being asked."""

USUAL_SIZE = (380, 340)
"""Of one map, until the browser has said."""

RESIZED = 0.1
"""Maps are drawn anew once a side has changed by this share."""

REPLACEABLE = ("a", "b", "show", "band")
"""The keys whose values a poor scene may have to replace."""


class Session(param.Parameterized):
    """What one page knows.

    Parameters
    ----------
    site
        What the server allows.
    link
        The keys of the address. Those that a link leaves out have the defaults of `State`, which
        never change. Without any, the page chooses the first view.
    own_address
        Whether the page has the browser's address to itself, as it has not in a notebook.
    """

    state: State = param.Parameter(doc="What the user has asked for.")  # type: ignore[assignment]
    dark = param.Boolean(default=False)
    notice = param.String(doc="What went wrong with the user's last change.")
    address = param.String(doc="The query that restores what is on the screen.")
    connected = param.Boolean(default=False, doc="Whether a browser is there to hear of changes.")

    def __init__(self, site: Site, link: Changes, *, own_address: bool) -> None:
        super().__init__(state=site.first_state())
        self.site, self.access, self.own_address = site, SceneAccess(site), own_address
        self.board = Board(self._heard, self._navigated)
        self.controls = Form(self._heard, "sidebar")
        self.on_refusal: Callable[[LandsharpError], None] = lambda error: self.notify(str(error))
        self.closed = False
        self.request: Request | None = None
        """The last one whose scenes did open."""
        self._size, self._moves, self._chosen = USUAL_SIZE, 0, False
        self._drawn_size = USUAL_SIZE
        self._undecided: frozenset[str] = frozenset()
        self._replaced: dict[str, Any] = {}
        """What the user had chosen and this scene cannot do. It returns with the next scene."""
        self._before_lessons: State | None = None
        self._jobs: JobRunner[Update] = JobRunner(self._deliver, self._set_busy)
        self.restore(link)

    @property
    def shows_series(self) -> bool:
        """Whether the main area is the Time tab's, as it is in a lesson on a series too."""
        if self.state.tab != "learn":
            return self.state.tab == "time"
        lesson = read_lessons(self.site.lessons, self.site.caches.lessons)[0].get(self.state.lesson)
        return lesson is not None and lesson.view == "time"

    def restore(self, link: Changes) -> None:
        """Show what an address means, whatever is shown now."""
        keys, first = {key: link[key] for key in link if key != "theme"}, self.site.first_state()
        self._chosen, self._replaced, self._before_lessons = bool(keys), {}, None
        self._undecided = frozenset({WHOLE_SCENE}) if keys else OF_A_FIRST_VIEW
        self._apply({"theme": "", **link}, first if keys else first_methods(first))
        self.refresh()

    def change(self, changes: Changes, *, chosen: bool = True) -> None:
        """Set keys of the address, and draw the result. A new `scene` gets its first view.

        Parameters
        ----------
        changes
            Keys and values, as text.
        chosen
            False where the user has loaded scenes, and not picked a method or a test for them. B
            is then the default method, and what cannot run is replaced without a word.
        """
        self._chosen = chosen
        if changes == {"tab": "inside"} and self._shows_no_atprk():
            changes = {"tab": "inside", "inside": "steps"}
        if "scene" in changes and self._replaced:
            self.state, self._replaced = replace(self.state, **self._replaced), {}
        for key in changes:
            self._replaced.pop(re.split("[.#]", key)[0], None)
        self._apply(changes, self.state)
        moved_on = "series" in changes and self.state.scene.startswith(OF_THE_SERIES)
        if ("scene" in changes or moved_on) and self.state.tab != "learn":
            self._undecided = OF_A_FIRST_VIEW - set(changes)
            if not chosen and "b" not in changes:
                self.state = replace(self.state, b=parse_method(DEFAULT_METHOD))
        self.refresh()

    def notify(self, *sentences: str) -> None:
        """Show a notice in place of the last one. Without sentences, take it away."""
        self.notice = self.in_users_words(" ".join(sentences).strip())

    def in_users_words(self, message: str) -> str:
        """With the page's controls for Python's arguments, and paths as this user gave them."""
        return in_page_words(self.access.as_named(message))

    def refresh(self) -> None:
        """Draw the state, in place of whatever is being drawn."""
        if self.connected and not self.closed:
            self._drawn_size = self._size
            job = updates(self.state, self.access, self._size, self.dark, self._undecided)
            self._jobs.request(job)

    def request_now(self) -> Request:
        """Open the scenes and settle the state, without waiting for a browser."""
        request, _ = opened(self.state, self.access, self._size, self.dark, self._undecided)
        self._settle(request.state)
        return request

    def screen_now(self) -> Screen:
        """Compute the tab's last screen, without waiting for a browser."""
        if self.state.tab == "time":
            steps = season.tab(self.state, self.access, self.dark)
        else:
            steps = PAIR_TABS[self.state.tab](self.request_now())
        return [step for step in steps if isinstance(step, Screen)][-1]

    def open_early(self) -> None:
        """Start to open the scenes while the browser is still loading the page."""

        def open_quietly(sources: Sources) -> None:
            # The first request gets them from the cache, and then reports warnings and errors.
            with collect_warnings(), suppress(LandsharpError):
                self.access.open(sources)

        if self.state.tab != "time":
            THREADS.submit(open_quietly, self.state.sources)

    def connect(self) -> None:
        """Start to draw. Call it only once the browser has the page, and Panel knows that.

        A server drops the changes made between sending the page and hearing that it has loaded.
        A notebook's browser drops those that come before it has drawn the cell's output.
        """
        self.connected = True
        self.refresh()

    def close(self) -> None:
        """Call when the user has left."""
        self.closed = True
        self._jobs.stop()
        # Deleting gigabytes of uploads on the event loop would hold up every other user.
        THREADS.submit(self.access.close)

    def _shows_no_atprk(self) -> bool:
        """Whether the Inside tab would open on ATPRK's trend, though neither A nor B is ATPRK."""
        methods = (self.state.a, self.state.b)
        return self.state.inside == "trend" and not any(map(is_atprk, methods))

    def _apply(self, changes: Changes, current: State) -> None:
        if "theme" in changes:
            self.dark = "dark" in changes["theme"]
            changes = {key: changes[key] for key in changes if key != "theme"}
        state, problems = self._starting_point(changes, current).updated(changes)
        self._undecided -= {*changes, *([WHOLE_SCENE] if state.area else [])}
        if state.tab == "learn":
            self._undecided = frozenset()
        if changes.get("place") and state.place and "area" not in changes and not problems:
            self._undecided |= {"area"}
        self.state = state
        self.notify(*problems)

    def _starting_point(self, changes: Changes, current: State) -> State:
        """The state to which `changes` apply.

        Opening a lesson replaces the whole state with the lesson's. Leaving the Learn tab brings
        back the scenes that the user had loaded before.
        """
        asked, _ = current.updated(changes)
        learning = current.tab == "learn"
        if asked.tab != "learn":
            before, self._before_lessons = self._before_lessons, None
            return before or replace(current, guess="")
        if not learning and (
            current.series or self.site.series or not samples.is_sample(current.scene)
        ):
            self._before_lessons = current
        lessons, _ = read_lessons(self.site.lessons, self.site.caches.lessons)
        name = asked.lesson if asked.lesson in lessons else next(iter(lessons))
        if not learning or "lesson" in changes:
            return lessons[name].state(answered=bool("guess" in changes and asked.guess))
        if "guess" in changes and not current.guess:
            return current.updated(lessons[name].then)[0]
        return current

    def _heard(self, key: str, value: Any) -> None:
        """Take the user's change of a control."""
        if key == CHANGES:
            self.change(value)
        elif key == "scene" and value.startswith(VISITED):
            sources = list(self.access.visited)[int(value.removeprefix(VISITED))]._asdict()
            if sources["series"] in ((), self.state.series):
                del sources["series"]
            self.change({key: spell_value(key, value) for key, value in sources.items()})
        elif self.shows_series:
            try:
                self.change(
                    chosen_on_a_series(key, value, self.state, self.access, self.board.drawing)
                )
            except LandsharpError as error:
                self.notify(str(error))
        else:
            self.change({key: value})

    def _navigated(self, message: dict[str, Any]) -> None:
        """Take a message from the maps, or from their tools."""
        if size := message.get("size"):
            self._size = (min(max(int(size[0]), 64), 2000), min(max(int(size[1]), 64), 2000))
        self._moves = message.get("moves", self._moves)
        if not message.keys() - {"size", "moves"}:
            document, sides = pn.state.curdoc, zip(self._size, self._drawn_size, strict=True)
            if self.connected and all(abs(now / drawn - 1) < RESIZED for now, drawn in sides):
                return
            if document and document.session_context:
                pn.state.onload(self.connect)
            else:
                self.connect()
        elif changes := steered(self.board, self.state, message, self._moves, self._size):
            self.change(changes)
        elif "area" in message:
            self.refresh()

    def _set_busy(self, busy: bool) -> None:
        self.board.busy = busy

    def _publish_address(self) -> None:
        self.address = self.state.query() + ("&theme=dark" if self.dark else "")

    def _deliver(self, update: Update) -> None:
        if isinstance(update, Refused):
            self._fall_back(update.error)
        elif isinstance(update, Opened):
            if update.request:
                self._remember(update.request)
            self._publish_address()
            if update.notes and self._chosen:
                self.notify(self.notice, *update.notes)
        elif isinstance(update, Controls):
            essential = () if self.state.tab == "learn" else ESSENTIAL_CONTROLS
            self.controls.show(update.fields, essential)
        else:
            try:
                self.board.paint(update, self.address, self._moves)
            except Exception as error:
                # A figure is rendered only now, and the old maps would not match the controls.
                problem = Screen.saying(self.in_users_words(str(explained(error))))
                self.board.paint(draw(problem, self._size, ()), self.address, self._moves)

    def _remember(self, request: Request) -> None:
        self.request, scene = request, request.state.scene
        self._settle(request.state)
        if not samples.is_sample(scene) and scene != GIVEN:
            self.access.visited[request.state.sources._replace(register=True)] = pair_label(request)

    def _settle(self, state: State) -> None:
        for key in REPLACEABLE:
            if getattr(state, key) != getattr(self.state, key):
                self._replaced.setdefault(key, getattr(self.state, key))
        self._undecided, self.state = frozenset(), state

    def _fall_back(self, error: LandsharpError) -> None:
        """After scenes failed to open, go back to others.

        In turn: those on the screen, the site's first ones, and the samples.
        """
        self.on_refusal(error)
        others = [self.request.state] if self.request else []
        others += [self.site.first_state(), State(first_sample()), State("sample:chart")]
        refused = [k for k, other in enumerate(others) if other.sources == self.state.sources]
        untried = others[max(refused, default=-1) + 1 :]
        if not untried:
            return
        self.state = self.state.with_scenes_of(untried[0])
        if self.request and untried[0] is self.request.state:
            self.state, self._undecided = replace(self.state, b=untried[0].b), frozenset()
        self._chosen = False
        self.refresh()


def first_methods(state: State) -> State:
    """`state` with the best of the published methods as A, and the library's default as B."""
    return replace(state, a=parse_method("atprk3"), b=parse_method(DEFAULT_METHOD))

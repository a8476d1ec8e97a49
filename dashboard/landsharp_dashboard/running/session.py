"""One user's session: it holds the state, and passes it between the controls and the work."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import param

from landsharp import samples
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.methods import DEFAULT_METHOD, parse_method
from landsharp.views import is_atprk
from landsharp_dashboard.components.board import Board
from landsharp_dashboard.components.form import Form
from landsharp_dashboard.lessons import read_lessons
from landsharp_dashboard.running.jobs import THREADS, JobRunner
from landsharp_dashboard.running.updates import Controls, Opened, Refused, Update, updates
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import Site, first_sample
from landsharp_dashboard.session.state import Changes, Sources, State
from landsharp_dashboard.session.wording import in_page_words

OF_A_FIRST_VIEW = frozenset({"protocol", "area"})
"""The keys that the page chooses for a pair that is newly opened."""

ESSENTIAL_CONTROLS = ("scene", "protocol", "a", "b", "index", "inside", "band", "layout")
"""The controls that a narrow page shows without being asked."""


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

    def __init__(self, site: Site, link: Changes, *, own_address: bool) -> None:
        super().__init__(state=site.first_state())
        self.site, self.access, self.own_address = site, SceneAccess(site), own_address
        self.board = Board(self._report)
        self.controls = Form(lambda key, value: self.change({key: value}))
        self.on_refusal: Callable[[LandsharpError], None] = lambda error: self.notify(str(error))
        self.on_series: Callable[[bool], None] = lambda shown: None
        """Called after every change, with whether the page now shows a series."""
        self.closed = self._connected = False
        self.request: Request | None = None
        """The last one whose scenes did open."""
        self._size: tuple[int, int] | None = None
        self._moves, self._chosen = 0, bool(link)
        self._undecided: frozenset[str] = frozenset()
        self._before_lessons: State | None = None
        self._jobs: JobRunner[Update] = JobRunner(self._deliver, self._set_busy)
        if link:
            self._apply(link)
        else:
            self.state, self._undecided = with_default_method(self.state), OF_A_FIRST_VIEW
        self.param.watch(lambda event: self.refresh(), "dark")

    @property
    def shows_series(self) -> bool:
        """Whether the main area is the Time tab's, as it is in a lesson on a series too."""
        if self.state.tab != "learn":
            return self.state.tab == "time"
        lesson = read_lessons(self.site.lessons, self.site.caches.lessons)[0].get(self.state.lesson)
        return lesson is not None and lesson.view == "time"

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
        self._apply(changes)
        if "scene" in changes and self.state.tab != "learn":
            self._undecided = OF_A_FIRST_VIEW - set(changes)
            if not chosen and "b" not in changes:
                self.state = with_default_method(self.state)
        self.refresh()

    def notify(self, *sentences: str) -> None:
        """Show a notice in place of the last one. Without sentences, take it away."""
        self.notice = self.in_users_words(" ".join(sentences).strip())

    def in_users_words(self, message: str) -> str:
        """With the page's controls for Python's arguments, and paths as this user gave them."""
        return in_page_words(self.access.as_named(message))

    def refresh(self) -> None:
        """Draw the state, in place of whatever is being drawn."""
        if not self._connected:
            return
        self.on_series(self.shows_series)
        if self.state.tab == "time":
            self._jobs.stop()
            self._publish_address()
        elif self._size:
            # The board reports its size once it is on the page.
            job = updates(self.state, self.access, self._size, self.dark, self._undecided)
            self._jobs.request(job)

    def open_early(self) -> None:
        """Start to open the scenes while the browser is still loading the page."""

        def open_quietly(sources: Sources) -> None:
            # The first request gets them from the cache, and then reports warnings and errors.
            with collect_warnings(), suppress(LandsharpError):
                self.access.open(sources)

        if self.state.tab != "time":
            THREADS.submit(open_quietly, self.state.sources)

    def connect(self) -> None:
        """Call when the page has loaded. Panel drops some of the updates that are made before."""
        self._connected = True
        self.refresh()

    def close(self) -> None:
        """Call when the user has left."""
        self.closed = True
        self._jobs.stop()
        self.on_series(False)
        # Deleting gigabytes of uploads on the event loop would hold up every other user.
        THREADS.submit(self.access.close)

    def _shows_no_atprk(self) -> bool:
        """Whether the Inside tab would open on ATPRK's trend, though neither A nor B is ATPRK."""
        methods = (self.state.a, self.state.b)
        return self.state.inside == "trend" and not any(map(is_atprk, methods))

    def _apply(self, changes: Changes) -> None:
        state, problems = self._starting_point(changes).updated(changes)
        self._undecided -= set(changes)
        if state.tab == "learn":
            self._undecided = frozenset()
        if changes.get("place") and state.place and "area" not in changes and not problems:
            self._undecided |= {"area"}
        self.state = state
        self.notify(*problems)

    def _starting_point(self, changes: Changes) -> State:
        """The state to which `changes` apply.

        Opening a lesson replaces the whole state with the lesson's. Leaving the Learn tab brings
        back the scenes that the user had loaded before.
        """
        asked, _ = self.state.updated(changes)
        learning = self.state.tab == "learn"
        if asked.tab != "learn":
            before, self._before_lessons = self._before_lessons, None
            return before or replace(self.state, guess="")
        if not learning and (self.state.series or not samples.is_sample(self.state.scene)):
            self._before_lessons = self.state
        lessons, _ = read_lessons(self.site.lessons, self.site.caches.lessons)
        name = asked.lesson if asked.lesson in lessons else next(iter(lessons))
        if not learning or "lesson" in changes:
            return lessons[name].state(answered=bool("guess" in changes and asked.guess))
        if "guess" in changes and not self.state.guess:
            return self.state.updated(lessons[name].then)[0]
        return self.state

    def _report(self, message: dict[str, Any]) -> None:
        """Take the maps' message: their size, a count of pans and zooms, and any changed keys."""
        if size := message.get("size"):
            self._size = (min(max(int(size[0]), 64), 2000), min(max(int(size[1]), 64), 2000))
        self._moves = message.get("moves", self._moves)
        if "set" in message:
            self.change(message["set"])
        else:
            self.refresh()

    def _set_busy(self, busy: bool) -> None:
        self.board.busy = busy

    def _publish_address(self) -> None:
        self.address = self.state.query() + ("&theme=dark" if self.dark else "")

    def _deliver(self, update: Update) -> None:
        if isinstance(update, Refused):
            self._fall_back(update.error)
        elif isinstance(update, Opened):
            self.request, self.state = update.request, update.request.state
            self._undecided = frozenset()
            self._publish_address()
            if update.notes and self._chosen:
                self.notify(self.notice, *update.notes)
        elif isinstance(update, Controls):
            essential = () if self.state.tab == "learn" else ESSENTIAL_CONTROLS
            self.controls.show(update.fields, essential)
        else:
            self.board.paint(update, self.address, self._moves)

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


def with_default_method(state: State) -> State:
    """`state` with the library's default method as B."""
    return replace(state, b=parse_method(DEFAULT_METHOD))

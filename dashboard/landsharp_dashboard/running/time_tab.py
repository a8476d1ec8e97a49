"""The Time tab: a series day by day, and one pixel through the season."""

from collections.abc import Iterator
from typing import Any

import panel as pn

from landsharp.errors import LandsharpError, collect_warnings
from landsharp.views import Place, locate
from landsharp_dashboard.components.form import Form
from landsharp_dashboard.components.player import SeasonPlayer
from landsharp_dashboard.running.jobs import JobRunner
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.session.state import State
from landsharp_dashboard.tabs.time_view import GO_TO, TimeView

Update = dict[str, Any]


class TimeTab:
    """`main` and `sidebar` follow the session's state whenever `refresh` is called."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.main = SeasonPlayer(self._heard)
        self._form = Form(self._chosen)
        self.sidebar = self._form.layout
        self._jobs: JobRunner[Update] = JobRunner(self._deliver, self._set_busy)
        self._view: TimeView | None = None
        # The browser stores each day's pictures under this number. Raising it discards them.
        self._key = 0
        self._frames_of: object = None
        self._sent: set[str] = set()

    def refresh(self) -> None:
        """Bring the tab in line with the state, in the background."""
        self._jobs.request(self._updates(self.session.state))

    def close(self) -> None:
        """Drop the work that is left."""
        self._jobs.stop()

    def _updates(self, state: State) -> Iterator[Update]:
        """The chosen day comes first, and the curve grows as the others are sharpened."""
        notes: list[str] = []
        try:
            with collect_warnings() as found:
                view = TimeView.of(state, self.session.access)
                opening = {"view": view, "season": view.season(), "fields": view.fields()}
            notes += found
            yield opening
            readings = []
            for day in view.days_in_order():
                with collect_warnings() as found:
                    readings.append(view.reading(day))
                    frame = None if str(day.date) in self._sent else view.frame(day)
                notes += [note for note in found if note not in notes]
                if frame:
                    yield {"frame": frame, "curve": view.curve(readings), "warnings": notes}
            yield {"curve": view.curve(readings), "warnings": notes, "fields": view.fields(True)}
        except LandsharpError as error:
            yield {"problem": str(error), "warnings": notes}

    def _deliver(self, update: Update) -> None:
        named, player = self.session.in_users_words, self.main
        with pn.io.hold():
            if "view" in update:
                self._show_season(update["view"], update["season"])
            if "frame" in update:
                self._sent.add(update["frame"]["date"])
                player.add_frame(update["frame"] | {"key": self._key})
            if "curve" in update:
                player.curve = update["curve"]
            if "warnings" in update:
                player.warnings = [named(note) for note in update["warnings"]]
            if "problem" in update:
                self._frames_of = self._view = None
                player.param.update(problem=named(update["problem"]), season={}, curve={})
        if "fields" in update:
            self._form.show(update["fields"], essential=["curve"])

    def _show_season(self, view: TimeView, season: dict[str, Any]) -> None:
        if self._view is None or self._view.timeline is not view.timeline:
            self.main.curve = {}
        if self._frames_of != (view.timeline, view.show):
            self._frames_of, self._key, self._sent = (
                (view.timeline, view.show),
                self._key + 1,
                set(),
            )
        self._view = view
        self.main.param.update(
            season=season | {"key": self._key}, day=str(view.day.date), problem=""
        )

    def _set_busy(self, busy: bool) -> None:
        self.main.busy = busy

    def _heard(self, message: dict[str, Any]) -> None:
        if "set" in message:
            self.session.change({key: str(value) for key, value in message["set"].items()})
        elif self._sent:
            # The browser has drawn the tab anew, and so has lost its frames.
            self._frames_of = None
            self.refresh()

    def _chosen(self, key: str, value: str) -> None:
        if key != GO_TO:
            self.session.change({key: value})
        elif self._view and value.strip():
            try:
                x, y = locate(Place.parse(value), self._view.timeline.whole.grid)
            except LandsharpError as error:
                self.main.problem = str(error)
            else:
                self.session.change({"pixel": f"{x:.1f},{y:.1f}"})

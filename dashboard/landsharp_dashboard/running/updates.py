"""The job behind every change: open the scenes, then the tab's controls and its screens."""

from collections.abc import Iterator, Set
from dataclasses import dataclass

from landsharp.errors import LandsharpError, collect_warnings
from landsharp_dashboard.drawing.fields import Field
from landsharp_dashboard.drawing.screens import Drawing, Screen, draw
from landsharp_dashboard.running.first_view import decided
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.state import State
from landsharp_dashboard.session.wording import explained, folded, in_page_words
from landsharp_dashboard.tabs import PAIR_TABS, season
from landsharp_dashboard.tabs.controls import Steps, protocol_field, scene_fields


@dataclass(frozen=True)
class Refused:
    """The scenes could not be opened."""

    error: LandsharpError


@dataclass(frozen=True)
class Opened:
    """The scenes are open. `notes` say what they could not do of the state that was asked for."""

    state: State
    request: Request | None
    """None on the Time tab, which opens no pair."""
    notes: list[str]


@dataclass(frozen=True)
class Controls:
    """What the sidebar is to show."""

    fields: list[Field]


Update = Refused | Opened | Controls | Drawing


def updates(
    state: State,
    access: SceneAccess,
    size: tuple[int, int],
    dark: bool,
    undecided: Set[str] = frozenset(),
) -> Iterator[Update]:
    """All that the page is to do for `state`, as it becomes ready.

    Parameters
    ----------
    state
        What the user asks for.
    access
        Opens the scenes that this user may read.
    size
        Of one map on the screen, in pixels.
    dark
        Whether charts are drawn for the dark theme.
    undecided
        The keys of `state` that are to be chosen to suit the pair.
    """
    if state.tab == "time":
        yield Opened(state, None, [])
        yield from _tab_updates(season.tab(state, access, dark), access, size, [], [])
        return
    try:
        with collect_warnings() as warnings:
            request, notes = opened(state, access, size, dark, undecided)
    except Exception as error:
        yield Refused(explained(error))
        return
    yield Opened(request.state, request, notes)
    # Should a tab fail before it has controls, another scene or test is the way out. A lesson
    # gives its controls last, once it has the numbers for its verdict.
    way_out = None if state.tab == "learn" else [*scene_fields(request), protocol_field(request)]
    yield from _tab_updates(PAIR_TABS[state.tab](request), access, size, warnings, way_out)


def opened(
    state: State, access: SceneAccess, size: tuple[int, int], dark: bool, undecided: Set[str]
) -> tuple[Request, list[str]]:
    """The nearest request that the scenes allow, and what they could not do of `state`."""
    cached_pair = access.open(state.sources)
    state, obstacles = decided(state, undecided, cached_pair, size)
    request, replacements = Request(state, cached_pair, access, dark).settled()
    return request, obstacles + replacements


def _tab_updates(
    steps: Steps,
    access: SceneAccess,
    size: tuple[int, int],
    warnings: list[str],
    way_out: list[Field] | None,
) -> Iterator[Update]:
    def in_users_words(messages: list[str]) -> list[str]:
        return [in_page_words(access.as_named(text)) for text in folded(messages)]

    failed = False
    while True:
        update: Update
        # Each step may run on another thread, so each collects its own warnings.
        with collect_warnings() as new:
            try:
                step = next(steps, None)
                warnings = warnings + new
                if step is None:
                    return
                if isinstance(step, Screen):
                    update = draw(step, size, in_users_words(warnings))
                else:
                    update, way_out = Controls(step), None
            except Exception as error:
                # Show the error in place of the maps: the old ones would not match the controls.
                [problem] = in_users_words([str(explained(error))])
                update = draw(Screen.saying(problem), size, in_users_words(warnings))
                steps = iter(())
                failed = True
        if failed and way_out is not None:
            yield Controls(way_out)
            way_out = None
        yield update

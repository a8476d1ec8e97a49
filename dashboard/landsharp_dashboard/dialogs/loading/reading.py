"""The loading dialog's work with files and the catalogue. Call it off the event loop."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from landsharp import samples
from landsharp.discovery.catalogue import Candidate, find_sentinel2
from landsharp.discovery.library import products_at
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import Identity, Product
from landsharp.readers.path_kinds import is_manifest
from landsharp.views.pair_facts import facts
from landsharp_dashboard.dialogs.loading.selection import keyed
from landsharp_dashboard.session.answers import QUESTIONS, AnswerNeeded
from landsharp_dashboard.session.scene_access import SceneAccess, later_sources
from landsharp_dashboard.session.state import OF_THE_SERIES, Changes, Sources, State

MOST_ADDED = 12
"""A typed folder with more scenes than this is added as one, for a series."""


def completed(wanted: Changes, state: State) -> Changes:
    """`wanted`, with the tab that shows it, and without leaving old answers on other files.

    The pair and the series share one set of answers, so when a pair changes those, the series
    goes back to its sample.
    """
    answers = {key: str(wanted.get(key, "")).strip() for key in QUESTIONS}
    differ = any(getattr(state, key) != text for key, text in answers.items())
    if "series" not in wanted:
        tab = {"tab": "compare"} if state.tab in ("learn", "time") else {}
        return {**wanted, **answers, **tab, **({"series": []} if differ and state.series else {})}
    if all(map(samples.is_sample, wanted["series"])):
        return {"series": wanted["series"], "tab": "time"}
    # The other tabs then show a date of this series, and not the sample.
    return {"scene": OF_THE_SERIES, **wanted, **answers, "tab": "time"}


def check(
    access: SceneAccess, state: State, as_series: bool, unclear: Mapping[str, Product]
) -> None:
    """Open all that `state` names, so that any error comes before the page changes.

    `unclear` are the scenes, by name, of which the library knows that a reader will ask.
    """
    # The page gets the same warnings from the cache.
    with collect_warnings():
        if as_series:
            # A series would leave such scenes out with a warning, where the user should be asked.
            one_of_each = {scene.mission: name for name, scene in unclear.items()}
            for mission, name in one_of_each.items():
                access.products(name, mission or "landsat", state.sources)
            access.series(state)
            return
        try:
            pair = access.open(state.sources).pair
        except AnswerNeeded as question:
            raise _with_landsat_question(question, access, state.sources) from None
        access.reference(state.sources)
        if state.later and (later := later_sources(state, pair)):
            access.open(later)


def _with_landsat_question(
    question: AnswerNeeded, access: SceneAccess, sources: Sources
) -> AnswerNeeded:
    """Sentinel-2 is opened first. If Landsat has a question too, both are asked at once."""
    try:
        access.landsat(sources)
    except AnswerNeeded as other:
        if other.suggestions != question.suggestions:
            return AnswerNeeded(f"{other} {question}", other.suggestions | question.suggestions)
    return question


class Typed(NamedTuple):
    """The scenes at a path or address, by their keys."""

    scenes: dict[str, Product]
    is_series: bool = False
    """Whether they are so many that their folder stands for them all."""


def typed(access: SceneAccess, name: str) -> Typed:
    """What is at a path or address that the user typed."""
    # "Copy as path" on Windows adds quotes.
    name = name.strip('"')
    location = access.locate(name)
    if samples.is_sample(location):
        return Typed({name: Product(name)})
    with collect_warnings(), access.confined():
        scenes = products_at(location)
    if scenes and is_manifest(location):
        # It stands for its scenes as a whole, since apart they would lose what it says of them.
        missions = dict.fromkeys(scene.mission or "landsat" for scene in scenes)
        wholes = (Product(location, Identity(one)) for one in missions)
        return Typed(dict(keyed(wholes, access.name_of)))
    if len(scenes) == 1:
        return Typed({name: scenes[0]})
    if not scenes:
        # Opening it tells why not, unless a reader only has a question, which can wait.
        with collect_warnings(), suppress(AnswerNeeded):
            access.products(name, "landsat", Sources(name))
    if not 1 < len(scenes) <= MOST_ADDED:
        return Typed({name: Product(name)}, is_series=bool(scenes))
    return Typed(dict(keyed(scenes, access.name_of)))


def partners(access: SceneAccess, sources: Sources) -> list[Candidate]:
    """The catalogue's Sentinel-2 scenes of the Landsat scene's place, the nearest date first."""
    with collect_warnings(), access.confined():
        landsat = access.landsat(sources)[0]
        found = find_sentinel2(landsat, catalogue=access.site.catalogue or "")
    if not found:
        raise LandsharpError("The catalogue has no scene of this place within 30 days.")
    return found


def what_was_read(access: SceneAccess, state: State) -> tuple[list[tuple[str, str]], list[str]]:
    """Facts about the scenes that `state` names, and what was assumed in opening them."""
    with collect_warnings() as warnings:
        pair = access.open(state.sources).pair
        rows = facts(pair)
        if reference := access.reference(state.sources):
            rows.append(("Withheld", reference.title))
        if state.later and (later := later_sources(state, pair)):
            rows.append(("Later date", access.open(later).pair.landsat.title))
    return rows, warnings

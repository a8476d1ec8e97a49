"""The library's side of the dialog: suggested pairs and series, every scene, and the samples."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from landsharp import samples
from landsharp.discovery.library import Contents
from landsharp.discovery.suggestions import SuggestedSeries, pans_for, suggest_pairs, suggest_series
from landsharp.readers import Product
from landsharp_dashboard.dialogs.loading.cards import Cards, day, product
from landsharp_dashboard.dialogs.loading.selection import Keyed, keyed, name_in
from landsharp_dashboard.drawing.markup import Content, Html, button, joined, tag
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import SAMPLE_SERIES
from landsharp_dashboard.session.wording import in_page_words

FIRST_SHOWN = {"Pairs": 4, "Series": 2, "Scenes": 30}
_ON_A_SERVER = "landsharp-dashboard --data-root ~/Downloads"
_IN_A_NOTEBOOK = 'explore(data_root="~/Downloads")'
Shelved = TypeVar("Shelved")


class Shelves:
    """One user's view of the library at one moment. Making it takes too long for the event loop."""

    def __init__(self, access: SceneAccess, contents: Contents, drops: Sequence[Contents]) -> None:
        self._access, self.contents, self.drops = access, contents, tuple(drops)
        shared = sorted(contents.scenes, key=lambda scene: str(scene.date or ""), reverse=True)
        self._scenes = [*(scene for drop in reversed(drops) for scene in drop.scenes), *shared]
        self._unreadable = [bad for part in (*drops, contents) for bad in part.unreadable]
        self._keyed = keyed(self._scenes, access.name_of)
        self.by_key = dict(self._keyed)
        self._pairs, self._series = suggest_pairs(self._scenes), suggest_series(self._scenes)

    def pans_for(self, scene: Product) -> tuple[Product, ...]:
        return pans_for([scene], self._scenes)

    def within(self, name: str) -> dict[str, Product]:
        """The scene of that name, or those in that folder."""
        inside = self.by_key.items()
        return {key: scene for key, scene in inside if f"{name_in(key)}/".startswith(f"{name}/")}

    def html(
        self, cards: Cards, query: str, selected: Collection[str], unfolded: Collection[str]
    ) -> Html:
        """Only what matches every word of `query`. The `unfolded` shelves are shown whole."""
        wanted = self._matching(query)
        pairs = [p for p in self._pairs if wanted & {*p.landsat, *p.sentinel2}]
        series = [one for one in self._series if wanted.intersection(one.scenes)]
        scenes = [(key, scene) for key, scene in self._keyed if scene in wanted]

        def scene_card(keyed_scene: Keyed) -> Html:
            key, scene = keyed_scene
            return cards.scene(key, scene, self.pans_for(scene), key in selected)

        def series_card(one: SuggestedSeries) -> Html:
            return cards.series(one, self._paths(one))

        return joined(
            self._progress(),
            self._advice(query, any_match=bool(scenes)),
            _shelf("Pairs", "One click opens and scores a pair.", pairs, cards.pair, unfolded),
            _shelf("Series", "One click opens it on the Time tab.", series, series_card, unfolded),
            _shelf("Scenes", "Select several to combine them.", scenes, scene_card, unfolded),
            _samples(),
            self._failures(),
        )

    def _matching(self, query: str) -> set[Product]:
        words = query.lower().split()

        def matches(name: str, scene: Product) -> bool:
            text = f"{name} {product(scene)} {day(scene.date)} {scene.identity}"
            return all(word in text.lower() for word in words)

        return {scene for name, scene in self._keyed if matches(name, scene)}

    def _paths(self, series: SuggestedSeries) -> list[str]:
        """Just the folder if it holds nothing else, which keeps the address short."""
        paths = list(dict.fromkeys(scene.source for scene in (*series.scenes, *series.pans)))
        if not all(Path(path).is_relative_to(self._access.site.data_root) for path in paths):
            return paths
        folder = Path(os.path.commonpath(paths))
        everything = [scene.source for scene in self.contents.scenes]
        everything += [bad.source for bad in self.contents.unreadable]
        inside = {path for path in everything if Path(path).is_relative_to(folder)}
        # The data root may hold much that the library passes over, such as software.
        is_whole = inside.issubset(paths) and folder != self._access.site.data_root
        return [str(folder)] if is_whole else paths

    def _progress(self) -> Html:
        scenes, root = self.contents.scenes, self._access.site.data_root
        count = "1 scene" if len(scenes) == 1 else f"{len(scenes):,} scenes"
        words = f"{count} in the folder {root.name or root}."
        if self.contents.scanning:
            done = sum(scene.preview.examined for scene in scenes)
            words = f"Scanning the folder {root.name or root}…"
            if done < len(scenes):
                words += f" {done} of {count} read."
        elif self.contents.cut_short:
            words += " It is too large or too deep to scan whole: type the path of any other."
        again = None if self.contents.scanning else button("Scan again", {"scan": ""})
        busy = str(self.contents.scanning).lower()
        return tag("p.scan.small.muted", tag("span", words), again, aria_busy=busy)

    def _advice(self, query: str, *, any_match: bool) -> Html | None:
        if any_match or self.contents.scanning:
            return None
        if self._scenes:
            return tag("div.callout", f"No scene matches “{query.strip()}”.", data_key="advice")
        drop = "Or drop a scene's archive, folder or band files on this list."
        return tag(
            "div.callout",
            tag("p", tag("b", "No Landsat or Sentinel-2 scene was found in this folder.")),
            tag("p", "To use the one that holds your downloads, start the dashboard with"),
            tag("pre", _IN_A_NOTEBOOK if self._access.site.in_notebook else _ON_A_SERVER),
            tag("p", drop) if self._access.site.upload_megabytes else None,
            data_key="advice",
        )

    def _failures(self) -> Html | None:
        if not self._unreadable:
            return None
        reasons = (
            in_page_words(self._access.as_named(str(bad.problem))) for bad in self._unreadable[:100]
        )
        title = tag("summary", f"Cannot be read ({len(self._unreadable)})")
        return tag("details.failures", title, tag("ul.small", (tag("li", why) for why in reasons)))


def _shelf(
    title: str,
    hint: str,
    items: Sequence[Shelved],
    card: Callable[[Shelved], Html],
    unfolded: Collection[str],
) -> Html | None:
    if not items:
        return None
    shown = items if title in unfolded else items[: FIRST_SHOWN[title]]
    more = None
    if len(items) > FIRST_SHOWN[title]:
        label = "Show fewer" if title in unfolded else f"Show all {len(items):,}"
        more = button(label, {"unfold": title}, aria_label=f"{label} {title.lower()}")
    heading = [tag("h3", title), tag("span.small.muted", hint), more]
    return _section(title, heading, map(card, shown))


def _samples() -> Html:
    def card(label: str, key: str, name: str) -> Html:
        title, _, kind = label.rstrip(")").partition(" (")
        words = [tag("b", title), tag("span.small.muted", kind)]
        return tag("li.card.sample", button(words, {"open": {key: name}}))  # type: ignore[dict-item]

    cards = [card(samples.SAMPLES[name], "scene", f"sample:{name}") for name in samples.available()]
    cards.append(card("A season (simulated series)", "series", SAMPLE_SERIES))
    return _section("Samples", tag("h3", "Samples"), cards)


def _section(title: str, heading: Content, cards: Iterable[Html]) -> Html:
    listed = tag(f"ul.cards.{title.lower()}", cards)
    return tag("section", tag("header", heading), listed, data_key=title, aria_label=title)

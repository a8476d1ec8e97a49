"""One scene, pair or series as a card. A click on it reports what to select or to open."""

import datetime
import posixpath
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import PurePosixPath
from typing import Any

from landsharp.discovery.footprints import centre
from landsharp.discovery.suggestions import (
    LONG_GAP_DAYS,
    MUCH_CLOUD,
    SuggestedPair,
    SuggestedSeries,
    Tiles,
    cloud_of,
)
from landsharp.readers import Product
from landsharp.views import Array
from landsharp_dashboard.drawing.markup import Content, Html, button, tag

_NEEDS = {"bands": "band order", "sensor": "sensor", "scale": "scale", "offset": "offset"}


class Cards:
    """`name_of` spells a path as the address does. `thumbnails` gains each picture shown."""

    def __init__(self, name_of: Callable[[str], str], thumbnails: dict[str, Array]) -> None:
        self._name_of, self._thumbnails = name_of, thumbnails

    def scene(self, key: str, scene: Product, pans: Sequence[Product], selected: bool) -> Html:
        name = self._name_of(scene.source)
        words = [
            tag("b", product(scene)),
            tag("span", day(scene.date)),
            tag("span.small.muted", _condition(scene)),
            tag("span.small.muted.file", _short(name)),
        ]
        toggle = button(
            [self.picture(scene), tag("span.words", words)],
            {"toggle": key},
            selected,
            title=name,
            aria_label=f"Select {product(scene)}, {day(scene.date)}, {name}",
        )
        alone = None
        if scene.mission == "landsat" and not scene.only_pan:
            changes = {"scene": name, "pan": self._names(pans)}
            alone = _opener("Open", changes, aria_label=f"Open {name} alone", title="Open it alone")
        return tag("li.card.scene", toggle, alone, data_key=key)

    def pair(self, pair: SuggestedPair) -> Html:
        landsat, sentinel2 = pair.landsat, pair.sentinel2
        first, *adjacent = self._names(landsat)
        base = {"scene": first, "adjacent": adjacent, "pan": self._names(pair.pans)}
        words = [
            _acquisition(landsat, "rows"),
            _acquisition(sentinel2, "tiles"),
            tag("span.tags", _pair_tags(pair)),
            self._whereabouts([*landsat, *sentinel2]),
        ]
        pictures = tag("span.pictures", self.picture(landsat[0]), self.picture(sentinel2[0]))
        changes = base | {"sentinel2": self._names(sentinel2)}
        buttons = [_opener([pictures, tag("span.words", words)], changes)]
        if pair.withheld:
            partner, reference = pair.withheld
            test = {
                "sentinel2": self._names(partner),
                "reference": self._names(reference),
                "protocol": "withheld",
            }
            label = f"Test at 10 m against {day(reference[0].date)}, withheld"
            hint = f"The methods get Sentinel-2 of {day(partner[0].date)} instead."
            buttons.append(_opener(label, base | test, title=hint))
        return tag("li.card.suggestion.pair", buttons, data_key=first)

    def series(self, series: SuggestedSeries, paths: Sequence[str]) -> Html:
        """`paths` open it: those of its scenes, or their folder."""
        days, scenes = series.days(), series.scenes
        counts = {"Landsat": series.days("landsat"), "Sentinel-2": series.days("sentinel-2")}
        tags = [tag("span.tag", f"{len(own)} {title}") for title, own in counts.items() if own]
        words = [
            tag("b", f"Series of {len(days)} days"),
            tag("span", f"{day(days[0])} to {day(days[-1])}"),
            tag("span.tags", tags, _needs_tag(scenes)),
            self._whereabouts(scenes),
        ]
        clearest = sorted(
            scenes, key=lambda one: (one.preview.thumbnail is None, one.preview.cloud or 0)
        )[:2]
        pictures = tag("span.pictures", map(self.picture, clearest))
        names = [self._name_of(path) for path in paths]
        opener = _opener([pictures, tag("span.words", words)], {"series": names})
        return tag("li.card.suggestion.series", opener, data_key=names[0])

    def picture(self, scene: Product) -> Html:
        if scene.preview.thumbnail is None:
            return tag(
                "span.thumbnail", "" if scene.preview.examined or scene.preview.packed else "…"
            )
        # By content, so that a rewritten scene gets a new picture.
        key = f"{zlib.crc32(scene.preview.thumbnail.tobytes()):x}{scene.preview.thumbnail.shape[0]}"
        self._thumbnails[key] = scene.preview.thumbnail
        return tag("span.thumbnail", tag("img", data_key=key, alt="", draggable="false"))

    def _names(self, scenes: Iterable[Product]) -> list[str]:
        return list(dict.fromkeys(self._name_of(scene.source) for scene in scenes))

    def _whereabouts(self, scenes: Sequence[Product]) -> Html:
        """The place on Earth, and the folder that the scenes share."""
        parts = []
        if footprint := scenes[0].preview.footprint:
            latitude, longitude = centre(footprint)
            north, east = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
            parts.append(f"{abs(latitude):.1f}° {north}, {abs(longitude):.1f}° {east}")
        names = self._names(scenes)
        folder = posixpath.commonpath(names) if len(set(names)) > 1 else names[0]
        parts.append(folder)
        text = " · ".join(filter(None, parts))
        return tag("span.small.muted.file", text, title="\n".join(names[:12]))


def product(scene: Product) -> str:
    """Such as "Landsat 8 L2SP"."""
    sensor = (scene.identity.sensor or "Unknown sensor").replace("landsat-", "Landsat ")
    sensor = sensor.title() if scene.identity.sensor else sensor
    return " ".join(filter(None, (sensor, scene.identity.level, "PAN" if scene.only_pan else None)))


def day(date: datetime.date | None) -> str:
    return f"{date.day} {date:%b %Y}" if date else "No date"


def gap(days: int | None) -> str:
    if days is None:
        return "dates unknown"
    if days == 0:
        return "same day"
    return "1 day apart" if abs(days) == 1 else f"{abs(days)} days apart"


def _opener(label: Content, changes: dict[str, Any], **attributes: object) -> Html:
    return button(label, {"open": changes}, None, **attributes)  # type: ignore[dict-item]


def _short(name: str) -> str:
    """The file or folder, and the one above it where that is all that tells scenes apart."""
    path = PurePosixPath(name)
    if name == ".":
        return "the data folder itself"
    return path.name if len(path.name) > 12 else "/".join(path.parts[-2:])


def _condition(scene: Product) -> str:
    if scene.preview.needs:
        return f"Needs its {_NEEDS[scene.preview.needs[0]]}"
    if scene.only_pan:
        return "For a scene that lacks it"
    if scene.preview.examined and scene.preview.footprint is None:
        return "No valid pixels"
    if scene.preview.cloud is not None:
        return f"{scene.preview.cloud:.0%} cloud"
    if scene.preview.examined:
        return "No cloud mask"
    return "Not unpacked" if scene.preview.packed else "Reading…"


def _acquisition(tiles: Tiles, parts: str) -> Html:
    first, count = tiles[0], len(tiles)
    when = [day(first.date)] if first.date else []
    if count > 1:
        when.append(f"{count} {parts}")
    return tag("span", tag("b", product(first)), " ", tag("span.when", ", ".join(when)))


def _pair_tags(pair: SuggestedPair) -> list[Html | None]:
    def fact(text: str, *, doubtful: bool = False, title: str | None = None) -> Html:
        return tag("span.tag.caution" if doubtful else "span.tag", text, title=title)

    scenes = [*pair.landsat, *pair.sentinel2]
    about = "" if all(scene.preview.examined for scene in scenes) else "about "
    tags = [
        fact(gap(pair.gap_days), doubtful=abs(pair.gap_days or 0) > LONG_GAP_DAYS),
        fact(f"{about}{pair.overlap:.0%} overlap", title="Of the smaller of the two"),
    ]
    clouds = [share for share in map(cloud_of, (pair.landsat, pair.sentinel2)) if share is not None]
    if clouds:
        most = max(clouds)
        hint = "In the cloudier of those that have a mask"
        tags.append(fact(f"{most:.0%} cloud", doubtful=most > MUCH_CLOUD, title=hint))
    landsat, sentinel2 = pair.landsat[0], pair.sentinel2[0]
    if pair.pans or (landsat.identity.is_level2 and landsat.lender):
        tags.append(fact("Level-1 PAN"))
    elif not (landsat.has_pan or landsat.lender):
        tags.append(fact("no PAN"))
    if (
        landsat.identity.level
        and sentinel2.identity.level
        and landsat.identity.is_level2 != sentinel2.identity.is_level2
    ):
        hint = "One is top-of-atmosphere and one is surface reflectance"
        tags.append(fact("mixed levels", doubtful=True, title=hint))
    return [*tags, _needs_tag(scenes)]


def _needs_tag(scenes: Iterable[Product]) -> Html | None:
    need = next((need for scene in scenes for need in scene.preview.needs), None)
    return tag("span.tag", f"will ask: {_NEEDS[need]}") if need else None

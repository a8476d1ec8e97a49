"""Which of a library's scenes go together: pairs, series, and a Level-2 scene with its PAN."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import PurePath

import shapely

from landsharp.discovery.footprints import SAME_GROUND, Footprint, centre, overlap
from landsharp.discovery.lending import gives_way, lender_of, lenders_among
from landsharp.readers import Product
from landsharp.scene import Mission

LEAST_OVERLAP = 0.05
LONGEST_GAP_DAYS = 120
LONG_GAP_DAYS = 30
MUCH_CLOUD = 0.3
HALVING_GAP_DAYS = 10
"""A partner this many days away is worth half as much as one of the same day."""
FEWEST_SERIES_DAYS = 3
LONGEST_SERIES_GAP_DAYS = 730


Tiles = tuple[Product, ...]
"""The neighbouring products of one mission and day, which open as one acquisition."""


def cloud_of(tiles: Tiles) -> float | None:
    """The mean over the products that have a mask."""
    shares = [tile.preview.cloud for tile in tiles if tile.preview.cloud is not None]
    return sum(shares) / len(shares) if shares else None


def _ground(tiles: Tiles) -> Footprint:
    parts = [tile.preview.footprint for tile in tiles]
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _over(tiles: Tiles, others: Tiles) -> Tiles:
    """Those of `tiles` that overlap `others`."""
    ground = _ground(others)
    return tuple(tile for tile in tiles if overlap(tile.preview.footprint, ground) >= LEAST_OVERLAP)


@dataclass(frozen=True)
class SuggestedPair:
    """A day of Landsat, and the Sentinel-2 day that suits it best."""

    landsat: Tiles
    sentinel2: Tiles
    pans: tuple[Product, ...] = ()
    """The Level-1 products that lend Landsat their PAN."""
    second_date: Tiles | None = None
    """Another Sentinel-2 day of that ground. With two, one can be withheld as a reference."""

    @property
    def overlap(self) -> float:
        """The share of the smaller of the two that both show."""
        return overlap(_ground(self.landsat), _ground(self.sentinel2))

    @property
    def gap_days(self) -> int | None:
        """Negative if Sentinel-2 came first."""
        return _days_between(self.landsat, self.sentinel2)

    @property
    def is_doubtful(self) -> bool:
        """Whether the two are far apart in time, or one is cloudy."""
        cloud = max(cloud_of(self.landsat) or 0, cloud_of(self.sentinel2) or 0)
        return abs(self.gap_days or 0) > LONG_GAP_DAYS or cloud > MUCH_CLOUD

    @property
    def withheld(self) -> tuple[Tiles, Tiles] | None:
        """The partner and the reference of the `withheld` test.

        The reference stands for the truth on Landsat's day, so it is the nearer date.
        """
        if self.second_date is None:
            return None
        nearer, further = sorted(
            (self.sentinel2, self.second_date), key=lambda day: _gap(self.landsat, day)
        )
        if _gap(self.landsat, nearer) > LONG_GAP_DAYS:
            return None
        return further, nearer


@dataclass(frozen=True)
class SuggestedSeries:
    """Every dated scene of one place, in time order."""

    scenes: tuple[Product, ...]
    pans: tuple[Product, ...] = ()

    def days(self, mission: Mission | None = None) -> list[datetime.date]:
        """The days on which `mission`, or either of the two, saw the place."""
        seen = (scene for scene in self.scenes if mission in (None, scene.mission))
        return sorted({scene.date for scene in seen if scene.date})


def suggest_pairs(scenes: Sequence[Product]) -> list[SuggestedPair]:
    """One pair for each day of Landsat that has a partner.

    Parameters
    ----------
    scenes
        Of both missions, and any places and days.

    Returns
    -------
    list of SuggestedPair
        The newest of each place first, then the next of each, and so on. Doubtful ones come last.
    """
    partners = _days_of(scenes, "sentinel-2")
    index = shapely.STRtree([_ground(partner) for partner in partners])
    pairs = []
    for landsat in _days_of(_without_lenders(scenes), "landsat"):
        near = (_over(partners[i], landsat) for i in sorted(index.query(_ground(landsat))))
        timely = [day for day in near if day and _gap(landsat, day) <= LONGEST_GAP_DAYS]
        if not timely:
            continue
        best, *others = sorted(timely, key=lambda day: _merit(landsat, day), reverse=True)
        rows = _over(landsat, best) or landsat
        second = next((day for day in others if _is_second_date(rows, best, day)), None)
        pairs.append(SuggestedPair(rows, best, pans_for(rows, scenes), second))
    return _in_order(pairs)


def suggest_series(scenes: Sequence[Product]) -> list[SuggestedSeries]:
    """One series for each place that was seen on three days or more, by Landsat among them.

    Parameters
    ----------
    scenes
        Of both missions, and any places and days.

    Returns
    -------
    list of SuggestedSeries
        The longest first.
    """
    dated = [scene for scene in _without_lenders(scenes) if scene.date]
    landsat, sentinel2 = _days_of(dated, "landsat"), _days_of(dated, "sentinel-2")
    found = []
    while landsat:
        ground = landsat[0]
        # Landsat's neighbouring paths overlap a little, and are places of their own.
        same = [day for day in landsat if overlap(_ground(day), _ground(ground)) > 0.5]
        landsat = [day for day in landsat if day not in same]
        days = [*same, *filter(None, (_over(day, ground) for day in sentinel2))]
        members = sorted((s for day in days for s in day), key=lambda s: str(s.date))
        for stretch in _stretches(members):
            series = SuggestedSeries(tuple(stretch), pans_for(stretch, scenes))
            if len(series.days()) >= FEWEST_SERIES_DAYS and series.days("landsat"):
                found.append(series)
    return sorted(found, key=lambda series: len(series.days()), reverse=True)


def pans_for(scenes: Iterable[Product], among: Sequence[Product]) -> tuple[Product, ...]:
    """The product with the PAN of each scene that needs one: beside it, or `among` those."""
    pans = []
    for scene in scenes:
        if scene.lender is None:
            pans.append(lender_of(scene, among, "beside"))
        elif not _comes_with(scene, scene.lender):
            pans.append(scene.lender)
    return tuple(dict.fromkeys(filter(None, pans)))


def _comes_with(scene: Product, lender: Product) -> bool:
    """Whether opening the scene's source also finds `lender`. An archive in its folder is not."""
    is_packed = lender.kind == "archive" or lender.file.archive is not None
    if is_packed:
        return lender.source == scene.source
    return PurePath(lender.source).is_relative_to(scene.source)


def _in_order(pairs: Iterable[SuggestedPair]) -> list[SuggestedPair]:
    """Places take turns, so that one with many dates does not bury the others."""
    seen: Counter[tuple[object, ...]] = Counter()
    ranks = []
    for pair in sorted(pairs, key=lambda p: str(p.landsat[0].date or ""), reverse=True):
        degrees = map(round, centre(_ground(pair.landsat)))
        group = (pair.is_doubtful, pair.landsat[0].identity.place or tuple(degrees))
        ranks.append((pair.is_doubtful, seen[group], pair))
        seen[group] += 1
    return [pair for _, _, pair in sorted(ranks, key=lambda rank: rank[:2])]


def _stretches(in_order: Sequence[Product]) -> list[list[Product]]:
    """Parted wherever years pass without a scene."""
    stretches = [[in_order[0]]]
    for before, scene in pairwise(in_order):
        if before.date and scene.date and (scene.date - before.date).days > LONGEST_SERIES_GAP_DAYS:
            stretches.append([])
        stretches[-1].append(scene)
    return stretches


def _without_lenders(scenes: Sequence[Product]) -> list[Product]:
    """A Level-1 product beside its Level-2 twin was downloaded for its PAN."""
    lenders = lenders_among(scenes, "beside")
    absorbed = {lender for scene, lender in lenders.items() if gives_way(lender, scene)}
    return [scene for scene in scenes if not scene.only_pan and scene not in absorbed]


def _days_of(scenes: Iterable[Product], mission: Mission) -> list[Tiles]:
    placed = [scene for scene in scenes if scene.mission == mission and scene.preview.footprint]
    days: dict[object, list[Product]] = defaultdict(list)
    for scene in sorted(placed, key=_preference):
        # Scenes without a date cannot be known to belong together.
        day = days[scene.date or scene.source, scene.identity.is_level2]
        if not any(_is_copy(scene, other) for other in day):
            day.append(scene)
    if mission == "sentinel-2":
        # Each Landsat scene later takes the tiles that it needs, whether they touch or not.
        return [tuple(day) for day in days.values()]
    return [tuple(group) for day in days.values() for group in _touching(day)]


def _is_copy(scene: Product, other: Product) -> bool:
    if (
        scene.identity.place
        and other.identity.place
        and scene.identity.place != other.identity.place
    ):
        return False
    return overlap(scene.preview.footprint, other.preview.footprint) > SAME_GROUND


def _touching(scenes: Sequence[Product]) -> list[list[Product]]:
    """Groups whose footprints are connected."""
    groups: list[list[Product]] = []
    for scene in scenes:
        joined = [
            g
            for g in groups
            if any(overlap(scene.preview.footprint, s.preview.footprint) for s in g)
        ]
        groups = [group for group in groups if group not in joined]
        groups.append([*(member for group in joined for member in group), scene])
    return groups


def _preference(scene: Product) -> tuple[bool, int, bool, str]:
    """Among copies, such as an archive and its unpacked folder, the lowest is taken."""
    return bool(scene.preview.needs), -scene.preview.band_count, scene.preview.packed, scene.source


def _merit(landsat: Tiles, partner: Tiles) -> tuple[float, int]:
    """The clear ground that they share, less for a gap in time and for unlike levels."""
    merit = _ground(landsat).intersection(_ground(partner)).area / _ground(landsat).area
    merit *= 1 - (cloud_of(partner) or 0)
    merit /= 1 + _gap(landsat, partner) / HALVING_GAP_DAYS
    own, other = landsat[0], partner[0]
    if (
        own.identity.level
        and other.identity.level
        and own.identity.is_level2 != other.identity.is_level2
    ):
        merit *= 0.8
    # Between equals, the one that was stored nearer to Landsat.
    shared_folders = set(PurePath(own.source).parents) & set(PurePath(other.source).parents)
    return round(merit, 4), len(shared_folders)


def _is_second_date(landsat: Tiles, partner: Tiles, other: Tiles) -> bool:
    if not _days_between(partner, other) or landsat[0].date is None:
        return False
    if other[0].source == partner[0].source:
        # Two dates in one archive cannot be opened apart.
        return False
    shared = _ground(landsat).intersection(_ground(partner))
    return overlap(shared, _ground(other)) > 0.5 and (cloud_of(other) or 0) < 0.5


def _gap(landsat: Tiles, other: Tiles) -> int:
    """In days. An unknown gap counts as the longest, so that any dated partner comes first."""
    days = _days_between(landsat, other)
    return LONGEST_GAP_DAYS if days is None else abs(days)


def _days_between(earlier: Tiles, later: Tiles) -> int | None:
    start, end = earlier[0].date, later[0].date
    return (end - start).days if start and end else None

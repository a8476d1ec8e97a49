"""A scene that could be opened, and how such scenes relate to one another."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Literal

from landsharp.errors import LandsharpError, warn
from landsharp.readers.naming import file_names
from landsharp.readers.naming.families import product_folders
from landsharp.readers.naming.identity import Identity, from_folder_name
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.storage.files import File, same_content


@dataclass(frozen=True, eq=False)
class Find:
    """A scene whose pixels have not been looked at."""

    file: File
    """The file to give to get just this scene: its MTL, its stack or one of its bands."""
    identity: Identity
    files: tuple[File, ...] = ()
    """Its rasters."""
    reader: Callable[[str, Options], Product] | None = None
    kind: Literal["mtl", "band files", "stack", "item", "archive"] = "band files"
    has_pan: bool = False
    is_one_band: bool = False
    has_metadata: bool = False
    notes: tuple[str, ...] = ()
    """Warnings that matter only if this scene is opened."""
    problem: str | None = None
    """Why it cannot be opened, if that is already known."""
    step: int = 0
    """Its place on the time axis of a file that has several."""

    @property
    def only_pan(self) -> bool:
        return self.has_pan and self.is_one_band

    @property
    def folder(self) -> PurePosixPath:
        return self.file.path.parent

    @property
    def dated(self) -> Identity:
        """Its identity, with the date of its folder if it has none of its own."""
        return self.identity.or_else(self._date_of_folder(self.identity))

    def read(self, source: str, options: Options) -> Product:
        """`source` is how messages and tags call it."""
        if self.problem is not None or self.reader is None:
            raise LandsharpError(self.problem)
        for note in self.notes:
            warn(note)
        product = self.reader(source, options)
        return product.with_identity(self._date_of_folder(product.identity))

    def _date_of_folder(self, known: Identity) -> Identity:
        named = from_folder_name(product_folders(self.folder)[-1].name)
        return Identity() if named.differs_from(known) else Identity(date=named.date)


def unreadable(file: File, identity: Identity, error: Exception, *files: File) -> Find:
    """The record of something that should be a scene, and cannot be opened."""
    return Find(file, identity, files, problem=str(error))


def lender_of(find: Find, others: Sequence[Find], *, surely: bool = False) -> Find | None:
    """The find whose PAN belongs to `find`, which has none.

    Unless `surely`, an undated PAN also belongs to the undated scene in its folder.
    """
    identity = find.dated
    lacks_pan = identity.mission == "sentinel-2" or identity.sensor in ("landsat-4", "landsat-5")
    if find.has_pan or find.problem or lacks_pan:
        return None
    can_borrow = find.kind == "stack" or identity.is_level2
    lenders = [
        other
        for other in others
        if other.has_pan
        and (other.only_pan or (can_borrow and other.kind != "stack"))
        and not other.identity.is_level2
        and _are_one_acquisition(find, other, surely)
    ]
    # Of several reprocessings of one acquisition, the latest has the last name.
    return max(lenders, key=lambda other: (_likeness(find, other), str(other.file)), default=None)


def distinct(finds: Sequence[Find], *, inflate: bool) -> list[tuple[Find, Find | None]]:
    """Each scene once, with the lender of its PAN. Unless `inflate`, archives are not compared."""
    finds = _without_copies(finds, inflate)
    by_date = defaultdict(list)
    for find in finds:
        by_date[find.dated.date].append(find)
    lenders = {
        find: lender_of(find, finds if date is None else [*group, *by_date.get(None, ())])
        for date, group in by_date.items()
        for find in group
    }
    # A whole product does not give way to a stack that was made from it.
    absorbed = {
        lender
        for find, lender in lenders.items()
        if lender and (lender.only_pan or find.kind != "stack")
    }
    scenes = _without_twins([find for find in finds if find not in absorbed])
    return [(scene, lenders[find]) for find, scene in scenes.items()]


def _likeness(find: Find, other: Find) -> int:
    """For how many characters their paths start alike."""
    pairs = zip(str(find.file), str(other.file), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _are_one_acquisition(find: Find, lender: Find, surely: bool) -> bool:
    if find.dated.differs_from(lender.dated):
        return False
    if find.dated.date and lender.dated.date:
        return True
    if find.folder != lender.folder or not lender.only_pan:
        return False
    # `lake_pan.tif` belongs to `lake.tif` and to `lake_ms.tif`.
    stem = file_names.plain_stem(find.file.name)
    families = [reading.family for reading in file_names.readings(lender.file.name)]
    twins = {family.replace("*", word).strip("_- ") for family in families for word in ("", "ms")}
    return not surely or (stem in twins and stem != "ms")


def _without_copies(finds: Sequence[Find], inflate: bool) -> list[Find]:
    """Without second downloads, and without an archive's twin that was unpacked beside it."""
    kept: list[Find] = []
    alike: dict[object, list[Find]] = defaultdict(list)
    for find in sorted(
        finds, key=lambda find: (find.file.archive is not None, len(str(find.file)))
    ):
        name = file_names.plain_stem(find.file.name)
        earlier = alike[name, len(find.files), find.dated, None if find.dated.date else find.folder]
        if not any(_is_copy(find, other, inflate) for other in earlier):
            earlier.append(find)
            kept.append(find)
    return sorted(kept, key=lambda find: str(find.file))


def _is_copy(find: Find, other: Find, inflate: bool) -> bool:
    if find.problem or other.problem or not find.files or find.file == other.file:
        return False
    if any(file.is_remote for file in (*find.files, *other.files)):
        return False
    if not inflate and any(file.needs_inflating for file in (*find.files, *other.files)):
        return False
    try:
        return all(map(same_content, find.files, other.files))
    except LandsharpError:
        return False


def _without_twins(finds: Sequence[Find]) -> dict[Find, Find]:
    """Of the forms in which USGS delivers one acquisition in one folder, the most useful.

    That is the one that the MTL lists, or else surface reflectance. It maps to itself with a note.
    """
    groups: dict[object, list[Find]] = defaultdict(list)
    for find in finds:
        families = [
            each.family for file in find.files[:1] for each in file_names.readings(file.name)
        ]
        is_set = find.kind in ("mtl", "band files") and families and not find.problem
        groups[(find.folder, families[0], find.identity.date) if is_set else find].append(find)
    chosen = {}
    for group in groups.values():
        best = max(group, key=lambda find: (find.kind == "mtl", find.identity.is_level2))
        notes = tuple(
            f"{other.file.name} and its like are left out in favour of {best.file.name} and its "
            "like. To use them, give one of those files."
            for other in group
            if other is not best and best.kind != "mtl"
        )
        chosen[best] = dataclasses.replace(best, notes=best.notes + notes)
    return chosen

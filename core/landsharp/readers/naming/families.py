"""Grouping files into scenes by their names alone."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from landsharp.errors import LandsharpError
from landsharp.readers.naming import file_names
from landsharp.readers.naming.file_names import BandLabel
from landsharp.readers.naming.identity import Identity, from_file_name, from_product_name
from landsharp.readers.radiometry.quality import QUALITY_ALIASES
from landsharp.readers.storage.files import File, same_content
from landsharp.readers.storage.listing import is_inside_product


class Member(NamedTuple):
    """A file, and the reading of its name that puts it in its family."""

    file: File
    reading: BandLabel


@dataclass
class Family:
    """Files in one place whose names differ only in the band."""

    folder: PurePosixPath
    members: list[Member] = field(default_factory=list)
    kind: str = ""
    """As in `BandLabel`."""

    @property
    def files(self) -> list[File]:
        return [member.file for member in self.members]

    @property
    def labels(self) -> set[str]:
        return {member.reading.label for member in self.members}

    @property
    def band_labels(self) -> set[str]:
        """Without those of the quality layers."""
        return self.labels - QUALITY_ALIASES.keys()

    @property
    def spellings(self) -> set[str]:
        return {member.reading.spelling for member in self.members}

    @property
    def first(self) -> File:
        """A file of a band that every sensor has, if there is one."""
        bands = [member for member in self.members if member.reading.label in self.band_labels]
        usual = [member for member in bands if member.reading.label in ("b3", "b4")]
        return (usual or bands)[0].file

    @property
    def identity(self) -> Identity:
        """A folder counts only if it has a provider's name: users call theirs anything."""
        identity = from_file_name(self.first.name)
        for folder in product_folders(self.folder):
            identity = identity.or_else(from_product_name(folder.name))
        if self.kind == "surface" and not identity.is_level2:
            # ESPA's surface reflectance keeps the name of the Level-1 product.
            return dataclasses.replace(identity, level="L2")
        return identity

    def finest(self, label: str) -> File:
        """The file of a band, at its finest. Of identical copies, any will do."""
        members = [member for member in self.members if member.reading.label == label]
        best = min(map(_rank, members))
        files = [member.file for member in members if _rank(member) == best]
        file, *copies = sorted(files, key=lambda file: len(file.name))
        for copy in copies:
            if not same_content(file, copy):
                raise LandsharpError(
                    f"{file} and {copy.name} are named as the same band, but differ. Remove one."
                )
        return file


def group_families(files: Sequence[File]) -> list[Family]:
    """The families among `files` that have a band."""
    labels: dict[tuple[PurePosixPath, str], set[str]] = defaultdict(set)
    of_one_band = band_folders(files)
    for file in files:
        for reading in file_names.readings(file.name):
            labels[_place(file, of_one_band)[0], reading.family].add(reading.label)
    families: dict[tuple[PurePosixPath, str], Family] = {}
    for file in files:
        folder, resolution = _place(file, of_one_band)
        # Where a name can be read in several ways, its neighbours' names tell which is meant.
        sizes = {each: len(labels[folder, each.family]) for each in file_names.readings(file.name)}
        credible = [each for each, size in sizes.items() if size >= _least_relatives(each)]
        if credible:
            reading = max(credible, key=sizes.__getitem__)
            member = Member(file, reading._replace(resolution=resolution or reading.resolution))
            families.setdefault((folder, reading.family), Family(folder)).members.append(member)
    return [part for family in families.values() for part in _by_kind(family) if part.band_labels]


def product_folders(folder: PurePosixPath) -> list[PurePosixPath]:
    """`folder` and those above it that belong to the same Sentinel-2 product, nearest first."""
    folders = [folder]
    while is_inside_product(folders[-1]):
        folders.append(folders[-1].parent)
    return folders


def band_folders(files: Sequence[File]) -> set[PurePosixPath]:
    """The folders that are named after a band, such as `B04`, and hold the files of no other."""
    fitting, mixed = set[PurePosixPath](), set[PurePosixPath]()
    for file in files:
        if readings := file_names.readings(file.name):
            folder = file.path.parent
            fits = band_of_folder(folder.name) in {reading.label for reading in readings}
            (fitting if fits else mixed).add(folder)
    return fitting - mixed


def band_of_folder(name: str) -> str | None:
    """The label of the band whose name is all of `name`."""
    readings = file_names.readings(f"{name}.tif")
    return next((reading.label for reading in readings if reading.family == "*"), None)


def _place(file: File, of_one_band: set[PurePosixPath]) -> tuple[PurePosixPath, int]:
    """The folder of the file's family, and the resolution that its own folder is named for."""
    folder = file.path.parent
    if match := re.fullmatch(r"r([126]0)m", folder.name.lower()):
        return folder.parent, int(match[1])
    return folder.parent if folder in of_one_band else folder, 0


def _least_relatives(reading: BandLabel) -> int:
    if reading.certain:
        return 1
    # There may be a red_river.tif beside a green_river.tif.
    return 2 if reading.label[1:2].isdecimal() else 3


def _by_kind(family: Family) -> list[Family]:
    """Counts, surface and top-of-atmosphere reflectance as a family each. They share the masks."""
    masks = [member for member in family.members if member.reading.label in QUALITY_ALIASES]
    kinds: dict[str, list[Member]] = defaultdict(list)
    for member in family.members:
        if member.reading.label not in QUALITY_ALIASES:
            kinds[member.reading.kind].append(member)
    return [Family(family.folder, [*bands, *masks], kind) for kind, bands in kinds.items()]


def _rank(member: Member) -> tuple[int, bool]:
    is_conversion = not member.file.name.lower().endswith(file_names.ORIGINAL_FORMATS)
    return member.reading.resolution, is_conversion

"""Which files make one scene, for the tools whose row in the layout table has `parts`."""

import dataclasses
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from landsharp.readers.formats.tool_files import ToolFile, read_tool_files
from landsharp.readers.naming import file_names, labels
from landsharp.readers.naming.identity import from_product_name, match_layout
from landsharp.readers.naming.layouts import Layout
from landsharp.readers.product import Product
from landsharp.readers.storage import confinement
from landsharp.readers.storage.files import File
from landsharp.readers.storage.listing import list_folder

_Key = tuple[PurePosixPath, str]
"""The folder above the tool's own subfolders, and a file's name without its part."""


@dataclass(frozen=True)
class Delivery:
    """The files of one scene."""

    used: tuple[ToolFile, ...]
    """In the order of the layout's parts, so that the main bands come first."""
    all_files: tuple[File, ...]
    """Also those of the forms that are not read."""

    def product(self) -> Product:
        main = self.used[0]
        identity = from_product_name(main.file.name)
        identity = dataclasses.replace(identity, level=main.parts[0].level or identity.level)
        return Product(
            str(main.file),
            identity,
            "delivery",
            main.file,
            tuple(each.file for each in self.used),
            reader=partial(read_tool_files, self.used, identity),
            has_pan=any(each.is_pan for each in self.used),
        )


def group_deliveries(files: Sequence[File], given: File | None) -> list[Delivery]:
    """The scenes that have a file among `files`, completed from their tools' other folders.

    Of a scene's forms, that of `given` is read, or else the best one among `files`.
    """
    scenes: dict[_Key, dict[File, ToolFile]] = defaultdict(dict)
    layouts: dict[_Key, Layout] = {}
    for file in files:
        if found := _recognised(file):
            key, layout, member = found
            layouts[key], scenes[key][file] = layout, member
    at_hand = set(files)
    # An archive's members are all at hand already.
    on_disk = [key for key, scene in scenes.items() if not any(file.archive for file in scene)]
    for root, folders in {(key[0], layouts[key].folders) for key in on_disk}:
        for file in _files_under(Path(root), folders):
            if (found := _recognised(file)) and found[0] in scenes:
                scenes[found[0]].setdefault(file, found[2])
    deliveries = []
    for key, scene in scenes.items():
        order = layouts[key].parts
        members = sorted(scene.values(), key=lambda each: order.index(each.parts[0]))
        if forms := [each for each in members if each.form]:
            best = min(forms, key=lambda each: (each.file != given, each.file not in at_hand))
            used = [each for each in members if each.form in ("", best.form) and _has_use(each)]
            # The first file that has a band gives it. The sort keeps the order of the parts.
            used.sort(key=lambda each: (not each.form, each.file != given, len(each.name)))
            if used and used[0].form:
                deliveries.append(Delivery(tuple(used), tuple(scene)))
    return deliveries


def _recognised(file: File) -> tuple[_Key, Layout, ToolFile] | None:
    found = match_layout(file.name) if file_names.is_raster_name(file.name) else None
    if found is None or not (name := found[1].groupdict().get("part")):
        return None
    layout, match = found
    mission = from_product_name(file.name).mission
    parts = tuple(
        part
        for part in layout.parts
        if re.fullmatch(part.name, name) and part.mission in (None, mission)
    )
    if not parts:
        return None
    folder = file.path.parent
    if folder.name.lower() in map(str.lower, layout.folders):
        folder = folder.parent
    rest = f"{match.string[: match.start('part')]}*{match.string[match.end('part') :]}"
    return (folder, file_names.plain_stem(rest)), layout, ToolFile(file, name, parts)


def _has_use(each: ToolFile) -> bool:
    """Not a file of one band that no method needs, such as `rhos_443`."""
    is_named_after_a_band = not each.parts[0].bands and "_" in each.name
    return not is_named_after_a_band or labels.label_of(each.name) is not None


def _files_under(root: Path, folders: Sequence[str]) -> list[File]:
    return [
        file
        for folder in ([root, *(root / name for name in folders)] if folders else [])
        if confinement.allows(folder) and os.path.isdir(folder) and os.access(folder, os.R_OK)  # noqa: PTH112
        for file in list_folder(folder, deep=False)
    ]

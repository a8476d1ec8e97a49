"""All scenes under a folder, in an archive or in a STAC document, without inflating anything."""

import dataclasses
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from landsharp.discovery import paths
from landsharp.discovery.finds import Find, unreadable
from landsharp.discovery.products import Survey
from landsharp.discovery.stack_files import find_stacks
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers.formats import sentinel2, stac
from landsharp.readers.formats.landsat.mtl import is_mtl
from landsharp.readers.formats.stac_items import Item
from landsharp.readers.naming import file_names
from landsharp.readers.naming.identity import Identity, from_file_name, from_product_name
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.storage import confinement, listing
from landsharp.readers.storage.files import File, Span, local, reading


def in_folder(folder: Path, *, deep: bool) -> Iterator[Find]:
    """Unless `deep`, only subfolders that belong to a product in `folder` are entered."""
    pending, visited = [folder], set()
    while pending:
        current = pending.pop()
        if (target := os.path.realpath(current)) in visited:
            continue
        visited.add(target)
        try:
            files = [file for file in listing.list_folder(current, deep=False) if _is_allowed(file)]
            if current.suffix.lower() == ".zarr" or any(map(_marks_a_cube, files)):
                continue
            pending += reversed(other_folders_in(current)) if deep else []
            yield from _among([*files, *paths.above(current)], local(current))
        except LandsharpError as error:
            yield unreadable(local(current), Identity(), error)


def other_folders_in(folder: Path) -> list[Path]:
    """The subfolders that are no part of a product in `folder`."""
    with reading(folder), os.scandir(folder) as entries:
        found = [Path(entry.path) for entry in entries if entry.is_dir()]
    return sorted(
        each
        for each in found
        if confinement.allows(each)
        and not listing.is_litter(each.name)
        and not listing.is_inside_product(each)
    )


def in_archive(path: Path) -> list[Find]:
    """By the list of its members. A tar.gz has none, and goes by its name and its first members."""
    archive = local(path)
    try:
        with reading(path):
            kind = listing.kind_of(Span.of(path))
        if kind != "tar.gz":
            return _among(listing.list_archive(path), archive)
        names = [name.rpartition("/")[2] for name in listing.first_names_in(path)]
    except LandsharpError as error:
        return [unreadable(archive, from_file_name(path.name), error, archive)]
    identity = from_product_name(path.name)
    imagery = [name for name in names if is_mtl(name) or file_names.is_raster_name(name)]
    if identity.sensor is None and not imagery:
        return []
    for name in (*imagery, path.name):
        identity = identity.or_else(from_file_name(name))
    has_pan = identity.sensor in ("landsat-7", "landsat-8", "landsat-9") and not identity.is_level2
    known = identity.level is not None
    return [
        Find(
            archive,
            identity,
            (archive,),
            partial(_read_archive, path),
            "archive",
            has_pan,
            has_metadata=known,
        )
    ]


def in_document(document: dict[str, Any], file: File | None) -> list[Find]:
    """The items of a STAC item or item collection, which came from `file` or from Python."""
    features = document.get("features")
    if not isinstance(features, list):
        return [_item_find(document, file, alone=True)]
    return [_item_find(each, file, alone=False) for each in features if isinstance(each, dict)]


def _among(files: Sequence[File], container: File) -> list[Find]:
    with collect_warnings():
        survey = Survey(files, inflate=False)
        finds = survey.products()
        finds += find_stacks(survey, finds)
        finds = _with_items(finds, files)
    described = {(find.folder, find.identity.date) for find in finds}
    finds += [
        find
        for find in survey.mtl_finds()
        if not find.files and (find.folder, find.identity.date) not in described
    ]
    if not finds and any(sentinel2.is_document(file.name) for file in files):
        error = LandsharpError(
            f"{container} holds Sentinel-2 metadata but no band files. Download the whole product."
        )
        finds.append(unreadable(container, from_product_name(container.name), error))
    for file in files:
        if file.archive is None and file.name.lower().endswith(listing.ARCHIVES):
            # An archive that was unpacked where it lies is the same scene again.
            identity = from_product_name(file.name)
            if not any(find.files and _is_same_product(identity, find.identity) for find in finds):
                finds += in_archive(Path(file.origin))
    return finds


def _with_items(finds: list[Find], files: Sequence[File]) -> list[Find]:
    """With the items among `files`, unless their scenes were found by their bands' names."""
    for file in files:
        name = file.name.lower()
        if file.archive or not name.endswith((".json", ".geojson")) or is_mtl(name):
            continue
        if any(file in find.files for find in finds):
            continue
        try:
            document = stac.load_document(file)
        except LandsharpError:
            continue
        features = document.get("features")
        first = features[0] if isinstance(features, list) and features else document
        if isinstance(first, dict) and "assets" in first and "properties" in first:
            known = [find.identity for find in finds if find.has_metadata]
            finds = finds + [
                item
                for item in in_document(document, file)
                if not any(_is_same_product(item.identity, other) for other in known)
            ]
    return finds


def _item_find(document: dict[str, Any], file: File | None, *, alone: bool) -> Find:
    where = file or File(f"the item {document.get('id')}")
    try:
        item = Item(document, where)
    except LandsharpError as error:
        return unreadable(where, Identity(), error)
    try:
        hrefs = {label: asset.href for label, asset in item.assets.items()}
        assets = tuple(stac.locate(file, hrefs, copies=alone).values())
    except LandsharpError as error:
        return unreadable(where, item.identity, error)
    return Find(
        where,
        item.identity,
        assets,
        partial(stac.read_assets, item, file, copies=alone),
        "item",
        has_pan="pan" in item.assets
        or ("b8" in item.assets and item.identity.mission == "landsat"),
        has_metadata=True,
    )


def _read_archive(path: Path, source: str, options: Options) -> Product:
    return dataclasses.replace(paths.read_path(str(path), options)[0], source=source)


def _is_same_product(identity: Identity, other: Identity) -> bool:
    same_level = identity.is_level2 == other.is_level2
    return bool(identity.date and other.date) and same_level and not identity.differs_from(other)


def _is_allowed(file: File) -> bool:
    return confinement.allows(Path(file.origin))


def _marks_a_cube(file: File) -> bool:
    """Whether this is the index of a cube that Landsharp wrote as a folder of images."""
    if file.name != "collection.json":
        return False
    try:
        return "landsharp:cube" in stac.load_document(file)
    except LandsharpError:
        return False

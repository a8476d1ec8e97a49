"""Every scene under any mix of paths and objects, as records that open on request."""

import datetime
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from landsharp.discovery import paths, trees
from landsharp.discovery.finds import Find, distinct
from landsharp.discovery.products import Survey
from landsharp.discovery.stack_files import find_stacks
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import opening
from landsharp.readers.formats import stac
from landsharp.readers.found_scene import FoundScene
from landsharp.readers.naming.families import product_folders
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.options import Options
from landsharp.readers.path_kinds import role_of
from landsharp.readers.storage import remote
from landsharp.readers.storage.files import File, local
from landsharp.scene import Scene


def find_scenes(sources: Any, *, deep: bool = True) -> list[FoundScene]:
    """Find every scene, from names, metadata and headers alone.

    What is no imagery is passed over, and so are Landsharp's own results. A Level-1 product or a
    PAN file that gives another scene its PAN is not listed again. Nothing is raised for a bad
    source: its record has a `problem`.

    Parameters
    ----------
    sources
        One or a list of: anything that `open_scene` takes; a folder or archive of many scenes;
        a STAC item collection; pystac's items; an xarray object or NetCDF file with a time axis.
    deep
        False leaves out the subfolders of a folder, but for those of a product that lies in it.

    Returns
    -------
    list of FoundScene
        By date, those without one last.

    Examples
    --------
    >>> import landsharp as ls
    >>> [found] = find_scenes(ls.open_scene("sample:chart"))
    >>> found.mission, found.has_pan, found.open().grid.resolution.x
    ('landsat', True, 30.0)
    """
    records: list[FoundScene] = []
    finds: list[Find] = []
    from_folders: set[Find] = set()
    for source in sources if isinstance(sources, list | tuple | set | Iterator) else [sources]:
        try:
            with collect_warnings():
                if isinstance(source, str | os.PathLike):
                    found = _at(os.fspath(source), deep)
                    finds += found
                    from_folders.update(found if os.path.isdir(source) else ())  # noqa: PTH112
                elif document := _stac_document(source):
                    finds += trees.in_document(document, None)
                else:
                    records += _of_object(source)
        except LandsharpError as error:
            records.append(_failed(source, error))
    scenes = distinct(_each_once(finds), inflate=False)
    in_folder = Counter(_top_folder(find) for find, _ in scenes)
    searched = {_top_folder(find) for find in from_folders}
    for find, lender in scenes:
        folder = _top_folder(find)
        records.append(_record(find, lender, alone=folder in searched and in_folder[folder] == 1))
    return sorted(records, key=lambda record: record.date or datetime.date.max)


def _at(source: str, deep: bool) -> list[Find]:
    if remote.is_remote(source):
        return trees.in_document(stac.load_document(File(source)), File(source))
    role, path = role_of(source)
    file = local(path)
    if role == "folder":
        return list(trees.in_folder(path, deep=deep))
    if role == "archive":
        return trees.in_archive(path)
    if role == "json":
        return trees.in_document(stac.load_document(file), file)
    if path.suffix.lower() in (".nc", ".nc4") and (dates := find_stacks(Survey([file]), [])):
        return dates
    find, lender = paths.of_mtl(file) if role == "mtl" else paths.of_raster(file)
    return [find, lender] if lender and _gives_way(lender, find) else [find]


def _gives_way(lender: Find, find: Find) -> bool:
    """Whether `lender` would be listed only as the PAN of `find`."""
    return lender.only_pan or find.kind != "stack"


def _each_once(finds: Sequence[Find]) -> list[Find]:
    """Several sources may lead to one scene, and an item to files that were also found by name."""
    assets = {file for find in finds if find.kind == "item" for file in find.files}
    kept: dict[object, Find] = {}
    for find in finds:
        if find.kind in ("item", "mtl") or assets.isdisjoint(find.files):
            kept.setdefault((frozenset(find.files) or find.file, find.step), find)
    return list(kept.values())


def _record(find: Find, lender: Find | None, alone: bool) -> FoundScene:
    """`alone` says that no other scene was found in its folder."""
    source = _source_of(find, alone)
    problem = find.problem
    if find.only_pan:
        problem = f"{find.file} is only a PAN. Put the other bands of its scene beside it."
    files = [find.file, *find.files, *([lender.file, *lender.files] if lender else ())]
    is_within = lender is not None and Path(lender.file.origin).is_relative_to(source)
    return _from_identity(
        source,
        find.dated,
        files=tuple(sorted({file.origin for file in files if os.path.isfile(file.origin)})),  # noqa: PTH113
        has_pan=find.has_pan or lender is not None,
        only_pan=find.only_pan,
        pan_source=None if lender is None or is_within else _source_of(lender, False),
        has_metadata=find.has_metadata,
        problem=problem,
        _open=None if problem else partial(_open_find, find, lender, source),
    )


def _source_of(find: Find, alone: bool) -> str:
    """The scene's folder or archive if it holds nothing else, or else the file that leads to it."""
    if find.file.is_remote:
        return str(find.file)
    if (
        find.file.archive
        or find.kind in ("archive", "item")
        or find.problem
        or find.only_pan
        or not alone
    ):
        return find.file.origin
    folder = Path(_top_folder(find))
    is_one_file = find.kind == "stack" and len(find.files) == 1
    try:
        return find.file.origin if is_one_file or trees.other_folders_in(folder) else str(folder)
    except LandsharpError:
        return find.file.origin


def _top_folder(find: Find) -> str:
    return str(product_folders(find.folder)[-1])


def _open_find(find: Find, lender: Find | None, source: str, options: Options, pan: Any) -> Scene:
    return opening.finish(paths.read_whole_product(find, source, options), lender, options, pan)


def _stac_document(source: object) -> dict[str, Any] | None:
    if isinstance(source, dict):
        return source
    if not type(source).__module__.startswith("pystac"):
        return None
    items: Iterable[Any] = source if isinstance(source, Iterable) else [source]
    features = []
    for item in items:
        if not hasattr(item, "properties"):
            raise LandsharpError(f"A {type(item).__name__} is no STAC item. Give its items.")
        feature = item.to_dict(transform_hrefs=False)
        for key, asset in item.assets.items():
            feature["assets"][key]["href"] = asset.get_absolute_href() or asset.href
        features.append(feature)
    return {"features": features}


def _of_object(source: Any) -> list[FoundScene]:
    """A `Scene`, or each date of an xarray object."""
    if isinstance(source, Scene):
        identity = Identity(source.sensor, source.level, source.date)
        opener, has_pan = partial(opening.open_with, source), "pan" in source.bands
        return [
            _from_identity(
                source.source, identity, files=source.files, has_pan=has_pan, _open=opener
            )
        ]
    from landsharp.readers.formats import xarrays

    return [
        _from_identity(name, identity, has_pan=has_pan, _open=partial(opening.open_with, step))
        for name, step, identity, has_pan in xarrays.dates_in(source)
    ]


def _failed(source: object, error: LandsharpError) -> FoundScene:
    name = type(source).__name__
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        name = remote.without_query(name) if "://" in name else name
    return _from_identity(name, from_file_name(Path(name).name), problem=str(error))


def _from_identity(source: str, identity: Identity, **more: Any) -> FoundScene:
    return FoundScene(
        source,
        identity.sensor,
        identity.level,
        identity.date,
        identity.place,
        identity.cloud_cover,
        **more,
    )

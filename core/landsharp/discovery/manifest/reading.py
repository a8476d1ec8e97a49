"""From the rows of a manifest to products."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from landsharp.discovery.manifest.table import Row, read_rows
from landsharp.errors import LandsharpError
from landsharp.readers.formats import stacks
from landsharp.readers.formats.named_layers import from_labels
from landsharp.readers.formats.parts import read_whole
from landsharp.readers.naming import file_names, labels
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.options import Options, Statement
from landsharp.readers.path_kinds import is_manifest, role_of
from landsharp.readers.product import Product
from landsharp.readers.radiometry.quality import QUALITY_ALIASES
from landsharp.readers.storage import remote
from landsharp.readers.storage.files import File, local

Find = Callable[[str], list[Product]]


def products_in_manifest(manifest: Path, find: Find) -> list[Product]:
    """The scenes that a manifest lists, each with its row's word. `find` searches one path."""
    scenes: dict[object, list[Row]] = defaultdict(list)
    for row in read_rows(manifest):
        row = replace(
            row, path=_located(manifest, row.path), pan=row.pan and _located(manifest, row.pan)
        )
        scenes[(Identity(row.sensor).mission, row.date) if _names_whole_file(row) else row].append(
            row
        )
    products = []
    for rows in scenes.values():
        if _are_parts_of_one_scene(rows):
            products.append(_joined(rows, local(manifest), find))
        else:
            products += [each for row in rows for each in _of_row(row, local(manifest), find)]
    return products


def _located(manifest: Path, path: str) -> str:
    if remote.is_remote(path):
        return path
    path = os.path.expanduser(path)  # noqa: PTH111 (it never raises)
    # A manifest may have been written on Windows.
    spellings = [manifest.parent / path, manifest.parent / path.replace("\\", "/")]
    return str(next(filter(os.path.lexists, spellings), spellings[0]))


def _of_row(row: Row, manifest: File, find: Find) -> list[Product]:
    try:
        if is_manifest(row.path):
            raise LandsharpError("A manifest cannot list another. Give both, or copy its rows.")
        found = _chosen(row, find(row.path))
    except LandsharpError as error:
        found = [Product(row.path, problem=str(error))]
    if len(found) == 1 and found[0].is_one_band and _names_whole_file(row):
        return [_joined([row], manifest, find)]
    return [_as_stated(product, row, manifest, find) for product in found]


def _chosen(row: Row, found: list[Product]) -> list[Product]:
    """Those of the products at the row's path that it means."""
    if not found:
        raise LandsharpError(f"{row.path} holds no scene. Give a scene's file or folder.")
    if row.image is not None:
        if row.image > len(found):
            raise LandsharpError(f"{row.path} has no image {row.image}: it holds {len(found)}.")
        return [found[row.image - 1]]
    if len(found) == 1:
        return found
    stated = Identity(Identity(row.sensor).mission, date=row.date)
    fitting = [product for product in found if product.date == (row.date or product.date)]
    if not fitting:
        raise LandsharpError(
            f"{row.path} holds {len(found)} scenes, and none is dated {row.date}. Say which is "
            "meant in the column image, counting from 1."
        )
    return [each for each in fitting if not each.identity.differs_from(stated)] or fitting


def _as_stated(product: Product, row: Row, manifest: File, find: Find) -> Product:
    if product.kind != "stack" and product.identity.differs_from(
        Identity(Identity(row.sensor).mission)
    ):
        # Its bands were listed under the wrong mission, and their files' names say which they are.
        row = replace(row, bands=None)
    statement = Statement(
        row.where, manifest, row.sensor, row.date, row.bands, row.scale, row.offset
    )
    lender, problem = product.lender, product.problem
    if row.pan:
        lender = next((each for each in find(row.pan) if each.has_pan), None)
        if lender is None:
            problem = problem or f"{row.pan} does not exist, or has no PAN. Correct the column pan."
    if lender:
        # It is of the scene's day, whatever its name says, and a PAN alone is no problem here.
        lender = replace(
            lender,
            identity=replace(lender.identity, date=row.date or lender.identity.date),
            statement=Statement(row.where, manifest, date=row.date),
            problem=None if lender.only_pan else lender.problem,
        )
    return replace(
        product,
        identity=statement.correct(product.identity),
        statement=statement,
        lender=lender,
        problem=problem and f"{row.where}: {problem}",
    )


def _names_whole_file(row: Row) -> bool:
    """Whether the row has a mission, a date, and a name for every band of a raster file."""
    if not (row.sensor and row.date and row.bands and file_names.is_raster_name(row.path)):
        return False
    try:
        return row.image is None and len(read_whole(local(role_of(row.path)[1]))) == len(row.bands)
    except LandsharpError:
        return False


def _are_parts_of_one_scene(rows: Sequence[Row]) -> bool:
    """Rows of one mission and day that share a band are tiles, and so scenes of their own."""
    named = [label for row in rows for label in labels.labels_of(row.bands or ()) if label]
    return len(rows) > 1 and len(set(named)) == len(named)


def _joined(rows: Sequence[Row], manifest: File, find: Find) -> Product:
    """One scene from files that each have some of its bands, its PAN or its mask."""

    def of_parts(parts: Sequence[Row]) -> Product:
        files = tuple(local(Path(row.path)) for row in parts)
        reader = partial(_read_parts, files, [row.bands or () for row in parts])
        product = Product(str(files[0]), from_file_name(files[0].name), "delivery", files[0], files)
        return _as_stated(
            replace(product, reader=reader), replace(parts[0], bands=None), manifest, find
        )

    def has_only(row: Row, wanted: set[str]) -> bool:
        return set(labels.labels_of(row.bands or ())) <= {*wanted, None}

    masks = [row for row in rows if has_only(row, set(QUALITY_ALIASES))]
    # A PAN has gains of its own, as a lender can.
    pans = [row for row in rows if row not in masks and has_only(row, {"pan"})]
    bands = [row for row in rows if row not in (*masks, *pans)]
    product = of_parts([*bands, *masks] if bands else rows)
    if len({(row.scale, row.offset) for row in bands}) > 1:
        problem = (
            "the bands of one scene have different gains. Give each the same scale and offset."
        )
        return replace(product, problem=f"{bands[0].where}: {problem}")
    return (
        replace(product, lender=replace(of_parts(pans), has_pan=True))
        if bands and pans
        else product
    )


def _read_parts(
    files: Sequence[File], names: Sequence[Sequence[str]], source: str, options: Options
) -> Product:
    layers = [layer for file in files for layer in read_whole(file)]
    options = replace(options, bands=[name for each in names for name in each])
    options = replace(options, bands_only_if_unnamed=False)
    identity = from_file_name(files[0].name)
    spellings = stacks.spellings_of(source, layers, identity, options)
    labelled = stacks.by_labels(source, layers, spellings, options)
    return from_labels(source, labelled, spellings, identity, options)

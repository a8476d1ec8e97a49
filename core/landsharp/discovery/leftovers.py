"""The imagery in a folder that no product was made of, so that none is lost in silence."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from landsharp.discovery.paths import OTHER_FORMATS
from landsharp.discovery.stack_files import looks_like_a_scene
from landsharp.discovery.walking import Walk
from landsharp.errors import LandsharpError, collect_warnings, warn
from landsharp.readers.formats.stacks import by_own_labels
from landsharp.readers.formats.zarr_stores import is_own_cube
from landsharp.readers.naming import file_names
from landsharp.readers.naming.identity import Identity, from_file_name, from_folder_name
from landsharp.readers.options import MANIFEST_ADVICE
from landsharp.readers.product import Product
from landsharp.readers.storage import confinement, listing
from landsharp.readers.storage.files import File, local, reading
from landsharp.readers.storage.raster_files import how_to_convert, read_layers

_PICTURES = (".png", ".jpg")
_UNFINISHED = (".crdownload", ".part", ".partial", ".download", ".incomplete", ".tmp")
_OTHER_ARCHIVES = (".7z", ".rar", ".bz2", ".bz", ".xz", ".zst", ".gz")
_DERIVED = re.compile(r"(?<![a-z])(nd[a-z]{2}|m?ndwi|[em]?sa?vi|evi|nbr|dem|dtm|rgb|tci)(?![a-z])")


def leftovers(
    sources: Sequence[Any], found: Sequence[Product], *, each: bool = False
) -> list[Product]:
    """A record with a `problem` for each such set of files in the folders among `sources`.

    What is no scene is not listed: the further files of an acquisition that was found, a map
    with neither a date nor a mission, an index, a picture, and Landsharp's own results.
    With `each`, every file of a set is listed, and if nothing was found, every raster.
    """
    products = [one for product in found for one in (product, product.lender) if one]
    files = [file for product in products for file in (product.file, *product.files)]
    used = {*(file.origin for file in files), *map(_original, files)}
    known = {product.dated for product in products}
    archives = {file.origin for file in files if file.archive}
    left: dict[object, Product] = {}
    for source in sources:
        if not isinstance(source, str | os.PathLike) or not os.path.isdir(source):  # noqa: PTH112
            continue
        for folder in Walk(Path(source).absolute()):
            has_scene = any(one.folder.as_posix() == folder.as_posix() for one in products)
            for file in _files_in(folder):
                if file.origin in used or _original(file) in used:
                    continue
                identity = from_file_name(file.name).or_else(from_folder_name(folder.name))
                is_named = bool(identity.date or (identity.sensor and not has_scene))
                if _goes_with(identity, known):
                    _warn_if_it_may_be_another_scene(file, identity)
                elif reason := _why_unused(
                    file, identity, is_named or (each and not found), has_scene
                ):
                    key = (folder, str(identity)) if identity.date and not each else file
                    left.setdefault(key, Product.unreadable(file, identity, reason, file))
                elif file.name.lower().endswith((".zip", ".tar")):
                    # It may hold other archives, as a bulk order does.
                    archives.add(file.origin)
    return [
        *left.values(),
        *(one for archive in sorted(archives) for one in _in_archive(Path(archive), known)),
    ]


def _in_archive(archive: Path, known: set[Identity]) -> list[Product]:
    """By their names alone, since nothing is inflated for this."""
    left: dict[str, Product] = {}
    try:
        members = listing.list_archive(archive)
    except LandsharpError:
        # The search for products has reported it.
        return []
    for file in members:
        store = next((part for part in file.path.parts if part.lower().endswith(".zarr")), None)
        identity = from_file_name(store or file.name)
        endings = (*file_names.ORIGINAL_FORMATS, *listing.ARCHIVES, *_OTHER_ARCHIVES, ".nc", ".hdf")
        is_image = store or file.name.lower().endswith(endings)
        if not is_image or listing.is_inside_product(file.path.parent):
            continue
        is_new = identity.date and identity.sensor and not _goes_with(identity, known)
        if is_new and not _DERIVED.search(file.name.lower()):
            name = f"{store or file.member} in {archive}"
            problem = f"{name} gives no scene. Unpack the archive, and give the folder."
            left.setdefault(str(identity), Product(name, identity, problem=problem))
    return list(left.values())


def _files_in(folder: Path) -> list[File]:
    try:
        files = listing.list_folder(folder, deep=False)
        with reading(folder), os.scandir(folder) as entries:
            links = [Path(entry) for entry in entries if entry.is_symlink()]
        files += [local(link) for link in links if not os.path.exists(link)]  # noqa: PTH110
    except LandsharpError:
        # The search for products has reported it.
        return []
    return [
        file
        for file in files
        if confinement.allows(Path(file.origin)) and not listing.is_inside_product(file.path.parent)
    ]


def _goes_with(identity: Identity, known: set[Identity]) -> bool:
    return identity.date is not None and any(
        other.date and not identity.differs_from(other) for other in known
    )


def _original(file: File) -> object:
    """What a file has in common with its second downloads and its conversions."""
    return file.path.parent, file_names.plain_stem(file.name)


def _warn_if_it_may_be_another_scene(file: File, identity: Identity) -> None:
    is_raster = file_names.is_raster_name(file.name) and not _DERIVED.search(file.name.lower())
    if identity.sensor is None and is_raster and _is_imagery(file, False, True):
        warn(
            f"{file} is not used: it is taken to be made from the scene of that day. If it is "
            "another, give it as a path of its own.",
            about=[file],
        )


def _why_unused(
    file: File, identity: Identity, is_named: bool, is_beside_a_scene: bool
) -> LandsharpError | None:
    name = file.name.lower()
    if _DERIVED.search(name) or name.endswith(_PICTURES):
        return None
    is_a_product = bool(identity.sensor and identity.date)
    if not os.path.exists(file.origin):  # noqa: PTH110 (it never raises)
        if not is_a_product:
            return None
        reason = "is a link that leads nowhere. Connect its drive, or link it anew."
    elif name.endswith(_UNFINISHED) and is_a_product:
        reason = "is an unfinished download. Download it again."
    elif listing.is_zarr_store(file):
        if is_own_cube(file):
            return None
        reason = "has no bands of known names. Save them as B02, B03, … or as blue, green, …."
    elif name.endswith(listing.ARCHIVES) and identity.sensor:
        reason = "holds no scene that can be read from an archive. Unpack it."
    elif name.endswith(_OTHER_ARCHIVES) and is_a_product and not file_names.is_raster_name(name):
        reason = "is compressed in a way that is not read. Unpack it."
    elif name.endswith(tuple(OTHER_FORMATS)) and (identity.sensor or ".h" in name[-4:]):
        reason = f"is in a format that is not read. {how_to_convert(file)}"
    elif file_names.is_raster_name(name) and _is_imagery(file, is_named, is_beside_a_scene):
        reason = f"is not a scene, nor a known band of one. {MANIFEST_ADVICE}"
    else:
        return None
    return LandsharpError(f"{file} {reason}")


def _is_imagery(file: File, is_named: bool, is_beside_a_scene: bool) -> bool:
    if not is_named and is_beside_a_scene and file_names.readings(file.name):
        # An undated band that no method needs, or a second download of one.
        return False
    try:
        if file.name.lower().endswith((".nc", ".nc4")):
            from landsharp.readers.storage import netcdf

            if not netcdf.dates_of_imagery(file):
                # One that is named after a satellite has its pixels in groups, or on other axes.
                return bool(from_file_name(file.name).sensor) and not netcdf.is_own_cube(file)
            with collect_warnings():
                return is_named or len(by_own_labels(netcdf.read_netcdf(file, 0))) > 1
        with collect_warnings():
            layers = read_layers(file)
    except LandsharpError:
        return is_named
    if "landsharp_version" in layers[0].tags or (
        len(layers) > 2 and not looks_like_a_scene(layers)
    ):
        return False
    return is_named or looks_like_a_scene(layers)

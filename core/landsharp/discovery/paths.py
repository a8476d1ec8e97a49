"""From a path on disk to the one product that it means."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from landsharp.discovery.finds import Find, distinct, lender_of
from landsharp.discovery.products import Survey
from landsharp.discovery.stack_files import find_stacks, loose_rasters, stack_find
from landsharp.errors import LandsharpError, warn
from landsharp.readers.formats import sentinel2
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.reader import is_gap_mask
from landsharp.readers.formats.stac import read_item
from landsharp.readers.naming import file_names
from landsharp.readers.naming.families import group_families, product_folders
from landsharp.readers.naming.identity import Identity, from_file_name, from_product_name
from landsharp.readers.options import Options
from landsharp.readers.path_kinds import role_of
from landsharp.readers.product import Product, warn_of_missing
from landsharp.readers.storage import confinement, limits
from landsharp.readers.storage.files import File, local
from landsharp.readers.storage.listing import ARCHIVES, list_archive, list_folder
from landsharp.readers.storage.raster_files import how_to_convert

Chosen = tuple[Find, Find | None]
"""A scene, and the one next to it that has its PAN."""
_OTHER_FORMATS = [".hdf", ".h5", ".he5", ".png", ".jpg", ".gpkg", ".asc", ".grd"]
_OTHER_FORMATS += [".sdat", ".rst", ".pix", ".ecw", ".sid", ".kea", ".ntf", ".adf"]


def read_path(source: str, options: Options) -> tuple[Product, Find | None]:
    """The product that a path means, and the one next to it that has its PAN."""
    role, path = role_of(source)
    if role == "json":
        return read_item(local(path), source, options), None
    if role == "raster":
        find, lender = of_raster(local(path), only_itself=options.for_pan)
        return find.read(source, options), lender
    if role == "mtl":
        find, lender = of_mtl(local(path))
    else:
        files = _folder_files(path) if role == "folder" else list_archive(path)
        find, lender = _choose(source, Survey(files), options)
    return read_whole_product(find, source, options), lender


def read_whole_product(find: Find, source: str, options: Options) -> Product:
    """With a warning if its MTL lists bands that are not there."""
    product = find.read(source, options)
    if find.kind == "mtl" and product.mtl is not None and not options.for_pan:
        listed = product.mtl.band_files()
        warn_of_missing(source, [name for name in listed if name not in product.layers])
    return product


def of_mtl(file: File) -> Chosen:
    """The scene that an MTL lists. Failing that, the one beside it that it describes."""
    mtl = LandsatMetadata(file, file.read())
    survey = Survey(_related(file, mtl.identity))
    find, others = survey.mtl_find(mtl, alone=True), survey.products()
    if find.only_pan or not find.files:
        others += find_stacks(survey, others)
        described = [
            other
            for other in others
            if other.has_metadata and other.kind != "mtl" and not other.only_pan
        ]
        find = described[0] if len(described) == 1 else find
    return find, lender_of(find, others, surely=True)


def of_raster(file: File, *, only_itself: bool = False) -> Chosen:
    """A stack, or the scene that a band belongs to."""
    own_stem = file_names.plain_stem(file.name)

    def matters(other: File) -> bool:
        if not file_names.is_raster_name(other.name) or is_gap_mask(other):
            return True
        # Of two files for one band, the one that was given is meant.
        return not only_itself and file_names.plain_stem(other.name) != own_stem

    related = [other for other in _related(file, from_file_name(file.name)) if matters(other)]
    survey = Survey([file, *related])
    products = survey.products()
    # A band that is never used, such as a thermal one, also leads to its scene.
    relatives = {
        each for family in survey.families if file in family.files for each in family.files
    }
    own = [find for find in products if file in find.files]
    own = own or [find for find in products if not relatives.isdisjoint(find.files)]
    find = own[0] if own else stack_find(file, survey)
    return find, lender_of(find, products, surely=True)


def _related(file: File, identity: Identity) -> list[File]:
    """The files around `file` whose names do not say that they are of another acquisition."""
    folder = Path(file.origin).parent
    if re.fullmatch(r"r[126]0m", folder.name.lower()) and confinement.allows(folder.parent):
        folder = folder.parent
    files = [*list_folder(folder, deep=False), *above(folder)]
    return [other for other in files if not from_file_name(other.name).differs_from(identity)]


def _choose(source: str, survey: Survey, options: Options) -> Chosen:
    """The only scene, not counting the other mission's or a Level-1 product that lends a PAN."""

    def of_mission(finds: Sequence[Find]) -> list[Find]:
        return [
            find
            for find in finds
            if options.mission in (None, find.identity.mission or options.mission)
        ]

    finds = survey.products()
    if options.for_pan:
        finds = [find for find in finds if find.has_pan] or finds
    if not any(options.for_pan or not find.only_pan for find in of_mission(finds)):
        stacks = find_stacks(survey, finds)
        # A damaged file of another name does not keep a sound stack from being read.
        finds += [stack for stack in stacks if not stack.problem] or stacks
    if not finds:
        # It may be a picture, a single band or a result, which arguments can make a scene of.
        finds = [stack_find(file, survey) for file in loose_rasters(survey)[: limits.PRODUCTS]]
    if not finds:
        raise _nothing(source, survey, options)
    lenders = dict(distinct(finds, inflate=True))
    choices = of_mission(list(lenders)) or list(lenders)
    choices = _without_strays(choices)
    if len(choices) == 1:
        return choices[0], lenders[choices[0]]
    raise _several(source, choices)


def _without_strays(finds: list[Find]) -> list[Find]:
    """Single bands beside one whole scene, such as `ndvi_B5_B4.tif`, are no rivals of it."""
    whole = [find for find in finds if not find.is_one_band]
    if len(whole) != 1 or any(find.identity.differs_from(whole[0].identity) for find in finds):
        return finds
    if strays := [find.file.name for find in finds if find.is_one_band]:
        warn(
            f"Left out, since they are not named or placed like {whole[0].file.name} and its "
            f"bands: {', '.join(strays[:8])}."
        )
    return whole


def _several(source: str, finds: Sequence[Find]) -> LandsharpError:
    in_folder = Counter(find.folder for find in finds)

    def way_to(find: Find) -> str:
        has_own_folder = in_folder[find.folder] == 1 and not any(
            find.folder in other.parents for other in in_folder
        )
        return str(find.folder if has_own_folder and find.kind == "band files" else find.file)

    names = sorted({way_to(find) for find in finds})
    more = f"; and {len(names) - 8} more" if len(names) > 8 else ""
    remedy = "Give one of these: a file brings the rest of its scene."
    if any(find.file.archive for find in finds):
        remedy = "Unpack the archive, and give one of these."
    elif len(names) < len(finds):
        remedy = "Open it as a series, or save one date to a file of its own."
    return LandsharpError(
        f"{source} holds {len(finds)} scenes: {'; '.join(names[:8])}{more}. {remedy}"
    )


def _nothing(source: str, survey: Survey, options: Options) -> LandsharpError:
    if without_bands := survey.mtl_finds():
        options.check_mission("landsat", source)
        # An MTL of a kind that is never read explains more than one that lacks its bands.
        return LandsharpError(
            str(next(iter(survey.broken_mtls.values()), without_bands[0].problem))
        )
    if any(sentinel2.is_document(file.name) for file in survey.files):
        return LandsharpError(
            f"{source} holds Sentinel-2 metadata but no band files. Download the whole product."
        )
    images = [file for file in survey.files if file.path.suffix.lower() in _OTHER_FORMATS]
    remedy = how_to_convert(images[0]) if images else "Give a product's folder or archive."
    return LandsharpError(
        f"{source} holds no scene: no band files such as B2.tif or B02.jp2, and no other image "
        f"that can be read. {remedy}"
    )


def _folder_files(folder: Path) -> list[File]:
    files = list_folder(folder)
    archives = [file for file in files if file.name.lower().endswith(ARCHIVES)]
    if archives and not group_families(files):
        first, *others = (from_product_name(archive.name) for archive in archives)
        # A Level-2 download and its Level-1 twin are one scene.
        if any(other.date is None or other.differs_from(first) for other in others):
            names = "; ".join(archive.name for archive in archives[:8])
            raise LandsharpError(f"{folder} holds {len(archives)} archives: {names}. Give one.")
        files += [file for archive in archives for file in list_archive(Path(archive.origin))]
    return list(dict.fromkeys([*files, *above(folder)]))


def above(folder: Path) -> list[File]:
    """The product's metadata and masks, if `folder` lies inside a SAFE."""
    parents = product_folders(PurePosixPath(folder.as_posix()))[1:]
    if not parents:
        return []
    return [
        file
        for file in list_folder(Path(parents[-1]), deep=False)
        if (file.path.parent in parents and not file_names.is_raster_name(file.name))
        or (file.path.parent.parent in parents and file.path.parent.name.lower() == "qi_data")
    ]

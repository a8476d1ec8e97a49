"""From a path on disk to the one product that it means."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from landsharp.discovery.duplicates import distinct
from landsharp.discovery.lending import lender_of
from landsharp.discovery.stack_files import find_stacks, loose_rasters, stack_product
from landsharp.discovery.survey import Survey
from landsharp.errors import LandsharpError, warn
from landsharp.readers.formats import sentinel2
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.reader import is_gap_mask
from landsharp.readers.formats.stac import read_item
from landsharp.readers.naming import file_names
from landsharp.readers.naming.families import (
    band_folders,
    band_of_folder,
    group_families,
    product_folders,
)
from landsharp.readers.naming.identity import Identity, from_file_name, from_product_name
from landsharp.readers.options import MANIFEST_ADVICE, Options
from landsharp.readers.path_kinds import role_of
from landsharp.readers.product import Product
from landsharp.readers.storage import confinement, limits, remote
from landsharp.readers.storage.files import File, local, reading
from landsharp.readers.storage.listing import ARCHIVES, is_zarr_store, list_archive, list_folder
from landsharp.readers.storage.raster_files import how_to_convert

OTHER_FORMATS = [".hdf", ".h5", ".he5", ".png", ".jpg", ".gpkg", ".asc", ".grd"]
OTHER_FORMATS += [".sdat", ".rst", ".pix", ".ecw", ".sid", ".kea", ".ntf", ".adf"]


def product_at(source: str, options: Options) -> Product:
    """The one product that a path or an item's address means, with the lender beside it."""
    if remote.is_remote(source):
        return _item(File(source), remote.without_query(source))
    role, path = role_of(source)
    if role == "json":
        return _item(local(path), source)
    if role == "folder" and is_zarr_store(local(path)):
        product = _choose(source, Survey([local(path)]), options)
    elif role == "raster":
        product = of_raster(local(path), only_itself=options.for_pan)
    elif role == "mtl":
        product = of_mtl(local(path))
    else:
        files = _folder_files(path) if role == "folder" else list_archive(path)
        product = _choose(source, Survey(files), options)
    return replace(product, source=source)


def _item(file: File, source: str) -> Product:
    return Product(source, kind="item", reader=partial(read_item, file), has_metadata=True)


def of_mtl(file: File) -> Product:
    """The scene that an MTL lists. Failing that, the one beside it that it describes."""
    mtl = LandsatMetadata(file, file.read())
    survey = Survey(_related(file, mtl.identity))
    product, others = survey.mtl_product(mtl, alone=True), survey.products()
    if product.only_pan or not product.files:
        others += find_stacks(survey, others)
        described = [
            other
            for other in others
            if other.has_metadata and other.kind != "mtl" and not other.only_pan
        ]
        product = described[0] if len(described) == 1 else product
    return replace(product, lender=lender_of(product, others, "beside"))


def of_raster(file: File, *, only_itself: bool = False) -> Product:
    """A stack, or the scene that a band belongs to."""
    own_stem = file_names.plain_stem(file.name)

    def matters(other: File) -> bool:
        if not file_names.is_raster_name(other.name) or is_gap_mask(other):
            return True
        # Of two files for one band, the one that was given is meant.
        return not only_itself and file_names.plain_stem(other.name) != own_stem

    related = [other for other in _related(file, from_file_name(file.name)) if matters(other)]
    survey = Survey([file, *related], given=file)
    products = survey.products()
    # A band that is never used, such as a thermal one, also leads to its scene.
    relatives = {
        each for family in survey.families if file in family.files for each in family.files
    }
    own = [product for product in products if file in product.files]
    own = own or [product for product in products if not relatives.isdisjoint(product.files)]
    product = own[0] if own else stack_product(file, survey)
    return replace(product, lender=lender_of(product, products, "beside"))


def _related(file: File, identity: Identity) -> list[File]:
    """The files around `file` whose names do not say that they are of another acquisition."""
    folder = Path(file.origin).parent
    if re.fullmatch(r"r[126]0m", folder.name.lower()) and confinement.allows(folder.parent):
        folder = folder.parent
    files = [*list_folder(folder, deep=False), *above(folder)]
    files = list(dict.fromkeys([*files, *in_band_folders_beside(folder, files)]))
    files = [other for other in files if not is_zarr_store(other)]
    return [other for other in files if not from_file_name(other.name).differs_from(identity)]


def _choose(source: str, survey: Survey, options: Options) -> Product:
    """The only scene, not counting the other mission's or a Level-1 product that lends a PAN."""

    def of_mission(products: Sequence[Product]) -> list[Product]:
        return [
            product
            for product in products
            if options.mission in (None, product.identity.mission or options.mission)
        ]

    products = survey.products()
    if options.for_pan:
        products = [product for product in products if product.has_pan] or products
    if not any(options.for_pan or not product.only_pan for product in of_mission(products)):
        stacks = find_stacks(survey, products)
        # A damaged file of another name does not keep a sound stack from being read.
        products += [stack for stack in stacks if not stack.problem] or stacks
    if not products:
        # It may be a picture, a single band or a result, which arguments can make a scene of.
        products = [
            stack_product(file, survey) for file in loose_rasters(survey)[: limits.PRODUCTS]
        ]
    if not products:
        raise _nothing(source, survey, options)
    products = distinct(products, inflate=True)
    choices = _without_strays(of_mission(products) or products)
    if len(choices) == 1:
        return choices[0]
    raise _several(source, choices)


def _without_strays(products: list[Product]) -> list[Product]:
    """Single bands beside one whole scene, such as `ndvi_B5_B4.tif`, are no rivals of it."""
    whole = [product for product in products if not product.is_one_band]
    if len(whole) != 1 or any(
        product.identity.differs_from(whole[0].identity) for product in products
    ):
        return products
    if strays := [product.file.name for product in products if product.is_one_band]:
        warn(
            f"Left out, since they are not named or placed like {whole[0].file.name} and its "
            f"bands: {', '.join(strays[:8])}."
        )
    return whole


def _several(source: str, products: Sequence[Product]) -> LandsharpError:
    in_folder = Counter(product.folder for product in products)

    def way_to(product: Product) -> str:
        has_own_folder = in_folder[product.folder] == 1 and not any(
            product.folder in other.parents for other in in_folder
        )
        return str(
            product.folder if has_own_folder and product.kind == "band files" else product.file
        )

    names = sorted({way_to(product) for product in products})
    more = f"; and {len(names) - 8} more" if len(names) > 8 else ""
    remedy = "Give one of these: a file brings the rest of its scene. A series takes them all."
    if any(product.file.archive for product in products):
        remedy = "Unpack the archive, and give one of these."
    elif len(names) < len(products):
        remedy = "Open it as a series, or save one date to a file of its own."
    return LandsharpError(
        f"{source} holds {len(products)} scenes: {'; '.join(names[:8])}{more}. {remedy}"
    )


def _nothing(source: str, survey: Survey, options: Options) -> LandsharpError:
    if without_bands := survey.mtl_products():
        options.check_mission("landsat", source)
        # An MTL of a kind that is never read explains more than one that lacks its bands.
        return LandsharpError(
            str(next(iter(survey.broken_mtls.values()), without_bands[0].problem))
        )
    if any(sentinel2.is_document(file.name) for file in survey.files):
        return LandsharpError(
            f"{source} holds Sentinel-2 metadata but no band files. Download the whole product."
        )
    images = [file for file in survey.files if file.path.suffix.lower() in OTHER_FORMATS]
    remedy = how_to_convert(images[0]) if images else "Give a product's folder or archive."
    return LandsharpError(
        f"{source} holds no scene: no band files such as B2.tif or B02.jp2, and no other image "
        f"that can be read. {remedy} {MANIFEST_ADVICE}"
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


def in_band_folders_beside(folder: Path, own: Sequence[File]) -> list[File]:
    """If `folder` holds one band of many dates, the files of all such folders beside it."""
    if not band_folders(own) or not confinement.allows(folder.parent):
        return []
    with reading(folder.parent):
        others = [other for other in folder.parent.iterdir() if band_of_folder(other.name)]
    others = [other for other in sorted(others) if confinement.allows(other) and other.is_dir()]
    files = [file for other in others for file in list_folder(other, deep=False)]
    of_one_band = band_folders(files)
    return [file for file in files if file.path.parent in of_one_band]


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

"""All products in a folder, in an archive or in a STAC document, without inflating anything."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from landsharp.discovery import paths
from landsharp.discovery.stack_files import find_stacks
from landsharp.discovery.survey import Survey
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


def in_folder(folder: Path) -> list[Product]:
    """Only those of its subfolders are entered that belong to a product in it."""
    try:
        files = [file for file in listing.list_folder(folder, deep=False) if _is_allowed(file)]
        if spread := paths.in_band_folders_beside(folder, files):
            # Each such folder leads to the same scenes, and lists those whose first band it has.
            found = _among(list(dict.fromkeys([*files, *spread])), local(folder))
            return [product for product in found if product.lead in files]
        return _among([*files, *paths.above(folder)], local(folder))
    except LandsharpError as error:
        return [Product.unreadable(local(folder), Identity(), error)]


def in_archive(path: Path) -> list[Product]:
    """By the list of its members. A tar.gz has none, and goes by its name and its first members."""
    archive = local(path)
    try:
        with reading(path):
            kind = listing.kind_of(Span.of(path))
        if kind != "tar.gz":
            return _among(listing.list_archive(path), archive)
        names = [name.rpartition("/")[2] for name in listing.first_names_in(path)]
    except LandsharpError as error:
        return [Product.unreadable(archive, from_file_name(path.name), error, archive)]
    identity = from_product_name(path.name)
    imagery = [name for name in names if is_mtl(name) or file_names.is_raster_name(name)]
    if identity.sensor is None and not imagery:
        return []
    for name in (*imagery, path.name):
        identity = identity.or_else(from_file_name(name))
    has_pan = identity.sensor in ("landsat-7", "landsat-8", "landsat-9") and not identity.is_level2
    known = identity.level is not None
    return [
        Product(
            str(archive),
            identity,
            "archive",
            archive,
            (archive,),
            reader=partial(_read_archive, path),
            has_pan=has_pan,
            has_metadata=known,
        )
    ]


def in_document(document: dict[str, Any], file: File | None) -> list[Product]:
    """The items of a STAC item or item collection, which came from `file` or from Python."""
    features = document.get("features")
    if not isinstance(features, list):
        return [_of_feature(document, file, alone=True)]
    return [_of_feature(each, file, alone=False) for each in features if isinstance(each, dict)]


def _among(files: Sequence[File], container: File) -> list[Product]:
    with collect_warnings():
        survey = Survey(files, inflate=False)
        products = survey.products()
        # A scene that is spread over several folders is listed in the one that has its bands.
        products = [each for each in products if each.kind != "delivery" or each.lead in files]
        products += find_stacks(survey, products)
        products = _with_items(products, files)
    described = {(product.folder, product.identity.date) for product in products}
    products += [
        product
        for product in survey.mtl_products()
        if not product.files and (product.folder, product.identity.date) not in described
    ]
    if not products and any(sentinel2.is_document(file.name) for file in files):
        error = LandsharpError(
            f"{container} holds Sentinel-2 metadata but no band files. Download the whole product."
        )
        products.append(Product.unreadable(container, from_product_name(container.name), error))
    for file in files:
        if file.archive is None and file.name.lower().endswith(listing.ARCHIVES):
            # An archive that was unpacked where it lies is the same scene again.
            identity = from_product_name(file.name)
            if not any(
                product.files and _is_same_product(identity, product.identity)
                for product in products
            ):
                products += in_archive(Path(file.origin))
    return products


def _with_items(products: list[Product], files: Sequence[File]) -> list[Product]:
    """With the items among `files`, unless their scenes were found by their bands' names."""
    for file in files:
        name = file.name.lower()
        if file.archive or not name.endswith((".json", ".geojson")) or is_mtl(name):
            continue
        if any(file in product.files for product in products):
            continue
        try:
            document = stac.load_document(file)
        except LandsharpError:
            continue
        features = document.get("features")
        first = features[0] if isinstance(features, list) and features else document
        if isinstance(first, dict) and "assets" in first and "properties" in first:
            known = [product.identity for product in products if product.has_metadata]
            products = products + [
                item
                for item in in_document(document, file)
                if not any(_is_same_product(item.identity, other) for other in known)
            ]
    return products


def _of_feature(document: dict[str, Any], file: File | None, *, alone: bool) -> Product:
    where = file or File(f"the item {document.get('id')}")
    try:
        item = Item(document, where)
    except LandsharpError as error:
        return Product.unreadable(where, Identity(), error)
    return item_product(item, file, alone=alone)


def item_product(item: Item, file: File | None, *, alone: bool) -> Product:
    """The product of an item. If it is `alone` in its file, copies beside that file are used."""
    where = file or File(f"the item {item.name}")
    try:
        hrefs = {label: asset.href for label, asset in item.assets.items()}
        assets = tuple(stac.locate(file, hrefs, copies=alone).values())
    except LandsharpError as error:
        return Product.unreadable(where, item.identity, error)
    return Product(
        str(where),
        item.identity,
        "item",
        where,
        assets,
        reader=partial(stac.read_assets, item, file, copies=alone),
        has_pan="pan" in item.assets
        or ("b8" in item.assets and item.identity.mission == "landsat"),
        has_metadata=True,
    )


def _read_archive(path: Path, source: str, options: Options) -> Product:
    return dataclasses.replace(paths.product_at(str(path), options), source=source).read(options)


def _is_same_product(identity: Identity, other: Identity) -> bool:
    same_level = identity.is_level2 == other.is_level2
    return bool(identity.date and other.date) and same_level and not identity.differs_from(other)


def _is_allowed(file: File) -> bool:
    return confinement.allows(Path(file.origin))

"""Listing each scene once, though it was downloaded twice or came in several forms."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence

from landsharp.discovery.lending import gives_way, lenders_among
from landsharp.errors import LandsharpError
from landsharp.readers.naming import file_names
from landsharp.readers.product import Product
from landsharp.readers.storage.files import same_content


def distinct(products: Sequence[Product], *, inflate: bool) -> list[Product]:
    """Each scene once, with the lender of its PAN. Unless `inflate`, archives are not compared."""
    products = _without_copies(products, inflate)
    lenders = lenders_among(products)
    absorbed = {lender for product, lender in lenders.items() if gives_way(lender, product)}
    return _without_twins(
        [
            dataclasses.replace(product, lender=lenders.get(product))
            for product in products
            if product not in absorbed
        ]
    )


def _without_copies(products: Sequence[Product], inflate: bool) -> list[Product]:
    """Without second downloads, and without an archive's twin that was unpacked beside it."""
    kept: list[Product] = []
    alike: dict[object, list[Product]] = defaultdict(list)
    for product in sorted(
        products, key=lambda product: (product.file.archive is not None, len(str(product.file)))
    ):
        name = file_names.plain_stem(product.file.name)
        earlier = alike[
            name, len(product.files), product.dated, None if product.dated.date else product.folder
        ]
        if not any(_is_copy(product, other, inflate) for other in earlier):
            earlier.append(product)
            kept.append(product)
    return sorted(kept, key=lambda product: str(product.file))


def _is_copy(product: Product, other: Product, inflate: bool) -> bool:
    if product.problem or other.problem or not product.files or product.file == other.file:
        return False
    if any(file.is_remote for file in (*product.files, *other.files)):
        return False
    if not inflate and any(file.needs_inflating for file in (*product.files, *other.files)):
        return False
    try:
        return all(map(same_content, product.files, other.files))
    except LandsharpError:
        return False


def _without_twins(products: Sequence[Product]) -> list[Product]:
    """Keep one form of an acquisition that lies in one folder in several, as USGS's orders do.

    The files that the MTL lists win, or else surface reflectance. A note names the others.
    """
    groups: dict[object, list[Product]] = defaultdict(list)
    for product in products:
        families = [
            each.family for file in product.files[:1] for each in file_names.readings(file.name)
        ]
        is_set = product.kind in ("mtl", "band files") and families and not product.problem
        groups[(product.folder, families[0], product.identity.date) if is_set else product].append(
            product
        )
    chosen = []
    for group in groups.values():
        best = max(group, key=lambda product: (product.kind == "mtl", product.identity.is_level2))
        notes = tuple(
            f"{other.file.name} and its like are left out in favour of {best.file.name} and its "
            "like. To use them, give one of those files."
            for other in group
            if other is not best and best.kind != "mtl"
        )
        chosen.append(dataclasses.replace(best, notes=best.notes + notes))
    return chosen

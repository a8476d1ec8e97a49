"""Which PAN belongs to a scene.

Level-2 products and many exports have no PAN. It then comes from a lender: the Level-1 product of
the same acquisition, or a file with just that band.
"""

from collections import defaultdict
from collections.abc import Sequence
from os.path import commonprefix
from typing import Literal

from landsharp.discovery import footprints
from landsharp.readers.band_grids import share_of_overlap
from landsharp.readers.naming import file_names
from landsharp.readers.product import Product

Origin = Literal["given", "searched", "beside"]
"""How the candidates came to hand, which sets how much proof is needed.

- `given`: the user named them as PANs, so any will do that is not of another acquisition.
- `searched`: they are in a folder that the user named. An undated PAN belongs to the undated
  scene beside it.
- `beside`: they only lie near what the user named, so their dates or names must match.
"""


def lender_of(product: Product, candidates: Sequence[Product], origin: Origin) -> Product | None:
    """The one of `candidates` that has the PAN of `product`, if any has."""
    if origin != "given" and not _lacks_its_pan(product):
        return None
    own = product.dated
    lenders = [other for other in candidates if other.has_pan and not own.differs_from(other.dated)]
    if origin != "given":
        lenders = [other for other in lenders if _is_evidently_its(product, other, origin)]

    def merit(lender: Product) -> tuple[float, bool, int, str]:
        # A scene that does not know its row also fits the next row's PAN, which covers less of
        # it. Of several processings of one acquisition, the latest has the last name.
        alike = len(commonprefix([str(product.file), str(lender.file)]))  # noqa: RUF071
        covered = round(_share_covered(product, lender), 2)
        return covered, not lender.preview.packed, alike, str(lender.file)

    return max(lenders, key=merit, default=None)


def lenders_among(
    products: Sequence[Product], origin: Origin = "searched"
) -> dict[Product, Product]:
    """The lender of each product that has one among the others."""
    by_date = defaultdict(list)
    for product in products:
        by_date[product.date].append(product)
    found = {
        product: lender_of(product, [*group, *by_date.get(None, ())] if date else products, origin)
        for date, group in by_date.items()
        for product in group
    }
    return {product: lender for product, lender in found.items() if lender}


def gives_way(lender: Product, product: Product) -> bool:
    """Whether `lender` is there only for its PAN, and so is no scene of its own.

    A whole product stays a scene beside a stack that was made from it.
    """
    return lender.only_pan or product.kind != "stack"


def dealt_out(pans: Sequence[Product], dates: Sequence[Product | None]) -> list[list[Product]]:
    """For each of several dates, those of the given `pans` that are meant for it.

    A PAN goes to the scene of its own day. If a day is unknown, the PANs go to the dates in
    order, and a single one to the first date that lacks it. A date that is None could not be read.
    """
    numbers = range(len(dates))
    lacking = [k for k, date in enumerate(dates) if not (date and (date.has_pan or date.lender))]
    takers = lacking if lacking and len(pans) == 1 else numbers
    dealt: list[list[Product]] = [[] for _ in dates]
    for number, pan in enumerate(pans):
        known = [k for k, date in enumerate(dates) if date and _are_of_one_day(date, pan)]
        for taker in known or [takers[min(number, len(takers) - 1)]]:
            dealt[taker].append(pan)
    return dealt


def _are_of_one_day(product: Product, pan: Product) -> bool:
    """By their dates, or because the product has found that very PAN beside it."""
    same_date = product.date is not None and product.date == pan.date
    return same_date or not set(product.local_files).isdisjoint(pan.local_files)


def _lacks_its_pan(product: Product) -> bool:
    sensor = product.identity.sensor
    never_had_one = product.mission == "sentinel-2" or sensor in ("landsat-4", "landsat-5")
    return not (product.has_pan or product.problem or never_had_one)


def _is_evidently_its(product: Product, lender: Product, origin: Origin) -> bool:
    can_borrow = product.kind == "stack" or product.identity.is_level2
    can_lend = lender.only_pan or (can_borrow and lender.kind != "stack")
    if not can_lend or lender.identity.is_level2:
        return False
    if _share_covered(product, lender) <= footprints.SAME_GROUND:
        return False
    if product.date and lender.date:
        return True
    if product.folder != lender.folder or not lender.only_pan:
        return False
    # `lake_pan.tif` belongs to `lake.tif` and to `lake_ms.tif`.
    stem = file_names.plain_stem(product.file.name)
    families = [label.family for label in file_names.readings(lender.file.name)]
    twins = {family.replace("*", word).strip("_- ") for family in families for word in ("", "ms")}
    return origin == "searched" or (stem in twins and stem != "ms")


def _share_covered(product: Product, lender: Product) -> float:
    """How much of their ground the two share. It is 1 for as long as that is unknown."""
    if product.preview.footprint and lender.preview.footprint:
        return footprints.overlap(product.preview.footprint, lender.preview.footprint)
    grids = [product.scene.grid] if product.scene else [x.grid for x in product.layers.values()]
    if grids and "pan" in lender.layers:
        return share_of_overlap(grids[0].extent, lender.layers["pan"].grid)
    return 1

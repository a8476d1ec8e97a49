"""Every product under any mix of paths and objects."""

import datetime
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from landsharp.discovery import containers, paths
from landsharp.discovery.duplicates import distinct
from landsharp.discovery.lending import gives_way
from landsharp.discovery.manifest.reading import products_in_manifest
from landsharp.discovery.stack_files import find_stacks
from landsharp.discovery.survey import Survey
from landsharp.discovery.walking import Walk, has_other_folders
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers.formats import stac
from landsharp.readers.formats.zarr_stores import products_in_store
from landsharp.readers.naming.families import product_folders
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.path_kinds import is_manifest, role_of
from landsharp.readers.product import Product
from landsharp.readers.storage import remote
from landsharp.readers.storage.files import File, local
from landsharp.readers.storage.listing import is_zarr_store
from landsharp.samples import season
from landsharp.scene import Scene


def find_products(sources: Any, *, deep: bool = True) -> list[Product]:
    """Find every product, from names, metadata and headers alone.

    What is no imagery is passed over, and so are Landsharp's own results. A Level-1 product or a
    PAN file that gives another scene its PAN is not listed again. Nothing is raised for a bad
    source: its record has a `problem`. Only a manifest that cannot be understood is refused.

    Parameters
    ----------
    sources
        One or a list of: anything that `open_scene` takes; a folder or archive of many scenes;
        a manifest; a STAC item collection; pystac's items; an xarray object or NetCDF file with
        a time axis.
    deep
        False leaves out the subfolders of a folder, but for those of a product that lies in it.

    Returns
    -------
    list of Product
        By date, those without one last.

    Examples
    --------
    >>> import landsharp as ls
    >>> [product] = find_products(ls.open_scene("sample:chart"))
    >>> product.mission, product.has_pan
    ('landsat', True)
    """
    others: list[Product] = []
    stored: list[Product] = []
    searched: set[str] = set()
    for source in sources if isinstance(sources, list | tuple | set | Iterator) else [sources]:
        if season.is_season(source):
            others += map(Product.of_scene, season.season_scenes(source))
            continue
        if is_manifest(source):
            others += products_in_manifest(role_of(os.fspath(source))[1], find_products)
            continue
        try:
            with collect_warnings():
                if isinstance(source, str | os.PathLike):
                    stored += (found := _at(os.fspath(source), deep))
                    if os.path.isdir(source):  # noqa: PTH112 (it never raises)
                        searched.update(map(_top_folder, found))
                elif isinstance(source, Product):
                    stored.append(source)
                elif document := _stac_document(source):
                    stored += containers.in_document(document, None)
                else:
                    others += _of_object(source)
        except LandsharpError as error:
            others.append(_failed(source, error))
    stored = distinct(_each_once(stored), inflate=False)
    in_folder = Counter(map(_top_folder, stored))
    for product in stored:
        folder = _top_folder(product)
        others.append(_listed(product, alone=folder in searched and in_folder[folder] == 1))
    return sorted(others, key=lambda product: product.date or datetime.date.max)


def _at(source: str, deep: bool) -> list[Product]:
    if remote.is_remote(source):
        return containers.in_document(stac.load_document(File(source)), File(source))
    role, path = role_of(source)
    file = local(path)
    if role == "folder" and is_zarr_store(file):
        return products_in_store(file)
    if role == "folder":
        return _under(path) if deep else containers.in_folder(path)
    if role == "archive":
        if products := containers.in_archive(path):
            return products
        raise LandsharpError(
            f"{source} holds no scene that can be read from an archive. Unpack it."
        )
    if role == "json":
        return containers.in_document(stac.load_document(file), file)
    dates = find_stacks(Survey([file]), []) if role == "raster" else []
    if len(dates) > 1 or (dates and path.suffix.lower() in (".nc", ".nc4")):
        return dates
    product = paths.of_mtl(file) if role == "mtl" else paths.of_raster(file)
    lender = product.lender
    return [product, lender] if lender and gives_way(lender, product) else [product]


def _under(root: Path) -> list[Product]:
    walk = Walk(root)
    products = [product for folder in walk for product in containers.in_folder(folder)]
    if walk.cut_short:
        error = LandsharpError(
            f"{root} is too large or too deep to search whole. Give the folders that hold scenes."
        )
        products.append(Product.unreadable(local(root), Identity(), error))
    return products


def _each_once(products: Sequence[Product]) -> list[Product]:
    """Several sources may lead to one scene, and an item to files that were also found by name."""
    assets = {file for product in products if product.kind == "item" for file in product.files}
    kept: dict[object, Product] = {}
    for product in products:
        if product.kind in ("item", "mtl") or assets.isdisjoint(product.files):
            kept.setdefault((frozenset(product.files) or product.file, product.step), product)
    return list(kept.values())


def _listed(product: Product, *, alone: bool) -> Product:
    """With the source by which a user would name it. `alone`: its folder holds no other scene."""
    source, problem, lender = _source_of(product, alone), product.problem, product.lender
    if product.only_pan:
        problem = f"{product.file} is only a PAN. Put the other bands of its scene beside it."
    if lender:
        lender = replace(lender, source=_source_of(lender, False))
    return replace(product, source=source, identity=product.dated, problem=problem, lender=lender)


def _source_of(product: Product, alone: bool) -> str:
    """The scene's folder or archive if it holds nothing else, or else the file that leads to it."""
    file = product.file
    if file.is_remote:
        return str(file)
    is_one_file = product.kind in ("stack", "array") and len(product.files) == 1
    if product.kind == "delivery":
        return file.origin
    is_packed = file.archive or product.kind in ("archive", "item")
    if not alone or is_one_file or is_packed or product.problem or product.only_pan:
        return file.origin
    folder = _top_folder(product)
    return file.origin if has_other_folders(Path(folder)) else folder


def _top_folder(product: Product) -> str:
    return str(product_folders(product.folder)[-1])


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


def _of_object(source: Any) -> list[Product]:
    """A `Scene`, or each date of an xarray object."""
    if isinstance(source, Scene):
        return [Product.of_scene(source)]
    from landsharp.readers.formats import xarrays

    return xarrays.products_in(source)


def _failed(source: object, error: LandsharpError) -> Product:
    name = type(source).__name__
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        name = remote.without_query(name) if "://" in name else name
    return Product(name, from_file_name(Path(name).name), problem=str(error))

"""From what a user gives (paths, lists, xarray objects, sample names) to scenes."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from landsharp import samples
from landsharp.discovery.finding import find_products
from landsharp.discovery.leftovers import leftovers
from landsharp.discovery.lending import lender_of
from landsharp.discovery.paths import product_at
from landsharp.errors import (
    LandsharpError,
    collect_warnings,
    each_warning_once,
    warn,
    warn_of_unused,
    warnings_folded,
)
from landsharp.readers import Options, Product, open_product
from landsharp.readers.naming.identity import MISSION_TITLES
from landsharp.readers.options import FOR_PAN
from landsharp.readers.path_kinds import is_manifest
from landsharp.scene import Mission, Scene


@each_warning_once()
def open_scene(
    source: Any,
    *,
    mission: Mission | None = None,
    pan: Any = None,
    bands: Sequence[str] | None = None,
    sensor: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
) -> Scene:
    """Open one Landsat or Sentinel-2 product as lazy reflectance.

    Parameters
    ----------
    source
        A product's folder, archive or metadata file; a raster; a STAC item, as a file or a web
        address; an xarray object; a manifest of one scene; a `Scene`; or `sample:NAME`.
    mission
        `"landsat"` or `"sentinel-2"`. It settles an input that does not say which it is, and
        refuses one that says otherwise.
    pan
        The Level-1 product, or just its PAN, for a Landsat scene that has none.
    bands
        The names of a stack's bands, in file order.
    sensor
        Such as `"landsat-7"`, for an input without metadata.
    scale, offset
        Override the metadata: reflectance = stored value × `scale` + `offset`.

    Returns
    -------
    Scene
        The bands by common name, each on the grid that its file declares.

    Examples
    --------
    >>> import landsharp as ls
    >>> scene = ls.open_scene("sample:chart")
    >>> list(scene.bands)
    ['pan', 'blue', 'green', 'red', 'nir', 'swir1', 'swir2']
    >>> ls.open_scene("sample:chart", mission="sentinel-2").grid.resolution.x
    10.0
    """
    options = Options(mission, bands, sensor, scale, offset, plain_arguments=True)
    return open_one(source, options, pan)


def open_one(source: Any, options: Options, pan: Any = None) -> Scene:
    """As `open_scene`, with its arguments gathered."""
    product = product_of(source, options).read(options)
    return open_product(product, options, None if pan is None else product_of(pan, FOR_PAN))


def open_all(
    given: Any, options: Options, pan: Any = None, *, spare_pans: bool = False
) -> list[Scene]:
    """Every scene of `options.mission` in one source or a list, each of which may hold several.

    `pan` may be a list too, from which each scene takes the PAN of its own acquisition. A scene
    that finds none there is refused, or with `spare_pans` goes without.
    """
    products = [product for source in as_list(given) for product in products_of(source, options)]
    pans = [product_of(source, FOR_PAN).read(FOR_PAN) for source in as_list(pan)]
    scenes = []
    for product in products:
        lender = lender_of(product, pans, "given")
        if pans and lender is None:
            if not spare_pans or not pans[0].has_pan:
                # Opening it with this one says why it does not fit.
                lender = pans[0]
            elif not (product.has_pan or product.lender):
                warn(f"{product.source} has no PAN: {pans[0].source} is of another day.")
        scenes.append(open_product(product, options, lender))
    return scenes


def product_of(source: Any, options: Options) -> Product:
    """The one product that a path, an address, a sample or an object stands for."""
    if isinstance(source, Product):
        return source
    if samples.is_sample(source):
        source = samples.load(source).scene(options.mission)
    if isinstance(source, Scene):
        return Product.of_scene(source)
    if is_manifest(source):
        return _only_scene_in(source, options.mission)
    if isinstance(source, str | os.PathLike):
        return product_at(os.fspath(source), options)
    if isinstance(source, dict) or type(source).__module__.startswith("pystac"):
        return _only_item(source)
    from landsharp.readers.formats import xarrays

    return xarrays.product_of(source)


def _only_item(source: Any) -> Product:
    """The product of a STAC item that is given as an object or as its JSON."""
    found = find_products(source)
    if len(found) != 1:
        raise LandsharpError(
            f"A scene is one STAC item, but the {type(source).__name__} holds {len(found)}. "
            "Choose one, or open all of them as a series."
        )
    return found[0]


def products_of(source: Any, options: Options) -> list[Product]:
    """The products of `options.mission` in one source, with their headers read."""
    try:
        products = [product_of(source, options).read(options)]
    except LandsharpError:
        # Most sources hold one product, and are spared the search for more.
        several = _several_in(source, options.mission)
        if len(several) < 2:
            raise
        for_many = replace(options, bands_only_if_unnamed=True)
        products = [product.read(for_many) for product in several]
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112
        _warn_of_other_dates(source, products, options.mission)
    return products


def as_list(given: Any) -> list[Any]:
    """None, one source or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def _warn_of_other_dates(folder: Any, used: Sequence[Product], mission: Mission | None) -> None:
    dates = {product.date for product in used}
    if None in dates:
        return
    found = find_products(folder)
    with collect_warnings():
        found += leftovers([folder], found)
    with warnings_folded():
        for other in found:
            if other.mission == mission and other.date not in (None, *dates):
                reason = other.problem or "To use it, give it as a path of its own."
                if other.files and other.kind != "item":
                    warn_of_unused(other.source, reason)
                else:  # Only its metadata is there, so no imagery is lost.
                    warn(f"{other.source} is not used. {reason}", about=[other.source])


def _only_scene_in(manifest: Any, mission: Mission | None) -> Product:
    products = _several_in(manifest, mission) if mission else find_products(manifest)
    if len(products) != 1:
        kind = f"{MISSION_TITLES[mission]} " if mission else ""
        raise LandsharpError(
            f"{manifest} lists {len(products)} {kind}scenes, but one is needed here. Keep one such "
            f"row, or see them all with `landsharp series {manifest} --dry-run`."
        )
    return products[0]


def _several_in(source: Any, mission: Mission | None) -> list[Product]:
    """Those of `mission`. Products that do not say count only if none does."""
    if samples.is_sample(source) or (isinstance(source, str) and "://" in source):
        return []
    found = find_products(source)
    stated = [product for product in found if product.mission == mission]
    silent = [product for product in found if product.mission is None]
    if len(stated) >= 2:
        for product in silent:
            reason = product.problem or "It does not say which satellite it is from."
            warn_of_unused(product.source, reason)
    return (
        stated
        or silent
        or [product for product in found if product.identity.guessed_from == "pixels"]
    )

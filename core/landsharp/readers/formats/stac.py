"""A scene from a STAC item, its assets read by range requests or from beside it."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

from landsharp.errors import LandsharpError
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.reader import read_landsat
from landsharp.readers.formats.named_layers import from_labels
from landsharp.readers.formats.stac_items import Item
from landsharp.readers.naming import file_names, labels
from landsharp.readers.options import Options
from landsharp.readers.product import Product, warn_of_missing
from landsharp.readers.radiometry.quality import QUALITY_ALIASES
from landsharp.readers.storage import confinement, remote
from landsharp.readers.storage.documents import decode, parse_json
from landsharp.readers.storage.files import File, local
from landsharp.readers.storage.listing import neighbours
from landsharp.readers.storage.raster_files import read_layers


def load_document(file: File) -> dict[str, Any]:
    """The JSON of an item or of a collection of items."""
    if file.is_remote:
        confinement.check_item(file.origin)
        if file.name.lower().endswith((*file_names.RASTERS, ".zip", ".tar", ".gz")):
            raise LandsharpError(
                f"{file} is not a STAC item, the only thing that is read from a web address. "
                "Download the file and give its path."
            )
    return parse_json(decode(file.read()), file)


def read_item(file: File, source: str, options: Options) -> Product:
    """The product of the item in `file`."""
    return read_assets(Item(load_document(file), file), file, source, options, copies=True)


def read_assets(
    item: Item, file: File | None, source: str, options: Options, *, copies: bool
) -> Product:
    """The scene of an item that came from `file`, or from Python if that is None.

    With `copies`, files of the assets' names beside `file` stand in for the assets.
    """
    options.check_sensor(item.identity, source)
    identity = item.identity.or_else(options.stated)
    names = {label: labels.band_name(label, identity) for label in item.assets}
    bands = {label: name for label, name in names.items() if options.wants(name)}
    hrefs = {
        label: asset.href
        for label, asset in item.assets.items()
        if label in bands or label in QUALITY_ALIASES
    }
    keys = sorted(key for key in item.hrefs if re.fullmatch(r"mtl\.(txt|xml|json)", key.lower()))
    files = locate(file, hrefs | {key: item.hrefs[key] for key in keys}, copies=copies)
    if not files.keys() & bands.keys():
        raise LandsharpError(
            f"{source} leads to no band: its assets are missing, or have no keys such as red or "
            "B04. Download the bands into the item's folder."
        )
    warn_of_missing(source, [name for label, name in bands.items() if label not in files])
    if mtl_file := next((files[key] for key in keys if key in files), None):
        found = {bands.get(label, label): asset for label, asset in files.items()}
        mtl = LandsatMetadata(mtl_file, mtl_file.read())
        product = read_landsat(mtl, found, neighbours(mtl_file), source, options)
    else:
        product = _from_assets(source, item, files, options)
    for layer in product.layers.values():
        if layer.file and not layer.file.is_remote and not item.covers(layer.grid):
            raise LandsharpError(
                f"{layer.label} does not lie where {source} says, so it is of another scene. "
                "Give each item and its bands a folder of their own."
            )
    if all(layer.file and layer.file.is_remote for layer in product.layers.values()):
        # A catalogue's own files are as it says, but for the one doubt about Sentinel-2's offset.
        in_doubt = item.offset_denied and any(gain.offset for gain in product.gains.values())
        product.trust = "original" if item.trust == "usual" and not in_doubt else item.trust
    product.documents += [file] if file else []
    return product


def _from_assets(source: str, item: Item, files: dict[str, File], options: Options) -> Product:
    layers = {}
    for label, file in files.items():
        layer = read_layers(file)[0]
        nodata = item.assets[label].nodata if layer.nodata is None else layer.nodata
        layers[label] = dataclasses.replace(layer, nodata=nodata)
    product = from_labels(source, layers, item.hrefs, item.identity, options)
    product.gains, product.trust = item.gains(product.identity), item.trust
    return product


def locate(item: File | None, hrefs: dict[str, str], *, copies: bool) -> dict[str, File]:
    """The files that `hrefs` lead to, where they exist.

    Copies beside a local item win; then nothing is fetched, even if some are missing.
    """
    if item is not None and item.is_remote:
        return {key: _address(item, href) for key, href in hrefs.items()}
    found: dict[str, File | None] = {}
    if item is not None and copies:
        beside = {file.name.lower(): file for file in neighbours(item)}
        elsewhere = {
            key: beside.get(File(href).name.lower())
            for key, href in hrefs.items()
            if "://" in href or href.startswith(("/", ".."))
        }
        found = elsewhere if any(elsewhere.values()) else {}
    found |= {key: _linked(item, href) for key, href in hrefs.items() if key not in found}
    return {key: file for key, file in found.items() if file is not None}


def _linked(item: File | None, href: str) -> File | None:
    if "://" in href and not href.lower().startswith("file:"):
        if confinement.is_confined():
            raise LandsharpError(
                f"{item or 'An item'} leads to {remote.without_query(href):.200}, but this server "
                "follows no web address in a file. Choose the item from its catalogue, or add "
                "its bands."
            )
        return _address(item, href)
    if href.lower().startswith("file:"):
        from urllib.request import url2pathname

        href = url2pathname(href[len("file:") :].removeprefix("//"))
    folder = Path(item.origin).parent if item else Path.cwd()
    file = local(folder / unquote(href).replace("\0", ""))
    if item is not None and not Path(file.origin).is_relative_to(folder):
        raise LandsharpError(
            f"{item} names {href!r:.200}, which leads outside its folder. "
            "Put the item beside its bands."
        )
    file.check_allowed()
    return file if os.path.isfile(file.origin) else None  # noqa: PTH113


def _address(item: File | None, href: str) -> File:
    try:
        address = urljoin(item.origin, href) if item and item.is_remote else href
        usable = remote.is_remote(address) and urlsplit(address).hostname
    except ValueError:
        usable = False
    if href.lower().startswith(("s3://", "gs://")):
        raise remote.NeedsLogin(
            f"{item or 'An item'} keeps an asset at {remote.without_query(href)!r:.200}, but only "
            "http(s) addresses are read. Such a bucket mostly needs a login, and a payment for "
            "each download. Download the product and give its folder."
        )
    if not usable:
        raise LandsharpError(
            f"{item or 'An item'} keeps an asset at {remote.without_query(href)!r:.200}, "
            "but only http(s) addresses are read. Download the product and give its folder."
        )
    # An asset is signed and cached as its item says.
    return dataclasses.replace(item, origin=address) if item and item.is_remote else File(address)

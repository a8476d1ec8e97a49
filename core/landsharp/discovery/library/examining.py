"""Giving a product the `Preview` that the library shows of it."""

import datetime
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from landsharp.discovery import footprints
from landsharp.discovery.finding import find_products
from landsharp.discovery.footprints import Footprint
from landsharp.discovery.library import thumbnails
from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.readers import Options, Product, open_product
from landsharp.readers.product import Preview
from landsharp.scene import Mission, Scene

_STAND_INS: dict[str, Any] = {"bands": ..., "sensor": "landsat-8", "scale": 1e-4, "offset": 0.0}
"""What a reader may ask for, and a value that will do for a thumbnail if it suggests none."""


def products_at(location: str) -> list[Product]:
    """The readable products at one path or web address, from their names and metadata alone."""
    return [_unseen(one) for one in find_products(location) if one.only_pan or not one.problem]


def at_a_glance(product: Product) -> Product | None:
    """With what can be shown before any pixel is read. None if it may not be a scene at all."""
    return _unseen(product) if product.only_pan or product.mission else None


def examine(product: Product) -> Product | None:
    """With thumbnail, footprint and cloud. None for other imagery, such as a map or a photo."""
    unseen = _unseen(product)
    if product.only_pan:
        return replace(unseen, preview=replace(unseen.preview, examined=True))
    needs: list[str] = []
    try:
        scene = _opened(product, needs)
        mission = scene.mission or _mission_by_size(scene)
        if mission is None or (product.mission is None and needs and len(scene.bands) < 3):
            return None
        bands = thumbnails.small_bands(scene)
        valid = np.isfinite(bands.sum(axis=0))
        cloud = thumbnails.cloud_at(scene, valid.shape)
    except LandsharpError as error:
        if product.mission is None:
            return None
        if needs:
            preview = replace(unseen.preview, examined=True, needs=tuple(needs))
            return replace(unseen, preview=preview)
        return replace(product, problem=str(error))
    footprint = footprints.of_pixels(scene.grid, valid)
    share = _stated_cloud(product, footprint)
    if cloud is not None and valid.any():
        share = float(cloud[valid].mean())
    sensor = product.identity.sensor if "sensor" in needs else scene.sensor
    return replace(
        product,
        identity=replace(
            product.identity, sensor=sensor or mission, level=scene.level, date=scene.date
        ),
        has_pan="pan" in scene.bands and product.lender is None,
        preview=Preview(
            footprint,
            share,
            thumbnails.picture(bands, cloud),
            len(scene.bands),
            examined=True,
            packed=unseen.preview.packed,
            needs=tuple(needs),
        ),
    )


def effort(product: Product) -> tuple[int, int]:
    """Products are examined in this order: compressed ones last, and otherwise the newest first."""
    return packed_bytes(product), -(product.date or datetime.date.max).toordinal()


def packed_bytes(product: Product) -> int:
    """About how much opening the product would inflate into the temporary folder."""
    return sum(map(_packed_bytes, {product.source, *product.local_files}))


def _packed_bytes(file: str) -> int:
    path = Path(file)
    try:
        if path.name.lower().endswith((".gz", ".tgz")):
            # Only inflating would tell. Landsat's archives grow about this much.
            return 2 * path.stat().st_size
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = archive.infolist()
            return sum(m.file_size for m in members if m.compress_type != zipfile.ZIP_STORED)
    except (OSError, zipfile.BadZipFile):
        pass
    return 0


def _unseen(product: Product) -> Product:
    """With a preview from its names and metadata."""
    identity = product.identity
    cloud = None if identity.cloud_cover is None else identity.cloud_cover / 100
    preview = Preview(footprints.of_place(identity.place), cloud, packed=packed_bytes(product) > 0)
    if product.only_pan:
        # It cannot be opened by itself, but can be another scene's PAN.
        identity = replace(identity, sensor=identity.sensor or "landsat")
        return replace(product, identity=identity, problem=None, preview=preview)
    return replace(product, preview=preview)


def _stated_cloud(product: Product, footprint: Footprint | None) -> float | None:
    """The metadata's figure is that of the whole product, and says nothing of a crop."""
    stated, whole = product.identity.cloud_cover, footprints.of_place(product.identity.place)
    if stated is None or not (footprint and whole) or footprint.area < whole.area / 2:
        return None
    return stated / 100


def _opened(product: Product, needs: list[str]) -> Scene:
    """Opened with guesses for whatever its reader asks, whose names are added to `needs`."""
    guesses: dict[str, Any] = {}
    while True:
        try:
            return open_product(product, Options(**guesses, bands_only_if_unnamed=True))
        except LandsharpError as error:
            new = [name for name in error.asks if name in _STAND_INS and name not in guesses]
            if not new:
                raise
            needs.append(name := new[0])
            guesses[name] = _STAND_INS[name] if error.asks[name] is ... else error.asks[name]
            if guesses[name] is ...:
                raise


def _mission_by_size(scene: Scene) -> Mission | None:
    metres = grids.ground_size(scene.grid)
    if 7 < metres < 12 or 18 < metres < 22:
        return "sentinel-2"
    return "landsat" if 12 <= metres < 40 else None

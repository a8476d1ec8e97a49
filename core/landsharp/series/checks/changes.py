"""A product with its values or its place corrected."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Bands, Placed, Raster
from landsharp.scene import Scene


def raised(product: Scene, amount: float) -> Scene:
    """`product` with `amount` added to its reflectance."""
    return replace(product, bands=_changed(product.bands, lambda band: _Raised(band, amount)))


def moved(product: Scene, east: float, north: float) -> Scene:
    """The same pixels further east and north, in the product's own coordinates."""

    def move(raster: Raster) -> Raster:
        return Placed(raster, grids.moved(raster.grid, east, north))

    cloud = move(product.cloud) if product.cloud else None
    return replace(product, bands=_changed(product.bands, move), cloud=cloud)


def _changed(bands: Mapping[str, Raster], change: Callable[[Raster], Raster]) -> dict[str, Raster]:
    """Bands of one image must still share it, or it would be read once for each."""
    images: dict[int, Raster] = {}

    def one(band: Raster) -> Raster:
        if not isinstance(band, Bands):
            return change(band)
        return Bands(images.setdefault(id(band.source), change(band.source)), band.indices)

    return {name: one(band) for name, band in bands.items()}


class _Raised(Raster):
    def __init__(self, source: Raster, amount: float) -> None:
        self.source, self.amount, self.grid, self.count = source, amount, source.grid, source.count

    def pixels(self, window: GeoBox) -> Array:
        return self.source.pixels(window) + np.float32(self.amount)

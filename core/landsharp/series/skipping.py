"""Tell which product a failure came from, so that a series can go on without it."""

from dataclasses import dataclass, replace
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Bands, Raster
from landsharp.readers.storage.remote import ServiceUnavailable
from landsharp.scene import Scene


@dataclass(frozen=True)
class Skipped:
    """An input that a series goes without, and why."""

    source: str
    reason: str

    def __str__(self) -> str:
        return f"Skipped {self.source}: {self.reason}"


class UnusableProduct(LandsharpError):
    """One product cannot be read or sharpened. The others can still be used.

    `key` is `product_key` of the product.
    """

    def __init__(self, key: tuple[Any, ...], reason: str) -> None:
        super().__init__(reason)
        self.key, self.reason = key, reason

    def __reduce__(self) -> tuple[Any, ...]:
        # It travels back from a cluster's worker.
        return UnusableProduct, (self.key, self.reason)


def product_key(product: Scene) -> tuple[Any, ...]:
    """What tells a product from the others. Those of one folder or array may share a source."""
    return product.source, product.date, product.mission, product.files


def traced(product: Scene) -> Scene:
    """`product`, whose failures to read are raised as `UnusableProduct`."""
    wrapped: dict[int, Raster] = {}

    def trace(raster: Raster) -> Raster:
        if isinstance(raster, Bands):
            # Bands of one image must still share it, or it would be read once for each.
            return Bands(trace(raster.source), raster.indices)
        return wrapped.setdefault(id(raster), _Traced(raster, product_key(product)))

    bands = {name: trace(band) for name, band in product.bands.items()}
    return replace(product, bands=bands, cloud=trace(product.cloud) if product.cloud else None)


class _Traced(Raster):
    def __init__(self, source: Raster, key: tuple[Any, ...]) -> None:
        self.source, self.key, self.grid, self.count = source, key, source.grid, source.count

    def pixels(self, window: GeoBox) -> Array:
        try:
            return self.source.pixels(window)
        except ServiceUnavailable:
            raise
        except (LandsharpError, OSError) as error:
            raise UnusableProduct(self.key, str(error)) from error

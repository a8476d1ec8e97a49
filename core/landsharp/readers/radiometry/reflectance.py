"""Stored numbers as reflectance."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.readers.radiometry import nodata
from landsharp.readers.storage.layers import Gain, Layer, Reader

_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False)
class Scaling:
    """All that turns a layer's stored numbers into values or NaN."""

    gain: Gain
    reserved: tuple[float, ...] = ()
    """Up to five stored values that mean fill or saturation."""
    common_fill: nodata.CommonFill | None = None
    is_reflectance: bool = False
    """Values that no reflectance has are then nodata."""
    unchecked_advice: str | None = None
    """What to tell the user if the gain, chosen without seeing a pixel, turns out to be wrong."""

    def apply(self, layer: Layer, stored: Array, window: GeoBox, out: Array) -> None:
        """Fill `out` from the layer's `stored` values on `window`."""
        from landsharp.readers.radiometry.loops import invalid_values, rescale

        scale, offset = map(float, self.gain)
        low, high = sorted(sign * nodata.ABSURD * scale + offset for sign in (-1, 1))
        low, high = max(low, -_LARGEST_FLOAT32), min(high, _LARGEST_FLOAT32)
        if self.is_reflectance and self.unchecked_advice is None:
            low, high = nodata.POSSIBLE_REFLECTANCE
        invalid = invalid_values([layer.stored_nodata, *self.reserved], stored.dtype)
        rescale(
            np.ascontiguousarray(stored).ravel(), scale, offset, invalid, low, high, out.ravel()
        )
        if layer.validity is not None:
            out[~layer.has_data(window, stored)] = np.nan
        if self.common_fill is not None:
            self.common_fill.mask(out, stored, window)
        if self.unchecked_advice is not None:
            self._check(layer, out)

    def _check(self, layer: Layer, values: Array) -> None:
        # A fire may be as bright, and a shadow as dark, but only in a few pixels.
        impossible = np.count_nonzero((values > 10) | (values < -0.06))
        if impossible > 64 and impossible > np.count_nonzero(np.isfinite(values)) / 2:
            raise LandsharpError(
                f"{layer.label} gives values from {np.nanmin(values):g} to {np.nanmax(values):g}, "
                f"which cannot be reflectance. To say what its numbers mean, "
                f"{self.unchecked_advice}."
            )


class ScaledBand(Raster):
    """A layer × `scale` + `offset`, NaN where it has no data and where `mask` is set."""

    def __init__(self, layer: Layer, scaling: Scaling, mask: Raster | None = None) -> None:
        self.layer, self.scaling, self.mask, self.grid = layer, scaling, mask, layer.grid
        self.scale, self.offset = map(float, scaling.gain)

    def pixels(self, window: GeoBox) -> Array:
        values = np.empty((1, *window.shape), np.float32)
        self.fill(values[0], self.layer.stored(window), window)
        return values

    def fill(self, values: Array, stored: Array, window: GeoBox) -> None:
        self.scaling.apply(self.layer, stored, window, values)
        if self.mask is None:
            return
        if grids.same_lattice(self.mask.grid, window):
            values[self.mask.read(window).values[0] > 0] = np.nan
            return
        from landsharp.rasters.masking import touched

        values[touched(self.mask, window)] = np.nan

    def reduced(self, factor: int) -> "ScaledBand":
        """For a picture, which can do without the masks of gaps and saturation."""
        scaling = self.scaling
        if fill := scaling.common_fill:
            others = [layer for layer in fill.others if min(layer.grid.shape) >= factor]
            fill = dataclasses.replace(fill, others=tuple(each.reduced(factor) for each in others))
            scaling = dataclasses.replace(scaling, common_fill=fill)
        return ScaledBand(self.layer.reduced(factor), scaling)


class ScaledImage(Raster):
    """Bands of one grid, each invalid on its own.

    With `zero_is_fill`, a pixel is invalid where all bands store zero. `read_all` gives the stored
    values of all bands at once, for an array whose bands share their work.
    """

    def __init__(
        self, bands: Sequence[ScaledBand], *, zero_is_fill: bool, read_all: Reader | None = None
    ) -> None:
        self.bands, self.grid, self.count = tuple(bands), bands[0].grid, len(bands)
        self.zero_is_fill, self.read_all = zero_is_fill, read_all

    def pixels(self, window: GeoBox) -> Array:
        values = np.empty((self.count, *window.shape), np.float32)
        planes: Iterable[Array] = (band.layer.stored(window) for band in self.bands)
        if self.read_all is not None:
            planes = self.read_all(*grids.slices(self.grid, window)).reshape(values.shape)
        all_zero = np.full(window.shape, self.zero_is_fill)
        for band, stored, plane in zip(self.bands, planes, values, strict=True):
            band.fill(plane, stored, window)
            all_zero &= stored == 0
        if all_zero.any():
            values[:, all_zero] = np.nan
        return values

    def reduced(self, factor: int) -> "ScaledImage":
        bands = [band.reduced(factor) for band in self.bands]
        return ScaledImage(bands, zero_is_fill=self.zero_is_fill)

"""A method fitted to a pair: a raster whose every window is computed on its own."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.display import table_html
from landsharp.methods.declaration import Declaration
from landsharp.methods.notes import notes
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.kernels import Kernel, Nearest
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import resample
from landsharp.rasters.warping import Route, regrid


@dataclass(frozen=True)
class Estimate:
    """A result with what is known about it. The extras are computed only on request."""

    image: Patch
    reliance: Callable[[], Patch] | None = None
    """One band, on any grid: 0 where Sentinel-2 gave none of the detail, 1 where it gave all."""
    standard_error: Callable[[], Patch] | None = None


class Fitted(Raster):
    """A method fitted to one pair: what `fit` returns, and what a method of your own subclasses.

    A subclass writes `apply`. It keeps only numbers, since it travels to cluster workers.

    Parameters
    ----------
    method
        The method that was fitted.
    pair
        The pair that it was fitted to, and that it reads its pixels from.
    grid
        The result's own pixels, such as `pair.pan_grid` or `pair.nested_grid`.

    Attributes
    ----------
    halo
        How many Landsat pixels around a window `apply` needs. The default is 4.

    Examples
    --------
    >>> import landsharp as ls
    >>> class Interpolated(ls.Fitted):
    ...     def apply(self, inputs):
    ...         return ls.resample(inputs.landsat, self.window(inputs))
    >>> pair = ls.open_pair("sample:chart")
    >>> method = ls.fit(pair, "cubic").method
    >>> Interpolated(method, pair, pair.nested_grid).read().values.shape
    (6, 480, 480)
    """

    halo = 4
    kernel: Kernel | None = None
    """What moves the result to another grid, if the method prescribes it."""
    writes_on_sentinel2 = False
    """Whether the result belongs on Sentinel-2's 20 m pixels, as LPAD's does."""

    def __init__(self, method: Declaration, pair: Pair, grid: GeoBox) -> None:
        self.method, self.pair, self.grid, self.count = method, pair, grid, len(pair.bands)

    @abstractmethod
    def apply(self, inputs: Inputs) -> Patch | Estimate:
        """The result on `self.window(inputs)`. Its outer `halo` is thrown away."""

    def window(self, inputs: Inputs) -> GeoBox:
        """The output pixels over `inputs`."""
        return grids.cover(self.grid, inputs.grid)

    def pixels(self, window: GeoBox) -> Array:
        return _Applied(self, uncertainty=False, reliance=False).pixels(window)

    def on(
        self,
        grid: GeoBox,
        route: Route | None = None,
        *,
        uncertainty: bool = False,
        reliance: bool = False,
    ) -> Raster:
        """The result on any grid; after its bands, their standard errors and then the reliance."""
        applied = _Applied(self, uncertainty=uncertainty, reliance=reliance)
        moved = regrid(applied, grid, route, self.kernel)
        return _WithinRange(moved, self.count, reliance) if uncertainty or reliance else moved

    def summary(self) -> dict[str, str]:
        """What was fitted, in words. Subclasses add to it."""
        size = grids.pixel_size(self.grid)
        facts = {
            "Method": self.method.spec,
            "Grid": f"{self.grid.width} × {self.grid.height} pixels of {size:g} m",
        }
        if remarks := notes(self.method, self.pair):
            facts["Note"] = " ".join(remarks)
        return facts

    def __repr__(self) -> str:
        facts = [f"  {name}: {value}" for name, value in self.summary().items()]
        return "\n".join([self.method.label, *facts])

    def _repr_html_(self) -> str:
        return table_html(self.method.label, self.summary())


class _Applied(Raster):
    """The result, reaching a little beyond its grid so that resampling it loses no edge."""

    def __init__(self, fitted: Fitted, *, uncertainty: bool, reliance: bool) -> None:
        self.fitted, self.uncertainty, self.reliance = fitted, uncertainty, reliance
        self.grid = grids.cover(fitted.grid, fitted.grid, halo=4)
        self.count = 2 * fitted.count if uncertainty else fitted.count
        if reliance:
            self.count += 1

    def pixels(self, window: GeoBox) -> Array:
        inputs = self.fitted.pair.inputs(window, self.fitted.halo)
        result = self.fitted.apply(inputs)
        estimate = result if isinstance(result, Estimate) else Estimate(result)
        image = estimate.image.crop(window)
        layers = [image]
        if self.uncertainty:
            if estimate.standard_error is None:
                raise NotImplementedError(f"{self.fitted.method.name} gave no standard error.")
            layers.append(estimate.standard_error().crop(window))
        if self.reliance:
            share = self._reliance(estimate, inputs, window)
            layers.append(image.like(np.where(np.isnan(image.values[0]), np.nan, share)))
        return Patch.stack(layers).values

    def _reliance(self, estimate: Estimate, inputs: Inputs, window: GeoBox) -> Array:
        if estimate.reliance:
            share = estimate.reliance()
        elif self.fitted.method.uses_sentinel2(self.fitted.pair):
            # The method does not say how far it relied on Sentinel-2: wherever it could, then.
            clear = np.logical_or.reduce([date.fine.valid for date in inputs.sentinel2])
            share = inputs.sentinel2[0].fine.like(clear)
        else:
            return np.zeros(window.shape, np.float32)
        values = resample(share, window, Nearest()).values[0]
        return np.fmax(values, 0)  # Unlike `maximum`, this turns NaN into 0.


class _WithinRange(Raster):
    """Standard errors of at least 0 and a reliance from 0 to 1, which cubic resampling overshoots.

    The first `image_bands` bands of `source` are the image, and stay as they are.
    """

    def __init__(self, source: Raster, image_bands: int, ends_in_reliance: bool) -> None:
        self.source, self.grid, self.count = source, source.grid, source.count
        self.image_bands, self.ends_in_reliance = image_bands, ends_in_reliance

    def pixels(self, window: GeoBox) -> Array:
        values = self.source.pixels(window)
        extras = values[self.image_bands :]
        np.maximum(extras, 0, out=extras)
        if self.ends_in_reliance:
            np.minimum(extras[-1], 1, out=extras[-1])
        return values


def first_valid(candidates: Iterable[Patch], wanted: Array) -> tuple[Patch, Array]:
    """Each `wanted` pixel from the first candidate that has it, and that candidate's number.

    Later candidates are not computed unless a pixel needs them.
    """
    remaining = iter(candidates)
    result = next(remaining)
    chosen = np.zeros(result.grid.shape, np.uint8)
    missing = wanted & ~result.valid
    number = 0
    while missing.any() and (candidate := next(remaining, None)):
        number += 1
        np.copyto(result.values, candidate.values, where=missing)
        chosen[missing] = number
        missing &= ~candidate.valid
    return result, chosen

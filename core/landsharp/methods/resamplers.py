"""Plain interpolation: the baseline that adds no detail."""

from dataclasses import dataclass

from odc.geo.geobox import GeoBox

from landsharp.methods.fitted import Fitted
from landsharp.methods.method import Method
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.kernels import RESAMPLERS
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import resample
from landsharp.rasters.warping import Route, regrid


@dataclass(frozen=True)
class Resampler(Method):
    """A method that is the kernel of the same name in `RESAMPLERS`."""

    sharpens_indices = True

    def fit(self, pair: Pair) -> Fitted:
        return _Interpolated(self, pair, pair.pan_grid)


class Nearest(Resampler):
    """Each fine pixel copies the Landsat pixel under its centre."""

    name, label = "nearest", "Nearest neighbour"


class Bilinear(Resampler):
    """Linear interpolation between 2 × 2 pixels."""

    name, label = "bilinear", "Bilinear"


class Cubic(Resampler):
    """Cubic convolution over 4 × 4 pixels."""

    name, label, citation = "cubic", "Cubic", "Keys 1981"


class Lanczos(Resampler):
    """A windowed sinc over 6 × 6 pixels."""

    name, label = "lanczos", "Lanczos"


class _Interpolated(Fitted):
    def apply(self, inputs: Inputs) -> Patch:
        return resample(inputs.landsat, self.window(inputs), RESAMPLERS[self.method.name])

    def on(
        self,
        grid: GeoBox,
        route: Route | None = None,
        *,
        uncertainty: bool = False,
        reliance: bool = False,
    ) -> Raster:
        coarser_than_landsat = grids.pixel_size(grid) > 1.25 * grids.pixel_size(self.pair.grid)
        if reliance or coarser_than_landsat:
            return super().on(grid, route, uncertainty=uncertainty, reliance=reliance)
        # Straight from Landsat's pixels: by way of the PAN's grid would blur them twice.
        return regrid(self.pair.original, grid, route, RESAMPLERS[self.method.name])

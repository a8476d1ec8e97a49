"""Landsat panchromatic-assisted downscaling (Li et al. 2017)."""

from dataclasses import dataclass

from landsharp.methods import intensity
from landsharp.methods.declaration import NEEDS_SENTINEL2, option, resampler_option
from landsharp.methods.fitted import Fitted
from landsharp.methods.method import Method
from landsharp.methods.substitution import Substituted
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.kernels import RESAMPLERS
from landsharp.rasters.patch import Patch


@dataclass(frozen=True)
class Lpad(Method):
    """Brovey at 15 m, resampled once onto Sentinel-2's 20 m pixels."""

    name, label, citation = "lpad", "LPAD", "Li et al. 2017"
    needs_pan = True

    resampler: str = resampler_option("bilinear", "cubic")
    pan_shift: bool = option(
        True,
        "7.5 m PAN shift",
        "Honour the offset of the PAN's grid, or pretend that the grids nest.",
        {True: "Honoured", False: "Ignored"},
    )

    def obstacle(self, pair: Pair) -> str | None:
        grid = None if pair.sentinel2 else NEEDS_SENTINEL2
        return super().obstacle(pair) or grid or intensity.needs_visible(pair)

    def fit(self, pair: Pair) -> Fitted:
        return _FittedLpad(self, pair)


class _FittedLpad(Substituted):
    writes_on_sentinel2 = True
    misplacement = (0.0, 0.0)
    """The metres east and north by which `pan_shift=false` moves the PAN."""

    def __init__(self, method: Lpad, pair: Pair) -> None:
        # Zero insertion and the paper's 7 × 7 filter are cubic convolution onto the PAN's centres.
        super().__init__(method, pair, "cubic", intensity.fit_intensity(pair, "oli"), gains=None)
        self.kernel = RESAMPLERS[method.resampler]
        if not method.pan_shift:
            # Move the PAN by the part of a pixel that keeps it from nesting in the bands' grid.
            pan, bands = self.grid.affine, pair.grid.affine
            east, north = (pan.c - bands.c) % pan.a, (pan.f - bands.f) % pan.e
            self.misplacement = (-east, -north)
            self.grid = grids.moved(self.grid, *self.misplacement)

    def pan(self, inputs: Inputs) -> Patch:
        return Patch(inputs.pan.values, grids.moved(inputs.pan.grid, *self.misplacement))

"""Pansharpening over water (Vanhellemont and Ruddick)."""

from dataclasses import dataclass

import numpy as np

from landsharp.errors import warn
from landsharp.geostatistics.regression import FEWEST_PIXELS, Moments
from landsharp.methods.declaration import option, resampler_option
from landsharp.methods.fitted import Fitted
from landsharp.methods.injection import add_detail
from landsharp.methods.method import Method
from landsharp.methods.open_water import SHORE, blocks_with_water, needs_water_bands, open_water
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters.kernels import RESAMPLERS, Filter, Nearest
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import resample, smooth

_NEIGHBOURHOOD = Filter((1.0, 1.0, 1.0))


@dataclass(frozen=True)
class Water(Method):
    """M + A · (P − P̄) over open water, leaving land and shore as they are."""

    name, label, citation = "water", "Water", "Vanhellemont and Ruddick (poster)"
    needs_pan = True

    slope: str | float = option(
        "fitted",
        "Slope",
        "The change in a band per change in the PAN: fitted per band, or one number for all.",
        {"fitted": "Fitted to the water's detail", "levels": "Fitted to its levels (poster)"},
        number=True,
    )
    resampler: str = resampler_option()

    def obstacle(self, pair: Pair) -> str | None:
        return super().obstacle(pair) or needs_water_bands(pair.bands)

    def fit(self, pair: Pair) -> Fitted:
        return FittedWater(self, pair)


class FittedWater(Fitted):
    """`slopes` holds each band's A, and `lines` its regression on the PAN over `blocks`."""

    halo = 6

    def __init__(self, method: Water, pair: Pair) -> None:
        super().__init__(method, pair, pair.pan_grid)
        self.resampler = RESAMPLERS[method.resampler]
        self.on_levels = method.slope == "levels"
        given = not isinstance(method.slope, str)
        self.blocks = [inputs.grid for inputs in pair.sample] if given else blocks_with_water(pair)
        self.moments = Moments.of([patch] for patch in self.regressed())
        self.lines = [self.moments.regress(band, [self.count]) for band in range(self.count)]
        self.slopes = np.array([line.slopes[0] for line in self.lines])
        if given:
            self.slopes = np.full(self.count, method.slope)
        elif self.moments.pixels < FEWEST_PIXELS:
            warn(
                f"{pair.landsat.source} has too little open water to fit a slope, so `water` only "
                "resamples it. Give one, as in water:slope=1."
            )

    def regressed(self) -> list[Patch]:
        """What the slopes are fitted to, for each block: the bands and, last, the PAN at 30 m.

        By default that is each pixel of open water less the mean of the water around it. The
        slope multiplies detail, and over kilometres the bands follow the PAN quite differently:
        in a plume, blue can fall while the PAN rises.
        """
        patches = []
        for block in self.blocks:
            # The halo shows the land just outside the block, whose shore would swamp the fit.
            inputs = self.pair.inputs(block, SHORE + 1, clear=True)
            both = Patch.stack([inputs.landsat, inputs.coarse_pan])
            water = both.where(open_water(inputs.landsat, self.pair.bands) & both.valid)
            if not self.on_levels:
                water = water.like(water.values - smooth(water, _NEIGHBOURHOOD).values)
            patches.append(water.crop(block))
        return patches

    def apply(self, inputs: Inputs) -> Patch:
        window = self.window(inputs)
        water = open_water(inputs.landsat, self.pair.bands) & ~inputs.cloud
        on_water = resample(inputs.landsat.like(water), window, Nearest()).values[0] > 0
        bands = resample(inputs.landsat, window, self.resampler, copy=True)
        # The poster prints the anomaly as average − PAN, a sign that would remove detail.
        low = resample(inputs.coarse_pan, window, self.resampler)
        return add_detail(bands, inputs.pan.crop(window).where(on_water), low, self.slopes)

    def summary(self) -> dict[str, str]:
        slopes = zip(self.pair.bands, self.slopes, strict=True)
        return super().summary() | {
            "Slopes": ", ".join(f"{name} {slope:.3f}" for name, slope in slopes),
            "Water pixels sampled": f"{self.moments.pixels:,}",
        }

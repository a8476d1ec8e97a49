"""Component substitution: the PAN takes the place of the bands' intensity."""

from dataclasses import dataclass

import numpy as np

from landsharp.geostatistics.regression import Linear
from landsharp.methods import intensity
from landsharp.methods.declaration import resampler_option
from landsharp.methods.fitted import Fitted
from landsharp.methods.injection import add_detail, modulate
from landsharp.methods.method import Method
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters.kernels import RESAMPLERS
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import resample


@dataclass(frozen=True)
class _Weighted(Method):
    """A method whose intensity is a weighted sum of the bands that the PAN covers."""

    needs_pan = True

    resampler: str = resampler_option()
    weights: str = intensity.weights_option()

    def obstacle(self, pair: Pair) -> str | None:
        return super().obstacle(pair) or intensity.needs_visible(pair)


class Brovey(_Weighted):
    """M · P / I: scales every band by the PAN over the intensity."""

    name, label, citation = "brovey", "Brovey", "Gillespie et al. 1987; Li et al. 2017"

    def fit(self, pair: Pair) -> Fitted:
        line = intensity.fit_intensity(pair, self.weights)
        return Substituted(self, pair, self.resampler, line, gains=None)


class Fihs(_Weighted):
    """M + P − I: adds the PAN less the intensity to every band."""

    name, label, citation = "fihs", "FIHS", "Tu et al. 2004; Johnson 2014"

    def fit(self, pair: Pair) -> Fitted:
        line = intensity.fit_intensity(pair, self.weights)
        return Substituted(self, pair, self.resampler, line, gains=np.ones(len(pair.bands)))


@dataclass(frozen=True)
class Gsa(Method):
    """M + g · (P − I), with I fitted to the PAN and g = cov(M, I) / var(I)."""

    name, label, citation = "gsa", "GSA", "Aiazzi et al. 2007"
    needs_pan = sharpens_indices = True

    resampler: str = resampler_option()

    def fit(self, pair: Pair) -> Fitted:
        moments, count = intensity.pan_moments(pair), len(pair.bands)
        line = moments.regress(count, range(count))
        covariances = moments.covariances[:count, :count] @ line.slopes  # cov(M, I)
        variance = covariances @ line.slopes  # var(I)
        gains = covariances / variance if variance > 0 else np.zeros(count)
        return Substituted(self, pair, self.resampler, line, gains, match_level=False)


class Substituted(Fitted):
    """M · P / I if there are no `gains`, and M + gain · (P − I) if there are.

    `intensity` makes I from the bands, and `level` takes a Level-1 PAN to Level-2 bands.
    """

    def __init__(
        self,
        method: Method,
        pair: Pair,
        resampler: str,
        line: Linear,
        gains: Array | None,
        *,
        match_level: bool = True,
    ) -> None:
        super().__init__(method, pair, pair.pan_grid)
        self.resampler, self.intensity, self.gains = RESAMPLERS[resampler], line, gains
        self.level = intensity.fit_pan_level(pair, line) if match_level else intensity.UNCHANGED

    def pan(self, inputs: Inputs) -> Patch:
        """The PAN as the method sees it."""
        return inputs.pan

    def apply(self, inputs: Inputs) -> Patch:
        window = self.window(inputs)
        bands = resample(inputs.landsat, window, self.resampler, copy=True)
        pan = self.pan(inputs).crop(window)
        if self.level != intensity.UNCHANGED:
            pan = self.level(pan)
        # I is linear in the bands, so it can be taken where they have a quarter of the pixels.
        low = resample(self.intensity(inputs.landsat), window, self.resampler)
        if self.gains is None:
            return modulate(bands, pan, low)
        return add_detail(bands, pan, low, self.gains)

    def summary(self) -> dict[str, str]:
        return super().summary() | {"Intensity": self.intensity.equation(self.pair.bands)}

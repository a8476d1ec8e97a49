"""The high-pass recipe with which ESA's sen2like processor brings Landsat to 10 m."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from landsharp.methods.filters import at_10_m
from landsharp.methods.fitted import Estimate, Fitted, first_valid
from landsharp.methods.method import Method
from landsharp.pairing.inputs import Inputs, Sentinel2Date
from landsharp.pairing.pair import Pair
from landsharp.rasters.kernels import Bilinear
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import average, resample


@dataclass(frozen=True)
class Sen2like(Method):
    """Bilinear Landsat + Sentinel-2 − bilinear(Sentinel-2 averaged to 30 m).

    Nothing is fitted or scaled. Each pixel takes its detail from the first Sentinel-2 date that
    is clear there, and a band that Sentinel-2 lacks is only interpolated. The processor's other
    steps, such as its extrapolation from two dates, are not part of this method.
    """

    name, label, citation = "sen2like", "sen2like high-pass", "ESA's sen2like processor"

    def uses_sentinel2(self, pair: Pair) -> bool:
        return True

    def fit(self, pair: Pair) -> Fitted:
        return _HighPassed(self, pair, pair.nested_grid)


class _HighPassed(Fitted):
    def apply(self, inputs: Inputs) -> Estimate:
        interpolated = resample(inputs.landsat, self.window(inputs), Bilinear())

        def candidates() -> Iterator[Patch]:
            for date in inputs.sentinel2:
                yield interpolated.like(interpolated.values + self._detail(date, inputs).values)
            yield interpolated

        image, chosen = first_valid(candidates(), interpolated.valid)
        return Estimate(image, reliance=lambda: image.like(chosen < len(inputs.sentinel2)))

    def _detail(self, date: Sentinel2Date, inputs: Inputs) -> Patch:
        """One band for each of Landsat's, NaN in all of them where the date has no pixel."""
        guide = at_10_m(date)
        low_pass = resample(average(guide, inputs.grid), guide.grid, Bilinear())
        high_pass = dict(zip(date.bands, guide.values - low_pass.values, strict=True))
        nothing = np.zeros(guide.grid.shape, np.float32)
        detail = np.stack([high_pass.get(name, nothing) for name in self.pair.bands])
        return guide.like(detail).where(guide.valid)

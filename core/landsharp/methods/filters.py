"""Multiresolution methods: the detail is what a low-pass filter takes from the guide."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log, pi, sqrt
from typing import ClassVar

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.geostatistics.regression import Linear, Moments
from landsharp.methods import intensity
from landsharp.methods.declaration import NEEDS_PAN, option, resampler_option
from landsharp.methods.fitted import Estimate, Fitted, first_valid
from landsharp.methods.injection import add_detail, modulate
from landsharp.methods.method import Method
from landsharp.pairing.inputs import Inputs, Sentinel2Date
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.kernels import B3_SPLINE, RESAMPLERS, Filter, Gaussian
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import AREA, resample, smooth

NYQUIST_GAIN = 0.3
"""The share of the contrast that the sensor keeps in the finest stripes its pixels can hold."""

MODULATION_TRANSFER = Gaussian(sqrt(-2 * log(NYQUIST_GAIN)) / pi)
"""The Gaussian that has this gain."""


@dataclass(frozen=True)
class _Filter(Method):
    """A method of this family is its `low_pass`."""

    multiplies: ClassVar[bool] = False
    """Whether the detail scales the bands, or is added to them."""
    fits_gains: ClassVar[bool] = False
    """Whether the guide is regressed on each band, or only given its mean and spread."""

    guide: str = option(
        "pan",
        "Guide",
        "The image whose detail is injected.",
        {"pan": "PAN", "sentinel2": "Sentinel-2"},
    )
    resampler: str = resampler_option()

    @abstractmethod
    def low_pass(self, guide: Patch, coarse: GeoBox) -> Patch:
        """`guide` without the detail that pixels of `coarse` cannot hold."""

    def uses_sentinel2(self, pair: Pair) -> bool:
        return self.guide == "sentinel2"

    def obstacle(self, pair: Pair) -> str | None:
        if self.guide == "pan" and pair.pan is None:
            return NEEDS_PAN
        return super().obstacle(pair)

    def fit(self, pair: Pair) -> Fitted:
        return _Filtered(self, pair)


def _ratio(fine: Patch, coarse: GeoBox) -> int:
    return round(grids.pixel_size(coarse) / grids.pixel_size(fine.grid))


class Hpf(_Filter):
    """M + P − mean(P): adds the guide less its moving average."""

    name, label, citation = "hpf", "HPF", "Chavez et al. 1991"

    def low_pass(self, guide: Patch, coarse: GeoBox) -> Patch:
        # A window of one Landsat pixel; if its width is even, the end pixels count half.
        ratio = _ratio(guide, coarse)
        taps = (1.0,) * ratio if ratio % 2 else (0.5, *(1.0,) * (ratio - 1), 0.5)
        return smooth(guide, Filter(taps))


class Sfim(Hpf):
    """M · P / mean(P): scales by the guide over its moving average."""

    name, label, citation = "sfim", "SFIM", "Liu 2000"
    multiplies = True


class Atwt(_Filter):
    """M + P − B3(P): adds the guide's finest à trous wavelet planes."""

    name, label, citation = "atwt", "ATWT", "Núñez et al. 1999"

    def low_pass(self, guide: Patch, coarse: GeoBox) -> Patch:
        low = smooth(guide, Filter(B3_SPLINE))
        if _ratio(guide, coarse) < 3:
            return low
        # At a ratio of 3, a second level: the same taps, twice as far apart.
        with_holes = np.zeros(9)
        with_holes[::2] = B3_SPLINE
        return smooth(low, Filter(tuple(with_holes)))


class MtfGlp(_Filter):
    """Adds what a Gaussian sensor would lose of the guide, with gains by regression."""

    name, label, citation = "mtf-glp", "MTF-GLP", "Aiazzi et al. 2006"
    sharpens_indices = fits_gains = True

    def low_pass(self, guide: Patch, coarse: GeoBox) -> Patch:
        seen = resample(guide, coarse, MODULATION_TRANSFER)
        return resample(seen, guide.grid, RESAMPLERS[self.resampler])


Scaling = list[tuple[int, Linear]]
"""For each Landsat band, the number of the guide's band and the line that scales it.

A single entry serves all bands.
"""


class _Filtered(Fitted):
    """`dates` scales each Sentinel-2 date. `pan` scales the PAN, which also fills their gaps."""

    halo = 6

    def __init__(self, method: _Filter, pair: Pair) -> None:
        guided = method.guide == "sentinel2"
        super().__init__(method, pair, pair.nested_grid if guided else pair.pan_grid)
        self.filter = method
        sample = pair.sample
        dates = range(len(pair.sentinel2)) if guided else ()
        self.dates = [self._scale_date(sample, date) for date in dates]
        self.pan = self._scale_pan(sample) if pair.pan else None

    def _moments(self, sample: Sequence[Inputs], guides: Sequence[Patch]) -> Moments:
        """Of the bands and then the guides, at Landsat's scale."""
        kernel = MODULATION_TRANSFER if self.filter.fits_gains else AREA
        return Moments.of(
            [inputs.landsat, resample(guide, inputs.grid, kernel)]
            for inputs, guide in zip(sample, guides, strict=True)
        )

    def _scale_pan(self, sample: Sequence[Inputs]) -> Scaling:
        if self.filter.fits_gains:
            moments = self._moments(sample, [inputs.pan for inputs in sample])
            return [(0, moments.regress(band, [self.count])) for band in range(self.count)]
        if intensity.needs_visible(self.pair) or not self.pair.landsat.is_level_2:
            return [(0, intensity.UNCHANGED)]
        return [(0, intensity.fit_pan_level(self.pair, intensity.fit_intensity(self.pair, "oli")))]

    def _scale_date(self, sample: Sequence[Inputs], date: int) -> Scaling:
        """Each band is guided by its namesake, or else by the band that it correlates with best."""
        moments = self._moments(sample, [at_10_m(inputs.sentinel2[date]) for inputs in sample])
        names, scaling = sample[0].sentinel2[date].bands, []
        for band, name in enumerate(self.pair.bands):
            correlations = [moments.correlation(band, self.count + k) for k in range(len(names))]
            guide = names.index(name) if name in names else int(np.argmax(correlations))
            if self.filter.fits_gains:
                line = moments.regress(band, [self.count + guide])
            else:
                line = moments.match(self.count + guide, to=band)
            scaling.append((guide, line))
        return scaling

    def apply(self, inputs: Inputs) -> Estimate:
        window = self.window(inputs)
        bands = resample(inputs.landsat, window, RESAMPLERS[self.filter.resampler], copy=True)
        inject = modulate if self.filter.multiplies else add_detail

        def sharpened(guide: Patch, scaling: Scaling) -> Patch:
            low = self.filter.low_pass(guide, inputs.grid)
            result = bands.like(bands.values.copy())
            return inject(result, _scaled(guide, scaling), _scaled(low, scaling)).where(guide.valid)

        def candidates() -> Iterator[Patch]:
            for date, scaling in enumerate(self.dates):
                yield sharpened(at_10_m(inputs.sentinel2[date]), scaling)
            if self.pan:
                yield sharpened(resample(inputs.pan, window), self.pan)
            yield bands

        image, chosen = first_valid(candidates(), bands.valid)
        return Estimate(image, reliance=lambda: image.like(chosen < len(self.dates)))


def _scaled(guide: Patch, scaling: Scaling) -> Patch:
    return Patch.stack(line(guide.bands(band)) for band, line in scaling)


def at_10_m(date: Sentinel2Date) -> Patch:
    """All of a date's bands on its 10 m pixels, the 20 m ones by cubic interpolation."""
    if date.medium is None:
        return date.fine
    return Patch.stack([date.fine, resample(date.medium, date.fine.grid)])

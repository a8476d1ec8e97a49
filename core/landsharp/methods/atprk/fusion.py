"""Choose each band's covariates as the paper does, and fall back where they are missing."""

from collections.abc import Iterator, Sequence

import numpy as np

from landsharp.geostatistics.kriging import Kriging
from landsharp.geostatistics.regression import FEWEST_PIXELS, Moments
from landsharp.methods.atprk.chains import ByWayOfPan, Chain, Direct
from landsharp.methods.atprk.covariates import Covariate, Covariates, Settings
from landsharp.methods.atprk.sentinel2 import MediumToFine
from landsharp.methods.fitted import Estimate, Fitted, first_valid
from landsharp.methods.intensity import VISIBLE
from landsharp.methods.method import Method
from landsharp.methods.uncertainty import ErrorModel, detail_variance
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import replicate

PAN_AT_15_M = Covariate("pan", ratio=2)
ERRORS = {
    2: ErrorModel(unexplained=0.2, sharpness=0.7, noise=1.7, unseen=0.08),
    3: ErrorModel(unexplained=0.9, sharpness=0.35, noise=15, unseen=0.45),
}
"""The constants of the standard error, for results at 15 m (ratio 2) and at 10 m (ratio 3)."""


class FittedAtprk(Fitted):
    """`chains[band]` lists the band's chains, the wanted one first and then its fallbacks.

    `correlations[band]` is the CC of the band with each covariate, at Landsat's scale.
    """

    def __init__(self, method: Method, pair: Pair, settings: Settings) -> None:
        super().__init__(method, pair, pair.nested_grid)
        self.settings = settings
        # Up to three kriging steps follow one another, and a Gaussian reaches beyond its pixel.
        self.halo = 2 * settings.window
        if settings.psf != "box":
            self.halo += 2
        self.dates = range(0 if settings.covariates == "pan" else len(pair.sentinel2))
        blocks = pair.sample
        self.to_fine = [self._fit_step_1(blocks, date) for date in self.dates]
        sample = [self.covariates(inputs) for inputs in blocks]
        self.correlations = self._correlate(sample)
        self.chains = [self._fit_chains(band, sample) for band in range(self.count)]

    def covariates(self, inputs: Inputs) -> Covariates:
        """The fine images over one window."""
        return Covariates(inputs, self.to_fine, self.settings.psf)

    def _fit_step_1(self, sample: Sequence[Inputs], date: int) -> MediumToFine | None:
        """Step 1: the date's 20 m bands to 10 m, if it has any."""
        seen = [inputs.sentinel2[date] for inputs in sample]
        blocks = [(block.medium, block.fine) for block in seen if block.medium]
        return MediumToFine.fit(blocks, self.settings.window, self.settings.psf) if blocks else None

    def _correlate(self, sample: list[Covariates]) -> list[dict[Covariate, float]]:
        """Step 6: the CC of each band with each covariate, over the pixels that its image has."""
        table: list[dict[Covariate, float]] = [{} for _ in range(self.count)]

        def enter(covariates: list[Covariate], degraded: list[Patch]) -> None:
            landsat = [images.inputs.landsat for images in sample]
            moments = Moments.of(zip(landsat, degraded, strict=True))
            for band, row in enumerate(table):
                for number, covariate in enumerate(covariates, start=self.count):
                    row[covariate] = moments.correlation(band, number)

        for date in self.dates:
            bands = [Covariate(name, date) for name in sample[0].inputs.sentinel2[date].bands]
            enter(bands, [images.degraded(bands) for images in sample])
        if self.pair.pan:
            enter([PAN_AT_15_M], [images.inputs.coarse_pan for images in sample])
        return table

    def _choose(self, band: int, date: int) -> list[Covariate]:
        """The bands of one Sentinel-2 date that predict a Landsat band."""
        correlations = self.correlations[band]
        candidates = [covariate for covariate in correlations if covariate.date == date]
        matching = Covariate(self.pair.bands[band], date)
        if self.settings.sentinel2_bands == "all":
            return candidates
        if self.settings.sentinel2_bands == "matching" and matching in candidates:
            return [matching]
        return [max(candidates, key=lambda covariate: correlations[covariate])]

    def _takes_pan(self, band: int, chosen: list[Covariate]) -> bool:
        """Step 7: visible bands go by way of the PAN, others only if it correlates better."""
        if self.settings.covariates != "both":
            return False
        if self.settings.pan_bands == "all" or self.pair.bands[band] in VISIBLE:
            return True
        correlations = self.correlations[band]
        return correlations[PAN_AT_15_M] > max(correlations[covariate] for covariate in chosen)

    def _fit_chains(self, band: int, sample: list[Covariates]) -> list[Chain]:
        """All dates together; where one has a gap, each date alone, best first; then the PAN."""
        choices = [self._choose(band, date) for date in self.dates]
        choices.sort(key=lambda chosen: -max(self.correlations[band][c] for c in chosen))
        if len(choices) > 1:
            choices.insert(0, [covariate for chosen in choices for covariate in chosen])
        chains: list[Chain] = []
        first = None
        for chosen in choices:
            if self._takes_pan(band, chosen):
                first = first or Direct.fit(band, [PAN_AT_15_M], sample, self.settings)
                chains.append(ByWayOfPan.fit(first, chosen, sample, self.settings))
            chains.append(Direct.fit(band, chosen, sample, self.settings))
        if self.pair.pan:
            pan = Covariate("pan", ratio=self.pair.ratio)
            chains.append(Direct.fit(band, [pan], sample, self.settings))
        return [chain for chain in chains if chain.step.pixels >= FEWEST_PIXELS]

    def apply(self, inputs: Inputs) -> Estimate:
        images, window, ratio = self.covariates(inputs), self.window(inputs), self.pair.ratio
        # A gap in the halo needs no fallback, since the halo is thrown away. The exception is its
        # innermost ring, which the standard errors read.
        needed = np.zeros(inputs.grid.shape, bool)
        inside = slice(self.halo - 1, 1 - self.halo)
        needed[inside, inside] = inputs.landsat.valid[inside, inside]
        needed = replicate(needed, ratio)
        kriging_alone = Kriging(2.0 * ratio, ratio, self.settings.window, self.settings.psf)

        def candidates(band: int) -> Iterator[Patch]:
            for chain in self.chains[band]:
                yield chain.parts(images).result()
            yield kriging_alone(inputs.landsat.bands(band))

        image = Patch(np.empty((self.count, *window.shape), np.float32), window)
        chain_numbers = np.empty(inputs.landsat.values.shape, np.uint8)
        for band in range(self.count):
            result, numbers = first_valid(candidates(band), needed)
            image.values[band] = result.values[0]
            chain_numbers[band] = numbers[::ratio, ::ratio]
        return Estimate(
            image,
            reliance=lambda: inputs.landsat.like(self._reliance(chain_numbers)),
            standard_error=lambda: self._standard_error(images, image, chain_numbers),
        )

    def _reliance(self, chain_numbers: Array) -> Array:
        """The share of the bands whose chain used Sentinel-2, on Landsat's pixels."""
        guided = []
        for chains, numbers in zip(self.chains, chain_numbers, strict=True):
            with_sentinel2 = [k for k, chain in enumerate(chains) if chain.uses_sentinel2]
            guided.append(np.isin(numbers, with_sentinel2))
        return np.mean(guided, axis=0)

    def _standard_error(self, images: Covariates, image: Patch, chain_numbers: Array) -> Patch:
        landsat = images.inputs.landsat
        # These stay where no chain could run: there, all of the detail is unexplained.
        unexplained, unseen = detail_variance(landsat), np.ones(chain_numbers.shape)
        for band, chains in enumerate(self.chains):
            for number, chain in enumerate(chains):
                used = chain_numbers[band] == number
                if used.any():
                    np.copyto(unexplained[band], chain.unexplained(images), where=used)
                    unseen[band, used] = chain.unseen(self.correlations[band])
        return ERRORS[self.pair.ratio](landsat, image, unexplained, unseen)

    def summary(self) -> dict[str, str]:
        equations = {
            name: str(chains[0]) if chains else "kriging alone"
            for name, chains in zip(self.pair.bands, self.chains, strict=True)
        }
        return super().summary() | equations

"""One stage: sharpen coarse bands with groups of fine covariates, each of which may have gaps.

The numbers in brackets are the equations of docs/reference/adaptive.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from landsharp.lazy import lazy
from landsharp.methods.adaptive.blur import blur_taps
from landsharp.methods.adaptive.detail import weighted_detail
from landsharp.methods.adaptive.gains import Fits, Prior, Shrinkage, local_gains, standardised
from landsharp.methods.adaptive.pooling import pool
from landsharp.rasters.compiled import compiled
from landsharp.rasters.kernels import Area, AreaPreserving, Bilinear, Filter
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import average, resample, smooth, taps_between

UPSAMPLER = AreaPreserving()
"""U in the equations. Its fine pixels average back to the coarse ones."""
LOW_PASS = Filter((1, 2, 1))
WINDOW = np.array([1, 4, 6, 4, 1], np.float32) / 16
SHRINKAGE = Shrinkage(
    scene=0.01,
    scene_by_texture=0.05,
    scene_by_misfit=0.3,
    ridge_by_texture=0.005,
    ridge_by_misfit=0.07,
)


@dataclass(eq=False)
class Block:
    """What a stage reads: coarse bands (Z), and groups of covariates (C) on one fine grid.

    A group, such as one Sentinel-2 date, is present or absent as a whole at each pixel.
    """

    bands: Patch
    groups: Sequence[Patch]
    usable: Array | None = None
    """The coarse pixels that may enter the regression, such as the cloud-free. By default, all."""
    _view: "tuple[float, CoarseView] | None" = None

    @lazy
    def valid(self) -> Array:
        return self.bands.valid

    @lazy
    def learnable(self) -> Array:
        return self.valid if self.usable is None else self.valid & self.usable

    def view(self, variance: float) -> "CoarseView":
        """The covariates after a blur of `variance`. A fit asks for the last one many times."""
        if self._view is None or self._view[0] != variance:
            self._view = variance, self._coarse_view(variance)
        return self._view[1]

    def _coarse_view(self, variance: float) -> "CoarseView":
        sensor = point_spread(variance)
        groups = [resample(group, self.bands.grid, sensor) for group in self.groups]  # (1)
        patterns = np.zeros(self.bands.grid.shape, np.int64)
        for bit, group in enumerate(groups):
            patterns |= group.valid.astype(np.int64) << bit
        # The covariates get the same gaps as the bands. Beside a gap, both are then smoothed over
        # the same pixels, and their details stay comparable.
        degraded = Patch.stack(groups).where(self.valid)
        count = degraded.count
        details = np.empty((count + self.bands.count, *patterns.shape), np.float32)
        _difference(degraded.values, smooth(degraded, LOW_PASS).values, details[:count])  # (2)
        if self._view is None:
            bands = np.ascontiguousarray(self.bands.values)
            _difference(bands, smooth(self.bands, LOW_PASS).values, details[count:])
        else:  # The bands' details are the same for every blur.
            details[count:] = self._view[1].details[count:]
        return CoarseView(degraded, details, patterns)


class CoarseView(NamedTuple):
    """The covariates as the coarse sensor would have seen them."""

    degraded: Patch
    details: Array
    """(covariate + band, y, x): c and z, each pixel less the mean around it; 0 where invalid."""
    patterns: Array
    """(y, x): bit n is set where group n is present."""


class LocalFit(NamedTuple):
    gains: Array
    """(covariate, band, y, x)"""
    reliance: Patch
    """The share of the bands' detail that Sentinel-2 explains."""
    unexplained: Patch
    """The variance of each band's detail that the covariates leave."""


class Injection(NamedTuple):
    """The fine detail that a stage finds for the bands, and what it was made from."""

    detail: Patch
    """E: one image for each band."""
    covariate_details: Array
    """(covariate, y, x) on the fine grid: what the coarse sensor cannot see of each covariate."""
    view: CoarseView
    fit: LocalFit


def point_spread(variance: float) -> Area:
    """H: a blur of `variance` fine pixels squared, and then the mean over the coarse pixel."""
    return Area(blur_taps(variance))


@compiled
def _difference(first: Array, second: Array, out: Array) -> None:
    """`first` − `second`, and 0 where that is NaN."""
    a, b, result = first.ravel(), second.ravel(), out.ravel()
    for x in range(len(result)):
        value = a[x] - b[x]
        result[x] = np.float32(0) if np.isnan(value) else value


@dataclass(frozen=True)
class Stage:
    """What `fit_stage` found for the whole scene."""

    blur: float
    """The variance, in fine pixels squared, by which the bands are blurrier than the covariates."""
    scales: Array
    """For each covariate and then each band, the factor that gives its detail unit variance.
    A covariate's factor is also multiplied by the trust in its group."""
    trust: tuple[float, ...]
    """For each group, a weight from 0 to 1. It is 0 if the group is unrelated to the bands."""
    prior: Prior
    unexplained: float
    """The share of the bands' detail that one scene-wide regression does not explain."""

    def inject(self, block: Block, damping: float, first_sentinel2: int = 0) -> Injection:
        """The covariates' detail, blurred by the variance `damping`, times the local gains."""
        bands, fine = block.bands, block.groups[0].grid
        view = block.view(self.blur)
        fit = self.fit_locally(block, view, first_sentinel2)
        details = resample(view.degraded, fine, UPSAMPLER, copy=True).values
        covariates = (group.bands(band) for group in block.groups for band in range(group.count))
        for low, covariate in zip(details, covariates, strict=True):
            if damping:
                covariate = smooth(covariate, Filter(blur_taps(damping)))
            np.subtract(covariate.values[0], low, out=low)
        injected = Patch(np.empty((bands.count, *fine.shape), np.float32), fine)
        rows, columns = taps_between(bands.grid, fine, Bilinear())
        weighted_detail(fit.gains, details, rows, columns, injected.values)  # (5)
        return Injection(injected, details, view, fit)

    def fit_locally(self, block: Block, view: CoarseView, first_sentinel2: int = 0) -> LocalFit:
        """Fit the gains of every coarse pixel.

        The covariates from index `first_sentinel2` on are Sentinel-2's, and make up the reliance.
        """
        bands = block.bands
        count = len(view.details) - bands.count
        padded = standardised(view.details, self.scales.astype(np.float32), block.learnable)
        fits = Fits.empty(count, *bands.values.shape)
        local_gains(  # (3)
            padded, count, view.patterns, self.prior, SHRINKAGE, WINDOW, first_sentinel2, fits
        )
        band_scales = self.scales[count:, None, None]
        spreads = np.divide(1, band_scales, out=np.zeros_like(band_scales), where=band_scales > 0)
        # Each pixel takes the gains of the windows around it that fit best, which lie on its own
        # side of a changed field's edge.
        pool(fits.gains, fits.weights, np.outer(self.scales[:count], spreads))  # (4)
        unexplained = bands.like(fits.misfits * spreads**2)
        return LocalFit(fits.gains, bands.like(fits.reliance), unexplained)


def averaging_back(bands: Patch, detail: Patch) -> Patch:
    """Add a smooth image to `detail`, in place, so that it averages back to `bands`. (6)"""
    rest = bands.like(bands.values - average(detail, bands.grid).values)
    for band in range(bands.count):
        detail.values[band] += resample(rest.bands(band), detail.grid, UPSAMPLER).values[0]
    return detail

"""The 10 m network's input: the features that describe each Landsat pixel of one band.

The first channels hold three candidates for the band's fine detail, with nine subpixels each: the
detail from the local regression, that of the twin, and that of the PAN.

Everything is divided by the local spread, so the network treats faint and strong detail, and a
reflectance and an index, alike.
The numbers in brackets are the equations of docs/reference/adaptive.md.
"""

import itertools
from functools import reduce
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.methods.adaptive.channels import (
    SUBPIXELS,
    mean_product,
    mean_square,
    put_channel,
    put_subpixels,
)
from landsharp.methods.adaptive.correction import NetworkInput
from landsharp.methods.adaptive.designs import AT_10_M
from landsharp.methods.adaptive.stage import Injection
from landsharp.methods.adaptive.summary import SceneSummary
from landsharp.methods.adaptive.twins import NEAR, Roles, match_twins, zero_for_nan
from landsharp.rasters import grids
from landsharp.rasters.kernels import Filter
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.vectors import PIXELS

WIDE = Filter((1, 2, 3, 3, 3, 2, 1))
LEAST_VARIANCE = 0.003
"""Added to every local variance, as a share of the scene's. Without it, dividing by the spread
would magnify the noise of still water."""


class _Candidate(NamedTuple):
    detail: Array
    """On the fine grid."""
    factor: Array
    """For each Landsat pixel: the factor that divides the detail by its spread over the scene."""
    power: Array
    """For each Landsat pixel: the mean square of the detail times that factor."""


class Describer:
    """Makes the `NetworkInput` of each band, over `area` and the network's margin.

    What all bands have in common is computed once, here.
    """

    def __init__(
        self,
        bands: Patch,
        injection: Injection,
        residual: Patch,
        scales: Array,
        roles: Roles,
        scene: SceneSummary,
        area: GeoBox,
    ) -> None:
        view, count = injection.view, injection.view.degraded.count
        self.bands, self.injection, self.scales, self.roles = bands, injection, scales, roles
        self.band_scales, self.summaries = scales[count:], scene.by_band
        self.window = grids.slices(bands.grid, grids.cover(area, area, halo=AT_10_M.depth))
        self.corner = (self.window[0].start, self.window[1].start)
        self.valid = bands.valid[self.window].astype(np.float32)
        self.matches = match_twins(bands, view, scales, roles)
        self.residuals = zero_for_nan(residual.values * self.band_scales[:, None, None])
        self.common_residual = self.residuals.mean(axis=0)
        self.ones = np.ones(bands.grid.shape, np.float32)
        self.pan, self.pan_alone = np.zeros((2, *bands.grid.shape), np.float32)
        self.pan_candidates = []
        if roles.has_pan:
            self.pan = view.details[0] * scales[0]
            # The PAN's detail less the mixture of bands that is most like it. What remains
            # reveals errors that all the bands share.
            self.pan_alone = self.pan.copy()
            for weight, match in zip(scene.pan_weights, self.matches, strict=True):
                self.pan_alone -= weight * match.detail
            self.pan_candidates = [
                _candidate(injection.covariate_details[0], self.ones * scales[0])
            ]
        self.pan_variance = self._mean(self.pan, self.pan, NEAR)

    def describe(self, band: int) -> NetworkInput:
        own, residual = self.matches[band], self.residuals[band]
        height, width = self.valid.shape
        values = np.empty((height, AT_10_M.inputs, -(-width // PIXELS) * PIXELS), np.float32)
        values[:, :, width:] = 0
        candidates = self._candidates(band)

        powers = [image.power for images in candidates for image in images]
        variance = self._mean(own.detail, own.detail, NEAR)
        others = 0.03 * own.broad**2 + 0.05 * reduce(np.add, powers)
        total = variance + self._mean(others, self.ones, NEAR) + LEAST_VARIANCE
        spread = np.sqrt(total)  # (10)
        inverse = self.valid / spread

        for number, images in enumerate(candidates):
            first = number * SUBPIXELS
            if not images:
                values[:, first : first + SUBPIXELS] = 0
            for earlier, image in enumerate(images):
                weights = image.factor[self.window] * inverse / 2
                put_subpixels(image.detail, *self.corner, weights, earlier > 0, first, values)

        # The factors bring each channel's spread near 1.
        differences = (
            (own.detail, 1.0),
            (own.broad, 0.25),
            (residual, 5.0),
            (self.common_residual, 5.0),
            ((own.detail - own.twin_detail) * own.has_twin, 2.0),
            (own.broad_mismatch, 0.5),
            (self.pan, 1.0),
            (self.pan_alone, 3.0),
        )
        channels = itertools.count(AT_10_M.candidates * SUBPIXELS)
        for plane, factor in differences:
            put_channel(plane, *self.corner, inverse, factor, next(channels), values)
        for plane in self._statistics(band, variance, total):
            put_channel(plane, 0, 0, self.valid, 1.0, next(channels), values)
        scale = self.band_scales[band]
        in_own_unit = spread / scale if scale else np.zeros_like(spread)
        texture = 1 - LEAST_VARIANCE / total
        return NetworkInput(AT_10_M, values, self.summaries[band], in_own_unit, texture)

    def _candidates(self, band: int) -> list[list[_Candidate]]:
        """The three candidates, each as a list of images to add. The twin has one a date."""
        details = self.injection.covariate_details
        dates = zip(self.roles.twins[band], self.matches[band].date_shares, strict=True)
        return [
            [_candidate(self.injection.detail.values[band], self.ones * self.band_scales[band])],
            [_candidate(details[twin], share * self.scales[twin]) for twin, share in dates],
            self.pan_candidates,
        ]

    def _statistics(self, band: int, variance: Array, total: Array) -> list[Array]:
        """The last nine channels: how much detail is nearby, and how well each guide fits it."""
        own, floor = self.matches[band], 0.02 * total
        unexplained = self.injection.fit.unexplained.values[band][self.window]
        residual, detail, mismatch, broad = (
            self._mean(plane, plane, WIDE)
            for plane in (self.residuals[band], own.detail, own.broad_mismatch, own.broad)
        )
        planes = [
            0.5 * np.log(total) + 0.5,
            _log_share(unexplained * self.band_scales[band] ** 2, total),
            _log_share(residual, detail + 0.003),
            _log_share(mismatch, broad + 0.02),
            own.has_twin[self.window].astype(np.float32),
        ]
        twin_variance = self._mean(own.twin_detail, own.twin_detail, NEAR)
        for guide, guide_variance in (
            (own.twin_detail, twin_variance),
            (self.pan, self.pan_variance),
        ):
            covariance, guide_total = self._mean(own.detail, guide, NEAR), guide_variance + floor
            correlation = covariance / np.sqrt(guide_total * (variance + floor))
            planes += [np.clip(covariance / guide_total / 2, -2, 2), correlation]
        return planes

    def _mean(self, first: Array, second: Array, around: Filter) -> Array:
        """The weighted mean of `first` × `second` around each pixel of the window."""
        taps = tuple(np.float32(tap / sum(around.taps)) for tap in around.taps)
        out = np.empty(self.valid.shape, np.float32)
        mean_product(first, second, taps, *self.corner, out)
        return out


def _candidate(detail: Array, factor: Array) -> _Candidate:
    squares = np.empty_like(factor)
    mean_square(detail, squares)
    return _Candidate(detail, factor, squares * factor * factor)


def _log_share(part: Array, whole: Array) -> Array:
    """The logarithm of a ratio, scaled so that ratios from 0 to 1 give about −1.3 to 1."""
    return 0.4 * np.log(part / whole + 0.003) + 1

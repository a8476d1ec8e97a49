"""Compare each Landsat band with its twin: the same band of Sentinel-2, as Landsat would see it.

All images are on Landsat's pixels, and each is divided by its own spread over the scene. The
numbers in brackets are the equations of docs/reference/adaptive.md.
"""

from typing import NamedTuple

import numpy as np

from landsharp.methods.adaptive.stage import CoarseView
from landsharp.rasters.kernels import Filter
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import smooth

NEAR = Filter((1, 4, 6, 4, 1))
BROAD = Filter((1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1))


class Roles(NamedTuple):
    """Where the PAN and the twins are in the list of covariates."""

    has_pan: bool
    """If there is a PAN, it is covariate 0."""
    twins: tuple[tuple[int, ...], ...]
    """For each Landsat band, the index of the same band in each Sentinel-2 date that has it."""


class BandWithTwin(NamedTuple):
    """The detail of one band, and of its twin blended over the dates. Images are (y, x).

    *Detail* is what differs from pixel to pixel. *Broad* detail spans two to ten pixels.
    """

    detail: Array
    broad: Array
    twin_detail: Array
    broad_mismatch: Array
    """The band's broad detail less the twin's; 0 without a twin."""
    date_shares: Array
    """(date, y, x): each date's weight in the blend. They sum to 1, or 0 if no date is clear."""

    @property
    def has_twin(self) -> Array:
        return self.date_shares.sum(axis=0) > 0


def match_twins(bands: Patch, view: CoarseView, scales: Array, roles: Roles) -> list[BandWithTwin]:
    count = view.degraded.count

    def broad_detail(image: Patch, number: int) -> Array:
        without_detail = image.like(image.values - view.details[number])
        broad = without_detail.values[0] - smooth(without_detail, BROAD).values[0]
        return zero_for_nan(broad) * scales[number]

    matches = []
    for band, twins in enumerate(roles.twins):
        detail = view.details[count + band] * scales[count + band]
        broad = broad_detail(bands.bands(band), count + band)
        twin_details = view.details[list(twins)] * scales[list(twins), None, None]
        # A date's weight is the inverse of its misfit around the pixel. (9)
        clear = np.isfinite(view.degraded.values[list(twins)]) & (
            scales[list(twins), None, None] > 0
        )
        shares = clear.astype(np.float32)
        if len(twins) > 1:
            shares /= smooth(bands.like((detail - twin_details) ** 2), NEAR).values + 0.01
            shares /= np.maximum(shares.sum(axis=0), 1e-20)
        twin_detail, mismatch = np.zeros_like(detail), np.zeros_like(detail)
        for twin, share, date_detail in zip(twins, shares, twin_details, strict=True):
            twin_detail += share * date_detail
            mismatch += share * (broad - broad_detail(view.degraded.bands(twin), twin))
        matches.append(BandWithTwin(detail, broad, twin_detail, mismatch, shares))
    return matches


def zero_for_nan(values: Array) -> Array:
    """Replace NaN by 0 in place, and return the same array."""
    np.copyto(values, 0, where=np.isnan(values))
    return values

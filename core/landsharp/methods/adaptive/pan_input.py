"""The 15 m network's input: the features of each Landsat pixel, where the PAN is the only guide.

As in `network_input.py`, a band's features are divided by its local spread. Those of the PAN are
divided by the PAN's own. The channels are:

- 0 to 3: the subpixels of the detail from the local regression, E.
- 4 to 7: the residual R, interpolated to the subpixels. This and E are the two candidates.
- 8 to 11: the subpixels of the PAN's detail, P.
- 12 to 19: one number each, which `_fill` explains.

The numbers in brackets are the equations of docs/reference/adaptive.md.
"""

import math
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.geostatistics.regression import Linear
from landsharp.methods.adaptive.channels import mean_product
from landsharp.methods.adaptive.correction import NetworkInput
from landsharp.methods.adaptive.designs import AT_15_M
from landsharp.methods.adaptive.network_input import LEAST_VARIANCE
from landsharp.methods.adaptive.stage import WINDOW, Injection
from landsharp.methods.adaptive.summary import WITHOUT_TWINS, SceneSummary
from landsharp.methods.adaptive.twins import zero_for_nan
from landsharp.rasters import grids
from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.vectors import (
    PIXELS,
    Vector,
    load,
    nan_as_zero,
    root,
    store,
    store_within,
    unzip,
)


class _Shared(NamedTuple):
    """The images that all bands use. Those on Landsat's pixels are standardised."""

    valid: Array
    pan: Array
    pan_variance: Array
    pan_alone: Array
    """The PAN's detail less the mixture of bands that is most like it."""
    common_residual: Array
    fine_pan: Array
    pan_scale: float
    root_scale: float


class _Band(NamedTuple):
    """The images of one band, in its own unit. `scale` standardises them."""

    detail: Array
    variance: Array
    residual: Array
    unexplained: Array
    pan_gain: Array
    root_gain: Array
    injected: Array
    scale: float


def summaries_at_15_m(scene: SceneSummary, pan: GeoBox, bands: GeoBox) -> Array:
    """For each band, the scene's summary, and last how far the PAN's pixels lie off the result's.

    Moving the PAN by half of its pixel takes away its finest detail, so it needs more sharpening.
    """
    own, other = pan.affine, bands.affine
    steps = (own.c - other.c) / own.a, (own.f - other.f) / own.e
    offset = sum(math.sin(math.pi * step) ** 2 for step in steps) - 1
    return np.pad(scene.by_band[:, WITHOUT_TWINS], ((0, 0), (0, 1)), constant_values=offset)


class PanDescriber:
    """Makes the `NetworkInput` of each band, over `area` and the network's margin.

    Vectors read past the end of a row, so `bands` must reach at least six rows below the area.
    """

    def __init__(
        self,
        bands: Patch,
        injection: Injection,
        residual: Patch,
        scales: Array,
        scene: SceneSummary,
        area: GeoBox,
    ) -> None:
        self.injection, self.scales, self.summaries = injection, scales, scene.by_band
        self.window = grids.slices(bands.grid, grids.cover(area, area, halo=AT_15_M.depth))
        self.count = count = injection.view.degraded.count
        self.residuals, details = zero_for_nan(residual.values), injection.view.details
        pan = details[0] * scales[0]
        mixture = Linear(0.0, tuple((scales[count:] * scene.pan_weights).tolist()))
        pan_alone = pan - mixture(bands.like(details[count:])).values[0]
        common = Linear(0.0, tuple((scales[count:] / bands.count).tolist()))(residual).values[0]
        # In a gap of the PAN this would be the bands' own detail, and seem a great mismatch.
        pan_alone *= injection.view.patterns > 0
        self.shared = _Shared(
            bands.valid.astype(np.float32),
            pan,
            _variance(pan),
            pan_alone,
            common,
            fine_pan=injection.covariate_details[0],
            pan_scale=float(scales[0]),
            root_scale=float(scales[1]),
        )

    def describe(self, band: int) -> NetworkInput:
        injection, (rows, columns) = self.injection, self.window
        detail, gains = injection.view.details[self.count + band], injection.fit.gains[:, band]
        own = _Band(
            detail,
            _variance(detail),
            self.residuals[band],
            injection.fit.unexplained.values[band],
            pan_gain=gains[0],
            root_gain=gains[1],
            injected=injection.detail.values[band],
            scale=float(self.scales[self.count + band]),
        )
        height, width = rows.stop - rows.start, columns.stop - columns.start
        values = np.empty((height, AT_15_M.inputs, -(-width // PIXELS) * PIXELS), np.float32)
        spread, texture = np.empty((2, height, width), np.float32)
        _fill(own, self.shared, rows.start, columns.start, values, spread, texture)
        return NetworkInput(AT_15_M, values, self.summaries[band], spread, texture)


def _variance(detail: Array) -> Array:
    out = np.empty_like(detail)
    mean_product(detail, detail, tuple(WINDOW), 0, 0, out)
    return out


@compiled
def _fill(
    band: _Band, shared: _Shared, top: int, left: int, out: Array, spreads: Array, textures: Array
) -> None:
    """The factors and shifts bring each channel's spread near 1, and its mean near 0."""
    scale, unit = band.scale, 1 / band.scale if band.scale else 0.0
    pan_unit = 1 / shared.pan_scale if shared.pan_scale else 0.0
    root_unit = 1 / shared.root_scale if shared.root_scale else 0.0
    for row in range(len(out)):
        for column in range(0, out.shape[2], PIXELS):
            y, x = top + row, left + column
            valid = load(shared.valid, (y, x))
            injected, pan = _subpixels(band.injected, y, x), _subpixels(shared.fine_pan, y, x)
            variance = load(band.variance, (y, x)) + 0.05 * _mean_square(injected)
            total = scale * scale * variance + LEAST_VARIANCE
            spread = root(total)  # (10)
            pan_variance = load(shared.pan_variance, (y, x)) + LEAST_VARIANCE
            pan_spread = root(pan_variance + 0.05 * shared.pan_scale**2 * _mean_square(pan))
            inverse, pan_inverse = valid / spread, valid / pan_spread
            own = scale * inverse
            residual = _interpolated(band.residual, y, x)
            for k in range(4):
                store(out, (row, k, column), 0.5 * own * injected[k])
                store(out, (row, 4 + k, column), 6 * own * residual[k])
                store(out, (row, 8 + k, column), 0.5 * shared.pan_scale * pan_inverse * pan[k])
            unexplained = load(band.unexplained, (y, x)) * scale * scale / total
            # The PAN and its root have nearly the same standardised detail, so their gains add up.
            gain = pan_unit * load(band.pan_gain, (y, x)) + root_unit * load(band.root_gain, (y, x))
            numbers = (
                # The detail of the band and of the PAN.
                own * load(band.detail, (y, x)),
                pan_inverse * load(shared.pan, (y, x)),
                # What disagrees: in this band, in all bands, and in the PAN.
                5 * own * load(band.residual, (y, x)),
                5 * inverse * load(shared.common_residual, (y, x)),
                3 * pan_inverse * load(shared.pan_alone, (y, x)),
                # How much detail is nearby, how it goes with the PAN's, and how much does not.
                1.5 * valid * (spread - 0.5) / (spread + 0.5),
                own * pan_spread * gain,
                valid * (4 * root(root(unexplained)) - 2.5),
            )
            for k, number in enumerate(numbers):
                store(out, (row, 12 + k, column), number)
            store_within(spreads[row], column, unit * spread)
            store_within(textures[row], column, 1 - LEAST_VARIANCE / total)


@inner_loop
def _subpixels(fine: Array, y: int, x: int) -> tuple[Vector, ...]:
    """The four subpixels of the Landsat pixels from (y, x) on, row by row. NaN counts as 0."""
    a, b = unzip(load(fine, (2 * y, 2 * x)), load(fine, (2 * y, 2 * x + PIXELS)))
    c, d = unzip(load(fine, (2 * y + 1, 2 * x)), load(fine, (2 * y + 1, 2 * x + PIXELS)))
    return nan_as_zero(a), nan_as_zero(b), nan_as_zero(c), nan_as_zero(d)


@inner_loop
def _mean_square(subpixels: tuple[Vector, ...]) -> Vector:
    a, b, c, d = subpixels
    return 0.25 * (a * a + b * b + c * c + d * d)


@inner_loop
def _interpolated(image: Array, y: int, x: int) -> tuple[Vector, ...]:
    """A coarse image at the centres of the four subpixels, bilinearly."""
    above, own, below = _halves(image, y - 1, x), _halves(image, y, x), _halves(image, y + 1, x)
    return (
        0.75 * own[0] + 0.25 * above[0],
        0.75 * own[1] + 0.25 * above[1],
        0.75 * own[0] + 0.25 * below[0],
        0.75 * own[1] + 0.25 * below[1],
    )


@inner_loop
def _halves(image: Array, y: int, x: int) -> tuple[Vector, Vector]:
    own = 0.75 * load(image, (y, x))
    return own + 0.25 * load(image, (y, x - 1)), own + 0.25 * load(image, (y, x + 1))

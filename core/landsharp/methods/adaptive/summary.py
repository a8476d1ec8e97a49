"""What the network is told of the whole scene: how well, and in what way, its guides fit.

A residual that is strong at every scale means that the ground changed, and should be sharpened.
A faint and grainy one means that two sensors disagree, and should be smoothed. A few pixels
cannot tell the two apart, but a scene can.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from landsharp.bands import BANDS, native_metres
from landsharp.methods.adaptive.stage import LOW_PASS, Block, Stage
from landsharp.methods.adaptive.twins import Roles, match_twins
from landsharp.rasters.patch import Array
from landsharp.rasters.resampling import smooth

MOST_PIXELS = 60_000
TINY = 1e-20
WITHOUT_TWINS = [2, 3, 4, 6, 7, 9, 12]
"""The numbers of a band's summary that vary even where the PAN is the only guide."""


class SceneSummary(NamedTuple):
    by_band: Array
    """(band, number), each roughly between −2 and 2."""
    pan_weights: Array
    """By band: the mixture of the bands' standardised details that is most like the PAN's."""


class _Pixels(NamedTuple):
    """A sample of Landsat pixels. Each array is (image, pixel).

    `patterns` has one image. `values`, `details` and `grain` have one for each covariate and then
    one for each band. The rest have one for each band.
    """

    patterns: Array
    values: Array
    details: Array
    grain: Array
    """The details, high-pass filtered once more: what varies from one pixel to the next."""
    twin_details: Array
    broad: Array
    broad_mismatch: Array


def summarise_scene(
    blocks: Sequence[Block], stage: Stage, roles: Roles, names: Sequence[str], fitted_blur: float
) -> SceneSummary:
    pixels = _commonest_pattern(_gather(blocks, stage, roles), roles)
    count = len(pixels.details) - len(names)
    covariates, bands = pixels.details[:count], pixels.details[count:]
    gains = _regression(covariates, bands, ridge=1e-3)
    residuals = bands - gains @ covariates
    residual_grain = pixels.grain[count:] - gains @ pixels.grain[:count]

    pan, pan_weights, pan_left = np.zeros(bands.shape[1]), np.zeros(len(names)), 1.0
    if roles.has_pan:
        pan = covariates[0] * stage.scales[0]
        standardised = bands * stage.scales[count:, None]
        pan_weights = _regression(standardised, pan[None], ridge=1e-2)[0]
        pan_left = _power(pan - pan_weights @ standardised)

    rows = []
    for band, name in enumerate(names):
        detail, residual = bands[band], residuals[band]
        twins = [twin for twin in roles.twins[band] if covariates[twin].any()]
        contrast, local_contrast = 0.0, 0.0
        if twins and detail.any():
            contrast = np.log(_power(detail) / _power(covariates[twins[0]])) / 2
            own, other = pixels.values[[count + band, twins[0]]].var(axis=1) + TINY
            local_contrast = contrast - np.log(own / other) / 2
        rows.append(
            [
                # The band's contrast over its twin's: in the detail, and there more than overall.
                np.clip(4 * contrast, -2, 2),
                np.clip(6 * local_contrast, -2, 2),
                # How much blurrier Landsat is than the guides.
                2 * fitted_blur**0.5 - 2,
                # The shares that stay unexplained: of the band's detail (by two measures), of its
                # broad detail, and of the PAN's detail.
                _logarithm(_power(residual) / _power(detail)),
                _logarithm((_size(residual) / _size(detail)) ** 2),
                _logarithm((_size(pixels.broad_mismatch[band]) / _size(pixels.broad[band])) ** 2),
                _logarithm(pan_left),
                # How grainy the residual is.
                5 * min(_power(residual_grain[band]) / _power(residual), 1) - 2.5,
                # How like the band each guide is, and which guides there are.
                _correlation(detail, pixels.twin_details[band]),
                _correlation(detail, pan),
                float(roles.has_pan),
                float(any(roles.twins)),
                float(_is_soft(name)),
            ]
        )
    return SceneSummary(np.array(rows, np.float32), pan_weights.astype(np.float32))


def _gather(blocks: Sequence[Block], stage: Stage, roles: Roles) -> _Pixels:
    step = max(sum(int(block.learnable.sum()) for block in blocks) // MOST_PIXELS, 1)
    parts = []
    for block in blocks:
        view, chosen = block.view(stage.blur), np.flatnonzero(block.learnable)[::step]
        details, blurred = view.details, smooth(block.bands.like(view.details), LOW_PASS).values
        if any(roles.twins):
            matches = match_twins(block.bands, view, stage.scales, roles)
            twins, broad, mismatch = (
                _at(chosen, [getattr(match, name) for match in matches])
                for name in ("twin_detail", "broad", "broad_mismatch")
            )
        else:
            twins = mismatch = np.zeros((block.bands.count, len(chosen)))
            broad = twins + 1  # Only the mismatch is measured against it.
        values = _at(chosen, [*view.degraded.values, *block.bands.values])
        own = _at(chosen, details)
        grain = own - _at(chosen, blurred)
        patterns = _at(chosen, [view.patterns])
        parts.append(_Pixels(patterns, values, own, grain, twins, broad, mismatch))
    return _Pixels(*(np.concatenate(part, axis=1) for part in zip(*parts, strict=True)))


def _at(pixels: Array, images: Iterable[Array]) -> Array:
    return np.array([image.take(pixels) for image in images], float)


def _commonest_pattern(pixels: _Pixels, roles: Roles) -> _Pixels:
    """Keep the pixels that have the commonest set of guides, so that one regression fits all.

    If any pixel has Sentinel-2, only the sets that include it are considered.
    """
    patterns = pixels.patterns[0].astype(int)
    with_sentinel2 = patterns[patterns > (1 if roles.has_pan else 0)]
    candidates = with_sentinel2 if len(with_sentinel2) else patterns
    chosen = patterns == np.bincount(candidates).argmax()
    if chosen.all():
        return pixels
    return _Pixels(*(np.compress(chosen, values, axis=1) for values in pixels))


def _regression(covariates: Array, targets: Array, ridge: float) -> Array:
    """The coefficients of a ridge regression, as (target, covariate)."""
    normal = covariates @ covariates.T
    normal += np.diag(ridge * np.diag(normal) + TINY)
    return np.linalg.solve(normal, covariates @ targets.T).T


def _is_soft(name: str) -> bool:
    """Whether Sentinel-2 itself has the band only at 20 m, so that no 10 m detail is known."""
    return name in BANDS and native_metres(name, "sentinel-2") != 10


def _power(values: Array) -> float:
    return float(np.mean(values**2)) + TINY


def _size(values: Array) -> float:
    """The mean absolute value. Unlike the mean square, a few changed fields hardly move it."""
    return float(np.mean(abs(values))) + TINY


def _logarithm(share: float) -> float:
    return min(0.5 * float(np.log(share + 0.003)) + 1, 2)


def _correlation(first: Array, second: Array) -> float:
    return float(np.mean(first * second)) / (_power(first) * _power(second)) ** 0.5

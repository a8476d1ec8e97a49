"""Fit a `Stage` to a sample of the scene: the blur, the spreads and the scene-wide regression.

Cloud or a gap can hide a group of covariates at any pixel. A pixel's *pattern* says which groups
it has, with one bit for each. The regression's normal equations are stored for every pattern.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from landsharp.methods.adaptive.blur import best_variance
from landsharp.methods.adaptive.gains import MISFIT_FLOOR, Prior
from landsharp.methods.adaptive.stage import Block, Stage
from landsharp.rasters.patch import Array

FULL_TRUST = 0.05
"""A group that explains less than this share of every band's detail is trusted less."""
CHANCE_ADVANTAGE = 1.6
"""Gains fitted in small windows always fit somewhat better than one gain for the whole scene,
because they also fit the noise. They count as truly better only if the single gain's misfit is
more than this many times theirs."""


def fit_blur(blocks: Sequence[Block]) -> float:
    """The variance by which the covariates must be blurred to explain the bands best."""
    present = _covariates_by_pattern(blocks[0])

    def misfit(variance: float) -> float:
        sums, counts = _sums_of_products(_a_third(blocks), variance)
        left = [unexplained_variance(sums[p], present[p]) for p in np.flatnonzero(counts)]
        return float(np.log(np.sum(left, axis=0) + 1e-30).sum())

    return best_variance(misfit)


def fit_stage(blocks: Sequence[Block], blur: float, emphasis: Array | float = 1.0) -> Stage:
    """Fit a stage with the given `blur`. `emphasis` may hold a factor for each covariate.

    A factor below 1 scales that covariate down, so that the ridge shrinks its gain more.
    """
    present, bands = _covariates_by_pattern(blocks[0]), blocks[0].bands.count
    count, group_of = present.shape[1], _group_of_each_covariate(blocks[0])
    sums, pixels = _sums_of_products(blocks, blur)
    covariances = _covariances_by_pattern(sums, pixels)

    # Each group is judged alone, since two dates that are alike would share the credit.
    alone = [1 << group for group in range(len(blocks[0].groups))]
    trust = [_trust(_share_left(covariances[pattern], present[pattern])) for pattern in alone]

    # A covariate's spread comes from all pixels that have its group, and a band's from all pixels.
    widest_pattern = np.concatenate([1 << group_of, np.zeros(bands, int)])
    diagonal = np.arange(count + bands)
    spreads = np.sqrt(covariances[widest_pattern, diagonal, diagonal])
    scales = np.where(spreads > 1e-6, 1 / np.maximum(spreads, 1e-6), 0)
    scales[:count] *= np.array(trust)[group_of] * emphasis

    normal = (covariances * np.outer(scales, scales))[:, :count] * present[:, :, None]
    normal[:, :, :count] *= present[:, None]
    parts = (normal, present, _plain_gains(normal), np.zeros(bands))
    prior = Prior(*(np.ascontiguousarray(part, np.float32) for part in parts))
    fullest = int(max(np.flatnonzero(pixels), default=0))
    unexplained = float(_share_left(covariances[fullest], present[fullest]).mean())
    stage = Stage(blur, scales.astype(np.float32), tuple(trust), prior, unexplained)
    tolerance = _tolerance(stage, _a_third(blocks), fullest)
    return replace(stage, prior=prior._replace(tolerance=tolerance))


def _a_third(blocks: Sequence[Block]) -> Sequence[Block]:
    """A third of the blocks, which is enough for the fits that are slow and need only be rough."""
    return blocks[: max(len(blocks) // 3, 1)]


def _group_of_each_covariate(block: Block) -> Array:
    sizes = [group.count for group in block.groups]
    return np.repeat(np.arange(len(sizes)), sizes)


def _covariates_by_pattern(block: Block) -> Array:
    """(pattern, covariate): 1 where the pattern has the covariate's group, and else 0."""
    patterns = np.arange(1 << len(block.groups))
    return (patterns[:, None] >> _group_of_each_covariate(block)) & 1


def _sums_of_products(blocks: Sequence[Block], variance: float) -> tuple[Array, Array]:
    """For each pattern, the sums of products of the details, and the number of pixels summed.

    A pixel counts only towards its own pattern.
    """
    patterns = 1 << len(blocks[0].groups)
    total = sum(group.count for group in blocks[0].groups) + blocks[0].bands.count
    sums, pixels = np.zeros((patterns, total, total)), np.zeros(patterns)
    for block in blocks:
        view = block.view(variance)
        # Cloudy and nodata pixels must stay out of the sums. They are labelled with a number
        # that no pattern has, and the loop below stops short of it.
        found = np.where(block.learnable, view.patterns, patterns)
        for pattern in np.flatnonzero(np.bincount(found.ravel())[:patterns]):
            chosen = _where(found == pattern, view.details)
            precise = chosen.astype(float)
            sums[pattern] += precise @ precise.T
            pixels[pattern] += chosen.shape[1]
    return sums, pixels


def _where(chosen: Array, images: Array) -> Array:
    """The `chosen` pixels, as (image, pixel). This is much faster than `images[:, chosen]`."""
    flat = images.reshape(len(images), -1)
    return flat if chosen.all() else np.compress(chosen.ravel(), flat, axis=1)


def _covariances_by_pattern(sums: Array, pixels: Array) -> Array:
    """The covariances for each pattern, from all pixels that have at least its groups.

    So a pixel with the PAN and Sentinel-2 also counts towards the pattern of the PAN alone.
    """
    numbers = np.arange(len(pixels))
    informs = (numbers & numbers[:, None]) == numbers[:, None]
    return np.tensordot(informs, sums, 1) / np.maximum(informs @ pixels, 1)[:, None, None]


def unexplained_variance(products: Array, present: Array) -> Array:
    """Each band's residual variance after a regression on the `present` covariates.

    `products` is the covariance matrix of the covariates and then the bands, or a multiple of it.
    """
    count, chosen = len(present), np.flatnonzero(present)
    normal, right = products[np.ix_(chosen, chosen)], products[chosen, count:]
    solution = np.linalg.solve(normal + np.diag(1e-5 * np.diag(normal) + 1e-30), right)
    return np.maximum(np.diag(products)[count:] - (solution * right).sum(axis=0), 0)


def _share_left(products: Array, present: Array) -> Array:
    whole = np.diag(products)[len(present) :]
    return unexplained_variance(products, present) / np.maximum(whole, 1e-30)


def _trust(shares_left: Array) -> float:
    """0 for a group that explains no band, rising to 1 if it explains `FULL_TRUST` of any."""
    return float(np.clip((1 - shares_left.min()) / FULL_TRUST, 0, 1) ** 2)


def _plain_gains(normal: Array) -> Array:
    """For each pattern and band, the gain of the one covariate that explains the most."""
    count = normal.shape[1]
    variances = np.einsum("pkk->pk", normal[:, :, :count])[:, :, None]
    gains = normal / np.where(variances > 0, variances, 1)
    best = (gains * normal).argmax(axis=1)
    return np.where(best[:, None] == np.arange(count)[:, None], gains, 0)


def _tolerance(stage: Stage, blocks: Sequence[Block], pattern: int) -> Array:
    """For each band, the misfit up to which a window may use the plain gain instead of its own.

    It is three times the plain gain's mean misfit. It is 0, for never, if the plain gain fits the
    scene badly or the windows' own gains fit it truly better.
    """
    count = len(stage.prior.present[0])
    plain_gains = stage.prior.plain[pattern, :, count:].T
    plain_misfit, local_misfit, variance = np.zeros((3, len(plain_gains)))
    pixels = 0
    for block in blocks:
        view = block.view(stage.blur)
        used = (view.patterns == pattern) & block.learnable
        standardised = _where(used, view.details) * stage.scales[:, None]
        covariates, bands = standardised[:count], standardised[count:]
        plain_misfit += ((bands - plain_gains @ covariates) ** 2).sum(axis=1)
        variance += (bands**2).sum(axis=1)
        pixels += int(used.sum())
    fits_closely = plain_misfit < 0.1 * variance
    for block in blocks if fits_closely.any() else ():
        view = block.view(stage.blur)
        used = (view.patterns == pattern) & block.learnable
        local_misfit += _where(used, stage.fit_locally(block, view).unexplained.values).sum(axis=1)
    local_misfit *= stage.scales[count:] ** 2
    as_good = plain_misfit + MISFIT_FLOOR * variance < CHANCE_ADVANTAGE * local_misfit
    usual = plain_misfit / max(pixels, 1)
    return np.where(as_good & fits_closely, 3 * usual, 0).astype(np.float32)

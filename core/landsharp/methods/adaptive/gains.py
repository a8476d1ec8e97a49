"""One small ridge regression for every coarse pixel, solved a row at a time.

This is equation (3) of docs/reference/adaptive.md.
The pixel is the last axis of every array, so that the
processor solves a vector of pixels' equations with each instruction. Throughout, `k` is the number
of covariates, and `total` is that plus the number of bands. Only the upper triangle of a symmetric
matrix is filled. `local` holds a window's sums of products, and `scene` the whole scene's.
"""

from typing import NamedTuple

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import (
    PIXELS,
    Vector,
    larger,
    load,
    repeated,
    root,
    smaller,
    store,
    store_within,
)

LANES = 128
"""The pixels of a row that are summed in one go. Their sums must fit in the processor's cache."""
MISFIT_FLOOR = 3e-3
"""This share of a window's variance is added to its misfit. Otherwise rounding errors would
decide the weights of windows that fit almost perfectly."""


class Prior(NamedTuple):
    """The scene's normal equations, for each pattern of covariates that may be present."""

    normal: Array
    """(pattern, covariate, covariate + band): the matrix and its right-hand sides."""
    present: Array
    """(pattern, covariate): 1 if the pattern has the covariate, and 0 if not."""
    plain: Array
    """Shaped as `normal`: the *plain* gains. Each band has one scene-wide gain, on the covariate
    that explains it best, and 0 on the others."""
    tolerance: Array
    """By band: roughly the misfit up to which a window uses the plain gain. 0 means never."""


class Shrinkage(NamedTuple):
    """How strongly a window's gains are pulled towards the scene's gains, and towards zero.

    The numbers assume covariates and bands of unit variance. *Texture* is the covariates' mean
    variance in the window.
    """

    scene: float
    """The weight of the scene's equations, which decide the gains of a featureless window."""
    scene_by_texture: float
    """Added to that weight for each unit of texture."""
    scene_by_misfit: float
    """Added to that weight for each unit of the window's misfit."""
    ridge_by_texture: float
    """The ridge, which pulls gains towards zero, for each unit of texture."""
    ridge_by_misfit: float
    """Added to the ridge for each unit of the window's misfit."""


class Fits(NamedTuple):
    """The results of `local_gains`. The last two axes of each are (y, x)."""

    weights: Array
    """By band: the window's weight in `pool`. High where it has detail and fits it well."""
    gains: Array
    """By covariate and band, times `weights`."""
    misfits: Array
    """By band: the window's mean squared residual."""
    reliance: Array
    """The share of the bands' detail that the covariates from `first_sentinel2` on explain."""

    @staticmethod
    def empty(covariates: int, bands: int, height: int, width: int) -> "Fits":
        by_band = (bands, height, width)
        shapes = (by_band, (covariates, *by_band), by_band, (height, width))
        return Fits(*(np.empty(shape, np.float32) for shape in shapes))


@compiled
def standardised(details: Array, scales: Array, learnable: Array) -> Array:
    """`details` × `scales` where `learnable`, and 0 elsewhere.

    The result is padded with zeros, so that windows and vectors can read beyond the edges.
    """
    total, height, width = details.shape
    out = np.zeros((total, height + 4, width + 4 + PIXELS), np.float32)
    for i in range(total):
        for y in range(height):
            line, scale = out[i, y + 2, 2:], scales[i]
            for x in range(width):
                line[x] = details[i, y, x] * scale * np.float32(learnable[y, x])
    return out


@compiled
def local_gains(
    details: Array,
    covariates: int,
    patterns: Array,
    prior: Prior,
    shrinkage: Shrinkage,
    window: Array,
    first_sentinel2: int,
    out: Fits,
) -> None:
    """Regress each band's detail on the covariates' in the 5 × 5 window around each pixel.

    `details` is (covariate + band, y, x), from `standardised`.
    """
    k, total = covariates, len(details)
    height, width = patterns.shape
    local = np.zeros((LANES // PIXELS, total, total, PIXELS), np.float32)
    scene = np.zeros((LANES // PIXELS, k, total, PIXELS), np.float32)
    plain = np.zeros((LANES // PIXELS, k, total, PIXELS), np.float32)
    present = np.zeros((LANES // PIXELS, k, PIXELS), np.float32)
    loaded = np.full(LANES, -1, np.int64)
    column = np.zeros(LANES + PIXELS, np.float32)
    eliminated = np.zeros((k, total, PIXELS), np.float32)
    solved = np.zeros((k, total, PIXELS), np.float32)
    misfits = np.zeros((total - k, PIXELS), np.float32)
    for y in range(height):
        for left in range(0, width, LANES):
            count = min(LANES, width - left)
            _load_prior(prior, patterns[y, left : left + count], loaded, scene, plain, present)
            _window_sums(details, k, y, left, count, window, column, local)
            for n in range(-(-count // PIXELS)):
                _fit(local[n], scene[n], present[n], shrinkage, eliminated, solved, misfits)
                _prefer_plain(local[n], solved, misfits, plain[n], prior.tolerance)
                _store(local[n], solved, misfits, first_sentinel2, y, left + n * PIXELS, out)


@inner_loop
def _load_prior(
    prior: Prior, patterns: Array, loaded: Array, scene: Array, plain: Array, present: Array
) -> None:
    """Copy the scene's equations for each pixel's pattern into `scene`, `plain` and `present`.

    `loaded` holds the patterns copied last time. Most pixels have the same again, and are skipped.
    """
    changed = 0
    for x in range(len(patterns)):
        changed |= loaded[x] ^ patterns[x]
    if not changed:
        return
    for x, pattern in enumerate(patterns):
        if loaded[x] == pattern:
            continue
        loaded[x] = pattern
        n, pixel = divmod(x, PIXELS)
        for i in range(scene.shape[1]):
            present[n, i, pixel] = prior.present[pattern, i]
            for j in range(scene.shape[2]):
                scene[n, i, j, pixel] = prior.normal[pattern, i, j]
                plain[n, i, j, pixel] = prior.plain[pattern, i, j]


@inner_loop
def _window_sums(
    details: Array, k: int, y: int, left: int, count: int, window: Array, column: Array, out: Array
) -> None:
    """The weighted 5 × 5 sums of details[i] · details[j]: down the columns, then along the row."""
    outer, inner, middle = window[0], window[1], window[2]
    for i in range(len(details)):
        for j in range(i, len(details) if i < k else i + 1):
            for x in range(0, count + 4, PIXELS):
                total = repeated(0)
                for row, weight in enumerate((outer, inner, middle, inner, outer)):
                    first = load(details, (i, y + row, left + x))
                    total += weight * first * load(details, (j, y + row, left + x))
                store(column, (x,), total)
            for x in range(0, count, PIXELS):
                total = outer * (load(column, (x,)) + load(column, (x + 4,)))
                total += inner * (load(column, (x + 1,)) + load(column, (x + 3,)))
                store(out, (x // PIXELS, i, j, 0), total + middle * load(column, (x + 2,)))


@inner_loop
def _fit(
    local: Array,
    scene: Array,
    present: Array,
    shrinkage: Shrinkage,
    eliminated: Array,
    solved: Array,
    misfits: Array,
) -> None:
    """Solve twice: the worse the first solution fits, the more the second is shrunk."""
    k, total, _ = solved.shape
    texture = misfit = repeated(0)
    for i in range(k):
        texture += load(present, (i, 0)) * load(local, (i, i, 0)) * (1 / k)
    for _ in range(2):
        pull = shrinkage.scene + shrinkage.scene_by_texture * texture
        pull += shrinkage.scene_by_misfit * misfit
        ridge = shrinkage.ridge_by_texture * texture + shrinkage.ridge_by_misfit * misfit
        _solve(local, scene, present, pull, ridge + 1e-3 * pull, eliminated, solved)
        misfit = repeated(0)
        for j in range(k, total):
            own = _misfit(local, solved, j)
            store(misfits, (j - k, 0), own)
            misfit += own * (1 / (total - k))


@inner_loop
def _solve(
    local: Array,
    scene: Array,
    present: Array,
    pull: Vector,
    ridge: Vector,
    eliminated: Array,
    solved: Array,
) -> None:
    """Solve the window's equations, plus `pull` times the scene's, plus the ridge.

    `eliminated` gets the rows of Gauss's elimination, and `solved` each divided by its pivot.
    The gains then replace the right-hand sides in `solved`.
    """
    k, total, _ = solved.shape
    inverse = repeated(1)
    for i in range(k):
        for j in range(i, total):
            # An absent covariate drops out of the matrix and of the right-hand sides.
            both = load(present, (i, 0)) * load(present, (j if j < k else i, 0))
            value = both * load(local, (i, j, 0)) + pull * load(scene, (i, j, 0))
            for earlier in range(i):
                value -= load(solved, (earlier, i, 0)) * load(eliminated, (earlier, j, 0))
            if j == i:
                inverse = 1 / (value + ridge)
            store(eliminated, (i, j, 0), value)
            store(solved, (i, j, 0), value * inverse)
    for i in range(k - 2, -1, -1):
        for j in range(k, total):
            gain = load(solved, (i, j, 0))
            for later in range(i + 1, k):
                gain -= load(solved, (i, later, 0)) * load(solved, (later, j, 0))
            store(solved, (i, j, 0), gain)


@inner_loop
def _misfit(local: Array, gains: Array, j: int) -> Vector:
    """The window's mean squared residual in band `j`: s − 2 gᵀb + gᵀAg."""
    misfit = variance = load(local, (j, j, 0))
    for i in range(len(gains)):
        gain = load(gains, (i, j, 0))
        inner = load(local, (i, j, 0)) - 0.5 * load(local, (i, i, 0)) * gain
        for later in range(i + 1, len(gains)):
            inner -= load(local, (i, later, 0)) * load(gains, (later, j, 0))
        misfit -= 2 * gain * inner
    return larger(misfit, 0) + MISFIT_FLOOR * variance


@inner_loop
def _prefer_plain(
    local: Array, gains: Array, misfits: Array, plain: Array, tolerance: Array
) -> None:
    """Blend towards the scene's plain gain where its misfit is nearly as small.

    A window's own gains always fit it somewhat better, because they also fit its noise.
    """
    k, total, _ = gains.shape
    for j in range(k, total):
        if tolerance[j - k] == 0:
            continue
        # In a changed field both misfits are large and alike, though the plain gain is wrong there.
        # So its misfit must also be small beside what is usual in the scene.
        usual = tolerance[j - k] + 0.03 * load(local, (j, j, 0))
        ratio = _misfit(local, plain, j) / (smaller(4 * load(misfits, (j - k, 0)), usual) + 1e-12)
        square = smaller(ratio * ratio, 1e6)
        share = 1 / (1 + square * square)
        for i in range(k):
            gain = load(gains, (i, j, 0))
            store(gains, (i, j, 0), gain + share * (load(plain, (i, j, 0)) - gain))


@inner_loop
def _store(
    local: Array, gains: Array, misfits: Array, first_sentinel2: int, y: int, x: int, out: Fits
) -> None:
    """Write the windows' weights, weighted gains, misfits and reliance into `out` from (y, x)."""
    k, total, _ = gains.shape
    small, relied = 1e-4, repeated(0)
    for j in range(k, total):
        variance, misfit = load(local, (j, j, 0)), load(misfits, (j - k, 0))
        weight, explained = root(variance + small) / (misfit + small), repeated(0)
        store_within(out.weights[j - k, y], x, weight)
        store_within(out.misfits[j - k, y], x, misfit)
        for i in range(k):
            gain = load(gains, (i, j, 0))
            store_within(out.gains[i, j - k, y], x, gain * weight)
            if i >= first_sentinel2:
                explained += gain * load(local, (i, j, 0))
        relied += smaller(larger(explained / (variance + small * small), 0), 1)
    store_within(out.reliance[y], x, relied * (1 / (total - k)))

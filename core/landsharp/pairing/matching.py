"""Sub-pixel matching of one Landsat chip against Sentinel-2."""

import math

import numpy as np

from landsharp.rasters import grids
from landsharp.rasters.compiled import compiled
from landsharp.rasters.edges import edges
from landsharp.rasters.kernels import Gaussian
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import smooth

RATIO = 3
"""Sentinel-2 pixels along one side of a Landsat pixel."""
SEARCH = 4
"""How far a match is sought, in Landsat pixels."""
MARGIN = SEARCH + 2
"""The Landsat pixels of Sentinel-2 that a search needs around a chip."""
LEAST_CORRELATION = 0.45
LOBES = 3


def as_landsat_sees(fine: Patch) -> Patch:
    """The edges that Landsat would record if centred on each Sentinel-2 pixel."""
    return edges(smooth(fine, Gaussian(0.45 * RATIO), strict=True), RATIO)


def match(chip: Patch, guide: Patch) -> tuple[float, float] | None:
    """How far (east, north) `guide` must move to lie on `chip`; None if nothing matches.

    `chip` comes from `edges`, and `guide` from `as_landsat_sees`, with `MARGIN` around the chip.
    """
    target, seen = (np.ascontiguousarray(patch.values[0]) for patch in (chip, guide))
    start = _best_whole_shift(target, seen)
    if start is None:
        return None
    layers = np.stack([seen, *np.gradient(seen)])
    shift, weights, target = start.copy(), np.ones(target.size), target.ravel()
    for _ in range(12):
        # Least-squares matching: chip ≈ gain · (guide + slopes · correction) + offset.
        design = np.ones((4, *chip.grid.shape))
        _at_centres(layers, shift, design)
        known = np.isfinite(design.sum(axis=0).ravel() + target)
        design, own = design.reshape(4, -1).compress(known, axis=1), target[known]
        weighted = design * weights[known]
        solution = np.linalg.lstsq(weighted @ design.T, weighted @ own, rcond=None)[0]
        if solution[0] <= 0:
            return None
        correction = solution[1:3] / solution[0]
        shift += correction.clip(-0.5, 0.5)
        if abs(correction).max() < 0.003 or abs(shift - start).max() > 2:
            break
        # Pixels that fit badly, as where a field has changed, count for less in the next round.
        misses = abs(own - solution @ design)
        usual = np.partition(misses, len(misses) // 2)[len(misses) // 2]
        weights[known] = 1 / (1 + (misses / max(3.5 * usual, 0.3 * own.std())) ** 2)
    if abs(shift - start).max() >= 1.5:
        # It has drifted off the peak that the search found.
        return None
    down, across = (shift * grids.pixel_size(guide.grid)).tolist()
    return -across, down


def _best_whole_shift(chip: Array, guide: Array) -> Array | None:
    """The guide's whole pixels (down, across) at which the chip correlates best; None if poorly."""
    reach = SEARCH * RATIO
    correlation = np.empty((2 * reach + 1, 2 * reach + 1), np.float32)
    _correlate(chip, guide, correlation)
    shift = np.subtract(np.unravel_index(correlation.argmax(), correlation.shape), reach)
    # A best match at the limit of the search may be the slope of a better one beyond it.
    if correlation.max() < LEAST_CORRELATION or abs(shift).max() == reach:
        return None
    return np.asarray(shift, float)


@compiled
def _correlate(chip: Array, guide: Array, correlation: Array) -> None:
    """For every shift, with the guide's pixels under the centres of the chip's. NaN counts as 0."""
    side, corner = len(correlation), (MARGIN - SEARCH) * RATIO + RATIO // 2
    guide = np.where(np.isnan(guide), np.float32(0), guide)
    products, squares = np.empty(side, np.float32), np.empty(side, np.float32)
    for down in range(side):
        products[:], squares[:], own_squares = 0, 0, 0.0
        for y in range(chip.shape[0]):
            for x in range(chip.shape[1]):
                own = np.float32(0) if np.isnan(chip[y, x]) else chip[y, x]
                own_squares += own * own
                row = guide[corner + down + RATIO * y, corner + RATIO * x :]
                for across in range(side):
                    products[across] += own * row[across]
                    squares[across] += row[across] * row[across]
        for across in range(side):
            norm = np.sqrt(squares[across] * own_squares)
            correlation[down, across] = products[across] / max(norm, 1e-30)


@compiled
def _at_centres(layers: Array, shift: Array, out: Array) -> None:
    """The guide's `layers` under the centres of the shifted chip's pixels, by Lanczos' kernel.

    Edges are 0 on average, so that stands in for a missing pixel, unless it is the nearest.
    """
    taps, first, nearest = np.empty((2, 2 * LOBES)), np.empty(2, np.int64), np.empty(2, np.int64)
    for axis in range(2):
        whole = math.floor(shift[axis])
        first[axis] = MARGIN * RATIO + RATIO // 2 + whole - LOBES + 1
        nearest[axis] = MARGIN * RATIO + RATIO // 2 + round(shift[axis])
        for tap in range(2 * LOBES):
            distance = tap - LOBES + 1 + whole - shift[axis]
            taps[axis, tap] = np.sinc(distance) * np.sinc(distance / LOBES)
    between, total = np.empty(layers.shape[2]), taps[0].sum() * taps[1].sum()
    for layer in range(len(layers)):
        for y in range(out.shape[1]):
            between[:] = 0
            for tap in range(2 * LOBES):
                row = layers[layer, first[0] + RATIO * y + tap]
                for x in range(len(row)):
                    between[x] += 0 if np.isnan(row[x]) else taps[0, tap] * row[x]
            for x in range(out.shape[2]):
                value = 0.0
                for tap in range(2 * LOBES):
                    value += taps[1, tap] * between[first[1] + RATIO * x + tap]
                under = layers[layer, nearest[0] + RATIO * y, nearest[1] + RATIO * x]
                out[layer, y, x] = np.nan if np.isnan(under) else value / total

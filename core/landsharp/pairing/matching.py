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
_RIDGE = 1e-12 * np.eye(4)
"""It keeps the equations of a blank chip solvable."""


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
    least_scale = 0.3 * np.nanstd(target)
    for _ in range(12):
        # Least-squares matching: chip ≈ gain · (guide + slopes · correction) + offset.
        design = np.ones((4, *chip.grid.shape))
        _at_centres(layers, shift, design)
        known = np.isfinite(design.sum(axis=0).ravel() + target)
        design, own = design.reshape(4, -1).compress(known, axis=1), target[known]
        weighted = design * weights[known]
        solution = np.linalg.solve(weighted @ design.T + _RIDGE, weighted @ own)
        if solution[0] <= 0:
            return None
        correction = solution[1:3] / solution[0]
        shift += correction.clip(-0.5, 0.5)
        if abs(correction).max() < 0.003 or abs(shift - start).max() > 2:
            break
        # Pixels that fit badly, as where a field has changed, count for less in the next round.
        misses = abs(own - solution @ design)
        usual = np.partition(misses, len(misses) // 2)[len(misses) // 2]
        weights[known] = 1 / (1 + (misses / max(3.5 * usual, least_scale)) ** 2)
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
    chip = np.where(np.isnan(chip), np.float32(0), chip)
    guide = np.where(np.isnan(guide), np.float32(0), guide)
    height, width, own_squares = chip.shape[0], chip.shape[1], (chip * chip).sum()
    under = np.empty((guide.shape[0], width), np.float32)
    squares, products = np.empty(len(under), np.float32), np.empty(width, np.float32)
    for across in range(side):
        for y in range(len(under)):
            squares[y] = 0
            for x in range(width):
                under[y, x] = guide[y, corner + across + RATIO * x]
                squares[y] += under[y, x] * under[y, x]
        for down in range(side):
            products[:], total = 0, 0.0
            for y in range(height):
                row = corner + down + RATIO * y
                total += squares[row]
                for x in range(width):
                    products[x] += chip[y, x] * under[row, x]
            correlation[down, across] = products.sum() / max(np.sqrt(total * own_squares), 1e-30)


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

"""Sub-pixel matching of one Landsat chip against Sentinel-2."""

import math

import numpy as np

from landsharp.rasters import grids
from landsharp.rasters.compiled import compiled, inner_loop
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
    shift = np.empty(2)
    target, seen = (np.ascontiguousarray(patch.values[0]) for patch in (chip, guide))
    if not _match(target, seen, shift):
        return None
    down, across = (shift * grids.pixel_size(guide.grid)).tolist()
    return -across, down


@compiled
def _match(chip: Array, guide: Array, shift: Array) -> bool:
    """Find the `shift`, in the guide's pixels down and across: first in whole ones, then finely."""
    reach = SEARCH * RATIO
    correlation = np.empty((2 * reach + 1, 2 * reach + 1), np.float32)
    _correlate(chip, guide, correlation)
    row, column = divmod(correlation.argmax(), len(correlation))
    down, across = row - reach, column - reach
    # A best match at the limit of the search may be the slope of a better one beyond it.
    if correlation[row, column] < LEAST_CORRELATION or max(abs(down), abs(across)) == reach:
        return False
    shift[0], shift[1] = down, across
    layers = np.zeros((3, guide.shape[0], guide.shape[1]), np.float32)
    for y in range(1, guide.shape[0] - 1):
        for x in range(1, guide.shape[1] - 1):
            layers[0, y, x] = guide[y, x]
            layers[1, y, x] = (guide[y + 1, x] - guide[y - 1, x]) / 2
            layers[2, y, x] = (guide[y, x + 1] - guide[y, x - 1]) / 2
    design, weights, drift = np.ones((4, chip.shape[0], chip.shape[1])), np.ones(chip.size), 0.0
    for _ in range(12):
        # Least-squares matching: chip ≈ gain · (guide + slopes · correction) + offset.
        _at_centres(layers, shift, design)
        gain, by_rows, by_columns, _ = _reweighted_fit(design.reshape(4, -1), chip.ravel(), weights)
        if not gain > 0:
            return False
        shift[0] += min(max(by_rows / gain, -0.5), 0.5)
        shift[1] += min(max(by_columns / gain, -0.5), 0.5)
        drift = max(abs(shift[0] - down), abs(shift[1] - across))
        if max(abs(by_rows), abs(by_columns)) < 0.003 * gain or drift > 2:
            break
    # Otherwise it has drifted off the peak that the search found.
    return drift < 1.5


@compiled
def _reweighted_fit(design: Array, target: Array, weights: Array) -> Array:
    """Weighted least squares, over the pixels that have no NaN. It renews the `weights`."""
    count = len(design)
    equations, known, pixels = np.zeros((count, count + 1)), np.empty(len(target), np.int64), 0
    for pixel in range(len(target)):
        if not np.isnan(design[0, pixel] + design[1, pixel] + design[2, pixel] + target[pixel]):
            known[pixels] = pixel
            pixels += 1
            for i in range(count):
                weighted = weights[pixel] * design[i, pixel]
                equations[i, count] += weighted * target[pixel]
                for j in range(count):
                    equations[i, j] += weighted * design[j, pixel]
    for i in range(count):  # Gauss-Jordan elimination
        for other in range(count):
            factor = 0 if other == i else equations[other, i] / equations[i, i]
            for j in range(count + 1):
                equations[other, j] -= factor * equations[i, j]
    solution, misses = np.empty(count), np.empty(pixels)
    for i in range(count):
        solution[i] = equations[i, count] / equations[i, i]
    total = squares = 0.0
    for k in range(pixels):
        misses[k] = target[known[k]]
        total, squares = total + misses[k], squares + misses[k] ** 2
        for i in range(count):
            misses[k] -= solution[i] * design[i, known[k]]
    # Pixels that fit badly, as where a field has changed, count for less in the next round.
    spread = np.sqrt(max(squares / pixels - (total / pixels) ** 2, 0))
    scale = max(3.5 * _median_size(misses, 2 * spread), 0.3 * spread)
    for k in range(pixels):
        weights[known[k]] = 1 / (1 + (misses[k] / scale) ** 2)
    return solution


@inner_loop
def _median_size(values: Array, largest: float) -> float:
    """The median of the absolute values, by bisection, which compiles far faster than a sort."""
    low, high = 0.0, largest
    for _ in range(12):
        middle, smaller = (low + high) / 2, 0
        for k in range(len(values)):
            smaller += abs(values[k]) < middle
        low, high = (middle, high) if 2 * smaller < len(values) else (low, middle)
    return high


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

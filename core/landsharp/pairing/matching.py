"""Sub-pixel matching of one Landsat chip against Sentinel-2."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from landsharp.rasters import grids
from landsharp.rasters.edges import edges
from landsharp.rasters.kernels import Gaussian, Lanczos
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import resample, smooth

RATIO = 3
"""Sentinel-2 pixels along one side of a Landsat pixel."""
SEARCH = 4
"""How far a match is sought, in Landsat pixels."""
MARGIN = SEARCH + 2
"""The Landsat pixels of Sentinel-2 that a search needs around a chip."""
LEAST_CORRELATION = 0.45


def as_landsat_sees(fine: Patch) -> Patch:
    """The edges that Landsat would record if centred on each Sentinel-2 pixel."""
    return edges(smooth(fine, Gaussian(0.45 * RATIO), strict=True), RATIO)


def match(chip: Patch, guide: Patch) -> tuple[float, float] | None:
    """How far (east, north) `guide` must move to lie on `chip`; None if nothing matches.

    `chip` comes from `edges`, and `guide` from `as_landsat_sees`, with `MARGIN` around the chip.
    """
    shift = _best_whole_shift(chip, guide)
    if shift is None:
        return None
    step = grids.pixel_size(guide.grid)
    slopes = np.gradient(guide.values[0], step)
    layers = guide.like(np.stack([guide.values[0], -slopes[1], slopes[0]]))
    start, weights = shift.copy(), np.ones(chip.values.size)
    for _ in range(12):
        # Least-squares matching: chip ≈ gain · (guide + slopes · correction) + offset.
        seen = resample(layers, grids.moved(chip.grid, *-shift), Lanczos()).values.reshape(3, -1)
        design = np.column_stack([*seen, np.ones(seen.shape[1])])
        known = np.isfinite(design.sum(axis=1) + chip.values.ravel())
        design, target = design[known], chip.values.ravel()[known]
        weighted = design * weights[known, None]
        solution = np.linalg.lstsq(weighted.T @ design, weighted.T @ target, rcond=None)[0]
        if solution[0] <= 0:
            return None
        correction = solution[1:3] / solution[0]
        shift += np.clip(correction, -step / 2, step / 2)
        # Pixels that fit badly, as where a field has changed, count for less in the next round.
        residual = target - design @ solution
        scale = max(3.5 * float(np.median(abs(residual))), 0.3 * float(target.std()))
        weights[known] = 1 / (1 + (residual / scale) ** 2)
        if abs(correction).max() < 0.003 * step:
            break
    if abs(shift - start).max() >= 1.5 * step:
        # It has drifted off the peak that the search found.
        return None
    return float(shift[0]), float(shift[1])


def _best_whole_shift(chip: Patch, guide: Patch) -> Array | None:
    """The shift by whole Sentinel-2 pixels that correlates best; None if even that is poor."""
    around = guide.crop(grids.cover(guide.grid, chip.grid, halo=SEARCH * RATIO)).values[0]
    span = (chip.grid.height * RATIO, chip.grid.width * RATIO)
    # For every shift, the guide's pixel at the centre of each of the chip's.
    views = sliding_window_view(np.nan_to_num(around), span)[:, :, 1::RATIO, 1::RATIO]
    candidates = views.reshape(*views.shape[:2], -1)
    target = np.nan_to_num(chip.values).ravel()
    norms = np.sqrt(np.einsum("ijk,ijk->ij", candidates, candidates) * (target @ target))
    correlation = candidates @ target / np.maximum(norms, 1e-30)
    row, column = np.unravel_index(correlation.argmax(), correlation.shape)
    # A best match at the limit of the search may be the slope of a better one beyond it.
    on_rim = {int(row), int(column)} & {0, 2 * SEARCH * RATIO}
    if correlation[row, column] < LEAST_CORRELATION or on_rim:
        return None
    step = grids.pixel_size(guide.grid)
    return step * np.array([SEARCH * RATIO - column, row - SEARCH * RATIO], float)

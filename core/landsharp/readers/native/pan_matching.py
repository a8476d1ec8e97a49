"""Match chips of the PAN to the bands of its own product.

The PAN, blurred to the bands' pixels, is nearly a mix of the visible bands. The shift under
which that holds best is found by least squares.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids, sampling
from landsharp.rasters.edges import distinctness, edges
from landsharp.rasters.kernels import Gaussian, Kernel, Lanczos
from landsharp.rasters.masking import Masked
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Stack
from landsharp.rasters.resampling import resample
from landsharp.scene import Scene

CHIP = 32
SEARCH = 10
"""How far the PAN is sought, in Landsat pixels."""
MOST_FAILURES = 16
"""After this many chips in a row without a match, the search is given up."""
LEAST_EXPLAINED = 0.6
"""The share of the PAN's edges that the bands must explain for a chip to count."""
BANDS_AGREE = 0.07
"""In Landsat pixels: 2 m. On the ground, the bands of a product agree better than this."""
BLUR = Gaussian(0.4, cutoff=4)
"""Unlike a mean over each pixel, it blurs alike at every shift, and so favours none."""


def pan_tie_points(scene: Scene) -> Iterator[tuple[float, float, float, float]]:
    """(x, y, east, north): at (x, y), the PAN must move east and north to lie on the bands.

    Each is measured when it is asked for, and the first few are already spread over the scene.
    """
    names = [name for name in ("red", "green", "blue", "nir") if name in scene.bands]
    if not names:
        return
    bands, pan = Masked(Stack([scene.bands[n] for n in names]), scene.cloud), scene.bands["pan"]
    visible = len(set(names) - {"nir"})
    shared = grids.clip(bands.grid, grids.centred_in(bands.grid, pan.grid))
    failures = 0
    for chip in islice(_chips(shared), 16 * MOST_FAILURES):
        patch = bands.read(grids.cover(chip, chip, halo=5))
        detail = edges(patch).crop(chip)
        if min(chip.shape) < CHIP // 2 or distinctness(detail) == 0:
            continue
        around = pan.read(grids.cover(pan.grid, grids.cover(chip, chip, halo=SEARCH + 4)))
        shift = _match(detail, around)
        if shift is not None and visible > 1:
            reddest, bluest = patch.bands(0), detail.bands(visible - 1)
            shift = None if _may_be_parallax(shift, bluest, reddest) else shift
        if shift is not None:
            yield *grids.centre(chip), float(shift[0]), float(shift[1])
        failures = 0 if shift is not None else failures + 1
        if failures == MOST_FAILURES:
            return


def _chips(grid: GeoBox) -> Iterator[GeoBox]:
    """A small scene has few chips, so those that straddle their corners follow."""
    yield from sampling.spread(grid, CHIP)
    if CHIP < min(grid.shape) < 4 * CHIP:
        inner = grids.window(grid, CHIP // 2, CHIP // 2, *grid.shape)
        yield from sampling.spread(grids.clip(grid, inner), CHIP)


def _may_be_parallax(shift: Array, blue_edges: Patch, red: Patch) -> bool:
    """Each band sees an unmasked cloud from its own angle, and so does the PAN.

    So a shift is the PAN's own only if the bands agree with each other.
    """
    pixel, length = grids.pixel_size(red.grid), float(np.hypot(*shift))
    if length < BANDS_AGREE * pixel:
        return False
    between_bands = _refine(blue_edges, red, Lanczos(), np.zeros(2), least_explained=0.15)
    limit = np.clip(0.3 * length, BANDS_AGREE * pixel, 2 * BANDS_AGREE * pixel)
    return between_bands is None or bool(np.hypot(*between_bands) > limit)


def _match(detail: Patch, pan: Patch) -> Array | None:
    nearby = _refine(detail, pan, BLUR, np.zeros(2), LEAST_EXPLAINED)
    if nearby is not None:
        return nearby
    return _refine(detail, pan, BLUR, _best_whole_shift(detail, pan), LEAST_EXPLAINED)


def _moved_edges(image: Patch, kernel: Kernel, chip: GeoBox, shift: Array) -> Array:
    """The edges that `image` would show on `chip`, once moved by `shift`."""
    window = grids.moved(grids.cover(chip, chip, halo=1), *-shift)
    return edges(resample(image, window, kernel, strict=True)).values[0, 1:-1, 1:-1]


def _refine(
    detail: Patch, image: Patch, kernel: Kernel, start: Array, least_explained: float
) -> Array | None:
    """Gauss-Newton steps on: the image's edges + slopes · correction = a mix of `detail`."""
    pixel, shift = grids.pixel_size(detail.grid), start.copy()
    nudges = 0.05 * pixel * np.eye(2)
    for _ in range(8):
        seen, *nudged = (
            _moved_edges(image, kernel, detail.grid, shift + nudge) for nudge in (0, *nudges)
        )
        columns = [*(nudged - seen), *detail.values]
        design = np.stack([column.ravel() for column in columns], axis=1).astype(float)
        known = np.isfinite(design.sum(axis=1))
        design, target = design[known], seen.ravel()[known]
        if len(target) < 100 or not target.any():
            return None
        solution = np.linalg.lstsq(design.T @ design, design.T @ target, rcond=None)[0]
        correction = -solution[:2] @ nudges
        shift += np.clip(correction, -pixel / 2, pixel / 2)
        if abs(correction).max() < 0.02 * pixel:
            explained = 1 - np.sum((target - design @ solution) ** 2) / np.sum(target**2)
            return shift if explained > least_explained else None
    return None


def _best_whole_shift(detail: Patch, pan: Patch) -> Array:
    wide = grids.cover(detail.grid, detail.grid, halo=SEARCH)
    seen = np.nan_to_num(_moved_edges(pan, BLUR, wide, np.zeros(2)))
    candidates = sliding_window_view(seen, detail.grid.shape)
    products = np.einsum("ijyx,yx->ij", candidates, np.nan_to_num(detail.values[0]))
    energies = np.einsum("ijyx,ijyx->ij", candidates, candidates)
    correlation = products / np.sqrt(np.maximum(energies, 1e-30))
    row, column = np.unravel_index(correlation.argmax(), correlation.shape)
    return grids.pixel_size(detail.grid) * np.array([SEARCH - column, row - SEARCH], float)

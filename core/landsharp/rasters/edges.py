"""The edges in an image, by which two images are matched."""

import numpy as np

from landsharp.rasters.kernels import Filter
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import smooth


def edges(patch: Patch, ratio: int = 1) -> Patch:
    """The image less its local mean. A field that changed keeps its outline, if not its level.

    The mean is over three Landsat pixels, each `ratio` of the patch's own.
    """
    comb = np.zeros(2 * ratio + 1)
    comb[::ratio] = 1, 2, 1
    return patch.like(patch.values - smooth(patch, Filter(tuple(comb)), strict=True).values)


def distinctness(chip: Patch) -> float:
    """The texture in the chip's weakest direction: a lone straight edge fixes only one axis."""
    if chip.valid.mean() < 0.6 or min(chip.grid.shape) < 8:
        return 0.0
    slopes = np.reshape(np.gradient(chip.values[0]), (2, -1)).astype(float)
    slopes[np.isnan(slopes)] = 0
    weakest, strongest = np.linalg.eigvalsh(slopes @ slopes.T)
    return float(weakest) if weakest > 0.05 * strongest and strongest > 1e-9 else 0.0

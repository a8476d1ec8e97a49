"""Give each pixel the gains of the best windows around it.

This is equation (4) of docs/reference/adaptive.md.
"""

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array


@compiled
def pool(gains: Array, weights: Array, units: Array) -> None:
    """Replace weighted `gains` by their weighted means over 3 × 3 pixels, times `units`.

    `gains` come already multiplied by their `weights`, which are overwritten. `units` is
    (covariate, band), and converts gains between standardised images into gains between real ones.
    """
    covariates, bands, height, width = gains.shape
    rows, ones = np.empty((3, width), np.float32), np.ones((height, width), np.float32)
    for band in range(bands):
        inverse = weights[band]
        _binomial(inverse, ones, np.float32(1), rows)
        for y in range(height):
            for x in range(width):
                inverse[y, x] = np.float32(1) / inverse[y, x]
        for k in range(covariates):
            _binomial(gains[k, band], inverse, np.float32(units[k, band]), rows)


@inner_loop
def _binomial(plane: Array, factors: Array, factor: np.float32, rows: Array) -> None:
    """Replace `plane` by its [1 2 1] sum along both axes, times `factors` and `factor`."""
    height, width = plane.shape
    # `rows` holds the sums along three rows in turn, so that the plane itself can be overwritten.
    for y in range(-1, height):
        above, own, below = rows[(y + 2) % 3], rows[(y + 3) % 3], rows[(y + 4) % 3]
        if y == -1:
            own[:] = 0
        if y + 1 == height:
            below[:] = 0
        else:
            line = plane[y + 1]
            for x in range(width - 2):
                below[x + 1] = line[x] + line[x + 1] + line[x + 1] + line[x + 2]
            below[0] = 2 * line[0] + line[min(1, width - 1)]
            below[width - 1] = 2 * line[width - 1] + line[max(width - 2, 0)]
        if y >= 0:
            target, scale = plane[y], factors[y]
            for x in range(width):
                target[x] = (above[x] + own[x] + own[x] + below[x]) * scale[x] * factor

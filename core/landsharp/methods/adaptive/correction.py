"""Turn the network's outputs into a correction of the fine pixels, and their standard error.

The numbers in brackets are the equations of docs/reference/adaptive.md.
"""

import numpy as np

from landsharp.methods.adaptive.channels import RATIO, SUBPIXELS
from landsharp.methods.adaptive.network import DEPTH
from landsharp.methods.adaptive.network_input import CANDIDATES, NetworkInput
from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array

FIRST_GAIN = SUBPIXELS
FIRST_ERROR_TERM = FIRST_GAIN + CANDIDATES
"""The network's output channels are, in order: a correction for each subpixel, a gain for each
candidate detail, and the logarithms of the terms of the error's variance. The first of those
terms is a constant, and each of the others multiplies the square of a candidate."""


def add_correction(
    features: NetworkInput, outputs: Array, image: Array, top: int, left: int
) -> None:
    """Add the correction to `image`, one band on the fine grid, in place. (11)

    `top` and `left` are the fine row and column at which the area of `outputs` begins.
    """
    # On featureless water the network's small constant errors would show as a faint grid.
    spread = features.spread * features.texture
    _add_correction(features.values, spread, outputs, DEPTH, image, top, left)


@compiled
def _add_correction(
    features: Array, spread: Array, outputs: Array, margin: int, image: Array, top: int, left: int
) -> None:
    width = spread.shape[1] - 2 * margin
    lines = np.empty((RATIO, width), np.float32)
    for y in range(len(outputs)):
        scale = spread[y + margin, margin:]
        for row in range(RATIO):
            for column in range(RATIO):
                subpixel, line = RATIO * row + column, lines[column]
                own = outputs[y, subpixel]
                for x in range(width):
                    line[x] = own[x]
                for candidate in range(CANDIDATES):
                    gain = outputs[y, FIRST_GAIN + candidate]
                    detail = features[y + margin, candidate * SUBPIXELS + subpixel, margin:]
                    for x in range(width):
                        line[x] += gain[x] * detail[x]
            target = image[top + RATIO * y + row, left:]
            for x in range(width):
                for column in range(RATIO):
                    target[RATIO * x + column] += scale[x] * lines[column, x]


def standard_error(features: NetworkInput, outputs: Array) -> Array:
    """The standard error of one band on the fine grid, over the area of `outputs`. (12)"""
    spread = features.spread[DEPTH:-DEPTH, DEPTH:-DEPTH]
    height, width = spread.shape
    columns = slice(DEPTH, DEPTH + width)
    details = features.values[DEPTH:-DEPTH, : CANDIDATES * SUBPIXELS, columns]
    details = details.reshape(height, CANDIDATES, SUBPIXELS, width)
    terms = np.exp(outputs[:, FIRST_ERROR_TERM : FIRST_ERROR_TERM + 1 + CANDIDATES, :width])
    variance = terms[:, :1] + (terms[:, 1:, None] * details**2).sum(axis=1)
    subpixels = (spread[:, None] * np.sqrt(variance)).reshape(height, RATIO, RATIO, width)
    return subpixels.transpose(0, 1, 3, 2).reshape(RATIO * height, RATIO * width)

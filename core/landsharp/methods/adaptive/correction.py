"""Turn the network's outputs into a correction of the fine pixels, and their standard error.

The numbers in brackets are the equations of docs/reference/adaptive.md.
"""

from typing import NamedTuple

import numpy as np

from landsharp.methods.adaptive.designs import Design
from landsharp.methods.adaptive.network import run_network
from landsharp.rasters.compiled import compiled
from landsharp.rasters.convolution import interleave
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS, load, store


class NetworkInput(NamedTuple):
    """The features of one band, and what turns the outputs back into the band's unit.

    The images have a margin of `design.depth` pixels.
    """

    design: Design
    values: Array
    """(y, channel, x). Each row is padded to whole vectors."""
    summary: Array
    """The numbers that describe the band over the whole scene."""
    spread: Array
    """(y, x): the local spread by which the features were divided, in the band's own unit."""
    texture: Array
    """(y, x): 0 on featureless ground, and near 1 wherever there is detail."""

    @property
    def width(self) -> int:
        """Of the area inside the margin."""
        return int(self.spread.shape[1]) - 2 * self.design.depth

    def outputs(self, count: int) -> Array:
        return run_network(self.design, self.values, self.summary, self.width, count)


def add_correction(features: NetworkInput, image: Array, top: int, left: int) -> None:
    """Add the network's correction to `image`, one band on the fine grid, in place. (11)

    `top` and `left` are the fine row and column at which the area inside the margin begins.
    """
    design = features.design
    outputs = features.outputs(design.first_error_term)
    images = features.values, features.spread, features.texture, outputs
    _add_correction(*images, design.ratio, design.depth, image, top, left)


@compiled
def _add_correction(
    features: Array,
    spread: Array,
    texture: Array,
    outputs: Array,
    ratio: int,
    margin: int,
    image: Array,
    top: int,
    left: int,
) -> None:
    height, channels, padded = outputs.shape
    width, subpixels = spread.shape[1] - 2 * margin, ratio * ratio
    scale, phases = np.zeros(padded, np.float32), np.empty((ratio, padded), np.float32)
    line = np.empty(ratio * width, np.float32)
    for y in range(height):
        # On featureless water the network's small constant errors would show as a faint grid.
        spreads, textures = spread[y + margin, margin:], texture[y + margin, margin:]
        for x in range(width):
            scale[x] = spreads[x] * textures[x]
        for row in range(ratio):
            for column in range(ratio):
                subpixel = ratio * row + column
                for x in range(0, width, PIXELS):
                    total = load(outputs, (y, subpixel, x))
                    for candidate in range(channels - subpixels):
                        place = (y + margin, candidate * subpixels + subpixel, x + margin)
                        total += load(outputs, (y, subpixels + candidate, x)) * load(
                            features, place
                        )
                    store(phases, (column, x), total * load(scale, (x,)))
            interleave(phases, line)
            target = image[top + ratio * y + row, left:]
            for x in range(len(line)):
                target[x] += line[x]


def standard_error(features: NetworkInput) -> Array:
    """The standard error of one band on the fine grid, over the area inside the margin. (12)"""
    design, width = features.design, features.width
    inside, count, ratio = slice(design.depth, -design.depth), design.candidates, design.ratio
    spread = features.spread[inside, inside]
    details = features.values[inside, : count * design.subpixels, design.depth :][..., :width]
    details = details.reshape(len(spread), count, design.subpixels, width)
    logarithms = features.outputs(design.outputs)[:, design.first_error_term :, :width]
    terms = np.exp(logarithms[:, : 1 + count])
    variance = terms[:, :1] + (terms[:, 1:, None] * details**2).sum(axis=1)
    subpixels = (spread[:, None] * np.sqrt(variance)).reshape(-1, ratio, ratio, width)
    return subpixels.transpose(0, 1, 3, 2).reshape(-1, ratio * width)

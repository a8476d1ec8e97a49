"""Run the small convolutional network that refines `mtf-adaptive`.

This is the fast form of `plain_network.py`, which is the one to read first. `benchmarks/training`
writes the weights. Images here are (y, channel, x), so that the rows which a convolution reads lie
together in memory.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from landsharp.methods.adaptive import layers
from landsharp.methods.adaptive.layers import SQUARE, TERMS
from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS

WEIGHTS = Path(__file__).with_name("network.npz")
WIDTH, DEPTH = 24, 2
"""The numbers of hidden channels and of 3 × 3 layers. Each layer looks one pixel further."""
OUTPUTS = 18
"""Nine corrections, three gains and four terms of the error. Two unused channels make it a
multiple of six, as `layers.mix` needs."""
HELD_ROWS = SQUARE * (DEPTH + 1)
"""The rows of hidden channels that are in use at any one time."""


class Convolution(NamedTuple):
    weights: Array
    """(output, input, y, x)"""
    biases: Array


@cache
def stored_weights() -> dict[str, Array]:
    """The trained weights, under the names that PyTorch gave them."""
    with np.load(WEIGHTS) as arrays:
        return dict(arrays)


def _layers_for(summary: Array) -> tuple[list[Convolution], Convolution, Convolution]:
    """The hidden layers, the last layer and the direct one, for a band with this `summary`.

    The summary scales and shifts each channel. That is folded into the weights and biases here, so
    it costs nothing for each pixel.
    """
    stored = stored_weights()
    code = np.tanh(stored["summary.0.weight"] @ summary + stored["summary.0.bias"])
    settings = stored["summary.2.weight"] @ code + stored["summary.2.bias"]
    hidden = []
    for number, (scale, shift) in enumerate(settings[:-OUTPUTS].reshape(DEPTH + 1, 2, WIDTH)):
        weights, biases = stored[f"hidden.{number}.weight"], stored[f"hidden.{number}.bias"]
        factor = 1 + scale
        hidden.append(Convolution(weights * factor[:, None, None, None], biases * factor + shift))
    last = Convolution(stored["last.weight"], stored["last.bias"] + settings[-OUTPUTS:])
    return hidden, last, Convolution(stored["direct.weight"], np.zeros(OUTPUTS))


def run_network(features: Array, summary: Array, count: int = OUTPUTS) -> Array:
    """The first `count` outputs, a multiple of six, for the pixels inside a margin of `DEPTH`.

    The width of `features` is a multiple of `PIXELS`. The outputs are as wide, and so end in
    2 × `DEPTH` meaningless columns.
    """
    height, _, width = features.shape
    outputs = np.empty((height - 2 * DEPTH, count, width), np.float32)
    _run(features, *_arranged(tuple(summary.tolist()), count), outputs)
    return outputs


@lru_cache(maxsize=32)
def _arranged(
    summary: tuple[float, ...], count: int
) -> tuple[Convolution, Convolution, Convolution, Array]:
    """The weights in the order that `_run` reads them. Cached, as all tiles of a band share it."""
    (first, *deeper), last, direct = _layers_for(np.array(summary, np.float32))
    return (
        Convolution(layers.grouped(first.weights[..., 0, 0]), first.biases),
        Convolution(
            np.stack([layers.grouped(layers.transformed(layer.weights)) for layer in deeper]),
            np.stack([layer.biases for layer in deeper]),
        ),
        Convolution(layers.grouped(last.weights[:count, :, 0, 0]), last.biases[:count]),
        layers.grouped(direct.weights[:count, :, 0, 0]),
    )


@compiled
def _run(
    features: Array,
    first: Convolution,
    deeper: Convolution,
    last: Convolution,
    direct: Array,
    out: Array,
) -> None:
    """Run all layers in one pass down the image, four rows at a time.

    Each layer follows four rows behind the one before, so its input is still in the processor's
    cache, and the hidden channels of the whole image are never stored.
    """
    height, channels, width = features.shape
    # The direct layer reads `DEPTH` values past the end of each channel. A spare channel keeps
    # that inside the allocation.
    given = np.zeros((channels + 1, width), np.float32)[:channels]
    squares = -(-width // (SQUARE * PIXELS)) * PIXELS
    row = np.zeros((WIDTH, SQUARE * squares), np.float32)
    state = np.zeros((HELD_ROWS, WIDTH, SQUARE, squares + PIXELS), np.float32)
    work = np.empty((2, TERMS, TERMS, WIDTH, PIXELS), np.float32)
    for top in range(0, len(out) + SQUARE * DEPTH, SQUARE):
        for y in range(top, top + SQUARE):
            _fetch(features[min(y, height - 1)].ravel(), given.ravel())
            _fill(row, first.biases)
            for x in range(0, width, PIXELS):
                layers.mix(first.weights, given, x, row, x, True)
            layers.deal_row(row, state[y % HELD_ROWS])
            if DEPTH <= y < height - DEPTH:
                _fill(out[y - DEPTH], last.biases)
                for x in range(0, width, PIXELS):
                    layers.mix(direct, given, x + DEPTH, out[y - DEPTH], x, True)
        behind = top
        for layer in range(DEPTH):
            behind -= SQUARE
            if behind >= 0:
                weights, biases = deeper.weights[layer], deeper.biases[layer]
                layers.residual_layer(weights, biases, state, behind, work)
        for y in range(max(behind, 0), min(behind + SQUARE, len(out))):
            layers.gather_row(state[y % HELD_ROWS], row)
            for x in range(0, width, PIXELS):
                layers.mix(last.weights, row, x, out[y], x, True)


@inner_loop
def _fetch(source: Array, out: Array) -> None:
    """Copy a row into the cache in order, which is much faster than a layer's scattered reads."""
    for x in range(len(out)):
        out[x] = source[x]


@inner_loop
def _fill(row: Array, biases: Array) -> None:
    for channel in range(len(row)):
        row[channel] = biases[channel]

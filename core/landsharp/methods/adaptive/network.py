"""Run the small convolutional networks that refine `mtf-adaptive`.

This is the fast form of `plain_network.py`, which is the one to read first. `benchmarks/training`
writes the weights. Images here are (y, channel, x), so that the rows which a convolution reads lie
together in memory.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from landsharp.methods.adaptive import layers
from landsharp.methods.adaptive.designs import Design, stored_weights
from landsharp.methods.adaptive.layers import SQUARE, TERMS
from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS


class Convolution(NamedTuple):
    weights: Array
    """(output, input, y, x)"""
    biases: Array


def _layers_for(
    design: Design, summary: Array
) -> tuple[list[Convolution], Convolution, Convolution]:
    """The hidden layers, the last layer and the direct one, for a band with this `summary`.

    The summary scales and shifts each channel. That is folded into the weights and biases here, so
    it costs nothing for each pixel.
    """
    stored, outputs = stored_weights(design), design.outputs
    code = np.tanh(stored["summary.0.weight"] @ summary + stored["summary.0.bias"])
    settings = stored["summary.2.weight"] @ code + stored["summary.2.bias"]
    hidden = []
    for number, (scale, shift) in enumerate(settings[:-outputs].reshape(-1, 2, design.width)):
        weights, biases = stored[f"hidden.{number}.weight"], stored[f"hidden.{number}.bias"]
        factor = 1 + scale
        hidden.append(Convolution(weights * factor[:, None, None, None], biases * factor + shift))
    last = Convolution(stored["last.weight"], stored["last.bias"] + settings[-outputs:])
    return hidden, last, Convolution(stored["direct.weight"], np.zeros(outputs))


def run_network(design: Design, features: Array, summary: Array, width: int, count: int) -> Array:
    """The first `count` outputs, a multiple of six, inside a margin of the network's depth.

    The rows of `features` are padded to a multiple of `PIXELS`, and so are those of the outputs.
    Only their first `width` pixels mean anything.
    """
    height = len(features) - 2 * design.depth
    outputs = np.empty((height, count, -(-width // PIXELS) * PIXELS), np.float32)
    _run(features, *_arranged(design, tuple(summary.tolist()), count), width, outputs)
    return outputs


@lru_cache(maxsize=32)
def _arranged(
    design: Design, summary: tuple[float, ...], count: int
) -> tuple[Convolution, Convolution, Convolution, Array]:
    """The weights in the order that `_run` reads them. Cached, as all tiles of a band share it."""
    (first, *deeper), last, direct = _layers_for(design, np.array(summary, np.float32))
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
    wanted: int,
    out: Array,
) -> None:
    """Run all layers in one pass down the image, four rows at a time, for `wanted` columns.

    Each layer follows four rows behind the one before, so its input is still in the processor's
    cache, and the hidden channels of the whole image are never stored.
    """
    height, channels, width = features.shape
    depth, hidden = deeper.biases.shape
    # The direct layer reads `depth` values past the end of each channel. A spare channel keeps
    # that inside the allocation.
    given = np.zeros((channels + 1, width), np.float32)[:channels]
    squares = -(-width // (SQUARE * PIXELS)) * PIXELS
    # The first layer leaves the end of its row as it is, so the last layer needs another row.
    row = np.zeros((hidden, SQUARE * squares), np.float32)
    gathered = np.empty_like(row)
    state = np.zeros((SQUARE * (depth + 1), hidden, SQUARE, squares + PIXELS), np.float32)
    # Each mixed term takes the place of the term before it, which is used up but still cached.
    work = np.empty((TERMS * TERMS + 1, hidden, PIXELS), np.float32)
    terms = work[1:].reshape(TERMS, TERMS, hidden, PIXELS)
    mixed = work[:-1].reshape(TERMS, TERMS, hidden, PIXELS)
    for top in range(0, len(out) + SQUARE * depth, SQUARE):
        for y in range(top, top + SQUARE):
            _fetch(features[min(y, height - 1)].ravel(), given.ravel())
            for x in range(0, width, PIXELS):
                layers.mix(first.weights, first.biases, given, x, row, x)
            layers.deal_row(row, state[y % len(state)])
            if depth <= y < height - depth:
                for x in range(0, wanted, PIXELS):
                    layers.mix(direct, last.biases, given, x + depth, out[y - depth], x)
        behind = top
        for layer in range(depth):
            behind -= SQUARE
            if behind >= 0:
                weights, biases = deeper.weights[layer], deeper.biases[layer]
                needed = wanted + 2 * (depth - 1 - layer)
                layers.residual_layer(weights, biases, state, behind, needed, terms, mixed)
        for y in range(max(behind, 0), min(behind + SQUARE, len(out))):
            layers.gather_row(state[y % len(state)], gathered)
            for x in range(0, wanted, PIXELS):
                layers.add_mix(last.weights, gathered, x, out[y])


@inner_loop
def _fetch(source: Array, out: Array) -> None:
    """Copy a row into the cache in order, which is much faster than a layer's scattered reads."""
    for x in range(len(out)):
        out[x] = source[x]

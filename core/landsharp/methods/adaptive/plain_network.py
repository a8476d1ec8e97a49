"""The networks of `mtf-adaptive` in plain NumPy: read this to learn what they compute.

The method itself runs `network.py` and `correction.py`, which give the same numbers much faster.
The tests hold both them and the PyTorch model of `benchmarks/training` to this statement.
Images here are (channel, y, x), on Landsat's pixels. The numbers in brackets are the equations
of docs/reference/adaptive.md.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from landsharp.methods.adaptive.designs import Design, stored_weights
from landsharp.rasters.patch import Array


def network_outputs(design: Design, features: Array, summary: Array) -> Array:
    """The output channels for one band. They are `design.depth` pixels smaller on every side.

    `features` describe each pixel (`network_input.py`), and `summary` the scene (`summary.py`).
    """
    weights = {name: values.astype(float) for name, values in stored_weights(design).items()}

    # Two dense layers turn the summary into a scale and a shift for each hidden channel, and a
    # shift for each output. So one network can behave differently from scene to scene.
    code = np.tanh(weights["summary.0.weight"] @ summary + weights["summary.0.bias"])
    settings = weights["summary.2.weight"] @ code + weights["summary.2.bias"]
    scales_and_shifts = settings[: -design.outputs].reshape(-1, 2, design.width, 1, 1)
    output_shifts = settings[-design.outputs :, None, None]

    def layer(name: str, image: Array) -> Array:
        return _convolve(image, weights[f"{name}.weight"]) + weights[f"{name}.bias"][:, None, None]

    def hidden_layer(number: int, image: Array) -> Array:
        scale, shift = scales_and_shifts[number]
        return (1 + scale) * layer(f"hidden.{number}", image) + shift

    # A 1 × 1 layer makes the hidden channels, and each 3 × 3 layer adds a rectified step to them.
    # Such a step is never negative, so the even channels subtract it instead.
    signs = np.resize([-1, 1], design.width)[:, None, None]
    state = hidden_layer(0, features)
    for number in range(1, design.depth + 1):
        state = _without_margin(state, 1) + signs * np.maximum(hidden_layer(number, state), 0)

    # The outputs are 1 × 1 mixtures of the hidden channels and of the features themselves.
    direct = _convolve(_without_margin(features, design.depth), weights["direct.weight"])
    return layer("last", state) + direct + output_shifts


def correction_and_variance(design: Design, features: Array, outputs: Array) -> tuple[Array, Array]:
    """What to add to each subpixel, and the variance of the error that then remains.

    Both are (subpixel, y, x), with a Landsat pixel's subpixels row by row, and in units of
    the local spread.
    """
    # The first features are candidates for the fine detail. At 10 m they are E, M and P.
    count, subpixels, first_term = design.candidates, design.subpixels, design.first_error_term
    inner = _without_margin(features, design.depth)
    candidates = inner[: count * subpixels].reshape(count, subpixels, *inner.shape[1:])
    gains = outputs[subpixels:first_term, None]
    correction = outputs[:subpixels] + (gains * candidates).sum(axis=0)  # (11)
    terms = np.exp(outputs[first_term : first_term + 1 + count, None])
    variance = terms[0] + (terms[1:] * candidates**2).sum(axis=0)  # (12)
    return correction, variance


def _convolve(image: Array, weights: Array) -> Array:
    """`weights` are (output, input, y, x). As in PyTorch, nothing is padded or flipped."""
    windows = sliding_window_view(image, weights.shape[1:])[0]
    return np.einsum("oikl,yxikl->oyx", weights, windows)


def _without_margin(image: Array, margin: int) -> Array:
    return image[:, margin:-margin, margin:-margin]

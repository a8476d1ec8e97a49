"""What the shipped method shows its network of a simulated pair, with the right answers."""

from typing import NamedTuple

import numpy as np

import landsharp as ls
from landsharp.methods.adaptive.channels import RATIO, SUBPIXELS
from landsharp.methods.adaptive.network import DEPTH
from landsharp.rasters import grids

BANDS_OF_A_PAIR = 2
"""The bands of one pair are alike, so more pairs teach more than more bands do."""


class Example(NamedTuple):
    pixels: np.ndarray
    """(y, x, channel): the features, the nine right corrections, and the pixel's weight."""
    summary: np.ndarray


def examples_of(pair: ls.Pair, seed: int) -> list[Example]:
    fitted, inputs = ls.fit(pair, "mtf-adaptive"), pair.inputs(pair.grid)
    first = fitted.first_estimate(inputs)
    height, width = inputs.grid.shape
    area = grids.window(inputs.grid, DEPTH, DEPTH, height - 2 * DEPTH, width - 2 * DEPTH)
    describer = fitted.describer(inputs, first, area)
    wanted = pair.truth.read(first.image.grid).values - first.image.values
    examples = []
    for band in np.random.default_rng(seed).permutation(len(wanted))[:BANDS_OF_A_PAIR]:
        features = describer.describe(band)
        corrections = wanted[band].reshape(height, RATIO, width, RATIO).transpose(0, 2, 1, 3)
        corrections = corrections.reshape(height, width, SUBPIXELS)
        # Weighted so, the loss is the RMSE over that of the first estimate, and each pair counts
        # alike. The lower bound keeps nearly perfect first estimates from ruling the rest.
        usual = max(np.sqrt(np.nanmean(corrections**2)), 0.2 * np.sqrt(np.mean(features.spread**2)))
        spread = features.spread[..., None]
        weights = np.where(np.isnan(corrections[..., :1]), 0, spread / usual)
        parts = features.values[:, :, :width].transpose(0, 2, 1), corrections / spread, weights
        pixels = np.nan_to_num(np.concatenate(parts, axis=2)).astype(np.float16)
        examples.append(Example(pixels, fitted.scene.by_band[band]))
    return examples

"""What the shipped method shows its network of a simulated pair, with the right answers."""

from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

import landsharp as ls
from landsharp.methods.adaptive.designs import Design
from landsharp.methods.adaptive.stage import UPSAMPLER
from landsharp.rasters import grids
from landsharp.rasters.resampling import resample

BANDS_OF_A_PAIR = 2
"""The bands of one pair are alike, so more pairs teach more than more bands do."""


class Example(NamedTuple):
    pixels: np.ndarray
    """(y, x, channel): the features; for each subpixel the correction to learn, and then the true
    one or NaN; and the pixel's weight."""
    summary: np.ndarray


def examples_of(design: Design, pair: ls.Pair, seed: int) -> list[Example]:
    fitted = ls.fit(pair, "mtf-adaptive")
    if fitted.ratio != design.ratio:
        fitted = fitted.at_10_m
    # The margin lies beyond the pair, and is nodata, as at the edge of a scene.
    inputs = pair.inputs(pair.grid, fitted.halo)
    first = fitted.first_estimate(inputs)
    area = grids.cover(pair.grid, pair.grid, halo=-design.depth)
    describer = fitted.describer(inputs, first, area)
    estimate = first.image.crop(fitted.grid).values
    true = np.full_like(estimate, np.nan)
    if pair.truth:
        true = _on(pair.truth.read(), fitted.grid) - estimate
    wanted = true
    if not fitted.is_at_10_m:
        # The 10 m network has seen far more kinds of pairs, and carries over better to real ones.
        taught = _on(fitted.at_10_m.read(), fitted.grid) - estimate
        wanted = (taught + true) / 2 if pair.truth else taught
    examples = []
    for band in np.random.default_rng(seed).permutation(len(wanted))[:BANDS_OF_A_PAIR]:
        features = describer.describe(band)
        corrections, truths = (_subpixels(image[band], design.ratio) for image in (wanted, true))
        # Weighted so, the loss is the RMSE over that of the first estimate, and each pair counts
        # alike. The lower bound keeps nearly perfect first estimates from ruling the rest.
        usual = np.sqrt(np.nanmean((truths if pair.truth else 2 * corrections) ** 2))
        usual = max(usual, 0.2 * np.sqrt(np.mean(features.spread**2)))
        spread = features.spread[..., None]
        weights = np.where(np.isnan(corrections[..., :1]), 0, spread / usual)
        channels = features.values[:, :, : pair.grid.width].transpose(0, 2, 1)
        parts = channels, np.nan_to_num(corrections / spread), truths / spread, weights
        pixels = np.concatenate(parts, axis=2).astype(np.float16)
        examples.append(Example(pixels, features.summary))
    return examples


def _on(image: ls.Patch, grid: GeoBox) -> np.ndarray:
    same = grids.same_lattice(image.grid, grid)
    return (image.crop(grid) if same else resample(image, grid, UPSAMPLER)).values


def _subpixels(image: np.ndarray, ratio: int) -> np.ndarray:
    """(y, x, subpixel)"""
    height, width = (side // ratio for side in image.shape)
    return image.reshape(height, ratio, width, ratio).swapaxes(1, 2).reshape(height, width, -1)

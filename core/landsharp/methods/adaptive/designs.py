"""The shapes of the two networks of `mtf-adaptive`. `plain_network.py` says what they compute."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from landsharp.rasters.patch import Array


class Design(NamedTuple):
    """A network works on Landsat's pixels, each of which holds `ratio` × `ratio` *subpixels*.

    Its first input channels are *candidates* for the fine detail, with a channel for each
    subpixel. Its outputs are, in order: a correction for each subpixel, a gain for each candidate,
    and the logarithms of the terms of the error's variance. The first of those terms is a
    constant, and each of the others multiplies the square of a candidate.
    """

    name: str
    ratio: int
    candidates: int
    inputs: int
    """All input channels, the candidates' included."""
    summary_size: int
    """How many numbers describe the whole scene."""
    width: int
    """The number of hidden channels, a multiple of six."""
    depth: int
    """The number of 3 × 3 layers. Each looks one pixel further."""

    @property
    def subpixels(self) -> int:
        return self.ratio**2

    @property
    def first_error_term(self) -> int:
        return self.subpixels + self.candidates

    @property
    def outputs(self) -> int:
        """Unused channels make it a multiple of six, as `layers.mix` needs."""
        return -(-(self.first_error_term + 1 + self.candidates) // 6) * 6

    @property
    def file(self) -> Path:
        return Path(__file__).with_name(f"{self.name}.npz")


AT_10_M = Design(
    "network_10_m", ratio=3, candidates=3, inputs=44, summary_size=13, width=24, depth=2
)
AT_15_M = Design(
    "network_15_m", ratio=2, candidates=2, inputs=20, summary_size=8, width=18, depth=2
)
"""For Landsat without Sentinel-2."""


@cache
def stored_weights(design: Design) -> dict[str, Array]:
    """The trained weights, under the names that PyTorch gave them."""
    with np.load(design.file) as arrays:
        return dict(arrays)

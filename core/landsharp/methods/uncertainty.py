"""The standard error of a pixel that ATPRK or `adaptive` sharpened."""

from dataclasses import dataclass

import numpy as np

from landsharp.rasters.kernels import Bilinear, Filter
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import resample, smooth

NEARBY = Filter((1, 2, 1))
NOISE = 1e-7
"""Roughly the variance of Landsat's detail over featureless water."""


@dataclass(frozen=True)
class ErrorModel:
    """variance = Σ weight · term, for terms that are known without a reference.

    docs/reference/adaptive.md says how the weights were chosen, and how well they hold.
    """

    unexplained: float
    """For the coarse detail that the covariates did not explain."""
    sharpness: float
    """For the result's own finest detail, of which some is always misplaced."""
    noise: float
    """For unexplained detail that is as faint as sensor noise. Smaller pixels have more noise."""
    unseen: float
    """For Landsat's detail, where no 10 m covariate shows what lies inside the pixel."""
    blurred: float = 0.0
    """For Landsat's detail, because its blur stays in a result that must average back to it."""

    def __call__(
        self, landsat: Patch, image: Patch, unexplained: Array, unseen: Array, blur: float = 0.0
    ) -> Patch:
        """`unseen` is from 0 to 1, and `blur` a variance in fine pixels squared."""
        doubt = self.unseen * unseen + self.blurred * blur**2
        coarse = self.unexplained * unexplained + doubt * detail_variance(landsat)
        coarse += self.noise * NOISE * unexplained / (unexplained + NOISE)
        variance = resample(landsat.like(coarse), image.grid, Bilinear()).values
        return image.like(np.sqrt(variance + self.sharpness * detail_variance(image)))


def detail_variance(patch: Patch) -> Array:
    """The local mean square of what distinguishes a pixel from its neighbours."""
    detail = patch.values - smooth(patch, NEARBY).values
    return smooth(patch.like(detail * detail), NEARBY).values

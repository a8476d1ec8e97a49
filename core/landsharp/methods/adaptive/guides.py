"""The covariates of the Landsat bands: the PAN and each Sentinel-2 date, all on one fine grid."""

from typing import NamedTuple

import numpy as np

from landsharp.methods.adaptive.fitting import fit_blur, fit_stage
from landsharp.methods.adaptive.stage import UPSAMPLER, Block, Stage, averaging_back
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import average, resample

WIDEST_SWIR_BLUR = 1.21
"""The variance, in 10 m pixels squared, by which SWIR may be blurrier than the 10 m bands."""
SENTINEL2_DAMPING = 0.05
"""Sentinel-2's finest detail is the least like Landsat's, so it is blurred by this variance."""
CLOSE_FIT = 0.02
"""With less than this share of the detail unexplained, the damping fades out."""
PAN_ALONE = ("pan", "pan_root", "pan_slope_south", "pan_slope_east")
"""Without Sentinel-2, these four covariates are made from the PAN."""
PAN_ALONE_EMPHASIS = np.array([1, 1, 0.15, 0.15])


class Guided(NamedTuple):
    """Landsat's bands with their covariates, over one window."""

    block: Block
    pan_reliance: Patch | None
    """The share of the PAN's detail that Sentinel-2 explains."""


class Guides:
    """Brings every covariate to a grid that is `ratio` times finer than Landsat's.

    Sentinel-2's SWIR and the PAN are coarser than its 10 m bands, so they are first sharpened with
    those: stages 1 and 2 of docs/reference/adaptive.md.
    """

    def __init__(self, pair: Pair, use_pan: bool, use_sentinel2: bool, ratio: int) -> None:
        self.has_pan, self.ratio = use_pan and pair.pan is not None, ratio
        self.dates = range(len(pair.sentinel2) if use_sentinel2 else 0)
        self.swir_stages = [_fit_swir(pair, date) for date in self.dates]
        self.pan_stage = None
        if self.has_pan and self.dates:
            blocks = [self._pan_block(inputs) for inputs in pair.sample]
            self.pan_stage = fit_stage(blocks, fit_blur(blocks))
        self.pan_names: tuple[str, ...] = ()
        if self.has_pan:
            self.pan_names = ("pan",) if self.dates else PAN_ALONE
        self.names: tuple[str, ...] = self.pan_names
        """The names of all covariates, in the order of a block's groups."""
        for date in self.dates:
            self.names += pair.sample[0].sentinel2[date].bands

    @property
    def emphasis(self) -> Array | float:
        return 1.0 if self.dates else PAN_ALONE_EMPHASIS

    def describe_trust(self, stage: Stage) -> str:
        labels = ["PAN"] if self.has_pan else []
        labels += [f"Sentinel-2 date {date + 1}" for date in self.dates]
        trust = zip(labels, stage.trust, strict=True)
        return ", ".join(f"{label} {value:.2f}" for label, value in trust)

    def __call__(self, inputs: Inputs) -> Guided:
        groups, pan_reliance = [], None
        if self.pan_stage:
            block = self._pan_block(inputs)
            injection = self.pan_stage.inject(block, damping(self.pan_stage))
            groups.append(averaging_back(inputs.pan, injection.detail))
            pan_reliance = injection.fit.reliance
        elif self.has_pan:
            fine = grids.refine(inputs.grid, self.ratio)
            groups.append(_with_root_and_slopes(resample(inputs.pan, fine, UPSAMPLER)))
        groups += [self._all_bands(inputs, date) for date in self.dates]
        return Guided(Block(inputs.landsat, groups, ~inputs.cloud), pan_reliance)

    def reliance(self, inputs: Inputs, guided: Guided, share: Patch) -> Patch:
        """How much each pixel of the result relies on Sentinel-2, from 0 to 1.

        `share` is the part of the bands' detail that Sentinel-2 explains directly.
        """
        seen = np.zeros(inputs.grid.shape, bool)
        for date in self.dates:
            seen |= average(inputs.sentinel2[date].fine.bands(0), inputs.grid).valid
        relied = share.values
        if guided.pan_reliance:
            # Detail that reaches the bands through the sharpened PAN is Sentinel-2's as well.
            relied = np.fmax(relied, average(guided.pan_reliance, inputs.grid).values)
        # Exactly 0 is kept for pixels that had no Sentinel-2 at all.
        return share.like(np.where(seen, np.maximum(relied, 1e-3), 0))

    def _pan_block(self, inputs: Inputs) -> Block:
        return Block(inputs.pan, [inputs.sentinel2[date].fine for date in self.dates])

    def _all_bands(self, inputs: Inputs, date: int) -> Patch:
        fine, swir = inputs.sentinel2[date].fine, inputs.sentinel2[date].medium
        stage = self.swir_stages[date]
        if stage is None or swir is None:
            return fine
        # SWIR's optics are softer than those of the 10 m bands, and its detail stays as soft.
        injection = stage.inject(Block(swir, [fine]), min(stage.blur, WIDEST_SWIR_BLUR))
        return Patch.stack([fine, averaging_back(swir, injection.detail)])


def damping(stage: Stage) -> float:
    """The variance by which Sentinel-2's detail is blurred. It is larger for a worse fit."""
    return SENTINEL2_DAMPING * min(stage.unexplained / CLOSE_FIT, 1)


def _fit_swir(pair: Pair, date: int) -> Stage | None:
    images = [inputs.sentinel2[date] for inputs in pair.sample]
    blocks = [Block(image.medium, [image.fine]) for image in images if image.medium]
    return fit_stage(blocks, fit_blur(blocks)) if blocks else None


def _with_root_and_slopes(pan: Patch) -> Patch:
    """The PAN, its square root, and its gradients to the south and east.

    The root lets the regression follow a band that is not linear in the PAN. The gradients let it
    follow a band that is slightly displaced, since a small shift adds a multiple of the gradient.
    """
    covariates = np.empty((len(PAN_ALONE), *pan.grid.shape), np.float32)
    _fill_root_and_slopes(pan.values[0], covariates)
    return Patch(covariates, pan.grid)


@compiled
def _fill_root_and_slopes(pan: Array, out: Array) -> None:
    """As with `np.gradient`, the slopes are one-sided at the edges. Beside a gap they are 0."""
    height, width = pan.shape
    padded = np.zeros(width + 2, np.float32)
    for y in range(height):
        row, above, below = pan[y], pan[max(y - 1, 0)], pan[min(y + 1, height - 1)]
        same, roots, south, east = out[0, y], out[1, y], out[2, y], out[3, y]
        half = np.float32(0.5 if 0 < y < height - 1 else 1)
        for x in range(width):
            same[x] = padded[x + 1] = row[x]
        for x in range(width):
            roots[x] = np.sqrt(np.float32(1e-4) if row[x] < np.float32(1e-4) else row[x])
        for x in range(width):
            south[x] = _slope(half * (below[x] - above[x]), row[x])
        for x in range(width):
            east[x] = _slope(np.float32(0.5) * (padded[x + 2] - padded[x]), row[x])
        east[0], east[-1] = _slope(row[1] - row[0], row[0]), _slope(row[-1] - row[-2], row[-1])


@inner_loop
def _slope(difference: np.float32, centre: np.float32) -> np.float32:
    return centre if np.isnan(centre) else np.float32(0) if np.isnan(difference) else difference

"""How values become colours."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from landsharp.rasters.patch import Array, Patch

GAMMA = 1.4
"""Brightens the dark tones, in which most land lies."""

# Each palette as its name in colorcet, and 1 to run forwards or -1 to run backwards.
_COLORCET = {
    "signed": ("CET_D1A", 1),
    "error": ("fire", 1),
    "quality": ("fire", -1),
    "vegetation": ("CET_L20", 1),
    "greening": ("CET_D2", -1),
    "wetness": ("CET_CBD1", -1),
    "sediment": ("CET_L16", 1),
}


@dataclass(frozen=True)
class Stretch:
    """One pair of limits and a palette, or three pairs for red, green and blue."""

    limits: tuple[tuple[float, float], ...]
    palette: str | None = None
    unit: str = ""

    def paint(self, values: Array) -> Array:
        """(y, x, RGBA) bytes from (band, y, x) values, transparent where any is invalid."""
        low, high = np.array(self.limits, np.float32).T[:, :, None, None]
        levels = (values - low) * (255 / np.maximum(high - low, 1e-12))
        invalid = np.isnan(levels.sum(axis=0))
        levels[:, invalid] = 0
        steps = (np.clip(levels, 0, 255) + 0.5).astype(np.uint8)
        out = np.empty((*invalid.shape, 4), np.uint8)
        if self.palette:
            out[..., :3] = colours(self.palette).take(steps[0], axis=0)
        else:
            out[..., :3] = np.moveaxis(_BRIGHTENED.take(steps), 0, -1)
        out[..., 3] = np.where(invalid, np.uint8(0), np.uint8(255))
        return out

    @property
    def ramp(self) -> Array | None:
        """The palette as (256, RGB) bytes, or None for a composite."""
        return colours(self.palette) if self.palette else None


_BRIGHTENED = np.rint(255 * np.linspace(0, 1, 256) ** (1 / GAMMA)).astype(np.uint8)


def colours(palette: str) -> Array:
    """As (256, RGB) bytes. Grey is brightened as the composites are; the others are even."""
    if palette == "grey":
        return np.stack([_BRIGHTENED] * 3, axis=1)
    import colorcet

    name, direction = _COLORCET[palette]
    triples = [list(bytes.fromhex(colour.removeprefix("#"))) for colour in colorcet.palette[name]]
    return np.array(triples[::direction], np.uint8)


def percentiles(values: Array, low: float = 1, high: float = 99) -> tuple[float, float]:
    """Two percentiles of the valid values, never equal. Without any, 0 and 1."""
    known = values[np.isfinite(values)]
    if not known.size:
        return 0.0, 1.0
    bottom, top = np.percentile(known, [low, high]).tolist()
    return bottom, max(top, bottom + 1e-6)


def pooled(patches: Iterable[Patch], most: int = 40_000) -> Array:
    """An even sample of the patches' values."""
    parts = [patch.values.ravel() for patch in patches]
    # An odd step does not fall on the same few columns of every row.
    step = (sum(part.size for part in parts) // most) | 1
    return np.concatenate([part[::step] for part in parts]) if parts else np.empty(0)


def round_up(value: float) -> float:
    """The next round number, so that limits hold still while the view moves a little."""
    value = max(value, 1e-6)
    power = 10.0 ** math.floor(math.log10(value))
    step = next(step for step in (1, 1.5, 2, 3, 5, 8, 10) if step * power >= value)
    return float(f"{step * power:.2g}")


def signed(patches: Iterable[Patch], unit: str, palette: str = "signed") -> Stretch:
    """Limits about zero that suit all of `patches`."""
    reach = round_up(percentiles(np.abs(pooled(patches)))[1])
    return Stretch(((-reach, reach),), palette, unit)


def from_zero(patches: Iterable[Patch], unit: str, palette: str = "error") -> Stretch:
    """Limits from zero that suit all of `patches`."""
    return Stretch(((0.0, round_up(percentiles(pooled(patches))[1])),), palette, unit)

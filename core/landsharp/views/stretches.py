"""How values become colours."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from landsharp.indices.formulas import INDICES
from landsharp.rasters.patch import Array, Patch
from landsharp.views.composites import unit_of

GAMMA = 1.4
"""Brightens the dark tones, in which most land lies."""

CONTRASTS = {
    "scene": "For the whole scene",
    "view": "For the area in view",
    "dark": "For dark ground and water",
    "bright": "For bright ground and snow",
}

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


def of_reflectance(patches: Sequence[Patch], *, natural: bool) -> Stretch:
    """For one band or three. `natural` keeps true colours true."""
    values: Array = np.hstack([patch.values.reshape(patch.count, -1) for patch in patches])
    limits = [percentiles(band, 0.5, 99) for band in values]
    if natural:
        # Haze lifts each band by its own amount, but one gain keeps the colours natural.
        span = max(high - low for low, high in limits)
        limits = [(low - 0.03 * span, low + span) for low, _ in limits]
    return Stretch(tuple(limits), "grey" if len(limits) == 1 else None, "reflectance")


def of_index(name: str, patches: Iterable[Patch]) -> Stretch:
    """The index's usual limits if it has any, and else those that suit `patches`."""
    if name in INDICES and (usual := INDICES[name].shown):
        return Stretch((usual,), INDICES[name].palette, INDICES[name].label)
    return from_zero(patches, unit_of(name), "sediment" if name == "spm" else "vegetation")


def with_contrast(stretch: Stretch, contrast: str, in_view: Iterable[Patch]) -> Stretch:
    """`stretch` as one of `CONTRASTS` changes it. Only `view` reads the patches."""
    if contrast == "view" and (patches := list(in_view)):
        spans = {round(high - low, 6) for low, high in stretch.limits}
        natural = len(stretch.limits) == 3 and len(spans) == 1
        return replace(stretch, limits=of_reflectance(patches, natural=natural).limits)
    gain = {"dark": 0.35, "bright": 3.0}.get(contrast)
    if gain is None:
        return stretch
    limits = tuple((low, low + gain * (high - low)) for low, high in stretch.limits)
    return replace(stretch, limits=limits)


def signed(patches: Iterable[Patch], unit: str, palette: str = "signed") -> Stretch:
    """Limits about zero that suit all of `patches`."""
    reach = round_up(percentiles(np.abs(pooled(patches)))[1])
    return Stretch(((-reach, reach),), palette, unit)


def from_zero(patches: Iterable[Patch], unit: str, palette: str = "error") -> Stretch:
    """Limits from zero that suit all of `patches`."""
    return Stretch(((0.0, round_up(percentiles(pooled(patches))[1])),), palette, unit)

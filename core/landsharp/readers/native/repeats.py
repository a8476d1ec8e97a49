"""Find the pixels behind an export that repeated them (nearest neighbour), in any CRS.

Two neighbours in such an export differ only if an edge of the sensor's pixels runs between them.
So the places where values change give the lattice away, even when a reprojection has turned it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.warping import Route
from landsharp.readers.native import sensors

FEWEST_CHANGES = 40
LEAST_CHANGE_ACROSS = 0.3
"""At least this share of the neighbours on either side of a pixel edge must differ. On flat
ground fewer do, and any lattice would seem to fit."""
MOST_CHANGE_WITHIN = 0.25
"""Neighbours within one original pixel should be equal, but GDAL's warp is approximate. They may
differ this often, as a share of how often neighbours across an edge do."""
WARP_ERROR = 0.08
"""A lattice that is measured within this many pixels of a usual one is that one."""
TIES = ((-1, 1), (-1, -1), (1, 1))
"""An export's centre may lie right on an edge. Moving the edges a hair west and north gives it to
the pixel in the south-east, as GDAL does; other tools differ from that along one axis."""


@dataclass(frozen=True)
class Guess:
    """Pixels of this size in this CRS. `usual` are the lattices on which such pixels often lie."""

    crs: CRS | None
    width: float
    height: float
    usual: tuple[GeoBox, ...] = ()


@dataclass(frozen=True)
class _Neighbours:
    """Pairs of valid, adjacent pixels. Positions are (x or y, first or second, pair)."""

    positions: Array
    changed: Array
    surprise: Array
    """Whether each pair differs, less the mean of that over the pairs of its direction."""


def find_repeats(sample: Sequence[Patch], guesses: Iterable[Guess]) -> GeoBox | None:
    """The lattice that best explains where the sampled pixels change; None if none does."""
    pairs = _neighbours(sample)
    if pairs.changed.sum() < FEWEST_CHANGES or pairs.changed.mean() > 0.97:
        return None
    best, best_contrast = None, 0.0
    for guess in guesses:
        x, y = Route(sample[0].grid.crs, guess.crs)(*pairs.positions)
        if not np.isfinite(x + y).all():
            continue
        for lattice, tried in _lattices(guess, x, y, pairs.surprise):
            contrast = _contrast(tried, x, y, pairs.changed)
            # What is tried earlier is likelier, so what comes later must be clearly better.
            if contrast > best_contrast + 0.02:
                best, best_contrast = lattice, contrast
        if best_contrast > 0.97:
            break
    return best


def _neighbours(sample: Sequence[Patch]) -> _Neighbours:
    positions, changes, surprises = [], [], []
    for patch in sample:
        rows, columns = np.indices(patch.grid.shape) + 0.5
        t = patch.grid.affine
        centres = np.stack([t.c + t.a * columns, t.f + t.e * rows])
        for first, second in (
            (np.s_[..., :-1], np.s_[..., 1:]),
            (np.s_[..., :-1, :], np.s_[..., 1:, :]),
        ):
            valid = patch.valid[first] & patch.valid[second]
            changed = (patch.values[first] != patch.values[second]).any(axis=0)[valid]
            positions.append(np.stack([centres[first], centres[second]], axis=1)[..., valid])
            changes.append(changed)
            surprises.append(changed - changed.sum() / max(changed.size, 1))
    return _Neighbours(
        np.concatenate(positions, axis=-1), np.concatenate(changes), np.concatenate(surprises)
    )


def _lattices(guess: Guess, x: Array, y: Array, surprise: Array) -> Iterator[tuple[GeoBox, GeoBox]]:
    """Where the guessed pixels may lie, each with the same lattice moved to break ties.

    The changes leave an edge open by a few metres, so the usual lattices come first.
    """
    hair = 1e-4 * guess.width
    for east, north in TIES:
        for usual in guess.usual:
            yield usual, grids.moved(usual, east * hair, north * hair)
    west, top = _edge(x, guess.width, surprise), _edge(y, guess.height, surprise)
    if west is None or top is None:
        return
    measured = sensors.lattice(guess.crs, guess.width, guess.height, west, top)
    offsets = [math.hypot(*sensors.offset(measured, usual)) for usual in guess.usual]
    if min(offsets, default=math.inf) > WARP_ERROR * guess.width:
        yield measured, measured


def _edge(positions: Array, size: float, surprise: Array) -> float | None:
    """The position of a pixel edge along one axis; None if the changes cannot tell."""
    steps = abs(positions[1] - positions[0])
    step, start = float(steps.max()), float(positions[0, 0])
    if step > 0.9 * size:
        # Nearly every step crosses an edge.
        return None
    # Changes recur with the pixel's size, so their Fourier phase at that period is an edge.
    angles = 2 * np.pi * (positions.mean(axis=0) - start) / size
    phase = np.arctan2(surprise @ np.sin(angles), surprise @ np.cos(angles))
    distance = float(phase) / (2 * np.pi) * size
    ratio = Fraction(size / step).limit_denominator(8)
    along_the_axis = steps.min() < 1e-6 * step
    if along_the_axis and abs(ratio - size / step) < 1e-6:
        # The export's centres fall on the same few places in every pixel. Take the edge to lie
        # midway between two of them, so that an enlargement by a whole factor comes out exact.
        gap = step / ratio.denominator
        distance = (math.floor(distance / gap) + 0.5) * gap
    return start + distance


def _contrast(pixels: GeoBox, x: Array, y: Array, changed: Array) -> float:
    """How much oftener values change across the lattice's edges than within its pixels."""
    t = pixels.affine
    columns, rows = np.floor((x - t.c) / t.a), np.floor((y - t.f) / t.e)
    crosses = (columns[0] != columns[1]) | (rows[0] != rows[1])
    if not 0.03 < crosses.mean() < 0.97:
        return 0.0
    across, within = float(changed[crosses].mean()), float(changed[~crosses].mean())
    if across < LEAST_CHANGE_ACROSS or within > MOST_CHANGE_WITHIN * across:
        return 0.0
    return across - within

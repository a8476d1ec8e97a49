"""Recognise an export that interpolated its pixels along the map's axes, and undo it.

An enlarged row has more values than the row behind it. So only the right kernel, on the right
lattice, can reproduce it, and least squares then gives the original values back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters.kernels import RESAMPLERS, Kernel
from landsharp.rasters.patch import Array, Patch
from landsharp.readers.native import sensors

KERNELS = ("lanczos", "cubic", "bilinear")
"""From the sharpest to the smoothest."""
LEAST_ENLARGEMENT = 1.45
"""Below this, a stretch of the export holds too few values to solve for the pixels behind it."""
LINE = 48
"""How many of the export's pixels are explained at a time."""
MOST_MISFIT = 0.2
"""The right lattice leaves less than this share of the worst lattice's misfit."""


@dataclass(frozen=True)
class Interpolation:
    """The export was made from pixels on `lattice` with `kernel`, which is called `name`."""

    name: str
    kernel: Kernel
    lattice: GeoBox


@dataclass(frozen=True)
class Inverse(Kernel):
    """Undoes an enlargement by `kernel`: each pixel is solved for from the export around it."""

    kernel: Kernel
    radius: int = 10
    """In the pixels that are solved for."""

    def reach(self, scale: float) -> float:
        return self.radius * scale

    def weights(self, distance: Array, scale: float) -> Array:
        unknowns = self.radius + int(self.kernel.reach(1))
        neighbours = np.arange(-unknowns, unknowns + 1)
        enlarging = _normalised(self.kernel.weights(distance[..., None] / scale - neighbours, 1))
        enlarging[abs(distance) > self.reach(scale)] = 0
        # The outermost neighbours are hardly seen. A slight ridge keeps them from amplifying noise.
        normal = enlarging.swapaxes(-1, -2) @ enlarging + 1e-6 * np.eye(len(neighbours))
        return np.linalg.solve(normal, enlarging.swapaxes(-1, -2))[..., unknowns, :]


def find_interpolation(
    sample: Sequence[Patch], size: float, usual: GeoBox | None
) -> Interpolation | None:
    """How the sample was enlarged from pixels of `size`; None if by none of `KERNELS`.

    The lattices that are tried are `usual` and those in steps of half the export's pixel.
    """
    export = sample[0].grid
    t = export.affine
    if size < LEAST_ENLARGEMENT * max(t.a, -t.e):
        return None
    patch = max(sample, key=lambda patch: int(patch.valid.sum()))
    east, north = sensors.offset(patch.grid, usual) if usual else (0.0, 0.0)
    rows, columns = patch.values[0], patch.values[0].T
    fits = []
    for name in KERNELS:
        across = _best_edge(rows, RESAMPLERS[name], size / t.a, east / t.a)
        down = _best_edge(columns, RESAMPLERS[name], size / -t.e, north / t.e)
        if across and down:
            corner = patch.grid.affine @ (across[0], down[0])
            lattice = sensors.lattice(export.crs, size, size, *corner)
            fits.append((across[1] + down[1], Interpolation(name, RESAMPLERS[name], lattice)))
    if not fits:
        return None
    # At twice the resolution, cubic of one image is exactly bilinear of a sharper one. Undoing
    # the sharper kernel is then the safe choice, since it never adds contrast that was not there.
    least = min(misfit for misfit, _ in fits)
    equals = [found for misfit, found in fits if misfit <= 1.5 * least + 1e-7]
    name = " or ".join(sorted(found.name for found in equals))
    return replace(equals[0], name=name)


def _best_edge(
    lines: Array, kernel: Kernel, ratio: float, usual: float
) -> tuple[float, float] | None:
    """Where an original pixel starts along `lines`, in the export's pixels, and the misfit."""
    start = max(lines.shape[1] - LINE, 0) // 2
    lines = lines[:, start : start + LINE].astype(float)
    lines = lines[np.isfinite(lines).all(axis=1) & (np.ptp(lines, axis=1) > 0)]
    if len(lines) < 8 or lines.shape[1] < 8 * ratio:
        return None
    edges = [usual, *np.arange(0, ratio - 0.01, 0.5).tolist()]
    misfits = np.array([_misfit(lines, kernel, ratio, edge - start) for edge in edges])
    best = int(np.argmax(misfits <= 1.2 * misfits.min()))
    if misfits[best] >= MOST_MISFIT * misfits.max():
        return None
    return edges[best], float(misfits[best])


def _misfit(lines: Array, kernel: Kernel, ratio: float, edge: float) -> float:
    """The typical residual when each of `lines` is fitted as an interpolation of coarser pixels."""
    places = (np.arange(lines.shape[1]) + 0.5 - edge) / ratio - 0.5
    originals = np.arange(np.floor(places[0]) - 3, np.ceil(places[-1]) + 4)
    enlarging = _normalised(kernel.weights(places[:, None] - originals, 1))
    solved = np.linalg.lstsq(enlarging, lines.T, rcond=1e-6)[0]
    misfits = np.sqrt(np.mean((enlarging @ solved - lines.T) ** 2, axis=0))
    # Along the edge of the data, GDAL falls back on another kernel.
    return float(np.median(misfits))


def _normalised(weights: Array) -> Array:
    total = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(abs(total) > 0.5, total, 1)

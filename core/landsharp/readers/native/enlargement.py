"""Tell how bands that share a grid were enlarged, and how to take them back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids, sampling
from landsharp.rasters.kernels import Kernel, Nearest
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster, Stack
from landsharp.rasters.warping import regrid
from landsharp.readers.native import sensors
from landsharp.readers.native.interpolation import Inverse, find_interpolation
from landsharp.readers.native.repeats import Guess, find_repeats
from landsharp.scene import Mission

BLOCK, BLOCKS, MOST_TRIED = 72, 3, 24
AUSTRALIAN_METRES = 25
"""Landsat products that were processed in Australia have pixels of this size, and not 30 m."""


@dataclass(frozen=True)
class Recovery:
    """Takes a band of an export back to `grid`, with `kernel`."""

    grid: GeoBox
    kernel: Kernel
    how: str = ""
    """The name of the kernel that made the export, if it is known."""

    @staticmethod
    def onto(lattice: GeoBox, export: GeoBox, kernel: Kernel, how: str = "") -> "Recovery":
        """The recovery onto the part of `lattice` that `export` covers."""
        return Recovery(sensors.over(lattice, export), kernel, how)

    def __call__(self, band: Raster) -> Raster:
        return regrid(band, self.grid, kernel=self.kernel)

    def mask(self, cloud: Raster) -> Raster:
        """The same for a mask, whose values must not be mixed."""
        return regrid(cloud, self.grid, kernel=Nearest())


@dataclass(frozen=True)
class UndoNearest(Nearest):
    """Nearest neighbour whose ties go west and north, and so undo GDAL's."""

    def weights(self, distance: Array, scale: float) -> Array:
        return super().weights(-distance, scale)


def may_be_enlarged(grid: GeoBox, metres: float) -> bool:
    """Whether the pixels are smaller than the sensor's, in either direction. Reads nothing."""
    return min(grids.ground_steps(grid)) < 0.97 * metres


def find_recovery(
    bands: Sequence[Raster], mission: Mission, metres: float, usual: GeoBox | None = None
) -> Recovery | None:
    """How to undo the enlargement of `bands` from pixels of about `metres`; None if none shows.

    `usual` is the lattice to expect, where other bands of the scene have given it away.
    """
    export, sample = bands[0].grid, _sample(Stack(bands[:3]))
    if not sample:
        return None
    if usual:
        guesses: Iterable[Guess] = [Guess(usual.crs, usual.affine.a, -usual.affine.e, (usual,))]
    else:
        guesses = _guesses(export, mission, metres)
    if lattice := find_repeats(sample, guesses):
        return Recovery.onto(lattice, export, Nearest(), "nearest")
    usual = usual or sensors.product_lattice(mission, metres, export.crs)
    if not grids.is_true_to_scale(export) or (usual and usual.crs != export.crs):
        return None
    if found := find_interpolation(sample, grids.pixel_size(usual) if usual else metres, usual):
        return Recovery.onto(found.lattice, export, Inverse(found.kernel), found.name)
    return None


def _sample(bands: Raster) -> list[Patch]:
    """A few blocks with much to see: neither nodata nor the flat values of fill or saturation."""
    seen: list[tuple[int, Patch]] = []
    for block in islice(sampling.spread(bands.grid, BLOCK), MOST_TRIED):
        patch = bands.read(block)
        changes = int((abs(np.diff(patch.values)) > 0).any(axis=0).sum())
        if changes:
            seen.append((changes, patch))
        if sum(count > 0.1 * BLOCK**2 for count, _ in seen) == BLOCKS:
            break
    seen.sort(key=lambda entry: -entry[0])
    return [patch for _, patch in seen[:BLOCKS]]


def _guesses(export: GeoBox, mission: Mission, metres: float) -> Iterator[Guess]:
    """First the export's own CRS, and then those in which the product may have been made."""
    width, height = export.affine.a, -export.affine.e
    across, down = grids.ground_steps(export)
    if grids.is_true_to_scale(export):
        yield _guess_in(export.crs, mission, metres)
        if mission == "landsat":
            yield Guess(export.crs, AUSTRALIAN_METRES, AUSTRALIAN_METRES)
    # An export may itself have been enlarged, or its pixels stretched a little by a crop.
    for times in range(2, 7):
        if 0.6 < times * down / metres < 1.3:
            yield Guess(export.crs, times * width, times * height)
    for crs in sensors.product_systems(mission, export):
        if crs != export.crs:
            yield _guess_in(crs, mission, metres)
    if not grids.is_true_to_scale(export):
        yield Guess(export.crs, metres * width / across, metres * height / down)


def _guess_in(crs: CRS | None, mission: Mission, metres: float) -> Guess:
    """The agency's lattice, and else the one of data cubes, with edges on multiples of the size."""
    agency = sensors.product_lattice(mission, metres, crs)
    cube = sensors.lattice(crs, metres, metres, 0, 0)
    return Guess(crs, metres, metres, (agency, cube) if agency else (cube,))

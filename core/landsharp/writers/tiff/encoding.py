"""What a worker does with a computed tile: make it ready for each of the files."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.patch import Array, Patch
from landsharp.writers.tiff import blocks, overviews
from landsharp.writers.tiff.blocks import BLOCK, EncodedBlocks
from landsharp.writers.tiff.statistics import Statistics

SCALE, OFFSET = 2.75e-5, -0.2
"""Reflectance = uint16 × SCALE + OFFSET, and 0 is nodata, as in Landsat's Level-2 products."""


@dataclass(frozen=True)
class Output:
    """A file, which takes the next `bands` of every tile."""

    path: Path
    bands: tuple[str, ...]
    dtype: str
    compress: str
    overviews: tuple[int, ...]
    """How many times smaller than the image each is."""

    @property
    def nodata(self) -> float | None:
        """The stored value of an invalid pixel. A uint8 file holds classes, which all are valid."""
        return {"uint16": 0, "uint8": None}.get(self.dtype, np.nan)


@dataclass(frozen=True)
class Part:
    """One file's share of a tile."""

    image: EncodedBlocks
    overviews: list[Array]
    """Sums, which lack the share of the neighbouring tiles."""
    statistics: list[Statistics]
    """For each band."""


@dataclass(frozen=True)
class Counts:
    """What the user is told once all tiles are written. Those of two tiles add up with `+`."""

    clipped: int = 0
    valid: int = 0
    without_sentinel2: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.clipped + other.clipped,
            self.valid + other.valid,
            self.without_sentinel2 + other.without_sentinel2,
        )


@dataclass(frozen=True)
class EncodedTile:
    """A window of the result, with one `Part` for each output."""

    window: GeoBox
    parts: list[Part]
    counts: Counts


@dataclass(frozen=True)
class Encoder:
    """Turns a patch into an `EncodedTile`. It travels to cluster workers."""

    grid: GeoBox
    outputs: tuple[Output, ...]
    ends_in_reliance: bool
    """Whether a patch's last band is the reliance on Sentinel-2, whose zeros are counted."""

    def __call__(self, patch: Patch) -> EncodedTile:
        parts, counts, first = [], Counts(), 0
        for output in self.outputs:
            stored, clipped = _stored(patch.values[first : first + len(output.bands)], output)
            first += len(output.bands)
            counts += Counts(clipped=clipped)
            parts.append(self._part(stored, patch.grid, output))
        if self.ends_in_reliance:
            reliance = patch.values[-1]
            counts += Counts(
                valid=int(np.count_nonzero(reliance >= 0)),
                without_sentinel2=int(np.count_nonzero(reliance == 0)),
            )
        return EncodedTile(patch.grid, parts, counts)

    def _part(self, stored: Array, window: GeoBox, output: Output) -> Part:
        return Part(
            blocks.pack(_as_stored(stored, output), output.compress),
            overviews.sums_of(stored, output.nodata or 0, self.grid, window, output.overviews),
            [Statistics.of(band.reshape(-1, BLOCK)) for band in stored],
        )


def encoded_overview(sums: Array, factor: int, output: Output) -> EncodedBlocks:
    """A tile's part of one overview, once its sums are complete."""
    means = overviews.means_of(sums, factor, output.dtype, output.nodata or 0)
    return blocks.pack(means, output.compress)


def _as_stored(level: Array, output: Output) -> Array:
    """Classes stay floats until now, so that the NaN beyond the image is not counted as one."""
    return np.nan_to_num(level).astype(np.uint8) if output.dtype == "uint8" else level


def _stored(values: Array, output: Output) -> tuple[Array, int]:
    """`values` as blocks of (band, row, column, y, x), and how many did not fit the number type."""
    bands, height, width = values.shape
    rows, columns = math.ceil(height / BLOCK), math.ceil(width / BLOCK)
    if height % BLOCK or width % BLOCK:
        missing = ((0, 0), (0, rows * BLOCK - height), (0, columns * BLOCK - width))
        values = np.pad(values, missing, constant_values=np.nan)
    if output.dtype == "uint16":
        stored = np.empty((bands, rows, columns, BLOCK, BLOCK), np.uint16)
        return stored, _quantise(values, stored)
    squares = values.reshape(bands, rows, BLOCK, columns, BLOCK).swapaxes(2, 3)
    return np.ascontiguousarray(squares), 0


@compiled
def _quantise(values: Array, out: Array) -> int:
    """Store reflectance in the blocks `out` as uint16, and count the values that did not fit."""
    clipped = 0
    for band in range(len(values)):
        for y in range(values.shape[1]):
            # This copies nothing if the row is in one piece, and lets the loop vectorise.
            line = np.ascontiguousarray(values[band, y])
            for column in range(out.shape[2]):
                target = out[band, y // BLOCK, column, y % BLOCK]
                clipped += _quantise_line(line[column * BLOCK :], target)
    return clipped


@inner_loop
def _quantise_line(line: Array, out: Array) -> int:
    # The half makes the conversion, which cuts off the fraction, round to the nearest.
    gain, zero = np.float32(1 / SCALE), np.float32(0.5 - OFFSET / SCALE)
    low, high = np.float32(1), np.float32(65534.5)  # 65535 means saturation to other readers.
    clipped = np.int32(0)
    for x in range(len(out)):
        stored = line[x] * gain + zero
        # numba would widen the count to 64 bits, and a vector would hold half as many.
        clipped = np.int32(clipped + ((stored < low) | (stored > high)))
        bounded = stored if stored > low else low
        bounded = bounded if bounded < high else high
        out[x] = np.int32(np.float32(0) if np.isnan(stored) else bounded)
    return int(clipped)

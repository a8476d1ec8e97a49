"""Compress a TIFF's blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from isal import isal_zlib

from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array

BLOCK = 512
"""The side of the image's blocks. An overview's cover the same ground: 256, 128 and so on."""
LEVEL = 1
"""Of compression. Higher ones take several times as long, to save a few percent."""


@dataclass(frozen=True)
class EncodedBlocks:
    """Bytes for the file. `starts` and `lengths` find each block, by (band, row, column)."""

    content: Array
    starts: Array
    lengths: Array


def pack(squares: Array, compress: str) -> EncodedBlocks:
    """Blocks as (band, row, column, y, x), one after another."""
    shape = squares.shape[:3]
    if compress == "none":
        content = squares.astype(squares.dtype.newbyteorder("<"), copy=False).ravel()
        lengths = np.full(shape, squares[0, 0, 0].nbytes)
    else:
        compressor = _compressor(compress)
        packed = [compressor(_predicted(squares[block])) for block in np.ndindex(shape)]
        content = np.frombuffer(b"".join(packed), np.uint8)
        lengths = np.reshape([len(block) for block in packed], shape)
    return EncodedBlocks(content.view(np.uint8), lengths.cumsum().reshape(shape) - lengths, lengths)


def predictor(dtype: str) -> int:
    """TIFF's number for what `_predicted` does to pixels of this type."""
    return 2 if dtype == "uint16" else 3


def _compressor(compress: str) -> Callable[[Array], bytes]:
    if compress == "zstd":
        from numcodecs import Zstd

        return Zstd(LEVEL).encode
    # ISA-L deflates three times as fast as GDAL's libdeflate, to files under 2% larger.
    return lambda block: isal_zlib.compress(block.data, LEVEL)


def _predicted(block: Array) -> Array:
    """Each value less its left neighbour, which leaves small numbers that compress well."""
    if block.dtype == np.uint16:
        return np.diff(block, prepend=np.uint16(0)).astype("<u2", copy=False)
    out = np.empty((len(block), block[0].nbytes), np.uint8)
    _byte_differences(block.view(np.uint32), out)
    return out


@compiled
def _byte_differences(bits: Array, out: Array) -> None:
    """TIFF's predictor for floats works on bytes: a row's highest ones, then the next, and on."""
    height, width = bits.shape
    ordered = np.zeros(1 + 4 * width, np.uint8)  # The first byte's neighbour is 0.
    for y in range(height):
        row, line = bits[y], out[y]
        for byte in range(4):
            target, shift = ordered[1 + byte * width :], np.uint32(24 - 8 * byte)
            for x in range(width):
                target[x] = row[x] >> shift
        for x in range(4 * width):
            line[x] = ordered[x + 1] - ordered[x]

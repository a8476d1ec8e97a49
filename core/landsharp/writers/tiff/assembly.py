"""Join encoded tiles into one GeoTIFF, with its overviews, statistics and tags."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np
from odc.geo.geobox import GeoBox
from rasterio.enums import ColorInterp
from rasterio.io import MemoryFile

from landsharp.parallel import thread_count
from landsharp.rasters import grids
from landsharp.writers.tiff import blocks, directories
from landsharp.writers.tiff.blocks import EncodedBlocks
from landsharp.writers.tiff.directories import Field
from landsharp.writers.tiff.encoding import (
    OFFSET,
    SCALE,
    Counts,
    EncodedTile,
    Output,
    Part,
    encoded_overview,
)
from landsharp.writers.tiff.overviews import Seams
from landsharp.writers.tiff.statistics import Statistics

LARGEST_PLAIN_TIFF = 4_000_000_000
"""Bytes of pixels. A larger file needs BigTIFF's positions of 64 bits, which fewer tools read."""
_COLOURS = {"blue": ColorInterp.blue, "green": ColorInterp.green, "red": ColorInterp.red}
_LAYOUT: dict[str, object] = {
    "driver": "GTiff",
    "tiled": True,
    "blockxsize": blocks.BLOCK,
    "blockysize": blocks.BLOCK,
    "interleave": "band",
    "photometric": "minisblack",
    "bigtiff": "yes",
    "endianness": "little",
    "sparse_ok": True,
}


class TiffAssembly:
    """Fills an empty `file`. Call `add` for every tile, and then `finish`.

    With overviews, a tile must come after those above and to the left of it. Without, any order
    will do. The `pool` compresses the overviews.
    """

    def __init__(self, file: BinaryIO, grid: GeoBox, output: Output, pool: Executor) -> None:
        self.file, self.grid, self.output, self.pool = file, grid, output, pool
        self.seams = Seams(grid)
        self.waiting: deque[tuple[GeoBox, int, Future[EncodedBlocks]]] = deque()
        self.factors = [1, *output.overviews]
        self.statistics = [Statistics() for _ in output.bands]
        # Where each block lies, by (level, band, row, column). All levels have as many blocks.
        rows, columns = (math.ceil(side / blocks.BLOCK) for side in grid.shape)
        self.starts = np.zeros((len(self.factors), len(output.bands), rows, columns), np.int64)
        self.lengths = np.zeros_like(self.starts)
        file.write(bytes(directories.HEADER_BYTES))

    def add(self, window: GeoBox, part: Part) -> None:
        """Append one tile, which starts at the corner of a block."""
        self._append(window, 0, part.image)
        self.statistics = [a + b for a, b in zip(self.statistics, part.statistics, strict=True)]
        if part.overviews:
            self.seams.complete(window, part.overviews)
        for level, sums in enumerate(part.overviews, 1):
            job = self.pool.submit(encoded_overview, sums, self.factors[level], self.output)
            self.waiting.append((window, level, job))
        self._append_overviews(leaving=_overview_threads() * len(part.overviews))

    def _append_overviews(self, leaving: int) -> None:
        while len(self.waiting) > leaving:
            window, level, job = self.waiting.popleft()
            self._append(window, level, job.result())

    def _append(self, window: GeoBox, level: int, encoded: EncodedBlocks) -> None:
        top, left = (pixel // blocks.BLOCK for pixel in grids.position(self.grid, window))
        _, rows, columns = encoded.starts.shape
        place = np.s_[level, :, top : top + rows, left : left + columns]
        self.starts[place] = self.file.tell() + encoded.starts
        self.lengths[place] = encoded.lengths
        self.file.write(encoded.content.data)

    def finish(self, tags: Mapping[str, str]) -> None:
        """Append the directories, which say what the pixels are and where they lie."""
        self._append_overviews(leaving=0)
        image = self._described(tags)
        chain = [image, *(self._overview(image, factor) for factor in self.factors[1:])]
        for directory, starts, lengths in zip(chain, self.starts, self.lengths, strict=True):
            directory[directories.BLOCK_STARTS] = Field.of(starts)
            directory[directories.BLOCK_LENGTHS] = Field.of(lengths)
        directories.write_directories(self.file, chain, big=self.file.tell() > LARGEST_PLAIN_TIFF)

    def _described(self, tags: Mapping[str, str]) -> dict[int, Field]:
        """The image's directory, as GDAL writes it for such a file without any pixels."""
        grid, output, bands = self.grid, self.output, self.output.bands
        settings = _LAYOUT | {"count": len(bands), "height": grid.height, "width": grid.width}
        if output.compress != "none":
            settings |= {"compress": output.compress, "predictor": blocks.predictor(output.dtype)}
        settings |= {"crs": grid.crs.to_wkt() if grid.crs else None, "transform": grid.affine}
        with MemoryFile() as memory:
            with memory.open(**settings, dtype=output.dtype, nodata=output.nodata) as dataset:
                dataset.descriptions = bands
                if set(_COLOURS) <= set(bands):
                    dataset.colorinterp = [_COLOURS.get(n, ColorInterp.undefined) for n in bands]
                if output.dtype == "uint16":
                    dataset.scales, dataset.offsets = (SCALE,) * len(bands), (OFFSET,) * len(bands)
                if "units" in tags and output.dtype != "uint8":
                    dataset.units = (tags["units"],) * len(bands)
                dataset.update_tags(**tags)
                for band, statistics in enumerate(self.statistics, 1):
                    dataset.update_tags(band, **statistics.tags(grid.height * grid.width))
            return directories.first_directory(memory.read())

    def _overview(self, image: directories.Directory, factor: int) -> dict[int, Field]:
        shared = {tag: image[tag] for tag in directories.PIXEL_FORMAT if tag in image}
        return shared | {
            directories.KIND: Field.of(directories.OVERVIEW),
            directories.WIDTH: Field.of(math.ceil(self.grid.width / factor)),
            directories.HEIGHT: Field.of(math.ceil(self.grid.height / factor)),
            directories.BLOCK_WIDTH: Field.of(blocks.BLOCK // factor),
            directories.BLOCK_HEIGHT: Field.of(blocks.BLOCK // factor),
        }


def _overview_threads() -> int:
    """Overviews have a third as many pixels as the image."""
    return math.ceil(thread_count() / 3)


def assemble(
    grid: GeoBox,
    outputs: Sequence[Output],
    paths: Sequence[Path],
    tiles: Iterable[EncodedTile],
    tags: Callable[[Counts], Mapping[str, str]],
) -> Counts:
    """Write each output at its path. `tags` is asked last, when the tiles have been counted."""
    counts = Counts()
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(_overview_threads()))
        tiffs = [
            TiffAssembly(stack.enter_context(path.open("wb")), grid, output, pool)
            for path, output in zip(paths, outputs, strict=True)
        ]
        for tile in tiles:
            for tiff, part in zip(tiffs, tile.parts, strict=True):
                tiff.add(tile.window, part)
            counts += tile.counts
        for tiff in tiffs:
            tiff.finish(tags(counts))
    return counts

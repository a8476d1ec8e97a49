"""The layers of a catalogue's raster, whose header and blocks go through the disk cache.

A series reads a date several times: to screen it, to register it and to sharpen its neighbours.
A later run reads it again. The cache's unit is the file's own block, the least that can be
fetched, so any window that was seen before costs no request.
"""

import json
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.memo import Memo
from landsharp.rasters.patch import Array
from landsharp.readers.storage import disk_cache, gdal_files, remote
from landsharp.readers.storage.catalogue_files import CatalogueFile
from landsharp.readers.storage.files import File
from landsharp.readers.storage.handles import opened
from landsharp.readers.storage.layers import Gain, Layer, crs_in
from landsharp.readers.storage.staging import Vetted

FEWEST_ROWS = 128
"""A file in strips has blocks of a row or two, and a request for each would take too long."""

# Neighbouring windows share blocks, which are slow to inflate again from the disk.
_recent: Memo[Array] = Memo(64 * 2**20, size=lambda block: block.nbytes)


def cached_layers(file: CatalogueFile) -> list[Layer]:
    """The bands of a raster. Nothing is fetched if its header is in the cache."""
    header = disk_cache.cached(file.cache_key, lambda: file.fetch(_open)[0].encode()).decode()
    bands = json.loads(header)
    if not bands[0]["crs"]:
        # GDAL drops tags whose request failed, so the next run should ask again.
        disk_cache.forget(file.cache_key)
    return [_layer(file, header, index, band) for index, band in enumerate(bands)]


def _open(file: File) -> tuple[str, list[Layer]]:
    """The raster's header as JSON, and the layers that read it from the server."""
    raster = Vetted(file, "")

    def block_shapes() -> list[tuple[int, int]]:
        with opened(raster) as dataset:
            return list(dataset.block_shapes)

    layers = gdal_files.layers_of(raster)
    bands = [
        {
            "shape": tuple(layer.grid.shape),
            "block": (rows * -(-FEWEST_ROWS // rows), columns),
            "transform": layer.grid.affine[:6],
            "crs": layer.grid.crs and str(layer.grid.crs),
            "dtype": layer.dtype.str,
            "nodata": layer.nodata,
            "gain": layer.gain,
            "description": layer.description,
            "colour": layer.colour,
            "tags": dict(layer.tags),
            "has_mask": layer.validity is not None,
        }
        for layer, (rows, columns) in zip(layers, remote.with_retries(block_shapes), strict=True)
    ]
    return json.dumps(bands), layers


def _layer(file: CatalogueFile, header: str, index: int, band: dict[str, Any]) -> Layer:
    def reader(dtype: str, is_mask: bool) -> _BlockReader:
        shapes = tuple(band["shape"]), tuple(band["block"])
        return _BlockReader(file, header, index, *shapes, np.dtype(dtype), is_mask)

    crs = crs_in(band["crs"], file) if band["crs"] else None
    return Layer(
        label=str(file),
        reader=reader(band["dtype"], False),
        grid=GeoBox(tuple(band["shape"]), Affine(*band["transform"]), crs),
        dtype=np.dtype(band["dtype"]),
        nodata=band["nodata"],
        gain=Gain(*band["gain"]) if band["gain"] else None,
        description=band["description"],
        colour=band["colour"],
        tags=band["tags"],
        validity=reader("bool", True) if band["has_mask"] else None,
        files=(file,),
        slow=True,
    )


@dataclass(frozen=True)
class _BlockReader:
    file: CatalogueFile
    header: str
    index: int
    shape: tuple[int, ...]
    block: tuple[int, ...]
    dtype: np.dtype[Any]
    is_mask: bool

    def __call__(self, rows: slice, columns: slice) -> Array:
        if rows.step is not None:
            # This comes from the file's overviews, and not from its blocks.
            return self._part(rows, columns).copy()
        values = np.empty((rows.stop - rows.start, columns.stop - columns.start), self.dtype)
        # From right to left, or GDAL would take this for a whole read and fetch ever more ahead.
        for down, across in product(self._blocks(rows, 0), self._blocks(columns, 1)[::-1]):
            there = _shared(rows, down), _shared(columns, across)
            here = _shared(down, rows), _shared(across, columns)
            values[here] = self._part(down, across)[there]
        return values

    def _blocks(self, span: slice, axis: int) -> list[slice]:
        size, end = self.block[axis], self.shape[axis]
        starts = range(span.start // size * size, span.stop, size)
        return [slice(start, min(start + size, end)) for start in starts]

    def _part(self, rows: slice, columns: slice) -> Array:
        place = [(span.start, span.stop, span.step) for span in (rows, columns)]
        key = f"{self.file.cache_key} {self.header} {self.index} {self.is_mask} {place}"
        height = (rows.stop - rows.start) // (rows.step or 1)

        # High bytes are stored apart from low ones, which compresses much better.
        def fetch() -> bytes:
            values = self.file.fetch(lambda file: self._from_server(file, rows, columns))
            return values.reshape(-1, 1).view(np.uint8).T.tobytes()

        def load() -> Array:
            planes = np.frombuffer(disk_cache.cached(key, fetch), np.uint8)
            interleaved = np.stack(list(planes.reshape(self.dtype.itemsize, -1)), axis=1)
            return interleaved.view(self.dtype).reshape(height, -1)

        return _recent.get((disk_cache.folder(), key), load)

    def _from_server(self, file: File, rows: slice, columns: slice) -> Array:
        header, layers = _open(file)
        if header != self.header:
            disk_cache.forget(self.file.cache_key)
            raise LandsharpError(f"{file} changed after it was first read. Run again.")
        layer = layers[self.index]
        read = layer.validity if self.is_mask and layer.validity else layer.reader
        return np.ascontiguousarray(read(rows, columns), self.dtype)


def _shared(span: slice, frame: slice) -> slice:
    """The part of `span` that lies in `frame`, counted from the start of `frame`."""
    return slice(max(span.start - frame.start, 0), min(span.stop, frame.stop) - frame.start)

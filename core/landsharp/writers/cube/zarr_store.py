"""A cube as Zarr.

It is Zarr format 2, which every GDAL since 3.4 reads. With "/" between chunk indices, the chunks
of one variable and day are one folder, such as `red/7`. So days are put in order by linking
folders, and no stored pixel is written twice.
"""

import datetime
import shutil
import uuid
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr
from isal import isal_zlib
from numcodecs.compat import ensure_contiguous_ndarray
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.writers.cube import folders, layout
from landsharp.writers.cube.record import Record, cannot_continue
from landsharp.writers.cube.store import Store, Tiles, TileWriter


class _QuickZlib(numcodecs.Zlib):
    """Writes what any reader takes for plain zlib, many times faster, through ISA-L."""

    def encode(self, buf: Any) -> bytes:
        return isal_zlib.compress(ensure_contiguous_ndarray(buf).data, self.level)


COMPRESSOR = _QuickZlib(level=1)


class ZarrStore(Store):
    """A folder whose name ends in `.zarr`."""

    def read_record(self) -> Record | None:
        if not self.holds_something():
            return None
        try:
            group = zarr.open_group(self.path, mode="r", use_consolidated=False)
            stored = group.attrs[layout.RECORD_ATTRIBUTE]
        except (KeyError, ValueError, OSError) as error:
            self.check_replaceable()
            raise cannot_continue(self.path, "is not a cube that Landsharp wrote") from error
        record = Record.parse(str(stored), self.path)
        if not self._agrees_with(record, group):
            raise cannot_continue(self.path, "was changed by another program")
        return record

    def _agrees_with(self, record: Record, group: Any) -> bool:
        arrays = {entry.name for entry in self.path.iterdir() if entry.is_dir()}
        if arrays != layout.variables(record):
            return False
        try:
            return group["time"][:].tolist() == layout.day_numbers(record.dates) and all(
                _is_as_created(group[name], record, dtype)
                for name, dtype in layout.layers(record).items()
            )
        except (KeyError, ValueError):
            return False

    def check_replaceable(self) -> None:
        markers = (".zgroup", "zarr.json")
        if self.holds_something() and not any((self.path / name).exists() for name in markers):
            raise LandsharpError(f"{self.path} exists and is not Zarr. Write to another name.")

    def read(self, record: Record, date: datetime.date, layer: str, window: GeoBox) -> Array:
        array = zarr.open_array(self.path / layer, mode="r", zarr_format=2)
        return np.asarray(array[record.dates.index(date), *grids.slices(record.grid, window)])

    def write_draft(self, record: Record, tiles: Tiles, draft: Path) -> None:
        for patch in tiles:
            _write_chunks(record.grid, layout.layers(record), draft, patch)

    def tile_writer(self, grid: GeoBox, layers: Mapping[str, str]) -> TileWriter:
        return partial(_write_chunks, grid, layers)

    def publish(
        self, record: Record, stored: Sequence[datetime.date], drafts: Mapping[datetime.date, Path]
    ) -> None:
        new = self.workshop / "next"
        shutil.rmtree(new, ignore_errors=True)
        # Attributes that the user gave the cube stay with it.
        kept = dict(zarr.open_group(self.path, mode="r").attrs) if stored else {}
        _create_empty(new, record, kept)
        for step, date in enumerate(record.dates):
            origin, old_step = (
                (drafts[date], 0) if date in drafts else (self.path, stored.index(date))
            )
            for name in layout.layers(record):
                # Other Zarr writers leave out the chunks of a day that has no values.
                if (chunks := origin / name / str(old_step)).exists():
                    folders.link_tree(chunks, new / name / str(step))
        for entry in self.path.iterdir() if stored else ():
            # Notes that the user put in the folder stay too. GDAL's statistics would be stale.
            if not (new / entry.name).exists() and not entry.name.endswith(".aux.xml"):
                shutil.copy2(entry, new)
        folders.swap(new, self.path, self.workshop / "previous")

    def recover(self) -> None:
        folders.settle(self.path, self.workshop / "previous")


def _write_chunks(grid: GeoBox, layers: Mapping[str, str], draft: Path, patch: Patch) -> None:
    """Store a patch that begins at a chunk's corner. A draft is chunks alone, with no metadata.

    A worker may be killed in the middle of a chunk, or two may write the same one. So each is
    written beside the folders that join the cube, and then moved into them.
    """
    draft.mkdir(exist_ok=True)
    shape = tuple(min(layout.BLOCK, side) for side in grid.shape)
    unfinished = draft / f"{uuid.uuid4().hex}.part"
    for block in grids.tiles(patch.grid, layout.BLOCK):
        row, column = (start // layout.BLOCK for start in grids.position(grid, block))
        planes = patch.values[:, *grids.slices(patch.grid, block)]
        for (name, dtype), plane in zip(layers.items(), planes, strict=True):
            # A chunk at the edge has the full size too.
            chunk = np.full(shape, 0 if dtype == "uint8" else np.nan, dtype)
            chunk[: block.height, : block.width] = plane
            unfinished.write_bytes(COMPRESSOR.encode(chunk))
            folder = draft / name / "0" / str(row)
            folder.mkdir(parents=True, exist_ok=True)
            unfinished.replace(folder / str(column))


def _is_as_created(array: Any, record: Record, dtype: str) -> bool:
    """Whether a day's chunks from a draft would mean the same in `array`."""
    return bool(
        array.metadata.zarr_format == 2
        and array.metadata.dimension_separator == "/"
        and array.shape == (len(record.days), *record.grid.shape)
        and array.chunks == layout.block_shape(record)
        and array.dtype == dtype
        and array.compressors == (COMPRESSOR,)
        and not array.filters
    )


def _create_empty(path: Path, record: Record, attributes: Mapping[str, Any]) -> None:
    """All of a cube but the chunks of its layers."""
    attributes = {**attributes, **layout.global_attributes(record)}
    zarr.create_group(path, zarr_format=2, attributes=attributes)
    for name, (values, described) in layout.coordinates(record).items():
        _create(path / name, [name], described, shape=values.shape, dtype=values.dtype)[:] = values
    mapping = layout.grid_mapping(record)
    _create(path / layout.GRID_MAPPING, [], mapping, shape=(), dtype="int32")[...] = 0
    for name in layout.layers(record):
        _create_layer(path, record, name)
    zarr.consolidate_metadata(path, zarr_format=2)


def _create_layer(path: Path, record: Record, name: str) -> None:
    attributes = layout.layer_attributes(record, name)
    if record.grid.crs:
        # GDAL finds a Zarr array's CRS here, and not in the CF grid mapping.
        attributes["_CRS"] = {"wkt": record.grid.crs.to_wkt()}
    _create(
        path / name,
        layout.DIMENSIONS,
        attributes,
        shape=(len(record.days), *record.grid.shape),
        dtype=layout.layers(record)[name],
        chunks=layout.block_shape(record),
        # xarray would turn a fill value of `source` into NaN, and its type into float.
        fill_value=None if layout.layers(record)[name] == "uint8" else np.nan,
    )


def _create(
    path: Path,
    dimensions: Sequence[str],
    attributes: Mapping[str, Any],
    fill_value: float | None = None,
    **options: Any,
) -> Any:
    return zarr.create_array(
        path,
        zarr_format=2,
        compressors=COMPRESSOR,
        chunk_key_encoding={"name": "v2", "separator": "/"},
        attributes={**attributes, "_ARRAY_DIMENSIONS": [*dimensions]},
        config={"write_empty_chunks": True},
        fill_value=fill_value,
        **options,
    )

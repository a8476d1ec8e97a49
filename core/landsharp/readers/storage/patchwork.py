"""Layers laid side by side as one, such as the parts of an export."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.readers.storage.layers import Layer


@dataclass(frozen=True)
class _Patchwork:
    """A reader of `parts` on `grid`, later ones on top. With `as_mask`, 1 where any has data."""

    parts: tuple[Layer, ...]
    grid: GeoBox
    as_mask: bool = False

    def __call__(self, rows: slice, columns: slice) -> Array:
        if rows.step is not None:
            # Only the wanted rows are read, not all between them.
            whole = slice(columns.start, columns.stop)
            lines = [self(slice(row, row + 1), whole) for row in range(*rows.indices(rows.stop))]
            return np.concatenate(lines)[:, :: columns.step]
        shape = rows.stop - rows.start, columns.stop - columns.start
        window = grids.window(self.grid, rows.start, columns.start, *shape)
        result = np.zeros(shape, np.uint8 if self.as_mask else self.parts[0].dtype)
        for part in self.parts:
            shared = grids.clip(part.grid, window)
            if not grids.is_empty(shared):
                values = part.stored(shared)
                valid = part.has_data(shared, values)
                result[grids.slices(window, shared)][valid] = 1 if self.as_mask else values[valid]
        return result


def joined(parts: Sequence[Layer]) -> Layer:
    """Layers on one lattice as one layer over all of them."""
    first = parts[0]
    if len(parts) == 1:
        return first
    grid = grids.union([part.grid for part in parts])
    return dataclasses.replace(
        first,
        grid=grid,
        reader=_Patchwork(tuple(parts), grid),
        validity=_Patchwork(tuple(parts), grid, as_mask=True),
        files=tuple(file for part in parts for file in part.files),
        unresampled=None,
    )

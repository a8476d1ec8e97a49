"""A layer as a picture: native pixels, or Datashader's means at the screen's size."""

import base64
import io
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from landsharp.views import Array, Bounds, Flag, MapLayer

LEEWAY = 1.25
"""Up to this many pixels to one of the screen's, the native ones are sent."""

# Datashader's kernels are parallel, and numba's default threading layer aborts on two at once.
_datashader = threading.Lock()


@dataclass(frozen=True, eq=False)
class Picture:
    """(y, x, RGBA) bytes from north to south, and their place on the ground."""

    colours: Array
    bounds: Bounds

    def equals(self, other: "Picture") -> bool:
        return self.bounds == other.bounds and np.array_equal(self.colours, other.colours)


NOTHING = Picture(np.zeros((2, 2, 4), np.uint8), (0, 0, 1, 1))


def picture(layer: MapLayer, screen_pixel: float) -> Picture:
    """`screen_pixel` is in metres on the ground."""
    parts = []
    for patch in [layer.backdrop, *layer.patches] if layer.backdrop else layer.patches:
        west, south, east, north = patch.grid.boundingbox
        if not patch.values.size:
            continue
        factor = screen_pixel * patch.grid.width / (east - west)
        values = aggregated(patch.values, factor) if factor > LEEWAY else patch.values
        colours = flagged(layer.stretch.paint(values), layer.flags)
        parts.append(Picture(colours, (west, south, east, north)))
    if len(parts) > 1:
        return _pasted(parts, screen_pixel)
    return parts[0] if parts else NOTHING


def flagged(colours: Array, flags: Sequence[Flag]) -> Array:
    """`colours` with each flag's own washed over its pixels."""
    for flag in flags:
        sides = zip(colours.shape[:2], flag.pixels.shape, strict=True)
        rows, columns = ((np.arange(drawn) * own) // drawn for drawn, own in sides)
        where = flag.pixels[np.ix_(rows, columns)]
        wash = np.array(list(bytes.fromhex(flag.colour[1:])))
        colours[where, :3] = 0.45 * colours[where, :3] + 0.55 * wash
    return colours


def _pasted(parts: list[Picture], pixel: float) -> Picture:
    """One picture with pixels of that size, in which each part covers those before it."""
    corners = np.array([part.bounds for part in parts])
    (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    height, width = math.ceil((north - south) / pixel), math.ceil((east - west) / pixel)
    colours = np.zeros((height, width, 4), np.uint8)
    x, y = west + (np.arange(width) + 0.5) * pixel, north - (np.arange(height) + 0.5) * pixel
    for part in parts:
        left, bottom, right, top = part.bounds
        rows, columns = part.colours.shape[:2]
        down, across = (top - y) / (top - bottom) * rows, (x - left) / (right - left) * columns
        in_rows, in_columns = (down >= 0) & (down < rows), (across >= 0) & (across < columns)
        taken = np.ix_(down[in_rows].astype(int), across[in_columns].astype(int))
        colours[np.ix_(in_rows, in_columns)] = part.colours[taken]
    bounds = (float(west), float(north - height * pixel), float(west + width * pixel), float(north))
    return Picture(colours, bounds)


def aggregated(values: Array, factor: float) -> Array:
    """The means of (band, y, x) `values` over pixels about `factor` times as wide."""
    import datashader
    import xarray

    _, rows, columns = values.shape
    if min(rows, columns) < 2:
        return values
    height, width = math.ceil(rows / factor), math.ceil(columns / factor)
    centres = {"y": np.arange(rows) + 0.5, "x": np.arange(columns) + 0.5}
    canvas = datashader.Canvas(width, height, (0, columns), (0, rows))
    with _datashader:
        bands = [
            canvas.raster(xarray.DataArray(band, centres), agg="mean", interpolate="nearest").values
            for band in values
        ]
    return np.stack(bands)


def data_url(colours: Array, kind: str = "png") -> str:
    """A small picture as the `src` of an `img`."""
    file = io.BytesIO()
    Image.fromarray(colours).save(file, kind)
    return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"

"""The exact share of each pixel that a polygon covers.

Each edge adds, in every row that it crosses, the signed area between itself and the row's right
end. Over closed rings, only the area inside is left. Font rasterisers work this way.
"""

import math

import numpy as np

from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array

SMALLEST_SHARE = 1e-6
"""Anything less is rounding, as where an outline runs along the pixels' edges."""


@compiled
def covered_pixels(
    edges: Array, spans: Array, boxes: Array, top: int, left: int, width: int
) -> tuple[Array, Array, Array]:
    """How many pixels each polygon covers; and then for all of them, their places and shares.

    `edges` has a row (x0, y0, x1, y1) for each edge, in columns and rows of the grid, with outer
    rings counter-clockwise and holes clockwise. For each polygon, `spans` has its first edge and
    the one after its last, and `boxes` the (left, top, right, bottom) in which to look. A place
    counts along the rows of a window that starts at `top` and `left` and has this `width`.
    """
    counts = np.zeros(len(spans), np.int64)
    places, shares = np.empty(1024, np.int64), np.empty(1024)
    total = 0
    for number in range(len(spans)):
        x, y = boxes[number, 0], boxes[number, 1]
        columns, rows = boxes[number, 2] - x, boxes[number, 3] - y
        steps = np.zeros((rows, columns + 1))
        for k in range(spans[number, 0], spans[number, 1]):
            _add_edge(steps, edges[k, 0] - x, edges[k, 1] - y, edges[k, 2] - x, edges[k, 3] - y)
        if total + rows * columns > len(places):
            more = total + rows * columns
            places = np.concatenate((places, np.empty(more, np.int64)))
            shares = np.concatenate((shares, np.empty(more)))
        for row in range(rows):
            share = 0.0
            for column in range(columns):
                share += steps[row, column]
                if share > SMALLEST_SHARE:
                    places[total] = (y + row - top) * width + x + column - left
                    shares[total] = share
                    counts[number] += 1
                    total += 1
    return counts, places[:total], shares[:total]


@compiled
def _add_edge(steps: Array, x0: float, y0: float, x1: float, y1: float) -> None:
    """Add to `steps` how the edge changes the share from each pixel to the next on its right."""
    if y0 == y1:
        return
    rows, columns = steps.shape[0], steps.shape[1] - 1
    sign, slope = (1.0 if y1 < y0 else -1.0), (x1 - x0) / (y1 - y0)
    low, high = max(min(y0, y1), 0.0), min(max(y0, y1), rows)
    for row in range(math.floor(low), math.ceil(high)):
        start, end = max(low, row), min(high, row + 1)
        one, other = x0 + (start - y0) * slope, x0 + (end - y0) * slope
        west, east = min(one, other), max(one, other)
        before = 0.0
        first = min(max(math.floor(west), 0), columns)
        for column in range(first, min(max(math.floor(east) + 1, 0), columns) + 1):
            # The area right of the edge, in this pixel.
            area = _mean_gap(west, east, column + 1.0) - _mean_gap(west, east, float(column))
            area *= sign * (end - start)
            steps[row, column] += area - before
            before = area


@compiled
def _mean_gap(west: float, east: float, line: float) -> float:
    """The mean of max(`line` − x, 0) for x from `west` to `east`."""
    if line <= west:
        return 0.0
    if line >= east:
        return line - (west + east) / 2
    return (line - west) ** 2 / (2 * (east - west))

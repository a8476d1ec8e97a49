"""The compiled loops that fill the 10 m network's input channels.

The images that they read cover a whole tile. What they write covers only a window of the tile,
whose first Landsat pixel is at row `top` and column `left`.
"""

import numpy as np

from landsharp.methods.adaptive.designs import AT_10_M
from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array

RATIO = AT_10_M.ratio
"""That network works on 3 × 3 *subpixels* of 10 m in each 30 m Landsat pixel."""
SUBPIXELS = RATIO * RATIO


@compiled
def mean_product(
    first: Array, second: Array, taps: tuple[np.float32, ...], top: int, left: int, out: Array
) -> None:
    """The weighted mean of `first` × `second` around each pixel. The edges are repeated."""
    height, width = first.shape
    reach = len(taps) // 2
    # Each row is filtered along its length first. The filter down the columns needs only the last
    # few of those rows, so row y is kept in `products[y % len(taps)]`.
    products = np.empty((len(taps), out.shape[1]), np.float32)
    padded = np.empty(width + 2 * reach, np.float32)
    inside, needed = padded[reach:], padded[left:]
    for y in range(len(out) + 2 * reach):
        row = min(max(top + y - reach, 0), height - 1)
        for x in range(width):
            inside[x] = first[row, x] * second[row, x]
        for x in range(reach):
            padded[x], inside[width + x] = inside[0], inside[width - 1]
        for x in range(out.shape[1]):
            total = np.float32(0)
            for k in range(len(taps)):
                total += taps[k] * needed[x + k]
            products[y % len(taps), x] = total
        if y >= 2 * reach:
            for x in range(out.shape[1]):
                total = np.float32(0)
                for k in range(len(taps)):
                    total += taps[k] * products[(y + 1 + k) % len(taps), x]
                out[y - 2 * reach, x] = total


@compiled
def mean_square(image: Array, out: Array) -> None:
    """The mean square of a fine `image` in each Landsat pixel of the tile. NaN counts as 0."""
    height, width = out.shape
    squares = np.empty(RATIO * width, np.float32)
    for y in range(height):
        for x in range(RATIO * width):
            total = np.float32(0)
            for row in range(RATIO):
                value = image[RATIO * y + row, x]
                total += np.float32(0) if np.isnan(value) else value * value
            squares[x] = total
        for x in range(width):
            total = squares[RATIO * x] + squares[RATIO * x + 1] + squares[RATIO * x + 2]
            out[y, x] = total * np.float32(1 / SUBPIXELS)


@compiled
def put_subpixels(
    image: Array, top: int, left: int, weights: Array, add: bool, first_channel: int, out: Array
) -> None:
    """Write each Landsat pixel's nine subpixels, times its weight, to nine channels of `out`.

    With `add`, they are added to what the channels hold. NaN counts as 0.
    """
    height, width = weights.shape
    weighted = np.empty((RATIO, width), np.float32)
    for y in range(height):
        for row in range(RATIO):
            source = image[RATIO * (top + y) + row, RATIO * left :]
            for x in range(width):
                for column in range(RATIO):
                    value = source[RATIO * x + column]
                    weighted[column, x] = (
                        np.float32(0) if np.isnan(value) else value * weights[y, x]
                    )
            for column in range(RATIO):
                target = out[y, first_channel + RATIO * row + column]
                for x in range(width):
                    target[x] = target[x] + weighted[column, x] if add else weighted[column, x]


@compiled
def put_channel(
    image: Array, top: int, left: int, weights: Array, factor: float, channel: int, out: Array
) -> None:
    """Fill one channel with `image` × `weights` × `factor`."""
    height, width = weights.shape
    for y in range(height):
        source, target = image[top + y, left:], out[y, channel]
        for x in range(width):
            target[x] = source[x] * weights[y, x] * np.float32(factor)

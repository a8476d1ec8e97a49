"""The network's two kinds of layer, as compiled loops.

A 3 × 3 layer uses Winograd's convolution F(4 × 4, 3 × 3) (Lavin and Gray 2016), which needs a
quarter of the multiplications. It transforms 6 × 6 pixels into 36 terms, mixes the channels of
each term as a 1 × 1 layer would, and transforms the terms back into 4 × 4 pixels. The terms are a
polynomial's values at 0, ±`NEAR_POINT`, ±`FAR_POINT` and infinity.

One vector holds the same pixel of many such squares side by side. For that, a row is stored
*dealt*: as (channel, column within the square, square), so that every fourth pixel lies together.
`plain_network.py` computes the same layers without any of this.
"""

import numpy as np

from landsharp.rasters.compiled import inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import (
    PIXELS,
    Vector,
    larger,
    load,
    repeated,
    rezip,
    store,
    unzip,
)

SQUARE, TERMS = 4, 6
"""The side of a square of results, and the side of the square of pixels that it is made from."""
NEAR_POINT, FAR_POINT = 2 / 3, 3 / 2
"""These give smaller rounding errors than the usual 1 and 2. `_forward` is only right if their
product is 1."""


def transformed(weights: Array) -> Array:
    """Winograd's transform of the weights.

    It turns (output, input, 3, 3) into (term down, term across, output, input).
    """
    points = np.array([0, NEAR_POINT, -NEAR_POINT, FAR_POINT, -FAR_POINT])
    products = (points[:, None] - points + np.eye(5)).prod(axis=1)
    matrix = np.vstack([points[:, None] ** np.arange(3) / products[:, None], [0, 0, 1]])
    terms = np.kron(matrix, matrix) @ weights.reshape(-1, 9).T
    return terms.reshape(TERMS, TERMS, *weights.shape[:2])


def grouped(weights: Array) -> Array:
    """From (..., output, input) to (..., group, input, one of the group's six outputs)."""
    groups = weights.reshape(*weights.shape[:-2], -1, 6, weights.shape[-1])
    return np.ascontiguousarray(groups.swapaxes(-1, -2), np.float32)


@inner_loop
def mix(weights: Array, biases: Array, source: Array, start: int, out: Array, x: int) -> None:
    """A 1 × 1 layer, from the vector of pixels at `source[:, start]` to that at `out[:, x]`."""
    for group in range(len(weights)):
        for member, total in enumerate(_group_sums(weights[group], source, start)):
            store(out, (6 * group + member, x), total + biases[6 * group + member])


@inner_loop
def add_mix(weights: Array, source: Array, x: int, out: Array) -> None:
    """Add a 1 × 1 layer without biases to the vector of pixels at `out[:, x]`."""
    for group in range(len(weights)):
        for member, total in enumerate(_group_sums(weights[group], source, x)):
            store(out, (6 * group + member, x), total + load(out, (6 * group + member, x)))


@inner_loop
def _group_sums(w: Array, source: Array, start: int) -> tuple[Vector, ...]:
    """The outputs of one group of `grouped` weights. Their six running sums stay in registers."""
    a = b = c = d = e = f = repeated(0)
    for k in range(np.uint64(len(source))):
        pixels = load(source, (k, start))
        a, b, c = a + w[k, 0] * pixels, b + w[k, 1] * pixels, c + w[k, 2] * pixels
        d, e, f = d + w[k, 3] * pixels, e + w[k, 4] * pixels, f + w[k, 5] * pixels
    return a, b, c, d, e, f


@inner_loop
def deal_row(row: Array, out: Array) -> None:
    """From (channel, x) to a dealt row."""
    for channel in range(len(row)):
        for square in range(0, row.shape[1] // SQUARE, PIXELS):
            x = SQUARE * square
            even, odd = unzip(load(row, (channel, x)), load(row, (channel, x + PIXELS)))
            x += 2 * PIXELS
            later_even, later_odd = unzip(load(row, (channel, x)), load(row, (channel, x + PIXELS)))
            (first, third), (second, fourth) = unzip(even, later_even), unzip(odd, later_odd)
            for column, pixels in enumerate((first, second, third, fourth)):
                store(out, (channel, column, square), pixels)


@inner_loop
def gather_row(dealt: Array, out: Array) -> None:
    """From a dealt row back to (channel, x)."""
    for channel in range(len(out)):
        row = dealt[channel]
        for square in range(0, out.shape[1] // SQUARE, PIXELS):
            even = rezip(load(row, (0, square)), load(row, (2, square)))
            odd = rezip(load(row, (1, square)), load(row, (3, square)))
            for k, pixels in enumerate(rezip(even[0], odd[0]) + rezip(even[1], odd[1])):
                store(out, (channel, SQUARE * square + k * PIXELS), pixels)


@inner_loop
def residual_layer(
    weights: Array, biases: Array, rows: Array, top: int, width: int, terms: Array, mixed: Array
) -> None:
    """Add a rectified 3 × 3 convolution to the first `width` pixels of four dealt rows, in place.

    `rows` is a ring buffer: row y is `rows[y % len(rows)]`, padded with one spare vector. Six rows
    from `top` on are read. Each result is stored one pixel up and to the left of its centre, where
    it overwrites only what is no longer needed. `terms` and `mixed` are scratch space, as
    (term down, term across, channel, `PIXELS`).
    """
    top %= len(rows)
    for square in range(0, -(-width // SQUARE), PIXELS):
        _into_terms(rows, top, square, terms)
        for i in range(TERMS):
            for j in range(TERMS):
                for group in range(weights.shape[2]):
                    totals = _group_sums(weights[i, j, group], terms[i, j], 0)
                    for member, total in enumerate(totals):
                        store(mixed, (i, j, 6 * group + member, 0), total)
        _add_from_terms(mixed, biases, rows, top, square)


@inner_loop
def _into_terms(rows: Array, top: int, square: int, terms: Array) -> None:
    for channel in range(rows.shape[1]):
        for i in range(TERMS):
            row = rows[_wrapped(top + i, rows), channel]
            own = load(row, (0, square)), load(row, (1, square))
            own_later = load(row, (2, square)), load(row, (3, square))
            of_next_square = load(row, (0, square + 1)), load(row, (1, square + 1))
            for j, term in enumerate(_forward(own + own_later + of_next_square)):
                store(terms, (i, j, channel, 0), term)
        for j in range(TERMS):
            for i, term in enumerate(_forward(_down(terms, j, channel))):
                store(terms, (i, j, channel, 0), term)


@inner_loop
def _add_from_terms(terms: Array, biases: Array, rows: Array, top: int, square: int) -> None:
    for channel in range(len(biases)):
        # A rectified step is never negative, so the even channels subtract it instead.
        sign = 1 if channel % 2 else -1
        for j in range(TERMS):
            for i, pixels in enumerate(_backward(_down(terms, j, channel))):
                store(terms, (i, j, channel, 0), pixels)
        for i in range(SQUARE):
            out = rows[_wrapped(top + i, rows), channel]
            centres = rows[_wrapped(top + i + 1, rows), channel]
            for j, total in enumerate(_backward(_across(terms, i, channel))):
                centre = load(centres, ((j + 1) % SQUARE, square + (j + 1) // SQUARE))
                store(out, (j, square), centre + sign * larger(total + biases[channel], 0))


@inner_loop
def _wrapped(y: int, rows: Array) -> int:
    """`y % len(rows)` for a `y` under twice that length, without the cost of a division."""
    return y if y < len(rows) else y - len(rows)


@inner_loop
def _down(terms: Array, j: int, channel: int) -> tuple[Vector, ...]:
    return (
        load(terms, (0, j, channel, 0)),
        load(terms, (1, j, channel, 0)),
        load(terms, (2, j, channel, 0)),
        load(terms, (3, j, channel, 0)),
        load(terms, (4, j, channel, 0)),
        load(terms, (5, j, channel, 0)),
    )


@inner_loop
def _across(terms: Array, i: int, channel: int) -> tuple[Vector, ...]:
    return (
        load(terms, (i, 0, channel, 0)),
        load(terms, (i, 1, channel, 0)),
        load(terms, (i, 2, channel, 0)),
        load(terms, (i, 3, channel, 0)),
        load(terms, (i, 4, channel, 0)),
        load(terms, (i, 5, channel, 0)),
    )


@inner_loop
def _forward(pixels: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """Transform a line of six pixels into six terms."""
    a, b, c, d, e, f = pixels
    near_even, near_odd = e - FAR_POINT**2 * c, NEAR_POINT * (d - FAR_POINT**2 * b)
    far_even, far_odd = e - NEAR_POINT**2 * c, FAR_POINT * (d - NEAR_POINT**2 * b)
    both = NEAR_POINT**2 + FAR_POINT**2
    return (
        a + e - both * c,
        near_even + near_odd,
        near_even - near_odd,
        far_even + far_odd,
        far_even - far_odd,
        b + f - both * d,
    )


@inner_loop
def _backward(terms: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """Transform a line of six terms back into four pixels."""
    zero, near, minus_near, far, minus_far, infinity = terms
    near_even, near_odd = near + minus_near, near - minus_near
    far_even, far_odd = far + minus_far, far - minus_far
    return (
        zero + near_even + far_even,
        NEAR_POINT * near_odd + FAR_POINT * far_odd,
        NEAR_POINT**2 * near_even + FAR_POINT**2 * far_even,
        infinity + NEAR_POINT**3 * near_odd + FAR_POINT**3 * far_odd,
    )

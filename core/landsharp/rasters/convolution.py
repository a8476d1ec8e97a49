"""The compiled loops behind resampling, filtering and kriging.

Each first lets NaN flow through a vectorised pass, then mends the few results whose own source
pixel is valid: an invalid neighbour takes the value of the next valid pixel towards the centre.
So nodata never spreads, and along a straight edge this is edge replication.
"""

from typing import NamedTuple

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop, inner_sum
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS, load, repeated, store


class Taps(NamedTuple):
    """One period of a banded operator along one axis.

    Output `i` has phase `p = i % period` and reads `offsets[p, :counts[p]] + i // period * step`.
    `centres[p]` are the source pixels under its centre: two where it lies on their edge.
    """

    offsets: Array
    weights: Array
    counts: Array
    centres: Array
    step: int
    first: int
    last: int
    """The least and the greatest offset."""


@inner_loop
def _combine(out: Array, source: Array, starts: Array, weights: Array, count: int) -> None:
    """out[x] = Σ weights[k] · source[starts[k] + x]."""
    width = len(out)
    if width < PIXELS:
        for x in range(width):
            value = np.float32(0)
            for k in range(count):
                value += weights[k] * source[starts[k] + x]
            out[x] = value
        return
    for first in range(0, width, PIXELS):
        x = min(first, width - PIXELS)  # The last vector overlaps the one before it.
        total = repeated(0)
        for k in range(np.uint64(count)):
            total += weights[k] * load(source, (starts[k] + x,))
        store(out, (x,), total)


@inner_sum
def has_nan(line: Array) -> bool:
    total = np.float32(0)
    for x in range(len(line)):
        total += line[x]
    return bool(np.isnan(total))


@inner_loop
def _mended(
    source: Array, start: int, stride: int, length: int, taps: Taps, phase: int, base: int, own: int
) -> float:
    """One output from the line `source[start::stride]`, whose pixel `own` is valid."""
    total = 0.0
    for k in range(taps.counts[phase]):
        index = min(max(base + taps.offsets[phase, k], 0), length - 1)
        while np.isnan(source[start + index * stride]):
            index += 1 if index < own else -1
        total += taps.weights[phase, k] * source[start + index * stride]
    return total


@compiled
def down_columns(values: Array, taps: Taps, out: Array, mend: bool) -> None:
    """Apply `taps` along y."""
    bands, height, width = values.shape
    source, period = values.ravel(), len(taps.counts)
    starts = np.empty(taps.offsets.shape[1], np.int64)
    for band in range(bands):
        origin = band * height * width
        for y in range(out.shape[1]):
            line, phase, base = out[band, y], y % period, y // period * taps.step
            low = max(base + taps.centres[phase, 0], 0)
            high = min(base + taps.centres[phase, 1], height - 1)
            if low > high:
                line[:] = np.nan
                continue
            for k in range(taps.counts[phase]):
                starts[k] = origin + min(max(base + taps.offsets[phase, k], 0), height - 1) * width
            _combine(line, source, starts, taps.weights[phase], taps.counts[phase])
            if not (mend and has_nan(line)):
                continue
            for x in range(width):
                if np.isnan(line[x]):
                    own = low if np.isnan(values[band, high, x]) else high
                    if not np.isnan(values[band, own, x]):
                        line[x] = _mended(source, origin + x, width, height, taps, phase, base, own)


@compiled
def along_rows(values: Array, taps: Taps, out: Array, mend: bool) -> None:
    """Apply `taps` along x. Rows are dealt into `step` lanes so that each phase vectorises."""
    bands, height, width = values.shape
    period, step, columns = len(taps.counts), taps.step, out.shape[2]
    cycles = (columns + period - 1) // period
    first, lane = taps.first, cycles + (taps.last - taps.first) // step + 1
    starts = np.empty(taps.offsets.shape, np.int64)
    for p in range(period):
        for k in range(taps.counts[p]):
            starts[p, k] = dealt_start(taps, taps.offsets[p, k], lane)
    lanes = np.empty(lane * step, np.float32)
    phases = np.empty((period, cycles), np.float32)
    left, right = 0, columns
    while left < right and left // period * step + taps.centres[left % period, 1] < 0:
        left += 1
    while right > left and (
        (right - 1) // period * step + taps.centres[(right - 1) % period, 0] >= width
    ):
        right -= 1
    for band in range(bands):
        for y in range(height):
            row, line = values[band, y], out[band, y]
            deal(row, first, step, lanes)
            if period == 1:
                _combine(line, lanes, starts[0], taps.weights[0], taps.counts[0])
            else:
                for p in range(period):
                    _combine(phases[p], lanes, starts[p], taps.weights[p], taps.counts[p])
                interleave(phases, line)
            if mend and has_nan(line):
                _mend_row(row, taps, line, left, right)
            line[:left] = np.nan
            line[right:] = np.nan


@inner_loop
def _mend_row(row: Array, taps: Taps, line: Array, left: int, right: int) -> None:
    period, width = len(taps.counts), len(row)
    phase, base = left % period, left // period * taps.step
    for x in range(left, right):
        if np.isnan(line[x]):
            own = min(base + taps.centres[phase, 1], width - 1)
            if np.isnan(row[own]):
                own = max(base + taps.centres[phase, 0], 0)
            if not np.isnan(row[own]):
                line[x] = _mended(row, 0, 1, width, taps, phase, base, own)
        phase += 1
        if phase == period:
            phase, base = 0, base + taps.step


@inner_loop
def deal(row: Array, first: int, step: int, lanes: Array) -> None:
    """Lane r gets row[first + r :: step], the row's ends repeated."""
    lane, width = len(lanes) // step, len(row)
    for r in range(step):
        target, start = lanes[r * lane : (r + 1) * lane], first + r
        low = min(max(-(start // step), 0), lane)
        high = min(max((width - 1 - start) // step + 1, low), lane)
        target[:low] = row[0]
        target[high:] = row[width - 1]
        inside, source = target[low:high], row[start + low * step :]
        # Constant strides let the compiler shuffle whole vectors.
        if step == 1:
            for j in range(len(inside)):
                inside[j] = source[j]
        elif step == 2:
            for j in range(len(inside)):
                inside[j] = source[2 * j]
        elif step == 3:
            for j in range(len(inside)):
                inside[j] = source[3 * j]
        else:
            for j in range(len(inside)):
                inside[j] = source[step * j]


@inner_loop
def dealt_start(taps: Taps, offset: int, lane: int) -> int:
    """Where the pixels at `offset` begin, in a row that was dealt into lanes of length `lane`."""
    place = offset - taps.first
    return place % taps.step * lane + place // taps.step


@inner_loop
def interleave(phases: Array, line: Array) -> None:
    """`line[p :: len(phases)]` gets phase p."""
    period = len(phases)
    whole = len(line) // period if period in (2, 3) else 0
    if period == 2:
        for j in range(whole):
            line[2 * j], line[2 * j + 1] = phases[0, j], phases[1, j]
    elif period == 3:
        for j in range(whole):
            line[3 * j], line[3 * j + 1], line[3 * j + 2] = phases[0, j], phases[1, j], phases[2, j]
    for p in range(period):
        for j in range(whole, (len(line) - p + period - 1) // period):
            line[j * period + p] = phases[p, j]


@compiled
def expand(padded: Array, weights: Array, out: Array) -> None:
    """Turn each coarse cell into ratio² fine pixels, each a 2-D filter of its neighbourhood.

    `padded` is (channel, y, x) with a margin of half a window, and `weights` is
    (ratio, ratio, channel, window, window). A cell is invalid if any of its channels is.
    """
    ratio, _, channels, size, _ = weights.shape
    _, rows, columns = padded.shape
    half, width = size // 2, columns - size + 1
    source, flat = padded.ravel(), weights.reshape(ratio, ratio, -1)
    corner = np.array(
        [
            (c * rows + i) * columns + j
            for c in range(channels)
            for i in range(size)
            for j in range(size)
        ]
    )
    phases = np.empty((ratio, width), np.float32)
    around = np.empty((channels, size, size), np.float32)
    for y in range(rows - size + 1):
        starts = corner + y * columns
        for p in range(ratio):
            for q in range(ratio):
                _combine(phases[q], source, starts, flat[p, q], len(starts))
            interleave(phases, out[y * ratio + p])
        if not has_nan(phases[0]):
            continue
        for x in range(width):
            if np.isnan(phases[0, x]) and _is_valid(padded, y + half, x + half):
                _neighbourhood(padded, y + half, x + half, around)
                for p in range(ratio):
                    for q in range(ratio):
                        out[y * ratio + p, x * ratio + q] = _dot(flat[p, q], around.ravel())


@inner_loop
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inner_loop
def _is_valid(cells: Array, y: int, x: int) -> bool:
    total = np.float32(0)
    for channel in range(len(cells)):
        total += cells[channel, y, x]
    return not np.isnan(total)


@inner_loop
def _neighbourhood(cells: Array, y: int, x: int, out: Array) -> None:
    """The cells around (y, x), each invalid one replaced by the nearest valid towards it."""
    half = out.shape[1] // 2
    for i in range(-half, half + 1):
        for j in range(-half, half + 1):
            row, column = i, j
            if not _is_valid(cells, y + i, x + j):
                nearest = 1 << 30
                for a in range(min(i, 0), max(i, 0) + 1):
                    for b in range(min(j, 0), max(j, 0) + 1):
                        distance = (a - i) ** 2 + (b - j) ** 2
                        if distance < nearest and _is_valid(cells, y + a, x + b):
                            nearest, row, column = distance, a, b
            for channel in range(len(cells)):
                out[channel, i + half, j + half] = cells[channel, y + row, x + column]

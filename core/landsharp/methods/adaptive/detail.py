"""Multiply the covariates' fine detail by the local gains.

This is equation (5) of docs/reference/adaptive.md.
"""

import numpy as np

from landsharp.rasters.compiled import compiled, inner_loop
from landsharp.rasters.convolution import Taps, deal, dealt_start, interleave
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors import PIXELS, load, nan_as_zero, repeated, store


@compiled
def weighted_detail(gains: Array, details: Array, rows: Taps, columns: Taps, out: Array) -> None:
    """out[band] = Σ gains[k, band] · details[k]. A NaN detail counts as 0.

    `rows` and `columns` interpolate the coarse gains bilinearly. Their weights repeat every few
    fine pixels, and a pixel's place in that cycle is its *phase*. Each row is first *dealt*: sorted
    by phase, as cards are dealt to players. Then a whole vector of pixels shares its weights.
    """
    covariates, bands, height, _ = gains.shape
    period, step = len(columns.counts), columns.step
    cycles = -(-out.shape[2] // (period * PIXELS)) * PIXELS
    lane = cycles + (columns.last - columns.first) // step + 1
    # A fine row lies between two coarse rows of gains. The even one is kept in slot 0, and the
    # odd one in slot 1; `held` says which rows those are.
    dealt_gains = np.empty((2, bands, covariates, step * lane), np.float32)
    held = np.full(2, -1)
    dealt_details = np.empty((covariates, period * cycles), np.float32)
    phases = np.empty((period, cycles), np.float32)
    for y in range(out.shape[1]):
        top, bottom, down = _between(rows, y)
        top, bottom = min(max(top, 0), height - 1), min(max(bottom, 0), height - 1)
        for row in (top, bottom):
            if held[row % 2] != row:
                held[row % 2] = row
                for k in range(covariates):
                    for band in range(bands):
                        deal(
                            gains[k, band, row], columns.first, step, dealt_gains[row % 2, band, k]
                        )
        for k in range(covariates):
            line = dealt_details[k]
            deal(details[k, y], 0, period, line)
            for x in range(0, len(line), PIXELS):
                store(line, (x,), nan_as_zero(load(line, (x,))))
        for band in range(bands):
            above, below = dealt_gains[top % 2, band], dealt_gains[bottom % 2, band]
            for phase in range(period):
                left, right, across = _between(columns, phase)
                left, right = dealt_start(columns, left, lane), dealt_start(columns, right, lane)
                for x in range(0, cycles, PIXELS):
                    total = repeated(0)
                    for k in range(covariates):
                        upper = (1 - across) * load(above, (k, left + x))
                        upper += across * load(above, (k, right + x))
                        lower = (1 - across) * load(below, (k, left + x))
                        lower += across * load(below, (k, right + x))
                        gain = upper + down * (lower - upper)
                        total += gain * load(dealt_details, (k, phase * cycles + x))
                    store(phases, (phase, x), total)
            interleave(phases, out[band, y])


@inner_loop
def _between(taps: Taps, output: int) -> tuple[int, int, float]:
    """The two source pixels around an output, and the weight of the second."""
    cycle, phase = divmod(output, len(taps.counts))
    first, second = taps.offsets[phase, 0], taps.offsets[phase, taps.counts[phase] - 1]
    return first + cycle * taps.step, second + cycle * taps.step, taps.weights[phase, 1]

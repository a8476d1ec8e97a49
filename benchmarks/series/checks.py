"""Plant one fault in one real scene at a time, and count what the series' checks make of it.

Only scenes of which screening keeps a tenth or more are counted: the others are cloud anyway.
The faults are planted in reflectance, so the readers' own test of the offset has no part in this.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

import landsharp as ls
from landsharp.errors import collect_warnings
from landsharp.series.checks.changes import moved
from landsharp.series.checks.looks import Look, look_at, looks_at
from landsharp.series.checks.offsets import check_offsets
from landsharp.series.checks.positions import check_positions

OUTCOMES = ("Corrected", "Changed wrongly", "Left out", "Kept as it is")
AROUND = 13
"""Each trial has so many scenes, those nearest in time to the faulty one."""


def _with_values(gain: float, added: float) -> Callable[[Look], Look]:
    return lambda look: replace(
        look, cells={name: gain * cells + np.float32(added) for name, cells in look.cells.items()}
    )


FAULTS: dict[str, tuple[str | None, Callable[[Look], Look]]] = {
    "Sentinel-2 0.1 too high": ("sentinel-2", _with_values(1, 0.1)),
    "Sentinel-2 0.1 too low": ("sentinel-2", _with_values(1, -0.1)),
    "Landsat 0.1 too high": ("landsat", _with_values(1, 0.1)),
    "Landsat 0.1 too low": ("landsat", _with_values(1, -0.1)),
    "300 m off": (None, lambda look: look_at(moved(look.product, 300, 0), look.windows)),
    "An even, grey veil of 0.1 (simulated)": ("sentinel-2", _with_values(0.85, 0.11)),
}


def outcomes(cases: Iterable[Path]) -> dict[str, Counter[str]]:
    """By fault, how often each of `OUTCOMES` came about, and how often a sound scene suffered."""
    counts: dict[str, Counter[str]] = {name: Counter() for name in FAULTS}
    for case in cases:
        screened = ls.open_series(case / "scenes")
        seen = (*screened.landsat, *screened.sentinel2)
        kept = {(one.scene.mission, one.date) for one in seen if one.clear >= 0.1}
        looks = looks_at(ls.open_series(case / "scenes", screen=False).products, screened.grid)
        for look in (one for one in looks if (one.product.mission, one.date) in kept):
            others = [one for one in sorted(looks, key=look.days_from)[:AROUND] if one is not look]
            for name, (mission, plant) in FAULTS.items():
                if mission in (None, look.product.mission):
                    counts[name].update(_trial(look, plant(look), others))
    return counts


def _trial(sound: Look, faulty: Look, others: list[Look]) -> list[str]:
    with collect_warnings():
        if faulty.product is sound.product:
            after = check_offsets([faulty, *others], [])
        else:
            after = check_positions([faulty, *others], True, [])
    harmed = ["Sound scenes harmed" for other in others if other not in after]
    result = next((one for one in after if one.product.source == sound.product.source), None)
    if result is None or result is faulty:
        return ["Kept as it is" if result else "Left out", *harmed]
    misplaced = np.subtract(result.product.grid.affine, sound.product.grid.affine)
    is_right = abs(misplaced).max() <= 30 and (
        faulty.product is not sound.product
        or np.nanmax(abs(result.cells["nir"] - sound.cells["nir"])) < 1e-4
    )
    return ["Corrected" if is_right else "Changed wrongly", *harmed]

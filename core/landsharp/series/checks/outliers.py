"""Find a lone product that is about 0.1 off its neighbours, where the ground has changed too.

Weeks apart, crops differ too much for two dates to be exactly one step apart. But the darkest
ground of a scene (water, forest, shade) stays dark all year, so a wrong offset still shows there.
That is enough to leave a product out, and not enough to correct it.
"""

from collections.abc import Sequence

import numpy as np

from landsharp.rasters.patch import Array
from landsharp.series.checks.looks import Look, correlation, neighbours

STEP = 0.1
FLOOR = 0.02
"""The share of a sample that counts as its darkest ground."""
DARKEST = -0.03
"""Atmospheric correction takes water a little under zero, but not much of a scene this far."""
LEAST_CORRELATION = 0.75
"""Two dates show the same ground if some band correlates this well."""
FLOOR_TOLERANCE, MEDIAN_TOLERANCE = 0.035, 0.06
"""How far from a whole step the visible band's darkest ground, and its median, may be."""
INFRARED_RISE = (0.05, 0.2)
"""By how much the infrared's darkest ground must follow. Haze raises it by less, and snow, harvest
and flood lower it in some band."""
PATCHY = 0.035
"""The median scatter of the visible band's differences, beyond which they are those of cloud."""
VEILED = 0.87
"""The brighter date's contrast over the darker one's, under which it is seen through a veil."""

Shared = dict[str, tuple[Array, Array]]


def outlying_step(look: Look, looks: Sequence[Look]) -> int:
    """1 or −1 if `look` is about a step above or below most of its neighbours, and else 0."""
    pairs = [look.shared_with(other) for other in neighbours(look, looks)]
    pairs = [shared for shared in pairs if "visible" in shared and len(shared) > 1]
    if len(pairs) < 2:
        return 0
    own, theirs = np.transpose([_floors(shared["visible"]) for shared in pairs])
    if np.mean(own - theirs > STEP / 2) > 0.5 and any(map(_is_raised, pairs)):
        return 1
    # Rain darkens bare ground in every band too, but not to under zero.
    return -1 if np.mean((theirs - own > STEP / 2) & (own < DARKEST)) > 0.5 else 0


def _floors(pair: tuple[Array, Array]) -> Array:
    return np.asarray(np.quantile(pair, FLOOR, axis=1))


def _is_raised(shared: Shared) -> bool:
    rises = {name: np.subtract(*_floors(pair)) for name, pair in shared.items()}
    differences = np.subtract(*shared["visible"])
    middle = np.median(differences)
    return bool(
        abs(rises.pop("visible") - STEP) <= FLOOR_TOLERANCE
        and abs(middle - STEP) <= MEDIAN_TOLERANCE
        and np.median(abs(differences - middle)) <= PATCHY
        and all(INFRARED_RISE[0] <= rise <= INFRARED_RISE[1] for rise in rises.values())
        and not _is_veiled(shared)
    )


def _is_veiled(shared: Shared) -> bool:
    """Contrast tells only where both dates show the same ground. Screening removes a veil."""
    return any(correlation(*pair) >= LEAST_CORRELATION for pair in shared.values()) and all(
        own.std() < VEILED * theirs.std() for own, theirs in shared.values()
    )

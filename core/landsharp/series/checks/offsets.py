"""Find products whose reflectance is 0.1 too high or too low.

Since 2022, ESA adds 1000 to Sentinel-2's numbers. Some tools take it off and some do not, and
their files seldom say. Such a step is the same in every band, and in dark and bright pixels alike.
Haze fades towards the infrared and lowers the contrast, snow is dark in the SWIR, and harvest and
flood change some pixels and not others.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import PurePath

import numpy as np

from landsharp.errors import argument, warn
from landsharp.parallel import Scheduler
from landsharp.readers.radiometry.conventions import FIRST_DAY_WITH_OFFSET
from landsharp.series.checks.changes import raised
from landsharp.series.checks.looks import (
    FEWEST_CELLS,
    Look,
    comparisons,
    correlation,
    groups,
    neighbours,
)
from landsharp.series.checks.outliers import DARKEST, FLOOR, LEAST_CORRELATION, STEP, outlying_step
from landsharp.series.skipping import Skipped

VISIBLE_TOLERANCE, INFRARED_TOLERANCE = 0.025, 0.04
"""How far two dates may be from a whole step. Plants change more in the infrared."""
SCATTER = 0.015
"""The median distance of the visible band's differences from their own median."""
LEAST_CONTRAST = 0.93
"""The brighter date's contrast over the darker one's. A veil of 0.1 leaves under 0.9."""
FEWEST_DATES = 3
"""No haze is the same on so many dates, and absent from the other mission's dates in between."""


def check_offsets(
    looks: Sequence[Look], skipped: list[Skipped], scheduler: Scheduler = None
) -> list[Look]:
    """Correct Sentinel-2's offset where the readers had to guess it, and leave out other steps."""
    # Those that are too low come first, since they make sound products seem too high.
    for error in (-1, 1):
        wrong = _wrongly_guessed(looks, error)
        looks = [_corrected(look, -error) if look in wrong else look for look in looks]
    faults = _other_steps(looks, scheduler)
    rest = [look for look in looks if look not in faults]
    faults |= {look: step for look in rest if (step := outlying_step(look, rest))}
    return [look for look in looks if look not in faults or _stays(look, faults, looks, skipped)]


def steps_between(look: Look, other: Look) -> int | None:
    """1 if `look` is a step above `other`, −1 if below, 0 if level, and None if it is neither."""
    shared = look.shared_with(other)
    if "visible" not in shared or len(shared) < 2:
        return None
    steps = round(float(np.median(np.subtract(*shared["visible"]))) / STEP)
    if abs(steps) > 1:
        return None
    contrasts = []
    for name, pair in shared.items():
        dark, middle, bright = np.quantile(pair, (0.1, 0.5, 0.9), axis=1)
        misses = [abs(own - theirs - steps * STEP) for own, theirs in (dark, middle)]
        if max(misses) > (VISIBLE_TOLERANCE if name == "visible" else INFRARED_TOLERANCE):
            return None
        brighter, darker = (bright - dark)[:: steps or 1]
        contrasts.append(brighter / max(darker, 1e-6))
    if steps and (np.median(contrasts) < LEAST_CONTRAST or not _show_one_ground(look, other)):
        return None
    return steps


def _show_one_ground(look: Look, other: Look) -> bool:
    """Whether no patchy haze and no change lies between the two."""
    shared = look.shared_with(other)
    differences = np.subtract(*shared["visible"])
    is_even = np.median(abs(differences - np.median(differences))) <= SCATTER
    return bool(is_even) and any(
        correlation(*pair) >= LEAST_CORRELATION for pair in shared.values()
    )


def _are_comparable(look: Look, other: Look) -> bool:
    is_one_mission = look.product.mission == other.product.mission
    return is_one_mission and "visible" in look.shared_with(other) and _show_one_ground(look, other)


def _floor(look: Look) -> float | None:
    """The reflectance of the darkest ground, in the darkest band."""
    seen = [values[np.isfinite(values)] for values in look.cells.values()]
    return min((float(np.quantile(values, FLOOR)) for values in seen if values.size), default=None)


def _is_negative(look: Look) -> bool:
    return (_floor(look) or 0) < DARKEST


def _is_a_step_under_zero(look: Look) -> bool:
    is_seen = any(np.isfinite(values).sum() >= FEWEST_CELLS for values in look.cells.values())
    return is_seen and DARKEST - STEP < (_floor(look) or 0) < -STEP / 2


def _is_guessed(look: Look) -> bool:
    return look.product.provenance.offset_from == "guess"


def _could_be_off(look: Look, error: int) -> bool:
    """Whether a wrong guess of the readers could have put the product `error` steps off."""
    if look.product.mission != "sentinel-2" or not _is_guessed(look):
        return False
    is_removed, floor = look.product.provenance.offset_removed, _floor(look)
    if error < 0:
        return is_removed or _is_negative(look)
    return not is_removed and (floor is None or floor >= STEP + DARKEST)


def _wrongly_guessed(looks: Sequence[Look], error: int) -> set[Look]:
    """The products that are `error` steps off. Doubtful ones that are level are judged as one."""
    doubtful = [look for look in looks if _could_be_off(look, error)]
    steps = {
        (look, other): steps_between(look, other)
        for look in doubtful
        for other in neighbours(look, looks)
    }
    level = [pair for pair, step in steps.items() if step == 0 and _show_one_ground(*pair)]
    is_wrong = {look: False for look in looks if look not in doubtful}
    for group in groups(doubtful, [pair for pair in level if pair[1] in doubtful]):
        # Bright ground hides an offset that was taken off twice. Only metadata can then tell
        # that the other scene is not the one that is too high.
        is_possible = error > 0 or any(map(_is_negative, group))
        pairs = [
            (look, other)
            for look, other in steps
            if look in group and other not in group and (is_possible or not _is_guessed(other))
        ]
        votes_for = sum(steps[pair] == error for pair in pairs)
        sound = [pair for pair in pairs if pair[1] not in doubtful]
        against = sum(steps[pair] == 0 for pair in sound)
        against += sum(steps[pair] == -error for pair in pairs)
        # Haze may pass for a step against one neighbour by chance, but not against most.
        unsure = sum(steps[pair] is None and _are_comparable(*pair) for pair in sound)
        if against or votes_for > unsure or all(map(_is_a_step_under_zero, group)):
            is_wrong |= dict.fromkeys(group, votes_for > against or not against)
    if error > 0:
        is_wrong |= dict.fromkeys(_in_raised_stretches(looks, doubtful), True)
    return {look for look in doubtful if is_wrong.get(look) or _is_amid_wrong(look, is_wrong)}


def _in_raised_stretches(looks: Sequence[Look], doubtful: Sequence[Look]) -> Iterator[Look]:
    """Stretches of Sentinel-2 whose darkest ground is a step above that of Landsat in between.

    In hills, the missions differ too much for any one pair to tell, but not in their dark pixels.
    """
    by_date = sorted((look for look in looks if look.cells), key=lambda look: look.date)
    landsat = [look for look in by_date if look.product.mission == "landsat"]
    sentinel2 = [look for look in by_date if look not in landsat]
    for is_doubtful, dates in groupby(sentinel2, key=doubtful.__contains__):
        stretch = list(dates) if is_doubtful else []
        raised_ones = [
            look
            for look in stretch
            if any(_has_raised_floor(look, other) for other in neighbours(look, landsat)[:2])
        ]
        if len({look.date for look in raised_ones}) < FEWEST_DATES:
            continue
        first, last = raised_ones[0], raised_ones[-1]
        between = [other for other in landsat if first.date < other.date < last.date]
        # Landsat must have stayed dark meanwhile, or the ground itself has changed.
        is_witnessed = any(_has_raised_floor(one, two) for one in raised_ones for two in between)
        if is_witnessed and any(
            steps_between(*pair) == 0 and _show_one_ground(*pair) for pair in pairwise(raised_ones)
        ):
            yield from (look for look in stretch if first.date <= look.date <= last.date)


def _has_raised_floor(look: Look, other: Look) -> bool:
    floors = [np.quantile(pair, FLOOR, axis=1) for pair in look.shared_with(other).values()]
    if len(floors) < 2:
        return False
    own, theirs = np.min(floors, axis=0)
    is_raised_in_all = all(high - low >= STEP - INFRARED_TOLERANCE for high, low in floors)
    return bool(is_raised_in_all and abs(own - theirs - STEP) <= VISIBLE_TOLERANCE)


def _is_amid_wrong(look: Look, is_wrong: dict[Look, bool]) -> bool:
    """A cloudy or changed date cannot be compared. It follows the like products around it."""
    if look in is_wrong:
        return False
    is_removed = look.product.provenance.offset_removed
    alike = {
        # The readers find the offset in clear scenes by themselves, but not in hazy ones.
        other: is_wrong[other] or (other.product.provenance.offset_removed and not is_removed)
        for other in is_wrong
        if _is_guessed(other) and _origin(other) == _origin(look)
    }
    before = [other for other in alike if other.date <= look.date]
    after = [other for other in alike if other.date > look.date]
    # At either end of the series, the two nearest on its one side decide.
    count = 1 if before and after else 2
    nearest = [one for side in (before, after) for one in sorted(side, key=look.days_from)[:count]]
    return bool(nearest) and all(alike[other] for other in nearest)


def _origin(look: Look) -> tuple[object, ...]:
    """What products have in common if one tool delivered them, all with the offset or none."""
    product = look.product
    form = re.sub(r"(?<=2)[A-Da-d](?![A-Za-z])|\d", "0", PurePath(product.source).name)
    return product.mission, product.provenance.baseline, form, look.date >= FIRST_DAY_WITH_OFFSET


def _corrected(look: Look, steps: int) -> Look:
    product = look.product
    fault = "high" if steps < 0 else "low"
    cause = "still has ESA's offset, which is taken off"
    if steps > 0:
        cause = "had ESA's offset taken off once too often, which is undone"
    stated = -STEP if product.provenance.offset_removed else 0
    warn(
        f"{product.source} is 0.1 too {fault} in every band: it {cause}. If that is "
        f"wrong, give {argument('sentinel2_offset', stated)}.",
        about=[product.source],
    )
    cells = {name: values + steps * STEP for name, values in look.cells.items()}
    provenance = replace(product.provenance, offset_removed=steps < 0)
    product = replace(raised(product, steps * STEP), provenance=provenance)
    return replace(look, product=product, cells=cells)


def _other_steps(looks: Sequence[Look], scheduler: Scheduler) -> dict[Look, int]:
    """The products that are still a step off more credible ones, and in which direction."""
    found = list(comparisons(looks, steps_between, scheduler))
    level = groups(looks, [(one, other) for one, other, steps in found if steps == 0])
    group_of = {look: group for group in level for look in group}
    faults: dict[Look, int] = {}
    for one, other, steps in found:
        if steps and group_of[one] is not group_of[other]:
            high, low = (group_of[look] for look in (one, other)[::steps])
            is_too_low = _credibility(low) < _credibility(high)
            faults |= dict.fromkeys(low if is_too_low else high, -1 if is_too_low else 1)
    return faults


def _credibility(group: Sequence[Look]) -> tuple[bool, bool, int]:
    """No reflectance is negative. After that, metadata counts, and then the majority."""
    is_possible = sum(map(_is_negative, group)) <= len(group) / 2
    is_declared = any(look.product.provenance.offset_from == "metadata" for look in group)
    return is_possible, is_declared, len(group)


def _stays(
    look: Look, faults: dict[Look, int], looks: Sequence[Look], skipped: list[Skipped]
) -> bool:
    """Tell of a step that cannot be corrected."""
    product = look.product
    if product.provenance.offset_from is None:
        return True  # A program made these values, and no gain was read or guessed.
    fault = f"is 0.1 {'above' if faults[look] > 0 else 'below'} the other scenes in every band"
    flag = argument("offset" if product.mission == "landsat" else "sentinel2_offset")
    mission = [other for other in looks if other.product.mission == product.mission]
    if product.provenance.offset_from == "user":
        outcome = f"It is used with the {flag} that you gave. Check that this is right for it."
    elif product.mission == "landsat" and all(other in faults for other in mission):
        outcome = f"Harmonisation makes up for that, but check Landsat's gains, or give {flag}."
    else:
        remedy = "Unless that is haze, download" if faults[look] > 0 else "Download"
        reason = f"It {fault}. {remedy} it again, or give its scale and offset in a manifest."
        skipped.append(Skipped(product.source, reason))
        return False
    warn(f"{product.source} {fault}. {outcome}", about=[product.source])
    return True

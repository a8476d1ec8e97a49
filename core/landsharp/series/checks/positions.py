"""Find products that lie further off than registration searches, as Landsat's Tier 2 may."""

import math
from collections.abc import Sequence

import numpy as np
from odc.geo.geom import point
from scipy import fft, ndimage

from landsharp.errors import argument, warn
from landsharp.pairing.matching import SEARCH
from landsharp.parallel import Scheduler
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.series.checks.changes import moved
from landsharp.series.checks.looks import SIDE, Look, comparisons, correlation, groups, look_at
from landsharp.series.skipping import Skipped

REACH = 40
"""How far a match is sought, in the sample's pixels."""
LEAST_CORRELATION, LEAST_LEAD = 0.5, 0.25
"""A match must correlate this well. A far one must also beat every other match by this much,
since rows of equal fields match in many places."""
FAINTEST_CORRELATION, FAINT_LEAD = 0.15, 2
"""After a harvest, or under thin cloud, a match is faint. It counts if it is so many times the
next best."""
FEWEST_PIXELS = 900
AGREEMENT = 2
"""Pixels within which two measurements of a shift are the same."""


def check_positions(
    looks: Sequence[Look], register: bool, skipped: list[Skipped], scheduler: Scheduler = None
) -> list[Look]:
    """Move each displaced product to within a pixel of the others. Registration does the rest."""
    found = list(comparisons(looks, _shifts, scheduler))
    agreeing = [(one, other) for one, other, shifts in found if not _is_far(_middle(shifts))]
    moves: dict[Look, Array] = {}
    result: dict[Look, Look | None] = {look: look for look in looks}
    # The most credible group stays, and each of the others is measured against those before it.
    for group in sorted(groups(looks, agreeing), key=_credibility, reverse=True):
        measured: dict[Look, list[Array]] = {look: [] for look in group}
        for one, other, shifts in found:
            for look, witness, sign in ((one, other, 1), (other, one, -1)):
                if look in measured and witness in moves:
                    measured[look] += [moves[witness] + sign * shift for shift in shifts]
        of_all = [shift for shifts in measured.values() for shift in shifts]
        for look in group:
            shifts = measured[look] or of_all or [np.zeros(2)]
            move = _middle(shifts)
            is_certain = np.mean([abs(shift - move).max() <= AGREEMENT for shift in shifts]) > 0.6
            if is_certain:
                moves[look] = move
            if _is_far(move):
                result[look] = _mended(look, move, bool(is_certain), register, skipped)
    return [look for look in result.values() if look]


def _middle(shifts: Sequence[Array]) -> Array:
    """The measurement that is nearest to the others."""
    return min(shifts, key=lambda shift: sum(math.dist(shift, other) for other in shifts))


def _is_far(shift: Array) -> bool:
    return bool(abs(shift).max() >= SEARCH)


def _credibility(group: Sequence[Look]) -> tuple[int, int, int]:
    """Products fitted to ground control count first. In a tie, the cube follows Sentinel-2."""
    products = [look.product for look in group]
    controlled = [
        product
        for product in products
        if product.provenance.tier not in ("T2", "RT") and product.level not in ("L1GT", "L1GS")
    ]
    return len(controlled), len(products), sum(one.mission == "sentinel-2" for one in products)


def _mended(
    look: Look, move: Array, is_certain: bool, register: bool, skipped: list[Skipped]
) -> Look | None:
    product, size = look.product, grids.pixel_size(look.windows[0])
    east, north = float(move[1] * size), float(-move[0] * size)
    fault = f"lies about {round(math.hypot(east, north), -1):.0f} m off the other scenes"
    if not register:
        warn(
            f"{product.source} {fault}. It stays there, as {argument('register', False)} asks.",
            about=[product.source],
        )
        return look
    if not is_certain:
        reason = f"It {fault}, and not by the same in all places, so no shift can mend it."
        skipped.append(Skipped(product.source, reason))
        return None
    warn(
        f"{product.source} {fault}, and is moved onto them. To keep every product's own "
        f"geolocation, give {argument('register', False)}.",
        about=[product.source],
    )
    return look_at(moved(product, *_in_own_pixels(look, east, north)), look.windows)


def _in_own_pixels(look: Look, east: float, north: float) -> tuple[float, float]:
    """A move in the cube's CRS as one in the product's, by whole pixels of all its bands."""
    product = look.product
    window = next(iter(look.pictures))
    if window.crs != product.grid.crs and product.grid.crs:
        x, y = grids.centre(window)
        start, end = (
            point(*place, window.crs).to_crs(product.grid.crs).points[0]
            for place in ((x, y), (x + east, y + north))
        )
        east, north = end[0] - start[0], end[1] - start[1]
    step = max(grids.pixel_size(product.bands[name].grid) for name in product.bands)
    return round(east / step) * step, round(north / step) * step


def _shifts(look: Look, other: Look) -> list[Array] | None:
    """For each window that tells, the rows and columns by which `look` must move onto `other`."""
    found = [
        shift
        for window, picture in look.pictures.items()
        if window in other.pictures
        and (shift := _shift(_detail(picture), _detail(other.pictures[window]))) is not None
    ]
    return found or None


def _detail(picture: Array) -> Array:
    """The picture less its local mean. It is clipped, so that a few bright clouds cannot lead."""
    valid = np.isfinite(picture)
    if valid.sum() < FEWEST_PIXELS:
        return np.full_like(picture, np.nan)
    sums = ndimage.uniform_filter(np.where(valid, picture, 0), 7, mode="constant")
    shares = ndimage.uniform_filter(valid.astype(np.float32), 7, mode="constant")
    detail = picture - sums / np.maximum(shares, 1e-3)
    limit = np.quantile(abs(detail[valid]), 0.9)
    return np.asarray(np.clip(detail, -limit, limit))


def _shift(own: Array, theirs: Array) -> Array | None:
    both = np.isfinite(own) & np.isfinite(theirs)
    if both.sum() < FEWEST_PIXELS:
        return None
    if correlation(own[both], theirs[both]) > 1 - LEAST_LEAD:
        return np.zeros(2)  # No other match could have the lead that it needs.
    scores = _correlations(own, theirs)
    best = np.array(np.unravel_index(scores.argmax(), scores.shape))
    shift, score = best - REACH, scores.max()
    rivals = abs(np.indices(scores.shape) - best[:, None, None]).max(axis=0) >= SEARCH
    rival = scores[rivals].max()
    if abs(shift).max() >= REACH:
        return None
    if score >= max(FAINTEST_CORRELATION, FAINT_LEAD * rival):
        return shift
    is_alone = score - rival >= LEAST_LEAD
    return shift if score >= LEAST_CORRELATION and (is_alone or not _is_far(shift)) else None


def _correlations(own: Array, theirs: Array) -> Array:
    """For every shift within reach, the correlation of the pixels that are valid in both."""
    size = (fft.next_fast_len(SIDE + REACH, real=True),) * 2

    def spectra(detail: Array) -> Array:
        values = np.nan_to_num(detail)
        return np.asarray(fft.rfft2(np.stack([values, values**2, np.isfinite(detail)]), size))

    sums = fft.irfft2(spectra(own)[[0, 1, 2, 2]].conj() * spectra(theirs)[[0, 2, 1, 2]], size)
    near = np.arange(-REACH, REACH + 1)
    products, own_squares, their_squares, counts = sums[:, near[:, None], near]
    spread = np.sqrt(np.maximum(own_squares * their_squares, 1e-12))
    return np.where(counts >= FEWEST_PIXELS, products / spread, 0)

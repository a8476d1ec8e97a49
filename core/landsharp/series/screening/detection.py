"""Find cloud, haze and shadow by comparing each look at a place with the looks around it in time.

Cloud comes and goes, and adds white light. Change on the ground stays, or has a colour: a harvest
reddens a field and lowers its NIR, water and ash take away the NIR, and snow is dark in the SWIR.
So a pixel is removed only if it differs from the nearest clear look on both sides, and differs in
the way that cloud or shadow does.

A band that a look lacks is NaN. Every test of colour is worded as a veto, which NaN never casts.
"""

import numpy as np
from scipy import ndimage

from landsharp.bands import WATER_NIR
from landsharp.rasters.patch import Array
from landsharp.series.screening.looks import (
    Looks,
    Neighbour,
    with_neighbours,
    with_neighbours_alike,
)
from landsharp.series.screening.neighbourhoods import mean_over, smoothed, within
from landsharp.series.sources import CLOUD, NEAR_CLOUD, SHADOW

PIXEL_METRES = 60
"""The tests run on pixels of this size. All distances below are in these pixels."""

THICK = 0.15
"""Reflectance above a pixel's darkest look that makes it thick cloud, whatever lies around it."""
MARGINS = (0.06, 0.03, 0.02)
"""Thinner cloud must be this much brighter than the looks around it. It is found in rounds, since
a hazy look hides the haze in its neighbours until it has been removed itself."""
DOUBLING_DAYS = 90
"""The margin is twice as large against a look that is this far away, as the ground changes too."""
VEIL = 0.007
"""A wide area that adjoins cloud is haze if it is this much brighter, on the whole. Away from cloud
so little tells nothing, since clear days differ as much."""
SHADOW_SHARE, FAINT_SHADOW_SHARE = 0.72, 0.82
"""In shadow, the NIR is under this share of what it is before and after."""
SHADOW_REACH = 35
WATER_SHADOW_SHARE = 0.88
"""Water has no NIR to lose. In shadow, its first band is under this share of what it should be."""
BESIDE, SURROUNDINGS = 6, 25
"""How far a cloud's wisps reach, and the side of the square in which a look is alike."""
SMALLEST_PATCH = 6
WIDENING, VEIL_WIDENING = 2.3, 5
"""So much around a cloud goes with it, and more around haze, which has no edge."""
SKY_SIDE, CLOUDY_SHARE = 99, 0.01
"""Where a square of this side is cloudier than this share, more and fainter clouds are likely."""
HAZY_SHARE = 0.7
"""Thin cloud has no clear gaps. Where it covers this share of such a square, all of it goes."""
OVERCAST_SIDE, OVERCAST_SHARE = 33, 0.7
"""Where a square of this side is cloudier than this share, the rest of it is not trusted either."""


def reasons(looks: Looks) -> Array:
    """For each look and pixel, why it is removed, as a code of `sources`; 0 if it is kept.

    `looks.values` are changed.
    """
    seen = ~np.isnan(looks.values[:, 0])
    offered = seen & ~looks.masked
    # A mask may flag single roofs, which have no edge and cast no shadow.
    flagged = ndimage.binary_opening(looks.masked, np.ones((1, 2, 2), bool))
    _level_kinds(looks, offered)
    thick = _thick_cloud(looks, offered)
    cloud, shadow = thick.copy(), np.zeros_like(thick)
    for margin in MARGINS:
        clear = offered & ~cloud & ~shadow
        for look, before, after in with_neighbours(looks, clear):
            doubt = _doubt(cloud[look] | flagged[look], seen[look] | flagged[look], margin)
            cloud[look] |= _is_cloud(looks, look, before, after, margin, cloud[look], doubt)
            shadow[look] = _is_shadow(
                looks, look, before, after, cloud[look] | flagged[look], doubt
            )
    shadow &= ~_shaded_slopes(looks, shadow, offered & ~cloud)
    clear = offered & ~cloud & ~shadow
    veil = np.zeros_like(cloud)
    for look, before, after in with_neighbours(looks, clear):
        veil[look] = _is_veil(looks, look, before, after, clear[look], cloud[look])

    def codes(look: int) -> Array:
        near = within(cloud[look] | shadow[look], WIDENING) | within(veil[look], VEIL_WIDENING)
        near |= _is_overcast(near, seen[look], looks.masked[look], thick[look] | flagged[look])
        kinds = [cloud[look] | veil[look], shadow[look], near]
        return np.select(kinds, [CLOUD, SHADOW, NEAR_CLOUD]).astype(np.uint8)

    found = np.array([codes(look) for look in range(len(cloud))])
    # Only now are the neighbours free of all that lay between their clouds.
    clear = offered & (found == 0)
    for look, before, after in with_neighbours_alike(looks, clear):
        known = cloud[look] | flagged[look]
        is_cloudy = mean_over(known, seen[look] | known, SKY_SIDE) > CLOUDY_SHARE
        if (is_cloudy & clear[look]).any():
            wisps, dark_water = _stands_out(looks.values[look], before, after, clear[look])
            is_beside = mean_over(known, seen[look] | known, SURROUNDINGS) > 0.05
            cloud[look] |= wisps & is_beside & within(known | shadow[look], BESIDE)
            shadow[look] |= dark_water & is_cloudy & within(known, SHADOW_REACH)
            found[look] = codes(look)
    return found


def _is_overcast(removed: Array, seen: Array, masked: Array, thick: Array) -> Array:
    """Where so much is gone that the rest is not trusted either."""
    hidden, covered = removed | masked, seen | masked
    is_hazy = mean_over(hidden & ~within(thick, BESIDE), covered, SKY_SIDE) > HAZY_SHARE
    return np.asarray(is_hazy | (mean_over(hidden, covered, OVERCAST_SIDE) > OVERCAST_SHARE))


def _level_kinds(looks: Looks, offered: Array) -> None:
    """Take the usual difference between the missions out, or one would pass for haze."""
    kinds, counts = np.unique(looks.kinds, return_counts=True)
    main = np.flatnonzero(looks.kinds == kinds[counts.argmax()])
    dark = offered & (looks.values[:, 0] < 0.25)
    for kind in np.delete(kinds, counts.argmax()):
        pairs = []
        for look in np.flatnonzero(looks.kinds == kind):
            for other in main[np.argsort(np.abs(looks.days[main] - looks.days[look]))[:3]]:
                if (both := dark[look] & dark[other]).any():
                    differences = looks.values[look][:, both] - looks.values[other][:, both]
                    low, middle, high = np.quantile(differences, (0.2, 0.5, 0.8), axis=1)
                    # Cloud, haze and change all widen the spread of the differences.
                    pairs.append(((high - low)[0] / both.mean(), middle))
        if best := sorted(pairs, key=lambda pair: pair[0])[: max(len(pairs) // 3, 3)]:
            usual = np.nan_to_num(np.median([middle for _, middle in best], axis=0))
            looks.values[looks.kinds == kind] -= usual[:, None, None]


def _thick_cloud(looks: Looks, offered: Array) -> Array:
    """Far brighter than the pixel ever is otherwise. Several such looks may follow each other."""
    darkest = np.min(looks.values[:, 0], axis=0, where=offered, initial=np.inf)
    bright = np.zeros_like(offered)
    for look, (blue, red, nir, swir) in enumerate(looks.values):
        is_sand = blue < looks.whiteness * red
        bright[look] = (blue > darkest + THICK) & ~is_sand & ~_is_snow(blue, nir, swir)
    # A new roof or a salt flat is bright too, but looks the same three times running.
    lasting = np.zeros_like(bright)
    for look, before, after in with_neighbours(looks, offered):
        if bright[look].any():
            own = looks.values[look]
            alike = [_is_alike(own, other.values) for other in (before, after)]
            # Twice will do for what is too dull for thick cloud, and for snow if no SWIR tells it.
            may_be_snow = np.isnan(own[3]) & (own[2] < own[0])
            lasting[look] = np.where(
                may_be_snow | (own[0] < 0.4), alike[0] | alike[1], alike[0] & alike[1]
            )
    for look, before, after in with_neighbours(looks, lasting) if lasting.any() else ():
        own = looks.values[look]
        bright[look] &= ~(_is_alike(own, before.values) | _is_alike(own, after.values))
    return bright & ~lasting


def _is_snow(blue: Array, nir: Array, swir: Array) -> Array:
    """Snow absorbs the SWIR, and cloud droplets do not."""
    return np.asarray((swir < 0.35 * blue) & (swir < 0.22) & ~(nir < 0.11))


def _is_alike(own: Array, other: Array) -> Array:
    difference = np.fmax.reduce(np.abs(own - other), axis=0)
    return np.asarray(smoothed(difference, 1) < 0.04)


def _doubt(cloud: Array, seen: Array, margin: float) -> Array:
    """Where small and faint signs count: beside cloud, and at last anywhere under a cloudy sky."""
    if margin != MARGINS[-1] or not cloud.any():
        return within(cloud, BESIDE)
    return within(cloud, BESIDE) | (mean_over(cloud, seen, SKY_SIDE) > CLOUDY_SHARE)


def _is_cloud(
    looks: Looks,
    look: int,
    before: Neighbour,
    after: Neighbour,
    margin: float,
    known: Array,
    doubt: Array,
) -> Array:
    own = looks.values[look]
    # With a look on one side only, nothing shows that the brightness passes.
    is_one_sided = np.isnan(before.gap) | np.isnan(after.gap)
    needed = margin * np.where(is_one_sided, 2, 1) * np.where(doubt, 0.55, 1)
    found = ~(np.isnan(before.gap) & np.isnan(after.gap)) & ~np.isnan(own[0])
    # Smoothing brings faint haze out of the ground's texture, but would hide a small cloud.
    is_first_round = margin == MARGINS[0]
    for other in (before, after):
        change = smoothed(own - other.values, 0.4 if is_first_round else 1)
        is_brighter = change[0] > needed * (1 + other.gap / DOUBLING_DAYS)
        found &= (is_brighter & ~_is_ground(looks, own, other, change)) | np.isnan(other.gap)
    # At the edge of snow, a mixture of it and the ground can have any colour.
    found = found & ~within(_is_snow(own[0], own[2], own[3]), 3) | known
    return np.asarray(found if is_first_round else _without_specks(found, doubt))


def _is_ground(looks: Looks, own: Array, other: Neighbour, change: Array) -> Array:
    """Whether a `change` to the brighter has a colour that cloud does not give."""
    blue, red, nir, swir = change
    is_soil = (blue < looks.whiteness * red) | (nir < -0.03 - 0.15 * other.values[2])
    is_snow = (blue > 0.05) & (swir < 0) & (own[0] > own[3])
    is_turbid_water = (other.values[2] < WATER_NIR) & (nir < 0.4 * blue)
    return np.asarray(is_soil | is_snow | is_turbid_water | _is_sunlit(other, change))


def _is_sunlit(other: Neighbour, change: Array) -> Array:
    """More light on a slope brightens the bands in proportion, and so the NIR of plants most."""
    blue, nir = change[0], change[2]
    in_proportion = nir * other.values[0] > 0.5 * blue * other.values[2]
    return np.asarray((blue > 0) & (nir > 2.5 * blue) & in_proportion)


def _is_veil(
    looks: Looks, look: int, before: Neighbour, after: Neighbour, clear: Array, cloud: Array
) -> Array:
    """Haze that is too faint for any one pixel to show, and spreads from a cloud."""
    if not cloud.any():
        return cloud
    own, found = looks.values[look], clear.copy()
    cover = mean_over(~clear, ~np.isnan(own[0]) | looks.masked[look], 2 * OVERCAST_SIDE - 1)
    for other in (before, after):
        change = own - other.values
        has_changed = (change[0] > MARGINS[1]) & _is_ground(looks, own, other, change)
        # Clipped, so that a few bright fields cannot carry the mean.
        brighter = np.where(clear, np.clip(change[0], -0.02, 0.02), np.nan)
        # Between many clouds, an odd colour is likelier their light than a change of the ground.
        brighter[has_changed & (cover < 0.1)] = 0
        brighter[clear & _is_sunlit(other, change)] = 0
        # One stray speck must not condemn a day that is a little brighter all over.
        usual = max(np.nan_to_num(np.nanmedian(brighter)), 0) if (brighter > 0).any() else 0
        found &= smoothed(brighter, 2.5) > VEIL + np.where(cover > 0.04, 0, usual)
    return np.asarray(ndimage.binary_propagation(cloud, mask=found | within(cloud, 2)) & found)


def _stands_out(
    own: Array, before: Neighbour, after: Neighbour, clear: Array
) -> tuple[Array, Array]:
    """Wisps of cloud, and shadow on water, which show only against the look's own surroundings.

    A hazy neighbour hides the first, and water's colour changes too much by day for the second.
    """
    wisps = clear & ~(np.isnan(before.gap) | np.isnan(after.gap))
    dark_water, is_plain = wisps.copy(), np.zeros_like(wisps)
    for other in (before, after):
        change = own - other.values
        known = clear & ~np.isnan(change[0])
        brighter = change[0] - mean_over(change[0], known, SURROUNDINGS)
        wisps &= (brighter > MARGINS[1] / 2) & ~(change[0] < 0.5 * change[1])
        is_plain |= brighter > MARGINS[1]
        is_water = other.values[2] < np.minimum(other.values[0], WATER_NIR)
        open_water = known & ndimage.binary_erosion(is_water & (own[2] < WATER_NIR))
        expected = other.values[0] + mean_over(change[0], open_water, SURROUNDINGS)
        dark_water &= open_water & (
            own[0] < np.minimum(WATER_SHADOW_SHARE * expected, expected - 0.005)
        )
    wisps &= is_plain & ~within(_is_snow(own[0], own[2], own[3]), 3)
    return wisps, _without_specks(dark_water, clear)


def _without_specks(found: Array, doubt: Array) -> Array:
    """A few faintly brighter pixels on their own are likelier a glint or a small field."""
    labels, _ = ndimage.label(found)
    return np.asarray(
        found & (np.bincount(labels.ravel())[labels] >= np.where(doubt, 3, SMALLEST_PATCH))
    )


def _is_shadow(
    looks: Looks, look: int, before: Neighbour, after: Neighbour, cloud: Array, doubt: Array
) -> Array:
    """Darker in every band, with its colour kept, and not too far from a cloud."""
    found = within(cloud, SHADOW_REACH) & ~cloud
    if not found.any():
        return found
    found &= ~(np.isnan(before.gap) & np.isnan(after.gap))
    blue, red, nir, _ = smoothed(looks.values[look], 0.7)
    visible = np.where(np.isnan(red), blue, red)
    for other in (before, after):
        their_blue, their_red, their_nir, _ = smoothed(other.values, 0.7)
        their_visible = np.where(np.isnan(red), their_blue, their_red)
        # The rim of a flood is a little darker in the NIR too, but not in the visible.
        may_be_faint = doubt & (visible < 0.9 * their_visible)
        share = np.where(may_be_faint, FAINT_SHADOW_SHARE, SHADOW_SHARE)
        is_darker = (nir < share * their_nir) & (nir < their_nir - 0.04)
        is_water_or_ash = (visible > their_visible + 0.005) | (
            nir * their_visible < 0.35 * their_nir * visible
        )
        found &= (is_darker & ~is_water_or_ash) | np.isnan(other.gap)
    return _without_specks(found, doubt)


def _shaded_slopes(looks: Looks, shadow: Array, usable: Array) -> Array:
    """Shadow that the same mission also sees in its look before or after, as on a north slope.

    Sentinel-2's Level 2 is corrected for such shade and Landsat's is not, so against the other
    mission it looks like a cloud's.
    """
    lasting = np.zeros_like(shadow)
    for look, before, after in with_neighbours_alike(looks, usable) if shadow.any() else ():
        if looks.kinds[look] != looks.kinds.min():
            darker = np.fmin(before.values[2], after.values[2])
            lasting[look] = looks.values[look, 2] > SHADOW_SHARE * darker
    return lasting

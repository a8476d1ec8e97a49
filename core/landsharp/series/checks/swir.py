"""Find a band that was taken for SWIR and cannot be: a probability, cirrus, heat, or the NIR."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from landsharp.errors import warn
from landsharp.series.checks.looks import FEWEST_CELLS, Look, correlation, neighbours
from landsharp.series.skipping import Skipped

SWIR = ("swir1", "swir2")
OVER_PLANTS = {"swir1": (0.015, 0.7), "swir2": (0.003, 0.6)}
"""Limits that the median over green plants never passes, even over flooded rice or in haze."""
LEAST_NIR, LEAST_NDVI = 0.15, 0.3
"""Such cells are green plants, and so are not water, snow, cloud or a burn."""
SAME_GROUND, UNRELATED = 0.8, 0.3
"""Correlations."""


def check_swir(looks: Sequence[Look], skipped: list[Skipped]) -> list[Look]:
    """Where one SWIR band is false, the order of the bands is in doubt, so both are left out."""
    result = []
    for look in looks:
        product = look.product
        fault = _fault_over_plants(look) or _fault_against_neighbours(look, looks)
        if fault and product.provenance.bands_from_user:
            warn(
                f"In {product.source}, {fault}. It is used as you named it. Check the order of the "
                "bands.",
                about=[product.source],
            )
        elif fault:
            reason = f"Its {fault}. The other bands are used. To mend it, name the file's bands."
            skipped.append(Skipped(f"the SWIR of {product.source}", reason))
            bands = {name: band for name, band in product.bands.items() if name not in SWIR}
            look = replace(look, product=replace(product, bands=bands))
        result.append(look)
    return result


def _fault_over_plants(look: Look) -> str | None:
    if not {"visible", "nir"} <= set(look.cells):
        return None
    visible, nir = look.cells["visible"], look.cells["nir"]
    names = [name for name in SWIR if name in look.cells]
    plants = (nir > LEAST_NIR) & (nir - visible > LEAST_NDVI * (nir + visible))
    for name in names:
        plants &= np.isfinite(look.cells[name])
    if plants.sum() < FEWEST_CELLS / 2:
        return None
    typical = {name: float(np.median(values[plants])) for name, values in look.cells.items()}
    for name in names:
        lowest, highest = OVER_PLANTS[name]
        if not lowest <= typical[name] <= highest:
            return f"{name} is {typical[name]:.3f} over green plants, which no SWIR band is"
        # Leaves hold water, so they are darker in the SWIR, and the greenest are the darkest.
        is_as_bright = typical[name] > 0.85 * typical["nir"]
        if is_as_bright and correlation(look.cells[name][plants], nir[plants]) > 0.97:
            return f"{name} looks like a second NIR band"
    if len(names) == 2 and typical["swir2"] > 1.3 * typical["swir1"]:
        return "swir2 is brighter than swir1 over green plants, which it never is"
    return None


def _fault_against_neighbours(look: Look, looks: Sequence[Look]) -> str | None:
    """A band is foreign if the ground is unchanged, and the band alone does not show it."""
    for other in neighbours(look, looks) if "swir1" in look.cells else ():
        shared = look.shared_with(other)
        if not {"visible", "nir", "swir1"} <= set(shared):
            continue
        alike = {name: correlation(*pair) for name, pair in shared.items()}
        if min(alike["visible"], alike["nir"]) < SAME_GROUND or alike["swir1"] > UNRELATED:
            continue
        if _kinship(look) < UNRELATED and _kinship(other) > 2 * UNRELATED:
            return f"swir1 does not show the ground that {other.product.source} shows in that band"
    return None


def _kinship(look: Look) -> float:
    """How well swir1 follows the product's own visible or NIR band."""
    visible, nir, swir = (look.cells[name] for name in ("visible", "nir", "swir1"))
    seen = np.isfinite(visible + nir + swir)
    return max(correlation(band[seen], swir[seen]) for band in (visible, nir))

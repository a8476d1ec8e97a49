"""The gains that each sensor's numbers usually have, for files that do not say."""

import datetime
from typing import NamedTuple

import numpy as np

from landsharp.errors import LandsharpError, argument
from landsharp.readers.naming.identity import Identity
from landsharp.readers.naming.layouts import layout_of
from landsharp.readers.options import Options
from landsharp.readers.radiometry.evidence import Evidence
from landsharp.readers.storage.layers import Gain

REFLECTANCE = Gain(1.0)
TEN_THOUSANDTHS = Gain(1e-4)
SENTINEL2_WITH_OFFSET = Gain(1e-4, -0.1)
OLI_LEVEL1 = Gain(2e-5, -0.1)
LANDSAT_LEVEL2 = Gain(2.75e-5, -0.2)
FIRST_BASELINE_WITH_OFFSET = 4.0
FIRST_DAY_WITH_OFFSET = datetime.date(2022, 1, 25)
_HIGHEST_RADIANCE = 300
"""Visible light stays under this as radiance, percent or 8 bits, but not as ten-thousandths."""


class Convention(NamedTuple):
    """A gain, and whose habit it is."""

    gain: Gain
    reason: str


def usual_gain(source: str, identity: Identity, evidence: Evidence, options: Options) -> Convention:
    """The likeliest gain for layers of one number type. Where there is none, an error."""
    dtype = next(iter(evidence.layers.values())).dtype
    if identity.provider == "browser" and dtype.kind == "u":
        return Convention(Gain(1 / np.iinfo(dtype).max), "a Copernicus Browser export")
    if dtype.itemsize == 1:
        raise LandsharpError(
            f"{source} holds 8-bit numbers, whose gains differ from scene to scene. Give the "
            f"whole product with its metadata, or {options.gain_remedy}.",
            asks=options.asking_gain,
        )
    check_not_radiance(source, evidence, options.gain_remedy, options.asking_gain)
    layout = layout_of(identity.provider)
    if identity.mission and identity.mission in layout.gains:
        return Convention(layout.gains[identity.mission], layout.title)
    if identity.mission == "landsat":
        return _landsat(identity, evidence)
    if identity.mission == "sentinel-2":
        return _sentinel2(identity, evidence)
    raise LandsharpError(
        f"{source} holds digital numbers of an unknown sensor. Give {argument('sensor')}, or "
        f"{options.gain_remedy}.",
        asks={"sensor": ..., **options.asking_gain},
    )


def check_not_radiance(
    source: str, evidence: Evidence, remedy: str, asks: dict[str, object] | None = None
) -> None:
    """Refuse numbers that are too high for reflectance and too low for its ten-thousandths."""
    highest = max(evidence.level(0.99), default=np.inf)
    if highest < _HIGHEST_RADIANCE and evidence.layers.keys() & {"blue", "green", "red", "pan"}:
        raise LandsharpError(
            f"{source} holds values up to about {highest:.3g}, which could be percent, radiance or "
            f"a picture's grey levels. To say how they give reflectance, {remedy} (the scale of "
            "percent is 0.01).",
            asks=asks,
        )


def describe_gain(gain: Gain) -> str:
    """As a formula, for messages."""
    sign = "−" if gain.offset < 0 else "+"
    offset = f" {sign} {abs(gain.offset):g}" if gain.offset else ""
    return f"value × {gain.scale:g}{offset}"


def _landsat(identity: Identity, evidence: Evidence) -> Convention:
    if evidence.too_low_for_landsat_counts():
        reason = "rescaled Landsat, since the values are too low for USGS's numbers"
        return Convention(TEN_THOUSANDTHS, reason)
    signed = all(layer.dtype == np.int16 for layer in evidence.layers.values())
    if signed and (identity.provider == "ard" or not evidence.telling()):
        return Convention(TEN_THOUSANDTHS, "Landsat reflectance in signed integers")
    if identity.is_level2 and identity.collection in (0, 1):
        return Convention(TEN_THOUSANDTHS, "Landsat Level 2 before Collection 2")
    if identity.provider == "ard":
        return Convention(LANDSAT_LEVEL2, "Landsat Collection 2 Analysis Ready Data")
    if identity.is_level2 or identity.sensor in ("landsat-4", "landsat-5", "landsat-7"):
        return Convention(LANDSAT_LEVEL2, "Landsat Collection 2 Level 2")
    reason = "Landsat 8 and 9 Level 1, without the sun's elevation"
    if not identity.level:
        reason += " (Level 2 has 2.75e-05 and -0.2)"
    return Convention(OLI_LEVEL1, reason)


def _sentinel2(identity: Identity, evidence: Evidence) -> Convention:
    baseline = identity.baseline
    if baseline is not None and baseline < FIRST_BASELINE_WITH_OFFSET:
        return Convention(TEN_THOUSANDTHS, f"Sentinel-2 baseline {baseline:05.2f}")
    if evidence.lacks_offset():
        reason = "Sentinel-2 without the offset, since many values are under 1000"
        return Convention(TEN_THOUSANDTHS, reason)
    if baseline is not None:
        return Convention(SENTINEL2_WITH_OFFSET, f"Sentinel-2 baseline {baseline:05.2f}")
    if identity.provider == "esa" and identity.date and identity.date >= FIRST_DAY_WITH_OFFSET:
        return Convention(SENTINEL2_WITH_OFFSET, "ESA's Sentinel-2 products since 2022")
    # ESA has reprocessed the older years with the offset, so no date rules it out.
    if evidence.shows_offset(
        is_from_esa=identity.provider == "esa", has_haze=identity.level == "L1C"
    ):
        reason = "Sentinel-2 with the offset, since its darkest values lie just over 1000"
        return Convention(SENTINEL2_WITH_OFFSET, reason)
    reason = "Sentinel-2 without the offset (from baseline 04.00, ESA's own numbers need -0.1)"
    return Convention(TEN_THOUSANDTHS, reason)

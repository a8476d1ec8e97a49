"""The codes with which a cube says what gave each pixel, or why nothing did."""

from collections.abc import Sequence
from typing import Any

NOTHING, SENTINEL2, LANDSAT, ESTIMATED = 0, 1, 2, 3
SOURCE_MEANINGS = {
    NOTHING: "nothing",
    SENTINEL2: "sentinel2",
    LANDSAT: "sharpened_landsat",
    ESTIMATED: "estimated",
}

UNKNOWN = 255
"""In an array that the user has altered, such as a mean over time, and that has lost `source`."""

WHY_EMPTY = "why_empty"
NOT_EMPTY, NO_DATA, NO_INDEX, NEAR_CLOUD, SHADOW, CLOUD, MASKED = range(7)
"""Where the two missions of a day have different reasons, the higher code is given."""
WHY_EMPTY_MEANINGS = {
    NOT_EMPTY: "not_empty",
    NO_DATA: "no_data",
    NO_INDEX: "index_undefined",
    NEAR_CLOUD: "near_cloud",
    SHADOW: "shadow",
    CLOUD: "cloud_or_haze",
    MASKED: "masked_by_product",
}

DAYS_TO_CLEAR = "days_to_clear"


def describe(name: str, layers: Sequence[str]) -> dict[str, Any]:
    """The CF attributes of one of a cube's `layers` that describes its values."""
    if name == DAYS_TO_CLEAR:
        # With "days" as its units, xarray would turn it into time spans.
        return {"long_name": "days to the nearest clear look"}
    if name.endswith("_error"):
        return {"long_name": f"standard error of {name.removesuffix('_error')}"}
    meanings, title = WHY_EMPTY_MEANINGS, "why there is no value"
    if name != WHY_EMPTY:
        meanings, title = dict(SOURCE_MEANINGS), "what gave the value"
        if DAYS_TO_CLEAR not in layers:
            del meanings[ESTIMATED]
    return {
        "long_name": title,
        "flag_values": [*meanings],
        "flag_meanings": " ".join(meanings.values()),
    }

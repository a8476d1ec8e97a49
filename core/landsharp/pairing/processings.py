"""Of several processings of one acquisition, the newest wins."""

from collections.abc import Sequence

from landsharp.errors import warn
from landsharp.pairing.passes import are_one_pass
from landsharp.rasters.extent import overlap
from landsharp.scene import Provenance, Scene

COVERED = 0.9
"""A product is replaced only by one that covers this much of it. Two processings of a scene have
slightly different frames, but crops of it may show different places."""


def newest_first(scenes: Sequence[Scene]) -> list[Scene]:
    """`scenes` without those that a newer processing replaces, and otherwise in their order."""
    kept = []
    for scene in scenes:
        newer = [
            other
            for other in scenes
            if is_newer(other.provenance, scene.provenance) and _are_one_product(scene, other)
        ]
        if successor := next((other for other in newer if _replaces(other, scene)), None):
            warn(
                f"{scene.source} is left out in favour of {successor.source}, a newer processing "
                "of the same acquisition.",
                about=[scene.source, successor.source],
            )
            continue
        if newer:
            warn(
                f"{scene.source} is used only where {newer[0].source}, which was processed later, "
                "has no clear pixel.",
                about=[scene.source, newer[0].source],
            )
        kept.append((len(newer), scene))
    return [scene for _, scene in sorted(kept, key=lambda entry: entry[0])]


def is_newer(product: Provenance, other: Provenance) -> bool:
    """Whether `product` is known to be a later processing of `other`'s row or tile."""
    if product.place is None or product.place != other.place:
        return False
    for own, theirs in zip(product.recency, other.recency, strict=True):
        if own is not None and theirs is not None and own != theirs:
            return own > theirs
    return False


def _are_one_product(older: Scene, newer: Scene) -> bool:
    # Level 2 is made days after Level 1, and does not replace it. A Real-Time product is
    # provisional, so any level does.
    one_level = older.is_level_2 == newer.is_level_2 or older.provenance.tier == "RT"
    return one_level and older.date == newer.date and are_one_pass(older, newer)


def _replaces(newer: Scene, older: Scene) -> bool:
    if older.mission == "sentinel-2" and older.provenance.baseline == newer.provenance.baseline:
        # ESA delivers a tile in two products where its downlink was split. Their names differ
        # only in the time of processing, and each has a part of the pixels.
        return False
    shared = overlap(older.grid, newer.grid)
    area = older.grid.height * older.grid.width
    return shared is not None and shared.height * shared.width >= COVERED * area

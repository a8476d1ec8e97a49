"""Tell whether a stored day was made from a product that has since been processed again."""

from collections.abc import Mapping
from typing import Any

from landsharp.pairing.processings import is_newer
from landsharp.readers.naming.identity import from_product_name
from landsharp.scene import Provenance
from landsharp.series.observation import Observation


def is_reprocessed(seen: Observation | None, stored: Mapping[str, Any]) -> bool:
    """`stored` is what a cube records of one mission on that day."""
    if seen is None or seen.scene.is_level_2 != (stored.get("level") or "").startswith("L2"):
        return False
    olds = _processings(stored)
    news = [product.provenance for product in seen.acquisition.products]
    # Two halves of a Sentinel-2 tile look like two processings, but the day has both already.
    outdated = [old for old in olds if not any(_are_alike(new, old) for new in news)]
    return any(is_newer(new, old) for new in news for old in outdated)


def is_superseded(seen: Observation | None, stored: Mapping[str, Any]) -> bool:
    """Whether the day was stored from a newer processing than any that is given now."""
    news = [product.provenance for product in seen.acquisition.products] if seen else []
    missing = [old for old in _processings(stored) if not any(_are_alike(new, old) for new in news)]
    return any(is_newer(old, new) for new in news for old in missing)


def layers_in_use(seen: Observation | None, stored: Mapping[str, Any]) -> float:
    """The day's count of bands and masks, less those of products that were in it twice.

    Earlier versions joined all processings of an acquisition.
    """
    olds = _processings(stored)
    if not is_reprocessed(seen, stored):
        return float(stored.get("layers", 0))
    newest = [old for old in olds if not any(is_newer(other, old) for other in olds)]
    return float(stored["layers"] * len(newest) / len(olds))


def _are_alike(new: Provenance, old: Provenance) -> bool:
    return new.place == old.place and not is_newer(new, old) and not is_newer(old, new)


def _processings(stored: Mapping[str, Any]) -> list[Provenance]:
    """A cube records only the products' names. One that the user changed tells nothing."""
    return [
        Provenance(name.place, name.time, name.collection, name.tier, name.baseline, name.processed)
        for name in map(from_product_name, stored.get("products", ()))
    ]

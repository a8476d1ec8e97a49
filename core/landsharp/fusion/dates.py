"""Treat two dates alike, so that their difference is change on the ground and nothing else."""

from dataclasses import replace

from landsharp.errors import argument, warn
from landsharp.methods import Method
from landsharp.methods.declaration import Declaration
from landsharp.methods.resamplers import Resampler
from landsharp.pairing.pair import Pair

PAN, SENTINEL2 = "the PAN", "Sentinel-2"


def guides(method: Declaration, pair: Pair) -> set[str]:
    """The finer images from which `method` may take detail for `pair`."""
    found = set()
    if pair.pan is not None and not isinstance(method, Resampler):
        found.add(PAN)
    if pair.sentinel2 and method.uses_sentinel2(pair):
        found.add(SENTINEL2)
    return found


def sharpened_alike(method: Method, earlier: Pair, later: Pair) -> tuple[Pair, Pair]:
    """The two dates without any guide that only one of them has, with a warning if so.

    Detail that one date gets and the other does not would look like change along every edge.
    """
    if method.obstacle(earlier) or method.obstacle(later):
        # Fitting refuses these, and names the date that lacks something.
        return earlier, later
    return _as_poor_as(later, method, earlier), _as_poor_as(earlier, method, later)


def _as_poor_as(other: Pair, method: Method, pair: Pair) -> Pair:
    """`pair` without the guides that `other` lacks."""
    surplus = guides(method, pair) - guides(method, other)
    if PAN in surplus:
        warn(
            f"{other.landsat.source} has no PAN, so neither date is sharpened with one. To use "
            f"both, give it its Level-1 product as {argument('pan')}."
        )
        bands = {name: band for name, band in pair.landsat.bands.items() if name != "pan"}
        pair = replace(pair, landsat=replace(pair.landsat, bands=bands))
    if SENTINEL2 in surplus:
        warn(
            f"{other.landsat.source} has no Sentinel-2 scene, so neither date is sharpened with "
            "one. To use Sentinel-2, pair both dates with it."
        )
        pair = replace(pair, sentinel2=(), registrations=())
    return pair

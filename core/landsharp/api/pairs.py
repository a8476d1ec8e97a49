"""Wherever a function takes a pair, it also takes what `open_pair` does."""

from dataclasses import replace
from typing import Any

from landsharp import samples
from landsharp.pairing.opening import open_pair, with_region
from landsharp.pairing.pair import Pair
from landsharp.rasters import extent


def as_pair(given: Any, region: Any = None) -> Pair:
    """`given`, opened unless it is a pair already, and with `region` if there is one."""
    if not isinstance(given, Pair):
        return open_pair(given, region=region)
    return given if region is None else with_region(given, region)


def as_later_pair(given: Any, earlier: Pair) -> Pair | None:
    """A second date. Unless it is a pair already, it is opened as `earlier` was.

    It shares that date's Sentinel-2 scenes, unless it is a sample, which brings its own.
    """
    if given is None or isinstance(given, Pair):
        return given
    partners = () if samples.is_sample(given) else earlier.sentinel2
    left_in_place = earlier.sentinel2 and all(r.rmse is None for r in earlier.registrations)
    detect_clouds = earlier.landsat.cloud_detector is not None
    later = open_pair(
        given,
        partners,
        region=earlier.region,
        register=not left_in_place,
        detect_clouds=detect_clouds,
    )
    # Fitted to other ground, the method would make other choices, and those look like change.
    shared = extent.overlap(later.grid, earlier.grid)
    return replace(later, grid=shared) if shared else later

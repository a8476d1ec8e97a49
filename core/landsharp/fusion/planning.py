"""From a user's request to a plan: check it, fit the method, and choose the output grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument, each_warning_once
from landsharp.fusion.dates import sharpened_alike
from landsharp.fusion.plan import Plan
from landsharp.fusion.targets import Target
from landsharp.indices.formulas import INDICES
from landsharp.indices.quantities import Quantity
from landsharp.methods import DEFAULT_METHOD, Fitted, Method, parse_method
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.warping import Route
from landsharp.scene import Scene

__all__ = ["plan_fusion", "sharpened_alike"]


@each_warning_once()
def plan_fusion(
    pair: Pair,
    method: str | Method | Fitted = DEFAULT_METHOD,
    *,
    grid: str | None = None,
    resolution: float | None = None,
    index: str | Sequence[str] | None = None,
    sharpen_index: bool = False,
    later: Pair | None = None,
    calibration: Sequence[float] | None = None,
) -> Plan:
    """The plan behind `landsharp.fuse` and the `fuse` command. The arguments are those of `fuse`.

    Examples
    --------
    >>> import landsharp as ls
    >>> plan = plan_fusion(ls.open_pair("sample:chart"), "brovey", resolution=20, index="ndvi")
    >>> plan.bands, plan.grid.width
    (('ndvi',), 240)
    """
    target, quantity = Target(grid, resolution), Quantity.named(index, calibration)
    target.check(pair)
    quantity.check_bands(pair.bands)
    if sharpen_index:
        _check_index_to_sharpen(quantity.name)
        pair = replace(pair, index=quantity.name)
        later = replace(later, index=quantity.name) if later else None
    chosen = cast(Method, method.method) if isinstance(method, Fitted) else parse_method(method)
    if isinstance(method, Fitted):
        _check_fit(method, pair)
    given = pair
    if later:
        pair, later = sharpened_alike(chosen, pair, later)
    reusable = isinstance(method, Fitted) and pair is given
    fitted = method if isinstance(method, Fitted) and reusable else chosen.fitted_to(pair)
    plan = Plan.of(fitted, *target.for_fit(fitted)).derived(quantity)
    if later is None:
        return plan.cut_to(pair.region)
    shared = _shared_window(plan, later)
    route = plan.route.then(later.grid.crs) if plan.route else None
    second = Plan.of(chosen.fitted_to(later), shared, route).derived(quantity)
    return plan.cropped(shared).change_to(second).cut_to(pair.region)


def _check_index_to_sharpen(index: str | None) -> None:
    if index not in INDICES:
        raise LandsharpError(
            f"Only an index can be sharpened itself, and one at a time. Give one, such as "
            f"{argument('index', 'ndvi')}, or leave out {argument('sharpen_index', True)}."
        )


def _check_fit(fitted: Fitted, pair: Pair) -> None:
    """A fit computes pixels from its own pair, so it would ignore any other without a word."""
    own = fitted.pair
    if own.landsat is not pair.landsat:
        other = "another pair"
    elif own.grid != pair.grid:
        other = "another pair, with another extent"
    elif not _same_scenes(own.sentinel2, pair.sentinel2):
        other = "another pair, with other Sentinel-2 scenes or none"
    elif [r.affine for r in own.registrations] != [r.affine for r in pair.registrations]:
        other = "another pair, with another registration"
    elif own.index != pair.index:
        other = "other bands, without the index as one of them"
    else:
        return
    spec = fitted.method.spec
    raise LandsharpError(
        f"{spec} was fitted to {other}. Give {argument('method', spec)} to fit it to this one."
    )


def _same_scenes(these: Sequence[Scene], those: Sequence[Scene]) -> bool:
    """The very same, or opened from the same files."""
    return len(these) == len(those) and all(
        this is that or (this.files and this.files == that.files)
        for this, that in zip(these, those, strict=True)
    )


def _shared_window(plan: Plan, later: Pair) -> GeoBox:
    """The part of the plan's grid that the later date covers too."""
    area = Route(later.grid.crs, plan.grid.crs).bounds(grids.bounds(later.grid))
    window = grids.clip(plan.grid, grids.centred_in(plan.grid, area))
    if grids.is_empty(window):
        raise LandsharpError(
            f"{plan.name} and {later.landsat.source} do not overlap. Give two dates of one place."
        )
    return window

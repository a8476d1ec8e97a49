"""The product behind a view, as the same plan that `landsharp.fuse` makes."""

from pathlib import Path

from landsharp.errors import LandsharpError
from landsharp.fusion.plan import Plan
from landsharp.fusion.planning import plan_fusion
from landsharp.methods import Method
from landsharp.pairing.pair import Pair
from landsharp.parallel import Progress
from landsharp.rasters import grids
from landsharp.rasters.warping import Route
from landsharp.views.comparison import Comparison
from landsharp.views.composites import index_of
from landsharp.writers import WriteOptions, write


def export_plan(
    comparison: Comparison, method: Method, *, whole: bool, pair: Pair | None = None
) -> Plan:
    """The bands, or the index in view, at full resolution whatever the test.

    Parameters
    ----------
    comparison
        What is on the screen.
    method
        It is fitted to the whole pair, however little of that is in view.
    whole
        The whole scene, and not only the area in view.
    pair
        In place of the comparison's own.
    """
    plan = plan_fusion(
        pair or comparison.viewed_pair.pair,
        method,
        index=index_of(comparison.show),
        sharpen_index=comparison.sharpen_index,
        later=comparison.later.pair if comparison.later else None,
    )
    if whole or not comparison.viewport.area:
        return plan
    viewport = comparison.viewport
    area = Route(viewport.grid.crs, plan.grid.crs).bounds(viewport.bounds)
    window = grids.clip(plan.grid, grids.cover(plan.grid, area))
    if grids.is_empty(window):
        raise LandsharpError("The view holds no pixel of this product. Zoom out.")
    return plan.cropped(window)


def write_export(plan: Plan, path: Path, progress: Progress) -> None:
    """Write `plan` as `landsharp fuse` does by default. Raising in `progress` cancels it."""
    write(plan, path, WriteOptions(progress=progress))

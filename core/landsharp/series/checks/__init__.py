"""A series checks its products against each other, on a small sample of each.

What is wrong for a certain cause is corrected, with a warning. What is wrong for another is left
out and named. What the user stated is never changed, and only gets a warning. Every test is one
that cloud, haze, snow, harvest and flood cannot meet.
"""

from collections.abc import Sequence

from odc.geo.geobox import GeoBox

from landsharp.parallel import Scheduler
from landsharp.scene import Scene
from landsharp.series.checks.looks import looks_at
from landsharp.series.checks.offsets import check_offsets
from landsharp.series.checks.positions import check_positions
from landsharp.series.checks.swir import check_swir
from landsharp.series.skipping import Skipped


def checked(
    products: Sequence[Scene],
    grid: GeoBox,
    register: bool,
    skipped: list[Skipped],
    scheduler: Scheduler = None,
) -> list[Scene]:
    """The products as they are to be used on `grid`. Those left out are added to `skipped`."""
    looks = looks_at(products, grid, scheduler)
    looks = check_positions(looks, register, skipped, scheduler)
    looks = check_offsets(looks, skipped, scheduler)
    return [look.product for look in check_swir(looks, skipped)]

"""Compare a Landsat date with the Sentinel-2 dates close to it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.bands import LANDSAT_BLUR_METRES
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids, sampling
from landsharp.rasters.kernels import Gaussian
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import smooth
from landsharp.series.geometry import Geometry
from landsharp.series.lines import Line, robust_line
from landsharp.series.observation import Observation
from landsharp.series.series import Series

CLOSE_DAYS = 8
"""A Landsat date is compared with Sentinel-2 only if the nearest date is at most this far off."""
INTERPOLATED_DAYS = 16
"""With Sentinel-2 this near on both sides, its two dates are interpolated to Landsat's."""
SMOOTHING = 1.5
"""Sigma in Landsat pixels. At this scale the sensors' optics and small shifts hardly matter."""

Read = Callable[[GeoBox], Patch]


class CloseDates(NamedTuple):
    """A Landsat date with one Sentinel-2 date or two around it. The first is `gap` days away."""

    gap: int
    landsat: Observation
    sentinel2: list[Observation]


def close_dates(series: Series) -> list[CloseDates]:
    """Each Landsat date with its close Sentinel-2 dates: smallest gap first, then least cloud."""
    found = []
    for landsat in series.landsat:
        if landsat.clear == 0:
            continue
        days = {
            (seen.date - landsat.date).days: seen for seen in series.sentinel2 if seen.clear > 0
        }
        before = max((day for day in days if -INTERPOLATED_DAYS <= day < 0), default=None)
        after = min((day for day in days if 0 < day <= INTERPOLATED_DAYS), default=None)
        around = sorted((day for day in (before, after) if day is not None), key=abs)
        if 0 in days:
            found.append(CloseDates(0, landsat, [days[0]]))
        elif around and abs(around[0]) <= CLOSE_DAYS:
            found.append(CloseDates(abs(around[0]), landsat, [days[day] for day in around]))
    return sorted(found, key=lambda one: (one.gap, -one.landsat.clear * one.sentinel2[0].clear))


def compare(geometry: Geometry, dates: CloseDates) -> dict[str, Line]:
    """Sentinel-2 against Landsat, for each band in which a line can be fitted."""
    _, landsat, partners = dates
    scenes = [seen.scene for seen in (landsat, *partners)]
    names = [name for name in geometry.series.bands if all(name in s.bands for s in scenes)]
    if not names:
        return {}
    # On Landsat's own pixels, so that only the sharper sensor is resampled.
    grid = geometry.on_landsat(landsat)
    routes = [None, *(geometry.route_between(landsat, seen) for seen in partners)]
    own, *others = (
        clear_on(scene, names, grid, route) for scene, route in zip(scenes, routes, strict=True)
    )
    # The last band is the coarsest, and so the cheapest to read.
    probes = [
        clear_on(scene, names[-1:], grid, route).read
        for scene, route in zip(scenes, routes, strict=True)
    ]
    gaps = [abs((seen.date - landsat.date).days) for seen in partners]

    def sentinel2(block: GeoBox) -> Patch:
        near = others[0].read(block)
        if len(others) == 1:
            return near
        far = others[1].read(block)
        return near.like(near.values + (far.values - near.values) * gaps[0] / sum(gaps))

    blur = LANDSAT_BLUR_METRES / grids.pixel_size(grid)
    lines = lines_between(own.read, sentinel2, grid, blur, geometry.sites(landsat.scene), probes)
    if not lines and len(partners) > 1:
        # A pixel must be clear on both Sentinel-2 dates, and too few were. Try the nearer alone.
        return compare(geometry, dates._replace(sentinel2=partners[:1]))
    return {names[band]: line for band, line in lines.items()}


def lines_between(
    soft: Read,
    sharp: Read,
    grid: GeoBox,
    blur: float,
    sites: Sequence[grids.Bounds] = (),
    probes: Sequence[Read] = (),
) -> dict[int, Line]:
    """For each band, by its number, the line that predicts `sharp` from `soft`.

    `blur` is the sigma, in pixels of `grid`, by which `sharp` must be blurred to look like `soft`.
    `probes` are cheaper images that have the same gaps.
    """

    def usable(block: GeoBox) -> float:
        valid = np.ones(block.shape, bool)
        for read in probes or (soft, sharp):
            if not (valid := valid & read(block).valid).any():
                break
        return float(valid.mean())

    xs, ys = [], []
    wider = Gaussian(float(np.hypot(SMOOTHING, blur)))
    for block in sampling.sample(
        grid, usable, size=96, count=8, sites=sites, patience=sampling.SERIES_PATIENCE
    ):
        first, second = soft(block), sharp(block)
        both = first.valid & second.valid
        xs.append(smooth(first.where(both), Gaussian(SMOOTHING)).values[:, both])
        ys.append(smooth(second.where(both), wider).values[:, both])
    if not xs:
        return {}
    found = map(robust_line, np.concatenate(xs, axis=1), np.concatenate(ys, axis=1))
    return {band: line for band, line in enumerate(found) if line is not None}

"""Open, check and register a Sentinel-2 date that the methods did not get."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp import samples
from landsharp.discovery.opening import open_all
from landsharp.errors import LandsharpError, argument, warn
from landsharp.evaluation.levelling import AveragedTo20m, Levelled, moments_at_30_m
from landsharp.geostatistics.regression import FEWEST_PIXELS, Moments
from landsharp.pairing.acquisition import acquisitions
from landsharp.pairing.alignment import MARGIN, clear_on
from landsharp.pairing.cloud_detection import with_detected_clouds
from landsharp.pairing.differences import LONGEST_GAP_DAYS
from landsharp.pairing.opening import SMALLEST_REGISTERED_SIDE
from landsharp.pairing.pair import Pair
from landsharp.pairing.registration import Registration, register
from landsharp.rasters import extent, grids, sampling
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.masking import Masked
from landsharp.rasters.raster import Raster, Stack
from landsharp.rasters.resampling import Resampled
from landsharp.rasters.warping import Route
from landsharp.readers import Options
from landsharp.readers.native import native
from landsharp.scene import Scene

LOWEST_CORRELATION = 0.7
"""A reference that agrees less with Landsat, at 30 m, shows mostly other ground or cloud."""

COPY_CORRELATION = 0.995
"""Noise keeps the pixel-to-pixel differences of two separate dates from agreeing this well."""


@dataclass(frozen=True, eq=False)
class Withheld:
    """A withheld date, ready to be scored against."""

    scene: Scene
    registration: Registration
    reference: Raster
    """On the 10 m grid nested in Landsat's, NaN under the cloud of either image."""
    bands: tuple[str, ...]
    bands_at_20_m: tuple[str, ...]
    """Those that Sentinel-2 records at 20 m. Results must be averaged to that to be compared."""

    @property
    def description(self) -> str:
        """What the reference is and what was done to it, as a phrase."""
        kind = "simulated Sentinel-2" if self.scene.simulated else "Sentinel-2"
        day = f" ({self.scene.date})" if self.scene.date else ""
        size = grids.ground_size(self.reference.grid)
        if self.bands_at_20_m == self.bands:
            resolution = f"{2 * size:.3g} m"
        elif self.bands_at_20_m:
            resolution = f"{size:.3g} m ({' and '.join(self.bands_at_20_m)} at {2 * size:.3g} m)"
        else:
            resolution = f"{size:.3g} m"
        found = self.registration
        moved = f"moved {found.east:+.1f} m east and {found.north:+.1f} m north"
        return (
            f"a withheld {kind} date{day} at {resolution}, "
            f"{'not registered' if found.rmse is None else moved}, and given Landsat's contrast "
            "and its values over 200 m and more"
        )


def withhold(pair: Pair, source: Any = None) -> Withheld:
    """Open, register and level a Sentinel-2 date as the reference for a pair.

    Parameters
    ----------
    pair
        What the methods get. The date must not be among its Sentinel-2 scenes.
    source
        Anything that `open_scene` takes, or a list of tiles of one day. None stands for the
        withheld date of a simulated sample.

    Returns
    -------
    Withheld
    """
    if source is None:
        scene = samples.withheld_date(pair.landsat.source)
    else:
        scene = _open_one_date(source, pair)
        _refuse_a_guide(scene, pair)
    bands = tuple(name for name in pair.landsat.multispectral if name in scene.bands)
    if not bands:
        raise LandsharpError(f"{scene.source} shares no band with {pair.landsat.source}.")
    bands_at_20_m = _bands_at_20_m(scene, bands, pair.grid)
    area = _shared_area(scene, pair)
    registration = register(pair.landsat, scene, _with_surroundings(area, scene, pair), pair.sites)

    moved = _on_landsat(scene, bands, bands_at_20_m, registration, pair.grid)
    landsat = Masked(Stack([pair.landsat.bands[name] for name in bands]), pair.landsat.cloud)
    moments = moments_at_30_m(landsat, moved, area, pair.sites)
    _check_agreement(moments, bands, scene, pair)
    gains = [moments.match(len(bands) + k, to=k).slopes[0] for k in range(len(bands))]

    levelled = Levelled(moved, landsat, gains)
    reference = AveragedTo20m(levelled, [name in bands_at_20_m for name in bands])
    return Withheld(scene, registration, reference, bands, bands_at_20_m)


def _open_one_date(source: Any, pair: Pair) -> Scene:
    tiles = [native(tile, mission="sentinel-2") for tile in open_all(source, Options("sentinel-2"))]
    if pair.landsat.cloud_detector:
        tiles = [*map(with_detected_clouds, tiles)]
    dates = acquisitions(tiles, pair.grid.crs)
    if len(dates) != 1:
        raise LandsharpError(
            f"{argument('reference')} holds {len(dates)} Sentinel-2 acquisitions. Give the tiles "
            "of one day."
        )
    scene = dates[0]
    if "nir" not in scene.bands and "nir08" in scene.bands:
        scene = replace(scene, bands={**scene.bands, "nir": scene.bands["nir08"]})
    if scene.date and pair.landsat.date:
        gap = abs((scene.date - pair.landsat.date).days)
        if gap > LONGEST_GAP_DAYS:
            warn(
                f"The reference {scene.source} is {gap} days from {pair.landsat.source}, so "
                "whatever changed in between counts as error. A closer date is a fairer test."
            )
    return scene


def _refuse_a_guide(scene: Scene, pair: Pair) -> None:
    for guide in pair.sentinel2:
        same_day = scene.date is not None and scene.date == guide.date
        if same_day or _is_copy(scene, guide, pair.grid):
            raise LandsharpError(
                f"The reference {scene.source} is the same acquisition as the guide "
                f"{guide.source}, so methods would be scored against their own input. Give "
                f"another date as {argument('reference')}, or leave this one out of "
                f"{argument('sentinel2')}."
            )


def _is_copy(scene: Scene, guide: Scene, grid: GeoBox) -> bool:
    """Whether two scenes hold the same pixels, whatever their names and scales."""
    shared = [name for name in scene.multispectral if name in guide.bands]
    if not shared:
        return False
    lattice = grids.refine(grid, 3)
    both = Stack([clear_on(date, shared[:1], lattice) for date in (scene, guide)])
    blocks = sampling.sample(lattice, lambda block: float(both.read(block).valid.mean()), count=2)
    if not blocks:
        return False
    patches = [both.read(block) for block in blocks]
    steps = Moments.of([patch.like(np.diff(patch.values, prepend=np.nan))] for patch in patches)
    return steps.correlation(0, 1) > COPY_CORRELATION


def _bands_at_20_m(scene: Scene, bands: Sequence[str], grid: GeoBox) -> tuple[str, ...]:
    landsat_size = grids.ground_size(grid)
    sizes = {name: grids.ground_size(scene.bands[name].grid) for name in bands}
    if max(sizes.values()) > 0.75 * landsat_size:
        raise LandsharpError(
            f"The reference {scene.source} has pixels of {max(sizes.values()):g} m, too coarse to "
            "judge a sharpened Landsat image. Give Sentinel-2 at its own 10 and 20 m."
        )
    return tuple(name for name in bands if sizes[name] > 0.45 * landsat_size)


def _shared_area(scene: Scene, pair: Pair) -> GeoBox:
    area = extent.overlap(pair.grid, scene.grid)
    if area is None:
        raise LandsharpError(
            f"The reference {scene.source} does not overlap the area to score in "
            f"{pair.landsat.source}. Give a Sentinel-2 scene of the same place."
        )
    return area


def _with_surroundings(area: GeoBox, scene: Scene, pair: Pair) -> GeoBox:
    """A small area is registered with the ground around it, to have enough tie points."""
    overlap = extent.overlap(pair.landsat.grid, scene.grid) or area
    halo = max(SMALLEST_REGISTERED_SIDE - min(area.shape), 0) // 2
    return grids.clip(overlap, grids.cover(overlap, area, halo=halo))


def _on_landsat(
    scene: Scene,
    bands: Sequence[str],
    bands_at_20_m: Sequence[str],
    registration: Registration,
    grid: GeoBox,
) -> Raster:
    """The bands on the 10 m grid nested in `grid`. A 20 m pixel fills four of its pixels."""
    fine = grids.refine(grids.cover(grid, grid, halo=MARGIN, multiple=2), 3)
    route = Route(grid.crs, scene.grid.crs, before=~registration.affine)

    def moved(name: str) -> Raster:
        if name in bands_at_20_m:
            return Resampled(
                clear_on(scene, [name], grids.coarsen(fine, 2), route), fine, Nearest()
            )
        return clear_on(scene, [name], fine, route)

    return Stack([moved(name) for name in bands])


def _check_agreement(moments: Moments, bands: Sequence[str], scene: Scene, pair: Pair) -> None:
    if moments.pixels < FEWEST_PIXELS:
        raise LandsharpError(
            f"The reference {scene.source} is cloud or nodata wherever {pair.landsat.source} is "
            "clear. Give another date."
        )
    correlations = {name: moments.correlation(k, len(bands) + k) for k, name in enumerate(bands)}
    worst = min(correlations, key=correlations.__getitem__)
    if correlations[worst] < LOWEST_CORRELATION:
        warn(
            f"The reference {scene.source} correlates with {pair.landsat.source} by only "
            f"{correlations[worst]:.2f} in {worst}. Change or unmasked cloud will count as every "
            "method's error; a closer, clearer date is a fairer test."
        )

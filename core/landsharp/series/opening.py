"""Assemble a `Series`: find the products, choose the grid, and join those of one day."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp.bands import MULTISPECTRAL, SENTINEL2_METRES
from landsharp.errors import LandsharpError, argument, warn, warnings_folded
from landsharp.pairing.acquisition import Acquisition, acquisitions
from landsharp.pairing.cloud_network import detector_name
from landsharp.pairing.processings import newest_first
from landsharp.parallel import connect
from landsharp.rasters import grids, outlines
from landsharp.rasters.regions import Region
from landsharp.readers.regions import read_region
from landsharp.scene import Scene
from landsharp.series import place
from landsharp.series.checks import checked
from landsharp.series.detected_clouds import with_detected
from landsharp.series.instruments import one_instrument_a_day
from landsharp.series.missions import options_by_mission
from landsharp.series.observation import with_nir
from landsharp.series.products import Period, usable_scenes
from landsharp.series.screening import screened
from landsharp.series.searching import with_search
from landsharp.series.series import Series, check_reach, observe
from landsharp.series.steps import as_date

DateLike = str | datetime.date


def open_series(
    paths: Any = None,
    *,
    bbox: Sequence[float] | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    register: bool = True,
    bands: Sequence[str] | None = None,
    sensor: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    sentinel2_bands: Sequence[str] | None = None,
    sentinel2_scale: float | None = None,
    sentinel2_offset: float | None = None,
    detect_clouds: bool = False,
    region: Any = None,
    catalogue: str | None = None,
    collections: Sequence[str] | None = None,
    screen: bool = True,
    scheduler: str | None = None,
) -> Series:
    """Find the Landsat and Sentinel-2 scenes of one place, and group them by day.

    The scenes are screened now, which reads up to four bands of each. A scene that cannot be read
    gives a warning, and is listed in the result's `skipped`.

    Parameters
    ----------
    paths
        One or a list of: folders, archives, rasters, STAC items, xarray cubes with a time axis,
        `Scene`s, or `sample:season`.
    catalogue
        `planetary-computer`, `earth-search` or the address of a STAC API, to search for scenes
        instead of `paths` or besides them. It needs `start`, and `region` or `bbox`.
    collections
        The catalogue's collections to search, if its Landsat and Sentinel-2 are not recognised.
    bbox
        (west, south, east, north), in degrees or in the cube's coordinates. By default, all the
        ground that both missions see.
    region
        A vector file, a shapely geometry or a GeoDataFrame. Only its fields are computed, and
        the rest of the cube is nodata.
    start, end
        The first and last day, as dates or as `YYYY-MM-DD`. Scenes up to 60 days outside them
        get no step, but still serve as partners.
    register
        False keeps every product's own geolocation.
    bands
        The names of a stack's bands in file order, for stacks that do not name them.
    sensor, scale, offset
        As in `open_scene`, for Landsat files that do not say.
    sentinel2_bands, sentinel2_scale, sentinel2_offset
        The same for Sentinel-2 files.
    detect_clouds
        True adds the cloud and shadow that a detector finds in each image to the products' masks.
        It needs the extra `landsharp[clouds]`, and the blue, green, red and NIR bands.
    screen
        Also remove the cloud, haze and shadow that the products' masks miss, by comparing the
        dates with each other. That takes at least three days.
    scheduler
        The address of a Dask scheduler. Its workers screen the scenes now, and later do the work
        of `fuse`, `write` and `field_table`. They must find the files under the same paths.

    Returns
    -------
    Series
        Ready for `fuse` and `explore`. Its `table()` is the plan.

    Examples
    --------
    >>> import landsharp as ls
    >>> series = ls.open_series("sample:season", start="2023-05-05", end="2023-05-11")
    >>> series.table()["partners"].tolist()
    ['2023-05-01, 2023-05-11', '']
    """
    first, last = (
        None if day is None else as_date(day, name)
        for name, day in (("start", start), ("end", end))
    )
    if first and last and first > last:
        raise LandsharpError(f"The start, {first}, is after the end, {last}. Swap them.")
    if detect_clouds:
        detector_name()  # If it is not installed, say so before any scene is opened.
    options = options_by_mission(
        bands, sensor, scale, offset, sentinel2_bands, sentinel2_scale, sentinel2_offset
    )
    area = None if region is None else read_region(region)
    with connect(scheduler) as workers, warnings_folded():
        period = Period(first, last)
        paths, search = with_search(paths, catalogue, collections, bbox, area, period)
        products, skipped = usable_scenes(paths, period, options, register)
        if area is None or bbox is not None:
            products = place.at_one_place(products, bbox, skipped)
        if area:
            near = outlines.touching(area, [product.grid for product in products], "the scenes")
            products = [product for product in products if product.grid in near]
        products = newest_first(products)
        check_reach(products, workers)
        products = checked(products, _grid_of(products, bbox, area), register, skipped, workers)
        # A product that was moved or left out may have widened the first grid.
        grid = _grid_of(products, bbox, area)
        area = area.with_default_crs(grid.crs) if area else None
        if detect_clouds:
            products = with_detected(products, grid, area, workers)
        landsat_days, sentinel2_days = (
            _one_a_day(acquisitions(place.on_grid(mission, grid), grid.crs))
            for mission in _by_mission(products)
        )
        bands_shared = _shared_bands(landsat_days, sentinel2_days)
        days = screened([*landsat_days, *sentinel2_days], grid, area, workers) if screen else None
        if days:
            landsat_days = [day for day in days if day.mission == "landsat"]
            sentinel2_days = [day for day in days if day.mission != "landsat"]
        series = Series(
            grid,
            bands_shared,
            tuple(one_instrument_a_day(observe(landsat_days, grid, skipped, workers), skipped)),
            tuple(observe(sentinel2_days, grid, skipped, workers)),
            tuple(skipped),
            first,
            last,
            None if bbox is None else tuple(map(float, bbox)),
            register,
            region=area,
            search=search,
            screen=screen,
            scheduler=scheduler,
        )
        if not series.days:
            reasons = " ".join(map(str, skipped[:1]))
            raise LandsharpError(f"No usable scene shows that place on those days. {reasons}")
        _warn_of_differences(series)
        for problem in skipped:
            warn(str(problem), about=[problem.source])
    return series


def _by_mission(products: Sequence[Scene]) -> tuple[list[Scene], list[Scene]]:
    return (
        [product for product in products if product.mission == "landsat"],
        [product for product in products if product.mission == "sentinel-2"],
    )


def _grid_of(
    products: Sequence[Scene], bbox: Sequence[float] | None, area: Region | None
) -> GeoBox:
    grid = place.cube_grid(*_by_mission(products), bbox)
    if area is None:
        return grid
    return outlines.crop_to(area.with_default_crs(grid.crs), grid, "the area of the series")


def _one_a_day(found: Sequence[Acquisition]) -> list[Acquisition]:
    """Where a day has both Level 1 and Level 2, keep the level that most of the days have.

    In a tie that is Level 2, surface reflectance.
    """
    counts = Counter(acquisition.is_level_2 for acquisition in found)
    worst_first = sorted(found, key=lambda one: (counts[one.is_level_2], one.is_level_2))
    levels = {one.date: one.is_level_2 for one in worst_first}
    for other in (one for one in found if one.is_level_2 != levels[one.date]):
        warn(
            f"{other.source} is not used: its day also has a scene at the level of most days.",
            about=[other.source],
        )
    return [one for one in found if one.is_level_2 == levels[one.date]]


def _shared_bands(landsat: Sequence[Scene], sentinel2: Sequence[Scene]) -> tuple[str, ...]:
    """The bands that each mission has on some day."""
    missions = [[with_nir(scene) for scene in scenes] for scenes in (landsat, sentinel2) if scenes]
    had = [{name for scene in scenes for name in scene.multispectral} for scenes in missions]
    shared = tuple(name for name in MULTISPECTRAL if all(name in names for names in had))
    if not shared:
        raise LandsharpError(
            f"{landsat[0].source} and {sentinel2[0].source} have no band in common. Give the same "
            "bands of both missions."
        )
    if lost := [name for name in MULTISPECTRAL if name in set().union(*had) - set(shared)]:
        warn(f"Only one of the missions has {', '.join(lost)}, so the series goes without.")
    for scene in (scene for scenes in missions for scene in scenes):
        if lacking := [name for name in shared if name not in scene.bands]:
            warn(
                f"{scene.source} has no {', '.join(lacking)}, which will be nodata on its day.",
                about=[scene.source],
            )
    return shared


def _warn_of_differences(series: Series) -> None:
    landsat, sentinel2 = (
        [seen.acquisition for seen in mission] for mission in (series.landsat, series.sentinel2)
    )
    levels = {scene.is_level_2: scene for scene in (*landsat, *sentinel2) if scene.level}
    if len(levels) == 2:
        mixed = len({scene.is_level_2 for scene in sentinel2 if scene.level}) == 2
        effect = "The series will jump between them." if mixed else "Hazy days will stand out."
        warn(
            f"The scenes have mixed levels: {levels[False].title} still has the atmosphere's haze, "
            f"and {levels[True].title} is corrected for it. {effect} If you can, download Level 2 "
            "for every date."
        )
    narrow = [scene for scene in sentinel2 if "nir08" in scene.bands and "nir" not in scene.bands]
    if narrow and any("nir" in scene.bands for scene in sentinel2):
        warn(
            f"{narrow[0].source} has B8A and no B08, while other dates have B08. B8A stands in as "
            "nir there, and is a little brighter over plants. Give B08 for every date."
        )
    for scene in sentinel2:
        if grids.ground_size(scene.grid) > 1.5 * SENTINEL2_METRES:
            warn(
                f"The finest bands of {scene.source} have {grids.ground_size(scene.grid):g} m "
                "pixels, so it adds no detail finer than that to the 10 m cube.",
                about=[scene.source],
            )
    for scene in (*landsat, *sentinel2):
        if scene.cloud is None:  # A screened scene always has one.
            warn(
                f"{scene.source} has no cloud mask, so any cloud in it stays in the cube. "
                f"{argument('detect_clouds', True)} finds most of it.",
                about=[scene.source],
            )

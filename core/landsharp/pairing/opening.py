"""Assemble a `Pair`: open the products, join those of one day, crop, and register."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp import samples
from landsharp.discovery.opening import as_list, open_all
from landsharp.errors import LandsharpError, argument, each_warning_once, warn
from landsharp.pairing import registration
from landsharp.pairing.acquisition import Acquisition, acquisitions
from landsharp.pairing.cloud_detection import with_detected_clouds
from landsharp.pairing.cloud_network import detector_name
from landsharp.pairing.differences import warn_of_differences, warn_of_seams
from landsharp.pairing.pair import Pair
from landsharp.pairing.registration import Registration
from landsharp.pairing.sites import choose_sites
from landsharp.rasters import extent, grids, outlines
from landsharp.readers import Options
from landsharp.readers.native import native
from landsharp.readers.regions import read_region
from landsharp.scene import Scene

SMALLEST_REGISTERED_SIDE = 192
"""Landsat pixels. A smaller bbox is registered with its surroundings, to have enough tie points."""
REGION_MARGIN = 6
"""Landsat pixels around a region that always belong to its pair."""


@each_warning_once()
def open_pair(
    landsat: Any,
    sentinel2: Any = None,
    *,
    pan: Any = None,
    bands: Sequence[str] | None = None,
    bbox: Sequence[float] | None = None,
    register: bool = True,
    sensor: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    sentinel2_bands: Sequence[str] | None = None,
    sentinel2_scale: float | None = None,
    sentinel2_offset: float | None = None,
    detect_clouds: bool = False,
    region: Any = None,
) -> Pair:
    """Pair one day of Landsat with the Sentinel-2 scenes that will help to sharpen it.

    Products of one mission and day are joined into a mosaic. Bands that an export enlarged go
    back to their own pixels, and Sentinel-2 and the PAN are registered to Landsat's bands.

    Parameters
    ----------
    landsat
        Anything that `open_scene` takes, or a list or folder of adjacent products of one day.
        `sample:NAME` brings its own Sentinel-2 scene.
    sentinel2
        None, one product, or a list or folder of any tiles and dates.
    pan
        The Level-1 product, or just its PAN, for a Landsat product that has none. From a list,
        each product takes the one of its own acquisition.
    bands
        The names of a stack's bands in file order; Sentinel-2's too, unless `sentinel2_bands`.
    bbox
        (west, south, east, north), in degrees or in the Landsat scene's coordinates. By default,
        all of the Landsat scene that Sentinel-2 overlaps.
    region
        A vector file, a shapely geometry or a GeoDataFrame. Results are cut to its fields, and
        only those are scored. A small region is fitted and registered with its surroundings.
    register
        False keeps the products' own geolocation, of Sentinel-2 and of the PAN.
    sensor
        Such as `"landsat-7"`, for a Landsat input without metadata.
    scale, offset
        Override Landsat's metadata: reflectance = stored value × `scale` + `offset`.
    sentinel2_bands, sentinel2_scale, sentinel2_offset
        As `bands`, `scale` and `offset`, for Sentinel-2.
    detect_clouds
        True adds the cloud and shadow that a detector finds in each image to the products' masks.
        It needs the extra `landsharp[clouds]`, and the blue, green, red and NIR bands.

    Returns
    -------
    Pair
        Ready for `fuse`, `fit` and `compare`.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart", bbox=(501_000, 4_197_000, 502_500, 4_198_500))
    >>> pair.grid.width, pair.ratio
    (50, 3)
    >>> round(pair.registrations[0].east)
    12
    """
    if detect_clouds:
        detector_name()  # If it is not installed, say so before any scene is opened.
    area = None if region is None else read_region(region)
    partners, truth = as_list(sentinel2), None
    if samples.is_sample(landsat):
        sample = samples.load(landsat)
        partners, truth = partners or list(sample.sentinel2), sample.truth
    rows = open_all(landsat, Options("landsat", bands, sensor, scale, offset), pan)
    tiles = open_all(
        partners,
        Options(
            "sentinel-2",
            sentinel2_bands or bands,
            None,
            sentinel2_scale,
            sentinel2_offset,
            bands_of_other_mission=not sentinel2_bands,
        ),
    )
    _check_bands(rows, tiles)
    rows = [native(row, register=register, mission="landsat") for row in rows]
    scene = _one_day([*map(with_detected_clouds, rows)] if detect_clouds else rows)
    tiles = [native(tile, mission="sentinel-2") for tile in _overlapping(scene, tiles)]
    if detect_clouds:
        tiles = [*map(with_detected_clouds, tiles)]
    dates = tuple(_as_scene(date) for date in acquisitions(tiles, scene.grid.crs))
    overlaps = [extent.overlap(scene.grid, date.grid) or scene.grid for date in dates]
    grid = extent.crop(grids.union(overlaps or [scene.grid]), bbox, scene.source)
    if area:
        area = area.with_default_crs(grid.crs)
        fields = outlines.crop_to(area, grid, _ground_of(scene, dates))
        # The margin spares the fields what happens at a pair's edge, such as Wald's lost rows.
        grid = _near(grid, grids.cover(grid, fields, halo=REGION_MARGIN))
    for date in dates:
        warn_of_differences(scene, date)
    sites = choose_sites(scene, grid, dates[0].grid) if dates else ()
    registrations = tuple(
        registration.register(scene, date, _near(overlap, grid), sites)
        if register
        else Registration()
        for date, overlap in zip(dates, overlaps, strict=True)
    )
    return Pair(scene, grid, dates, registrations, truth, sites=sites, region=area)


def with_region(pair: Pair, region: Any) -> Pair:
    """An open pair, whose results are cut to a region. It is still fitted as a whole."""
    area = read_region(region).with_default_crs(pair.grid.crs)
    outlines.outlines_on(area, pair.grid, _ground_of(pair.landsat, pair.sentinel2))
    return replace(pair, region=area)


def _ground_of(landsat: Scene, sentinel2: Sequence[Scene]) -> str:
    return f"the overlap of {landsat.source} and Sentinel-2" if sentinel2 else landsat.source


def _as_scene(acquisition: Acquisition) -> Scene:
    """A mosaic is checked for seams. A lone product stays the very scene that the user gave."""
    if len(acquisition.products) == 1:
        return acquisition.products[0]
    warn_of_seams(acquisition)
    return acquisition


def _check_bands(landsat: Sequence[Scene], sentinel2: Sequence[Scene]) -> None:
    if not landsat:
        raise LandsharpError("The list of Landsat products is empty. Give at least one.")
    narrow_nir_will_do = [scene for scene in sentinel2 if "nir08" in scene.bands]
    for scene in (*landsat, *sentinel2):
        if not scene.multispectral and scene not in narrow_nir_will_do:
            raise LandsharpError(
                f"{scene.source} has none of the bands blue, green, red, nir, swir1 and swir2. "
                "Give the whole product."
            )


def _one_day(products: Sequence[Scene]) -> Scene:
    first, *others = acquisitions(products)
    if not others:
        return _as_scene(first)
    if first.date and first.date == others[0].date and first.is_level_2 == others[0].is_level_2:
        remedy = "Their bands differ. Give the products of one satellite."
    elif first.date and first.date == others[0].date:
        remedy = (
            "Give products of one level. To lend a Level-2 product its PAN, give the Level-1 "
            f"product as {argument('pan')}."
        )
    else:
        remedy = "Give the products of one day, or open all of them as a series."
    raise LandsharpError(
        f"{first.source} ({first.title}) and {others[0].source} ({others[0].title}) are not one "
        f"Landsat acquisition. {remedy}"
    )


def _overlapping(landsat: Scene, tiles: Sequence[Scene]) -> list[Scene]:
    """Without the tiles that miss Landsat, as a folder of downloads may hold."""
    near = [tile for tile in tiles if extent.overlap(landsat.grid, tile.grid)]
    for tile in tiles:
        if not near:
            raise LandsharpError(
                f"{landsat.source} and {tile.source} do not overlap. Give a Sentinel-2 scene of "
                "the same place: `landsharp find` lists them."
            )
        if tile not in near:
            warn(f"{tile.source} is left out, since it does not overlap {landsat.source}.")
    return near


def _near(overlap: GeoBox, grid: GeoBox) -> GeoBox:
    """The part of `overlap` around `grid`, widened so that a small bbox has tie points too."""
    halo = max(SMALLEST_REGISTERED_SIDE - min(grid.shape), 0) // 2
    window = grids.clip(overlap, grids.cover(overlap, grid, halo=halo))
    return overlap if grids.is_empty(window) else window

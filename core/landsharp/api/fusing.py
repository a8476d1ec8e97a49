"""`fit`, `fuse` and `sharpen_sentinel2`."""

from collections.abc import Sequence
from typing import Any

import xarray

from landsharp.api.pairs import as_later_pair, as_pair
from landsharp.discovery.opening import open_one
from landsharp.errors import LandsharpError, argument, each_warning_once, unknown
from landsharp.fusion import arrays
from landsharp.fusion.input_files import InputFiles
from landsharp.fusion.plan import Plan
from landsharp.fusion.planning import plan_fusion
from landsharp.fusion.tags import short_name
from landsharp.methods import DEFAULT_METHOD, Fitted, Method, parse_method
from landsharp.methods.sentinel2_alone import SharpenedSentinel2
from landsharp.pairing.pair import Pair
from landsharp.rasters.outlines import outlines_on
from landsharp.readers import Options
from landsharp.readers.regions import read_region
from landsharp.samples.season import is_season
from landsharp.series import Series, open_series
from landsharp.series.arrays import to_cube_array
from landsharp.series.planning import plan_cube
from landsharp.series.regions import series_within

LAYERS = ("image", "uncertainty", "reliance")


@each_warning_once()
def fit(pair: Pair | str, method: str | Method = DEFAULT_METHOD) -> Fitted:
    """Fit a method to a pair, to see what it found or to `fuse` it more than once.

    Parameters
    ----------
    pair
        A `Pair`, or a Landsat scene as `open_pair` takes it.
    method
        `NAME[:option=value,...]`, as `landsharp methods` lists them, or a `Method`.

    Returns
    -------
    Fitted
        It displays what was fitted, and `fuse` takes it as the method for this same pair.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> fitted = ls.fit(pair, "brovey")
    >>> fitted.summary()["Grid"]
    '319 × 319 pixels of 15 m'
    >>> ls.fuse(pair, fitted, resolution=20).shape
    (6, 240, 240)
    """
    return parse_method(method).fitted_to(as_pair(pair))


@each_warning_once()
def fuse(
    pair: Pair | Series | str,
    method: str | Method | Fitted = DEFAULT_METHOD,
    *,
    grid: str | None = None,
    resolution: float | None = None,
    index: str | Sequence[str] | None = None,
    sharpen_index: bool = False,
    layer: str = "image",
    later: Pair | str | None = None,
    calibration: Sequence[float] | None = None,
    harmonise: bool = True,
    region: Any = None,
    at: Any = None,
    every: str | None = None,
    screen: bool = True,
) -> xarray.DataArray:
    """Sharpen a pair or a series. The method is fitted now, and pixels are computed on demand.

    Parameters
    ----------
    pair
        A `Pair`, a Landsat scene as `open_pair` takes it, or a `Series`. A series takes only
        `method`, `index`, `layer`, and the arguments from `harmonise` on.
    method
        `NAME[:option=value,...]`, as `landsharp methods` lists them; a `Method`; or what `fit`
        returned for this pair.
    grid
        Whose pixels to write on: `"landsat"` or `"sentinel2"`. By default, the method's own.
    resolution
        The pixel size in metres: 5 to 1000, or on Sentinel-2's grid 10, 20 or 60.
    index
        In place of the bands: a name that `index` takes, such as `"ndvi"`; a list of them; or
        `"spm"` (suspended matter).
    sharpen_index
        Sharpen the index itself, as one more band, and not the bands that it is computed from.
    layer
        `"image"`; `"uncertainty"`, each value's standard error; or `"reliance"`, the share of
        the detail that came from Sentinel-2, from 0 to 1.
    later
        A second date, as a `Pair` or as a Landsat scene that shares this pair's Sentinel-2.
        The result is then the change to that date, where the two overlap. A PAN or a Sentinel-2
        scene that only one date has is left out, with a warning.
    calibration
        The (a, c) of `suspended_matter`, for `index="spm"`.
    harmonise
        For a series: bring Landsat to Sentinel-2's radiometry.
    region
        A vector file, a shapely geometry or a GeoDataFrame, outside which the result is nodata.
    at
        For a series: a day or a list of days, for each of which a cloud-free image is estimated.
    every
        Likewise at regular steps: `"10d"` from the start, or `"month"` on each 15th.
    screen
        For a series: False keeps whatever the products' own masks keep, as in `open_series`.

    Returns
    -------
    xarray.DataArray
        Lazy float32 on (band, y, x), or for a series (time, band, y, x), with a CRS and NaN as
        nodata. Its attributes name the method and the inputs.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> image = ls.fuse(pair)
    >>> dict(image.sizes), image.rio.resolution()
    ({'band': 6, 'y': 480, 'x': 480}, (10.0, -10.0))
    >>> ls.fuse(pair, "brovey", index="ndvi").band.values.tolist()
    ['ndvi']
    """
    if layer not in LAYERS:
        raise unknown("layer", layer, LAYERS)
    if isinstance(pair, Series) or is_season(pair):
        for_pairs = {
            "grid": grid is not None,
            "resolution": resolution is not None,
            "sharpen_index": sharpen_index,
            "layer": layer == "reliance",
            "later": later is not None,
            "calibration": calibration is not None,
        }
        given = [name for name, is_given in for_pairs.items() if is_given]
        if region is not None:
            pair = series_within(pair, region)
        errors = "instead" if layer == "uncertainty" else "none"
        request = {
            "index": index,
            "harmonise": harmonise,
            "at": at,
            "every": every,
            "errors": errors,
        }
        return _fuse_series(pair, method, screen, given, request)
    if at is not None or every is not None:
        raise LandsharpError(
            f"{argument('at' if every is None else 'every')} applies to a series, not to a pair. "
            "Open the scenes with `open_series`."
        )
    earlier = as_pair(pair, region)
    plan = plan_fusion(
        earlier,
        method,
        grid=grid,
        resolution=resolution,
        index=index,
        sharpen_index=sharpen_index,
        later=as_later_pair(later, earlier),
        calibration=calibration,
    )
    if layer == "uncertainty":
        plan = plan.standard_error()
    elif layer == "reliance":
        plan = plan.reliance()
    return arrays.to_array(plan)


def _fuse_series(
    series: Any,
    method: str | Method | Fitted,
    screen: bool,
    given_for_pairs: Sequence[str],
    request: dict[str, Any],
) -> xarray.DataArray:
    if given_for_pairs:
        raise LandsharpError(
            f"{argument(given_for_pairs[0])} applies to a pair, not to a series. Leave it out."
        )
    if isinstance(method, Fitted):
        spec = argument("method", method.method.spec)
        raise LandsharpError(f"Each date of a series needs its own fit. Give {spec}.")
    opened = series if isinstance(series, Series) else open_series(series, screen=screen)
    plan = plan_cube(opened if screen else opened.unscreened, method, **request)
    return to_cube_array(plan)


@each_warning_once()
def sharpen_sentinel2(source: Any, *, region: Any = None) -> xarray.DataArray:
    """Bring a Sentinel-2 scene's 20 m bands to 10 m by ATPRK, guided by its own 10 m bands.

    Those are `swir1`, `swir2`, `nir08` (B8A) and `rededge1` to `rededge3` (B05 to B07).

    Parameters
    ----------
    source
        A Sentinel-2 scene, as `open_scene` takes it.
    region
        As in `fuse`.

    Returns
    -------
    xarray.DataArray
        Lazy reflectance on (band, y, x), with all of the scene's 10 m and 20 m bands.

    Examples
    --------
    >>> import landsharp as ls
    >>> image = ls.sharpen_sentinel2("sample:chart")
    >>> image.sel(band="swir1").rio.resolution()
    (10.0, -10.0)
    """
    scene = open_one(source, Options("sentinel-2", red_edge=True, plain_arguments=True))
    raster = SharpenedSentinel2(scene)
    tags = {"method": "atprk", "sentinel2": short_name(scene)}
    if scene.level:
        tags["processing_level"] = scene.level
    plan = Plan.of_image(
        raster,
        raster.bands,
        name=scene.source,
        surface_reflectance=scene.is_level_2,
        files=InputFiles.of(scene.files),
        tags=tags,
    )
    if region is not None:
        area = read_region(region)
        outlines_on(area, plan.grid, scene.source)
        plan = plan.cut_to(area)
    return arrays.to_array(plan)

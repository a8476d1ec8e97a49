"""`write`."""

from dataclasses import replace
from pathlib import Path

import xarray

from landsharp import writers
from landsharp.errors import LandsharpError, argument
from landsharp.fusion import arrays
from landsharp.fusion.input_files import PathLike
from landsharp.fusion.plan import Plan
from landsharp.parallel import Progress
from landsharp.series.arrays import cube_of
from landsharp.series.estimated import EstimatedCube


def write(
    image: xarray.DataArray,
    path: PathLike,
    *,
    dtype: str = "float32",
    compress: str = "deflate",
    cog: bool = False,
    uncertainty: PathLike | bool | None = None,
    reliance: PathLike | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Path:
    """Compute an image or a cube tile by tile, and store it.

    It is written under another name and then renamed, so a failure harms no existing file. A
    file that the image was made from is never replaced.

    Parameters
    ----------
    image
        What `fuse`, `index` or `change` returned, or any DataArray with a CRS. Its text
        attributes become the file's tags.
    path
        For an image, a GeoTIFF (`.tif`). For a cube, `.zarr`, `.nc`, or a folder for COGs; a
        cube that exists gets the dates that it lacks.
    dtype
        `"float32"`, or for reflectance `"uint16"`, with scale 2.75e-5, offset −0.2 and nodata 0.
    compress
        `"deflate"`, `"zstd"` or `"none"`. All are lossless.
    cog
        Write a Cloud-Optimised GeoTIFF. This needs room for an uncompressed copy meanwhile.
    uncertainty
        A further file for each value's standard error, if `image` is as `fuse` returned it. For
        a cube of estimates, True stores them in the cube, as `red_error` and so on.
    reliance
        Likewise, a file for the share of each pixel's detail that came from Sentinel-2.
    overwrite
        Replace files that exist.
    scheduler
        The address of a Dask scheduler to compute on. By default the one that `open_series` was
        given, or else this machine's threads.
    progress
        Called with the tiles done and their total. Raising in it cancels the writing.

    Returns
    -------
    pathlib.Path
        `path`.

    Examples
    --------
    >>> import tempfile
    >>> import rasterio
    >>> import landsharp as ls
    >>> image = ls.fuse("sample:chart", "brovey")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = ls.write(image, f"{folder}/fused.tif", dtype="uint16")
    ...     with rasterio.open(path) as dataset:
    ...         print(dataset.res, dataset.descriptions[:3], dataset.tags()["method"])
    (15.0, 15.0) ('blue', 'green', 'red') brovey
    """
    further = None if isinstance(uncertainty, bool) else uncertainty
    options = writers.WriteOptions(
        dtype, compress, cog, further, reliance, overwrite, scheduler, progress
    )
    if _is_cube(image, path):
        cube = cube_of(image)
        if uncertainty is True and isinstance(cube, EstimatedCube) and cube.errors != "instead":
            cube = replace(cube, errors="beside")
        elif uncertainty is True:
            raise LandsharpError(
                f"Only estimates as `fuse` returned them, with {argument('at')} or "
                f"{argument('every')}, can be stored with their standard errors."
            )
        return writers.write(cube, path, options)
    if uncertainty is True:
        raise LandsharpError(
            f"Name the file for the standard errors: {argument('uncertainty', 'error.tif')}."
        )
    return writers.write(arrays.plan_of(image), path, options)


def _is_cube(image: xarray.DataArray, path: PathLike) -> bool:
    """A time axis of one step is an image too, if the path asks for an image's format."""
    if not isinstance(image, xarray.DataArray) or "time" not in image.dims:
        return False
    return image.sizes["time"] > 1 or not writers.has_writer(Plan, path)

"""`field_table`."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import xarray

from landsharp.errors import LandsharpError, warnings_folded
from landsharp.fusion.cube import SOURCE, Cube
from landsharp.parallel import Progress
from landsharp.readers.regions import read_region
from landsharp.series import fields
from landsharp.series.arrays import ArrayCube, cube_of
from landsharp.writers import store_at
from landsharp.writers.cube.stored import StoredCube


def field_table(
    cube: xarray.DataArray | xarray.Dataset | str | os.PathLike[str],
    region: Any,
    *,
    name_column: str | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pandas.DataFrame:
    """The mean of each band or index in each field on each date.

    A pixel counts by the share of it that lies inside the field. A point has its pixel's value.

    Parameters
    ----------
    cube
        What `fuse` returned for a series, of which only the fields' pixels are then computed;
        any DataArray or Dataset with a CRS; or the path of a stored cube.
    region
        A vector file, a GeoDataFrame, or one or a list of shapely geometries.
    name_column
        The column that names the fields. By default one such as `name` or `id`, or else they
        are numbered from 1.
    scheduler, progress
        As in `write`.

    Returns
    -------
    pandas.DataFrame
        A row for each field and date: `field`, `date`, each band's mean, its standard deviation
        (`red_std`), the `clear_share` of the field, and the `source` of the values. Means are
        NaN where nothing was clear. `attrs` has the cube's attributes.

    Examples
    --------
    >>> import shapely
    >>> import landsharp as ls
    >>> field = shapely.box(444_000, 4_173_000, 444_200, 4_173_100)
    >>> series = ls.open_series("sample:season", region=field, end="2023-05-05")
    >>> table = ls.field_table(ls.fuse(series, "cubic", index="ndvi"), field)
    >>> table.columns[:5].tolist()
    ['field', 'date', 'ndvi', 'ndvi_std', 'clear_share']
    >>> table["source"].tolist()
    ['sentinel2', 'landsat']
    """
    area = read_region(region)
    undated = isinstance(cube, xarray.DataArray | xarray.Dataset) and "time" not in cube.coords
    result = _as_cube(cube)
    with warnings_folded():
        table, _ = fields.table_of_usable(
            result,
            area,
            name_column=name_column,
            whole_tiles=isinstance(result, ArrayCube | StoredCube),
            scheduler=scheduler,
            progress=progress,
        )
    if undated:
        table["date"] = pandas.NaT
    return table


def _as_cube(given: Any) -> Cube:
    if isinstance(given, str | os.PathLike):
        if not Path(given).exists():
            raise LandsharpError(f"There is no cube at {given}. Give one that `write` stored.")
        return StoredCube(store_at(given))
    if not isinstance(given, xarray.DataArray | xarray.Dataset):
        raise LandsharpError(
            f"A {type(given).__name__} is not a cube. Give what `fuse` returns, a Dataset, or the "
            "path of a stored cube."
        )
    if "time" not in given.dims:
        # One image is a cube of one day. If it has no date, any will do until the table is made.
        day = given.coords.get("time", np.datetime64("1970-01-01", "ns"))
        given = given.drop_vars("time", errors="ignore").expand_dims(time=np.atleast_1d(day))
    if isinstance(given, xarray.DataArray):
        if not isinstance(cube := cube_of(given), ArrayCube):
            return cube
        given = cube.cube.assign_coords(band=list(cube.bands)).to_dataset("band")
    return cube_of(_stacked(given))


def _stacked(dataset: xarray.Dataset) -> xarray.DataArray:
    """Every variable or coordinate on (time, y, x) as a band, but `source` as a coordinate."""
    on_map = [name for name in dataset.variables if {"y", "x"} <= set(dataset[name].dims)]
    planes = dataset.reset_coords([name for name in on_map if name in dataset.coords])
    names = [name for name in on_map if name != SOURCE]
    if not names:
        raise LandsharpError("The Dataset has no variable with the dimensions y and x. Give one.")
    if any("band" in planes[name].dims for name in names):
        raise LandsharpError("The Dataset has a band dimension. Give its variable, as a DataArray.")
    array = planes[names].to_dataarray("band").assign_attrs(dataset.attrs)
    return array.assign_coords({SOURCE: planes[SOURCE]}) if SOURCE in on_map else array

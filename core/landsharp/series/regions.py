"""Cut a series to a region."""

from dataclasses import replace
from typing import Any

from landsharp.errors import LandsharpError, warnings_folded
from landsharp.rasters import outlines
from landsharp.readers.regions import read_region
from landsharp.series.opening import open_series
from landsharp.series.series import Series


def series_within(series: Any, region: Any) -> Series:
    """A `Series`, or what `open_series` takes, as a series of the region alone."""
    if not isinstance(series, Series):
        return open_series(series, region=region)
    area = read_region(region).with_default_crs(series.grid.crs)
    with warnings_folded():
        grid = outlines.crop_to(area, series.grid, "the area of the series")
        cut = replace(series, region=area).on(grid)
    if not cut.days:
        raise LandsharpError(f"No day of the series shows {area.source}. Give scenes of its place.")
    return cut

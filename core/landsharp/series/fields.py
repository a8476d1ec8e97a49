"""A table of fields: for each polygon or point and each date, what a cube shows of it."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.fusion.cube import SOURCE, Cube
from landsharp.parallel import Progress, Scheduler
from landsharp.rasters import grids
from landsharp.rasters.compiled import compiled
from landsharp.rasters.outlines import Outlines, outlines_on
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.regions import Region
from landsharp.series.field_names import field_names
from landsharp.series.skipping import Skipped, UnusableProduct
from landsharp.series.sources import DAYS_TO_CLEAR, ESTIMATED, LANDSAT, SENTINEL2, WHY_EMPTY

FORMAT_VERSION = 1
TILE = 1024
SOURCES = {"sentinel2": SENTINEL2, "landsat": LANDSAT, "estimated": ESTIMATED}


def field_table(
    cube: Cube,
    region: Region,
    *,
    name_column: str | None = None,
    whole_tiles: bool = False,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> pandas.DataFrame:
    """The table that `landsharp.field_table` describes. Only the fields' pixels are asked for.

    `whole_tiles` is for a cube that is kept in chunks, of which each should be read only once.
    """
    if cube.grid.crs is None:
        raise LandsharpError("The cube has no CRS. Give it one, with `rio.write_crs`.")
    names = field_names(region, name_column)
    outlines = outlines_on(region, cube.grid, "the cube")
    sums = _Sums(cube, outlines)
    windows = _windows(outlines, whole_tiles)
    for date, patch in cube.patches(windows, scheduler=scheduler, progress=progress):
        sums.add(date, patch)
    dates = np.array(cube.dates, "datetime64[ns]")
    table = pandas.DataFrame(
        {
            "field": np.repeat(np.array(names, object), len(dates)),
            "date": np.tile(dates, len(names)),
            **{name: values.ravel() for name, values in sums.columns().items()},
            "format_version": FORMAT_VERSION,
        }
    )
    table.attrs = dict(cube.tags)
    return table


def table_of_usable(
    cube: Cube, region: Region, **options: Any
) -> tuple[pandas.DataFrame, tuple[Skipped, ...]]:
    """`field_table`, begun again without any product that fails; and all that were skipped."""
    while True:
        try:
            table = field_table(cube, region, **options)
            return table, cube.series.skipped if hasattr(cube, "series") else ()
        except UnusableProduct as error:
            if not hasattr(cube, "without"):
                raise
            cube = cube.without(error)


def _value_layers(layers: Sequence[str]) -> list[str]:
    """The bands or indices among a cube's layers, without those that describe them."""
    described = {SOURCE, WHY_EMPTY, DAYS_TO_CLEAR, *(f"{name}_error" for name in layers)}
    return [name for name in layers if name not in described]


def _windows(outlines: Outlines, whole_tiles: bool) -> list[GeoBox]:
    tiles = [outlines.pieces(tile) for tile in grids.tiles(outlines.grid, TILE)]
    if whole_tiles:
        return [grids.union(pieces) for pieces in tiles if pieces]
    return [piece for pieces in tiles for piece in pieces]


class _Sums:
    """Running sums for each field and date, so that patches may come in any order."""

    def __init__(self, cube: Cube, outlines: Outlines) -> None:
        self.outlines, self.layers = outlines, list(cube.layers)
        self.bands = _value_layers(self.layers)
        self.steps = {date: step for step, date in enumerate(cube.dates)}
        shape = (len(self.steps), len(outlines.areas))
        self.moments = np.zeros((*shape, len(self.layers), 3))
        """The sums of weights, of weighted values and of weighted squares."""
        self.by_source = np.zeros((*shape, ESTIMATED + 1))
        """The weight of the pixels that have a value, by source. An unknown one counts as 0."""
        self.clear = np.zeros(shape)
        """The weight of those that were seen on the day."""

    def add(self, date: datetime.date, patch: Patch) -> None:
        step = self.steps[date]
        _accumulate(
            np.ascontiguousarray(patch.values, np.float32).reshape(patch.count, -1),
            np.array([self.layers.index(name) for name in self.bands]),
            self.layers.index(SOURCE),
            self.layers.index(DAYS_TO_CLEAR) if DAYS_TO_CLEAR in self.layers else -1,
            *self.outlines.shares(patch.grid),
            self.moments[step],
            self.by_source[step],
            self.clear[step],
        )

    def columns(self) -> dict[str, Array]:
        """Each column after `field` and `date`, as (field, date)."""
        weights, totals, squares = self.moments.transpose(3, 2, 1, 0)
        with np.errstate(invalid="ignore"):
            means = totals / weights
            spreads = np.sqrt(np.maximum(squares / weights - means**2, 0))
        mean, spread = (dict(zip(self.layers, each, strict=True)) for each in (means, spreads))
        areas = self.outlines.areas[:, None]
        whole = np.where(areas > 0, areas, 1)
        shares = self.by_source.transpose(2, 1, 0) / whole
        has_estimates = DAYS_TO_CLEAR in mean or shares[ESTIMATED].any()
        sources = {name: shares[code] for name, code in SOURCES.items()}
        errors = [name for band in self.bands if (name := f"{band}_error") in mean]
        rest = {
            **{f"{band}_std": spread[band] for band in self.bands},
            **{name: mean[name] for name in errors},
            "clear_share": _tidy(self.clear.T / whole),
            SOURCE: _in_words(sources),
            **{
                f"{name}_share": _tidy(share)
                for name, share in sources.items()
                if name != "estimated" or has_estimates
            },
            **({DAYS_TO_CLEAR: mean[DAYS_TO_CLEAR]} if DAYS_TO_CLEAR in mean else {}),
            "pixels": np.broadcast_to(areas, shares.shape[1:]),
        }
        if clashes := set(self.bands) & {"field", "date", "format_version", *rest}:
            raise LandsharpError(
                f"The cube has a band named {min(clashes)}, as a column of the table is. Rename it."
            )
        return {**{band: mean[band] for band in self.bands}, **rest}


def _tidy(share: Array) -> Array:
    """A wholly clear field has exactly 1, whatever rounding its pixels' shares have."""
    return np.where(share > 1 - 1e-4, 1.0, share)


def _in_words(shares: dict[str, Array]) -> Array:
    """The sources that have any share, as in `sentinel2+landsat`."""
    words = [
        "+".join(name for bit, name in enumerate(shares) if mixture >> bit & 1)
        for mixture in range(2 ** len(shares))
    ]
    mixtures = sum((share > 0) << bit for bit, share in enumerate(shares.values()))
    return np.asarray(np.array(words, object)[mixtures])


@compiled
def _accumulate(
    values: Array,
    bands: Array,
    source: int,
    days_to_clear: int,
    fields: Array,
    starts: Array,
    places: Array,
    shares: Array,
    moments: Array,
    by_source: Array,
    clear: Array,
) -> None:
    for number, field in enumerate(fields):
        end = starts[number + 1] if number + 1 < len(fields) else len(places)
        for pixel in range(starts[number], end):
            place, share, has_value = places[pixel], shares[pixel], False
            for band in bands:
                has_value |= np.isfinite(values[band, place])
            if not has_value:
                continue
            code = values[source, place]
            by_source[field, int(code) if 0 <= code < by_source.shape[1] else 0] += share
            # A clear Landsat pixel is still an estimate of what Sentinel-2 would have seen.
            if code != ESTIMATED or (days_to_clear >= 0 and values[days_to_clear, place] == 0):
                clear[field] += share
            for layer in range(len(values)):
                value = np.float64(values[layer, place])
                if np.isfinite(value):
                    moments[field, layer, 0] += share
                    moments[field, layer, 1] += share * value
                    moments[field, layer, 2] += share * value * value

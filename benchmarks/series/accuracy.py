"""Leave out a Sentinel-2 date that has a Landsat twin, and see what predicts it best."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from landsharp.methods import DEFAULT_METHOD
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids
from landsharp.rasters.kernels import Bilinear
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.resampling import average, resample
from landsharp.rasters.warping import regrid
from landsharp.samples import season
from landsharp.series import Series
from landsharp.series.geometry import Geometry
from landsharp.series.harmonisation import harmonised
from landsharp.series.observation import Observation
from landsharp.series.observed import ObservedCube
from landsharp.series.planning import plan_cube

EDGE = 18
"""Pixels along the cube's edges that are not scored."""


def twins(series: Series, days: int) -> Iterator[tuple[Observation, Observation]]:
    """Each Sentinel-2 date with the Landsat date that is at most `days` from it."""
    for sentinel2 in series.sentinel2:
        for landsat in series.landsat:
            if abs((landsat.date - sentinel2.date).days) <= days and sentinel2.clear > 0:
                yield sentinel2, landsat


def leave_out(series: Series, withheld: Observation, twin: Observation) -> dict[str, float]:
    """The error of each prediction. The withheld date takes no part in any fit."""
    rest = replace(series, sentinel2=tuple(s for s in series.sentinel2 if s is not withheld))
    plan = plan_cube(rest, DEFAULT_METHOD)
    scorer = replace(plan, geometry=Geometry(series, plan.geometry.reference))
    truth = scorer.sentinel2(withheld).read()
    dates = [
        (seen.date, plan.sentinel2(seen).read().values) for seen in rest.sentinel2 if seen.clear
    ]
    before = _two_nearest([entry for entry in reversed(dates) if entry[0] < twin.date], twin.date)
    after = _two_nearest([entry for entry in dates if entry[0] > twin.date], twin.date)
    landsat = _bilinear_landsat(plan, twin)
    extrapolated = _line_through(*before)
    predictions = {
        "Cube": plan.sharpened(twin).read().values,
        "sen2like": landsat + _high_pass(truth.like(extrapolated)),
        "sen2like, latest date only": landsat + _high_pass(truth.like(before[0][1])),
        "Interpolation in time": _line_through(before[0], after[0]),
        "Landsat, bilinear": landsat,
    }
    scored = truth.valid & np.all([np.isfinite(p).all(axis=0) for p in predictions.values()], 0)
    scored[:EDGE] = scored[-EDGE:] = scored[:, :EDGE] = scored[:, -EDGE:] = False
    return {
        name: _error(truth.like(values - truth.values).where(scored), series.bands)
        for name, values in predictions.items()
    }


def _two_nearest(
    dates: Sequence[tuple[datetime.date, Array]], target: datetime.date
) -> list[tuple[Array, Array]]:
    """For each pixel, the days from `target` and the values of its first two clear dates."""
    found = [(np.full(1, np.nan), np.full(1, np.nan))] * 2
    count = np.zeros(1, int)
    for date, values in dates:
        clear = np.isfinite(values).all(axis=0)
        for rank, (days, kept) in enumerate(found):
            take = clear & (count == rank)
            found[rank] = np.where(take, (date - target).days, days), np.where(take, values, kept)
        count = count + clear
    return found


def _line_through(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """Each pixel's straight line through two dates, at day 0. With only one date, its value."""
    (day, value), (other_day, other) = first, second
    line = value + (other - value) * day / (day - other_day)
    return np.where(np.isnan(line), np.where(np.isnan(value), other, value), line)


def _bilinear_landsat(plan: ObservedCube, seen: Observation) -> Array:
    """With the cube's own registration and harmonisation, so that only the sharpening differs."""
    scene = harmonised(seen.scene, plan.harmonisation(seen))
    clear = clear_on(scene, plan.series.bands, scene.grid)
    return regrid(clear, plan.series.grid, plan.geometry.route(seen), Bilinear()).read().values


def _high_pass(image: Patch) -> Array:
    coarse = grids.cover(grids.coarsen(image.grid, 3), image.grid)
    return image.values - resample(average(image, coarse), image.grid, Bilinear()).values


def _error(difference: Patch, bands: Sequence[str]) -> float:
    """The mean of the bands' RMSE, with SWIR at the 20 m at which Sentinel-2 records it."""
    at_20_m = average(difference, grids.coarsen(difference.grid, 2))
    planes = [
        (at_20_m if name.startswith("swir") else difference).values[band]
        for band, name in enumerate(bands)
    ]
    return float(np.mean([np.sqrt(np.nanmean(plane**2)) for plane in planes]))


def season_bias(series: Series, harmonise: bool) -> dict[str, float]:
    """For each band, the mean error of the season's worst sharpened date against the ground."""
    plan = plan_cube(series, DEFAULT_METHOD, harmonise=harmonise)
    biases = []
    for seen in series.landsat:
        if (image := plan.sharpened(seen)) is not None:
            ground = season.truth(seen.date).crop(series.grid)
            biases.append(np.nanmean(image.read().values - ground.values, axis=(1, 2)))
    return dict(zip(series.bands, np.abs(biases).max(axis=0).tolist(), strict=True))

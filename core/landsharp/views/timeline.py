"""A series on the page: each day's pictures, and one pixel through the season."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, collect_warnings
from landsharp.indices.formulas import INDICES, index_values
from landsharp.indices.quantities import REFLECTANCE
from landsharp.methods import DEFAULT_METHOD
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import InMemory, Raster
from landsharp.rasters.warping import regrid
from landsharp.samples import season
from landsharp.series import Series
from landsharp.series.days import Merged, Named
from landsharp.series.observed import ObservedCube
from landsharp.series.planning import plan_cube
from landsharp.series.series import Day
from landsharp.series.skipping import UnusableProduct
from landsharp.series.sources import LANDSAT, SENTINEL2
from landsharp.views.composites import COMPOSITES
from landsharp.views.stretches import Stretch, percentiles, pooled

LARGEST_SIDE, PART_SIDE = 900, 480
"""Pixels. Of a larger series only a part is shown, since every day of it must be sharpened."""
NDVI_STRETCH = Stretch(((0.0, 0.9),), "vegetation", "NDVI")
RATIO_SHOWN = (0.0, 20.0)
"""The scale of an index that has no usual ends. An SR of 20 is an NDVI of 0.9."""

Point = tuple[float, float]
"""x and y in the CRS of the series."""


class PixelValues(NamedTuple):
    """One pixel on one day. A value is None under cloud, or if that mission did not pass."""

    date: datetime.date
    sentinel2: float | None
    landsat: float | None
    """As recorded, in the 30 m pixel that holds the point."""
    harmonised: float | None
    """The same 30 m pixel in Sentinel-2's radiometry."""
    sharpened: float | None


@dataclass(frozen=True)
class DayImages:
    """The rasters of one day, all on the timeline's grid."""

    sentinel2: Raster | None = None
    landsat: Raster | None = None
    sharpened: Raster | None = None


class Timeline:
    """The days of a series, sharpened just as `fuse` does it. The dashboard adds caches."""

    def __init__(self, whole: Series, window: GeoBox) -> None:
        self.whole, self.grid, self.bands = whole, window, whole.bands
        series = whole if window == whole.grid else whole.on(window)
        if not series.days:
            raise LandsharpError("No scene of the series shows that place. Choose another.")
        self.plan: ObservedCube = plan_cube(series, DEFAULT_METHOD)
        self.days: list[Day] = series.days
        self.is_sample = _is_sample_season(whole)

    def pictures(self, day: Day, show: str) -> tuple[Array | None, Array]:
        """Landsat as recorded, if it passed, and the cube. Both are (y, x, RGBA) bytes."""
        sources, stretch, cube = self.images(day), self.stretch(show), self._merged(day)[:-1]
        painted = stretch.paint(self._shown(cube, show))
        if day.landsat is None:
            return None, painted
        recorded = self.pixels(sources.landsat) if sources.landsat else np.full_like(cube, np.nan)
        return stretch.paint(self._shown(recorded, show)), painted

    def shares(self, day: Day) -> dict[str, float]:
        """The share of the cube's pixels that each mission gives on `day`."""
        source = self._merged(day)[-1]
        return {
            "sentinel2": float(np.mean(source == SENTINEL2)),
            "landsat": float(np.mean(source == LANDSAT)),
        }

    def _merged(self, day: Day) -> Array:
        """The day's step of the cube, which is its bands and then its source."""
        sources = self.images(day)
        sentinel2, sharpened = (
            None if raster is None else InMemory(Patch(self.pixels(raster), self.grid))
            for raster in (sources.sentinel2, sources.sharpened)
        )
        return Merged(self.plan.series, REFLECTANCE, sentinel2, sharpened).pixels(self.grid)

    def reading(self, day: Day, point: Point, curve: str) -> PixelValues:
        """`curve` is an index or a band."""
        sources, pixel = self.images(day), _pixel_at(self.grid, point)
        sentinel2, landsat, sharpened = (
            None if raster is None else self.pixels(raster, pixel)
            for raster in (sources.sentinel2, sources.landsat, sources.sharpened)
        )
        harmonised = landsat
        if day.landsat and landsat is not None:
            with collect_warnings():  # `images` has given the same warnings.
                lines = self.plan.harmonisation(day.landsat)
            harmonised = landsat.copy()
            for band, name in enumerate(self.bands):
                if name in lines:
                    harmonised[band] = lines[name].gain * landsat[band] + lines[name].offset
        values = (sentinel2, landsat, harmonised, sharpened)
        return PixelValues(day.date, *(self._number(spectrum, curve) for spectrum in values))

    def error(self, point: Point, curve: str, source: str, metric: str) -> float | None:
        """The `rmse`, `mae` or `bias` of one field of the readings against the true ground.

        That is known only for the sample season.
        """
        errors = []
        for day in (day for day in self.days if day.landsat and self.is_sample):
            value = getattr(self.reading(day, point, curve), source)
            truth = season.truth(day.date).crop(_pixel_at(self.grid, point)).values
            if value is not None and (true_value := self._number(truth, curve)) is not None:
                errors.append(value - true_value)
        if not errors:
            return None
        scores = {
            "rmse": np.sqrt(np.mean(np.square(errors))),
            "mae": np.mean(np.abs(errors)),
            "bias": np.mean(errors),
        }
        return float(scores[metric]) if metric in scores else None

    def stretch(self, show: str) -> Stretch:
        """The same for every day, so that a change of colour is a change on the ground."""
        if show == "ndvi":
            return NDVI_STRETCH
        if index := INDICES.get(show):
            return Stretch((index.shown or RATIO_SHOWN,), index.palette, index.label)
        series = self.plan.series
        seen = [one for one in series.sentinel2 if one.clear > 0] or list(series.landsat)
        chosen = seen[:: max(len(seen) // 4, 1)]
        limits = []
        for name in COMPOSITES.get(show, (show,)):
            dates = [one.scene for one in chosen if name in one.scene.bands]
            values = pooled(clear_on(scene, [name], self.grid).read() for scene in dates)
            limits.append(percentiles(values, 0.5, 99.5))
        if show not in COMPOSITES:
            return Stretch(tuple(limits), "grey", "reflectance")
        spans = [high - low for low, high in limits]
        if show == "true-colour":
            # One span for all three keeps the colours. Each band's own floor takes out the haze.
            spans = [1.35 * max(spans)] * 3
        # A little room below the darkest pixels keeps woods and water from turning black.
        floors = [low - 0.06 * span for (low, _), span in zip(limits, spans, strict=True)]
        return Stretch(
            tuple((low, low + 1.06 * span) for low, span in zip(floors, spans, strict=True))
        )

    def images(self, day: Day) -> DayImages:
        """The day's rasters. Each is read once here, so that a bad file is found and left out."""
        while True:
            plan = self.plan
            usable = next((other for other in plan.series.days if other.date == day.date), None)
            try:
                sources = _images_of(plan, usable) if usable else DayImages()
                for raster in filter(None, vars(sources).values()):
                    self.pixels(raster)
                return sources
            except UnusableProduct as error:
                self.plan = plan.without(error)

    def pixels(self, raster: Raster, window: GeoBox | None = None) -> Array:
        """The values of one of a day's `images`, by default all of them."""
        return raster.read(window or raster.grid).values

    def _shown(self, values: Array, show: str) -> Array:
        if show in INDICES:
            return index_values(show, values, self.bands)[None]
        return values[[self.bands.index(name) for name in COMPOSITES.get(show, (show,))]]

    def _number(self, spectrum: Array | None, curve: str) -> float | None:
        value = np.nan if spectrum is None else self._shown(spectrum, curve).item()
        return None if np.isnan(value) else float(value)


def _images_of(plan: ObservedCube, day: Day) -> DayImages:
    sentinel2 = plan.sentinel2(day.sentinel2) if day.sentinel2 else None
    if day.landsat is None or day.landsat.clear == 0:
        return DayImages(sentinel2)
    scene, series = day.landsat.scene, plan.series
    names = [name for name in series.bands if name in scene.bands]
    route = plan.geometry.route(day.landsat)
    blocks = regrid(clear_on(scene, names, scene.grid), series.grid, route, Nearest())
    return DayImages(sentinel2, Named(blocks, names, series.bands), plan.sharpened(day.landsat))


def _is_sample_season(series: Series) -> bool:
    return all(season.is_season(product.source) for product in series.products)


def _pixel_at(grid: GeoBox, point: Point) -> GeoBox:
    """The pixel of `grid` that holds `point`, or else the nearest."""
    column, row = ~grid.affine @ point
    row, column = min(max(row, 0), grid.height - 1), min(max(column, 0), grid.width - 1)
    return grids.window(grid, int(row), int(column), 1, 1)


def _part_around(grid: GeoBox, point: Point) -> GeoBox:
    """A window around `point`. It moves by half its side, so most clicks leave it in place."""
    step, height, width = PART_SIDE // 2, *(min(PART_SIDE, side) for side in grid.shape)
    row, column = grids.position(grid, _pixel_at(grid, point))
    top = min(max(round(row / step) - 1, 0) * step, grid.height - height)
    left = min(max(round(column / step) - 1, 0) * step, grid.width - width)
    return grids.window(grid, top, left, height, width)


def part_showing(series: Series, point: Point | None) -> tuple[GeoBox, Point]:
    """The window for a timeline that shows `point`, and its pixel's centre. None chooses one."""
    if point is None:
        point = season.NARROW_FIELD if _is_sample_season(series) else grids.centre(series.grid)
    is_large = max(series.grid.shape) > LARGEST_SIDE
    window = _part_around(series.grid, point) if is_large else series.grid
    return window, grids.centre(_pixel_at(window, point))

"""A series on the page: each day's pictures, and one pixel through the season."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, collect_warnings
from landsharp.indices.formulas import INDICES, index_values
from landsharp.indices.quantities import REFLECTANCE, Quantity
from landsharp.lazy import lazy
from landsharp.methods import DEFAULT_METHOD
from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import InMemory, Raster
from landsharp.rasters.warping import regrid
from landsharp.samples import season
from landsharp.series import Series
from landsharp.series.days import Named
from landsharp.series.fields import field_table, table_of_usable
from landsharp.series.observation import Observation
from landsharp.series.observed import ObservedCube
from landsharp.series.planning import plan_cube
from landsharp.series.series import Day
from landsharp.series.skipping import UnusableProduct
from landsharp.series.steps import Steps, as_date
from landsharp.views.composites import BAND_LABELS, COMPOSITES
from landsharp.views.kept_cubes import KeptLooks, SharedEstimates
from landsharp.views.season_fields import Fields
from landsharp.views.stretches import Stretch, percentiles, pooled

LARGEST_SIDE, PART_SIDE = 900, 480
"""Pixels. Of a larger series only a part is shown, since every day of it must be sharpened."""
CURVE_DAYS = 5
"""The step of the estimates that make a curve."""
WORTH_SEEING = 0.05
"""The least share of clear pixels for which playing stops at a day."""
NDVI_STRETCH = Stretch(((0.0, 0.9),), "vegetation", "NDVI")
RATIO_SHOWN = (0.0, 20.0)
"""The scale of an index that has no usual ends. An SR of 20 is an NDVI of 0.9."""

CURVES = {**{name: index.label for name, index in INDICES.items()}, **BAND_LABELS}
"""What a curve can follow."""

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

    @property
    def cube(self) -> float | None:
        """What the cube of the observed days holds: Sentinel-2, and Landsat in its gaps."""
        return self.sharpened if self.sentinel2 is None else self.sentinel2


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
        # The days are kept in this process, where a cluster could not reach them.
        near = replace(whole, scheduler=None)
        series = near if window == whole.grid else near.on(window)
        if not series.days:
            raise LandsharpError("No scene of the series shows that place. Choose another.")
        self.plan: ObservedCube = plan_cube(series, DEFAULT_METHOD)
        self.days: list[Day] = series.days
        self.is_sample = _is_sample_season(whole)
        self.is_read = False

    @property
    def clear_dates(self) -> list[datetime.date]:
        """The days that have something to show."""
        return [day.date for day in self.days if _clear_share(day) >= WORTH_SEEING]

    @property
    def best_day(self) -> datetime.date:
        """The clearest day that only Landsat saw, since there the sharpening shows."""

        def interest(day: Day) -> tuple[bool, float]:
            return day.sentinel2 is None and _clear_share(day) > 0.5, round(_clear_share(day), 1)

        return max(self.days, key=interest).date

    def seen_on(self, date: datetime.date) -> Observation | None:
        """The pass of that day. Of two, it is Sentinel-2's unless Landsat's is clearer."""
        passes = [one for day in self.days if day.date == date for one in day[:0:-1] if one]
        return max(passes, key=lambda one: round(one.clear, 1), default=None)

    def reading_days(self) -> Iterator[int]:
        """Sharpen every day, and yield how many are done before each."""
        for done, day in enumerate(self.days):
            yield done
            self.images(day)
        self.is_read = True

    def estimate(self, date: datetime.date) -> Patch:
        """The clean bands of any day, and then each pixel's source."""
        layers = self._estimates(Steps(at=(date,)), REFLECTANCE).pixels_on(date).read()
        return layers.like(layers.values[: len(self.bands) + 1])

    def curves(self, fields: Fields, quantity: str) -> pandas.DataFrame:
        """The estimates at each step and on each day of a pass, where their errors are least."""
        return self.table(fields, quantity, f"{CURVE_DAYS}d", tuple(day.date for day in self.days))

    def table(
        self, fields: Fields, quantity: str, every: str | None, at: tuple[datetime.date, ...] = ()
    ) -> pandas.DataFrame:
        """The table of fields, estimated `every` so often and also `at`, or else as observed.

        It has the index `quantity`, or all bands if that is a band.
        """
        index, steps = quantity if quantity in INDICES else None, Steps.asked(at or None, every)
        if self.grid != self.whole.grid and not fields.lie_in(self.grid):
            errors: Literal["beside", "none"] = "beside" if every else "none"
            cube = plan_cube(
                self.whole, DEFAULT_METHOD, index=index, at=at or None, every=every, errors=errors
            )
            return table_of_usable(cube, fields.region)[0]
        wanted = Quantity.named(index)
        kept = self._estimates(steps, wanted) if steps else replace(self._looks(), quantity=wanted)
        return field_table(kept, fields.region)

    def _looks(self) -> KeptLooks:
        """The plan, once every day is read, with the days' pixels as this timeline has them."""
        for _ in self.reading_days():
            pass

        def kept(seen: Observation) -> Raster | None:
            day = next(day for day in self.days if day.date == seen.date)
            images = self.images(day)
            raster = images.sharpened if seen.scene.mission == "landsat" else images.sentinel2
            return raster and InMemory(Patch(self.pixels(raster), self.grid))

        plan = self.plan
        return KeptLooks(plan.geometry, plan.method, REFLECTANCE, plan.harmoniser, kept=kept)

    def _estimates(self, steps: Steps, quantity: Quantity) -> SharedEstimates:
        wanted = replace(self._usual_estimates, steps=steps, quantity=quantity)
        if set(wanted.dates) <= set(self._usual_estimates.dates):
            return replace(wanted, shared=self._usual_estimates.estimator)
        return wanted

    @lazy
    def _usual_estimates(self) -> SharedEstimates:
        """Those of the observed days and of the curves, which are computed together."""
        looks = self._looks()
        if not any(seen.clear for seen in (*looks.series.landsat, *looks.series.sentinel2)):
            raise LandsharpError("No date has a clear pixel here. Choose another place or series.")
        steps = Steps(tuple(day.date for day in self.days), CURVE_DAYS)
        parts = (looks.geometry, looks.method, REFLECTANCE, looks.harmoniser)
        return SharedEstimates(*parts, steps=steps, errors="beside", looks=looks)

    def readings(self, point: Point, curve: str) -> list[PixelValues]:
        """One pixel on every day."""
        return [self.reading(day, point, curve) for day in self.days]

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

        That is known only for the sample season. With the `source` `masks` or `screened`, it is
        that of all the Sentinel-2 pixels which the products' masks, or the screening too, leave.
        """
        of_masks = source in ("masks", "screened")
        errors = self._errors_left(curve, source == "screened") if of_masks else []
        for day in (day for day in self.days if day.landsat and self.is_sample and not of_masks):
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

    def _errors_left(self, curve: str, screened: bool) -> list[float]:
        errors: list[float] = []
        series = self.whole if screened else self.whole.unscreened
        for seen in series.sentinel2 if self.is_sample else ():
            recorded = clear_on(seen.scene, self.bands, series.grid).read().values
            truth = season.truth(seen.date).crop(series.grid).values
            misses = self._shown(recorded, curve) - self._shown(truth, curve)
            errors += misses[np.isfinite(misses)].tolist()
        return errors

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


def _clear_share(day: Day) -> float:
    return max(seen.clear for seen in (day.landsat, day.sentinel2) if seen)


def landsat_near(series: Series, day: str) -> Observation:
    """The series' clear Landsat pass that is nearest to `day`, or without one, its clearest."""
    passes = [seen for seen in series.landsat if seen.clear > 0]
    if not passes:
        raise LandsharpError("The series has no clear Landsat date to compare methods on.")
    if not day:
        return max(passes, key=lambda seen: seen.clear)
    date = as_date(day, "day")
    return min(passes, key=lambda seen: abs(seen.date - date))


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

"""Acquisitions of both missions, in time order, on one grid."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import pandas
from odc.geo.geobox import GeoBox

from landsharp.display import table_html
from landsharp.errors import LandsharpError, argument, warn
from landsharp.lazy import lazy
from landsharp.pairing.acquisition import Acquisition, mosaic
from landsharp.parallel import Scheduler, Workers, over_each
from landsharp.rasters import grids
from landsharp.rasters.extent import overlap
from landsharp.rasters.outlines import Outlines
from landsharp.rasters.regions import Region
from landsharp.scene import Scene
from landsharp.series.observation import Observation, survey
from landsharp.series.screening import unscreened
from landsharp.series.skipping import Skipped, UnusableProduct, product_key

MOST_PARTNERS = 12
"""On each side of a Landsat date, a clear pixel is looked for in so many Sentinel-2 dates."""


class Day(NamedTuple):
    """One step of a series. At least one of the missions is there."""

    date: datetime.date
    landsat: Observation | None
    sentinel2: Observation | None


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Landsat and Sentinel-2 scenes of one place, grouped by day. `open_series` makes one.

    Attributes
    ----------
    grid
        The pixels of the cube: Sentinel-2's at 10 m, or with Landsat alone its own at 15 m.
    bands
        The bands that both missions have.
    landsat, sentinel2
        What each mission saw, in time order. Days just outside `start` and `end` are among them,
        to serve as partners.
    skipped
        The inputs that could not be used, each with its `source` and `reason`.
    start, end, bbox, register, screen, scheduler
        As they were given to `open_series`.
    search
        If a catalogue was searched, what it listed and what of that was not fetched.
    region
        The fields outside which the cube is nodata, if any were given.

    Examples
    --------
    >>> import landsharp as ls
    >>> series = ls.open_series("sample:season", end="2023-05-12")
    >>> [str(date) for date in series.dates]
    ['2023-05-01', '2023-05-05', '2023-05-11']
    """

    grid: GeoBox
    bands: tuple[str, ...]
    landsat: tuple[Observation, ...]
    sentinel2: tuple[Observation, ...]
    skipped: tuple[Skipped, ...] = ()
    start: datetime.date | None = None
    end: datetime.date | None = None
    bbox: tuple[float, ...] | None = None
    register: bool = True
    region: Region | None = None
    search: str | None = None
    screen: bool = False
    scheduler: str | None = None

    @lazy
    def outlines(self) -> Outlines | None:
        """The region on the series' grid."""
        return Outlines(self.region, self.grid) if self.region else None

    @lazy
    def unscreened(self) -> "Series":
        """The series with the products' own masks alone."""
        if not self.screen:
            return self
        skipped = list(self.skipped)
        landsat, sentinel2 = (
            tuple(
                observe(
                    [unscreened(seen.acquisition, self.grid) for seen in mission],
                    self.grid,
                    skipped,
                    self.scheduler,
                )
            )
            for mission in (self.landsat, self.sentinel2)
        )
        return replace(self._with(landsat, sentinel2, skipped), screen=False)

    @property
    def days(self) -> list[Day]:
        """The steps from `start` to `end`, in time order."""
        landsat = {seen.date: seen for seen in self.landsat}
        sentinel2 = {seen.date: seen for seen in self.sentinel2}
        first, last = self.start or datetime.date.min, self.end or datetime.date.max
        return [
            Day(date, landsat.get(date), sentinel2.get(date))
            for date in sorted(landsat | sentinel2)
            if first <= date <= last
        ]

    @property
    def dates(self) -> list[datetime.date]:
        """The date of each step."""
        return [day.date for day in self.days]

    @property
    def products(self) -> list[Scene]:
        """Every product in use."""
        observations = (*self.landsat, *self.sentinel2)
        return [product for seen in observations for product in seen.acquisition.products]

    @property
    def simulated(self) -> bool:
        """Whether any of the scenes is made up."""
        return any(product.simulated for product in self.products)

    @property
    def cloud_detector(self) -> str | None:
        """The name and version of the detector that has added to the masks, if one has."""
        return next((one.cloud_detector for one in self.products if one.cloud_detector), None)

    def partners(self, date: datetime.date) -> list[list[Observation]]:
        """The Sentinel-2 dates before `date` and those after it, each from near to far.

        The side with the nearest date comes first, and an empty side is left out. Sentinel-2 of
        the same day is a partner only if there is no other. On such a day Landsat is used only
        under Sentinel-2's clouds, where that image could not guide it.
        """
        usable = [seen for seen in self.sentinel2 if seen.clear > 0]
        before = [seen for seen in reversed(usable) if seen.date < date]
        after = [seen for seen in usable if seen.date > date]
        sides = [side[:MOST_PARTNERS] for side in (before, after) if side]
        if not sides:
            return [usable] if usable else []
        return sorted(sides, key=lambda side: abs(side[0].date - date))

    def without(self, error: UnusableProduct) -> "Series":
        """The series without the product that `error` came from, which is reported."""
        skipped = list(self.skipped)
        if not any(product_key(product) == error.key for product in self.products):
            raise error

        def remaining(observations: Iterable[Observation]) -> tuple[Observation, ...]:
            kept = []
            for seen in observations:
                if any(product_key(part) == error.key for part in seen.acquisition.products):
                    rest = _without(seen.acquisition, error, self.grid, skipped)
                    kept += observe(rest, self.grid, skipped)
                else:
                    kept.append(seen)
            return tuple(kept)

        return self._with(remaining(self.landsat), remaining(self.sentinel2), skipped)

    def on(self, grid: GeoBox) -> "Series":
        """The series on the grid of a stored cube, without the days that miss it."""
        skipped = list(self.skipped)

        def surveyed(observations: Iterable[Observation]) -> tuple[Observation, ...]:
            near = [seen.acquisition for seen in observations if overlap(grid, seen.scene.grid)]
            return tuple(observe(near, grid, skipped, self.scheduler))

        landsat, sentinel2 = surveyed(self.landsat), surveyed(self.sentinel2)
        return replace(self._with(landsat, sentinel2, skipped), grid=grid)

    def _with(
        self,
        landsat: tuple[Observation, ...],
        sentinel2: tuple[Observation, ...],
        skipped: Sequence[Skipped],
    ) -> "Series":
        for problem in skipped[len(self.skipped) :]:
            warn(str(problem))
        return replace(self, landsat=landsat, sentinel2=sentinel2, skipped=tuple(skipped))

    def table(self) -> pandas.DataFrame:
        """The plan: one row for each day.

        Returns
        -------
        pandas.DataFrame
            By date: each mission's scene and its share of cloud, and the nearest Sentinel-2
            dates that help to sharpen Landsat.
        """
        rows = []
        for day in self.days:
            row: dict[str, object] = {"date": pandas.Timestamp(day.date)}
            for name, seen in (("sentinel2", day.sentinel2), ("landsat", day.landsat)):
                row[name] = _label(seen.acquisition) if seen else ""
                row[f"{name}_cloud"] = seen.cloud if seen else None
            sides = self.partners(day.date) if day.landsat and day.landsat.clear > 0 else []
            row["partners"] = ", ".join(sorted(str(side[0].date) for side in sides))
            rows.append(row)
        clouds = {"sentinel2_cloud": float, "landsat_cloud": float}
        return pandas.DataFrame(rows).astype(clouds).set_index("date")

    def summary(self) -> dict[str, str]:
        """What the series holds, in words."""
        days, crs = self.days, self.grid.crs
        system = f"EPSG:{crs.epsg}" if crs and crs.epsg else "the scenes' own CRS"
        facts = {
            "Days": f"{len(days)}, from {days[0].date} to {days[-1].date}",
            "Sentinel-2 dates": str(sum(day.sentinel2 is not None for day in days)),
            "Landsat dates": str(sum(day.landsat is not None for day in days)),
            "Grid": f"{self.grid.width} × {self.grid.height} pixels of "
            f"{grids.pixel_size(self.grid):.3g} m in {system}",
            "Bands": ", ".join(self.bands),
        }
        if self.region:
            facts["Region"] = repr(self.region)
        if self.search:
            facts["Catalogue"] = self.search
        if self.screen:
            is_screened = any(seen.reasons for seen in (*self.landsat, *self.sentinel2))
            facts["Cloud"] = (
                "screened" if is_screened else "the products' masks; too few days to screen"
            )
        if self.skipped:
            facts["Skipped"] = ", ".join(problem.source for problem in self.skipped)
        return facts

    @property
    def title(self) -> str:
        """A heading, which says if the series is simulated."""
        return "Series (simulated)" if self.simulated else "Series"

    def __repr__(self) -> str:
        return "\n".join([self.title, *(f"  {k}: {v}" for k, v in self.summary().items())])

    def _repr_html_(self) -> str:
        return table_html(self.title, self.summary())


def observe(
    acquisitions: Sequence[Acquisition],
    grid: GeoBox,
    skipped: list[Skipped],
    scheduler: Scheduler = None,
) -> list[Observation]:
    """Survey each acquisition. Products that cannot be read are added to `skipped`."""
    observations = []
    surveys = list(over_each(partial(_surveyed, grid), acquisitions, scheduler))
    for acquisition, found in zip(acquisitions, surveys, strict=True):
        if isinstance(found, UnusableProduct):
            rest = _without(acquisition, found, grid, skipped)
            observations += observe(rest, grid, skipped, scheduler)
        else:
            observations.append(found)
    return sorted(observations, key=lambda seen: seen.date)


def _surveyed(grid: GeoBox, acquisition: Acquisition) -> Observation | UnusableProduct:
    if acquisition.date is None:
        raise TypeError("A series takes only scenes with a date.")
    try:
        return survey(acquisition, acquisition.date, grid)
    except UnusableProduct as error:
        return error


def check_reach(products: Iterable[Scene], workers: Workers) -> None:
    """Refuse a cluster that lacks the files. Its workers would take the scenes for damaged."""
    if unseen := workers.unseen(file for product in products for file in product.files):
        raise LandsharpError(
            f"A Dask worker has no {unseen}. Put the scenes where all workers find them under the "
            f"same path, or leave out {argument('scheduler')}."
        )


def _without(
    acquisition: Acquisition, error: UnusableProduct, grid: GeoBox, skipped: list[Skipped]
) -> list[Acquisition]:
    """What is left of a mosaic without its bad product: one acquisition, or none."""
    good = [product for product in acquisition.products if product_key(product) != error.key]
    skipped.append(Skipped(error.key[0], error.reason))
    return [mosaic(good, grid.crs)] if good else []


def _label(acquisition: Acquisition) -> str:
    """Sensor and level, as in `Landsat 8 L2SP`, and the number of products in a mosaic."""
    label = replace(acquisition.products[0], date=None, simulated=False).title
    count = len(acquisition.products)
    return f"{label} × {count}" if count > 1 else label

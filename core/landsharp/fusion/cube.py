"""A cube: one plan for each of several days, all on one grid."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from itertools import islice

from odc.geo.geobox import GeoBox

from landsharp.fusion.input_files import InputFiles
from landsharp.fusion.plan import Plan
from landsharp.parallel import Progress, Scheduler, Workers, connect, over_rasters
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Raster

CUBE_FORMAT = 2
"""The version of the layout in which new cubes are stored."""
SOURCE = "source"
"""The layer that says what gave each pixel its value."""


class Cube(ABC):
    """A result with a time axis. Arrays and writers reach its pixels through `plan_on`."""

    @property
    @abstractmethod
    def grid(self) -> GeoBox:
        """The pixels of every day."""

    @property
    @abstractmethod
    def dates(self) -> list[datetime.date]:
        """One for each step, in time order."""

    @property
    @abstractmethod
    def bands(self) -> tuple[str, ...]:
        """The names of the values, such as `red` or `ndvi`."""

    @property
    @abstractmethod
    def tags(self) -> Mapping[str, str]:
        """What a reader of the cube is told of it."""

    @property
    @abstractmethod
    def files(self) -> InputFiles:
        """The files that no output may replace."""

    @property
    def extras(self) -> Mapping[str, str]:
        """The layers that describe the values, such as `SOURCE`, each with its stored type."""
        return {SOURCE: "uint8"}

    @property
    def layers(self) -> tuple[str, ...]:
        """The names of a day's planes: `bands`, and then `extras`."""
        return (*self.bands, *self.extras)

    @abstractmethod
    def pixels_on(self, date: datetime.date) -> Raster:
        """One day's `layers`."""

    def plan_on(self, date: datetime.date) -> Plan:
        """One day as an image like any other."""
        return Plan.of_image(self.pixels_on(date), self.layers, name=str(date))

    def patches(
        self,
        windows: Sequence[GeoBox],
        *,
        scheduler: Scheduler = None,
        progress: Progress | None = None,
    ) -> Iterator[tuple[datetime.date, Patch]]:
        """The `layers` of every day over some windows, in the order that costs the least."""
        dates = self.dates
        patches = over_rasters(self.pixels_on, dates, windows, read_day, scheduler)
        with closing(patches):
            for number, date in enumerate(dates):
                yield from ((date, patch) for patch in islice(patches, len(windows)))
                if progress:
                    progress(number + 1, len(dates))

    def workers(self, scheduler: Scheduler = None) -> AbstractContextManager[Workers]:
        """What computes the cube: those of `scheduler`, or else the cube's own, or threads."""
        return connect(scheduler)


def read_day(date: datetime.date, day: Raster, window: GeoBox) -> Patch:
    """The `use` of `over_rasters` that hands the pixels to the caller."""
    return day.read(window)

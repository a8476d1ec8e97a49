"""A cube: one plan for each of several days, all on one grid."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence

from odc.geo.geobox import GeoBox

from landsharp.fusion.input_files import InputFiles
from landsharp.fusion.plan import Plan
from landsharp.parallel import Progress, Scheduler, connect, over_windows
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
        with connect(scheduler) as cluster:
            for number, date in enumerate(dates):
                for patch in over_windows(self.pixels_on(date).read, windows, scheduler=cluster):
                    yield date, patch
                if progress:
                    progress(number + 1, len(dates))

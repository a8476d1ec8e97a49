"""A cube: one plan for each of several days, all on one grid."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Mapping

from odc.geo.geobox import GeoBox

from landsharp.fusion.input_files import InputFiles
from landsharp.fusion.plan import Plan
from landsharp.rasters.raster import Raster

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

    @abstractmethod
    def pixels_on(self, date: datetime.date) -> Raster:
        """One day's `bands`, and then its `SOURCE`."""

    def plan_on(self, date: datetime.date) -> Plan:
        """One day as an image like any other."""
        return Plan.of_image(self.pixels_on(date), (*self.bands, SOURCE), name=str(date))

"""What a format must be able to do to hold a cube."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from odc.geo.geobox import GeoBox

from landsharp.rasters.patch import Array, Patch
from landsharp.writers.cube.record import Record

Tiles = Iterable[Patch]
"""Patches of one day, each with its bands and then `source`."""
TileWriter = Callable[[Path, Patch], None]
"""Puts one patch in the draft at a path. Any threads and processes may call it at the same time."""


@dataclass(frozen=True)
class Store(ABC):
    """A cube at `path`, which need not exist yet.

    A day is first written on its own, as a draft in `workshop`. Drafts then join the cube in one
    step, which either happens or does not.
    """

    path: Path

    @property
    def workshop(self) -> Path:
        """The hidden folder for unfinished work, on the same disk as the cube."""
        return self.path.with_name(f".{self.path.name}.unfinished")

    def check(self, overwrite: bool) -> Record | None:
        """Refuse what no cube can be written to. Returns the record of a cube to continue."""
        if not overwrite:
            return self.read_record()
        self.check_replaceable()
        return None

    def holds_something(self) -> bool:
        """Whether there is anything at `path` but an empty folder or the workshop."""
        if not self.path.is_dir():
            return self.path.exists()
        return any(entry != self.workshop for entry in self.path.iterdir())

    @abstractmethod
    def read_record(self) -> Record | None:
        """None if nothing is stored. Raises if what is there is not a cube as we left it."""

    @abstractmethod
    def check_replaceable(self) -> None:
        """Raise unless what is at `path` may be lost when the user asks to overwrite it."""

    @abstractmethod
    def read(self, record: Record, date: datetime.date, layer: str, window: GeoBox) -> Array:
        """Stored pixels as (y, x). `record` is the cube's present one."""

    @abstractmethod
    def write_draft(self, record: Record, tiles: Tiles, draft: Path) -> None:
        """Write the one day of `record` at `draft`, which does not exist yet."""

    def tile_writer(self, grid: GeoBox, layers: Mapping[str, str]) -> TileWriter | None:
        """What can take the place of `write_draft`, if a day's tiles are files of their own."""
        return None

    @abstractmethod
    def publish(
        self, record: Record, stored: Sequence[datetime.date], drafts: Mapping[datetime.date, Path]
    ) -> None:
        """Make the cube hold the days of `record`: the `drafts`, and the rest as they are.

        `stored` are the dates of the present cube, or none if it is to be replaced.
        """

    def lacks(self, record: Record, date: datetime.date) -> bool:
        """Whether the files of a day that the record lists have since been deleted."""
        return False

    def recover(self) -> None:  # noqa: B027 (most formats have nothing to do)
        """Undo a `publish` that was cut short."""

"""What the person who starts the dashboard decides for all of its users."""

from dataclasses import dataclass, field
from pathlib import Path

from landsharp import Pair, Series, samples
from landsharp.discovery.catalogue import EARTH_SEARCH
from landsharp.discovery.library import Library
from landsharp_dashboard.caching.caches import Caches
from landsharp_dashboard.session.state import OF_THE_SERIES, State

GIVEN = "given:pair"
"""The name of the pair that a notebook passes in."""

SAMPLE_SERIES = "sample:season:masks=imperfect"
SAMPLE_SEASONS = {
    SAMPLE_SERIES: "A season (simulated)",
    "sample:season": "A season, with perfect masks (simulated)",
}


@dataclass(frozen=True, eq=False)
class Site:
    """The settings and the caches of one server, or of one notebook cell."""

    data_root: Path = field(default_factory=Path.cwd)
    """The folder that the library lists, and outside which users can open nothing."""
    catalogue: str | None = EARTH_SEARCH
    """The only STAC API whose items users may search for and open."""
    upload_megabytes: int = 2048
    """For each user, in total."""
    lessons: Path | None = None
    """A folder of further lessons."""
    scenes: tuple[str, ...] = ()
    """Landsat and Sentinel-2 from the command line. These alone may lie outside `data_root`."""
    pair: Pair | None = None
    """From a notebook."""
    series: Series | None = None
    """From a notebook."""
    given_name: str = ""
    """The notebook's variable that holds the pair or the series, if one does."""
    in_notebook: bool = False
    caches: Caches = field(default_factory=Caches, init=False, repr=False)
    """The open scenes and computed pixels that all users share."""
    library: Library = field(init=False, repr=False)
    """The scenes under `data_root`. All users share it, and so share one scan."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "library", Library(self.data_root))

    def first_state(self) -> State:
        """The scenes that an address without any opens."""
        if self.pair:
            registered = any(found.rmse is not None for found in self.pair.registrations)
            return State(GIVEN, register=registered or not self.pair.sentinel2)
        if self.series:
            return State(OF_THE_SERIES if self.series.landsat else first_sample())
        if self.scenes:
            return State(self.scenes[0], self.scenes[1:])
        return State(first_sample())


def first_sample() -> str:
    return f"sample:{samples.available()[0]}"

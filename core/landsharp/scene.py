"""One acquisition, as lazy reflectance."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from odc.geo.geobox import GeoBox

from landsharp.bands import BAND_NAMES, MULTISPECTRAL, RED_EDGE
from landsharp.display import table_html
from landsharp.rasters import grids
from landsharp.rasters.raster import Raster

__all__ = ["BAND_NAMES", "MULTISPECTRAL", "RED_EDGE", "Mission", "Scene"]

Mission = Literal["landsat", "sentinel-2"]
UNOFFICIAL_BASELINE = 99
"""Sen2Cor, run by a user, calls its baseline 99.99, which says nothing of its age."""


@dataclass(frozen=True)
class Provenance:
    """Which product a scene is, and how its numbers came to be read. None stands for unknown."""

    place: str | None = None
    """Landsat's path and row, or Sentinel-2's tile."""
    time: datetime.time | None = None
    """The time of day of the acquisition, in UTC."""
    collection: int | None = None
    tier: str | None = None
    """Landsat's `T1`, `T2`, or `RT` for a Real-Time product."""
    baseline: float | None = None
    processed: datetime.datetime | None = None
    """When the provider made the product, in UTC."""
    offset_from: Literal["user", "metadata", "guess"] | None = None
    """Who says at which stored number reflectance is zero. None if no reader made the scene."""
    bands_from_user: bool = False
    """Whether the user said which band is which."""
    offset_removed: bool = False
    """Whether the gains take an offset off the stored numbers."""

    @property
    def recency(self) -> tuple[float | None, ...]:
        """What tells how new a processing is, the most telling first. Greater is newer."""
        is_official = (self.baseline or 0) < UNOFFICIAL_BASELINE
        return (
            self.collection,
            None if self.tier is None else self.tier != "RT",
            self.baseline if is_official else None,
            None if self.processed is None else float(f"{self.processed:%Y%m%d%H%M%S}"),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """Bands by common name, each a one-band `Raster` on its own grid, all in one CRS.

    Values are reflectance, NaN at fill and saturation. Opening a scene reads its headers, and at
    most a few small windows to check its gains.

    Attributes
    ----------
    bands
        Each band by its common name, such as `red` or `pan`.
    source
        What the user gave, for messages and tags.
    sensor
        Such as `landsat-8` or `sentinel-2a`; `landsat` or `sentinel-2` if no more is known.
    level
        Such as `L1TP`, `L2SP`, `L1C` or `L2A`.
    date
        The day of the acquisition.
    cloud
        1 under cloud or cloud shadow and 0 elsewhere, on a grid of its own.
    files
        The local files behind the scene, which no output may replace.
    simulated
        Whether the pixels come from a simulation.
    provenance
        Its path and row or tile, its time of day and its processing, as far as they are known.
    cloud_detector
        The name and version of the detector that has added to `cloud`, if one has.

    Examples
    --------
    >>> import landsharp as ls
    >>> scene = ls.open_scene("sample:chart")
    >>> scene.mission, scene.multispectral[:3], scene.grid.resolution.x
    ('landsat', ('blue', 'green', 'red'), 30.0)
    """

    bands: Mapping[str, Raster]
    source: str
    sensor: str | None = None
    level: str | None = None
    date: datetime.date | None = None
    cloud: Raster | None = None
    files: tuple[str, ...] = ()
    simulated: bool = False
    provenance: Provenance = Provenance()
    cloud_detector: str | None = None

    @property
    def mission(self) -> Mission | None:
        """`landsat` or `sentinel-2`, if the sensor is known."""
        if self.sensor is None:
            return None
        return "landsat" if self.sensor.startswith("landsat") else "sentinel-2"

    @property
    def is_level_2(self) -> bool:
        """Whether the bands are known to be surface reflectance."""
        return (self.level or "").startswith("L2")

    @property
    def multispectral(self) -> tuple[str, ...]:
        """Those of the multispectral bands that the scene has."""
        return tuple(name for name in MULTISPECTRAL if name in self.bands)

    @property
    def grid(self) -> GeoBox:
        """The grid of the finest band other than the PAN."""
        names = [name for name in BAND_NAMES if name in self.bands and name != "pan"] or ["pan"]
        return min((self.bands[name].grid for name in names), key=grids.pixel_size)

    @property
    def title(self) -> str:
        """Sensor, level and date, as far as they are known."""
        sensor = self.sensor.title().replace("Landsat-", "Landsat ") if self.sensor else "Scene"
        parts = (sensor, self.level, self.date, "(simulated)" if self.simulated else None)
        return " ".join(str(part) for part in parts if part)

    def summary(self) -> dict[str, str]:
        """The source, the CRS and each band's size, as text for a table."""
        crs = self.grid.crs
        facts = {"Source": self.source, "CRS": f"EPSG:{crs.epsg}" if crs and crs.epsg else str(crs)}
        for name, band in self.bands.items():
            grid = band.grid
            facts[name] = f"{grid.width} × {grid.height} pixels of {grids.pixel_size(grid):g}"
        return facts

    def __repr__(self) -> str:
        return f"Scene({self.title}; {', '.join(self.bands)}; {self.source})"

    def _repr_html_(self) -> str:
        return table_html(self.title, self.summary())

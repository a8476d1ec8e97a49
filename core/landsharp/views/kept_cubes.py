"""A series' cubes, made from days that are sharpened already and not from the files again."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from odc.geo.geobox import GeoBox

from landsharp.fusion.cube import Cube
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Raster
from landsharp.series.estimated import EstimatedCube
from landsharp.series.observation import Observation
from landsharp.series.observed import ObservedCube

if TYPE_CHECKING:
    from landsharp.series.estimation.estimator import Estimator


@dataclass(frozen=True, eq=False)
class KeptLooks(ObservedCube):
    """`kept` gives the pixels of the series' days. Partners outside its period are computed."""

    kept: Callable[[Observation], Raster | None] = field(kw_only=True)

    def sentinel2(self, seen: Observation) -> Raster | None:
        return self.kept(seen) if seen.date in self.dates else super().sentinel2(seen)

    def sharpened(self, seen: Observation) -> Raster | None:
        return self.kept(seen) if seen.date in self.dates else super().sharpened(seen)


@dataclass(frozen=True, eq=False)
class SharedEstimates(EstimatedCube):
    """Estimates from `looks`. A `shared` estimator must have all of this cube's dates."""

    looks: KeptLooks = field(kw_only=True)
    shared: "Estimator | None" = field(default=None, kw_only=True)

    @property
    def observed(self) -> ObservedCube:
        return self.looks

    @property
    def estimator(self) -> "Estimator":
        return self.shared or super().estimator

    def patches(
        self, windows: Sequence[GeoBox], **options: Any
    ) -> Iterator[tuple[datetime.date, Patch]]:
        # A day at a time, so that the estimator keeps what it computes for the next request.
        return Cube.patches(self, windows, **options)

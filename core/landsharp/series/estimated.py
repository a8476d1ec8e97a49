"""The cube of estimates: a clean image for any day."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp import readers
from landsharp.fusion.cube import SOURCE
from landsharp.memo import Memo
from landsharp.parallel import Progress, Scheduler, connect, over_windows
from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import InMemory, Raster
from landsharp.series.observed import ObservedCube
from landsharp.series.sources import DAYS_TO_CLEAR, LANDSAT, NOTHING, SENTINEL2
from landsharp.series.steps import Steps

if TYPE_CHECKING:
    from landsharp.series.estimation.estimator import Estimates, Estimator

LOOKS_KEPT_OPEN = 3
"""GDAL keeps the decoded pixels of open files. Neighbouring days share them, and no others."""


@dataclass(frozen=True, eq=False)
class EstimatedCube(ObservedCube):
    """Made by `plan_cube`. It reads the same looks as its base class, and kriges between them."""

    steps: Steps = field(default_factory=Steps)
    errors: Literal["none", "beside", "instead"] = "none"
    """Whether the standard errors are further layers, or take the place of the values."""
    scratch: Path | None = None
    """Where the looks are kept meanwhile. By default, in the system's temporary folder."""
    _estimator: Memo["Estimator"] = field(default_factory=Memo, init=False)

    @property
    def period(self) -> tuple[datetime.date, datetime.date]:
        """The first and last day of regular steps."""
        seen = self.series.dates
        return self.series.start or seen[0], self.series.end or seen[-1]

    @property
    def dates(self) -> list[datetime.date]:
        return self.steps.dates(*self.period)

    @property
    def extras(self) -> dict[str, str]:
        errors = [f"{band}_error" for band in self.bands if self.errors == "beside"]
        return {SOURCE: "uint8", **dict.fromkeys([DAYS_TO_CLEAR, *errors], "float32")}

    @property
    def tags(self) -> dict[str, str]:
        return super().tags | ({"layer": "uncertainty"} if self.errors == "instead" else {})

    @property
    def estimator(self) -> "Estimator":
        return self._estimator.get(None, self._new_estimator)

    def _new_estimator(self) -> "Estimator":
        # SciPy is slow to import.
        from landsharp.series.estimation.estimator import Estimator, Look

        series, observed = self.series, self.observed
        looks = [
            Look(seen.date, source, partial(pixels, seen))
            for source, mission, pixels in (
                (SENTINEL2, series.sentinel2, observed.sentinel2),
                (LANDSAT, series.landsat, observed.sharpened),
            )
            for seen in mission
            if seen.clear > 0
        ]
        looks.sort(key=lambda look: (look.date, look.source))
        errors = self.errors != "none"
        return Estimator(
            self.grid, looks, series.bands, self.dates, errors=errors, folder=self.scratch
        )

    @property
    def observed(self) -> ObservedCube:
        """The cube of the looks themselves."""
        return ObservedCube(self.geometry, self.method, self.quantity, self.harmoniser)

    def pixels_on(self, date: datetime.date) -> Raster:
        return _EstimatedDay(self, date)

    def provenance(self, date: datetime.date) -> dict[str, Any]:
        return {"landsharp_version": self.tags["landsharp_version"], "estimated": True}

    def prepare(self, scheduler: Scheduler = None, progress: Progress | None = None) -> None:
        """Compute every pixel now, in the order that reads each scene once."""
        blocks, looks = self.estimator.blocks, len(self.estimator.looks)
        self._read_looks(blocks, scheduler, progress)
        for done, _ in enumerate(over_windows(self.estimator.prepare, blocks), 1):
            if progress:
                progress(2 * looks * len(blocks) + done * looks, 3 * looks * len(blocks))

    def patches(
        self,
        windows: Sequence[GeoBox],
        *,
        scheduler: Scheduler = None,
        progress: Progress | None = None,
    ) -> Iterator[tuple[datetime.date, Patch]]:
        estimator = self.estimator
        around = (estimator.blocks_under(window, with_neighbours=True) for window in windows)
        self._read_looks(
            list(dict.fromkeys(b for some in around for b in some)), scheduler, progress
        )
        under: dict[GeoBox, list[GeoBox]] = {}
        for window in windows:
            for block in estimator.blocks_under(window):
                under.setdefault(block, []).append(window)
        for done, (block, wanted) in enumerate(under.items(), 1):
            for rows, days in estimator.strips(block):
                strip = grids.window(block, rows.start, 0, rows.stop - rows.start, block.width)
                parts = [grids.clip(strip, one) for one in wanted if grids.intersect(strip, one)]
                for date, day in zip(estimator.dates, days if parts else (), strict=False):
                    patch = Patch(self.layers_of(day, strip), strip)
                    yield from ((date, patch.crop(part)) for part in parts)
            if progress:
                progress(2 * len(under) + done, 3 * len(under))

    def _read_looks(
        self, blocks: Sequence[GeoBox], scheduler: Scheduler, progress: Progress | None
    ) -> None:
        """This counts as the first two thirds of the progress."""
        count = len(self.estimator.looks)
        with connect(scheduler) as cluster:
            for number in range(count):
                if number % LOOKS_KEPT_OPEN == 0:
                    readers.close_files()
                self.estimator.read_look(number, blocks, cluster)
                if progress:
                    progress(2 * (number + 1), 3 * count)

    def layers_of(self, day: "Estimates", window: GeoBox) -> Array:
        """The cube's `layers`, from the estimates of the bands."""
        values, errors = self._derived(day.values, window), day.errors
        if self.quantity.name and len(errors):
            # Each band's error is carried through the formula, as if the bands erred separately.
            squares = np.zeros_like(values)
            for band, error in enumerate(day.errors):
                nudged = day.values.copy()
                nudged[band] += error / 100
                squares += np.nan_to_num(100 * (self._derived(nudged, window) - values)) ** 2
            errors = np.where(np.isnan(values), np.nan, np.sqrt(squares))
        source = np.where(np.isnan(values).all(axis=0), NOTHING, day.source)
        planes = [
            errors if self.errors == "instead" else values,
            np.stack([source, day.days_to_clear]),
        ]
        return np.concatenate(
            [*planes, errors] if self.errors == "beside" else planes, dtype=np.float32
        )

    def _derived(self, reflectance: Array, window: GeoBox) -> Array:
        if self.quantity.name is None:
            return reflectance
        return self.quantity.of(InMemory(Patch(reflectance, window)), self.series.bands).pixels(
            window
        )

    def __getstate__(self) -> dict[str, Any]:
        # The scratch files stay on this computer, so a copy on another starts anew.
        return vars(replace(self, scratch=None))


class _EstimatedDay(Raster):
    def __init__(self, cube: EstimatedCube, date: datetime.date) -> None:
        self.cube, self.date, self.grid, self.count = cube, date, cube.grid, len(cube.layers)

    def pixels(self, window: GeoBox) -> Array:
        return self.cube.layers_of(self.cube.estimator.read(self.date, window), window)

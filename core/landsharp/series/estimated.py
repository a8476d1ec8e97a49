"""The cube of estimates: a clean image for any day."""

import datetime
from collections import deque
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp import readers
from landsharp.fusion.cube import SOURCE
from landsharp.memo import Memo
from landsharp.parallel import Progress, Scheduler, Workers, connect, over_each
from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import InMemory, Raster
from landsharp.series.observation import Observation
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
    """Where the looks are kept meanwhile. By default, in the system's temporary folder.

    What this folder holds already is taken as it is, so it must be this very cube's."""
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

    def looks_for(self, dates: Collection[datetime.date]) -> list[Observation]:
        return super().looks_for(
            {seen.date for seen in (*self.series.sentinel2, *self.series.landsat) if dates}
        )

    def prepare(self, workers: Workers, progress: Progress | None = None) -> None:
        """Compute every pixel now, in the order that reads each scene once."""
        blocks = self.estimator.blocks
        deque(self._prepared(blocks, blocks, workers, progress), 0)

    def patches(
        self,
        windows: Sequence[GeoBox],
        *,
        scheduler: Scheduler = None,
        progress: Progress | None = None,
    ) -> Iterator[tuple[datetime.date, Patch]]:
        estimator = self.estimator
        around = (estimator.blocks_under(window, with_neighbours=True) for window in windows)
        read = list(dict.fromkeys(block for some in around for block in some))
        under: dict[GeoBox, list[GeoBox]] = {}
        for window in windows:
            for block in estimator.blocks_under(window):
                under.setdefault(block, []).append(grids.clip(block, window))
        with self.workers(scheduler) as workers:
            self.align(self.dates, workers)
            with closing(self._prepared(list(under), read, workers, progress)) as blocks:
                for block in blocks:
                    area = grids.union(under[block])
                    for date in estimator.dates:
                        patch = self.pixels_on(date).read(area)
                        yield from ((date, patch.crop(part)) for part in under[block])
                    estimator.forget(block)

    def _prepared(
        self,
        blocks: Sequence[GeoBox],
        read: Sequence[GeoBox],
        workers: Workers,
        progress: Progress | None,
    ) -> Generator[GeoBox, None, None]:
        """Each of `blocks`, once its days are in the scratch folder. `read` has those around too.

        Reading the looks counts as the first two thirds of the progress.
        """
        estimator = self.estimator
        third = len(estimator.looks) * len(read)
        with closing(estimator.read_looks(read, workers)) as counts:
            for done in counts:
                if done % (LOOKS_KEPT_OPEN * len(read)) == 0:
                    readers.close_files()
                if progress:
                    progress(2 * done, 3 * third)
        readers.close_files()
        with connect(None if workers.unseen([estimator.scratch.folder]) else workers) as near:
            estimator.summarise(read, near)
            with closing(over_each(estimator.prepare, blocks, near)) as prepared:
                for done, (block, _) in enumerate(zip(blocks, prepared, strict=True), 1):
                    yield block
                    if progress:
                        progress(2 * third + third * done // len(blocks), 3 * third)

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
        # A temporary scratch folder stays on this computer, so a copy on another starts anew.
        return vars(replace(self))


class _EstimatedDay(Raster):
    def __init__(self, cube: EstimatedCube, date: datetime.date) -> None:
        self.cube, self.date, self.grid, self.count = cube, date, cube.grid, len(cube.layers)

    def pixels(self, window: GeoBox) -> Array:
        return self.cube.layers_of(self.cube.estimator.read(self.date, window), window)

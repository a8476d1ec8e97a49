"""Write the days that a stored cube lacks."""

import datetime
import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import xarray

from landsharp import readers
from landsharp.errors import LandsharpError, warn
from landsharp.parallel import Progress, Scheduler, connect, over_windows
from landsharp.rasters.raster import Raster
from landsharp.series import arrays as cube_arrays
from landsharp.series.cube import CubePlan, nearest_partners
from landsharp.series.repeats import warnings_folded
from landsharp.series.series import Day
from landsharp.series.skipping import Skipped, UnusableProduct
from landsharp.writers.cube.continuing import check_compatible, continuing, is_due, settings_of
from landsharp.writers.cube.formats import store_at
from landsharp.writers.cube.memory import give_back_free_memory
from landsharp.writers.cube.record import Record, cannot_continue
from landsharp.writers.cube.store import Store, Tiles
from landsharp.writers.cube.workshop import Workshop, working_on
from landsharp.writers.streaming import tile_windows

PathLike = str | os.PathLike[str]
DAYS_KEPT_OPEN = 3
"""GDAL keeps the decoded pixels of open files. Neighbouring days share them, and no others."""


@dataclass(frozen=True)
class Report:
    """What a run did."""

    record: Record
    written: list[datetime.date]
    skipped: tuple[Skipped, ...]


def check_target(path: PathLike, overwrite: bool = False) -> None:
    """Refuse a name that no cube can be written to, before any scene is opened."""
    store = store_at(path)
    if overwrite:
        store.check_replaceable()
    else:
        store.read_record()


def days_to_write(plan: CubePlan, path: PathLike, overwrite: bool = False) -> list[datetime.date]:
    """The dates that `write_cube` would write. It raises the same refusals, and changes nothing."""
    store = _store(path, plan.input_files)
    record = None if overwrite else store.read_record()
    if record:
        check_compatible(plan, record, store.path)
    return [day.date for day in _due(plan, record, store)]


def write_cube(
    plan: CubePlan,
    path: PathLike,
    *,
    overwrite: bool = False,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> Report:
    """Add the plan's days to the cube at `path`, going on without any product that fails."""
    store = _store(path, plan.input_files)
    with connect(scheduler) as cluster, _writing(store, overwrite) as workshop:
        # What concerns the whole cube is said now, and not after hours of work.
        with warnings_folded():
            if record := workshop.record:
                check_compatible(plan, record, store.path)
                plan = continuing(plan, record, store, workshop.stored)
                _warn_of_better_partners(plan, record, store.path)
            due = _due(plan, record, store)
            with suppress(UnusableProduct):  # It comes up again with the day that needs it.
                plan.coefficients(due)
        with warnings_folded():
            plan, written = _write_days(plan, due, workshop, _Tiles(cluster, progress))
        record = workshop.record
    if record is None:
        raise LandsharpError(f"No scene of the series shows the area of {store.path}.")
    return Report(record, written, plan.series.skipped)


def _write_days(
    plan: CubePlan, due: list[Day], workshop: Workshop, tiles: "_Tiles"
) -> tuple[CubePlan, list[datetime.date]]:
    """The plan without the products that failed, and the dates that were written."""
    written: list[datetime.date] = []
    while due:
        if len(written) % DAYS_KEPT_OPEN == 0:
            readers.close_files()
        give_back_free_memory()
        try:
            raster = plan.pixels_of(due[0])
            give_back_free_memory()
            with tiles.of(raster, len(written), len(written) + len(due)) as computed:
                workshop.add(_record_of(plan, due[0]), computed)
            written.append(due.pop(0).date)
        except UnusableProduct as error:
            plan = plan.without(error)
            if record := workshop.record:
                plan = continuing(plan, record, workshop.store, workshop.stored)
            # A day whose files were deleted still lacks them while it is only a draft.
            due = [day for day in _due(plan, record, workshop.store) if day.date not in written]
    return plan, written


def write_array(
    cube: xarray.DataArray,
    path: PathLike,
    *,
    overwrite: bool = False,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> Path:
    """Store an array with a time axis. Only one as `fuse` returned it can continue a cube."""
    if plan := cube_arrays.untouched_plan(cube):
        write_cube(plan, path, overwrite=overwrite, scheduler=scheduler, progress=progress)
        return Path(path)
    plain = cube_arrays.PlainCube(cube)
    store = _store(path, plain.input_files)
    with connect(scheduler) as cluster, _writing(store, overwrite) as workshop:
        if workshop.stored:
            raise cannot_continue(store.path, "exists, and the array has changed since `fuse`")
        for number, date in enumerate(plain.dates):
            record = Record(plain.grid, plain.bands, {}, plain.tags, days={date: {}})
            tiles = _Tiles(cluster, progress)
            with tiles.of(plain.pixels_of(date), number, len(plain.dates)) as computed:
                workshop.add(record, computed)
    return Path(path)


def _store(path: PathLike, inputs: Iterable[str]) -> Store:
    store = store_at(path)
    for file in inputs:
        if Path(file).resolve().is_relative_to(store.path):
            raise LandsharpError(
                f"{path} is, or holds, one of the inputs ({file}). Write to another name."
            )
    return store


@contextmanager
def _writing(store: Store, overwrite: bool) -> Iterator[Workshop]:
    try:
        with working_on(store, overwrite) as workshop:
            yield workshop
    except OSError as error:
        raise LandsharpError(
            f"{store.path} could not be written ({error}). Check the folder's free space and "
            "permissions, and run the same again: the days stored so far are unharmed."
        ) from error


def _due(plan: CubePlan, record: Record | None, store: Store) -> list[Day]:
    if record is None:
        return plan.series.days
    return [
        day
        for day in plan.series.days
        if is_due(day, record.days.get(day.date)) or store.lacks(record, day.date)
    ]


def _record_of(plan: CubePlan, day: Day) -> Record:
    """The record of a cube with this one day."""
    facts, reference = plan.provenance(day), plan.geometry.reference
    return Record(
        plan.series.grid,
        plan.bands,
        settings_of(plan),
        plan.tags,
        reference.date,
        reference.mission,
        plan.coefficients([day]),
        {day.date: facts},
    )


def _warn_of_better_partners(plan: CubePlan, record: Record, path: Path) -> None:
    def gaps(partners: Iterable[str], date: datetime.date) -> dict[bool, int]:
        """The days to the partner on each side."""
        days = [(datetime.date.fromisoformat(text) - date).days for text in partners]
        return {gap > 0: abs(gap) for gap in days}

    outdated = []
    for day in plan.series.days:
        stored = record.days.get(day.date, {}).get("landsat")
        new_dates = set(nearest_partners(plan.series, day.date)) - set(map(str, record.days))
        if stored and day.landsat and day.landsat.clear > 0 and not day.sentinel2:
            before = gaps(stored["partners"], day.date)
            now = gaps(new_dates, day.date)
            if any(side not in before or gap < before[side] for side, gap in now.items()):
                outdated.append(day.date)
    if outdated:
        warn(
            f"Stored days are never changed, but {len(outdated)} of the Landsat dates in {path} "
            f"(from {outdated[0]}) now have a nearer Sentinel-2 date. To sharpen them with it, "
            "write the cube anew."
        )


@dataclass(frozen=True)
class _Tiles:
    """Where tiles are computed, and who is told of them."""

    scheduler: Scheduler
    progress: Progress | None

    @contextmanager
    def of(self, raster: Raster, days_before: int, days_in_all: int) -> Iterator[Tiles]:
        """The tiles of one day, which has `days_before` it in a run of `days_in_all`."""

        def report(done: int, total: int) -> None:
            if self.progress:
                self.progress(days_before * total + done, days_in_all * total)

        windows = tile_windows(raster.grid)
        results = over_windows(raster.pixels, windows, scheduler=self.scheduler, progress=report)
        with closing(cast(Any, results)):
            yield zip(windows, results, strict=True)

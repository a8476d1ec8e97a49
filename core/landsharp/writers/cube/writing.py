"""Write the days that a stored cube lacks."""

import datetime
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from landsharp import readers
from landsharp.errors import LandsharpError, warn, warnings_folded
from landsharp.fusion.cube import Cube
from landsharp.fusion.plan import Plan
from landsharp.parallel import connect
from landsharp.rasters.patch import Patch
from landsharp.series.observed import ObservedCube, nearest_partners
from landsharp.series.series import Day
from landsharp.series.skipping import Skipped, UnusableProduct
from landsharp.writers import streaming
from landsharp.writers.cube.continuing import check_compatible, continuing, is_due, settings_of
from landsharp.writers.cube.memory import give_back_free_memory
from landsharp.writers.cube.record import Record, cannot_continue
from landsharp.writers.cube.store import Store
from landsharp.writers.cube.workshop import Workshop, working_on
from landsharp.writers.interface import WriteOptions

DAYS_KEPT_OPEN = 3
"""GDAL keeps the decoded pixels of open files. Neighbouring days share them, and no others."""


@dataclass(frozen=True)
class Report:
    """What a run did."""

    record: Record
    written: list[datetime.date]
    skipped: tuple[Skipped, ...]


def days_to_write(cube: ObservedCube, store: Store, overwrite: bool = False) -> list[datetime.date]:
    """The dates that `write_cube` would write. It raises the same refusals, and changes nothing."""
    record = None if overwrite else store.read_record()
    if record:
        check_compatible(cube, record, store.path)
    return [day.date for day in _due(cube, record, store)]


def write_cube(cube: Cube, store: Store, options: WriteOptions) -> Report:
    """Add the days that `store` lacks. Only a cube as `fuse` made it can continue a stored one."""
    with connect(options.scheduler) as cluster, _writing(store, options.overwrite) as workshop:
        options = replace(options, scheduler=cluster)
        if isinstance(cube, ObservedCube):
            cube, written = _continue(cube, workshop, options)
            skipped = cube.series.skipped
        else:
            written, skipped = _write_whole(cube, workshop, options), ()
        record = workshop.record
    if record is None:
        raise LandsharpError(f"No scene of the series shows the area of {store.path}.")
    return Report(record, written, skipped)


def _continue(
    plan: ObservedCube, workshop: Workshop, options: WriteOptions
) -> tuple[ObservedCube, list[datetime.date]]:
    store = workshop.store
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
        return _write_days(plan, due, workshop, options)


def _write_days(
    plan: ObservedCube, due: list[Day], workshop: Workshop, options: WriteOptions
) -> tuple[ObservedCube, list[datetime.date]]:
    """The plan without the products that failed, and the dates that were written."""
    written: list[datetime.date] = []
    while due:
        if len(written) % DAYS_KEPT_OPEN == 0:
            readers.close_files()
        give_back_free_memory()
        try:
            day = plan.plan_on(due[0].date)
            give_back_free_memory()
            with _patches(day, options, len(written), len(written) + len(due)) as patches:
                workshop.add(_record_of(plan, due[0]), patches)
            written.append(due.pop(0).date)
        except UnusableProduct as error:
            plan = plan.without(error)
            if record := workshop.record:
                plan = continuing(plan, record, workshop.store, workshop.stored)
            # A day whose files were deleted still lacks them while it is only a draft.
            due = [day for day in _due(plan, record, workshop.store) if day.date not in written]
    return plan, written


def _write_whole(cube: Cube, workshop: Workshop, options: WriteOptions) -> list[datetime.date]:
    if workshop.stored:
        raise cannot_continue(workshop.store.path, "exists, and the array has changed since `fuse`")
    workshop.all_or_nothing()
    for number, date in enumerate(cube.dates):
        record = Record(cube.grid, cube.bands, {}, cube.tags, days={date: {}})
        with _patches(cube.plan_on(date), options, number, len(cube.dates)) as patches:
            workshop.add(record, patches)
    return cube.dates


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


def _due(plan: ObservedCube, record: Record | None, store: Store) -> list[Day]:
    if record is None:
        return plan.series.days
    return [
        day
        for day in plan.series.days
        if is_due(day, record.days.get(day.date)) or store.lacks(record, day.date)
    ]


def _record_of(plan: ObservedCube, day: Day) -> Record:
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


def _warn_of_better_partners(plan: ObservedCube, record: Record, path: Path) -> None:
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


def _patches(
    day: Plan, options: WriteOptions, days_before: int, days_in_all: int
) -> AbstractContextManager[Iterator[Patch]]:
    """The pixels of one day, with its progress counted as a part of the whole run's."""

    def report(done: int, total: int) -> None:
        if options.progress:
            options.progress(days_before * total + done, days_in_all * total)

    return closing(streaming.patches(day, replace(options, progress=report)))

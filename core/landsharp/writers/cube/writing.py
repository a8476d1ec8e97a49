"""Write the days that a stored cube lacks."""

import datetime
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from landsharp import readers
from landsharp.errors import (
    LandsharpError,
    collect_warnings,
    each_warning_once,
    warn,
    warnings_folded,
)
from landsharp.fusion.cube import Cube
from landsharp.fusion.plan import Plan
from landsharp.parallel import connect
from landsharp.rasters.patch import Patch
from landsharp.series.estimated import LOOKS_KEPT_OPEN, EstimatedCube
from landsharp.series.observed import ObservedCube, nearest_partners
from landsharp.series.skipping import Skipped, UnusableProduct
from landsharp.series.steps import Steps
from landsharp.writers import streaming
from landsharp.writers.cube.continuing import (
    as_in_format_1,
    check_compatible,
    continuing,
    settings_of,
)
from landsharp.writers.cube.memory import give_back_free_memory
from landsharp.writers.cube.outdated import can_recompute, due_dates, fingerprints, inputs_in
from landsharp.writers.cube.record import Record, cannot_continue
from landsharp.writers.cube.store import Store
from landsharp.writers.cube.workshop import Workshop, working_on
from landsharp.writers.interface import WriteOptions


@dataclass(frozen=True)
class Report:
    """What a run did."""

    record: Record
    written: list[datetime.date]
    skipped: tuple[Skipped, ...]


def days_to_write(cube: ObservedCube, store: Store, overwrite: bool = False) -> list[datetime.date]:
    """The dates that `write_cube` would write. It raises the same refusals, and changes nothing."""
    record = None if overwrite else store.read_record()
    if record is None:
        return cube.dates
    check_compatible(cube, record, store.path)
    with collect_warnings():  # They come with the writing.
        try:
            return due_dates(continuing(cube, record, store, record), record, store)
        except UnusableProduct:
            return [date for date in cube.dates if date not in record.days]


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
    cube: ObservedCube, workshop: Workshop, options: WriteOptions
) -> tuple[ObservedCube, list[datetime.date]]:
    """The cube without the products that failed, and the dates that were written."""
    store, before, written = workshop.store, workshop.record, list[datetime.date]()
    if before:
        check_compatible(cube, before, store.path)
    with each_warning_once():
        while True:
            try:
                # What concerns the whole cube is said now, and not after hours of work.
                with warnings_folded():
                    cube, due = _planned(cube, workshop, written)
                with warnings_folded():
                    _write_days(cube, due, workshop, options, written)
                break
            except UnusableProduct as error:
                cube = cube.without(error)
    stored = {date: facts.get("scenes") for date, facts in before.days.items()} if before else {}
    now = workshop.record.days if workshop.record else {}
    # A day that is only written again because its files were deleted has the same scenes.
    if redone := [str(d) for d in written if d in stored and stored[d] != now[d].get("scenes")]:
        days = "day" if len(redone) == 1 else "days"
        warn(
            f"With the new scenes, {len(redone)} stored {days} of {store.path} changed, and had "
            f"to be recomputed: {', '.join(redone)}."
        )
    return cube, written


def _planned(
    cube: ObservedCube, workshop: Workshop, written: list[datetime.date]
) -> tuple[ObservedCube, list[datetime.date]]:
    store, record = workshop.store, workshop.record
    if record:
        cube = continuing(cube, record, store, workshop.stored)
    # A day whose files were deleted still lacks them while it is only a draft.
    due = [date for date in due_dates(cube, record, store) if date not in written]
    if record and due and not written and not can_recompute(cube.series, record):
        _warn_of_kept_days(cube, record, store.path)
    if isinstance(cube, EstimatedCube):
        cube = replace(cube, steps=Steps(tuple(due)), scratch=workshop.folder) if due else cube
    cube.coefficients([day for day in cube.series.days if day.date in due])
    return cube, due


def _write_days(
    cube: ObservedCube,
    due: list[datetime.date],
    workshop: Workshop,
    options: WriteOptions,
    written: list[datetime.date],
) -> None:
    """Each date is added to `written` as soon as it is."""
    with ExitStack() as cleanup:
        if isinstance(cube, EstimatedCube) and due:
            cleanup.callback(cube.estimator.scratch.delete)
            cube.prepare(options.scheduler, options.progress)
            # All that is left is to copy the days from this computer's scratch folder.
            options = replace(options, scheduler=None, progress=None)
        total = len(written) + len(due)
        for date in due:
            if len(written) % LOOKS_KEPT_OPEN == 0:
                readers.close_files()
            give_back_free_memory()
            day = cube.plan_on(date)
            give_back_free_memory()
            with _patches(day, options, len(written), total) as patches:
                workshop.add(_record_of(cube, date), patches)
            written.append(date)


def _write_whole(cube: Cube, workshop: Workshop, options: WriteOptions) -> list[datetime.date]:
    if workshop.stored:
        raise cannot_continue(workshop.store.path, "exists, and the array has changed since `fuse`")
    workshop.all_or_nothing()
    for number, date in enumerate(cube.dates):
        record = Record(cube.grid, cube.bands, {}, cube.tags, days={date: {}}, extras=cube.extras)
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


def _record_of(cube: ObservedCube, date: datetime.date) -> Record:
    """The record of a cube with this one day."""
    reference, is_estimate = cube.geometry.reference, isinstance(cube, EstimatedCube)
    settings = settings_of(cube)
    return Record(
        cube.grid,
        cube.bands,
        settings if cube.format_version > 1 else as_in_format_1(settings),
        cube.tags,
        reference.date,
        reference.mission,
        cube.coefficients(cube.series.days if is_estimate else [cube.day(date)]),
        {date: cube.provenance(date) | fingerprints(cube, date)},
        cube.extras,
        cube.geometry.centre,
        inputs_in(cube.series),
        cube.format_version,
    )


def _warn_of_kept_days(plan: ObservedCube, record: Record, path: Path) -> None:
    """Stored days stay as they are in this run, though it has scenes that would change them."""
    if record.format_version > 1:
        given = inputs_in(plan.series)
        lacking = [key for key, count in record.inputs.items() if given.get(key, 0) < count]
        more = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
        warn(
            f"{path} was made with scenes that this run lacks ({lacking[0]}{more}). "
            "So its stored days are not recomputed, and the new ones take its "
            "harmonisation. To let new scenes improve the stored days, give all of them."
        )
        return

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
            f"The stored days of a cube in format 1 are never changed, but {len(outdated)} of the "
            f"Landsat dates in {path} "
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

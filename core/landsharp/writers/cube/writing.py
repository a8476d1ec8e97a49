"""Write the days that a stored cube lacks."""

import datetime
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from landsharp.errors import (
    LandsharpError,
    collect_warnings,
    each_warning_once,
    warn,
    warnings_folded,
)
from landsharp.fusion.cube import Cube
from landsharp.parallel import Progress, Workers, connect
from landsharp.series.estimated import EstimatedCube
from landsharp.series.estimation.scratch import NoRoom
from landsharp.series.observed import ObservedCube, nearest_partners
from landsharp.series.skipping import Skipped, UnusableProduct
from landsharp.series.steps import Steps
from landsharp.writers.cube.continuing import (
    as_in_format_1,
    check_compatible,
    continuing,
    settings_of,
)
from landsharp.writers.cube.drafting import draft_days, reach
from landsharp.writers.cube.outdated import (
    can_recompute,
    due_dates,
    fingerprints,
    inputs_in,
    looks_fingerprint,
)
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
    with cube.workers() as workers, collect_warnings():  # They come with the writing.
        try:
            return due_dates(continuing(cube, record, store, record), record, store, workers)
        except UnusableProduct:
            return [date for date in cube.dates if date not in record.days]


def write_cube(cube: Cube, store: Store, options: WriteOptions) -> Report:
    """Add the days that `store` lacks. Only a cube as `fuse` made it can continue a stored one."""
    with cube.workers(options.scheduler) as workers, _writing(store, options.overwrite) as workshop:
        if isinstance(cube, ObservedCube):
            cube, written = _continue(cube, workshop, workers, options.progress)
            skipped = cube.series.skipped
        else:
            written, skipped = _write_whole(cube, workshop, workers, options.progress), ()
        record = workshop.record
    if record is None:
        raise LandsharpError(f"No scene of the series shows the area of {store.path}.")
    return Report(record, written, skipped)


def _continue(
    cube: ObservedCube, workshop: Workshop, workers: Workers, progress: Progress | None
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
                    cube, due = _planned(cube, workshop, workers, written)
                with warnings_folded():
                    _write_days(cube, due, workshop, workers, progress, written)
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
    cube: ObservedCube, workshop: Workshop, workers: Workers, written: list[datetime.date]
) -> tuple[ObservedCube, list[datetime.date]]:
    store, record = workshop.store, workshop.record
    if record:
        cube = continuing(cube, record, store, workshop.stored)
    # A day whose files were deleted still lacks them while it is only a draft.
    due = [date for date in due_dates(cube, record, store, workers) if date not in written]
    if record and due and not written and not can_recompute(cube.series, record):
        _warn_of_kept_days(cube, record, store.path)
    cube.align(due, workers)
    if isinstance(cube, EstimatedCube) and due:
        folder = workshop.looks(looks_fingerprint(cube, settings_of(cube)))
        cube = replace(cube, steps=Steps(tuple(due)), scratch=folder)
    cube.coefficients([day for day in cube.series.days if day.date in due])
    return cube, due


def _write_days(
    cube: ObservedCube,
    due: list[datetime.date],
    workshop: Workshop,
    workers: Workers,
    progress: Progress | None,
    written: list[datetime.date],
) -> None:
    """Each date is added to `written` as soon as it is."""
    if not due:
        return
    if not isinstance(cube, EstimatedCube):
        draft_days(cube, due, partial(_record_of, cube), workshop, workers, progress, written)
        return
    is_shared = reach(workers, workshop)
    try:
        cube.prepare(workers, progress)
    except NoRoom:
        workshop.discard_looks()
        raise
    # All that is left is to copy the days from the scratch folder.
    with connect(workers if is_shared else None) as near:
        draft_days(cube, due, partial(_record_of, cube), workshop, near, None, written)


def _write_whole(
    cube: Cube, workshop: Workshop, workers: Workers, progress: Progress | None
) -> list[datetime.date]:
    if workshop.stored:
        raise cannot_continue(workshop.store.path, "exists, and the array has changed since `fuse`")
    workshop.all_or_nothing()

    def record_of(date: datetime.date) -> Record:
        return Record(cube.grid, cube.bands, {}, cube.tags, days={date: {}}, extras=cube.extras)

    draft_days(cube, cube.dates, record_of, workshop, workers, progress, [])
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

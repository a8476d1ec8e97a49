"""One run's work on a stored cube: the lock, the drafts, and when they join the cube."""

import datetime
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import locket

from landsharp.errors import LandsharpError
from landsharp.writers.cube.record import Record
from landsharp.writers.cube.store import Store, Tiles

RECORD, PIXELS, LOCK, REPLACING = "record.json", "pixels", "lock", "replacing"


class Workshop:
    """Days are drafted here, and outlast an interruption until they have joined the cube."""

    def __init__(self, store: Store, overwrite: bool) -> None:
        self.store, self.folder = store, store.workshop
        store.recover()
        if overwrite:
            store.check_replaceable()
        self.stored = None if overwrite else store.read_record()
        """The record of the cube that is being added to."""
        for scratch in self.folder.glob("landsharp-looks-*"):  # Left by a run that was killed.
            shutil.rmtree(scratch, ignore_errors=True)
        self.drafts: dict[datetime.date, Record] = {}
        self.replacing = overwrite and store.holds_something()
        marker = self.folder / REPLACING
        # Drafts for a cube that was deleted, or for one that was to replace this, do not belong.
        if self.stored is None or marker.exists():
            self.discard_drafts()
        if self.replacing:
            marker.touch()
        else:
            marker.unlink(missing_ok=True)
        for folder in self._draft_folders():
            try:
                record = Record.parse((folder / RECORD).read_text(encoding="utf-8"), folder)
                self.drafts[record.dates[0]] = record
            except (LandsharpError, OSError):
                shutil.rmtree(folder)

    def _draft_folders(self) -> list[Path]:
        return sorted(self.folder.glob("????-??-??"))

    @property
    def record(self) -> Record | None:
        """Of the cube as it will be with the drafts."""
        record = self.stored
        for draft in self.drafts.values():
            record = record.joined(draft) if record else draft
        return record

    def all_or_nothing(self) -> None:
        """Store no day before all are written: for a cube that a later run could not continue."""
        self.replacing = True

    def discard_drafts(self) -> None:
        """Forget the days that have not joined the cube."""
        for folder in self._draft_folders():
            self._remove(folder)
        self.drafts.clear()

    def add(self, record: Record, tiles: Tiles) -> None:
        """Write the one day of `record`."""
        (date,), unfinished = record.dates, self.folder / "writing"
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir()
        try:
            self.store.write_draft(record, tiles, unfinished / PIXELS)
            (unfinished / RECORD).write_text(record.to_json(), encoding="utf-8")
            self._remove(self.folder / str(date))
            unfinished.rename(self.folder / str(date))
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)
        self.drafts[date] = record
        # Publishing takes longer as the cube grows. Doing it only when the cube has doubled keeps
        # the total time in proportion to the number of days.
        doubled = self.stored is None or len(self.drafts) >= len(self.stored.days)
        # A whole cube is never replaced by a part of a new one.
        if doubled and not self.replacing:
            self.publish()

    def publish(self) -> None:
        """Let the drafts join the cube."""
        record = self.record
        if record is None or not self.drafts:
            return
        drafts = {date: self.folder / str(date) / PIXELS for date in sorted(self.drafts)}
        self.store.publish(record, self.stored.dates if self.stored else [], drafts)
        self.stored, self.replacing = record, False
        self.discard_drafts()

    def _remove(self, draft: Path) -> None:
        """Renamed first, so that no half of a draft is ever taken for a whole one."""
        if draft.exists():
            rubbish = self.folder / "rubbish"
            shutil.rmtree(rubbish, ignore_errors=True)
            shutil.rmtree(draft.rename(rubbish))


@contextmanager
def working_on(store: Store, overwrite: bool) -> Iterator[Workshop]:
    """Lock the cube. What is drafted in the block joins it, also if the block fails."""
    created = not store.workshop.parent.exists()
    store.workshop.mkdir(parents=True, exist_ok=True)
    lock = locket.lock_file(str(store.workshop / LOCK), timeout=0)
    try:
        lock.acquire()
    except locket.LockError:
        raise LandsharpError(
            f"Another run is writing {store.path}. Wait for it, or write to another name."
        ) from None
    try:
        workshop = Workshop(store, overwrite)
        try:
            yield workshop
        except BaseException:
            # The first failure is the one to report. If this fails too, the drafts still remain.
            with suppress(Exception):
                _publish_after_failure(workshop)
            raise
        workshop.publish()
    finally:
        _leave(store.workshop, lock)
        if created:
            with suppress(OSError):  # It is empty only if nothing was stored.
                store.workshop.parent.rmdir()


def _leave(folder: Path, lock: Any) -> None:
    """Release the lock, and remove the folder unless the next run needs something in it."""
    needed = (folder.glob(pattern) for pattern in ("????-??-??", "previous*"))
    has_leftovers = any(entry for entries in needed for entry in entries)
    if not has_leftovers:
        shutil.rmtree(folder, ignore_errors=True)
    lock.release()
    if not has_leftovers and os.name == "nt":
        # Windows cannot delete the lock's file while it is held.
        shutil.rmtree(folder, ignore_errors=True)


def _publish_after_failure(workshop: Workshop) -> None:
    """The failure may have come in the middle of a `publish`, so the disk is asked anew."""
    if workshop.replacing:
        workshop.discard_drafts()
    else:
        Workshop(workshop.store, overwrite=False).publish()

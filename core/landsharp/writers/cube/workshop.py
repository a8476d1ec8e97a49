"""One run's work on a stored cube: the lock, the drafts, and when they join the cube."""

import datetime
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import locket

from landsharp.errors import LandsharpError
from landsharp.writers.cube.record import Record
from landsharp.writers.cube.store import Store

RECORD, PIXELS, LOCK, REPLACING = "record.json", "pixels", "lock", "replacing"
LOOKS = "looks-1-"
"""How the name of the looks' folder begins. The number is the version of its layout."""


class Workshop:
    """Days are drafted here, and outlast an interruption until they have joined the cube."""

    def __init__(self, store: Store, overwrite: bool) -> None:
        self.store, self.folder = store, store.workshop
        store.recover()
        if overwrite:
            store.check_replaceable()
        self.stored = None if overwrite else store.read_record()
        """The record of the cube that is being added to."""
        for pattern in (
            "rubbish*",
            "writing*",
            "landsharp-looks-*",
        ):  # Left by a run that was killed.
            for leftover in self.folder.glob(pattern):
                self._remove(leftover)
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

    @contextmanager
    def unfinished(self, dates: Iterable[datetime.date]) -> Iterator[dict[datetime.date, Path]]:
        """A folder for each day, in which its `PIXELS` are written before it is added.

        They are new for each run, since the workers of one that was killed may still be writing.
        """
        own = self.folder.absolute() / f"writing-{uuid.uuid4().hex}"
        folders = {date: own / str(date) for date in dates}
        try:
            for folder in folders.values():
                folder.mkdir(parents=True)
            yield folders
        finally:
            with suppress(OSError):
                self._remove(own)

    def looks(self, fingerprint: str) -> Path:
        """The folder for the clear looks that estimates are made from. Any other's are removed.

        It outlasts an interruption, and so the same run does not compute them again.
        """
        folder = self.folder.absolute() / f"{LOOKS}{fingerprint}"
        if not folder.exists():
            self.discard_looks()
            folder.mkdir()
        return folder

    def discard_looks(self) -> None:
        """Give their space back."""
        for folder in self.folder.glob(f"{LOOKS}*"):
            self._remove(folder)

    def add(self, record: Record, unfinished: Path) -> None:
        """Take the one day of `record` as a draft, now that all its pixels are written."""
        (date,) = record.dates
        (unfinished / RECORD).write_text(record.to_json(), encoding="utf-8")
        self._remove(self.folder / str(date))
        unfinished.rename(self.folder / str(date))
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
            rubbish = draft.rename(self.folder / f"rubbish-{uuid.uuid4().hex}")
            shutil.rmtree(rubbish, ignore_errors=True)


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
        workshop.discard_looks()
        workshop.publish()
    finally:
        _leave(store.workshop, lock)
        if created:
            with suppress(OSError):  # It is empty only if nothing was stored.
                store.workshop.parent.rmdir()


def _leave(folder: Path, lock: Any) -> None:
    """Release the lock, and remove the folder unless the next run needs something in it."""
    needed = (folder.glob(pattern) for pattern in ("????-??-??", "previous*", f"{LOOKS}*/*"))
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

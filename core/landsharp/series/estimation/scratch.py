"""Blocks of pixels in temporary files, so that a long series need not fit in memory."""

import shutil
import tempfile
import threading
import uuid
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import locket
import numpy as np

from landsharp.errors import LandsharpError
from landsharp.rasters.patch import Array

PREFIX, LOCK, LOCKED = "landsharp-looks-", "lock", "locked"
_HEADER = 8
"""A file begins with its numbers of bands and of columns. Its values follow row by row."""


class NoRoom(LandsharpError):
    """The scratch folder cannot be written."""


class Scratch:
    """A folder of float32 arrays.

    A file appears only once it is whole, and nothing else says what is there. So the workers of a
    cluster can share the folder, and a later run can go on with it. Without a `folder` of the
    caller's, a temporary one is made, which is deleted with this object.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._lock = folder, threading.Lock()

    @property
    def folder(self) -> Path:
        with self._lock, self._writing():
            if self._folder is None:
                _remove_abandoned()
                self._folder = Path(tempfile.mkdtemp(prefix=PREFIX))
                # The system releases the lock if this process is killed.
                lock = locket.lock_file(str(self._folder / LOCK))
                lock.acquire()
                weakref.finalize(self, _remove, self._folder, lock)
                (self._folder / LOCKED).touch()
        return self._folder

    def store(self, name: str, values: Array | None) -> None:
        """Keep (band, y, x), or with None only that there is nothing to keep."""
        self.store_strips([name], [] if values is None else [[values]])

    def store_strips(self, names: Sequence[str], strips: Iterable[Iterable[Array]]) -> None:
        """Keep several arrays at once. Each of `strips` has the next rows of every one."""
        own = uuid.uuid4().hex
        parts = [self.folder / f"{name}.{own}.part" for name in names]
        is_first = True
        for strip in strips:
            for part, values in zip(parts, strip, strict=True):
                with self._writing(), part.open("ab") as file:
                    if is_first:
                        file.write(np.array([len(values), values.shape[2]], np.int32).data)
                    file.write(np.ascontiguousarray(values.swapaxes(0, 1), np.float32).data)
            is_first = False
        with self._writing():
            for part, name in zip(parts, names, strict=True):
                if is_first:
                    part.touch()
                part.replace(self.folder / name)

    def is_done(self, name: str) -> bool:
        """Whether `name` was stored, if only as nothing."""
        return (self.folder / name).exists()

    def __contains__(self, name: str) -> bool:
        return self.is_done(name) and (self.folder / name).stat().st_size > 0

    def rows(self, name: str, rows: slice) -> Array:
        """Some rows of an array, as (band, y, x)."""
        with (self.folder / name).open("rb", buffering=0) as file:
            count, width = np.frombuffer(file.read(_HEADER), np.int32).tolist()
            file.seek(_HEADER + 4 * rows.start * count * width)
            flat = np.fromfile(file, np.float32, (rows.stop - rows.start) * count * width)
        return flat.reshape(rows.stop - rows.start, count, width).swapaxes(0, 1)

    def remove(self, name: str) -> None:
        """Give an array's space back."""
        (self.folder / name).unlink(missing_ok=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            place = self._folder.parent if self._folder else tempfile.gettempdir()
            raise NoRoom(
                f"The clear looks could not be kept in {place} ({error}). Free some space there, "
                "or choose a smaller area or period."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy uses the folder, and leaves it to this object to delete.
        return Scratch, (self.folder,)


def _remove(folder: Path, lock: Any) -> None:
    lock.release()
    shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned() -> None:
    """Delete the temporary folders of processes that were killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{PREFIX}*"):
        # Another user's folder cannot be entered, and a living process holds its lock.
        with suppress(OSError, locket.LockError):
            if not folder.is_symlink() and (folder / LOCKED).exists():
                lock = locket.lock_file(str(folder / LOCK), timeout=0)
                lock.acquire()
                _remove(folder, lock)

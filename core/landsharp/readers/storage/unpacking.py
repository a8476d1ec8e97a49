"""Compressed streams, inflated once per process into the system's temporary folder.

Deflate cannot seek, so reading windows from it directly would inflate it again and again.
"""

import atexit
import contextlib
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Hashable
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from landsharp.errors import LandsharpError
from landsharp.readers.storage import limits

Opener = Callable[[], contextlib.AbstractContextManager[IO[bytes] | BufferedIOBase]]

_KEPT_BYTES = 6 * 2**30
_Key = tuple[Path, Hashable]
_copies: dict[_Key, tuple[Path, int]] = {}
"""Each copy and its size, the longest unused first."""
_turns: weakref.WeakValueDictionary[_Key, threading.Semaphore] = weakref.WeakValueDictionary()
"""Threads that want the same copy wait for one of them to make it. No one else waits."""
_folders: dict[int, Path] = {}
"""By process, since a forked child must not remove its parent's copies."""
_guard = threading.RLock()
"""Held only while these tables change, never while a stream inflates."""


def inflated(origin: Path, version: Hashable, label: str, stream: Opener) -> Path:
    """A plain file with the bytes of a stream in `origin`. `version` changes whenever they do."""
    key = (origin, version)
    with _guard:
        turn = _turns.setdefault(key, threading.Semaphore())
    with turn:
        with _guard:
            copy = _copies.pop(key, None)
            if copy is not None and copy[0].exists():
                _copies[key] = copy
                return copy[0]
        _make_room()
        copy = _inflate(label, stream)
        with _guard:
            _copies[key] = copy
        return copy[0]


def remove_orphaned_copies() -> None:
    """Delete what was inflated from files that no longer exist."""
    with _guard:
        keys = list(_copies)
    for key in keys:
        if not key[0].exists():
            _remove(key)


def remove_inflated_copies() -> None:
    """Delete all that this process has inflated, half-made copies included.

    It takes no lock, so a signal handler may call it. Open scenes inflate again when read.
    """
    folder = _folders.get(os.getpid())
    if folder is not None:
        shutil.rmtree(folder, ignore_errors=True)


# Hooks run last to first, so the files are closed by then, as Windows requires.
atexit.register(remove_inflated_copies)


def _make_room() -> None:
    while True:
        with _guard:
            if sum(size for _, size in _copies.values()) <= _KEPT_BYTES:
                return
            oldest = next(iter(_copies))
        _remove(oldest)


def _remove(key: _Key) -> None:
    with _guard:
        copy = _copies.pop(key, None)
    if copy is not None:
        # Windows keeps a file that is still open; it goes with the folder.
        with contextlib.suppress(OSError):
            copy[0].unlink()


def _inflate(label: str, stream: Opener) -> tuple[Path, int]:
    folder = own_folder()
    descriptor, name = tempfile.mkstemp(dir=folder)
    size = 0
    try:
        with os.fdopen(descriptor, "wb") as target, stream() as source:
            while part := source.read(2**20):
                size += len(part)
                if size > limits.UNPACKED_BYTES:
                    raise LandsharpError(
                        f"{label} inflates to more than {limits.UNPACKED_BYTES:,} bytes, far more "
                        "than one product. Unpack it and give the scene's folder."
                    )
                try:
                    target.write(part)
                except OSError as error:
                    raise LandsharpError(
                        f"Cannot unpack {label} into {folder.parent}: {error.strerror}. "
                        "Free some space there, or point TMPDIR at another folder."
                    ) from error
    except BaseException:
        Path(name).unlink(missing_ok=True)
        raise
    return Path(name), size


def own_folder() -> Path:
    """This process's temporary folder, which is removed when it ends."""
    with _guard:
        folder = _folders.get(os.getpid())
        if folder is None or not folder.exists():
            folder = _folders[os.getpid()] = Path(tempfile.mkdtemp(prefix="landsharp-"))
        return folder

"""What was fetched from catalogues, kept in the user's cache folder up to a size.

An entry is one compressed file, named by the hash of its key. It is put in place by a rename, so
that processes can share the folder without a lock, and its checksum shows any damage.
"""

import hashlib
import math
import os
import re
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from isal import isal_zlib

from landsharp.errors import LandsharpError, warn

FORMAT_VERSION = 1
FOLDER_VARIABLE, SIZE_VARIABLE = "LANDSHARP_CACHE_DIR", "LANDSHARP_CACHE_GB"
DEFAULT_GB = 5
_SLACK = 0.05
"""The share of the limit that is left free, and that may be written before the next count."""
_ENTRY = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{32})?")

_lock = threading.Lock()
_uncounted_bytes: dict[Path, int] = {}
_unwritable: set[Path] = set()


def folder() -> Path:
    """Where the entries of this format version are."""
    from platformdirs import user_cache_dir

    root = os.environ.get(FOLDER_VARIABLE) or user_cache_dir("landsharp", appauthor=False)
    return Path(root).expanduser() / f"fetched-v{FORMAT_VERSION}"


def limit_in_bytes() -> int:
    """0 if nothing is to be kept."""
    text = os.environ.get(SIZE_VARIABLE) or str(DEFAULT_GB)
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return round(float(text) * 1e9)
    raise LandsharpError(
        f"{SIZE_VARIABLE} is {text!r:.40}, which is not a size. Set it to a number of gigabytes, "
        "or to 0 for no cache."
    )


def cached(key: str, fetch: Callable[[], bytes]) -> bytes:
    """The bytes under `key`. If there are none, or they are damaged, those of `fetch` are kept."""
    limit = limit_in_bytes()
    if limit == 0:
        return fetch()
    path = _path(key)
    with suppress(OSError, isal_zlib.error):  # type: ignore[arg-type]  # Its stub is wrong.
        content = isal_zlib.decompress(path.read_bytes())
        with suppress(OSError):
            os.utime(path)
        return content
    content = fetch()
    _store(path, isal_zlib.compress(content), limit)
    return content


def forget(key: str) -> None:
    """Remove an entry that turned out to be stale."""
    with suppress(OSError):
        _path(key).unlink()


def _path(key: str) -> Path:
    return folder() / hashlib.sha256(key.encode()).hexdigest()


def _store(path: Path, content: bytes, limit: int) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        # What is in it tells which places the user looks at.
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        if path.parent not in _unwritable:
            _unwritable.add(path.parent)
            warn(
                f"Cannot write to the cache in {path.parent} ({error.strerror}), so blocks may be "
                f"fetched more than once. Name another folder in {FOLDER_VARIABLE}."
            )
        return
    with _lock:
        # A process counts the folder at its first write, too.
        uncounted = _uncounted_bytes.get(path.parent, limit) + len(content)
        if uncounted > _SLACK * limit:
            _trim(path.parent, (1 - _SLACK) * limit)
            uncounted = 0
        _uncounted_bytes[path.parent] = uncounted


def _trim(place: Path, most_bytes: float) -> None:
    """Remove the entries that were used longest ago. Files of other names are left alone."""
    entries = []
    for path in place.glob("*"):
        with suppress(OSError):
            if _ENTRY.fullmatch(path.name):
                status = path.stat()
                entries.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > most_bytes:
            with suppress(OSError):
                path.unlink()

"""Telling whether files have changed since they were read."""

import time
from collections.abc import Iterable
from pathlib import Path

_Status = tuple[int, int, int, int] | None


class Stamp:
    """The state of some files or folders, taken just after reading them.

    `began` is the `time.time_ns()` at which the reading began. A file that changed since then may
    have been read half old and half new, so its stamp is never current.
    """

    def __init__(self, paths: Iterable[str | Path], began: int) -> None:
        self._statuses = {Path(path): _status(Path(path)) for path in paths}
        now = time.time_ns()
        changed = (status[0] for status in self._statuses.values() if status)
        self._settled = not any(began < moment <= now for moment in changed)

    def is_current(self) -> bool:
        """Whether no file has been rewritten, replaced or removed."""
        return self._settled and all(_status(path) == was for path, was in self._statuses.items())


def _status(path: Path) -> _Status:
    try:
        status = path.stat()
    except OSError:
        return None
    # A copy can keep the old time of modification, but not the time of its status's change.
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size, status.st_ino

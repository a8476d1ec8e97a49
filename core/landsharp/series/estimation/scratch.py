"""Blocks of pixels in temporary files, so that a long series need not fit in memory."""

import shutil
import tempfile
import threading
import weakref
from pathlib import Path

import numpy as np

from landsharp.errors import LandsharpError
from landsharp.rasters.patch import Array


class Scratch:
    """A folder of float32 arrays that grow by rows. It is deleted with this object."""

    def __init__(self, parent: Path | None = None) -> None:
        self._parent, self._lock = parent, threading.Lock()
        self._folder: Path | None = None
        self._shapes: dict[str, tuple[int, int]] = {}

    def store(self, name: str, values: Array, top: int = 0) -> None:
        """Put (band, y, x) at row `top` of the array `name`, just after the rows stored so far."""
        try:
            with self._path(name).open("ab" if top else "wb") as file:
                file.write(np.ascontiguousarray(values.swapaxes(0, 1), np.float32).data)
        except OSError as error:
            raise LandsharpError(
                f"The clear looks could not be kept in {self._parent or tempfile.gettempdir()} "
                f"({error}). Free some space there, or choose a smaller area or period."
            ) from error
        self._shapes[name] = len(values), values.shape[2]

    def __contains__(self, name: str) -> bool:
        return name in self._shapes

    def rows(self, name: str, rows: slice) -> Array:
        """Some rows of an array, as (band, y, x)."""
        count, width = self._shapes[name]
        size = count * width
        flat = np.fromfile(
            self._path(name),
            np.float32,
            (rows.stop - rows.start) * size,
            offset=4 * rows.start * size,
        )
        return flat.reshape(-1, count, width).swapaxes(0, 1)

    def _path(self, name: str) -> Path:
        with self._lock:
            if self._folder is None:
                self._folder = Path(tempfile.mkdtemp(prefix="landsharp-looks-", dir=self._parent))
                weakref.finalize(self, shutil.rmtree, self._folder, True)
        return self._folder / name

    def delete(self) -> None:
        """Give the space back now."""
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

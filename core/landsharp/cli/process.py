"""Settings for a process that runs one command. A library may not impose them on its host."""

import atexit
import ctypes
import gc
import os
import signal
import sys

from landsharp.cli import console

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
"""The numbers of three settings in glibc's malloc.h."""


def prepare() -> None:
    """Call once, before any numerical library is imported."""
    console.make_streams_forgiving()
    # The matrices are tiny, and the tiles already keep every core busy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # GDAL's default block cache would fill with blocks that are never read again.
    os.environ.setdefault("LANDSHARP_LIMIT_GDAL_CACHE", "1")
    # Exiting by exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    # Imports make very many objects that live to the end. Searching them for cycles, again and
    # again and once more at exit, would be a large part of a small job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """Let each tile use the memory that the last one freed, whichever thread computed that.

    By default glibc hands large arrays back to the system, which then has to clear the pages for
    the next tile. That took a sixth of the time of sharpening.
    """
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    if mallopt is not None:
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 512 * 2**20)

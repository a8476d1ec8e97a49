"""Settings for a process that is there to compute tiles: a command, or a cluster's worker.

A library may not impose them on its host.
"""

import ctypes
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
"""The numbers of three settings in glibc's malloc.h."""


def tune_for_tiles() -> None:
    """Keep the process's memory small, and in use."""
    # GDAL's default block cache would fill with blocks that are never read again.
    os.environ.setdefault("LANDSHARP_LIMIT_GDAL_CACHE", "1")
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

"""Run a function over windows or dates, in the same way on threads and on a Dask cluster."""

from landsharp.parallel.loops import (
    Progress,
    Scheduler,
    connect,
    fill_memos,
    over_each,
    over_rasters,
    over_windows,
)
from landsharp.parallel.workers import SentOnce, Workers, thread_count

__all__ = [
    "Progress",
    "Scheduler",
    "SentOnce",
    "Workers",
    "connect",
    "fill_memos",
    "over_each",
    "over_rasters",
    "over_windows",
    "thread_count",
]

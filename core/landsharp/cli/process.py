"""Settings for a process that runs one command. A library may not impose them on its host."""

import atexit
import gc
import os
import signal
import sys

from landsharp.cli import console
from landsharp.tuning import tune_for_tiles


def prepare() -> None:
    """Call once, before any numerical library is imported."""
    console.make_streams_forgiving()
    # The matrices are tiny, and the tiles already keep every core busy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Exiting by exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    # Imports make very many objects that live to the end. Searching them for cycles, again and
    # again and once more at exit, would be a large part of a small job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    tune_for_tiles()

"""Settings for a process that runs one command. A library may not impose them on its host."""

import atexit
import gc
import importlib.util
import os
import signal
import sys
from contextlib import suppress
from types import ModuleType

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


def import_odc_without_dask() -> None:
    """odc-geo imports Dask for one function, which takes a tenth of a small job's time.

    So it is shown a stand-in, whose function imports Dask when it is first called.
    """
    if "dask" in sys.modules or "odc.geo" in sys.modules:
        return

    def is_dask_collection(value: object) -> bool:
        import dask

        return bool(dask.is_dask_collection(value))

    stand_in = ModuleType("dask")
    vars(stand_in).update(
        __spec__=importlib.util.find_spec("dask"), is_dask_collection=is_dask_collection
    )
    sys.modules["dask"] = stand_in
    try:
        # A version that wants more of Dask fails here, and is imported as usual later.
        with suppress(ImportError, AttributeError):
            importlib.import_module("odc.geo")
    finally:
        del sys.modules["dask"]

"""The netCDF library serves one thread at a time, whether it reads or writes."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

_thread = threading.local()


@contextmanager
def netcdf_library() -> Iterator[None]:
    """The library, for this thread alone until the block ends. Blocks may be nested.

    The lock is xarray's own, since a user's lazy array is read under that one. So within the
    block, never wait for pixels, and use only datasets that were opened with `lock=False`.
    """
    if getattr(_thread, "holds_lock", False):
        yield
        return
    with NETCDF4_PYTHON_LOCK:
        _thread.holds_lock = True
        try:
            yield
        finally:
            _thread.holds_lock = False

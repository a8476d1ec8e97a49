"""How every numba kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from landsharp.rasters.kernel_cache import KernelCache
from landsharp.rasters.kernel_sources import module_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN must stay NaN, since it marks nodata. Sums keep their order, so that a pixel comes out the
# same to the bit on any thread or worker.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
}
_INNER: dict[str, Any] = {
    **_OPTIONS,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "forceinline": True,
}
_SUM: dict[str, Any] = {**_INNER, "fastmath": {"contract", "reassoc"}}


def compiled(function: Function) -> Function:
    """Compile on first use, without the GIL, and cache on disk where any folder is writable."""
    kernel = _jit(function, _OPTIONS)
    with suppress(RuntimeError):  # No folder is writable.
        kernel._cache = KernelCache(function)
    return cast(Function, kernel)


def inner_loop(function: Function) -> Function:
    """For a helper that only kernels call. It must allocate nothing, as it counts no references.

    It is always inlined, since passing arrays can cost more than a short loop.
    """
    return cast(Function, _jit(function, _INNER))


def inner_sum(function: Function) -> Function:
    """An `inner_loop` that sums along a row, in whatever order vectorises."""
    return cast(Function, _jit(function, _SUM))


def _jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    module_digest(function.__module__)  # Taken now, while the file is the one that Python read.
    return numba.njit(**options)(function)

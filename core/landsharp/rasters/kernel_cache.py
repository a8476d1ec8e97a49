"""Keep compiled kernels on disk, and load one only for the sources and processor it was made for.

Each entry is one file, named `KERNEL-TARGET-SOURCES-ARGUMENTS.nbc` after the kernel and three
digests. There is no index, so processes that share a folder cannot mix up each other's entries.
This overrides private parts of numba, so pyproject.toml bounds its version.
"""

import os
import pickle
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core import serialize, sigutils
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from landsharp.rasters.kernel_sources import digest, sources_digest

FORMAT_VERSION = 1
UNUSED_SECONDS = 30 * 24 * 3600
"""After this long without use, an entry is deleted when another is stored in its folder."""


class KernelCache(FunctionCache):
    """numba chooses the folder, and turns machine code into bytes and back."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own method loads the whole compiler first, which is a fifth of a small job's time.
        # Cached code needs only the runtime. Keep array methods such as `.sum()` out of kernels:
        # they import SciPy.
        rtsys.initialize(target_context)
        entry = self._entry(sig, target_context.codegen())
        try:
            stored = pickle.loads(entry.read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):  # Absent or cut short: compile anew.
            return None
        with suppress(OSError):
            os.utime(entry)  # Marks it as in use.
        return self._impl.rebuild(target_context, stored)

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        entry = self._entry(sig, data.codegen)
        partial = entry.with_name(f"{uuid.uuid4().hex}.nbc")
        with suppress(OSError):  # A full disk should cost the cache, not the job.
            entry.parent.mkdir(parents=True, exist_ok=True)
            _delete_outdated(entry)
            partial.write_bytes(serialize.dumps(self._impl.reduce(data)))
            partial.replace(entry)

    def _entry(self, signature: Any, codegen: Any) -> Path:
        function = self._py_func
        kernel = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        # The host counts as well as the processor that numba compiles for. With NUMBA_CPU_NAME
        # set, two hosts have the same target but may have different vector widths, and a kernel
        # of one width would write beyond the arrays that Python sized for the other.
        versions = (
            FORMAT_VERSION,
            sys.implementation.cache_tag,
            numba.__version__,
            llvmlite.__version__,
        )
        target = digest([*versions, np.__version__, codegen.magic_tuple(), host_features()])
        arguments = digest(_described(sigutils.normalize_signature(signature)[0]))
        name = f"{kernel}-{target}-{sources_digest(function)}-{arguments}.nbc"
        return Path(self.cache_path, name)


@cache
def host_features() -> tuple[str, ...]:
    """The instruction sets of this machine's processor, such as `avx2`."""
    try:
        features = llvmlite.binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on every platform.
        return ()
    return tuple(sorted(name for name, present in features.items() if present))


def _described(arguments: Any) -> Iterator[object]:
    """A kernel reads a named tuple by position, so the order of the fields is part of its type."""
    for kind in arguments:
        yield str(kind)
        if hasattr(kind, "fields") and hasattr(kind, "instance_class"):
            yield kind.instance_class.__module__, kind.fields
        yield from _described(getattr(kind, "types", ()))  # The members of a tuple.


def _delete_outdated(entry: Path) -> None:
    """Delete what `entry` supersedes, and whatever in its folder has long been unused.

    The second rule removes the entries of renamed kernels, and of earlier versions of numba.
    """
    kernel, target, sources, _ = entry.name.rsplit("-", 3)
    for other in entry.parent.glob("*.nb[ci]"):
        superseded = other.name.startswith(f"{kernel}-{target}-") and sources not in other.name
        with suppress(OSError):  # Another process may have deleted it first.
            if superseded or time.time() - other.stat().st_mtime > UNUSED_SECONDS:
                other.unlink()

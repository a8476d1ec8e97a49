"""A digest of everything that goes into a kernel's machine code.

numba copies into a kernel the helpers that it calls and the constants that it names, but its own
cache watches only the kernel's file. Here the names in the kernel are followed, from helper to
helper. So a new file needs no entry in any list, and an edit to a file that the kernel does not
use costs no compilation.
"""

import hashlib
import inspect
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_VECTORS = "landsharp.rasters.vectors"


def digest(parts: Iterable[object]) -> str:
    """Sixteen hexadecimal digits that change when the `repr` of any part does."""
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]


@cache
def module_digest(name: str) -> str:
    """The digest of a module's text as it was at the first call.

    Call this while the module is being imported. `git pull` may change the file under a running
    server, which must not then store its old code under the digest of the new text.
    """
    module = sys.modules[name]
    try:
        return digest([module.__loader__.get_data(module.__file__)])  # type: ignore[union-attr]
    except (AttributeError, OSError):
        return uuid.uuid4().hex  # There is no text to compare, so no stored kernel may match.


# No kernel names the compiler's options or the `+` of two vectors, so these files always count.
_HERE = Path(__file__).parent
_COMMON = digest(
    path.read_bytes() for path in sorted([*_HERE.glob("compiled.py"), *_HERE.glob("vectors/*.py")])
)


def sources_digest(kernel: Callable[..., Any]) -> str:
    """Covers the text of each module whose code `kernel` uses, and the value of each constant."""
    own_packages = {"landsharp", kernel.__module__.partition(".")[0]}
    followed: set[FunctionType] = set()

    def describe(value: Any) -> Iterator[object]:
        if isinstance(value, np.ndarray):  # Its `repr` rounds, and leaves values out.
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, np.generic):
            yield value.dtype, value.tobytes()
        elif isinstance(value, tuple):
            yield len(value), getattr(value, "_fields", None)
            for item in value:
                yield from describe(item)
        elif callable(value) and hasattr(value, "__name__"):
            module = getattr(value, "__module__", None) or ""
            yield module, value.__name__
            if module.partition(".")[0] in own_packages and not module.startswith(_VECTORS):
                yield module_digest(module)
                function = inspect.unwrap(value)
                if isinstance(function, FunctionType) and function not in followed:
                    followed.add(function)
                    yield from describe(tuple(_values_used(function)))
        else:
            yield value

    return digest([_COMMON, *describe(kernel)])


def _values_used(function: FunctionType) -> Iterator[Any]:
    """Its defaults, closure and globals, and what it takes from modules, as in `layers.mix`."""
    yield from function.__defaults__ or ()
    names = sorted(set(_names(function.__code__)))
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__[name] for name in names if name in function.__globals__]
    opened = set()
    while values:
        value = values.pop()
        if not isinstance(value, ModuleType):
            yield value
        elif value not in opened:
            opened.add(value)
            values += [vars(value)[name] for name in names if name in vars(value)]


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that `code` names, in its nested functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

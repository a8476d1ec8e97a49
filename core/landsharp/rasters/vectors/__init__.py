"""A number type for compiled code: `PIXELS` floats, on which arithmetic acts all at once.

The compiler vectorises simple loops by itself, but it will not keep several running sums in
registers, and the network and the local regressions are much slower without that. Vectors take
`+`, `-`, `*` and `/`, with each other and with plain numbers. Only compiled code can use them,
and nothing checks that a `load` or a `store` stays inside its array.
"""

from landsharp.rasters.vectors import arithmetic  # noqa: F401
from landsharp.rasters.vectors.intrinsics import (
    larger,
    load,
    nan_as_zero,
    repeated,
    rezip,
    root,
    smaller,
    store,
    store_within,
    unzip,
    value_at,
)
from landsharp.rasters.vectors.vector_type import PIXELS, Vector

__all__ = [
    "PIXELS",
    "Vector",
    "larger",
    "load",
    "nan_as_zero",
    "repeated",
    "rezip",
    "root",
    "smaller",
    "store",
    "store_within",
    "unzip",
    "value_at",
]

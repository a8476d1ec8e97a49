"""The functions that take and give xarray and pandas objects.

Each is a thin shell around a function that the command line calls too, which therefore does
the same without the time it takes to import xarray.
"""

from landsharp.api.comparing import compare
from landsharp.api.deriving import change, index, suspended_matter
from landsharp.api.fields import field_table
from landsharp.api.fusing import fit, fuse, sharpen_sentinel2
from landsharp.api.writing import write

__all__ = [
    "change",
    "compare",
    "field_table",
    "fit",
    "fuse",
    "index",
    "sharpen_sentinel2",
    "suspended_matter",
    "write",
]

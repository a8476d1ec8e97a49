"""Sharpen Landsat with its panchromatic band and Sentinel-2, and see how well it worked.

`__all__` is the whole public API; the modules below it may change between releases. Names are
imported on first use, so that `landsharp --help` loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from landsharp.errors import LandsharpError, LandsharpWarning
from landsharp.version import __version__

if TYPE_CHECKING:
    from landsharp.api import (
        change,
        compare,
        field_table,
        fit,
        fuse,
        index,
        sharpen_sentinel2,
        suspended_matter,
        write,
    )
    from landsharp.discovery.catalogue import find_sentinel2
    from landsharp.discovery.opening import open_scene
    from landsharp.evaluation.diagnostics import intensity_diagnostics
    from landsharp.evaluation.images import score
    from landsharp.methods import Fitted, Method, add_method, option
    from landsharp.pairing.inputs import Inputs
    from landsharp.pairing.opening import open_pair
    from landsharp.pairing.pair import Pair
    from landsharp.rasters.patch import Patch
    from landsharp.rasters.resampling import average, resample
    from landsharp.scene import Scene
    from landsharp.series import Series, open_series

_HOMES = {
    "api": "change compare field_table fit fuse index sharpen_sentinel2 suspended_matter write",
    "evaluation.diagnostics": "intensity_diagnostics",
    "evaluation.images": "score",
    "methods": "Fitted Method add_method option",
    "pairing.opening": "open_pair",
    "pairing.inputs": "Inputs",
    "pairing.pair": "Pair",
    "series": "Series open_series",
    "discovery.opening": "open_scene",
    "rasters.patch": "Patch",
    "rasters.resampling": "average resample",
    "discovery.catalogue": "find_sentinel2",
    "scene": "Scene",
}

__all__ = [
    "Fitted",
    "Inputs",
    "LandsharpError",
    "LandsharpWarning",
    "Method",
    "Pair",
    "Patch",
    "Scene",
    "Series",
    "__version__",
    "add_method",
    "average",
    "change",
    "compare",
    "field_table",
    "find_sentinel2",
    "fit",
    "fuse",
    "index",
    "intensity_diagnostics",
    "open_pair",
    "open_scene",
    "open_series",
    "option",
    "resample",
    "score",
    "sharpen_sentinel2",
    "suspended_matter",
    "write",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"landsharp.{home}"), name)
    raise AttributeError(f"module 'landsharp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Products as people download, export and clip them, as lazy scenes. Their quirks end here."""

from landsharp.discovery.finding import find_scenes
from landsharp.readers.description import describe
from landsharp.readers.formats.stacks import UnknownBandOrder
from landsharp.readers.found_scene import FoundScene
from landsharp.readers.images import (
    array_band_names,
    from_array,
    from_values,
    holds_counts,
    open_image,
)
from landsharp.readers.opening import Source, open_scene
from landsharp.readers.overviews import reduced
from landsharp.readers.storage.confinement import confined
from landsharp.readers.storage.handles import close_files
from landsharp.readers.storage.unpacking import remove_inflated_copies, remove_orphaned_copies

__all__ = [
    "FoundScene",
    "Source",
    "UnknownBandOrder",
    "array_band_names",
    "close_files",
    "confined",
    "describe",
    "find_scenes",
    "from_array",
    "from_values",
    "holds_counts",
    "open_image",
    "open_scene",
    "reduced",
    "remove_inflated_copies",
    "remove_orphaned_copies",
]

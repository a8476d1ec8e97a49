"""Products as people download, export and clip them, as lazy scenes. Their quirks end here."""

from landsharp.readers.description import describe
from landsharp.readers.images import (
    array_band_names,
    from_array,
    from_values,
    holds_counts,
    open_image,
)
from landsharp.readers.naming.identity import Identity
from landsharp.readers.opening import open_product
from landsharp.readers.options import Options
from landsharp.readers.overviews import reduced
from landsharp.readers.product import Product
from landsharp.readers.storage.confinement import confined
from landsharp.readers.storage.handles import close_files
from landsharp.readers.storage.unpacking import remove_inflated_copies, remove_orphaned_copies

__all__ = [
    "Identity",
    "Options",
    "Product",
    "array_band_names",
    "close_files",
    "confined",
    "describe",
    "from_array",
    "from_values",
    "holds_counts",
    "open_image",
    "open_product",
    "reduced",
    "remove_inflated_copies",
    "remove_orphaned_copies",
]

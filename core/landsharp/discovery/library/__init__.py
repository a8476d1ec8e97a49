"""A folder of downloads at a glance: its products, each with a thumbnail, footprint and cloud."""

from landsharp.discovery.library.examining import products_at
from landsharp.discovery.library.scanning import Contents, Library
from landsharp.discovery.library.stamps import Stamp

__all__ = ["Contents", "Library", "Stamp", "products_at"]

"""Store a result: as an image or a cube in one of `formats`, or as a table."""

from landsharp.writers.interface import WriteOptions, Writer
from landsharp.writers.registry import check_request, has_writer, store_at, write

__all__ = ["WriteOptions", "Writer", "check_request", "has_writer", "store_at", "write"]

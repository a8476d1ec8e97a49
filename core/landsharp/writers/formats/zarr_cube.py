"""A cube as Zarr."""

from pathlib import Path

from landsharp.writers.cube.store import Store
from landsharp.writers.interface import Writer


def store(path: Path) -> Store:
    # Each format's libraries are slow to import, and a run needs only one.
    from landsharp.writers.cube.zarr_store import ZarrStore

    return ZarrStore(path)


WRITER = Writer("Zarr", (".zarr",), store=store)

"""A cube as a folder of Cloud-Optimised GeoTIFFs."""

from pathlib import Path

from landsharp.writers.cube.store import Store
from landsharp.writers.interface import Writer


def store(path: Path) -> Store:
    # Each format's libraries are slow to import, and a run needs only one.
    from landsharp.writers.cube.cog_store import CogStore

    return CogStore(path)


WRITER = Writer("a folder of COGs", ("",), store=store)

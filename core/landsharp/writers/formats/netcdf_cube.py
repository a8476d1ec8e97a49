"""A cube as one NetCDF file."""

from pathlib import Path

from landsharp.writers.cube.store import Store
from landsharp.writers.interface import Writer


def store(path: Path) -> Store:
    # Each format's libraries are slow to import, and a run needs only one.
    from landsharp.writers.cube.netcdf_store import NetcdfStore

    return NetcdfStore(path)


WRITER = Writer("NetCDF", (".nc", ".nc4"), store=store)

"""Compute the days of a cube, and draft each in the workshop."""

import datetime
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp import readers
from landsharp.errors import warn
from landsharp.fusion.cube import Cube, read_day
from landsharp.parallel import Progress, Workers, over_rasters
from landsharp.rasters.raster import Raster
from landsharp.series.estimated import LOOKS_KEPT_OPEN
from landsharp.writers.cube import layout
from landsharp.writers.cube.memory import give_back_free_memory
from landsharp.writers.cube.record import Record
from landsharp.writers.cube.store import TileWriter
from landsharp.writers.cube.workshop import PIXELS, Workshop
from landsharp.writers.streaming import tile_windows


def draft_days(
    cube: Cube,
    dates: Sequence[datetime.date],
    record_of: Callable[[datetime.date], Record],
    workshop: Workshop,
    workers: Workers,
    progress: Progress | None,
    written: list[datetime.date],
) -> None:
    """Add `dates` to the workshop, and each to `written` as soon as it is.

    Where the format allows it, whoever computes a tile also stores it.
    """
    store, windows = workshop.store, tile_windows(cube.grid)
    done, total = len(written) * len(windows), (len(written) + len(dates)) * len(windows)

    def counted(tiles: Iterator[Any]) -> Iterator[Any]:
        nonlocal done
        for tile in islice(tiles, len(windows)):
            yield tile
            done += 1
            if progress:
                progress(done, total)

    with workshop.unfinished(dates) as folders:
        writer = store.tile_writer(cube.grid, layout.layer_types(cube.bands, cube.extras))
        writer = writer if writer and reach(workers, workshop) else None
        use = partial(_store_tile, writer, folders) if writer else read_day
        tiles = over_rasters(cube.pixels_on, dates, windows, use, workers, is_small=bool(writer))
        with closing(tiles):
            for date in dates:
                record = record_of(date)
                if writer:
                    deque(counted(tiles), 0)
                else:
                    store.write_draft(record, counted(tiles), folders[date] / PIXELS)
                workshop.add(record, folders[date])
                written.append(date)
                if len(written) % LOOKS_KEPT_OPEN == 0:
                    readers.close_files()
                give_back_free_memory()


def reach(workers: Workers, workshop: Workshop) -> bool:
    """Whether all workers have the workshop's folder. It warns if not."""
    if workers.unseen([workshop.folder]) is None:
        return True
    warn(
        f"Not every Dask worker has the folder of {workshop.store.path}, so all pixels pass "
        "through this computer, which is slower. Write to a disk that they share."
    )
    return False


def _store_tile(
    writer: TileWriter,
    folders: dict[datetime.date, Path],
    date: datetime.date,
    day: Raster,
    window: GeoBox,
) -> None:
    writer(folders[date] / PIXELS, day.read(window))

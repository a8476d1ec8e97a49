"""The loops. Each gives its results and warnings in order, whoever computed them and when."""

import math
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from odc.geo.geobox import GeoBox

from landsharp.errors import collect_warnings
from landsharp.memo import Memo
from landsharp.parallel.workers import Task, Threads, Workers, thread_count
from landsharp.rasters.raster import Raster

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Fit = TypeVar("Fit", bound=Raster | None)
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with the tiles done and their total. Raising in it cancels the work."""
Scheduler: TypeAlias = "str | Client | Workers | None"
"""A Dask scheduler's address, a connection to one, or None for this machine's threads."""

MOST_IN_FLIGHT = 24
"""How many tasks' pixels may wait for the caller."""
RECORDS_PER_THREAD = 8
"""Small results may wait in greater numbers, so that one slow task leaves no thread idle."""
LONGEST_RUN = 64
"""The windows in one task of a cluster, at most. Progress shows only between tasks."""


@contextmanager
def connect(scheduler: Scheduler) -> Iterator[Workers]:
    """The workers for many loops. A task must not start a loop on the workers that run it."""
    if isinstance(scheduler, Workers):
        yield scheduler
    elif scheduler is None:
        count = thread_count()
        with ThreadPoolExecutor(count) as pool:
            yield Threads(pool, count)
    else:
        from landsharp.parallel.cluster import cluster_at  # Dask is slow to import.

        with cluster_at(scheduler) as cluster:
            yield cluster


def over_windows(
    function: Callable[[GeoBox], Result],
    windows: Sequence[GeoBox],
    *,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> Generator[Result, None, None]:
    """For results as large as pixels. A few are computed ahead while the caller works."""
    with connect(scheduler) as workers, closing(_in_order(workers, function, windows)) as results:
        for done, result in enumerate(results, 1):
            yield result
            if progress:
                progress(done, len(windows))


def over_each(
    function: Callable[[Item], Result], items: Iterable[Item], scheduler: Scheduler = None
) -> Generator[Result, None, None]:
    """For small results, such as what is found out about each date."""
    with connect(scheduler) as workers:
        yield from _in_order(workers, function, items, is_small=True)


def fill_memos(
    memos: Sequence[Memo[Any]],
    function: Callable[[Item], object],
    items: Iterable[Item],
    scheduler: Scheduler = None,
) -> None:
    """Call `function` on each item ahead of need, for what it leaves in `memos`.

    What a cluster's workers add to their copies comes back. No warning is given now, so a memo
    whose values come with warnings must repeat them.
    """
    with collect_warnings():
        for found in over_each(partial(_additions, memos, function), items, scheduler):
            for memo, entries in zip(memos, found, strict=True):
                memo.adopt(entries)


def _additions(
    memos: Sequence[Memo[Any]], function: Callable[[Item], object], item: Item
) -> list[dict[Hashable, Any]]:
    before = [memo.entries() for memo in memos]
    function(item)
    return [
        {key: entry for key, entry in memo.entries().items() if key not in known}
        for memo, known in zip(memos, before, strict=True)
    ]


def over_rasters(
    fit: Callable[[Item], Fit],
    items: Sequence[Item],
    windows: Sequence[GeoBox],
    use: Callable[[Item, Fit, GeoBox], Result],
    scheduler: Scheduler = None,
    *,
    is_small: bool = False,
) -> Generator[Result, None, None]:
    """`use(item, fit(item), window)` for all windows of the first item, then of the second, ….

    Each item is fitted once, while the windows of those before it are computed. `is_small` says
    that `use` stores its pixels itself, and returns little.
    """
    with connect(scheduler) as workers, ExitStack() as loops:
        length = 1
        if is_small and not workers.share_memory:
            # Neighbouring windows share the files' compressed blocks. Two workers would both have
            # to decode them, so each gets a run of windows, as long as leaves enough tasks for all.
            tasks = RECORDS_PER_THREAD * workers.threads
            length = min(math.ceil(len(items) * len(windows) / tasks), LONGEST_RUN)
        count = math.ceil(len(windows) / max(length, 1))
        runs = [
            windows[k * len(windows) // count : (k + 1) * len(windows) // count]
            for k in range(count)
        ]
        results: Generator[list[Result], None, None]
        if count == 1:
            whole = partial(_fit_and_use, fit, use, windows)
            results = _in_order(workers, whole, items, is_small=is_small)
        else:
            # A fit to a large area takes far more memory than a window, so threads make only one
            # at a time.
            most = 1 if workers.share_memory else None
            rasters = _in_order(workers, fit, items if runs else (), is_small=True, most=most)
            loops.enter_context(closing(rasters))
            parts = (
                (item, raster, run)
                for raster, item in zip(rasters, items, strict=False)
                for run in runs
            )
            results = _in_order(workers, partial(_use_on, use), parts, is_small=is_small)
        for some in loops.enter_context(closing(results)):
            yield from some


def _fit_and_use(
    fit: Callable[[Item], Fit],
    use: Callable[[Item, Fit, GeoBox], Result],
    windows: Sequence[GeoBox],
    item: Item,
) -> list[Result]:
    return _use_on(use, (item, fit(item), windows))


def _use_on(
    use: Callable[[Item, Fit, GeoBox], Result],
    part: tuple[Item, Fit, Sequence[GeoBox]],
) -> list[Result]:
    item, raster, windows = part
    return [use(item, raster, window) for window in windows]


def _in_order(
    workers: Workers,
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    is_small: bool = False,
    most: int | None = None,
) -> Generator[Result, None, None]:
    """Keep enough tasks started, and hand out their results as the items are listed."""

    def ahead() -> int:
        if is_small:
            return RECORDS_PER_THREAD * workers.threads
        if workers.share_memory:
            return workers.threads + 1
        return min(max(2 * workers.threads, 4), MOST_IN_FLIGHT)

    pending: deque[Task] = deque()
    remaining, start, failure = iter(items), None, None

    def start_more() -> None:
        nonlocal start, failure
        while failure is None and len(pending) < (most or ahead()):
            try:
                item = next(remaining)
            except StopIteration:
                return
            except Exception as error:
                # The items may come from another loop. Its failure waits for its turn too.
                failure = error
                return
            start = start or workers.starter(function)
            pending.append(start(item))

    try:
        start_more()
        while pending:
            result = pending[0].result()
            pending.popleft()
            start_more()
            yield result
    finally:
        # From the last, so that none begins while an earlier one is waited for.
        for task in reversed(pending):
            task.cancel()
    if failure:
        raise failure

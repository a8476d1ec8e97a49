"""What runs tasks, and the kind of it that needs no setting up: this computer's threads."""

import contextvars
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Protocol

from landsharp.errors import collect_warnings, warn

MOST_THREADS = 4

on_cluster = contextvars.ContextVar("on_cluster", default=False)
"""Whether this is a cluster's task. The worker's other cores then have tasks of their own."""


def thread_count() -> int:
    """How many threads compute tiles. Each holds a tile's arrays, so more would cost memory."""
    if on_cluster.get():
        return 1
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)


class SentOnce:
    """A base for objects that never change. As with rasters and scenes, a worker has one copy."""


class Task(Protocol):
    """One call of a function, which may not have run yet."""

    def result(self) -> Any:
        """Wait for it, and give its warnings in this thread."""

    def cancel(self) -> None:
        """Its result is not wanted."""


class Workers(ABC):
    """Runs tasks in the order in which they are started. Several loops can share them."""

    share_memory: bool
    """Whether the tasks see the caller's own objects, and not copies of them."""

    @property
    @abstractmethod
    def threads(self) -> int:
        """How many tasks run at once."""

    @abstractmethod
    def starter(self, function: Callable[[Any], Any]) -> Callable[[Any], Task]:
        """What starts `function` on an item."""

    def unseen(self, paths: Iterable[str | Path]) -> str | None:
        """One of this computer's `paths` that some worker does not have, if there is one."""
        return None


class Threads(Workers):
    """This computer's threads."""

    share_memory = True

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool, self._count = pool, count

    @property
    def threads(self) -> int:
        return self._count

    def starter(self, function: Callable[[Any], Any]) -> Callable[[Any], Task]:
        return lambda item: _ThreadTask(self._pool, function, item)


class _ThreadTask:
    def __init__(self, pool: ThreadPoolExecutor, function: Callable[[Any], Any], item: Any) -> None:
        # The task must not refer to this object: the cycle would keep its result in memory.
        warnings = self._warnings = list[str]()

        def run() -> Any:
            with collect_warnings() as given:
                try:
                    return function(item)
                finally:
                    warnings.extend(given)

        # In the caller's context, which holds the limits on what may be read.
        self._future = pool.submit(contextvars.copy_context().run, run)

    def result(self) -> Any:
        self._future.exception()
        for message in self._warnings:
            warn(message)
        return self._future.result()

    def cancel(self) -> None:
        # One that has begun is waited for, since it may be writing where the caller tidies up.
        if not self._future.cancel():
            self._future.exception()

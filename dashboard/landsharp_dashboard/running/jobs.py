"""Work off the event loop, of which only the newest request is ever shown."""

import asyncio
import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

import param

from landsharp_dashboard.caching.superseding import Superseded, dropped_when

Result = TypeVar("Result")

JOBS_PER_USER = 2
"""The newest job, and an older one that is in a step that cannot be dropped, such as a fit."""

# Python's own pool has six threads on two cores, which a few slow users would use up.
THREADS = ThreadPoolExecutor(64, "landsharp-page")


class JobRunner(Generic[Result]):
    """Runs one user's jobs. A job yields its results, and is dropped once there is a newer one.

    Parameters
    ----------
    deliver
        Gets each result of the newest job, on the event loop.
    busy
        Gets True with each request, and False when the newest job has ended.
    """

    def __init__(self, deliver: Callable[[Result], None], busy: Callable[[bool], None]) -> None:
        self.deliver, self.busy = deliver, busy
        self._waiting: Iterator[Result] | None = None
        self._superseded = threading.Event()
        self._workers = 0

    def request(self, job: Iterator[Result]) -> None:
        """Run `job` in place of all earlier ones."""
        self.stop()
        self._waiting, self._superseded = job, threading.Event()
        self.busy(True)
        if self._workers < JOBS_PER_USER:
            self._workers += 1
            param.parameterized.async_executor(self._work)

    def stop(self) -> None:
        """Drop the running job at its next tile, and deliver nothing more of it."""
        self._waiting = None
        self._superseded.set()

    async def _work(self) -> None:
        try:
            while self._waiting is not None:
                job, self._waiting = self._waiting, None
                await self._run(job, self._superseded)
        finally:
            self._workers -= 1

    async def _run(self, job: Iterator[Result], superseded: threading.Event) -> None:
        def next_result() -> Result | None:
            try:
                with dropped_when(superseded):
                    return next(job, None)
            except Superseded:
                return None

        loop = asyncio.get_running_loop()
        try:
            while not superseded.is_set():
                result = await loop.run_in_executor(
                    THREADS, contextvars.copy_context().run, next_result
                )
                if result is None or superseded.is_set():
                    break
                self.deliver(result)
        finally:
            if not superseded.is_set():
                self.busy(False)

"""The library's one cache: results that are computed once, whichever thread asks first."""

import math
import threading
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from cachetools import LRUCache

from landsharp.errors import collect_warnings, warn

Value = TypeVar("Value")

WAITING_SECONDS = 0.05
"""How often `while_waiting` is called."""


class _Entry(NamedTuple):
    value: Any
    size: int
    warnings: list[str]


def _size_of(entry: _Entry) -> int:
    return entry.size


class Memo(Generic[Value]):
    """Computes each value once, however many threads ask for it at the same time.

    An error reaches the threads that were waiting for the value, and is not remembered. A memo
    can be pickled with its finished values, so that they travel to the workers of a cluster.

    Parameters
    ----------
    count
        How many values are kept; the least recently used one goes first. By default, all are.
    size
        Gives a value's size, such as its bytes. `count` then limits the sum of the sizes.
    repeat_warnings
        Give the warnings of a computation to everyone who gets its value, as users who share a
        cache need. By default they are given once, in the thread that computes.
    while_waiting
        Called now and then in a thread that waits for another's value. Raising ends the wait.

    Examples
    --------
    >>> memo = Memo(2)
    >>> memo.get("answer", lambda: 42), memo.get("answer", lambda: 0)
    (42, 42)
    """

    def __init__(
        self,
        count: int | None = None,
        *,
        size: Callable[[Value], int] | None = None,
        repeat_warnings: bool = False,
        while_waiting: Callable[[], None] | None = None,
    ) -> None:
        self._size, self._while_waiting = size, while_waiting
        self._repeat_warnings = repeat_warnings
        self._finished: LRUCache[Hashable, _Entry] = LRUCache(
            math.inf if count is None else count, _size_of
        )
        self._running: dict[Hashable, Future[_Entry]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value under `key`. Threads that ask for other keys meanwhile do not wait."""
        entry = None
        while entry is None:
            entry = self._find_or_compute(key, compute)
        for message in entry.warnings:
            warn(message)
        value: Value = entry.value
        return value

    def peek(self, key: Hashable) -> Value | None:
        """The value under `key` if it is finished, and otherwise None."""
        with self._lock:
            entry = self._finished.get(key)
        return None if entry is None else entry.value

    def has(self, key: Hashable) -> bool:
        """Whether `get` would return at once."""
        with self._lock:
            return key in self._finished

    def entries(self) -> dict[Hashable, Any]:
        """The finished values with their warnings, for another memo to `adopt`."""
        with self._lock:
            return dict(self._finished)

    def adopt(self, entries: Mapping[Hashable, Any]) -> None:
        """Take in what a copy of this memo has computed."""
        with self._lock:
            self._finished.update({k: v for k, v in entries.items() if k not in self._finished})

    def forget(self, unwanted: Callable[[Any], bool]) -> None:
        """Drop the values whose key is `unwanted`, also those that are still being computed."""
        with self._lock:
            for store in (self._finished, self._running):
                for key in list(filter(unwanted, store)):
                    del store[key]

    def _find_or_compute(self, key: Hashable, compute: Callable[[], Value]) -> _Entry | None:
        """None if another thread was computing the value and was interrupted."""
        with self._lock:
            if key in self._finished:
                return self._finished[key]
            others = self._running.get(key)
            if others is None:
                own = self._running[key] = Future()
        if others is not None:
            return self._wait_for(others)
        try:
            entry = self._entry_from(compute)
        except BaseException as error:
            self._finish(key, own, None)
            own.set_exception(error)
            raise
        self._finish(key, own, entry)
        own.set_result(entry)
        return entry

    def _entry_from(self, compute: Callable[[], Value]) -> _Entry:
        warnings: list[str] = []
        if self._repeat_warnings:
            with collect_warnings() as warnings:
                value = compute()
        else:
            value = compute()
        return _Entry(value, self._size(value) if self._size else 1, warnings)

    def _finish(self, key: Hashable, future: Future[_Entry], entry: _Entry | None) -> None:
        with self._lock:
            if self._running.get(key) is not future:
                return  # The key was forgotten meanwhile.
            del self._running[key]
            if entry is not None:
                with suppress(ValueError):  # The value alone is larger than the limit.
                    self._finished[key] = entry

    def _wait_for(self, future: Future[_Entry]) -> _Entry | None:
        while self._while_waiting and not wait([future], WAITING_SECONDS).done:
            self._while_waiting()
        error = future.exception()
        if error is None or isinstance(error, Exception):
            return future.result()
        # An interruption, unlike an error, concerns only the thread that it happened in.
        if self._while_waiting:
            self._while_waiting()
        return None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {
            "_finished": (self._finished.maxsize, self.entries()),
            "_running": {},
            "_lock": None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        limit, finished = state["_finished"]
        self._finished, self._lock = LRUCache(limit, _size_of), threading.Lock()
        self._finished.update(finished)

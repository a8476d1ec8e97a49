"""Results that are worked out once, whichever thread asks first."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Unlike a cache with a lock it can be pickled, so its results travel to a cluster."""

    def __init__(self, known: dict[Hashable, Value] | None = None) -> None:
        self._known = known or {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable, work_out: Callable[[], Value]) -> Value:
        """The result for `key`. Threads that ask for other keys meanwhile do not wait."""
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._known:
                self._known[key] = work_out()
            return self._known[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, (dict(self._known),)

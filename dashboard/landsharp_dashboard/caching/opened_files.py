"""A cache of what was opened from files, which notices when one of them changes."""

import time
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from landsharp.discovery.library import Stamp
from landsharp.errors import collect_warnings, warn
from landsharp.memo import Memo
from landsharp_dashboard.caching.superseding import shared_memo

Value = TypeVar("Value")


class OpenedFiles(Generic[Value]):
    """Keeps the last `count` values, each for as long as its files stay as they were.

    `files_of` names the files behind a value. Threads that ask at once share one opening.
    """

    def __init__(self, count: int, files_of: Callable[[Value], Iterable[str]]) -> None:
        self._files_of = files_of
        self._memo: Memo[tuple[Value, Stamp]] = shared_memo(count)

    def get(self, key: Hashable, paths: Iterable[str], open_value: Callable[[], Value]) -> Value:
        """The value under `key`, opened again if one of its files or of `paths` has changed.

        A folder among `paths` counts as changed when it gains a file.
        """

        def stamped() -> tuple[Value, Stamp]:
            began = time.time_ns()
            value = open_value()
            return value, Stamp([*paths, *self._files_of(value)], began)

        with collect_warnings() as warnings:
            value, stamp = self._memo.get(key, stamped)
        if not stamp.is_current():
            self.forget(lambda other: other == key)
            return self._memo.get(key, stamped)[0]
        for message in warnings:
            warn(message)
        return value

    def forget(self, unwanted: Callable[[Hashable], bool]) -> None:
        self._memo.forget(unwanted)

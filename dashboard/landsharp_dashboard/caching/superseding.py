"""Dropping work that a newer request has made useless.

Whoever starts the work holds a flag, and sets it when the user asks for something else. The work
looks at the flag before each tile, and stops by raising `Superseded`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from landsharp.memo import Memo

_flag: ContextVar[threading.Event | None] = ContextVar("superseded", default=None)


class Superseded(BaseException):
    """Nobody waits for this result any more. It is no `Exception`, since nothing went wrong."""


@contextmanager
def dropped_when(flag: threading.Event | None) -> Iterator[None]:
    """Work inside this block stops once `flag` is set. With None it always runs to its end."""
    token = _flag.set(flag)
    try:
        yield
    finally:
        _flag.reset(token)


def stop_if_superseded() -> None:
    """Call this between pieces of work."""
    flag = _flag.get()
    if flag is not None and flag.is_set():
        raise Superseded


def shared_memo(count: int) -> Memo[Any]:
    """A cache for several users: each hears a value's warnings, and may stop waiting for it."""
    return Memo(count, repeat_warnings=True, while_waiting=stop_if_superseded)

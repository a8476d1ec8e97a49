"""Say once what is assumed of a hundred scenes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from landsharp.errors import collect_warnings, warn

_NAME = re.compile(r"\S*(?:[/\\]|\d{6}|\d{4}-\d\d-\d\d)\S*")
"""A path, a product's name or a date."""


@contextmanager
def warnings_folded() -> Iterator[None]:
    """Hold back warnings, and give those that differ only in the scene they name as one."""
    held: list[str] = []
    try:
        with collect_warnings() as held:
            yield
    finally:
        alike: dict[str, list[str]] = {}
        for message in held:
            alike.setdefault(_NAME.sub("", message), []).append(message)
        for first, *others in alike.values():
            warn(f"{first} The same goes for {len(others)} more." if others else first)

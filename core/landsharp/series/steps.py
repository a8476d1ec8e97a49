"""The days for which estimates are wanted."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

from landsharp.errors import LandsharpError, argument

MOST_STEPS = 5000


@dataclass(frozen=True)
class Steps:
    """Chosen days, regular steps, or both."""

    at: tuple[datetime.date, ...] = ()
    every: int | str | None = None
    """A number of days, or `month`."""

    @staticmethod
    def asked(at: Any, every: Any) -> "Steps | None":
        """From a user's arguments; None if there are none."""
        if at is None and every is None:
            return None
        is_one = (
            at is None
            or isinstance(at, str)
            or not hasattr(at, "__len__")
            or getattr(at, "ndim", 1) == 0
        )
        given = [at] * (at is not None) if is_one else list(at)
        if not given and every is None:
            raise LandsharpError(f"{argument('at')} is empty. Give at least one day.")
        days = tuple(sorted({as_date(day, "at") for day in given}))
        return Steps(days, None if every is None else _interval(every))

    def dates(self, first: datetime.date, last: datetime.date) -> list[datetime.date]:
        """In time order. Regular steps run from `first` to `last`."""
        span = [first + datetime.timedelta(days) for days in range((last - first).days + 1)]
        if self.every == "month":
            regular = [date for date in span if date.day == 15]
        else:
            regular = span[:: self.every] if isinstance(self.every, int) else []
        dates = sorted({*self.at, *regular})
        if not dates:
            raise LandsharpError(
                f"No month has its 15th from {first} to {last}. Choose days with {argument('at')}."
            )
        if len(dates) > MOST_STEPS:
            raise LandsharpError(
                f"That makes {len(dates):,} steps from {first} to {last}. Give a shorter period."
            )
        return dates


def as_date(value: Any, name: str) -> datetime.date:
    """`name` is the argument that gave it."""
    # Dates and times of Python, NumPy and pandas all start like this as text.
    text = str(getattr(value, "values", value)).strip().replace("T", " ").partition(" ")[0]
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise LandsharpError(
            f"The {'day' if name == 'at' else name} {str(value)[:40]!r} is not a date. Give it as "
            f"year, month and day, such as {argument(name, '2023-05-01')}."
        ) from None


def _interval(every: Any) -> int | str:
    text = str(getattr(every, "days", every)).strip().lower()
    if text in ("month", "monthly"):
        return "month"
    if (match := re.fullmatch(r"(\d{1,4}) ?(d|days?)?", text)) and int(match[1]) > 0:
        return int(match[1])
    raise LandsharpError(
        f"The step {str(every)[:40]!r} is not understood. Give days, as in "
        f"{argument('every', '10d')}, or {argument('every', 'month')}."
    )

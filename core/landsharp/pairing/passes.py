"""Which products one satellite took as it flew over once."""

import datetime
from collections.abc import Sequence

from landsharp.scene import Scene

LONGEST_PASS = datetime.timedelta(minutes=45)
"""A satellite crosses the sunlit side of the Earth in about this time, and is back after 100."""
_INSTRUMENTS = {
    "landsat-4": "TM",
    "landsat-5": "TM",
    "landsat-7": "ETM+",
    "landsat-8": "OLI",
    "landsat-9": "OLI",
}


def instrument(scene: Scene) -> str | None:
    """The kind of a Landsat sensor, if it is known. Each kind has bands of its own."""
    return _INSTRUMENTS.get(scene.sensor or "")


def day_of_pass(scene: Scene, scenes: Sequence[Scene]) -> datetime.date | None:
    """The day on which the pass of `scene` began, as far as `scenes` show.

    Dates are in UTC. Over eastern Australia and Siberia, midnight falls between two rows.
    """
    if scene.date is None:
        return None
    eve = scene.date - datetime.timedelta(days=1)
    earlier = (one for one in scenes if one.date == eve and one.is_level_2 == scene.is_level_2)
    return eve if any(are_one_pass(other, scene) for other in earlier) else scene.date


def are_one_pass(scene: Scene, other: Scene) -> bool:
    """For products of one day, or of two days in a row."""
    short, long = sorted((scene.sensor or "", other.sensor or ""), key=len)
    if not long.startswith(short) or scene.date is None or other.date is None:
        return False
    own, theirs = scene.provenance, other.provenance
    if own.time and theirs.time:
        combine = datetime.datetime.combine
        return abs(combine(scene.date, own.time) - combine(other.date, theirs.time)) < LONGEST_PASS
    if scene.date == other.date:
        return True
    # A Landsat satellite flies each path only once in 16 days.
    places = [place for place in (own.place, theirs.place) if place and place.isdecimal()]
    return len(set(places)) == 2 and places[0][:3] == places[1][:3]

"""Lessons are TOML files: those in this folder, and then those in the teacher's."""

from functools import partial
from importlib import resources
from pathlib import Path

from landsharp.errors import LandsharpError
from landsharp.memo import Memo
from landsharp_dashboard.lessons.lesson import Lesson
from landsharp_dashboard.lessons.reading import parse_lesson

__all__ = ["Lesson", "read_lessons"]


def read_lessons(
    folder: Path | None, parsed: Memo[Lesson] | None = None
) -> tuple[dict[str, Lesson], list[str]]:
    """The lessons by name, in the order of their files, and what is wrong with any others.

    The files are read afresh each time, so that a teacher sees an edit at once. `parsed` keeps
    the lessons of those that have not changed.
    """
    parsed = parsed or Memo()
    places = [resources.files(__name__)]
    if folder and folder.is_dir():
        places.append(folder)
    lessons, problems = {}, []
    for place in places:
        for file in sorted(place.iterdir(), key=lambda file: _order(file.name)):
            # A name that starts with a dot is an editor's or a Mac's companion of the lesson.
            if file.name.startswith(".") or not file.name.lower().endswith(".toml"):
                continue
            try:
                source = (file.name, file.read_bytes())
                lesson = parsed.get(source, partial(parse_lesson, *source))
            except (LandsharpError, OSError) as error:
                problems.append(f"The lesson {file.name} is left out. {error}")
            else:
                lessons[lesson.name] = lesson
    return lessons, problems


def _order(filename: str) -> tuple[float, str]:
    """By the leading number, so that 10 follows 9. Files without one come last."""
    number = filename.partition("-")[0]
    return (int(number) if number.isdecimal() else float("inf")), filename

"""The rows of a manifest, from a CSV file as any spreadsheet saves it."""

import csv
import datetime
import io
import json
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from landsharp.errors import LandsharpError, unknown, warn
from landsharp.readers.naming.identity import MISSION_TITLES, Identity, dates_meant_by, sensor_name
from landsharp.readers.storage.files import local

COLUMNS = ("path", "mission", "date", "bands", "scale", "offset", "sensor", "pan", "image", "note")
_OTHER_HEADINGS = {"file": "path", "filename": "path", "filepath": "path", "satellite": "mission"}
_SEPARATORS = ",;\t|"
_EMPTY = {"", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none"}
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class Row:
    """What one line says. None stands for an empty cell."""

    where: str
    """The manifest and the row's number, for messages."""
    path: str
    sensor: str | None
    """The mission, or more exactly the sensor."""
    date: datetime.date | None
    bands: tuple[str, ...] | None
    scale: float | None
    offset: float | None
    pan: str | None
    image: int | None
    """Which of the scenes at `path` is meant, from 1."""


def read_rows(manifest: Path) -> list[Row]:
    """All rows that are not empty. A cell that cannot be understood is refused by its row."""
    lines, start = _lines(manifest)
    headings = list(map(_heading, lines[start]))
    if twice := [name for name in COLUMNS if headings.count(name) > 1]:
        raise LandsharpError(f"{manifest} has two columns named {twice[0]}. Remove one.")
    if others := [name for name in headings if name and name not in COLUMNS]:
        warn(f"These columns of {manifest} are not read: {', '.join(others)}.")
    rows = []
    for number, line in enumerate(lines[start + 1 :], start=start + 2):
        where, texts = f"{manifest}, row {number}", list(map(_plain, line))
        is_comment = "".join(texts).startswith("#") and not any(texts[1:])
        if not any(texts) or is_comment or list(map(_heading, line)) == headings:
            continue
        if any(texts[len(headings) :]):
            raise LandsharpError(
                f"{where} has more cells than the header. Put quotation marks around a cell that "
                "holds the separator, such as a list of bands."
            )
        try:
            rows.append(_row(where, dict(zip(headings, texts, strict=False))))
        except LandsharpError as error:
            raise LandsharpError(f"{where}: {error}") from None
    if not rows:
        raise LandsharpError(f"{manifest} has no rows. Add one for each scene.")
    return rows


def _lines(manifest: Path) -> tuple[list[list[str]], int]:
    """The cells of each line, and which line is the header. Titles may stand above it."""
    content = local(manifest).read()
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # Excel's plain "CSV" is in the code page of Windows.
        text = content.decode("cp1252", errors="replace")
    text = text.strip("\ufeff\x1a\0")
    for separator in _SEPARATORS:
        stream = io.StringIO(text, newline="")
        try:
            lines = list(csv.reader(stream, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        for number, line in enumerate(lines):
            if "path" in map(_heading, line):
                return lines, number
    raise LandsharpError(
        f"{manifest} is not a manifest: it has no column named path. Write one with "
        "`landsharp inspect FOLDER --manifest scenes.csv`."
    )


def _heading(cell: str) -> str:
    name = re.sub(r"[\s_*:-]", "", _plain(cell).lower())
    return _OTHER_HEADINGS.get(name, name)


def _plain(cell: str) -> str:
    """Without spaces around it, and without the marks by which spreadsheets keep text as text."""
    text = cell.strip().strip("\u200b\ufeff")
    if match := re.fullmatch(r"=\"(.*)\"|'(.*)'|'(.*)", text):
        text = next(group for group in match.groups() if group is not None)
    return text.strip()


def _row(where: str, texts: dict[str, str]) -> Row:
    cells = {name: text for name, text in texts.items() if text.lower() not in _EMPTY}
    if "path" not in cells:
        raise LandsharpError(
            "The path is empty. Give the scene's file or folder, or delete the row."
        )
    scale, offset, image = (
        _number(name, cells[name]) if name in cells else None
        for name in ("scale", "offset", "image")
    )
    if scale is not None and scale <= 0:
        raise LandsharpError(
            f"The scale must be above 0, not {cells['scale']}. If the spreadsheet rounded it, show "
            "more decimals, or leave the cell empty."
        )
    if image is not None and (image < 1 or image % 1):
        raise LandsharpError(f"The image is {cells['image']}. Count a file's images from 1.")
    return Row(
        where,
        cells["path"],
        _sensor(cells.get("mission"), cells.get("sensor")),
        _date(cells["date"]) if "date" in cells else None,
        _bands(cells["bands"]) if "bands" in cells else None,
        scale,
        offset,
        cells.get("pan"),
        None if image is None else int(image),
    )


def _sensor(mission: str | None, sensor: str | None) -> str | None:
    """If the two disagree, the user has corrected the mission."""
    names = []
    for text in filter(None, (mission, sensor)):
        if (name := sensor_name(_in_ascii(text))) is None:
            raise unknown("mission", text, MISSION_TITLES)
        names.append(name)
    if len(names) == 2:
        return Identity(names[0]).or_else(Identity(names[1])).sensor
    return names[0] if names else None


def _bands(text: str) -> tuple[str, ...]:
    text = text.strip("[]() ").lower()
    names = re.split(r"[,;|\n]", text) if re.search(r"[,;|\n]", text) else text.split()
    return tuple(name.strip(" '\"") or "-" for name in names)


def _number(column: str, text: str) -> float:
    plain = re.sub(r"\s", "", _in_ascii(text)).replace(",", ".")
    # Accountants' formats write a minus as brackets, or behind the number.
    plain = re.sub(r"^\((.*)\)$|^(.*)-$", lambda match: f"-{match[1] or match[2]}", plain)
    try:
        number = float(plain.removesuffix("%")) / (100 if plain.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise LandsharpError(f"The {column} {text[:40]!r} is not a number. Write it as in 0.0001.")
    return number


def _date(text: str) -> datetime.date:
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _in_ascii(text).lower())
    plain = re.sub(r"(?<=\.)\s+(?=\d)", "", plain)
    if re.fullmatch(r"[34]\d{4}([.,]\d+)?|5[0-4]\d{3}", plain):
        # A date that lost its format is the spreadsheet's count of days.
        return _SPREADSHEET_EPOCH + datetime.timedelta(int(plain[:5]))
    if match := re.match(r"(\d{4})[-./年](\d\d?)[-./月](\d\d?)(?!\d)", plain):
        plain = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}"
    elif match := re.fullmatch(r"(\d\d?)[- ]([a-z]{3,9})[- ](\d\d)", plain):
        # Excel's 6-Jun-23. Landsat 4 was launched in 1982.
        plain = f"{match[1]}-{match[2]}-{19 if match[3] >= '82' else 20}{match[3]}"
    dates = dates_meant_by(plain)
    if len(dates) > 1 and (match := re.match(r"(\d\d?)\.(\d\d?)\.", plain)):
        # Those who write a date with dots put the day first.
        dates = [date for date in dates if date.day == int(match[1])]
    if len(dates) == 1:
        return dates[0]
    doubt = f"is ambiguous: it could be {dates[0]} or {dates[1]}" if dates else "is not understood"
    raise LandsharpError(f"The date {text[:40]!r} {doubt}. Write it as YYYY-MM-DD.")


def _in_ascii(text: str) -> str:
    """With plain digits, spaces and hyphens for the typographic ones."""
    return re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text))

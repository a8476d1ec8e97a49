"""Which acquisition something is, as far as its metadata or its name tells."""

import dataclasses
import datetime
import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Literal

from cachetools import LRUCache, cached

from landsharp.readers.naming.layouts import TABLE, Layout
from landsharp.scene import Mission

SENSORS = (
    "landsat",
    *(f"landsat-{number}" for number in (4, 5, 7, 8, 9)),
    "sentinel-2",
    *(f"sentinel-2{unit}" for unit in "abcd"),
)
_OTHER_SENSOR_NAMES = {"l30": "landsat", "oli": "landsat", "s30": "s2"}
MISSION_TITLES = {"landsat": "Landsat", "sentinel-2": "Sentinel-2"}


@dataclass(frozen=True)
class Identity:
    """None stands for unknown."""

    sensor: str | None = None
    level: str | None = None
    date: datetime.date | None = None
    place: str | None = None
    """Landsat's path and row, or Sentinel-2's tile."""
    collection: int | None = None
    """Landsat's collection, 0 before there were any."""
    baseline: float | None = None
    """Sentinel-2's processing baseline."""
    provider: str | None = None
    """Who wrote the pixels, as the key of a row in the layout table."""
    cloud_cover: float | None = dataclasses.field(default=None, compare=False)
    """In percent, as the metadata states it."""
    time: datetime.time | None = dataclasses.field(default=None, compare=False)
    """The time of day of the acquisition, in UTC."""
    tier: str | None = dataclasses.field(default=None, compare=False)
    """Landsat's `T1`, `T2`, or `RT` for a Real-Time product."""
    processed: datetime.datetime | None = dataclasses.field(default=None, compare=False)
    """When the provider made the product, in UTC."""
    guessed_from: Literal["name", "pixels"] | None = dataclasses.field(default=None, compare=False)
    """Set if the sensor rests only on a word in a free name, or on the size of the pixels."""

    @property
    def mission(self) -> Mission | None:
        if self.sensor is None:
            return None
        return "landsat" if self.sensor.startswith("landsat") else "sentinel-2"

    @property
    def is_level2(self) -> bool:
        return (self.level or "").startswith("L2")

    def or_else(self, other: "Identity") -> "Identity":
        """With the gaps filled from `other`, unless that is another acquisition."""
        if self.differs_from(other):
            return self
        known = {key: value for key, value in vars(self).items() if value is not None}
        # The longer name is the more exact: `landsat-8` rather than `landsat`.
        known["sensor"] = max(self.sensor or "", other.sensor or "", key=len) or None
        guesses = [each.guessed_from for each in (self, other) if each.sensor]
        known["guessed_from"] = guesses[0] if guesses and all(guesses) else None
        return dataclasses.replace(other, **known)

    def with_sensor(self, sensor: str) -> "Identity":
        """As the user corrects it. `landsat` leaves `landsat-8` as it is."""
        if self.mission not in (None, Identity(sensor).mission):
            # The level, the tile and the provider were read with the wrong mission in mind.
            return Identity(sensor, date=self.date, time=self.time)
        is_more_exact = (self.sensor or "").startswith(sensor)
        exact = self.sensor if is_more_exact else sensor
        return dataclasses.replace(self, sensor=exact, guessed_from=None)

    def differs_from(self, other: "Identity") -> bool:
        """Whether the two are known to be different acquisitions."""
        short, long = sorted((self.sensor or "", other.sensor or ""), key=len)
        pairs = ((self.date, other.date), (self.place, other.place))
        return not long.startswith(short) or any(a and b and a != b for a, b in pairs)

    def __str__(self) -> str:
        return " ".join(str(part) for part in (self.sensor, self.place, self.date) if part)


def sensor_name(text: object) -> str | None:
    """`LANDSAT_8`, `L8` and `Sentinel-2A` in this project's spelling."""
    plain = re.sub(r"[\s_-]", "", str(text).lower())
    plain = _OTHER_SENSOR_NAMES.get(plain, plain)
    if match := re.fullmatch(r"landsat(?:0?([45789]))?|l(?:[cotes]|nd)?0?([45789])", plain):
        return "-".join(filter(None, ("landsat", *match.groups())))
    if match := re.fullmatch(r"s(?:entinel|en|n)?2([a-d]?)", plain):
        return f"sentinel-2{match[1]}"
    return None


def parse_date(text: object) -> datetime.date | None:
    """From the start of `2020-09-27…`, or from `20200927` or, as year and day, `2020271`."""
    text = str(text).strip()[:10]
    without_dashes = "%Y%j" if len(text) == 7 else "%Y%m%d"
    form = "%Y-%m-%d" if "-" in text else without_dashes
    try:
        date = datetime.datetime.strptime(text, form).date()
    except ValueError:
        return None
    # Day 366 of a year of 365 would pass as the next New Year's Day.
    return date if text.startswith(str(date.year)) else None


def parse_time(text: object) -> datetime.time | None:
    """The time of day in `2020-09-27T15:58:19Z`, `15:58:19.024Z` or `155819`.

    Midnight to the second is what tools write when they know only the day, so it gives None.
    """
    match = re.search(r"(?:^|[T ])([01]\d|2[0-3]):?([0-5]\d):?([0-5]\d)(?!\d)", str(text))
    if match is None or not any(parts := [int(part) for part in match.groups()]):
        return None
    return datetime.time(parts[0], parts[1], parts[2])


def parse_moment(text: object) -> datetime.datetime | None:
    """From `2020-09-27T15:58:19Z` or `20200927T155819`, or from a date alone."""
    date = parse_date(str(text).partition("T")[0])
    return datetime.datetime.combine(date, parse_time(text) or datetime.time()) if date else None


def percentage(value: object) -> float | None:
    """None for anything but a number from 0 to 100: metadata writes −1 for unknown."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if 0 <= number <= 100 else None


_PARSERS: dict[str, Any] = {
    "sensor": sensor_name,
    "date": lambda text: parse_date(re.sub(r"\D", "", text)),
    "time": lambda text: parse_time(re.sub(r"\D", "", text)),
    "processed": parse_moment,
    "collection": int,
    "baseline": lambda digits: int(digits.replace(".", "")) / 100,
}


@cached(LRUCache(2**15), lock=threading.Lock())
def match_layout(name: str) -> tuple[Layout, re.Match[str]] | None:
    """The first row of the layout table whose naming scheme is in `name`."""
    for layout in TABLE:
        for pattern in layout.names:
            if match := re.search(pattern, name.upper(), re.ASCII):
                return layout, match
    return None


def from_product_name(name: str) -> Identity:
    """What a provider's or a tool's own naming scheme says, anywhere in `name`."""
    if (found := match_layout(name)) is None:
        return Identity()
    layout, match = found
    groups = match.groupdict()
    fields = {
        key: _PARSERS.get(key, str)(text) for key, text in groups.items() if text and key != "part"
    }
    if "sensor" in groups and "date" not in groups and "place" not in groups:
        fields["date"] = _date_in(name.lower())
    return Identity(**{**fields, **layout.implies}, provider=layout.provider)


def from_file_name(name: str) -> Identity:
    """Also reads free names, such as `2023-06-30_L9_ms.tif` or `ls8_lake_2018365_B3.tif`."""
    identity = from_product_name(name)
    if identity.sensor is not None:
        return identity
    name = name.lower()
    sensors = sorted(filter(None, map(sensor_name, _SENSOR_WORD.findall(name))), key=len)
    # `landsat` and `LC08` agree, but `L8` and `S2` leave the sensor unknown.
    agreed = bool(sensors) and all(map(sensors[-1].startswith, sensors))
    level = _LEVEL_WORD.search(name)
    return Identity(
        sensor=sensors[-1] if agreed else None,
        level=level[1].upper() if level else None,
        date=_date_in(name),
        provider=identity.provider,
        guessed_from="name" if agreed else None,
    )


def from_folder_name(name: str) -> Identity:
    """Users call their folders anything, so only a provider's name or a plain date counts.

    A date also counts beside a sensor, as in `L8_2023-06-30`.
    """
    identity = from_product_name(name)
    if identity.sensor is not None:
        return identity
    named = from_file_name(name)
    if named.date and (named.sensor or re.fullmatch(r"[\d._-]{7,10}", name)):
        return Identity(sensor=named.sensor, date=named.date)
    return Identity()


def date_of_folders(folder: PurePath) -> datetime.date | None:
    """The date in any name of a folder, or in those of nested ones such as `2023/6/10`.

    AWS keeps a tile one folder below its day.
    """
    nested = re.search(r"/(\d{4})/(\d\d?)/(\d\d?)(?:/\d)?$", f"/{folder.as_posix()}", re.ASCII)
    if nested and re.match(_YEAR, nested[1]):
        return parse_date("-".join(nested.groups()))
    return _date_in(folder.name.lower())


def from_properties(properties: Mapping[str, Any]) -> Identity:
    """What a STAC item's properties say, or the like among tags and an array's attributes."""

    def values(*keys: str) -> list[Any]:
        return [properties[key] for key in keys if properties.get(key) is not None]

    platforms = values("platform", "eo:platform", "SPACECRAFT_ID", "SPACECRAFT_NAME")
    times = values("datetime", "start_datetime", "time", "DATE_ACQUIRED", "SENSING_TIME")
    times += values("PRODUCT_START_TIME", "ACQUISITION_DATE")
    level = properties.get("landsat:correction")
    identity = Identity(
        sensor=next(filter(None, map(sensor_name, platforms + values("constellation"))), None),
        level=level if isinstance(level, str) else None,
        date=next(filter(None, map(parse_date, times)), None),
        time=next(filter(None, map(parse_time, times + values("SCENE_CENTER_TIME"))), None),
        processed=next(filter(None, map(parse_moment, values("s2:generation_time"))), None),
        baseline=percentage(properties.get("s2:processing_baseline")),
        cloud_cover=percentage(properties.get("eo:cloud_cover")),
    )
    for name in values("id", "s2:product_uri", "PRODUCT_URI", "LANDSAT_PRODUCT_ID"):
        identity = identity.or_else(from_product_name(str(name)))
    return identity


# A mission's full name counts even inside a word. A short one, such as `s2`, must stand apart
# from all but a date before it and a level or an instrument after it.
_SENSOR_WORD = re.compile(
    r"landsat(?:[ _-]?0?[45789](?!-9|\d))?|sentinel[ _-]?2(?:[a-d](?![a-z])|(?!\d))"
    r"|(?:(?<![a-z0-9])|(?<=\d{8}))(?:l(?:[cotes]|nd)?0?[45789]|s(?:en|n)?2[a-d]?|oli)"
    r"(?=$|[^a-z0-9]|(?:l1c|l2a|sr|toa|boa|msi|oli|(?:19|20)\d{6})(?![a-z]))"
)
_LEVEL_WORD = re.compile(
    r"(?:(?<![a-z0-9])|(?<=s2))(l1c|l2a|l1tp|l1gt|l2sp|l2sr|l1|l2)(?![a-z0-9])"
)
_YEAR = r"(?<!\d)(?P<year>19[89]\d|20[0-4]\d)"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = (
    r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|(?:oct|nov|dec)(?:[oe]m?ber)?)"
)
_DATES = (
    _YEAR + r"(?P<mark>[-. ]?)(?P<rest>[01]\d(?P=mark)[0-3]\d)(?=\D|$|[0-2]\d[0-5]\d[0-5]\d(?!\d))",
    _YEAR + r"(?:-?doy|d)?(?P<rest>[0-3]\d\d)(?:0{6})?(?!\d)",
    # AppEEARS puts the time of day behind the day of the year.
    r"doy[-.]?" + _YEAR + r"-?(?P<rest>[0-3]\d\d)(?:\d{6})?(?!\d)",
)
_DATES_IN_WORDS = (
    rf"{_YEAR}[-. ]?{_MONTH}[-. ]?(?P<day>\d\d?)(?!\d)",
    rf"(?<![\da-z])(?P<day>\d\d?)[-. ]?{_MONTH}[-. ]?{_YEAR}(?!\d)",
    rf"(?<![a-z]){_MONTH}[-. ]?(?P<day>\d\d?)[-., ]+{_YEAR}(?!\d)",
)
_YEAR_LAST = r"(?<![\da-z])(\d\d?)([-./])(\d\d?)\2" + _YEAR + r"(?!\d)"


def dates_meant_by(text: str) -> list[datetime.date]:
    """The day that `text`, in lower case, names. `03/04/2023` gives two, and no date none."""
    text = text.replace("_", "-")
    for pattern in _DATES:
        for match in re.finditer(pattern, text, re.ASCII):
            if date := parse_date(match["year"] + re.sub(r"\D", "", match["rest"])):
                return [date]
    spellings = [
        f"{match['year']}-{_MONTHS.index(match['month'][:3]) + 1}-{match['day']}"
        for pattern in _DATES_IN_WORDS
        for match in re.finditer(pattern, text, re.ASCII)
    ][:1]
    if not spellings and (numbers := re.search(_YEAR_LAST, text, re.ASCII)):
        first, _, second, year = numbers.groups()
        spellings = [f"{year}-{second}-{first}", f"{year}-{first}-{second}"]
    return sorted({date for date in map(parse_date, spellings) if date})


def _date_in(name: str) -> datetime.date | None:
    """None also if its day and its month could be swapped."""
    dates = dates_meant_by(name)
    return dates[0] if len(dates) == 1 else None

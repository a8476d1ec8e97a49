"""Which acquisition something is, as far as its metadata or its name tells."""

import dataclasses
import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from landsharp.scene import Mission

SENSORS = (
    "landsat",
    *(f"landsat-{number}" for number in (4, 5, 7, 8, 9)),
    "sentinel-2",
    *(f"sentinel-2{unit}" for unit in "abcd"),
)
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
    provider: Literal["esa", "earth-search", "browser", "hls", "dea", "ard"] | None = None
    """Who wrote the pixels, where that changes their gains or their band names."""
    cloud_cover: float | None = dataclasses.field(default=None, compare=False)
    """In percent, as the metadata states it."""
    time: datetime.time | None = dataclasses.field(default=None, compare=False)
    """The time of day of the acquisition, in UTC."""
    tier: str | None = dataclasses.field(default=None, compare=False)
    """Landsat's `T1`, `T2`, or `RT` for a Real-Time product."""
    processed: datetime.datetime | None = dataclasses.field(default=None, compare=False)
    """When the provider made the product, in UTC."""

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
        return dataclasses.replace(other, **known)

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


_HLS = {"provider": "hls", "level": "L2"}
# A row is a pattern for the name in capitals, whose groups are named after fields of `Identity`,
# and the fields that the scheme implies.
_PRODUCT_NAMES: tuple[tuple[str, dict[str, Any]], ...] = (
    (
        r"(?P<sensor>L[COTE]0\d)_(?P<level>L[12][A-Z]{2})_(?P<place>\d{6})_(?P<date>\d{8})"
        r"(?:_(?P<processed>\d{8}))?(?:_0(?P<collection>[12])(?:_(?P<tier>RT|T[12]))?)?",
        {},
    ),
    (r"(?P<sensor>L[COTE]\d)(?P<place>\d{6})(?P<date>\d{7})[A-Z]{3}\d\d", {"collection": 0}),
    (r"(?P<sensor>L[COTE]0\d)_(?P<place>\d{6})_(?P<date>\d{8})", {}),
    (r"HLS\.L30\.T(?P<place>\w{5})\.(?P<date>\d{7})", {"sensor": "landsat", **_HLS}),
    (r"HLS\.S30\.T(?P<place>\w{5})\.(?P<date>\d{7})", {"sensor": "sentinel-2", **_HLS}),
    (r"(?P<sensor>L[COTE]0\d)_(?:CU|AK|HI)_(?P<place>\d{6})_(?P<date>\d{8})", {"provider": "ard"}),
    (
        r"GA_(?P<sensor>LS\d|S2[A-D])[A-Z]_\w+_\d-\d-\d_(?P<place>\w{5,6})_"
        r"(?P<date>\d{4}-\d\d-\d\d)",
        {"level": "L2"},
    ),
    (
        r"(?P<sensor>S2[A-D])_MSI(?P<level>L1C|L2A)_(?P<date>\d{8})T(?P<time>\d{6})"
        r"(?:_N(?P<baseline>\d{4}))?"
        r"(?:_R\d{3}_T(?P<place>\d\d[A-Z]{3})(?:_(?P<processed>\d{8}T\d{6}))?)?",
        {},
    ),
    (
        r"(?P<sensor>S2[A-D])_\w{4}_MSI_(?P<level>L1C|L2A)_TL_\w{28}_T(?P<place>\d\d[A-Z]{3})"
        r"(?:_N(?P<baseline>\d\d\.\d\d))?",
        {},
    ),
    (
        r"(?P<sensor>S2[A-D])_\d\d?[A-Z]{3}_(?P<date>\d{8})_\d+_(?P<level>L2A)",
        {"provider": "earth-search"},
    ),
    (
        r"T(?P<place>\d\d[A-Z]{3})_(?P<date>\d{8})T(?P<time>\d{6})",
        {"sensor": "sentinel-2", "provider": "esa"},
    ),
    (
        r"(?P<date>\d{8})T(?P<time>\d{6})_\d{8}T\d{6}_T(?P<place>\d\d[A-Z]{3})",
        {"sensor": "sentinel-2"},
    ),
)


def from_product_name(name: str) -> Identity:
    """What a provider's own naming scheme says, anywhere in `name`."""
    for pattern, implied in _PRODUCT_NAMES:
        if match := re.search(pattern, name.upper(), re.ASCII):
            found = {key: value for key, value in match.groupdict().items() if value}
            parsers: dict[str, Any] = {
                "sensor": sensor_name,
                "date": parse_date,
                "time": parse_time,
                "processed": parse_moment,
                "collection": int,
                "baseline": lambda digits: int(digits.replace(".", "")) / 100,
            }
            parsed = {key: parsers.get(key, str)(value) for key, value in found.items()}
            return Identity(**parsed | implied)
    return Identity()


def from_file_name(name: str) -> Identity:
    """Also reads free names, such as `2023-06-30_L9_ms.tif` or `ls8_lake_2018365_B3.tif`."""
    identity = from_product_name(name)
    if identity.sensor is not None:
        return identity
    name = name.lower()
    sensors = {sensor_name(word) for word in _SENSOR_WORD.findall(name)}
    level = _LEVEL_WORD.search(name)
    return Identity(
        sensor=sensors.pop() if len(sensors) == 1 else None,
        level=level[1].upper() if level else None,
        date=_date_in(name),
        provider="browser" if "(raw)" in name else None,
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


def from_properties(properties: Mapping[str, Any]) -> Identity:
    """What a STAC item's properties say, or the like among tags and an array's attributes."""

    def values(*keys: str) -> list[Any]:
        return [properties[key] for key in keys if properties.get(key) is not None]

    platforms = values("platform", "eo:platform", "SPACECRAFT_ID", "SPACECRAFT_NAME")
    times = values("datetime", "start_datetime", "time", "DATE_ACQUIRED", "SENSING_TIME")
    times += values("PRODUCT_START_TIME")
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


_SENSOR_WORD = re.compile(
    r"(?<![a-z0-9])(landsat(?:[ _-]?0?[45789](?!-9))?|l(?:[cotes]|nd)?0?[45789]"
    r"|s(?:entinel[ _-]?|en|n)?2[a-d]?)(?![a-z0-9])"
)
_LEVEL_WORD = re.compile(r"(?<![a-z0-9])(l1c|l2a|l1tp|l1gt|l2sp|l2sr|l1|l2)(?![a-z0-9])")
_YEAR = r"(?<!\d)(?P<year>19[89]\d|20[0-4]\d)"
_DATES = (
    _YEAR + r"(?P<mark>[-_.]?)(?P<rest>[01]\d(?P=mark)[0-3]\d)(?=\D|$|[0-2]\d[0-5]\d[0-5]\d\b)",
    _YEAR + r"(?:[-_]?doy|d)?(?P<rest>[0-3]\d\d)(?!\d)",
)


def _date_in(name: str) -> datetime.date | None:
    """The first date with the year in front. In any other, day and month could be swapped."""
    for pattern in _DATES:
        for match in re.finditer(pattern, name.replace("_", "-"), re.ASCII):
            if date := parse_date(match["year"] + re.sub(r"\D", "", match["rest"])):
                return date
    return None

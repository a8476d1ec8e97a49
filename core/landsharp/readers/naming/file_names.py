"""Which band a file's name says it holds, and what browsers and exports add to names."""

import re
import threading
from collections.abc import Iterator
from typing import NamedTuple

from cachetools import LRUCache, cached

from landsharp import bands
from landsharp.readers.radiometry.quality import QUALITY_ALIASES

ORIGINAL_FORMATS = (".tif", ".tiff", ".jp2", ".tif.gz")
"""Those in which providers deliver bands."""
RASTERS = (*ORIGINAL_FORMATS, ".img", ".dat", ".bsq", ".bil", ".bip", ".vrt", ".nc", ".nc4")

NUMBER = r"(?:(?P<kind>sr|toa|ta)_?)?b(?:and[ae]?[ _-]?)?(?P<number>0?8a|1[0-2]|0?\d)"
_KINDS = {"sr": "surface", "toa": "top of atmosphere", "ta": "top of atmosphere", None: ""}


def _without_marks(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text)


_BAND_WORDS = {
    _without_marks(word): band.name for band in bands.TABLE for word in (band.name, *band.aliases)
} | {"swir3": "swir3"}
_QUALITY_WORDS = {
    _without_marks(word): label
    for label, aliases in QUALITY_ALIASES.items()
    for word in (label, *aliases)
}
WORDS = _BAND_WORDS | _QUALITY_WORDS
"""Labels by every word for them, written without spaces or punctuation."""


def _any_of(words: dict[str, str]) -> str:
    """A pattern for the words, the longest first, with a space, `_` or `-` allowed anywhere."""
    return "|".join("[ _-]?".join(word) for word in sorted(words, key=len, reverse=True))


_RESOLUTION = r"(?:_(?P<metres>[1-6][05])m(?![a-z]))?"
_NUMBERED = re.compile(rf"{NUMBER}(?!\d){_RESOLUTION}")
_QUALITY = re.compile(
    rf"(?<![a-z0-9])(?:oa_)?(?P<word>{_any_of(_QUALITY_WORDS)})(?![a-z0-9]){_RESOLUTION}"
)
_COLOUR = re.compile(
    rf"(?<![a-z0-9])(?<!infra.)(?:nbart?_)?(?P<word>{_any_of(_BAND_WORDS)})(?![a-z0-9])"
    rf"(?![ _-]edge){_RESOLUTION}"
)
# Masks, thermal bands, previews, and the angles and flags that SNAP keeps for each band.
_NO_BAND = re.compile(
    r"^msk_|(^|_)(st|bt|gm)_?b(and)?\d|_vcid_|_tci|zenith|azimuth|^b_|detector_footprint"
)
_COPY = re.compile(r"( ?\(\d{1,3}\)|( -)? (copy|kopie|copie|copia)( \d+)?|_copy)+$")
_PART = re.compile(r"-\d{10}-\d{10}$")


class BandLabel(NamedTuple):
    """One way to read a file's name as that of a band."""

    family: str
    """The name without the band, which the files of one scene share."""
    label: str
    spelling: str
    resolution: int
    """From a suffix such as `_20m`, else 0."""
    kind: str
    """`surface` or `top of atmosphere`, for names such as `SR_B4` and `toa_band4`."""
    certain: bool
    """False where only like names around it can show that it is a band: `B2clip`, `red_river`."""


def is_raster_name(name: str) -> bool:
    """Whether the name ends like that of an image that can be read."""
    return name.lower().endswith(RASTERS)


def plain_stem(name: str) -> str:
    """In lower case, without the extension and the marks of a copy or of an export's part."""
    return _PART.sub("", stem_of_original(name))


def stem_of_original(name: str) -> str:
    """In lower case, without the extension and marks such as ` (1)` and ` - Copy`."""
    stem = name.lower().removesuffix(".gz")
    stem = stem.rpartition(".")[0] or stem
    # Tools append their extension to the old one: B4.TIF.tif.
    return _COPY.sub("", re.sub(r"\.(tiff?|jp2)$", "", stem))


def is_part(name: str) -> bool:
    """Whether Earth Engine named this as one of the files into which it cut an export."""
    return _PART.search(stem_of_original(name)) is not None


@cached(LRUCache(2**15), lock=threading.Lock())
def readings(name: str) -> tuple[BandLabel, ...]:
    """All ways to read a file's name as a band's, the likeliest first."""
    return tuple(readings_of_stem(plain_stem(name))) if is_raster_name(name) else ()


def readings_of_stem(stem: str) -> list[BandLabel]:
    """As `readings`, for a name in lower case and without its extension."""
    quality = [_reading(stem, match, True) for match in _QUALITY.finditer(stem)]
    if _NO_BAND.search(stem):
        return quality[::-1]
    colours = [_reading(stem, match, match.end() == len(stem)) for match in _COLOUR.finditer(stem)]
    found = [*reversed(list(_numbered(stem))), *reversed(quality), *reversed(colours)]
    return sorted(found, key=lambda reading: not reading.certain)


def number_label(number: str) -> str:
    """`b4` for `4` or `04`."""
    return f"b{number.removeprefix('0') or '0'}"


def _numbered(stem: str) -> Iterator[BandLabel]:
    for match in _NUMBERED.finditer(stem):
        before, after = stem[: match.start()][-1:], stem[match.end() :][:1]
        if match["kind"] and before.isalnum():
            # In `data_b4`, the `ta_` belongs to the word before.
            match = _NUMBERED.match(stem, stem.index("b", match.start())) or match
            before = stem[match.start() - 1]
        yield _reading(stem, match, not before.isalnum() and not after.isalnum())
        if match["number"].endswith("a") and after.isalpha():
            # `B8aoi` is band 8 of an area of interest.
            family = f"{stem[: match.start()]}*{stem[match.end() - 1 :]}"
            yield BandLabel(family, "b8", match[0][:-1], 0, _KINDS[match["kind"]], False)


def _reading(stem: str, match: re.Match[str], certain: bool) -> BandLabel:
    parts = match.groupdict()
    label = (
        WORDS[_without_marks(parts["word"])] if "word" in parts else number_label(parts["number"])
    )
    family = f"{stem[: match.start()]}*{stem[match.end() :]}"
    resolution = int(parts["metres"] or 0)
    return BandLabel(family, label, match[0], resolution, _KINDS[parts.get("kind")], certain)

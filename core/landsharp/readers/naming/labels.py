"""The many spellings of a band, in descriptions, catalogues and the user's own words.

A *label* is one spelling for each: `b2` for any way to write band 2, or a lower-case word.
Which band a numbered label means depends on the sensor.
"""

import re
from collections.abc import Iterable, Sequence

from landsharp import bands
from landsharp.readers.naming.file_names import NUMBER, WORDS, number_label, readings_of_stem
from landsharp.readers.naming.identity import Identity
from landsharp.readers.naming.layouts import layout_of

_UNUSED = re.compile(
    r"(coastal|aerosol|ultrablue|cirrus|watervapou?r|lwir|tirs?|thermal|swircirrus|tci|visual)\w*"
    r"|(vegetation)?rededge\d?|nir09|wvp|aot|st[a-z]*\d*|b6vcid\d|qa(10|20|aerosol)|srqaaerosol"
    r"|alpha|datamask|[sv][az]a|mskclassi(cirrus|snowice)|msksnwprb|nd[a-z]{2}|[es]a?vi|nbr"
    r"|srcloudqa|sratmosopacity|skip|rho[a-z]+\d+|rrs\d+|l2flags|lat|lon|raa|cld|snw|clp"
)
# Words that say how a band was made, and nothing of which band it is.
_FILLERS = {"band", "nbar", "nbart", "oa", "sr", "toa", "boa", "surface", "reflectance", "refl"}
_FILLERS |= {"vegetation", "mean", "median", "mosaic", "first", "10m", "15m", "20m", "30m", "60m"}
_WAVELENGTH = re.compile(r"[\d.]+\s*(-\s*[\d.]+\s*)?(nm|[µμu]m|microm\w+)|\b0\.\d+")
_STATISTIC = re.compile(r"std_?dev|variance|_count\b|_contrast\b|_uncertainty\b")
_EXTENSION = re.compile(r"\.(tiff?|jp2|img|dat|vrt|nc)\b")
_ALIKE_ON_EVERY_SENSOR = ("b8a", "b11", "b12")
_BY_WAVELENGTH = re.compile(r"(?<![a-z])rho(?P<kind>[st])_(?:\w+_)?(?P<nanometres>\d{3,4})$")
"""ACOLITE's surface and top-of-atmosphere reflectance, such as `rhos_665`."""
_CENTRES = {
    "blue": (470, 500),
    "green": (550, 575),
    "red": (650, 670),
    "rededge1": (700, 710),
    "rededge2": (735, 745),
    "rededge3": (775, 790),
    "nir": (825, 845),
    "nir08": (860, 870),
    "swir1": (1600, 1690),
    "swir2": (2180, 2230),
}
"""The nanometres within which each band has its centre, on all the sensors."""


def label_of(text: str) -> str | None:
    """The label of a band's description or an asset's key, or None if it names no known band.

    >>> [label_of(text) for text in ("SR_B4", "Near Infrared (NIR)", "Band 6 - SWIR 1", "NDVI")]
    ['b4', 'nir', 'swir1', None]
    """
    text = _EXTENSION.sub("", text[:300].strip().lower())
    if names_a_statistic(text):
        return None
    if match := _BY_WAVELENGTH.search(text):
        centre = int(match["nanometres"])
        return next((name for name, (low, high) in _CENTRES.items() if low <= centre <= high), None)
    # ENVI writes "Resize (Band 1:LC08_B4)", where the file's name says more than the count.
    numbers = _numbers_in(text.rpartition(":")[2]) or _numbers_in(text)
    if len(numbers) == 1 and numbers[0] in _ALIKE_ON_EVERY_SENSOR:
        return numbers[0]
    phrases = _phrases(text)
    # A word is safer than a number, which may only count the file's bands.
    if word := next((WORDS[phrase] for phrase in phrases if phrase in WORDS), None):
        return word
    if numbers:
        unused = any(_UNUSED.fullmatch(phrase) and "rededge" not in phrase for phrase in phrases)
        return numbers[0] if len(numbers) == 1 and not unused else None
    if "msk_classi_cirrus" in text or "msk_classi_snow" in text:
        return None
    return next((reading.label for reading in readings_of_stem(text) if reading.certain), None)


def labels_of(texts: Sequence[str]) -> list[str | None]:
    """As `label_of`, for the bands of one file, where one name can change what another means.

    >>> labels_of(["BROADNIR", "NIR"]), labels_of(["rhot_665", "rhos_665"])
    (['nir', 'nir08'], [None, 'red'])
    """
    found = [label_of(text) for text in texts]
    lower = [text.lower() for text in texts]
    if any(label == "nir" and "broad" in text for label, text in zip(found, lower, strict=True)):
        found = [
            "nir08" if text == "nir" else each for each, text in zip(found, lower, strict=True)
        ]
    if any("rhos_" in text for text in lower):
        found = [None if "rhot_" in text else each for each, text in zip(found, lower, strict=True)]
    return found


def names_a_statistic(text: str) -> bool:
    """Whether a name in lower case, such as `b4_stddev`, is that of a figure about a band."""
    return _STATISTIC.search(text) is not None


def is_unused(text: str) -> bool:
    """Whether `text` skips a band, or names one that no method needs."""
    text = text[:300].strip().lower()
    spellings = [re.sub(r"[^a-z0-9]", "", text), *_phrases(text)]
    return not spellings[0] or any(_UNUSED.fullmatch(spelling) for spelling in spellings)


def is_numbered(label: str) -> bool:
    """Whether the band that `label` means depends on the sensor."""
    return re.fullmatch(r"b\d+a?", label) is not None


def only_count(descriptions: list[str]) -> bool:
    """Whether these are `Band 1`, `Band 2`, … or Earth Engine's `b1`, `b2`, …, in that order."""
    return all(
        label_of(text) in (f"b{number}", None)
        and re.search(rf"(?<![A-Za-z0-9])(?<!(?i:sr)_)((?i:band)[ _]?0*|b){number}(?!\d)", text)
        and not re.match(r"(?i:toa|L[COTE]0?\d)", text)
        for number, text in enumerate(descriptions, start=1)
    )


def are_of_dea(spellings: Iterable[str]) -> bool:
    """Whether bands are named as Digital Earth Australia names them."""
    return any(re.search(r"nbart?_|swir[ _]?3", text.lower()) for text in spellings)


def band_name(label: str, identity: Identity) -> str | None:
    """The common name of a label, or None for a band that no method needs."""
    sensor = identity.sensor if identity.mission == "landsat" else "sentinel-2"
    names = {f"b{number}": name for name, number in bands.numbers_of(sensor).items()}
    if identity.mission == "landsat":
        # Catalogues call Landsat's NIR by the name of Sentinel-2's narrow one.
        names["nir08"] = "nir"
    names |= layout_of(identity.provider).words.get(identity.mission or "sentinel-2", {})
    return names.get(label, label if label in bands.BANDS else None)


def _numbers_in(text: str) -> list[str]:
    matches = re.finditer(rf"(?<![a-z0-9])(?<!st_)(?<!gm_){NUMBER}(?![a-z0-9])(?!_vcid)", text)
    return list(dict.fromkeys(number_label(match["number"]) for match in matches))


def _phrases(text: str) -> list[str]:
    """The whole text and each part of it, without numbers, fillers, spaces and punctuation."""
    text = re.sub(rf"(?<![a-z0-9]){NUMBER}(?![a-z0-9])", " ", _WAVELENGTH.sub(" ", text))
    without_brackets = re.sub(r"\([^()]*\)", " ", text)
    phrases = []
    for part in (text, without_brackets, *re.split(r"[():,;\[\]]", text)):
        words = [word for word in re.findall(r"[a-z0-9]+", part) if word not in _FILLERS]
        phrase = "".join(words)
        phrases += [phrase, phrase.replace("nearinfrared", "nir")]
    return [phrase for phrase in phrases if phrase]

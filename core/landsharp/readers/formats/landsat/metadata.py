"""What an MTL of any generation says about its product."""

import datetime
import math
import re

from landsharp import bands
from landsharp.errors import LandsharpError, warn
from landsharp.readers.formats.landsat.mtl import parse_mtl
from landsharp.readers.naming.identity import (
    Identity,
    from_product_name,
    parse_date,
    parse_moment,
    parse_time,
    percentage,
    sensor_name,
)
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Gain

# Collection 2's groups, then the earlier ones. Processing records repeat keys, and stay out.
_GENERAL_GROUPS = (
    "PRODUCT_CONTENTS",
    "IMAGE_ATTRIBUTES",
    "PROJECTION_ATTRIBUTES",
    "LEVEL1_RADIOMETRIC_RESCALING",
    "METADATA_FILE_INFO",
    "PRODUCT_METADATA",
    "PRODUCT_PARAMETERS",
    "PROJECTION_PARAMETERS",
    "UTM_PARAMETERS",
    "RADIOMETRIC_RESCALING",
    "MIN_MAX_RADIANCE",
    "MIN_MAX_PIXEL_VALUE",
)

SOLAR_IRRADIANCE = {
    "landsat-5": {1: 1944, 2: 1759, 3: 1490, 4: 1033, 5: 209.6, 7: 82.24},
    "landsat-7": {1: 2036, 2: 1856, 3: 1525, 4: 1071, 5: 221.6, 7: 81.36, 8: 1319},
}
"""W/(m² µm), as Collection 2's radiance and reflectance gains imply."""


class LandsatMetadata:
    """One MTL. Its identity is read at once, and the rest when it is asked for."""

    def __init__(self, file: File, content: bytes) -> None:
        self.file = file
        self._groups = parse_mtl(content, file)
        self._values = {
            key: value
            for group in reversed(_GENERAL_GROUPS)
            for key, value in self._groups.get(group, {}).items()
        }
        self.date = self._date()
        self.identity = self._identity()
        self.numbers = {name: int(n) for name, n in bands.numbers_of(self.identity.sensor).items()}

    def text(self, *keys: str) -> str | None:
        """The value of the first of `keys` that is present: generations name them differently."""
        return next((self._values[key] for key in keys if self._values.get(key)), None)

    def number(self, *keys: str) -> float:
        return self._to_number(keys[0], self.text(*keys))

    def band_files(self) -> dict[str, str]:
        """The file names of this product's own bands, by common name."""
        names = {
            name: self._file_name(f"FILE_NAME_BAND_{n}", f"BAND{n}_FILE_NAME")
            for name, n in self.numbers.items()
        }
        return {name: file for name, file in names.items() if file}

    def quality_files(self) -> dict[str, str]:
        names = {
            "qa_pixel": self._file_name("FILE_NAME_QUALITY_L1_PIXEL"),
            "bqa": self._file_name("FILE_NAME_BAND_QUALITY"),
            "qa_radsat": self._file_name("FILE_NAME_QUALITY_L1_RADIOMETRIC_SATURATION"),
        }
        return {label: file for label, file in names.items() if file}

    def gain(self, name: str) -> Gain:
        """Surface reflectance at Level 2, else top-of-atmosphere. The PAN is always Level 1."""
        n = self.numbers[name]
        keys = (f"REFLECTANCE_MULT_BAND_{n}", f"REFLECTANCE_ADD_BAND_{n}")
        if self.identity.is_level2 and name != "pan":
            group = self._groups.get("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS", {})
            scale, offset = (self._to_number(key, group.get(key)) for key in keys)
        else:
            if self.text(keys[0]) is None and self.identity.sensor in SOLAR_IRRADIANCE:
                scale, offset = self._gain_from_radiance(n)
            else:
                scale, offset = (self.number(key) for key in keys)
            sine = self._sun_sine()
            scale, offset = scale / sine, offset / sine
        if not (0 < scale < 1 and math.isfinite(offset)):
            raise self._damaged(f"gives band {n} a gain of {scale:g}, which cannot be right")
        return Gain(scale, offset)

    def _sun_sine(self) -> float:
        elevation = self.number("SUN_ELEVATION")
        if not 0.01 < elevation <= 90:
            raise LandsharpError(
                f"{self.file} gives SUN_ELEVATION = {elevation:g}, so the scene has no "
                "reflectance. Choose a daytime scene."
            )
        return math.sin(math.radians(elevation))

    def _gain_from_radiance(self, n: int) -> tuple[float, float]:
        if self.text(f"RADIANCE_MULT_BAND_{n}"):
            scale, offset = (self.number(f"RADIANCE_{key}_BAND_{n}") for key in ("MULT", "ADD"))
        else:
            low, high, first, last = (
                self.number(f"{key}_BAND{n}") for key in ("LMIN", "LMAX", "QCALMIN", "QCALMAX")
            )
            scale = (high - low) / (last - first) if last > first else math.nan
            offset = low - scale * first
        warn(f"{self.file} has no reflectance gains; they are derived from its radiance gains.")
        # The Earth's mean anomaly gives its distance from the Sun, in astronomical units.
        anomaly = math.radians(357.529 + 0.98560028 * (self.date - datetime.date(2000, 1, 1)).days)
        distance = 1.00014 - 0.01671 * math.cos(anomaly) - 0.00014 * math.cos(2 * anomaly)
        factor = math.pi * distance**2 / SOLAR_IRRADIANCE[self.identity.sensor or ""][n]
        return scale * factor, offset * factor

    def _date(self) -> datetime.date:
        text = self.text("DATE_ACQUIRED", "ACQUISITION_DATE")
        date = parse_date(text)
        if date is None:
            raise self._damaged(f"has no DATE_ACQUIRED as year-month-day (found {text!r:.40})")
        return date

    def _identity(self) -> Identity:
        spacecraft, instrument = self.text("SPACECRAFT_ID"), self.text("SENSOR_ID") or ""
        if instrument.upper() in ("MSS", "TIRS"):
            raise LandsharpError(
                f"{self.file} describes a product of {instrument}, which lacks the bands that are "
                "sharpened. Choose a scene of OLI, ETM+ or TM (Landsat 4 to 9)."
            )
        sensor = sensor_name(spacecraft)
        if sensor is None or not sensor.startswith("landsat-"):
            raise self._damaged(f"names none of Landsat 4 to 9 (SPACECRAFT_ID {spacecraft!r:.40})")
        level = (self.text("PROCESSING_LEVEL", "DATA_TYPE", "PRODUCT_TYPE") or "").upper()
        if not re.fullmatch(r"L[12]\w{0,3}", level):
            raise self._damaged(f"has no PROCESSING_LEVEL such as L1TP (found {level!r:.40})")
        place = None
        if self.text("WRS_PATH") and self.text("WRS_ROW", "STARTING_ROW"):
            place = f"{self.number('WRS_PATH'):03.0f}{self.number('WRS_ROW', 'STARTING_ROW'):03.0f}"
        collection = self.number("COLLECTION_NUMBER") if self.text("COLLECTION_NUMBER") else 0
        named = from_product_name(self.text("LANDSAT_PRODUCT_ID") or "")
        return Identity(
            sensor,
            level,
            self.date,
            place,
            int(collection),
            cloud_cover=percentage(self.text("CLOUD_COVER")),
            time=parse_time(self.text("SCENE_CENTER_TIME", "SCENE_CENTER_SCAN_TIME")),
            tier=named.tier or self.text("COLLECTION_CATEGORY"),
            processed=named.processed or parse_moment(self.text("FILE_DATE")),
        )

    def _file_name(self, *keys: str) -> str | None:
        name = self.text(*keys)
        if name is not None and re.search(r"[/\\:]", name):
            raise self._damaged(f"names {name!r:.200}, which leads outside the product")
        return name

    def _to_number(self, key: str, text: str | None) -> float:
        if text is None:
            raise self._damaged(f"lacks {key}")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self._damaged(f"gives {key} = {text!r:.40}, which is not a number")
        return value

    def _damaged(self, cause: str) -> LandsharpError:
        return LandsharpError(f"{self.file} {cause}. Download the product's MTL again.")

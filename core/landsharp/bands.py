"""The band table. Every list of bands in Landsharp derives from it.

To add a band, add a row. A row that both Landsat and Sentinel-2 have, with `role="multispectral"`,
is read, sharpened, written and shown wherever a scene has it. A product whose metadata lists the
band, but which lacks its file, is read with a warning.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Instrument = Literal["tm", "etm", "oli", "msi"]
"""Landsat 4 and 5, Landsat 7, Landsat 8 and 9, and Sentinel-2."""

LANDSAT_METRES = 30
PAN_METRES = 15
SENTINEL2_METRES = 10

LANDSAT_BLUR = 0.365
"""The sigma, in its own pixels, of the blur that Landsat's optics add to the mean over a pixel.
Together they let through about 0.3 of the contrast at the Nyquist frequency."""
LANDSAT_BLUR_METRES = float(round(LANDSAT_BLUR * LANDSAT_METRES))

WATER_NIR = 0.1
"""Ground with less reflectance in the NIR is taken for water."""

OLI_PAN_WEIGHTS = {"blue": 0.0802, "green": 0.5177, "red": 0.4030}
"""The mix of Landsat 8's bands that is most like its PAN (Li et al. 2017, eq. 1)."""


@dataclass(frozen=True)
class Band:
    """One row of the band table."""

    name: str
    """How arguments, outputs and messages call it."""
    title: str
    """How a page or a figure calls it."""
    numbers: Mapping[Instrument, str]
    """Its number on each instrument that has it."""
    sentinel2_metres: int | None
    """The size of its pixels as Sentinel-2 records them, or None if it has no such band."""
    aliases: tuple[str, ...] = ()
    """Other names for it. Case, spaces and punctuation do not count."""
    role: Literal["multispectral", "guide", "red edge"] = "multispectral"
    """Multispectral bands are sharpened, guides help with that, and the red edge is opened only
    on request."""
    landsat_metres: int = LANDSAT_METRES
    unit: str = "reflectance"


# fmt: off
TABLE = (
    Band("blue", "Blue", {"tm": "1", "etm": "1", "oli": "2", "msi": "2"}, 10),
    Band("green", "Green", {"tm": "2", "etm": "2", "oli": "3", "msi": "3"}, 10),
    Band("red", "Red", {"tm": "3", "etm": "3", "oli": "4", "msi": "4"}, 10),
    Band("nir", "NIR", {"tm": "4", "etm": "4", "oli": "5", "msi": "8"}, 10,
         aliases=("near infrared", "near infrared 1", "near ir", "nir 1",
                  "nir broad", "broad nir")),
    Band("swir1", "SWIR1", {"tm": "5", "etm": "5", "oli": "6", "msi": "11"}, 20,
         aliases=("swir 16", "shortwave infrared 1", "near infrared 2")),
    Band("swir2", "SWIR2", {"tm": "7", "etm": "7", "oli": "7", "msi": "12"}, 20,
         aliases=("swir 22", "shortwave infrared 2", "mid infrared")),
    Band("nir08", "Narrow NIR", {"msi": "8a"}, 20, role="guide",
         aliases=("nir narrow", "narrow nir", "nir 2", "red edge 4")),
    Band("pan", "PAN", {"etm": "8", "oli": "8"}, None, role="guide", landsat_metres=PAN_METRES,
         aliases=("panchromatic",)),
    Band("rededge1", "Red edge 1", {"msi": "5"}, 20, role="red edge"),
    Band("rededge2", "Red edge 2", {"msi": "6"}, 20, role="red edge"),
    Band("rededge3", "Red edge 3", {"msi": "7"}, 20, role="red edge"),
)
# fmt: on

BANDS = {band.name: band for band in TABLE}

MULTISPECTRAL = tuple(band.name for band in TABLE if band.role == "multispectral")
"""The bands that are sharpened, in the order of every output."""

RED_EDGE = tuple(band.name for band in TABLE if band.role == "red edge")
"""Sentinel-2's B05 to B07. Landsat has nothing like them, so they are opened only on request."""

BAND_NAMES = tuple(band.name for band in TABLE if band.role != "red edge")
"""The bands that a scene is opened with."""


def instrument_of(sensor: str | None) -> Instrument:
    """The instrument of a sensor such as `landsat-7`. A Landsat of unknown number has OLI."""
    if (sensor or "").startswith("sentinel-2"):
        return "msi"
    if sensor in ("landsat-4", "landsat-5"):
        return "tm"
    return "etm" if sensor == "landsat-7" else "oli"


def numbers_of(sensor: str | None) -> dict[str, str]:
    """The number of each band of a sensor, by name.

    >>> numbers_of("landsat-7")["nir"], numbers_of("sentinel-2")["nir08"]
    ('4', '8a')
    """
    instrument = instrument_of(sensor)
    return {band.name: band.numbers[instrument] for band in TABLE if instrument in band.numbers}


def native_metres(name: str, mission: str) -> int | None:
    """The size of a band's pixels as `mission` records them.

    >>> native_metres("swir1", "sentinel-2"), native_metres("pan", "landsat")
    (20, 15)
    """
    band = BANDS[name]
    return band.sentinel2_metres if mission == "sentinel-2" else band.landsat_metres

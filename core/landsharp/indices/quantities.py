"""What a result measures: reflectance, spectral indices, or suspended matter."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from landsharp.errors import LandsharpError, argument, unknown, warn
from landsharp.indices.formulas import INDICES, NECHAD_655_NM, Calibration
from landsharp.indices.rasters import Index, SuspendedMatter, check_index, check_water_bands
from landsharp.rasters.raster import Bands, Raster

QUANTITIES = (*INDICES, "spm")
"""The names of what can be derived from reflectance."""


@dataclass(frozen=True)
class Quantity:
    """Reflectance, or something derived from it pixel by pixel.

    Every guard and warning about an index is here, so all routes to one give the same.

    Examples
    --------
    >>> matter = Quantity.named("spm", calibration=(300, 0.17))
    >>> matter.names(["green", "red", "nir"]), matter.unit
    (('spm',), 'g/m3')
    >>> Quantity.named(["ndvi", "evi,nbr"]).names(["blue", "red", "nir", "swir2"])
    ('ndvi', 'evi', 'nbr')
    """

    name: str | None = None
    """One of `QUANTITIES`, several indices with commas between them, or None for reflectance."""
    calibration: Calibration = NECHAD_655_NM

    @staticmethod
    def named(
        asked: str | Sequence[str] | None, calibration: Sequence[float] | None = None
    ) -> "Quantity":
        """The quantity that a user asks for. `calibration` is the (a, c) of suspended matter."""
        name = None if asked is None else ",".join(_parsed(asked))
        if calibration is None:
            return Quantity(name)
        if name != "spm":
            raise LandsharpError(
                f"A calibration belongs to suspended matter. Add {argument('index', 'spm')}, or "
                f"leave out {argument('calibration')}."
            )
        if len(calibration) != 2 or not all(0 < number < math.inf for number in calibration):
            raise LandsharpError(
                f"The calibration is {tuple(calibration)}. Give two positive numbers: a in g/m³, "
                "and c as a reflectance."
            )
        return Quantity(name, Calibration(*calibration))

    @property
    def parts(self) -> tuple[str, ...]:
        """The name of each thing that is derived. Reflectance has none."""
        return tuple(self.name.split(",")) if self.name else ()

    @property
    def label(self) -> str:
        """How a sentence calls it."""
        if self.name is None:
            return "reflectance"
        if self.name == "spm":
            return "suspended matter"
        return " and ".join(INDICES[name].label for name in self.parts)

    @property
    def unit(self) -> str | None:
        """None for reflectance and the indices, which are ratios."""
        return "g/m3" if self.name == "spm" else None

    @property
    def tags(self) -> dict[str, str]:
        """What a stored file must say for its values to be understood."""
        if self.unit is None:
            return {}
        a, c = self.calibration
        return {"units": self.unit, "calibration": f"A={a} {self.unit}, C={c}"}

    def names(self, bands: Sequence[str]) -> tuple[str, ...]:
        """The names of the bands that `of` makes from `bands`."""
        return self.parts or tuple(bands)

    def check_bands(self, bands: Sequence[str]) -> None:
        """Refuse `bands` if the quantity cannot be derived from them."""
        if self.name == "spm":
            check_water_bands(bands)
        else:
            for name in self.parts:
                check_index(name, bands)

    def check(self, bands: Sequence[str], source: str, *, surface_reflectance: bool) -> None:
        """`check_bands`, and a warning if haze in the image `source` would bias the values."""
        self.check_bands(bands)
        if self.name == "spm" and not surface_reflectance:
            warn(
                f"{source} is not known to be surface reflectance (Level 2). Haze counts as "
                "suspended matter, so the values will be too high."
            )

    def of(self, raster: Raster, bands: Sequence[str]) -> Raster:
        """The quantity, from a raster of reflectance whose bands are named `bands`."""
        if self.name is None:
            return raster
        if self.name in bands:
            # The index was sharpened itself, as one more band.
            return Bands(raster, [bands.index(self.name)])
        if self.name == "spm":
            return SuspendedMatter(raster, bands, self.calibration)
        return Index(raster, bands, *self.parts)


def _parsed(asked: str | Sequence[str]) -> list[str]:
    """Each name once, from a name, names with commas between them, or a list of either."""
    texts = asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    words = [word.strip().lower() for text in texts for word in str(text).split(",")]
    names = list(dict.fromkeys(words)) or [""]
    for name in names:
        if name not in QUANTITIES:
            raise unknown("index", name, QUANTITIES)
    if "spm" in names and len(names) > 1:
        raise LandsharpError(
            "Suspended matter is in g/m³, and cannot share a result with indices, which have no "
            f"unit. Ask for {argument('index', 'spm')} on its own."
        )
    return names


REFLECTANCE = Quantity()

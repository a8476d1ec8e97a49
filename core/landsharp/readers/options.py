"""What the user says about an input, and the arguments by which to say it."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

from landsharp.bands import RED_EDGE
from landsharp.errors import LandsharpError, argument, unknown, warn
from landsharp.readers.naming.identity import MISSION_TITLES, SENSORS, Identity, sensor_name
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Gain
from landsharp.scene import Mission

MANIFEST_ADVICE = (
    "To describe scenes one by one, run `landsharp inspect FOLDER --manifest scenes.csv`, correct "
    "that file, and give it instead."
)


@dataclass(frozen=True)
class Options:
    """The first five are the arguments of `open_scene`."""

    mission: Mission | None = None
    bands: Sequence[str | None] | None = None
    sensor: str | None = None
    scale: float | None = None
    offset: float | None = None
    red_edge: bool = False
    """Also open Sentinel-2's B05 to B07."""
    plain_arguments: bool = False
    """Messages say `scale` even for Sentinel-2, where they would say `sentinel2_scale`."""
    bands_only_if_unnamed: bool = False
    """`bands` is meant for many files, and leaves those alone that name their own."""
    bands_of_other_mission: bool = False
    """`bands` was given for Landsat, and stands in for Sentinel-2 only where nothing else tells."""
    gains_only_if_unsure: bool = False
    """`scale` and `offset` are meant for many files, and leave sound metadata alone."""
    for_pan: bool = False
    """The input is only there to give another scene its PAN."""
    pan_brightness: float | None = None
    """The typical visible reflectance of that other scene."""
    gain_of_bands: Gain | None = None
    """The gain that the user gave that other scene."""

    def __post_init__(self) -> None:
        if isinstance(self.bands, str):
            object.__setattr__(self, "bands", self.bands.split(","))
        if self.mission is not None and self.mission not in MISSION_TITLES:
            raise unknown("mission", str(self.mission), MISSION_TITLES)
        if self.sensor is not None and sensor_name(self.sensor) is None:
            raise unknown("sensor", str(self.sensor), SENSORS)
        if self.mission and self.stated.mission not in (None, self.mission):
            raise LandsharpError(
                f"{argument('sensor', self.sensor)} cannot describe the "
                f"{MISSION_TITLES[self.mission]} scene. Name one of that mission's sensors, or "
                "leave it out.",
                asks={"sensor": ...},
            )
        if self.scale is not None and not 0 < self.scale < math.inf:
            raise LandsharpError(
                f"{self.argument('scale')} must be above 0, not {self.scale}.",
                asks=self.asking(scale=...),
            )
        if self.offset is not None and not math.isfinite(self.offset):
            raise LandsharpError(
                f"{self.argument('offset')} must be finite, not {self.offset}.",
                asks=self.asking(offset=...),
            )

    @property
    def stated(self) -> Identity:
        return Identity(sensor=sensor_name(self.sensor) if self.sensor else None)

    def wants(self, band: str | None) -> TypeGuard[str]:
        return band is not None and (self.red_edge or band not in RED_EDGE)

    def argument_name(self, name: str) -> str:
        """The argument by which the user gives `bands`, `scale` or `offset` for this input."""
        is_partner = self.mission == "sentinel-2" and not self.plain_arguments
        return f"sentinel2_{name}" if is_partner else name

    def argument(self, name: str, value: object = ...) -> str:
        return argument(self.argument_name(name), value)

    @property
    def gain_remedy(self) -> str:
        if self.for_pan:
            return "keep the Level-1 MTL beside the PAN, or convert it to reflectance"
        return f"give {self.argument('scale')} and {self.argument('offset')}"

    def asking(self, **likeliest: object) -> dict[str, object]:
        """An error's `asks`, under the names by which the user gives them for this input."""
        return {} if self.for_pan else {self.argument_name(k): v for k, v in likeliest.items()}

    @property
    def asking_gain(self) -> dict[str, object]:
        """The `asks` of an error that ends in `gain_remedy`."""
        return self.asking(scale=..., offset=...)

    def check_mission(self, found: Mission | None, source: object) -> None:
        if self.for_pan and found == "sentinel-2":
            raise LandsharpError(
                f"{source} is a Sentinel-2 scene, which has no PAN. Give the Level-1 Landsat "
                f"product as {argument('pan')}."
            )
        if self.mission and found and found != self.mission:
            raise LandsharpError(
                f"{source} is a {MISSION_TITLES[found]} scene, but was given as the "
                f"{MISSION_TITLES[self.mission]} scene. The arguments may be swapped: give "
                f"Landsat first, and Sentinel-2 as {argument('sentinel2')}. If its name misleads, "
                "state its mission in a manifest."
            )

    def check_sensor(self, found: Identity, source: object) -> None:
        """For a sensor that metadata names, which no argument can change."""
        self.check_mission(found.mission, source)
        if self.stated.differs_from(found):
            raise LandsharpError(
                f"The metadata of {source} says {found.sensor}, not {self.sensor}. "
                f"Leave {argument('sensor')} out.",
                asks={"sensor": ...},
            )


@dataclass(frozen=True)
class Statement:
    """What a row of a manifest says of one scene. It overrides names, metadata and arguments."""

    where: str
    """The manifest and the row, for messages."""
    manifest: File
    sensor: str | None = None
    date: datetime.date | None = None
    bands: Sequence[str] | None = None
    scale: float | None = None
    offset: float | None = None

    def correct(self, found: Identity) -> Identity:
        """`found`, with this sensor and this date."""
        corrected = found.with_sensor(self.sensor) if self.sensor else found
        return replace(corrected, date=self.date or found.date)

    def over(self, options: Options, source: str) -> Options:
        """`options`, with all that the row says in the place of theirs."""
        if self.sensor:
            options.check_mission(Identity(self.sensor).mission, f"{source} ({self.where})")
            options = replace(options, sensor=Identity(self.sensor).or_else(options.stated).sensor)
        if self.bands:
            options = replace(
                options, bands=self.bands, bands_only_if_unnamed=False, bands_of_other_mission=False
            )
        gain: dict[str, Any] = {"scale": self.scale, "offset": self.offset}
        gain = {name: value for name, value in gain.items() if value is not None}
        for name, value in gain.items():
            if getattr(options, name) not in (None, value):
                warn(
                    f"{source} has its {name} in the manifest, which counts instead of "
                    f"{options.argument(name)}. To use that, empty the cell."
                )
        return replace(options, **gain, gains_only_if_unsure=False) if gain else options


FOR_PAN = Options("landsat", for_pan=True)

"""What a stored cube says of itself, so that a later run can continue it."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument
from landsharp.fusion.cube import CUBE_FORMAT, SOURCE
from landsharp.version import __version__


@dataclass(frozen=True)
class Record:
    """Everything here is plain JSON, but for the grid and the dates."""

    grid: GeoBox
    bands: tuple[str, ...]
    settings: Mapping[str, Any]
    """The arguments that shape the pixels. A cube only takes days made with the same ones."""
    attributes: Mapping[str, str]
    """What any reader of the cube is told, such as its method and units."""
    reference: datetime.date | None = None
    reference_mission: str | None = None
    """The day and mission of the scene to which all others are registered."""
    harmonisation: Mapping[str, Any] = field(default_factory=dict)
    days: Mapping[datetime.date, Mapping[str, Any]] = field(default_factory=dict)
    """What each day was made from."""
    extras: Mapping[str, str] = field(default_factory=lambda: {SOURCE: "uint8"})
    """The layers after the bands, with their types."""
    centre: tuple[float, float] = (0.0, 0.0)
    """The metres east and north from the cube's geometry to the reference's."""
    inputs: Mapping[str, int] = field(default_factory=dict)
    """For each mission and day that went into the cube, its number of bands and masks."""
    format_version: int = CUBE_FORMAT
    """Format 1 has none of the three fields above."""

    @property
    def dates(self) -> list[datetime.date]:
        return sorted(self.days)

    def joined(self, newer: "Record") -> "Record":
        """This record with the days of `newer`, which replace any of the same date."""
        return replace(
            newer,
            attributes={**self.attributes, **newer.attributes},
            reference=self.reference or newer.reference,
            reference_mission=self.reference_mission or newer.reference_mission,
            harmonisation={**self.harmonisation, **newer.harmonisation},
            days={**self.days, **newer.days},
            inputs={**self.inputs, **newer.inputs},
        )

    def to_dict(self) -> dict[str, Any]:
        later = {
            "extras": [*self.extras.items()],
            "centre": self.centre,
            "inputs": dict(self.inputs),
        }
        return {
            "format_version": self.format_version,
            **(json.loads(json.dumps(later)) if self.format_version > 1 else {}),
            "landsharp_version": __version__,
            "crs": self.grid.crs.to_wkt() if self.grid.crs else None,
            "transform": [*self.grid.affine][:6],
            "shape": [*self.grid.shape],
            "bands": [*self.bands],
            "settings": dict(self.settings),
            "attributes": dict(self.attributes),
            "reference": self.reference.isoformat() if self.reference else None,
            "reference_mission": self.reference_mission,
            "harmonisation": dict(self.harmonisation),
            "days": {date.isoformat(): self.days[date] for date in self.dates},
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    @staticmethod
    def parse(stored: str | Mapping[str, Any], path: Path) -> "Record":
        """From what `to_dict` or `to_json` gave. `path` is named in errors."""
        try:
            entries = json.loads(stored) if isinstance(stored, str) else stored
            if entries["format_version"] in range(1, CUBE_FORMAT + 1):
                return _from_entries(entries)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise cannot_continue(path, "has a damaged record of its dates") from error
        raise LandsharpError(
            f"{path} has cube format {entries['format_version']}, and this Landsharp knows only "
            f"those up to {CUBE_FORMAT}. Update Landsharp, or write to another name."
        )


def _from_entries(entries: Mapping[str, Any]) -> Record:
    height, width = entries["shape"]
    east, north = entries.get("centre", (0.0, 0.0))
    as_date = datetime.date.fromisoformat
    return Record(
        GeoBox((height, width), Affine(*entries["transform"]), entries["crs"]),
        tuple(entries["bands"]),
        dict(entries["settings"]),
        dict(entries["attributes"]),
        as_date(entries["reference"]) if entries["reference"] else None,
        entries["reference_mission"],
        dict(entries["harmonisation"]),
        {as_date(date): dict(facts) for date, facts in entries["days"].items()},
        dict(entries.get("extras", {SOURCE: "uint8"})),
        (east, north),
        dict(entries.get("inputs", {})),
        entries["format_version"],
    )


def cannot_continue(path: Path, cause: str) -> LandsharpError:
    """The error for something at `path` to which no day can be added."""
    return LandsharpError(
        f"{path} {cause}, so no dates can be added to it. Write to another name, or replace it "
        f"with {argument('overwrite', True)}."
    )

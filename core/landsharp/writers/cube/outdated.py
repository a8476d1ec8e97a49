"""Tell which days a stored cube lacks, and which of its days new scenes have changed.

Each stored day has a fingerprint of all that went into it. If a run has every scene that the cube
was made from, it redoes the days whose fingerprint differs. If it has not, it could only make them
worse, so it leaves them and makes the new days in their likeness.
"""

import datetime
import json
from collections.abc import Mapping
from typing import Any

from landsharp.errors import warn
from landsharp.fusion.input_files import digest
from landsharp.fusion.tags import short_name
from landsharp.parallel import Workers
from landsharp.series import Series
from landsharp.series.estimated import EstimatedCube
from landsharp.series.observation import Observation
from landsharp.series.observed import ObservedCube, layer_count
from landsharp.series.series import Day
from landsharp.version import __version__
from landsharp.writers.cube.record import Record
from landsharp.writers.cube.reprocessing import is_reprocessed, is_superseded, layers_in_use
from landsharp.writers.cube.store import Store


def inputs_in(series: Series) -> dict[str, int]:
    """A record's `inputs`."""
    return {_key(seen): layer_count(seen) for seen in (*series.sentinel2, *series.landsat)}


def can_recompute(series: Series, record: Record) -> bool:
    """Whether the series has all that the cube was made from. Format 1 does not record that."""
    now = inputs_in(series)
    has_all = all(now.get(key, 0) >= layers for key, layers in record.inputs.items())
    has_older = any(
        is_superseded(day.sentinel2, stored.get("sentinel2", {}))
        or is_superseded(day.landsat, stored.get("landsat", {}))
        for day in series.days
        if (stored := record.days.get(day.date))
    )
    return record.format_version > 1 and has_all and not has_older


def fingerprints(cube: ObservedCube, date: datetime.date) -> dict[str, str]:
    """Of the whole run's scenes, and of what this one day takes from them."""
    if cube.format_version == 1:
        return {}
    return {"scenes": _of_scenes(cube.series), "evidence": _of_evidence(cube, date)}


def looks_fingerprint(cube: EstimatedCube, settings: Mapping[str, Any]) -> str:
    """Of all that decides the looks' pixels, down to the files' sizes and times."""
    looks = cube.looks_for(cube.dates)
    landsat = [seen for seen in looks if seen in cube.series.landsat]
    return _digest(
        [
            [__version__, dict(settings), cube.series.bands, cube.files.to_text()],
            [[*cube.grid.affine], [*cube.grid.shape], str(cube.grid.crs)],
            [[_products(seen), _of_mask(seen), seen.checksum] for seen in looks],
            [cube.geometry.registration(seen).to_dict() for seen in looks],
            [
                [(one.gain, one.offset) for one in cube.harmonisation(seen).values()]
                for seen in landsat
            ],
        ]
    )


def due_dates(
    cube: ObservedCube, record: Record | None, store: Store, workers: Workers
) -> list[datetime.date]:
    """The dates to write. `cube` has been through `continuing`."""
    if record is None:
        return cube.dates
    may_redo, scenes = can_recompute(cube.series, record), _of_scenes(cube.series)
    if may_redo and not isinstance(cube, EstimatedCube):
        cube.align(
            [date for date, facts in record.days.items() if facts["scenes"] != scenes], workers
        )

    def is_outdated(date: datetime.date, stored: Mapping[str, Any]) -> bool:
        if may_redo:
            # The first is quick to tell, and the second takes registering and harmonising.
            return bool(
                stored["scenes"] != scenes and stored["evidence"] != _of_evidence(cube, date)
            )
        return not isinstance(cube, EstimatedCube) and _has_gained(cube.day(date), stored)

    return [
        date
        for date in cube.dates
        if date not in record.days
        or store.lacks(record, date)
        or is_outdated(date, record.days[date])
    ]


def _key(seen: Observation) -> str:
    return f"{seen.acquisition.mission} {seen.date}"


def _products(seen: Observation) -> list[Any]:
    return [_key(seen), layer_count(seen), sorted(map(short_name, seen.acquisition.products))]


def _of_scenes(series: Series) -> str:
    return _digest([_products(seen) for seen in (*series.sentinel2, *series.landsat)])


def _of_evidence(cube: ObservedCube, date: datetime.date) -> str:
    series = cube.series
    if isinstance(cube, EstimatedCube):
        # The variances are fitted to all clear looks, so each of them changes every estimate.
        looks = [seen for seen in (*series.sentinel2, *series.landsat) if seen.clear > 0]
        return _digest([[_products(seen), _of_mask(seen)] for seen in looks])
    day = cube.day(date)
    looks, lines = [seen for seen in (day.sentinel2, day.landsat) if seen], []
    if day.landsat and day.landsat.clear > 0:
        lines = [(line.gain, line.offset) for line in cube.harmonisation(day.landsat).values()]
        for side in series.partners(date):
            # Dates behind a wholly clear one give no pixel.
            last = next((k for k, seen in enumerate(side) if seen.clear == 1), len(side))
            looks += side[: last + 1]
    centre = series.grid.affine @ (series.grid.width / 2, series.grid.height / 2)
    places = [cube.geometry.route(seen).bounds((*centre, *centre)) for seen in looks]
    return _digest(
        [
            lines,
            [[round(float(edge), 1) for edge in place] for place in places],
            [[_products(seen), _of_mask(seen)] for seen in looks],
        ]
    )


def _of_mask(seen: Observation) -> str:
    return getattr(seen.reasons, "fingerprint", "")


def _digest(facts: Any) -> str:
    return digest(json.dumps(facts).encode())


def _has_gained(day: Day, stored: Mapping[str, Any]) -> bool:
    """Whether a day has gained a scene, band or newer processing without losing any."""
    missions = [
        (day.sentinel2, stored.get("sentinel2", {})),
        (day.landsat, stored.get("landsat", {})),
    ]
    changes = [
        (layer_count(seen) if seen else 0) - layers_in_use(seen, old) for seen, old in missions
    ]
    has_gained = max(changes) > 0 or any(is_reprocessed(seen, old) for seen, old in missions)
    if has_gained and min(changes) < 0:
        warn(
            f"There is a new scene for {day.date}, but not the one from which that day was stored, "
            "so the day stays as it is. Give both to have it made anew.",
            about=[day.date],
        )
    return has_gained and min(changes) >= 0

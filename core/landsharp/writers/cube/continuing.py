"""Fit a plan to the cube that is already stored."""

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument, warn
from landsharp.fusion.cube import SOURCE
from landsharp.rasters import extent, grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.scene import Scene
from landsharp.series import Series
from landsharp.series.estimated import EstimatedCube
from landsharp.series.geometry import Geometry
from landsharp.series.harmonisation import Coefficients
from landsharp.series.observed import ObservedCube
from landsharp.series.sources import LANDSAT, SENTINEL2
from landsharp.series.steps import Steps
from landsharp.writers.cube.outdated import can_recompute
from landsharp.writers.cube.record import Record, cannot_continue
from landsharp.writers.cube.store import Store

_LATER_SETTINGS = {
    "region": None,
    **dict.fromkeys(["detect_clouds", "screen", "estimates", "uncertainty"], False),
}


def settings_of(plan: ObservedCube) -> dict[str, Any]:
    """The arguments that shape a cube's pixels, as they are recorded."""
    series = plan.series
    return {
        "method": plan.method.spec,
        "index": plan.quantity.name,
        "harmonise": plan.harmoniser is not None,
        "register": series.register,
        "detect_clouds": series.cloud_detector is not None,
        "bbox": [*series.bbox] if series.bbox else None,
        "region": series.region.fingerprint if series.region else None,
        "screen": series.screen,
        "estimates": isinstance(plan, EstimatedCube),
        "uncertainty": plan.errors != "none" and plan.errors
        if isinstance(plan, EstimatedCube)
        else False,
    }


def as_in_format_1(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Without the settings that came later, which the release that made the cube would refuse."""
    return {name: value for name, value in settings.items() if name not in _LATER_SETTINGS}


def check_compatible(plan: ObservedCube, record: Record, path: Path) -> None:
    """Raise unless the plan's days would be like those that `record` describes."""
    series, asked = plan.series, settings_of(plan)
    # Cubes of earlier versions do not mention the settings that came later.
    record = replace(record, settings={**_LATER_SETTINGS, **record.settings})
    if record.format_version == 1:
        # Such a cube is continued without screening, as it was made.
        asked["screen"] = False
    if set(record.settings) != set(asked):
        raise cannot_continue(path, "was written from an altered array")
    if series.grid == record.grid:
        del asked["bbox"]
    differing = [name for name, value in asked.items() if record.settings[name] != value]
    if differing:
        stored = " and ".join(_in_words(name, record.settings[name]) for name in differing)
        now = " and ".join(_in_words(name, asked[name]) for name in differing)
        raise LandsharpError(
            f"{path} was made {stored}, and this run is {now}. Use the same settings, write to "
            f"another name, or replace the cube with {argument('overwrite', True)}."
        )
    if series.sentinel2 and grids.pixel_size(record.grid) > 1.2 * grids.pixel_size(series.grid):
        raise cannot_continue(path, "was made at 15 m from Landsat alone, without Sentinel-2")
    if extent.overlap(record.grid, series.grid) is None:
        raise cannot_continue(path, "shows another place than these scenes")
    if plan.quantity.name is None and (
        lacking := [n for n in record.bands if n not in series.bands]
    ):
        raise cannot_continue(path, f"has bands that these scenes lack ({', '.join(lacking)})")


def _in_words(name: str, value: Any) -> str:
    if value is None:
        return f"without {argument(name)}"
    if name == "region":
        return f"with the region whose outlines have the checksum {value}"
    if name == "bbox":
        return f"with the bbox {' '.join(f'{edge:.10g}' for edge in value)}"
    if name == "estimates":
        return f"{'with' if value else 'without'} {argument('at')} or {argument('every')}"
    if value == "instead":
        return f"with {argument('layer', 'uncertainty')}"
    if name in ("detect_clouds", "uncertainty"):
        return f"{'with' if value else 'without'} {argument(name, True)}"
    if value is True:
        return f"without {argument(name, False)}"
    return f"with {argument(name, value)}"


def continuing(
    plan: ObservedCube, record: Record, store: Store, stored: Record | None
) -> ObservedCube:
    """`plan` with the grid, bands, geometry and harmonisation of the cube so far.

    `record` includes the drafts, and `stored` is the part that can be read from `store`.
    """
    series = plan.series.unscreened if record.format_version == 1 else plan.series
    if series.grid != record.grid:
        inside = extent.overlap(series.grid, record.grid) or series.grid
        if inside.height * inside.width < 0.95 * series.grid.height * series.grid.width:
            warn(f"The scenes reach beyond {store.path}, and are cut to the area that it has.")
        series = series.on(record.grid)
    if plan.quantity.name is None and series.bands != record.bands:
        warn(f"{store.path} has only {', '.join(record.bands)}, so no other band is added.")
        series = replace(series, bands=record.bands)
    settled = {
        kind: {name: Coefficients.from_dict(entries) for name, entries in bands.items()}
        for kind, bands in record.harmonisation.items()
    }
    plan = replace(plan, format_version=record.format_version)
    if isinstance(plan, EstimatedCube):
        plan = _with_stored_steps(plan, record, series)
    if can_recompute(series, record):
        # New scenes may change the lines, and then every day that used the old ones is redone.
        settled = {}
        if not isinstance(plan, EstimatedCube):
            series = _with_stored_days(series, record)
    reference = _reference(series, record, store, stored)
    centre = None if reference is None else record.centre
    if reference and isinstance(next(iter(reference.bands.values())), _StoredBand):
        centre = (0.0, 0.0)  # The stored pixels have been moved already.
    return plan.on(Geometry(series, reference, centre), settled)


def _with_stored_days(series: Series, record: Record) -> Series:
    """With a period that holds the stored days too, since they may have to be redone."""
    start, end = series.start, series.end
    return replace(
        series, start=start and min(start, *record.days), end=end and max(end, *record.days)
    )


def _with_stored_steps(plan: EstimatedCube, record: Record, series: Series) -> EstimatedCube:
    """The stored days and the new ones. Regular steps keep the stored cube's rhythm."""
    (first, last), steps = plan.period, plan.steps
    if isinstance(steps.every, int) and series.start is None:
        phases = Counter((date - first).days % steps.every for date in record.days)
        first += datetime.timedelta(phases.most_common(1)[0][0])
    return replace(
        plan, steps=Steps(tuple(replace(steps, at=(*steps.at, *record.days)).dates(first, last)))
    )


def _reference(series: Series, record: Record, store: Store, stored: Record | None) -> Scene | None:
    """The scene of the reference day if it was given again, or else its stored pixels."""
    date = record.reference
    if date is None or not series.register:
        return None
    is_landsat = record.reference_mission == "landsat"
    for seen in series.landsat if is_landsat else series.sentinel2:
        if seen.date == date and seen.clear > 0:
            return seen.scene
    is_bands = record.settings["index"] is None and record.settings.get("uncertainty") != "instead"
    if is_bands and stored and date in stored.days:
        wanted = LANDSAT if is_landsat else SENTINEL2
        bands = {name: _StoredBand(store, record.grid, date, name, wanted) for name in record.bands}
        return Scene(bands, f"{date} in {store.path}", record.reference_mission, date=date)
    warn(
        f"{store.path} is registered to the scene of {date}, which is not among the inputs, so the "
        "new dates may lie a few metres off the stored ones. Give that scene too."
    )
    return None


class _StoredBand(Raster):
    """The pixels of one stored band and day that one mission gave."""

    def __init__(
        self, store: Store, grid: GeoBox, date: datetime.date, name: str, source: int
    ) -> None:
        self.store, self.grid, self.date, self.name, self.source = store, grid, date, name, source

    def pixels(self, window: GeoBox) -> Array:
        # The day's place in the cube moves as earlier dates are added.
        record = self.store.read_record()
        if record is None or self.date not in record.days:
            return np.full((1, *window.shape), np.nan, np.float32)
        values, source = (
            self.store.read(record, self.date, layer, window) for layer in (self.name, SOURCE)
        )
        return np.where(source == self.source, values, np.float32(np.nan))[None]

"""What the Time tab exports: its table, its cube, and the code that makes them."""

import shlex
from pathlib import Path
from typing import Any

import pandas

import landsharp as ls
from landsharp.views import INDICES, Place, Progress, fields_to_csv, to_csv
from landsharp_dashboard.dialogs.recipes import flags, path_of, series_arguments, series_line
from landsharp_dashboard.session.series_request import SeriesRequest
from landsharp_dashboard.session.site import Site

FIELDS_FILE = "landsharp-fields.geojson"


def table(request: SeriesRequest, every: str | None) -> pandas.DataFrame:
    """Of all the fields or, without any, of the pixel."""
    return request.table(request.fields if request.fields.shapes else None, every)


def table_csv(request: SeriesRequest, every: str | None) -> str:
    return fields_to_csv(table(request, every))


def pixel_csv(request: SeriesRequest) -> str:
    """What each mission saw at the pixel on each day, and what the cube holds there."""
    timeline = request.timeline
    place = Place.at(timeline.grid, *request.point)

    def rounded(value: float | None) -> float | None:
        return None if value is None else round(value, 5)

    rows = [
        {
            "date": str(reading.date),
            "quantity": request.quantity,
            "sentinel2": rounded(reading.sentinel2),
            "landsat_raw": rounded(reading.landsat),
            "landsat_harmonised": rounded(reading.harmonised),
            "landsat_sharpened": rounded(reading.sharpened),
            "latitude": round(place.latitude, 6),
            "longitude": round(place.longitude, 6),
            "simulated": str(timeline.whole.simulated).lower(),
            "cube": rounded(reading.cube),
        }
        for reading in timeline.readings(request.point, request.quantity)
    ]
    return to_csv(rows)


def write_cube(request: SeriesRequest, every: str | None, path: Path, progress: Progress) -> None:
    """All of the series, as `landsharp series` writes it."""
    ls.write(ls.fuse(request.timeline.whole, **_fusing(request, every)), path, progress=progress)


def python(request: SeriesRequest, every: str | None, site: Site) -> str:
    keywords = "".join(f", {key}={value!r}" for key, value in _fusing(request, every).items())
    opening, name = series_line(request.state.sources_of_series, site)
    lines = ["import landsharp as ls", "", *opening, f"cube = ls.fuse({name}{keywords})"]
    if request.fields.shapes:
        lines.append(f"table = ls.field_table(cube, {_fields_file(request)!r})")
    if every:
        lines.append(f"errors = ls.fuse({name}{keywords}, layer='uncertainty')")
    if every and request.fields.shapes:
        lines.append(f"error_table = ls.field_table(errors, {_fields_file(request)!r})")
    return "\n".join([*lines, "ls.write(cube, 'cube.nc')"])


def commands(request: SeriesRequest, every: str | None, site: Site) -> str:
    """Empty for a notebook's own series, which has no path."""
    if not (inputs := series_arguments(request.state.sources_of_series, site)):
        return ""
    start = ["landsharp", "series", *inputs, *flags(_fusing(request, every))]
    lines = [[*start, "-o", "cube.nc"]]
    if request.fields.shapes:
        errors = ["--uncertainty"] if every else []
        lines.append([*start, *errors, "--region", _fields_file(request), "-o", "fields.csv"])
    return "\n".join(map(shlex.join, lines))


def _fusing(request: SeriesRequest, every: str | None) -> dict[str, Any]:
    index = {"index": request.quantity} if request.quantity in INDICES else {}
    return index | ({"every": every} if every else {})


def _fields_file(request: SeriesRequest) -> str:
    return FIELDS_FILE if request.state.field else path_of(request.state.region)

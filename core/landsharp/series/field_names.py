"""What each field is called in a table."""

from collections import Counter
from typing import Any

import numpy as np
import pandas

from landsharp.errors import LandsharpError, argument, unknown, warn
from landsharp.rasters.regions import Region

USUAL_COLUMNS = ("name", "field", "field_name", "fieldname", "field_id", "id", "label")
"""Unless the user chooses one, the first of these that is filled in gives the names."""


def field_names(region: Region, column: str | None = None) -> list[str]:
    """A name of its own for each field. One without a name gets the number of its row."""
    column = _usual_column(region) if column is None else _chosen_column(region, column)
    numbers = [str(row) for row in region.rows]
    if column is None:
        return numbers
    given = [_as_text(value) for value in region.columns[column]]
    names = [name or f"row {number}" for name, number in zip(given, numbers, strict=True)]
    if blank := given.count(""):
        warn(f"Fields of {region.source} with no {column} are named by their rows: {blank:,}.")
    counts = Counter(names)
    if repeated := [name for name, count in counts.items() if count > 1]:
        warn(
            f"Several fields of {region.source} have the same {column}, such as {repeated[0]!r}, "
            f"so their rows are added to their names. Or choose another {argument('name_column')}."
        )
    return [
        f"{name} (row {number})" if counts[name] > 1 else name
        for name, number in zip(names, numbers, strict=True)
    ]


def _usual_column(region: Region) -> str | None:
    filled = {
        name.lower(): name for name, cells in region.columns.items() if any(map(_as_text, cells))
    }
    return next((filled[name] for name in USUAL_COLUMNS if name in filled), None)


def _chosen_column(region: Region, column: str) -> str:
    if not region.columns:
        raise LandsharpError(
            f"There are no columns in {region.source}. Leave out {argument('name_column')}, and "
            "the fields are numbered."
        )
    # Shapefiles and KML change the case of a column's name.
    alike = [name for name in region.columns if name.lower() == str(column).lower()]
    if not alike:
        raise unknown("column", str(column), region.columns)
    return column if column in alike else alike[0]


def _as_text(value: Any) -> str:
    if pandas.isna(value) is True:
        return ""
    # A column of whole numbers with a gap in it is read as floats.
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()

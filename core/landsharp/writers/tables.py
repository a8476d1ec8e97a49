"""Tables as CSV: rows of scores, and fields."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


def flattened(row: Mapping[str, Any]) -> dict[str, Any]:
    """Per-band values become columns such as `rmse_red`."""
    flat = {key: value for key, value in row.items() if key not in ("bands", "gap_to_best")}
    if "gap_to_best" in row:
        gap = row["gap_to_best"] or {}
        flat |= {f"gap_to_best_{key}": gap.get(key) for key in ("low", "high", "significant")}
    for band, values in row.get("bands", {}).items():
        flat |= {f"{metric}_{band}": value for metric, value in values.items()}
    return flat


def to_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    flat = [flattened(row) for row in rows]
    columns = list(dict.fromkeys(key for row in flat for key in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(
        [_inert(v) for v in line] for line in [columns, *(map(r.get, columns) for r in flat)]
    )
    return text.getvalue()


def fields_to_csv(table: "pandas.DataFrame") -> str:
    """A table of fields, with six decimals and nothing where there is no value."""
    numbers = table.drop(columns="field").round(dict.fromkeys(table.select_dtypes(float), 6))
    header, *rows = numbers.to_csv(index=False, date_format="%Y-%m-%d").splitlines()
    cells = {name: _cell(name) for name in table["field"].unique()}
    lines = (f"{cells[name]},{row}\n" for name, row in zip(table["field"], rows, strict=True))
    return f"field,{header}\n{''.join(lines)}"


def _cell(name: str) -> str:
    """In much of Europe a spreadsheet splits at semicolons, and so could find a formula inside."""
    text = _inert(name)
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\t\r\n') else text


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith((*"=+-@\t\r",)) else value

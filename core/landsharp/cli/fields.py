"""`landsharp series`, where the output is a table of fields."""

from pathlib import Path
from typing import TYPE_CHECKING

from landsharp.cli import console
from landsharp.errors import LandsharpError, collect_warnings, warnings_folded

if TYPE_CHECKING:
    from landsharp.fusion.cube import Cube
    from landsharp.rasters.regions import Region
    from landsharp.series.skipping import Skipped


def is_table(output: str | None) -> bool:
    """Whether `output` asks for a table, and not for a cube."""
    return output is not None and output.lower().endswith(".csv")


def checked_region(
    region: str | None, output: str | None, name_column: str | None, overwrite: bool
) -> "Region | None":
    """Read the region, and refuse what is wrong with a table before any scene is opened."""
    from landsharp.readers.regions import read_region
    from landsharp.series.field_names import field_names
    from landsharp.writers import files

    area = None if region is None else read_region(region)
    if output and is_table(output):
        if area is None:
            raise LandsharpError(f"{output} would be a table of fields. Give them with --region.")
        with collect_warnings():  # They come with the table.
            field_names(area, name_column)
        files.check_targets([Path(output)], area.files, overwrite)
    elif name_column is not None and output:
        raise LandsharpError("--name-column names the rows of a table. Write one: -o fields.csv.")
    return area


def write_table(
    cube: "Cube", region: "Region", output: str, name_column: str | None, scheduler: str | None
) -> "tuple[Skipped, ...]":
    """Store the table, and return the products that had to be left out."""
    from landsharp.series.fields import table_of_usable
    from landsharp.writers import files, tables

    files.check_not_an_input(Path(output), cube.files)
    with console.progress_bar("Measuring the fields") as progress, warnings_folded():
        table, skipped = table_of_usable(
            cube, region, name_column=name_column, scheduler=scheduler, progress=progress
        )
    files.write_text(tables.fields_to_csv(table), Path(output))
    simulated = " (simulated)" if "simulated" in cube.tags else ""
    count = table["date"].nunique()
    days = f"{count} {'day' if count == 1 else 'days'}"
    console.tell(
        f"Wrote {output}: {region!r} on {days}; {cube.tags['method']}{simulated}, "
        f"{', '.join(cube.bands)}."
    )
    return skipped

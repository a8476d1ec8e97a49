"""`landsharp series`."""

import datetime
from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from landsharp.cli import arguments, console, fields
from landsharp.errors import LandsharpError

if TYPE_CHECKING:
    from landsharp.series import Series
    from landsharp.writers.cube.writing import Report


def series(
    paths: Annotated[
        list[str] | None,
        Argument(help="Folders, archives, files or STAC items, or sample:season."),
    ] = None,
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="OUT",
            help="The cube: a .zarr, a .nc or a folder. One that exists gets the dates it lacks. "
            "A .csv is a table of the fields of --region.",
        ),
    ] = None,
    catalogue: Annotated[
        str | None,
        Option(
            metavar="NAME|URL",
            help="Search for the scenes in planetary-computer, earth-search or any STAC API. "
            "Needs --start, and --region or --bbox.",
        ),
    ] = None,
    collections: Annotated[
        str | None,
        Option(metavar="NAMES", help="The catalogue's collections to search, with commas."),
    ] = None,
    bbox: Annotated[
        arguments.Box | None,
        Option(
            metavar="W S E N", help="Use only this area: in degrees, or the cube's coordinates."
        ),
    ] = None,
    region: arguments.Region = None,
    name_column: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The region's column that names a table's fields."),
    ] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first day: 2023-05-01.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last day.")] = None,
    method: Annotated[str | None, Option(metavar="SPEC", help="See `landsharp methods`.")] = None,
    index: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Write indices, such as ndvi or ndvi,evi; or spm. Repeatable."),
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="DATE", help="Estimate a cloud-free image for this day. Repeatable."),
    ] = None,
    every: Annotated[
        str | None, Option(metavar="10d|month", help="Estimate one at regular steps.")
    ] = None,
    uncertainty: Annotated[
        bool, Option("--uncertainty", help="Add the estimates' standard errors.")
    ] = False,
    no_screen: Annotated[
        bool, Option("--no-screen", help="Remove only the cloud that the products' masks flag.")
    ] = False,
    no_harmonise: Annotated[
        bool, Option("--no-harmonise", help="Keep Landsat's own radiometry.")
    ] = False,
    no_register: Annotated[
        bool, Option("--no-register", help="Keep every product's own geolocation.")
    ] = False,
    detect_clouds: arguments.DetectClouds = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Print the plan, and stop.")] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an existing cube, and not add to it.")
    ] = False,
    bands: arguments.Bands = None,
    sensor: arguments.Sensor = None,
    scale: arguments.Scale = None,
    offset: arguments.Offset = None,
    sentinel2_bands: arguments.Bands = None,
    sentinel2_scale: arguments.Scale = None,
    sentinel2_offset: arguments.Offset = None,
) -> None:
    """Make one data cube of many Landsat and Sentinel-2 dates.

    The exit status is 3 if the cube was written but some scene had to be skipped.
    """
    from landsharp.methods import DEFAULT_METHOD, parse_method
    from landsharp.series import open_series
    from landsharp.series.planning import check_no_errors, plan_cube
    from landsharp.series.steps import Steps
    from landsharp.writers import WriteOptions, store_at
    from landsharp.writers.cube.writing import days_to_write, write_cube

    if output is None and not dry_run:
        raise LandsharpError("Name the cube with --output, or only see the plan with --dry-run.")
    chosen = parse_method(method or DEFAULT_METHOD)
    check_no_errors(Steps.asked(at or None, every) is None and uncertainty)
    area = fields.checked_region(region, output, name_column, overwrite)
    is_table = fields.is_table(output)
    if output is not None and not is_table:
        stored = store_at(output).check(overwrite)
        # A cube of the first format was made without screening, and goes on so.
        no_screen = no_screen or (stored is not None and stored.format_version == 1)
    found = open_series(
        paths or None,
        catalogue=catalogue,
        collections=arguments.names(collections),
        bbox=bbox,
        region=area,
        start=start,
        end=end,
        register=not no_register,
        detect_clouds=detect_clouds,
        screen=not no_screen,
        scheduler=scheduler,
        bands=arguments.names(bands),
        sensor=sensor,
        scale=scale,
        offset=offset,
        sentinel2_bands=arguments.names(sentinel2_bands),
        sentinel2_scale=sentinel2_scale,
        sentinel2_offset=sentinel2_offset,
    )
    plan = plan_cube(
        found,
        chosen,
        index=index or None,
        harmonise=not no_harmonise,
        at=at or None,
        every=every,
        errors="beside" if uncertainty else "none",
    )
    store = store_at(output, inputs=plan.files) if output and not is_table else None
    due = days_to_write(plan, store, overwrite) if store else plan.dates
    _show_plan(found, found.dates if at or every else due)
    if at or every:
        days = (
            f"{len(due)} days, from {due[0]} to {due[-1]}"
            if len(due) > 4
            else ", ".join(map(str, due))
        )
        console.show(f"\nTo estimate: {days or 'nothing new'}")
    skipped = found.skipped
    if output and store and not dry_run:
        with console.progress_bar("Writing the cube") as progress:
            options = WriteOptions(overwrite=overwrite, scheduler=scheduler, progress=progress)
            report = write_cube(plan, store, options)
        _show_report(output, report)
        skipped = report.skipped
    if output and area and is_table and not dry_run:
        skipped = fields.write_table(plan, area, output, name_column, scheduler)
    if skipped:
        console.tell(f"Skipped: {', '.join(problem.source for problem in skipped)}.")
        raise typer.Exit(console.SOME_SKIPPED)


def _show_plan(found: "Series", due: Collection[datetime.date]) -> None:
    def cloud(scene: str, share: float) -> str:
        if not scene:
            return ""
        return f"{share:.0%}" if share >= 0 else "?"

    console.show(repr(found))
    console.show()
    rows = [
        [
            str(date),
            row.sentinel2,
            cloud(row.sentinel2, row.sentinel2_cloud),
            row.landsat,
            cloud(row.landsat, row.landsat_cloud),
            row.partners,
            "" if date in due else "stored",
        ]
        for date, row in zip(found.dates, found.table().itertuples(), strict=True)
    ]
    header = ["Date", "Sentinel-2", "Cloud", "Landsat", "Cloud", "Partners", ""]
    console.show_table(header, rows, left=len(header))


def _show_report(output: str, report: "Report") -> None:
    record = report.record
    for kind, bands in record.harmonisation.items():
        console.show(f"\nHarmonisation: Sentinel-2 = gain × {kind} + offset")
        rows = [
            [name, line["origin"], f"{line['gain']:.4f}", f"{line['offset']:+.4f}"]
            for name, line in bands.items()
        ]
        console.show_table(["Band", "Origin", "Gain", "Offset"], rows, left=2)
    simulated = " (simulated)" if "simulated" in record.attributes else ""
    count, total = len(report.written), len(record.days)
    if count == 0:
        done = f"Nothing to add to {output}"
    else:
        done = f"Wrote {count} {'day' if count == 1 else 'days'} to {output}"
    in_all = "" if count == total else f" ({total} in all)"
    console.tell(
        f"{done}{in_all}: {record.settings['method']}{simulated}, {', '.join(record.bands)}."
    )

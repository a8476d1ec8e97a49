"""The commands that tell: `register`, `inspect`, `find` and `methods`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from landsharp.cli import arguments, console
from landsharp.errors import LandsharpError


def register(
    context: typer.Context,
    landsat: arguments.Landsat,
    sentinel2: arguments.Sentinel2 = None,
    pan: arguments.Pan = None,
    bbox: arguments.Bbox = None,
    json: arguments.Json = False,
    bands: arguments.Bands = None,
    sensor: arguments.Sensor = None,
    scale: arguments.Scale = None,
    offset: arguments.Offset = None,
    sentinel2_bands: arguments.Bands = None,
    sentinel2_scale: arguments.Scale = None,
    sentinel2_offset: arguments.Offset = None,
) -> None:
    """Measure how far Sentinel-2 must move to lie on Landsat."""
    pair = arguments.open_scenes(context, landsat)
    if len(pair.registrations) != 1:
        raise LandsharpError(f"{landsat} is registered to one scene. Give --sentinel2 once.")
    found = pair.registrations[0].to_dict()
    if json:
        console.show_json(found)
    elif found["rmse"] is None:
        console.show("No match was found, so Sentinel-2 stays where it is.")
    else:
        console.show(
            f"Sentinel-2 must move {found['east']:+.2f} m east and {found['north']:+.2f} m north "
            f"({found['tie_points']} tie points, RMSE {found['rmse']:.2f} m)."
        )


def inspect(
    context: typer.Context,
    path: Annotated[
        str, Argument(help="A scene, or with --manifest a folder of scenes.", show_default=False)
    ],
    pan: arguments.Pan = None,
    json: arguments.Json = False,
    manifest: Annotated[
        Path | None,
        Option(
            metavar="FILE.csv", help="Write a table of the scenes, to correct and give as a path."
        ),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing manifest.")] = False,
    bands: arguments.Bands = None,
    sensor: arguments.Sensor = None,
    scale: arguments.Scale = None,
    offset: arguments.Offset = None,
) -> None:
    """Show what is recognised in a product."""
    from landsharp.discovery.opening import open_scene
    from landsharp.readers import describe

    if manifest is not None:
        if pan or json:
            raise LandsharpError("--manifest takes neither --pan nor --json. It has a column pan.")
        _write_manifest(context, path, manifest, overwrite)
        return
    if pan and len(pan) > 1:
        raise LandsharpError(f"{path} has one PAN. Give --pan once.")
    scene = open_scene(path, pan=pan[0] if pan else None, **arguments.reader_options(context))
    facts = describe(scene)
    if json:
        console.show_json(facts)
        return
    mask = "with" if facts["cloud_mask"] else "no"
    console.show(f"{scene.title}, {facts['crs']}, {mask} cloud mask")
    if scene.sensor is None:
        console.show("The file does not name its satellite. If that is needed, give --sensor.")
    console.show()
    console.show_table(
        ["Band", "Pixel", "Width × height", "Scale", "Offset"],
        [
            [name, _short(band["resolution"]), " × ".join(map(str, band["shape"][::-1]))]
            + [_short(band[key]) for key in ("scale", "offset")]
            for name, band in facts["bands"].items()
        ],
    )


def _write_manifest(context: typer.Context, path: str, target: Path, overwrite: bool) -> None:
    from landsharp.discovery.finding import find_products
    from landsharp.discovery.leftovers import leftovers
    from landsharp.discovery.manifest.writing import NOT_READ, rows_of, to_text
    from landsharp.readers import Options
    from landsharp.readers.path_kinds import existing_path
    from landsharp.writers.files import check_targets, write_text

    if target.suffix.lower() != ".csv":
        raise LandsharpError(f"A manifest is a CSV file. Name it {target.stem}.csv.")
    check_targets([target], [str(existing_path(path))], overwrite)
    products = find_products(path)
    products += leftovers([path], products, each=True)
    if not products:
        raise LandsharpError(f"{path} holds no scene. Give the folder that holds the downloads.")
    options = Options(**arguments.reader_options(context), bands_only_if_unnamed=True)
    rows = rows_of(products, options, target.absolute().parent)
    write_text(to_text(rows), target)
    unread = [row for row in rows if row.get("note", "").startswith(NOT_READ)]
    console.tell(f"Wrote {target}: {len(rows)} {'row' if len(rows) == 1 else 'rows'}.")
    if unread:
        console.tell(f"{len(unread)} cannot be read yet. The column note says what to fill in.")


def _short(value: float | None) -> str:
    return "–" if value is None else f"{value:.6g}"


def find(
    context: typer.Context,
    landsat: arguments.Landsat,
    days: Annotated[int, Option(metavar="N", help="How far before and after to look.")] = 30,
    max_cloud: Annotated[float, Option(metavar="PERCENT", help="The most cloud.")] = 100,
    limit: Annotated[int, Option(metavar="N", help="How many to list.")] = 20,
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="If the scene has none.")] = None,
    catalogue: Annotated[
        str | None, Option("--catalogue", "--catalog", metavar="URL", help="Default: Earth Search.")
    ] = None,
    collection: Annotated[
        str | None, Option(metavar="NAME", help="Default: sentinel-2-l2a.")
    ] = None,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for each reply.")
    ] = 30,
    json: arguments.Json = False,
    bands: arguments.Bands = None,
    sensor: arguments.Sensor = None,
    scale: arguments.Scale = None,
    offset: arguments.Offset = None,
) -> None:
    """List the Sentinel-2 scenes that overlap a Landsat scene, from a STAC catalogue."""
    from landsharp.discovery.catalogue import COLLECTION, EARTH_SEARCH, find_sentinel2
    from landsharp.discovery.opening import open_scene

    found = find_sentinel2(
        open_scene(landsat, mission="landsat", **arguments.reader_options(context)),
        catalogue=catalogue or EARTH_SEARCH,
        collection=collection or COLLECTION,
        days=days,
        max_cloud=max_cloud,
        limit=limit,
        timeout=timeout,
        date=date,
    )
    if json:
        console.show_json({"results": [asdict(c) | {"date": c.date.isoformat()} for c in found]})
    elif not found:
        console.show(f"No Sentinel-2 scene within {days} days. Try more --days or --max-cloud.")
    else:
        rows = [
            [
                c.date.isoformat(),
                f"{c.gap_days} days",
                "unknown" if c.cloud_percent is None else f"{c.cloud_percent:.0f}%",
                f"{c.overlap_percent:.0f}%",
                c.href,
            ]
            for c in found
        ]
        console.show_table(["Date", "Gap", "Cloud", "Overlap", "For --sentinel2"], rows, left=5)


def methods() -> None:
    """List the methods and their options."""
    from landsharp.methods import DEFAULT_METHOD, METHODS

    console.show("Spell a method as NAME[:option=value,...]. The first value is the default.")
    console.show(f"Without --method, `fuse` and `series` use {DEFAULT_METHOD}.")
    for name, method in METHODS.items():
        source = f" ({method.citation})" if method.citation else ""
        console.show(f"\n{name:<14}{method.summary()}{source}")
        for key, option in method.options().items():
            console.show(f"{'':<16}{key + '=' + '|'.join(option.spellings):<44}{option.help}")

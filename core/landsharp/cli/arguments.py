"""The arguments that name scenes, which several commands share."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from landsharp.errors import LandsharpError, collect_warnings

if TYPE_CHECKING:
    from landsharp.pairing.pair import Pair

_INPUTS = "When the files do not say"

Box = tuple[float, float, float, float]
Landsat = Annotated[
    str,
    typer.Argument(help="A folder, archive, MTL or GeoTIFF, or sample:NAME.", show_default=False),
]
Sentinel2 = Annotated[
    list[str] | None,
    typer.Option(metavar="PATH", help="A Sentinel-2 product, folder or STAC item. Repeatable."),
]
Pan = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PATH", help="The Level-1 product or PAN of a Level-2 scene. Repeat for each scene."
    ),
]
Bbox = Annotated[
    Box | None,
    typer.Option(
        metavar="W S E N", help="Use only this area: in degrees, or Landsat's coordinates."
    ),
]
Region = Annotated[
    str | None,
    typer.Option(
        metavar="FILE[:LAYER]", help="Use only these fields: GeoJSON, shapefile, GeoPackage or KML."
    ),
]
NoRegister = Annotated[
    bool, typer.Option("--no-register", help="Keep the geolocation of Sentinel-2 and the PAN.")
]
DetectClouds = Annotated[
    bool,
    typer.Option(
        "--detect-clouds", help="Also mask the cloud that a detector finds. Needs the clouds extra."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Later = Annotated[
    str | None, typer.Option(metavar="PATH", help="A later Landsat date: take the change to it.")
]
SharpenIndex = Annotated[
    bool, typer.Option("--sharpen-index", help="Sharpen the index itself, not its bands.")
]
Bands = Annotated[
    str | None,
    typer.Option(
        metavar="NAMES",
        help="A stack's bands in order: blue,green,... (- skips).",
        rich_help_panel=_INPUTS,
    ),
]
Sensor = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as landsat-7.", rich_help_panel=_INPUTS)
]
Scale = Annotated[
    float | None,
    typer.Option(
        metavar="X", help="Reflectance = value × scale + offset.", rich_help_panel=_INPUTS
    ),
]
Offset = Annotated[
    float | None, typer.Option(metavar="X", help="Added after the scale.", rich_help_panel=_INPUTS)
]


def names(text: str | None) -> list[str] | None:
    """The names in a flag's value, such as `red,green,blue`."""
    return None if text is None else [name.strip().lower() for name in text.split(",")]


def reader_options(context: typer.Context, mission: str = "landsat") -> dict[str, Any]:
    """What the flags say about one mission's files, as keyword arguments of `open_scene`."""
    given = context.params
    if mission == "landsat":
        options = {name: given[name] for name in ("sensor", "scale", "offset")}
        return options | {"bands": names(given["bands"])}
    options = {name: given[f"sentinel2_{name}"] for name in ("scale", "offset")}
    return options | {"bands": names(given["sentinel2_bands"] or given["bands"])}


def open_dates(context: typer.Context) -> "tuple[Pair, Pair | None]":
    """The pair that a command's arguments describe, and that of `--later` if it is given."""
    landsat, later = context.params["landsat"], context.params.get("later")
    return open_scenes(context, landsat), open_scenes(context, later) if later else None


def open_scenes(context: typer.Context, landsat: str) -> "Pair":
    """The pair that a command's scene arguments describe, with `landsat` as its Landsat scene."""
    from landsharp.pairing.opening import open_pair

    given = context.params
    pans = list(given["pan"] or ())
    if pans and given.get("later") not in (None, given["landsat"]):
        pans = _pans_of_one_date(context, landsat, pans)
    return open_pair(
        landsat,
        given["sentinel2"],
        pan=pans,
        bbox=given["bbox"],
        region=given.get("region"),
        register=not given.get("no_register"),
        detect_clouds=bool(given.get("detect_clouds")),
        **reader_options(context),
        sentinel2_bands=names(given["sentinel2_bands"]),
        sentinel2_scale=given["sentinel2_scale"],
        sentinel2_offset=given["sentinel2_offset"],
    )


def _pans_of_one_date(context: typer.Context, path: str, pans: list[str]) -> list[Any]:
    """Of the PANs given for two dates, those that belong to the date at `path`."""
    from landsharp.discovery.lending import dealt_out
    from landsharp.discovery.opening import product_of, products_of
    from landsharp.readers.options import FOR_PAN, Options

    paths = [context.params["landsat"], context.params["later"]]
    options = Options("landsat", **reader_options(context))
    dates: list[Any] = [None, None]
    for number, date in enumerate(paths):
        # Its warnings and errors come when it is really opened.
        with collect_warnings(), suppress(LandsharpError):
            dates[number] = products_of(date, options)[0]
    lenders = [product_of(pan, FOR_PAN).read(FOR_PAN) for pan in pans]
    return dealt_out(lenders, dates)[paths.index(path)]

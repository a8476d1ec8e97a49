"""`landsharp compare` and `landsharp score`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from landsharp.cli import arguments, console

if TYPE_CHECKING:
    from landsharp.evaluation.trial import Trial

_PAPERS = "The papers' experiments"


def compare(
    context: typer.Context,
    landsat: arguments.Landsat,
    sentinel2: arguments.Sentinel2 = None,
    method: Annotated[
        list[str] | None, Option(metavar="SPEC", help="Repeat it. Default: all that can run.")
    ] = None,
    protocol: Annotated[
        str,
        Option(
            metavar="NAME", help="The test: wald, wald-mtf, withheld, sentinel2, full or truth."
        ),
    ] = "wald",
    reference: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="For withheld: a Sentinel-2 date that is not a guide."),
    ] = None,
    ratio: Annotated[
        int | None, Option(metavar="N", help="How far wald degrades: 3 with Sentinel-2, else 2.")
    ] = None,
    index: Annotated[
        str | None, Option(metavar="NAME", help="Score an index, such as ndvi, or spm.")
    ] = None,
    calibration: Annotated[
        tuple[float, float] | None,
        Option(metavar="A C", help="Suspended matter's coefficients.", rich_help_panel=_PAPERS),
    ] = None,
    pan: arguments.Pan = None,
    bbox: arguments.Bbox = None,
    region: arguments.Region = None,
    area: Annotated[
        arguments.Box | None,
        Option(metavar="W S E N", help="Fit on everything, but score only here (map coordinates)."),
    ] = None,
    no_register: arguments.NoRegister = False,
    detect_clouds: arguments.DetectClouds = False,
    json: arguments.Json = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Also write the table.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the CSV file.")] = False,
    score_bands: Annotated[
        str | None,
        Option(metavar="NAMES", help="Score only these: red,green,blue.", rich_help_panel=_PAPERS),
    ] = None,
    degradation: Annotated[
        str, Option(metavar="box|b3", help="How wald degrades.", rich_help_panel=_PAPERS)
    ] = "box",
    simulate_pan: Annotated[
        bool,
        Option(
            "--simulate-pan", help="The visible bands' mean is the PAN.", rich_help_panel=_PAPERS
        ),
    ] = False,
    water_only: Annotated[
        bool, Option("--water-only", help="Score open water alone.", rich_help_panel=_PAPERS)
    ] = False,
    sharpen_index: arguments.SharpenIndex = False,
    later: arguments.Later = None,
    bands: arguments.Bands = None,
    sensor: arguments.Sensor = None,
    scale: arguments.Scale = None,
    offset: arguments.Offset = None,
    sentinel2_bands: arguments.Bands = None,
    sentinel2_scale: arguments.Scale = None,
    sentinel2_offset: arguments.Offset = None,
) -> None:
    """Score methods on the same pixels, and rank them."""
    from landsharp.discovery.opening import open_all
    from landsharp.evaluation.leaderboard import evaluate
    from landsharp.methods import parse_method
    from landsharp.readers import Options
    from landsharp.writers import files, tables

    for spec in method or ():
        parse_method(spec)  # A misspelt method is refused before any scene is opened.
    with console.progress_bar("Scoring") as progress:
        pair, second = arguments.open_dates(context)
        options = arguments.reader_options(context, "sentinel-2")
        withheld = open_all(reference, Options("sentinel-2", **options))
        if csv:
            scenes = [pair.landsat, *pair.sentinel2, *withheld]
            if second:
                scenes.append(second.landsat)
            inputs = [file for one in (*scenes, pair.region) if one for file in one.files]
            files.check_targets([csv], inputs, overwrite)
        board = evaluate(
            pair,
            method,
            protocol,
            reference=withheld or None,
            later=second,
            area=area,
            bands=arguments.names(score_bands),
            progress=progress,
            ratio=ratio,
            degradation=degradation,
            index=index,
            sharpen_index=sharpen_index,
            simulate_pan=simulate_pan,
            water_only=water_only,
            calibration=calibration,
        )
    trial, rows = board.trial, board.rows
    if csv:
        files.write_text(tables.to_csv(rows), csv)
    if json:
        note = trial.experiment.caveat and console.with_flags(trial.experiment.caveat)
        console.show_json({**trial.about, "note": note, "results": rows})
    else:
        _show_ranking(trial, rows)
        if index in ("ndvi", "sr"):
            _show_intensity(trial)


def _show_ranking(trial: "Trial", rows: list[dict[str, Any]]) -> None:
    from landsharp.evaluation.ranking import best_first
    from landsharp.metrics.scores import METRICS

    shown = [name for name in METRICS if any(row.get(name) is not None for row in rows)]
    if not trial.experiment.index:
        shown = [name for name in shown if name not in ("bias", "mae")]
    console.show(f"Reference: {trial.description}. {rows[0]['pixels']:,} pixels scored.")
    console.show(f"Ranked by {METRICS[trial.criterion].label}.\n")
    console.show_table(
        ["", "Method", *(METRICS[name].label for name in shown), "Seconds"],
        [
            [
                _place(row),
                row["method"],
                *(console.figure(row[name]) for name in shown),
                f"{row['seconds']:.2f}",
            ]
            for row in best_first(rows)
        ],
        left=2,
    )
    if any(row["beats_next"] is False for row in rows):
        console.show("\n~ Its lead over the next is within noise (95% block bootstrap).")
    if any(row["against_own_input"] for row in rows):
        console.show("\n* Not ranked: scored against its own input, the Sentinel-2 scene.")
    if trial.experiment.caveat:
        console.show(f"\n{console.with_flags(trial.experiment.caveat)}")


def _place(row: dict[str, Any]) -> str:
    """The rank, with the marks that the lines under the table explain."""
    if row["against_own_input"]:
        return "*"
    if row["beats_next"] is False:
        return f"{row['rank']}~"
    return str(row["rank"] or "")


def _show_intensity(trial: "Trial") -> None:
    from landsharp.evaluation.diagnostics import intensity_diagnostics
    from landsharp.methods import parse_method

    if parse_method("fihs").obstacle(trial.pair) is None:
        found = intensity_diagnostics(trial.pair)
        console.show(
            "\nFor `fihs`, the weighted mean of the bands (the intensity) should match the PAN.\n"
            f"The intensity's mean is off the PAN's by {found['difference_percent']:+.1f}%, "
            f"and R² of their difference with NDVI is {found['mismatch_ndvi_r2']:.3f}."
        )


def score(
    reference: Annotated[
        str, Argument(help="A raster file, such as a GeoTIFF.", show_default=False)
    ],
    test: Annotated[str, Argument(help="Another on the same grid.", show_default=False)],
    ratio: Annotated[
        float, Option(metavar="N", help="Coarse over fine pixel size, for ERGAS.")
    ] = 2,
    uiqi_window: Annotated[
        int | None, Option(metavar="N", help="Slide a window (8, 32) for UIQI.")
    ] = None,
    json: arguments.Json = False,
) -> None:
    """Score one image against another."""
    from landsharp.evaluation import images
    from landsharp.metrics.scores import METRICS

    with console.progress_bar("Scoring") as progress:
        scores = images.score(
            reference, test, ratio=ratio, uiqi_window=uiqi_window, progress=progress
        )
    if json:
        console.show_json(scores)
        return
    shown = [name for name in METRICS if name in scores]
    rows = [["all", *(console.figure(scores[name]) for name in shown)]]
    for band, values in scores["bands"].items():
        rows.append([band, *(console.figure(values[n]) if n in values else "" for n in shown)])
    console.show_table(["Band", *(METRICS[name].label for name in shown)], rows)

"""`landsharp fuse`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from landsharp.cli import arguments, console


def fuse(
    context: typer.Context,
    landsat: arguments.Landsat,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="The GeoTIFF to write.")],
    sentinel2: arguments.Sentinel2 = None,
    method: Annotated[
        str | None, Option(metavar="SPEC", help="See `landsharp methods`, which names the default.")
    ] = None,
    pan: arguments.Pan = None,
    grid: Annotated[
        str | None, Option(metavar="landsat|sentinel2", help="Whose pixels to write on.")
    ] = None,
    resolution: Annotated[float | None, Option(metavar="M", help="The pixel size.")] = None,
    bbox: arguments.Bbox = None,
    region: arguments.Region = None,
    no_register: arguments.NoRegister = False,
    detect_clouds: arguments.DetectClouds = False,
    index: Annotated[
        str | None, Option(metavar="NAME", help="Write an index, such as ndvi, or spm.")
    ] = None,
    sharpen_index: arguments.SharpenIndex = False,
    calibration: Annotated[
        tuple[float, float] | None, Option(metavar="A C", help="Your own coefficients for spm.")
    ] = None,
    later: arguments.Later = None,
    dtype: Annotated[str, Option(metavar="float32|uint16", help="The stored type.")] = "float32",
    compress: Annotated[str, Option(metavar="deflate|zstd|none", help="Lossless.")] = "deflate",
    cog: Annotated[bool, Option("--cog", help="Write a Cloud-Optimised GeoTIFF.")] = False,
    uncertainty: Annotated[
        Path | None, Option(metavar="FILE", help="Also write each value's standard error.")
    ] = None,
    reliance: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write how far each pixel relied on Sentinel-2."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace existing outputs.")] = False,
    bands: arguments.Bands = None,
    sensor: arguments.Sensor = None,
    scale: arguments.Scale = None,
    offset: arguments.Offset = None,
    sentinel2_bands: arguments.Bands = None,
    sentinel2_scale: arguments.Scale = None,
    sentinel2_offset: arguments.Offset = None,
) -> None:
    """Sharpen a Landsat scene and write it as a GeoTIFF."""
    from landsharp import writers
    from landsharp.fusion.input_files import InputFiles
    from landsharp.fusion.plan import Plan
    from landsharp.fusion.planning import plan_fusion
    from landsharp.methods import DEFAULT_METHOD, parse_method
    from landsharp.methods.notes import notes
    from landsharp.rasters.grids import ground_size

    chosen = parse_method(method or DEFAULT_METHOD)
    with console.progress_bar("Fusing") as progress:
        options = writers.WriteOptions(
            dtype, compress, cog, uncertainty, reliance, overwrite, scheduler, progress
        )
        # A mistake in the output's name should not cost the time of a fit.
        named = [path for path in (landsat, later, *(sentinel2 or ()), *(pan or ())) if path]
        writers.check_request(Plan, output, options, InputFiles.of(named))
        pair, later_pair = arguments.open_dates(context)
        plan = plan_fusion(
            pair,
            chosen,
            grid=grid,
            resolution=resolution,
            index=index,
            sharpen_index=sharpen_index,
            later=later_pair,
            calibration=calibration,
        )
        pair.forget_sample()
        writers.write(plan, output, options)
    for note in notes(chosen, plan.fitted.pair) if plan.fitted else ():
        console.tell(f"Note: {console.with_flags(note)}")
    simulated = " (simulated)" if pair.landsat.simulated else ""
    change = "the change in " if later else ""
    console.tell(
        f"Wrote {output}: {chosen.spec}{simulated}, {change}{', '.join(plan.bands)}, "
        f"{plan.grid.width} × {plan.grid.height} pixels of {ground_size(plan.grid):g} m."
    )

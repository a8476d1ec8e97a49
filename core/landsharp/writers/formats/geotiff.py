"""GeoTIFF: the image, and from the same pass its standard errors and its reliance."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from landsharp.errors import LandsharpError, argument, warn
from landsharp.fusion.plan import RELIANCE_BAND, Plan
from landsharp.writers import files, streaming
from landsharp.writers.interface import FORMAT_OPTIONS, WriteOptions, Writer
from landsharp.writers.tiff import overviews
from landsharp.writers.tiff.assembly import assemble
from landsharp.writers.tiff.cog import copy_as_cog
from landsharp.writers.tiff.encoding import Counts, Encoder, Output

NOTABLE_SHARE = 0.01
"""A larger share of pixels without Sentinel-2 than this gets a warning."""


def write(plan: Plan, path: Path, options: WriteOptions) -> None:
    """Write every file under a scratch name, and rename them only once all are whole."""
    if options.dtype == "uint16" and not plan.is_reflectance:
        raise LandsharpError(
            "uint16 holds reflectance only. Write an index or a change with "
            f"{argument('dtype', 'float32')}."
        )
    # A COG is compressed when it is copied.
    compress = "none" if options.cog else options.compress
    factors = tuple(overviews.factors(plan.grid, complete=options.cog or compress != "none"))
    outputs = [Output(path, plan.bands, options.dtype, compress, factors)]
    if options.uncertainty:
        outputs.append(Output(Path(options.uncertainty), plan.bands, "float32", compress, factors))
    if options.reliance:
        outputs.append(
            Output(Path(options.reliance), (RELIANCE_BAND,), "float32", compress, factors)
        )
    try:
        # Without PAM, GDAL leaves no sidecar under a scratch name.
        with rasterio.Env(GDAL_PAM_ENABLED="NO"), ExitStack() as cleanup:
            drafts = [cleanup.enter_context(files.scratch_beside(o.path)) for o in outputs]
            counts = _stream(plan, outputs, drafts, options)
            if options.cog:
                tiled = drafts
                drafts = [cleanup.enter_context(files.scratch_beside(o.path)) for o in outputs]
                for source, target in zip(tiled, drafts, strict=True):
                    copy_as_cog(source, target, options.compress)
            _warn_of(counts)
            for draft, output in zip(drafts, outputs, strict=True):
                files.put_in_place(draft, output.path)
    except (OSError, RasterioError, CPLE_BaseError) as error:
        raise files.cannot_write(path, error.__cause__ or error) from error


def _stream(
    plan: Plan, outputs: Sequence[Output], drafts: Sequence[Path], options: WriteOptions
) -> Counts:
    guided = plan.is_reflectance and plan.uses_sentinel2
    raster = plan.raster(
        uncertainty=bool(options.uncertainty), reliance=guided or bool(options.reliance)
    )

    def tags(counts: Counts) -> dict[str, str]:
        unguided = {
            "pixels_without_sentinel2": counts.without_sentinel2,
            "valid_pixels": counts.valid,
        }
        return {**plan.tags, **({key: str(n) for key, n in unguided.items()} if guided else {})}

    encoder = Encoder(plan.grid, tuple(outputs), guided)
    with closing(streaming.tiles(plan, raster, encoder, options)) as tiles:
        return assemble(plan.grid, outputs, drafts, tiles, tags)


def _warn_of(counts: Counts) -> None:
    if counts.clipped:
        warn(
            f"{counts.clipped:,} values lie outside uint16's −0.2 to 1.6 and were clipped. "
            f"{argument('dtype', 'float32')} keeps them."
        )
    if counts.without_sentinel2 > NOTABLE_SHARE * counts.valid:
        warn(
            f"Sentinel-2 could not be used at {counts.without_sentinel2 / counts.valid:.0%} of the "
            "pixels (cloud or no data). They are sharpened from the PAN, if there is one; "
            f"{argument('reliance', 'reliance.tif')} maps them."
        )


WRITER = Writer("GeoTIFF", (".tif", ".tiff", ""), write, honours=FORMAT_OPTIONS)

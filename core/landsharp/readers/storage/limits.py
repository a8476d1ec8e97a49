"""Sizes beyond which an input is refused. Each lies well above any real product."""

import math

from landsharp.errors import LandsharpError

METADATA_BYTES = 16 * 2**20
"""The largest metadata file that is read, a Sentinel-2 tile's, has under 1 MB."""

FILES = 20_000
"""In a folder or an archive. A multi-granule SAFE has about 1,500."""

PRODUCTS = 200
"""Metadata files that are compared to find the scene in a folder."""

UNPACKED_BYTES = 8 * 2**30
"""What one archive may inflate to. A Landsat Level-1 product has under 2 GB."""

RASTER_SIDE = 100_000
"""Pixels. A Landsat PAN has about 16,000."""

RASTER_BANDS = 1024
"""Earth Engine can put all the dates of a year into one file."""

BLOCK_BYTES = 2**30
"""One block of a raster, which GDAL decodes whole. A PAN in a single strip has 0.5 GB."""

VRT_SOURCES = 2_000
"""Files that one VRT draws on, those of the VRTs inside it included."""

TIMEOUT_SECONDS = 30
"""How long a server may take over one request."""


def check_raster(label: object, shape: tuple[int, int], count: int) -> None:
    """Refuse a raster of `shape` (rows, columns) and `count` bands that no scene could have."""
    if not 0 < min(shape) <= max(shape) <= RASTER_SIDE or not 0 < count <= RASTER_BANDS:
        raise LandsharpError(
            f"{label} has {shape[1]:,} × {shape[0]:,} pixels and {count:,} bands; the limits are "
            f"{RASTER_SIDE:,} pixels a side and {RASTER_BANDS} bands. Crop it to the scene."
        )


def check_block(label: object, block_shape: tuple[int, ...], bytes_per_value: int) -> None:
    """Refuse a raster of which reading one pixel would decode too much."""
    if math.prod(block_shape) * bytes_per_value > BLOCK_BYTES:
        raise LandsharpError(
            f"{label} is stored in blocks of more than {BLOCK_BYTES:,} bytes. "
            "Rewrite it with gdal_translate -co TILED=YES."
        )

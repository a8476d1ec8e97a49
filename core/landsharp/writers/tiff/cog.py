"""Cloud-Optimised GeoTIFFs."""

from pathlib import Path

import rasterio
import rasterio.shutil

from landsharp.writers.tiff.blocks import BLOCK, LEVEL


def copy_as_cog(source: Path, target: Path, compress: str, *, classes: bool = False) -> None:
    """GDAL makes a Cloud-Optimised GeoTIFF only as a copy.

    It takes over the source's overviews, or else makes its own. `classes` are never averaged.
    """
    options = {} if compress == "none" else {"predictor": "yes", "level": LEVEL}
    rasterio.shutil.copy(
        source,
        target,
        driver="COG",
        compress=compress.upper(),
        blocksize=BLOCK,
        overview_resampling="nearest" if classes else "average",
        bigtiff="if_safer",
        num_threads="all_cpus",
        **options,
    )
    verify(target)


def verify(path: Path) -> None:
    """Raise OSError unless every block of a file that GDAL wrote lies within it.

    GDAL does not report what fails while a file is closed, such as a full disk.
    """
    size = path.stat().st_size
    with rasterio.open(path) as dataset:
        for band in dataset.indexes:
            for (row, column), _ in dataset.block_windows(band):
                start, length = (
                    int(dataset.get_tag_item(f"BLOCK_{key}_{column}_{row}", "TIFF", bidx=band) or 0)
                    for key in ("OFFSET", "SIZE")
                )
                if not length or start + length > size:
                    raise OSError("the file is incomplete")

"""Full-size products, made by mirroring the Virginia sample's pixels again and again."""

import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine

import landsharp as ls
from landsharp.bands import numbers_of

LANDSAT_SIDE, SENTINEL2_SIDE = 7800, 10980
LANDSAT, SENTINEL2 = numbers_of("landsat-8"), numbers_of("sentinel-2")
WEST, NORTH, CRS = 399_975, 4_300_035, "EPSG:32618"
PRODUCT = "LC08_L1TP_014034_20200101_20200102_02_T1"
TILE = "T18SVH_20200103T155121"
SHIFT = (12.0, -7.0)
"""Sentinel-2 is misplaced by this much, and stretched by `STRETCH`, so an affine is fitted."""
STRETCH = 1 + 6 / 110_000


def build(
    folder: Path, landsat_side: int = LANDSAT_SIDE, sentinel2_side: int = SENTINEL2_SIDE
) -> tuple[Path, Path]:
    """A Landsat folder and a Sentinel-2 folder, with sides of so many 30 m and 10 m pixels."""
    landsat, sentinel2 = folder / "landsat", folder / "sentinel2"
    if (folder / "complete").exists():
        return landsat, sentinel2
    pair = ls.open_pair("sample:virginia:east=0,north=0", register=False)
    inputs = pair.inputs(pair.grid)
    side = landsat_side
    for band, name in enumerate(pair.bands):
        counts = (_mirrored(inputs.landsat.values[band], side) + 0.1) / 2e-5
        _write(
            landsat / f"{PRODUCT}_B{LANDSAT[name]}.TIF", counts, Affine(30, 0, WEST, 0, -30, NORTH)
        )
    # The PAN's 2N − 1 pixels mirror about the edge pixel that it lacks.
    pan = np.pad(pair.pan.read().values[0], 1, mode="edge")
    counts = (np.pad(pan, (0, 2 * side), mode="reflect")[1 : 2 * side, 1 : 2 * side] + 0.1) / 2e-5
    _write(landsat / f"{PRODUCT}_B8.TIF", counts, Affine(15, 0, WEST + 7.5, 0, -15, NORTH - 7.5))

    date, side = inputs.sentinel2[0], sentinel2_side
    for name, values in zip(date.bands, [*date.fine.values, *date.medium.values], strict=True):
        step = 10 if name in date.fine_bands else 20
        size = step * STRETCH
        transform = Affine(size, 0, WEST - SHIFT[0], 0, -size, NORTH - SHIFT[1])
        counts = _mirrored(values, side * 10 // step) * 1e4
        _write(sentinel2 / f"{TILE}_B{SENTINEL2[name]:0>2}.tif", counts, transform)
    (folder / "complete").touch()
    return landsat, sentinel2


def zipped_jpeg2000(sentinel2: Path) -> Path:
    """As ESA ships a tile: lossless JPEG 2000 in blocks of 1024, stored in a zip."""
    archive = sentinel2.with_suffix(".zip")
    if not archive.exists():
        options = {"quality": 100, "reversible": True, "blockxsize": 1024, "blockysize": 1024}
        with zipfile.ZipFile(archive.with_suffix(".part"), "w") as members:
            for band in sorted(sentinel2.glob("*.tif")):
                encoded = archive.with_name(f"{band.stem}.jp2")
                rasterio.shutil.copy(band, encoded, driver="JP2OpenJPEG", **options)
                members.write(encoded, encoded.name)
                encoded.unlink()
        archive.with_suffix(".part").rename(archive)
    return archive


def tarred(landsat: Path) -> Path:
    """As the USGS ships a scene: deflated Cloud-Optimised GeoTIFFs in a plain tar."""
    archive = landsat.with_suffix(".tar")
    if not archive.exists():
        options = {"compress": "deflate", "predictor": "yes", "level": 1, "blocksize": 256}
        with tarfile.open(archive.with_suffix(".part"), "w") as members:
            for band in sorted(landsat.glob("*.TIF")):
                encoded = archive.with_name(band.name)
                rasterio.shutil.copy(
                    band, encoded, driver="COG", overview_resampling="average", **options
                )
                members.add(encoded, encoded.name)
                encoded.unlink()
        archive.with_suffix(".part").rename(archive)
    return archive


def _mirrored(values: np.ndarray, side: int) -> np.ndarray:
    return np.pad(values, (0, side), mode="symmetric")[:side, :side]


def _write(path: Path, counts: np.ndarray, transform: Affine) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    height, width = counts.shape
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512}
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, CRS, transform, "uint16", **layout
    ) as file:
        file.write(np.rint(counts).clip(1, 65534).astype(np.uint16), 1)


def main(folder: Path) -> None:
    """Build what is not there yet: a 3 km pair, crops of Landsat, and whole products."""
    for side in (3600, 7000):
        build(folder / str(side), side // 2, 300)
    build(folder / "small", 100, 300)
    for landsat, sentinel2 in (build(folder / "tenth", 2467, 3474), build(folder / "full")):
        tarred(landsat)
        zipped_jpeg2000(sentinel2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

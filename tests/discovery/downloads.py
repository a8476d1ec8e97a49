"""A Downloads folder: the test chart as products of several kinds and days, among other files."""

import shutil
import zipfile

import numpy as np
from affine import Affine

from landsharp import samples
from readers import products

LEVEL1, LEVEL2 = products.LEVEL1, products.LEVEL2
SENTINEL2_BANDS = dict(zip(products.SIX, ("B02", "B03", "B04", "B08", "B11", "B12"), strict=True))
WEST_TILE, EAST_TILE = "S2B_18SVG_20230816_0_L2A", "S2B_18SWG_20230816_0_L2A"
SECOND_DATE, FAR_AWAY = "S2A_18SWG_20230821_0_L2A", "S2A_33TWL_20230815_0_L2A"
CLOUDY_ROWS = 0.1
"""The share of Landsat's rows, at the top, that its quality band calls cloud."""


def write_band(path, band, scale, offset=0.0, part=(0, 1), crs=products.CRS, noise=0.0):
    """`part` is the span of the columns to keep, from 0 to 1."""
    start, stop = (round(share * band.grid.width) for share in part)
    values = band.read().values[0, :, start:stop]
    values = values + np.random.default_rng(0).normal(0, noise, values.shape)
    values = np.nan_to_num((values - offset) / scale)
    transform = band.grid.affine @ Affine.translation(start, 0)
    products.write(path, np.rint(values.clip(1)).astype(np.uint16), transform=transform, crs=crs)


def landsat(folder, name):
    scene, level2 = samples.load("sample:chart").landsat, "_L2" in name
    gain = (2.75e-5, -0.2) if level2 else (4e-5, -0.2)
    for number, band in enumerate(products.SIX, start=2):
        file = f"{name}_SR_B{number}.TIF" if level2 else f"{name}_B{number}.TIF"
        write_band(folder / file, scene.bands[band], *gain)
    if not level2:
        write_band(folder / f"{name}_B8.TIF", scene.bands["pan"], *gain)
    quality = np.full(scene.grid.shape, 1 << 6, np.uint16)
    quality[: round(CLOUDY_ROWS * len(quality))] = 1 << 3
    products.write(folder / f"{name}_QA_PIXEL.TIF", quality, transform=scene.grid.affine)
    (folder / f"{name}_MTL.txt").write_text(products.mtl_text(products.mtl_groups(name)))
    return folder


def sentinel2(folder, **placement):
    scene = samples.load("sample:chart").sentinel2[0]
    for band, file in SENTINEL2_BANDS.items():
        write_band(folder / f"{file}.tif", scene.bands[band], 1e-4, **placement)
    return folder


def packed(folder, kind):
    """Replace a folder with its archive, as it was downloaded."""
    inside = (folder.parent, folder.name) if kind == "zip" else (folder,)
    archive = shutil.make_archive(folder, kind, *inside)
    shutil.rmtree(folder)
    return archive


def unnamed_stack(path):
    """NIR, red and green reflectance, under a name that tells nothing."""
    scene = samples.load("sample:chart").landsat
    values = np.concatenate([scene.bands[name].read().values for name in ("nir", "red", "green")])
    return products.write(path, values, transform=scene.grid.affine)


def junk(root):
    (root / "holiday").mkdir()
    (root / "notes.txt").write_text("Download the August scenes.")
    (root / "settings.json").write_text('{"theme": "dark"}')
    (root / "thesis.pdf").write_bytes(b"%PDF-1.7 and so on")
    with zipfile.ZipFile(root / "slides.zip", "w") as archive:
        archive.writestr("slides/one.txt", "A slide")
    photo = np.random.default_rng(0).integers(0, 255, (3, 20, 20)).astype(np.uint8)
    products.write(root / "holiday" / "scan.tif", photo, crs=None, transform=None)
    products.write(root / "elevation.tif", np.full((20, 20), 412.0, np.float32))
    products.landsat(root / "env" / "lib" / "examples")
    (root / "env" / "pyvenv.cfg").write_text("home = /usr/bin")
    products.landsat(root / ".cache" / "copy")


def fill(root):
    """One Landsat day at both levels, two tiles of the next day, a second date, and a far tile."""
    landsat(root / LEVEL2, LEVEL2)
    packed(landsat(root / "older" / LEVEL1, LEVEL1), "tar")
    sentinel2(root / WEST_TILE, part=(0, 0.6))
    packed(sentinel2(root / EAST_TILE, part=(0.5, 1)), "zip")
    sentinel2(root / SECOND_DATE, noise=0.004)
    sentinel2(root / FAR_AWAY, crs="EPSG:32633")
    junk(root)
    return root

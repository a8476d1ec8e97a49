"""Overviews lie where readers take them to lie, whatever the image's size and tiling."""

import shutil
import subprocess

import numpy as np
import pytest
import rasterio
import xarray
from odc.geo.xr import xr_coords
from rasterio.enums import Resampling

import landsharp as ls
from scenes import grid


def written(values, path, chunks=None, **options):
    coordinates = xr_coords(grid(*values.shape, size=10), dims=("y", "x"))
    image = xarray.DataArray(values.astype(np.float32), coordinates, ("y", "x"))
    return ls.write(image.chunk(chunks) if chunks else image, path, **options)


def overviews(path):
    with rasterio.open(path) as dataset:
        count, scale, offset = len(dataset.overviews(1)), dataset.scales[0], dataset.offsets[0]
    for level in range(count):
        with rasterio.open(path, overview_level=level) as dataset:
            yield dataset.read(1, masked=True).astype(float).filled(np.nan) * scale + offset


def area_sums(values):
    """Half as many pixels, stretched over the same ground: differences of the running sum."""
    for _ in range(2):
        old = values.shape[1]
        edges = np.linspace(0, old, -(-old // 2) + 1)
        running = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        values = np.diff([np.interp(edges, np.arange(old + 1), row) for row in running]).T
    return values


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((1101, 2051), {}),
        ((1027, 1538), {"dtype": "uint16", "cog": True, "chunks": {"y": 700, "x": 513}}),
    ],
)
def test_overviews_are_means_of_the_valid_ground_under_them(tmp_path, shape, options):
    values = np.random.default_rng(0).random(shape)
    values[300:600, 500:1030] = np.nan
    found = list(overviews(written(values, tmp_path / "out.tif", **options)))
    assert len(found) >= 2
    totals, areas = np.nan_to_num(values), np.isfinite(values).astype(float)
    for overview in found:
        totals, areas = area_sums(totals), area_sums(areas)
        covered = areas > 0.05
        assert np.isnan(overview[areas == 0]).all()
        np.testing.assert_allclose(overview[covered], totals[covered] / areas[covered], atol=5e-5)


def with_gdals_overviews(path):
    with rasterio.open(path) as dataset:
        profile, values, factors = dataset.profile, dataset.read(), dataset.overviews(1)
    with rasterio.open(path.with_name("gdal.tif"), "w", **profile) as dataset:
        dataset.write(values)
        dataset.build_overviews(factors, Resampling.average)
    return path.with_name("gdal.tif")


def test_overviews_are_those_that_gdal_builds(tmp_path):
    # GDAL works in strips of 1,024 rows, and its means stop at their edges.
    path = written(np.random.default_rng(0).random((1001, 1301)), tmp_path / "ours.tif")
    for ours, theirs in zip(overviews(path), overviews(with_gdals_overviews(path)), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_the_overviews_of_a_sentinel2_tile_are_in_place(tmp_path, compress):
    # Each pixel holds its own distance from the west edge, in metres.
    eastings = np.tile(np.arange(10_980) * 10.0 + 5, (40, 1))
    for overview in overviews(written(eastings, tmp_path / "out.tif", compress=compress)):
        centres = (np.arange(overview.shape[1]) + 0.5) * 109_800 / overview.shape[1]
        # A pixel that lies partly under a new one counts at its own centre, not at that part's.
        np.testing.assert_allclose(overview[0], centres, atol=109_800 / len(centres) / 25)


@pytest.mark.skipif(not shutil.which("gdalwarp"), reason="gdalwarp is not installed")
def test_gdalwarp_finds_the_ground_where_it_is(tmp_path):
    path = written(np.tile(np.arange(10_980) * 10.0 + 5, (80, 1)), tmp_path / "out.tif")
    misses = []
    for source in (path, with_gdals_overviews(path)):
        warped = source.with_suffix(".warped.tif")
        options = ["-q", "-tr", "100", "100", "-r", "bilinear"]
        subprocess.run(["gdalwarp", *options, source, warped], check=True)
        with rasterio.open(warped) as dataset:
            misses.append(dataset.read(1)[4] - (np.arange(dataset.width) + 0.5) * 100)
    np.testing.assert_allclose(*misses, atol=0.1)
    assert abs(misses[0][-100:-2].mean()) < 1

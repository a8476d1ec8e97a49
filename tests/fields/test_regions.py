"""A region on a pair, a comparison and a series."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
import xarray

import landsharp as ls
from commands import run
from fields.drawn import RING, TRIANGLE, frame, placed, saved
from landsharp.rasters import grids
from landsharp.rasters.raster import Cropped, Placed
from landsharp.rasters.warping import footprint, regrid
from landsharp.series.screening import masks
from scenes import grid
from series import planted

FIELD = shapely.Polygon([(501_013, 4_197_007), (501_622, 4_197_111), (501_204, 4_197_683)])


def touched(image, shape):
    x, y = np.meshgrid(image.x, image.y)
    half = abs(image.rio.resolution()[0]) / 2
    pixels = shapely.box(x - half, y - half, x + half, y + half)
    return shapely.area(shapely.intersection(pixels, shape)) > 1e-6 * shapely.area(pixels)


@pytest.mark.parametrize("options", [{}, {"resolution": 20}, {"grid": "sentinel2"}])
def test_a_result_is_the_whole_pairs_inside_and_nodata_outside(chart, options):
    cut = ls.fuse("sample:chart", "hpf:guide=sentinel2", region=FIELD, **options).compute()
    inside = touched(cut, FIELD)
    assert inside[[0, -1]].any(axis=1).all() and inside[:, [0, -1]].any(axis=0).all()
    whole = ls.fuse(chart, "hpf:guide=sentinel2", **options).sel(x=cut.x, y=cut.y)
    np.testing.assert_allclose(cut, whole.where(inside), atol=2e-3)


def test_a_thin_region_is_fitted_and_registered_with_its_surroundings(chart):
    strip = shapely.box(501_000, 4_197_001, 502_000, 4_197_004)
    pair = ls.open_pair("sample:chart", region=strip)
    assert pair.registrations[0].east == pytest.approx(chart.registrations[0].east, abs=0.5)
    cut = ls.fuse(pair, "atprk3").compute()
    assert cut.shape == (6, 1, 100)
    np.testing.assert_allclose(cut, ls.fuse(chart, "atprk3", region=strip), atol=5e-3)


def test_errors_changes_and_sentinel2_are_cut_too(chart):
    for image in (
        ls.fuse(chart, "atprk3", region=FIELD, layer="uncertainty"),
        ls.fuse("sample:chart:change=0", "cubic", region=FIELD, later="sample:chart", index="nbr"),
        ls.sharpen_sentinel2("sample:chart", region=FIELD),
    ):
        np.testing.assert_array_equal(image[0].notnull(), touched(image, FIELD))


def test_compare_scores_the_region_alone(chart):
    table = ls.compare(chart, "cubic", "truth", region=FIELD, bands=["nir"])
    image = ls.fuse(chart, "cubic", region=FIELD, resolution=10).sel(band="nir")
    errors = image.values - chart.truth.read(image.odc.geobox).values[3]
    assert table["pixels"].item() == touched(image, FIELD).sum()
    assert table["rmse"].item() == pytest.approx(np.sqrt(np.nanmean(errors**2)), rel=1e-3)


def test_the_commands_take_a_region(tmp_path, chart):
    path = tmp_path / "field.geojson"
    frame([FIELD]).set_crs(str(chart.grid.crs), allow_override=True).to_crs(4326).to_file(path)
    common = ("sample:chart", "--method", "cubic", "--region", path)
    assert run("fuse", *common, "-o", tmp_path / "a.tif").returncode == 0
    with rasterio.open(tmp_path / "a.tif") as stored:
        assert np.isfinite(stored.read(1)).sum() == pytest.approx(FIELD.area / 225, rel=0.15)
    assert f"within {path}" in " ".join(run("compare", *common).stdout.split())
    assert "one of the inputs" in run("compare", *common, "--csv", path, "--overwrite").stderr


def test_a_region_outside_the_scenes_is_refused(scenes):
    far = shapely.box(9, 47, 9.1, 47.1)
    for call in (
        lambda: ls.open_pair("sample:chart", region=far),
        lambda: ls.open_series(scenes, region=far),
    ):
        with pytest.raises(ls.LandsharpError, match=r"lies outside, at 9\.0000 47\.0000"):
            call()


def test_a_series_is_the_whole_ones_inside_and_nodata_outside(scenes):
    whole = ls.open_series(scenes)
    expected = ls.fuse(whole, "hpf:guide=sentinel2").compute()
    for series, region in ((ls.open_series(scenes, region=TRIANGLE), None), (whole, TRIANGLE)):
        cut = ls.fuse(series, "hpf:guide=sentinel2", region=region).compute()
        inside = touched(cut, TRIANGLE)
        assert cut.shape[2:] == (41, 42)
        np.testing.assert_allclose(cut, expected.sel(x=cut.x, y=cut.y).where(inside), atol=3e-3)
        np.testing.assert_array_equal(cut["source"][1], 2 * inside)


def part_of(scene, columns, crs=None):
    """Some columns of a planted scene as a tile of its own, perhaps in another zone."""
    window = grids.window(planted.GRID, 0, columns.start, planted.SIDE, len(columns))
    on = footprint(window, grid(1, size=10, crs=crs)) if crs else window
    bands = {name: regrid(Cropped(band, window), on) for name, band in scene.bands.items()}
    cloud = regrid(scene.cloud, on)
    return replace(scene, bands=bands, cloud=cloud, source=f"{scene.source}/{columns.start}")


@pytest.mark.parametrize("crs", [None, "EPSG:32619"], ids=["tiles", "zones"])
def test_a_field_across_two_tiles_has_all_its_pixels(crs):
    scene = planted.sentinel2(0)
    tiles = [part_of(scene, range(94)), part_of(scene, range(86, 144), crs)]
    region = frame([RING])
    tables = [
        ls.field_table(ls.fuse(ls.open_series(given, region=region), "cubic"), region)
        for given in (tiles, [scene])
    ]
    assert tables[0]["clear_share"].item() == 1
    assert tables[0]["nir"].item() == pytest.approx(tables[1]["nir"].item(), abs=1e-3)


def test_fields_on_tiles_that_do_not_touch_are_all_kept():
    tiles = [part_of(planted.sentinel2(0), columns) for columns in (range(40), range(100, 144))]
    region = frame([placed(shapely.box(x, 10, x + 5, 20)) for x in (10, 120)])
    table = ls.field_table(ls.fuse(ls.open_series(tiles, region=region), "cubic"), region)
    expected = [planted.GROUND[2, 10:20, x : x + 5].mean() for x in (10, 120)]
    assert table["nir"].tolist() == pytest.approx(expected)


def test_a_stored_cube_takes_its_own_region_and_indices_and_no_others(tmp_path, scenes):
    def write(*more):
        return run("series", scenes, "--method", "cubic", "-o", tmp_path / "a.zarr", *more)

    own = ("--region", saved(tmp_path / "a.gpkg", [TRIANGLE]))
    assert write(*own, "--index", "ndvi,ndwi", "--end", "2023-05-02").returncode == 0
    indices = ("--index", "ndvi", "--index", "ndwi")
    same_box = ("--region", saved(tmp_path / "b.gpkg", [TRIANGLE.envelope]))
    for others in (same_box, ()):
        assert "was made with the region" in write(*others, *indices).stderr
    assert "was made with --index ndvi,ndwi" in write(*own, "--index", "ndvi").stderr
    converted = ("--region", saved(tmp_path / "a.geojson", [TRIANGLE], 4326))
    assert write(*converted, *indices).returncode == 0
    stored = xarray.open_zarr(tmp_path / "a.zarr")
    np.testing.assert_array_equal(stored["ndwi"][:2].notnull(), [touched(stored, TRIANGLE)] * 2)
    assert stored.sizes["time"] == 3


def test_the_ground_between_distant_fields_is_not_screened(monkeypatch):
    def moved(scene):
        def away(raster):
            return Placed(raster, grids.moved(raster.grid, 90_000, -90_000))

        bands = {name: away(band) for name, band in scene.bands.items()}
        return replace(scene, bands=bands, cloud=away(scene.cloud), source=f"{scene.source}/far")

    screened, of_tile = [], masks._of_tile
    monkeypatch.setattr(
        masks, "_of_tile", lambda *given, **named: screened.append(1) or of_tile(*given, **named)
    )
    near = [planted.sentinel2(day) for day in (0, 5, 10)]
    region = [TRIANGLE, shapely.transform(TRIANGLE, lambda xy: xy + np.array([90_000, -90_000]))]
    series = ls.open_series([*near, *map(moved, near)], region=region, register=False)
    assert min(series.grid.shape) > 9000 and 2 <= len(screened) <= 5

import datetime
from dataclasses import replace

import numpy as np
import pytest
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox
from scipy import ndimage

import landsharp as ls
from landsharp.rasters import grids
from landsharp.rasters.raster import Cropped, InMemory, Placed
from landsharp.rasters.warping import Route, regrid
from scenes import block_means, edited, grid, rmse, scene, texture


def with_bands(scene, change):
    return replace(scene, bands={name: change(band) for name, band in scene.bands.items()})


def error(pair, chart):
    truth = chart.truth.read(pair.nested_grid).values
    return rmse(ls.fuse(pair, "atprk1").values, truth).mean()


@pytest.mark.parametrize("crs", ["EPSG:32617", "EPSG:32718", "EPSG:4326"])
def test_sentinel2_in_another_crs(chart, crs):
    area = Route(chart.grid.crs, CRS(crs)).bounds(grids.bounds(chart.sentinel2[0].grid))

    def reprojected(band):
        size = grids.pixel_size(band.grid) / (111_000 if crs == "EPSG:4326" else 1)
        return regrid(band, GeoBox.from_bbox(area, crs, resolution=size))

    pair = ls.open_pair(chart.landsat, with_bands(chart.sentinel2[0], reprojected))
    found = pair.registrations[0]
    assert (found.east, found.north) == pytest.approx((12, -7), abs=0.5)
    assert error(pair, chart) < 1.25 * error(chart, chart)
    assert ls.fuse(pair, "cubic", grid="sentinel2").rio.crs == crs


def test_landsat_in_degrees_goes_to_utm(chart):
    area = Route(chart.grid.crs, CRS("EPSG:4326")).bounds(grids.bounds(chart.grid))
    degrees = GeoBox.from_bbox(area, "EPSG:4326", resolution=0.00027)
    with pytest.warns(ls.LandsharpWarning, match="in degrees"):
        pair = ls.open_pair(
            with_bands(chart.landsat, lambda b: regrid(b, degrees)), chart.sentinel2
        )
    image = ls.fuse(pair, "atprk1")
    assert (image.rio.crs, image.rio.resolution()) == ("EPSG:32618", (10, -10))


def test_a_cloud_in_degrees_stays_one_cloud():
    degrees = GeoBox.from_bbox((-75, 38, -74.99, 38.01), "EPSG:4326", resolution=0.00027)
    mask = np.zeros(degrees.shape)
    mask[10:20, 10:20] = 1
    cloud = InMemory(ls.Patch.of(mask, degrees))
    with pytest.warns(ls.LandsharpWarning, match="in degrees"):
        pair = ls.open_pair(scene({"red": ls.Patch.of(texture(mask.shape), degrees)}, cloud=cloud))
    assert ndimage.label(pair.inputs(pair.grid).cloud)[1] == 1


def test_the_extent_is_the_overlap(chart):
    def western(band):
        return Cropped(band, grids.window(band.grid, 0, 0, band.grid.height, band.grid.width // 2))

    pair = ls.open_pair(chart.landsat, with_bands(chart.sentinel2[0], western))
    assert pair.grid.shape == (160, 80)
    assert np.isfinite(ls.fuse(pair).values).all()


def test_the_sentinel2_grid_stacks_with_sentinel2():
    pair = ls.open_pair("sample:chart:east=35,north=-25,change=0,blur=0,displacement=0")
    image = ls.fuse(pair, "atprk1", grid="sentinel2").sel(band="red")
    red = pair.sentinel2[0].bands["red"]
    assert grids.same_lattice(red.grid, image.odc.geobox)
    assert rmse(image.values, red.read(image.odc.geobox).values[0]) < 0.001
    assert ls.fuse(pair, grid="sentinel2", resolution=20).rio.resolution() == (20, -20)


def test_a_bbox_in_degrees_or_metres(chart):
    metres = (501_000, 4_197_000, 502_500, 4_198_500)
    degrees = Route(chart.grid.crs, CRS("EPSG:4326")).bounds(metres)
    first, second = (ls.open_pair("sample:chart", bbox=box).grid for box in (metres, degrees))
    assert first == second and first.shape == (50, 50)
    with pytest.raises(ls.LandsharpError, match=r"holds no pixel.*Give one within"):
        ls.open_pair("sample:chart", bbox=(10, 50, 11, 51))
    with pytest.raises(ls.LandsharpError, match="west below east"):
        ls.open_pair("sample:chart", bbox=(11, 50, 10, 51))


@pytest.mark.parametrize("zone", ["EPSG:32660", "EPSG:32601"])
def test_a_bbox_across_180_degrees(zone):
    x, y = Route(CRS("EPSG:4326"), CRS(zone))(np.array(180.0), np.array(-16.8))
    area = grid(200, west=float(x) - 3000, north=float(y) + 3000, crs=zone)
    fiji = scene({"red": ls.Patch.of(texture(area.shape), area)})
    boxes = [(179.99, -16.81, -179.99, -16.79), (179.99, -16.81, 180.01, -16.79)]
    first, second = (ls.open_pair(fiji, bbox=box).grid for box in boxes)
    # 0.02° is 2.13 km from west to east there, and 2.21 km from south to north.
    assert first == second and tuple(first.shape) == pytest.approx((74, 71), abs=1.5)
    assert grids.centre(first) == pytest.approx((x, y), abs=15)
    assert ls.open_pair(fiji, bbox=(100, -60, -100, 60)).grid == area
    with pytest.raises(ls.LandsharpError, match=r"in degrees within 179\.97\d+ \S+ -179\.97"):
        ls.open_pair(fiji, bbox=(170, -17, 171, -16))


def test_levels_and_dates_that_differ_are_pointed_out(chart):
    first = replace(chart.landsat, level="L1TP", date=datetime.date(2020, 1, 1))
    second = replace(chart.sentinel2[0], level="L2A", date=datetime.date(2020, 3, 1))
    with pytest.warns(ls.LandsharpWarning) as caught:
        ls.open_pair(first, second, register=False)
    text = " ".join(str(warning.message) for warning in caught)
    assert "60 days apart" in text and "Level 2" in text


def test_bad_pairs(chart):
    elsewhere = with_bands(chart.sentinel2[0], lambda b: Placed(b, grids.moved(b.grid, 9000, 0)))
    with pytest.raises(ls.LandsharpError, match="do not overlap"):
        ls.open_pair(chart.landsat, elsewhere)
    with pytest.raises(ls.LandsharpError, match="Sentinel-2"):
        ls.open_pair(chart.sentinel2[0], chart.landsat)
    with pytest.raises(ls.LandsharpError, match="no valid pixel"):
        ls.fuse(ls.open_pair(edited(chart.landsat, lambda v, x, y: v * np.nan)), "cubic")
    with pytest.raises(ls.LandsharpError, match="Did you mean 'virginia'"):
        ls.open_pair("sample:virgina")
    with pytest.raises(ls.LandsharpError, match="Give 0 to 1"):
        ls.open_pair("sample:chart:change=2")


def test_displays_show_names_as_text(chart):
    assert "&lt;b&gt;x" in replace(chart.landsat, source="<b>x</b>")._repr_html_()
    assert "simulated" in repr(chart) and "moved +12." in chart._repr_html_()
    assert "Sentinel-2 nir" in ls.fit(chart, "atprk3")._repr_html_()


@pytest.mark.filterwarnings("ignore:.*B8.TIF has no geotags")
@pytest.mark.parametrize("name", ["l8-liverpool", "l8-momotombo", "l8-flathead"])
def test_real_scenes_fuse_coherently(shared, name):
    pair = ls.open_pair(shared / "data" / name)
    np.testing.assert_allclose(
        block_means(ls.fuse(pair, "adaptive").values, 2), pair.original.read().values, atol=1e-5
    )


@pytest.mark.filterwarnings("ignore:.*has no metadata with gains")
@pytest.mark.filterwarnings("ignore:.*101 days apart")
@pytest.mark.filterwarnings("ignore:.*(has no swir1|could not be matched)")
def test_a_real_pair_without_pan_across_two_zones(shared):
    stacks = sorted((shared / "data/pair-nopan-unalakleet").glob("*.tif"))
    with pytest.warns(ls.LandsharpWarning, match="averaged back to 30 m"):
        pair = ls.open_pair(*stacks, bands=["blue", "green", "red", "nir", "swir1"])
    # The fifth band of CoastSat's Sentinel-2 is the probability of cloud.
    assert pair.sentinel2[0].multispectral == ("blue", "green", "red", "nir")
    image = ls.fuse(pair)
    assert image.shape == (5, 420, 420) and np.isfinite(image.values).all()
    table = ls.compare(pair, ["cubic", "adaptive"])
    assert table.loc["adaptive", "rmse"] < table.loc["cubic", "rmse"]

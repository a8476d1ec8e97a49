"""Exports are made by GDAL's warper from a scene on the agencies' own lattices."""

from dataclasses import replace

import numpy as np
import pytest
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox
from rasterio.warp import Resampling, reproject

import landsharp as ls
from landsharp.errors import collect_warnings
from landsharp.rasters import grids
from landsharp.rasters.raster import InMemory, Placed
from landsharp.rasters.warping import Route, regrid
from landsharp.readers.native import native
from scenes import chart_corner, edited, observed, texture

WEST, NORTH = 719_835, 5_284_725


def with_bands(scene, change, names=None):
    changed = {name: change(scene.bands[name]) for name in names or scene.bands}
    return replace(scene, bands={**scene.bands, **changed})


def relocated(scene, west, north, crs="EPSG:32611"):
    east, up = west - scene.grid.affine.c, north - scene.grid.affine.f
    return with_bands(
        scene, lambda b: Placed(b, GeoBox(b.grid.shape, grids.moved(b.grid, east, up).affine, crs))
    )


@pytest.fixture(scope="module")
def simulated():
    ground = chart_corner(216)
    shared_texture = texture(ground.grid.shape, sigma=2)
    return observed(ground.like(0.5 * ground.values + 0.5 * shared_texture))


@pytest.fixture(scope="module")
def landsat(simulated):
    return relocated(simulated.landsat, WEST, NORTH)


@pytest.fixture(scope="module")
def sentinel2(simulated):
    return relocated(simulated.sentinel2[0], WEST - 135, NORTH + 115)


def warped(band, target, how="nearest"):
    out = np.full(target.shape, np.nan, np.float32)
    reproject(
        band.read().values[0].copy(),
        out,
        src_transform=band.grid.affine,
        src_crs=str(band.grid.crs),
        dst_transform=target.affine,
        dst_crs=str(target.crs),
        src_nodata=np.nan,
        dst_nodata=np.nan,
        resampling=Resampling[how],
    )
    return InMemory(ls.Patch.of(out, target))


def exported(scene, size, crs=None, inset=0, how="nearest"):
    """All bands on one grid, which starts `inset` metres in if the CRS is the scene's."""
    own = scene.grid
    if crs is None:
        west, south, east, north = grids.bounds(own)
        area = (west + inset, south, east, north - inset)
        target = GeoBox.from_bbox(area, own.crs, resolution=size, tight=True)
    else:
        area = Route(own.crs, CRS(crs)).bounds(grids.bounds(own))
        target = GeoBox.from_bbox(area, crs, resolution=size)
    cloud = scene.cloud and warped(scene.cloud, target)
    return replace(with_bands(scene, lambda band: warped(band, target, how)), cloud=cloud)


def errors(found, clean, name, margin=3):
    """Of one band away from the edges, which must be back on its own lattice."""
    own = clean.bands[name].grid
    assert grids.same_lattice(own, found.bands[name].grid), name
    inner = grids.cover(own, own, halo=-margin)
    return abs(found.bands[name].read(inner).values - clean.bands[name].read(inner).values)


@pytest.mark.parametrize(
    ("size", "inset"),
    [(15, 0), (15, 15), (15, 7.5), (15, 22.5), (15, 4), (10, 5), (10, 15), (12.3, 1), (5, 10)],
)
def test_repeated_landsat_comes_back_exactly(landsat, size, inset):
    found = native(exported(landsat, size, inset=inset))
    for name in landsat.bands:
        assert errors(found, landsat, name).max() == 0, name
    assert native(found) is found


@settings(max_examples=12)
@given(
    size=st.floats(6, 14.5),
    inset=st.floats(0, 45),
    crs=st.sampled_from([None, None, "EPSG:3857", "EPSG:32610", "EPSG:3413"]),
    hole=st.integers(0, 40),
)
def test_any_export_by_nearest_neighbour_gives_the_bands_back(landsat, size, inset, crs, hole):
    clipped = edited(landsat, lambda v, x, y: np.where(x + y < 30 * hole, np.nan, v))
    with collect_warnings() as said:
        found = native(exported(clipped, size, crs, inset))
    assert len(said) == (crs is not None)
    inner = grids.cover(landsat.grid, landsat.grid, halo=-3)
    np.testing.assert_array_equal(*(s.bands["nir"].read(inner).values for s in (found, clipped)))
    assert grids.same_lattice(found.bands["pan"].grid, landsat.bands["pan"].grid)


def test_an_export_gives_the_clean_result_with_its_clouds_and_a_partner(landsat, sentinel2):
    mask = np.zeros(landsat.grid.shape)
    mask[20:30, 41:47] = 1
    cloudy = replace(landsat, cloud=InMemory(ls.Patch.of(mask, landsat.grid)))
    export = exported(cloudy, 15, inset=7.5)
    np.testing.assert_array_equal(native(export).cloud.read(landsat.grid).values[0], mask)
    for partners in ([None, None], [sentinel2, exported(sentinel2, 10, inset=10)]):
        clean, found = (
            ls.fuse(ls.open_pair(scene, partner, register=False), "adaptive")
            for scene, partner in zip((cloudy, export), partners, strict=True)
        )
        found = found.sel(x=clean.x, y=clean.y)
        inner = np.s_[:, 30:-30, 30:-30]
        np.testing.assert_allclose(found.values[inner], clean.values[inner], atol=3e-4)


def test_a_pan_whose_ties_went_north_west_is_put_right(landsat):
    export = exported(landsat, 15)
    nudged = grids.moved(export.grid, -1, 1)
    pan = Placed(warped(landsat.bands["pan"], nudged), export.grid)
    found = native(replace(export, bands={**export.bands, "pan": pan}), register=False)
    assert errors(found, landsat, "pan").max() == 0


@pytest.mark.parametrize(
    ("crs", "size"),
    [("EPSG:3857", 15), ("EPSG:4326", 0.000135), ("EPSG:32612", 10), ("EPSG:5070", 15)],
)
def test_reprojected_landsat_goes_back_to_its_own_zone(landsat, crs, size):
    with pytest.warns(ls.LandsharpWarning, match="own 30 m pixels in EPSG:32611"):
        found = native(exported(landsat, size, crs))
    assert errors(found, landsat, "red").max() == 0
    assert (errors(found, landsat, "pan") == 0).mean() > 0.8


def test_earth_engines_30_m_in_degrees_repeats_only_from_west_to_east(landsat):
    bands = replace(landsat, bands={name: landsat.bands[name] for name in landsat.multispectral})
    with pytest.warns(ls.LandsharpWarning, match="own 30 m pixels"):
        found = native(exported(bands, 0.00026949, "EPSG:4326"))
    assert (errors(found, landsat, "red") == 0).mean() > 0.95


def test_southern_and_unusual_lattices_are_found(landsat):
    southern = relocated(landsat, WEST, 6_355_465, "EPSG:32756")
    assert errors(native(exported(southern, 10, inset=5)), southern, "pan").max() == 0
    unusual = relocated(landsat, 600_000, 4_200_000)
    odd = relocated(landsat, 500_000, 4_200_010)
    for scene, size, inset in [(unusual, 15, 7.5), (unusual, 10, 5), (odd, 10, 10)]:
        found = native(exported(scene, size, inset=inset))
        assert errors(found, scene, "red").max() == errors(found, scene, "pan").max() == 0


@pytest.mark.parametrize(
    ("crs", "size", "inset"), [(None, 10, 0), (None, 10, 10), (None, 10, 5), ("EPSG:3857", 10, 0)]
)
def test_sentinel2s_20_m_bands_come_back(sentinel2, crs, size, inset):
    found = native(exported(sentinel2, size, crs, inset))
    assert errors(found, sentinel2, "swir1").max() == 0
    assert (errors(found, sentinel2, "red") == 0).mean() > 0.99


@pytest.mark.parametrize("how", ["bilinear", "cubic", "lanczos"])
@pytest.mark.parametrize(("size", "inset"), [(15, 0), (15, 7.5), (10, 5), (12.3, 1)])
def test_interpolation_is_undone_with_a_warning(landsat, how, size, inset):
    export = exported(landsat, size, inset=inset, how=how)
    with pytest.warns(ls.LandsharpWarning, match=f"bands of .* were enlarged by .*{how}"):
        found = native(export)
    if (how, size, inset) == ("bilinear", 15, 0):
        # This one cannot be told from cubic, so only part of its blur is undone.
        averaged = regrid(export.bands["nir"], landsat.grid)
        plain = errors(replace(landsat, bands={"nir": averaged}), landsat, "nir").mean()
        assert errors(found, landsat, "nir").mean() < 0.7 * plain
    else:
        assert errors(found, landsat, "nir", margin=14).max() < 1e-4
    assert grids.pixel_size(found.bands["pan"].grid) == 15


def test_interpolated_sentinel2_is_undone_too(sentinel2):
    with pytest.warns(ls.LandsharpWarning, match="20 m bands of .* cubic"):
        found = native(exported(sentinel2, 10, how="cubic"))
    assert errors(found, sentinel2, "swir2", margin=14).max() < 1e-4


@pytest.mark.parametrize(("crs", "how"), [("EPSG:3857", "cubic"), (None, "cubic_spline")])
def test_other_enlargements_go_to_the_usual_lattice_with_a_warning(landsat, crs, how):
    with pytest.warns(ls.LandsharpWarning, match="taken to be resampled from Landsat's own"):
        found = native(exported(landsat, 15, crs, how=how))
    assert errors(found, landsat, "red").mean() < (0.001 if crs else 0.015)


def test_sharp_10_m_bands_are_left_alone(simulated, sentinel2):
    sharp = with_bands(sentinel2, lambda band: sentinel2.bands["red"], ["swir1", "swir2"])
    assert native(sharp) is sharp


def displaced(scene, east, north):
    return with_bands(scene, lambda pan: Placed(pan, grids.moved(pan.grid, east, north)), ["pan"])


@pytest.mark.parametrize("move", [(30, 0), (-7.5, 7.5), (0, -15), (6, 2), (-142, 97)])
def test_a_displaced_pan_is_moved_back(landsat, move):
    scene = displaced(landsat, *move)
    with pytest.warns(
        ls.LandsharpWarning, match=rf"moved {-move[0]:+.1f} m east".replace("+", ".")
    ):
        found = ls.open_pair(scene).landsat
    assert errors(found, landsat, "pan").max() == 0
    assert ls.open_pair(scene, register=False).landsat is scene


def test_a_pan_that_is_in_place_or_cannot_be_measured_is_untouched(landsat):
    unrelated = edited(landsat, lambda v, x, y: texture(v.shape, seed=5), ["pan"])
    flat = edited(landsat, lambda v, x, y: 0 * v + 0.1)
    for scene in (landsat, displaced(landsat, 2, -1), unrelated, flat):
        assert native(scene) is scene


def test_the_ordinary_exports_give_the_clean_result(shared):
    def fused(path):
        with collect_warnings():
            return ls.fuse(ls.open_pair(shared / "ordinary" / path), "atprk2")

    clean = fused("clean")
    np.testing.assert_allclose(fused("pan-displaced"), clean, atol=1e-5)
    export = fused("export-at-15-m/export.tif")[:, 12:-12, 12:-12]
    assert float(abs(export - clean.sel(x=export.x, y=export.y)).mean()) < 1e-4


def test_a_real_crops_pan_is_measured(shared):
    with collect_warnings() as said:
        scene = ls.open_scene(shared / "data/l8-elkton")
        found = ls.open_pair(scene).landsat
    assert any("is displaced" in message for message in said)
    assert agreement(scene) < 0.92 and agreement(found) > 0.95, "a plain shift reaches 0.943"


def agreement(scene):
    green = scene.bands["green"].read().values.ravel()
    pan = regrid(scene.bands["pan"], scene.grid).read().values.ravel()
    known = np.isfinite(green + pan)
    return np.corrcoef(green[known], pan[known])[0, 1]


def test_a_pan_that_a_crop_stretched_is_warped_back(chart):
    def stretched(pan):
        t = pan.grid.affine @ Affine.scale(1.006, 0.996)
        return Placed(pan, GeoBox(pan.grid.shape, t, pan.grid.crs))

    scene = with_bands(chart.landsat, stretched, ["pan"])
    with pytest.warns(ls.LandsharpWarning, match="varies over the scene"):
        found = native(scene)
    lost, left = (agreement(chart.landsat) - agreement(each) for each in (scene, found))
    assert left < 0.2 * lost


def test_the_parallax_of_unmasked_clouds_is_no_displacement(landsat):
    cloud = InMemory(ls.Patch.of(2 * texture((288, 288), 3, 3), grids.refine(landsat.grid, 4)))
    seen_from = {"pan": 0, "blue": 2, "nir": 7, "red": 9, "green": 12}
    bands = {
        name: regrid(Placed(cloud, grids.moved(cloud.grid, 0, north)), landsat.bands[name].grid)
        for name, north in seen_from.items()
    }
    overcast = replace(landsat, bands=bands)
    assert native(overcast) is overcast


def test_real_products_are_untouched_even_under_unmasked_cloud(shared):
    data = shared / "data"
    names = ["l7-flathead", "l8-flathead", "l8-liverpool", "l8-momotombo", "pair-reykjavik/landsat"]
    order = ["blue", "green", "red", "nir", "swir1", "-"]
    with collect_warnings():
        scenes = [ls.open_scene(data / name) for name in names] + [
            ls.open_scene(path, bands=order, pan=str(path).replace("_ms", "_pan"))
            for path in (data / "series-newcastle").glob("*_ms.tif")
        ]
    assert len(scenes) == 15 and all(native(scene) is scene for scene in scenes)

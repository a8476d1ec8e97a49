"""What a GIS really saves, and the errors for what cannot be placed."""

import json
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

import landsharp as ls
from fields.drawn import CRS, RING, TRIANGLE, TWO_PARTS, frame, placed, saved
from landsharp.rasters.outlines import Outlines, crop_to
from landsharp.readers.regions import read_region
from landsharp.series.field_names import field_names
from scenes import grid
from series.planted import GRID

NAMES = ["Obere Wiese", "Rüti", "7"]


def areas(given, on=GRID):
    """Of each field in pixels, summed from its shares."""
    found = Outlines(read_region(given), on).shares(on)
    return np.add.reduceat(found.shares, found.starts)


def in_pixels(*shapes):
    return pytest.approx([shape.area / 100 for shape in shapes], rel=1e-4)


def zipped(folder, name, members):
    with zipfile.ZipFile(folder / name, "w") as archive:
        for member in members:
            archive.write(member, f"export/{member.name}")
            archive.writestr(f"__MACOSX/export/._{member.name}", b"\0\5\26\7")
    return folder / name


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.geojson", 4326),
        ("a.geojson", 3857),
        ("a.shp", 32617),
        ("a.gpkg", 2284),  # In feet.
        ("a.gpkg", 4269),
        ("a.kml", 4326),
        ("a.shp.zip", 4326),
        ("a.kml.kmz", 4326),
    ],
)
def test_every_format_and_crs_gives_the_same_fields(tmp_path, name, crs):
    path = saved(tmp_path / ".".join(name.split(".")[:2]), crs=crs, name=NAMES)
    if name != path.name:
        path = zipped(tmp_path, name, list(tmp_path.iterdir()))
    assert areas(path) == in_pixels(TRIANGLE, RING, TWO_PARTS)
    region = read_region(path)
    assert field_names(region) == NAMES
    assert region.geometry_in(CRS).hausdorff_distance(TRIANGLE | RING | TWO_PARTS) < 0.01


def test_heights_and_ring_order_change_nothing(tmp_path):
    odd = [shapely.force_3d(shape.reverse(), 412.0) for shape in (TWO_PARTS, RING, TRIANGLE)]
    path = saved(tmp_path / "a.geojson", odd, 4326)
    assert areas(path) == in_pixels(TWO_PARTS, RING, TRIANGLE)
    assert read_region(path).fingerprint == read_region(frame()).fingerprint
    assert read_region(frame([RING])).fingerprint != read_region(frame()).fingerprint


@pytest.mark.parametrize(
    ("text", "pixels"),
    [
        ("POLYGON ((0 0, 10 10, 10 0, 0 10, 0 0))", 50),
        ("POLYGON ((0 0, 10 0, 10 10, 5 10, 7 6, 3 6, 5 10, 0 10, 0 0))", 92),
        ("MULTIPOLYGON (((0 0, 6 0, 6 6, 0 6, 0 0)), ((3 0, 9 0, 9 6, 3 6, 3 0)))", 54),
        ("POLYGON ((0 0, 4 0, 4 4, 9 9, 4 4, 0 4, 0 0))", 16),
    ],
    ids=["bow tie", "touches itself", "parts overlap", "spike"],
)
def test_invalid_outlines_are_repaired(text, pixels):
    with pytest.warns(ls.LandsharpWarning, match="repaired"):
        assert areas(frame([placed(shapely.from_wkt(text))])) == pytest.approx([pixels])


def test_a_label_point_beside_a_polygon_is_not_counted():
    both = shapely.GeometryCollection([placed(shapely.Point(5, 5)), TWO_PARTS])
    assert areas(frame([both])) == in_pixels(TWO_PARTS)


def test_a_walked_boundary_is_a_field():
    with pytest.warns(ls.LandsharpWarning, match="Closed lines"):
        assert areas(frame([shapely.LineString(TRIANGLE.exterior)])) == in_pixels(TRIANGLE)


def test_a_ring_that_was_left_open_is_closed(tmp_path):
    corners = shapely.get_coordinates(frame([TRIANGLE], 4326).geometry)[:-1].tolist()
    (tmp_path / "a.json").write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    assert areas(tmp_path / "a.json") == in_pixels(TRIANGLE)


def test_empty_rows_are_left_out_and_the_others_keep_their_numbers(tmp_path):
    path = saved(tmp_path / "a.gpkg", [None, TRIANGLE, shapely.Polygon(), RING])
    with pytest.warns(ls.LandsharpWarning, match="without a geometry.*2 of 4"):
        assert field_names(read_region(path)) == ["2", "4"]


def test_all_layers_are_used_unless_one_is_named(tmp_path):
    path = saved(tmp_path / "farm.gpkg", [TRIANGLE], layer="crops", name=["wheat"])
    saved(path, [RING], 4326, layer="meadows", name=["hay"])
    with pytest.warns(ls.LandsharpWarning, match=r"several layers \(crops, meadows\)"):
        region = read_region(path)
    assert areas(region) == in_pixels(TRIANGLE, RING)
    assert field_names(region) == ["wheat", "hay"]
    assert areas(f"{path}:meadows") == in_pixels(RING)
    with pytest.raises(ls.LandsharpError, match="Did you mean 'meadows'"):
        read_region(f"{path}:meadow")


def test_a_name_that_looks_like_an_address(tmp_path):
    saved(tmp_path / "a.shp", [RING])
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_stem("Field #1; new!"))
    assert areas(tmp_path / "Field #1; new!.shp") == in_pixels(RING)


def test_python_objects():
    in_degrees = frame([TRIANGLE], 4326)
    bare = in_degrees.geometry[0]
    for given in (
        TRIANGLE,
        np.array([TRIANGLE]),
        bare,
        in_degrees.geometry,
        in_degrees.__geo_interface__,
    ):
        assert areas(given) == in_pixels(TRIANGLE)


def test_a_field_across_180_degrees():
    fiji = grid(400, size=10, west=817_000, north=8_142_000, crs="EPSG:32760")
    field = shapely.box(818_000, 8_139_000, 820_500, 8_140_000)
    jumping = geopandas.GeoSeries([field], crs=32760).to_crs(4326)
    assert areas(jumping, fiji) == pytest.approx([25_000], rel=1e-4)
    west, _, east, _ = read_region(jumping).bounds_in_degrees
    assert 179.9 < west < 180 and -180 < east < -179.9


def test_the_whole_world_covers_the_whole_grid():
    assert areas(shapely.box(-180, -90, 180, 90)) == pytest.approx([144 * 144])


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_a_missing_crs_is_refused(tmp_path, name):
    bare = geopandas.GeoDataFrame(geometry=[TRIANGLE])
    bare.to_file(tmp_path / name)
    for given in (tmp_path / name, bare):
        with pytest.raises(ls.LandsharpError, match=r"has no CRS|CRS of .* is missing"):
            read_region(given)


def test_swapped_axes_are_named():
    swapped = shapely.transform(frame(crs=4326).geometry[0], lambda xy: xy[:, ::-1])
    northing_first = frame([shapely.transform(TRIANGLE, lambda xy: xy[:, ::-1])])
    for given in (swapped, northing_first, shapely.Point(35.7, 139.7)):
        with pytest.raises(ls.LandsharpError, match=r"axes of .* are swapped"):
            crop_to(read_region(given), GRID, "the scene")


def test_files_that_hold_no_region(tmp_path):
    (tmp_path / "cut.geojson").write_text('{"type": "FeatureCol')
    (tmp_path / "none.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    (tmp_path / "text.zip").write_text("hello")
    (tmp_path / "a.tif").touch()
    saved(tmp_path / "lone.shp").with_suffix(".shx").unlink()
    for name, message in {
        "cut.geojson": "cannot be read",
        "none.geojson": "no polygon or point",
        "text.zip": "cannot be read",
        "a.tif": "not a kind of file",
        "lone.shp": r"Keep its \.shx",
        "absent.kml": "is not a file",
    }.items():
        with pytest.raises(ls.LandsharpError, match=message) as refusal:
            read_region(tmp_path / name)
        assert name in str(refusal.value)
    for given in ((1, 2, 3, 4), ["a.shp", "b.shp"], {"west": 1}):
        with pytest.raises(ls.LandsharpError, match="is not a region"):
            read_region(given)


def test_names_are_each_fields_own():
    region = read_region(frame(ID=[4, None, 9], crop=["rye", "oats", "rye"]))
    with pytest.warns(ls.LandsharpWarning, match="with no ID"):
        assert field_names(region) == ["4", "row 2", "9"]
    with pytest.warns(ls.LandsharpWarning, match="the same crop"):
        assert field_names(region, "Crop") == ["rye (row 1)", "oats", "rye (row 3)"]
    with pytest.raises(ls.LandsharpError, match="Did you mean 'crop'"):
        field_names(region, "crops")

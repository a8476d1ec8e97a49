"""Pixel shares against shapely's intersections, and rasters that are cut to a region."""

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.outlines import Outlines, Within
from landsharp.rasters.raster import Raster
from landsharp.rasters.regions import Region, repaired

UTM = CRS("EPSG:32632")


def grid_of(side):
    return GeoBox((side, side), Affine(10, 0, 500_000, 0, -10, 5_000_000), UTM)


def outlines_of(shapes, side=12):
    """`shapes` are in columns and rows."""
    fields = shapely.transform(np.array(shapes), lambda xy: xy * (10, -10) + (500_000, 5_000_000))
    return Outlines(Region(repaired(fields), UTM), grid_of(side))


def shares_on(outlines, window):
    found, image = outlines.shares(window), np.zeros(window.shape)
    image.flat[found.places] = found.shares
    return image


coordinate = st.one_of(
    st.integers(-3, 15).map(float), st.integers(-300, 1500).map(lambda n: n / 97)
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(coordinate, coordinate), min_size=3, max_size=9))
def test_shares_are_the_areas_of_intersection_in_any_window(corners):
    field = shapely.buffer(repaired(np.array([shapely.Polygon(corners)]))[0], 0)
    if field.area < 0.01:
        return
    outlines = outlines_of([field])
    rows, columns = np.indices((12, 12))
    exact = shapely.area(
        shapely.intersection(shapely.box(columns, rows, columns + 1, rows + 1), field)
    )
    for window in (outlines.grid, *grids.tiles(outlines.grid, 5)):
        expected = exact[grids.slices(outlines.grid, window)]
        np.testing.assert_allclose(shares_on(outlines, window), expected, atol=2e-6)


def test_a_box_on_the_pixels_edges_takes_no_neighbour():
    outlines = outlines_of([shapely.box(2, 3, 6, 5)])
    assert outlines.window == grids.window(outlines.grid, 3, 2, 2, 4)
    assert outlines.mask(outlines.grid).sum() == 8


def test_a_point_has_its_pixel_and_a_line_counts_by_length():
    point = outlines_of([shapely.Point(3.9, 7.1)])
    assert np.argwhere(shares_on(point, point.grid) == 1).tolist() == [[7, 3]]
    line = outlines_of([shapely.LineString([(1.5, 2.5), (3.25, 2.5)])])
    shares = shares_on(line, line.grid)
    assert shares[2, 1:4] / shares.sum() == pytest.approx(np.array([0.5, 1, 0.25]) / 1.75)


class Counted(Raster):
    def __init__(self, grid):
        self.grid, self.asked = grid, 0

    def pixels(self, window):
        self.asked += window.height * window.width
        return np.ones((1, *window.shape), np.float32)


def test_scattered_fields_cost_their_own_pixels_and_not_their_bounding_box():
    corners = [(5, 5), (900, 20), (400, 500), (30, 950), (950, 940)]
    outlines = outlines_of([shapely.box(x, y, x + 20, y + 10) for x, y in corners], side=1000)
    source = Counted(outlines.grid)
    values = Within(source, outlines).read().values
    assert np.nansum(values) == source.asked == 5 * 200

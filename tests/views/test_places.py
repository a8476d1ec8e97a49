import pytest
from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.views import Place, locate


def square(crs, west, north, side=9000):
    return GeoBox((300, 300), Affine(side / 300, 0, west, 0, -side / 300, north), crs)


@pytest.mark.parametrize(
    "text",
    [
        "37.72, -75.65",
        " (37.72 −75.65) ",
        "37.72;-75.65",
        "37.72000° N, 75.65000° W",
        "37.72n 75.65w",
        "75.65W 37.72N",
        "N 37.72 W 75.65",
        "37°43′12″N 75°39′W",
        "37°43'12''N, 75°39'0\"W",
        "37° 43.2' -75° 39'",
    ],
)
def test_a_place_is_read_as_people_write_it(text):
    assert Place.parse(text) == pytest.approx((37.72, -75.65))


@pytest.mark.parametrize(
    "text", ["37.72", "3772", "Paris", "91, 0", "0, 181", "37N 75S", "37,72 -75,65", "nan, 1"]
)
def test_what_is_no_place_is_refused_with_an_example(text):
    with pytest.raises(LandsharpError, match=r"such as 37\.72"):
        Place.parse(text)


def test_a_sign_counts_where_the_degrees_are_zero():
    assert Place.parse("-0°30', -0°15'") == (-0.5, -0.25)


def test_the_equator_meets_a_zones_meridian_at_its_false_easting():
    grid = square("EPSG:32618", 496_000, 4000)
    assert locate(Place(0, -75), grid) == pytest.approx((500_000, 0), abs=0.01)
    with pytest.raises(LandsharpError, match=r"75\.00000° S, 0\.00000° E lies outside.*latitude"):
        locate(Place(-75, 0), grid)

"""The numbers behind the Time tab."""

import numpy as np
import pytest

import landsharp as ls
from landsharp.rasters import grids
from landsharp.views import timeline as timelines
from series.planted import GRID, GROUND, cloud_over, landsat, sentinel2

ROW, COLUMN = 100, 40
POINT = GRID.affine @ (COLUMN + 0.2, ROW + 0.9)


def timeline_at(series, point):
    window, point = timelines.part_showing(series, point)
    return timelines.Timeline(series, window), point


def planted():
    cloudy = sentinel2(1, cloud=cloud_over(slice(72, None), slice(None)))
    return ls.open_series([sentinel2(0), cloudy, landsat(1, offset=-0.015)])


def test_a_reading_has_the_recorded_pixels_and_those_of_the_cube():
    series = planted()
    timeline, point = timeline_at(series, POINT)
    first, second = (timeline.reading(day, point, "red") for day in timeline.days)
    assert first[1:] == (pytest.approx(GROUND[1, ROW, COLUMN]), None, None, None)
    recorded = landsat(1).bands["red"].read().values[0, ROW // 3, COLUMN // 3]
    assert second.sentinel2 is None and second.landsat == pytest.approx(recorded - 0.015)
    assert second.harmonised == pytest.approx(recorded, abs=0.002)
    assert second.sharpened == pytest.approx(ls.fuse(series).values[1, 1, ROW, COLUMN])
    assert timeline.shares(timeline.days[1]) == pytest.approx({"sentinel2": 0.5, "landsat": 0.5})


def test_of_a_large_series_the_part_around_the_pixel_is_shown(monkeypatch):
    monkeypatch.setattr(timelines, "LARGEST_SIDE", 100)
    monkeypatch.setattr(timelines, "PART_SIDE", 60)
    timeline, point = timeline_at(planted(), POINT)
    assert timeline.grid == grids.window(GRID, 60, 0, 60, 60)
    assert timeline.reading(timeline.days[0], point, "red").sentinel2 == GROUND[1, ROW, COLUMN]
    recorded, cube = timeline.pictures(timeline.days[1], "false-colour")
    assert recorded.shape == cube.shape == (60, 60, 4) and np.all(cube[..., 3] == 255)


def test_a_curve_can_be_of_any_index():
    timeline, point = timeline_at(planted(), POINT)
    green, _, nir = GROUND[:, ROW, COLUMN]
    found = timeline.reading(timeline.days[0], point, "ndwi").sentinel2
    assert found == pytest.approx((green - nir) / (green + nir), abs=1e-6)
    assert timeline.stretch("ndwi").unit == "NDWI"

"""The numbers behind the Time tab."""

import numpy as np
import pytest

import landsharp as ls
from landsharp.rasters import grids
from landsharp.views import Fields, Viewport, point_as_field, read_visitors_region, season_maps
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
    assert second.cube == second.sharpened and first.cube == first.sentinel2


def test_of_a_large_series_the_part_around_the_pixel_is_shown(monkeypatch):
    monkeypatch.setattr(timelines, "LARGEST_SIDE", 100)
    monkeypatch.setattr(timelines, "PART_SIDE", 60)
    timeline, point = timeline_at(planted(), POINT)
    assert timeline.grid == grids.window(GRID, 60, 0, 60, 60)
    assert timeline.reading(timeline.days[0], point, "red").sentinel2 == GROUND[1, ROW, COLUMN]
    recorded, _ = season_maps(
        timeline, timeline.days[1].date, "nir", Viewport.on(timeline.grid, None)
    )
    assert recorded.patches[0].grid == timeline.grid and recorded.patches[0].valid.all()


def test_a_curve_can_be_of_any_index():
    timeline, point = timeline_at(planted(), POINT)
    green, _, nir = GROUND[:, ROW, COLUMN]
    found = timeline.reading(timeline.days[0], point, "ndwi").sentinel2
    assert found == pytest.approx((green - nir) / (green + nir), abs=1e-6)
    assert timeline.stretch("ndwi").unit == "NDWI"


@pytest.mark.parametrize("every", [None, "1d"])
def test_the_table_from_kept_days_is_the_librarys(every):
    series = ls.open_series([sentinel2(0), landsat(2), sentinel2(5)])
    corners = [GRID.affine @ corner for corner in ((30, 90), (50, 92), (45, 110))]
    fields = Fields.of(series.grid, None, [",".join(f"{x},{y}" for x, y in corners)])
    found = timeline_at(series, POINT)[0].table(fields, "ndvi", every)
    expected = ls.field_table(ls.fuse(series, index="ndvi", every=every), fields.region)
    np.testing.assert_allclose(found["ndvi"], expected["ndvi"], atol=1e-5)


def test_a_curve_passes_through_a_clear_day_between_its_steps():
    series = ls.open_series([sentinel2(0), landsat(2), sentinel2(3), sentinel2(6)])
    timeline, point = timeline_at(series, POINT)
    curve = timeline.curves(point_as_field(timeline.grid, "here", point), "red")
    assert (curve["date"] - curve["date"][0]).dt.days.tolist() == [0, 2, 3, 5, 6]
    assert curve["red"][2] == pytest.approx(GROUND[1, ROW, COLUMN], abs=1e-4)


def test_a_visitors_file_of_fields_cannot_lead_to_another(tmp_path):
    (tmp_path / "a.geojson").write_text("<OGRVRTDataSource></OGRVRTDataSource>")
    with pytest.raises(ls.LandsharpError, match="not a plain file of fields"):
        read_visitors_region(str(tmp_path / "a.geojson"))

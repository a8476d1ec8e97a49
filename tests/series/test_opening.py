"""Which scenes a series takes, and what it says of them."""

from dataclasses import replace

import numpy as np
import pytest

import landsharp as ls
from landsharp.rasters import grids
from landsharp.rasters.raster import Placed
from series.planted import GRID, cloud_over, date, landsat, sentinel2


def test_the_plan_gives_dates_cloud_and_partners():
    half = cloud_over(slice(0, 72), slice(None))
    everywhere = cloud_over(slice(None), slice(None))
    scenes = [sentinel2(0), sentinel2(5, cloud=everywhere), landsat(6, cloud=half), sentinel2(15)]
    table = ls.open_series(scenes).table()
    np.testing.assert_allclose(table["sentinel2_cloud"], [0, 1, np.nan, 0])
    row = table.loc["2023-05-07"]
    assert (row["landsat"], row["landsat_cloud"]) == ("Landsat 8", 0.5)
    assert row["partners"] == "2023-05-01, 2023-05-16"


def test_days_beyond_start_and_end_get_no_step_but_are_partners():
    series = ls.open_series(
        [sentinel2(0), landsat(4), sentinel2(9)], start=date(1), end="2023-05-05"
    )
    assert series.dates == [date(4)]
    assert series.table()["partners"].item() == "2023-05-01, 2023-05-10"


def test_a_bbox_in_metres_or_degrees_cuts_the_grid():
    window = grids.window(GRID, 30, 20, 50, 60)
    scenes = [sentinel2(0), landsat(1)]
    assert ls.open_series(scenes, bbox=grids.bounds(window)).grid == window
    found = ls.open_series(scenes, bbox=tuple(window.extent.to_crs("EPSG:4326").boundingbox)).grid
    assert grids.bounds(found) == pytest.approx(grids.bounds(window), abs=20)


def elsewhere(scene):
    far = grids.moved(scene.grid, 90_000, 0)
    bands = {name: Placed(band, far) for name, band in scene.bands.items()}
    return replace(scene, bands=bands, cloud=Placed(scene.cloud, far))


def test_a_scene_of_another_place_is_left_out_unless_the_bbox_names_it():
    scenes = [sentinel2(0), landsat(1), elsewhere(sentinel2(2))]
    with pytest.warns(ls.LandsharpWarning, match="another place"):
        series = ls.open_series(scenes)
    assert (series.grid, series.dates) == (GRID, [date(0), date(1)])
    assert [skipped.source for skipped in series.skipped] == [scenes[2].source]
    assert ls.open_series(scenes, bbox=grids.bounds(scenes[2].grid)).dates == [date(2)]


def test_an_undated_scene_is_skipped_with_the_remedy():
    with pytest.warns(ls.LandsharpWarning, match="Skipped landsat.*date in its name"):
        series = ls.open_series([sentinel2(0), replace(landsat(1), date=None)])
    assert series.dates == [date(0)] and len(series.skipped) == 1


def test_mixed_levels_and_mixed_nir_bands_are_warned_of():
    with pytest.warns(ls.LandsharpWarning, match="mixed levels.*L1TP.*L2A"):
        ls.open_series([sentinel2(0, level="L2A"), landsat(1, level="L1TP")])
    with pytest.warns(ls.LandsharpWarning, match="has B8A and no B08"):
        ls.open_series([sentinel2(0), sentinel2(5, names=("green", "red", "nir08"))])


def test_an_assumption_about_many_scenes_is_said_once():
    with pytest.warns(ls.LandsharpWarning) as caught:
        ls.open_series([replace(sentinel2(day), cloud=None) for day in range(4)], screen=False)
    (message,) = (str(one.message) for one in caught if one.category is ls.LandsharpWarning)
    assert "no cloud mask" in message and "3 more" in message


def test_a_band_that_one_date_lacks_is_nodata_on_that_day():
    short = sentinel2(5)
    short = replace(short, bands={name: short.bands[name] for name in ("red", "nir")})
    with pytest.warns(ls.LandsharpWarning, match="has no green"):
        cube = ls.fuse(ls.open_series([sentinel2(0), short, landsat(4)]), harmonise=False)
    assert cube.isnull().any(["y", "x"]).values.tolist() == [[0, 0, 0], [0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "5/1/2023"}, "not a date"),
        ({"start": "2023-06-01", "end": "2023-05-01"}, "after the end"),
        ({"start": "2024-01-01"}, "they run from 2023-05-01 to 2023-05-02"),
        ({"bbox": (0, 0, 1, 1)}, "holds no pixel"),
    ],
)
def test_a_request_that_selects_nothing_is_refused(options, words):
    with pytest.raises(ls.LandsharpError, match=words):
        ls.open_series([sentinel2(0), landsat(1)], **options)


def test_a_method_or_index_that_the_scenes_cannot_give_is_refused_at_once():
    with pytest.raises(ls.LandsharpError, match=r"cannot sharpen any Landsat date.*PAN"):
        ls.fuse(ls.open_series([landsat(0), landsat(16)]))
    with pytest.raises(ls.LandsharpError, match="red and nir"):
        ls.fuse(ls.open_series(sentinel2(0, names=("blue", "green", "nir"))), index="ndvi")

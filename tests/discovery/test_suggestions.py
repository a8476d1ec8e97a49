"""Which scenes go together, on footprints whose overlaps are plain."""

import datetime

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from odc.geo.geobox import GeoBox

from landsharp.discovery import footprints
from landsharp.discovery.roles import assign_roles
from landsharp.discovery.suggestions import suggest_pairs, suggest_series
from landsharp.readers import Identity, Product
from landsharp.readers.product import Preview


def scene(name, day, west=0.0, south=0.0, *, side=1.0, level=None, place=None, **facts):
    """A name that starts with L is Landsat. `day` counts from 1 June."""
    landsat = name.startswith("L")
    level = level or ("L1TP" if landsat else "L1C")
    date = None if day is None else datetime.date(2023, 6, 1) + datetime.timedelta(day)
    return Product(
        name,
        Identity("landsat" if landsat else "sentinel-2", level, date, place),
        has_pan=level == "L1TP",
        preview=Preview(shapely.box(west, south, west + side, south + side), **facts),
    )


def names(scenes):
    return sorted(one.source for one in getattr(scenes, "scenes", scenes))


@pytest.mark.parametrize(
    ("rival", "winner"),
    [
        (scene("rival", -1), "rival"),
        (scene("rival", 9), "usual"),
        (scene("rival", 0, cloud=0.8), "usual"),
        (scene("rival", 0, west=0.8), "usual"),
        (scene("rival", 3, level="L2A"), "usual"),
        (scene("rival", None), "usual"),
    ],
)
def test_the_partner_is_near_in_time_clear_and_covers_the_scene(rival, winner):
    [pair] = suggest_pairs([rival, scene("L", 0), scene("usual", 4)])
    assert names(pair.sentinel2) == [winner]


def test_scenes_of_other_places_or_years_are_no_partners():
    assert not suggest_pairs([scene("L", 0), scene("far", 0, west=0.99), scene("old", -365)])


def test_tiles_and_rows_of_one_day_are_one_acquisition_and_copies_count_once():
    rows = [scene("L north", 0, south=0.9), scene("L south", 0), scene("L far", 0, south=30)]
    tiles = [scene("a", 2, -0.5, 0.5), scene("b", 2, 0.5, 0.5), scene("elsewhere", 2, west=9)]
    [pair] = suggest_pairs([*rows, *tiles, scene("a.zip", 2, -0.5, 0.5, packed=True)])
    assert (names(pair.landsat), names(pair.sentinel2)) == (["L north", "L south"], ["a", "b"])
    assert (pair.gap_days, pair.second_date) == (2, None)
    assert pair.overlap == pytest.approx(1 / 1.9)


def test_level_2_takes_the_pan_of_its_own_day_and_row():
    level2 = scene("L2", 0, level="L2SP", place="014034")
    wrong = [scene("L1 later", 16), scene("L1 next row", 0, south=0.85, place="014033")]
    pairs = suggest_pairs([level2, *wrong, scene("L1 twin", 0, place="014034"), scene("s", 1)])
    found = {tuple(names(pair.landsat)): names(pair.pans) for pair in pairs}
    assert found == {("L2",): ["L1 twin"], ("L1 later",): [], ("L1 next row",): []}


def test_the_date_nearest_to_landsat_is_the_one_withheld():
    [pair] = suggest_pairs([scene("L", 0), scene("far", -9), scene("near", 1)])
    assert [names(day) for day in pair.withheld] == [["far"], ["near"]]
    for unfit in (scene("cloudy", 3, cloud=0.9), scene("other level", 1, level="L2A")):
        [pair] = suggest_pairs([scene("L", 0), scene("near", 1), unfit])
        assert pair.withheld is None
    [pair] = suggest_pairs([scene("L", 0), scene("a", 50), scene("b", 60)])
    assert pair.withheld is None


def test_places_take_turns_and_doubtful_pairs_come_last():
    landsat = [scene("L old", 0), scene("L new", 16), scene("L cloudy", 32, cloud=0.9)]
    others = [scene("s", 10), scene("L there", -5, west=20), scene("s there", -4, west=20)]
    order = [pair.landsat[0].source for pair in suggest_pairs([*landsat, *others])]
    assert order == ["L new", "L there", "L old", "L cloudy"]


def test_each_place_seen_on_three_days_is_a_series():
    here = [scene("L0", 0), scene("s5", 5, west=0.5), scene("L16", 16), scene("s16", 16)]
    there = [scene("L there", 3, west=20), scene("s there", 4, west=20)]
    [series] = suggest_series([*there, *here, scene("s undated", None), scene("L old", -999)])
    assert names(series) == names(here)
    assert [len(series.days(mission)) for mission in (None, "landsat", "sentinel-2")] == [3, 2, 2]


def test_roles_follow_from_what_the_scenes_are():
    chosen = {
        scene("L later", 16, level="L2SP"): "later",
        scene("s", 1): "sentinel2",
        scene("L1", 0): "pan",
        scene("L2", 0, level="L2SP"): "landsat",
        scene("L2 next row", 0, south=0.9, level="L2SP"): "landsat",
        Product("stack.tif"): "sentinel2",
    }
    assert assign_roles(list(chosen)) == list(chosen.values())


PLACINGS = st.tuples(st.sampled_from("Ls"), st.integers(0, 4), st.sampled_from([0, 0.6, 1.2, 5]))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(PLACINGS, max_size=9, unique=True), st.randoms())
def test_pairs_overlap_are_of_one_day_each_and_do_not_depend_on_the_order(placings, random):
    scenes = [scene(f"{kind} {day} {west}", day, west) for kind, day, west in placings]

    def suggested():
        return sorted((names(p.landsat), names(p.sentinel2)) for p in suggest_pairs(scenes))

    for pair in suggest_pairs(scenes):
        ground = shapely.union_all([row.preview.footprint for row in pair.landsat])
        assert all(ground.intersects(tile.preview.footprint) for tile in pair.sentinel2)
        assert all(len({s.date for s in day}) == 1 for day in (pair.landsat, pair.sentinel2))
    before = suggested()
    random.shuffle(scenes)
    assert suggested() == before


def test_a_footprint_leaves_out_nodata_and_may_cross_180_degrees():
    grid = GeoBox.from_bbox((760_000, 0, 880_000, 120_000), "EPSG:32660", resolution=30)
    lower = np.tri(60, dtype=bool)
    whole = footprints.of_pixels(grid, np.ones_like(lower))
    assert whole.area == pytest.approx((120 / 111) ** 2, rel=0.02)
    assert footprints.of_pixels(grid, lower).area == pytest.approx(whole.area / 2, rel=0.04)
    assert footprints.overlap(whole, shapely.box(-179.9, 0.2, -179.8, 0.3)) == pytest.approx(1)
    assert footprints.overlap(whole, shapely.box(0, 0, 1, 1)) == 0
    assert footprints.of_pixels(grid, np.zeros_like(lower)) is None

"""A series finds planted faults, and takes no weather or farming for one."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import landsharp as ls
from landsharp.errors import collect_warnings
from landsharp.rasters import grids
from landsharp.rasters.raster import InMemory
from landsharp.readers import Options
from landsharp.scene import Provenance
from landsharp.series.checks import checked
from landsharp.series.checks.changes import moved
from landsharp.series.products import Period, usable_scenes
from scenes import rmse, texture
from series import planted
from series.planted import BANDS, GRID, GROUND, SIDE, cloud_over, save

PLANTS, SOIL = (texture((SIDE, SIDE), seed, sigma=5) for seed in (1, 2))
FIELDS = np.stack([0.11 - PLANTS / 4 + SOIL / 20, 0.1 - PLANTS / 4 + SOIL / 10, PLANTS + 0.15])
SWIR1 = 0.25 - PLANTS / 3 + SOIL / 10
WITH_SWIR = (*BANDS, "swir1")
STATED = Provenance(offset_from="user", bands_from_user=True)
DECLARED, GUESSED = Provenance(offset_from="metadata"), Provenance(offset_from="guess")
landsat = partial(planted.landsat, provenance=GUESSED)
sentinel2 = partial(planted.sentinel2, provenance=GUESSED)


def check(scenes, register=True, on=GRID):
    skipped = []
    with collect_warnings() as warnings:
        products = checked(scenes, on, register, skipped)
    return products, warnings, skipped


def changes(scenes):
    """What is added to each scene's red, if none is left out."""
    products, warnings, skipped = check(scenes)
    added = [
        round(float(np.mean(new.bands["red"].read().values - old.bands["red"].read().values)), 5)
        for new, old in zip(products, scenes, strict=True)
    ]
    assert not skipped and len(warnings) == np.count_nonzero(added)
    return added


@pytest.mark.parametrize("ground", [FIELDS, FIELDS + 0.2], ids=["farmland", "desert"])
@pytest.mark.parametrize("offsets", [(0, 0.1, 0, 0), (0, 0, 0.1, 0.1), (0.1, 0.1, 0.1, 0.1)])
def test_an_offset_is_taken_off_a_date_a_stretch_or_a_mission(ground, offsets):
    scenes = [sentinel2(10 * n, ground + offset) for n, offset in enumerate(offsets)]
    assert changes([*scenes, landsat(4, ground)]) == [*(-offset for offset in offsets), 0]


def test_sentinel2_alone_shows_its_step():
    assert changes([sentinel2(0, FIELDS + 0.2), sentinel2(10, FIELDS + 0.3)]) == [0, -0.1]


def test_an_offset_that_was_taken_off_twice_is_put_back():
    assert changes([sentinel2(0, FIELDS), sentinel2(10, FIELDS - 0.1)]) == [0, 0.1]
    twice = sentinel2(10, FIELDS + 0.1, provenance=replace(GUESSED, offset_removed=True))
    assert changes([landsat(4, FIELDS + 0.2, provenance=DECLARED), twice]) == [0, 0.1]


def test_a_cloudy_date_is_corrected_with_its_stretch():
    cloud = cloud_over(slice(0, SIDE), slice(0, SIDE - 6))
    scenes = [
        sentinel2(day, FIELDS + 0.1, cloud=cloud if day == 10 else None) for day in (0, 10, 20)
    ]
    assert changes([*scenes, landsat(4, FIELDS)]) == [-0.1, -0.1, -0.1, 0]


@pytest.mark.parametrize(("name", "added"), [("sentinel-2b-2023-05-11", -0.1), ("other.tif", 0)])
def test_a_hazy_date_follows_the_clear_ones_of_its_tool(name, added):
    found = replace(GUESSED, offset_removed=True)
    hazy = replace(sentinel2(10, 0.7 * FIELDS + 0.3), source=name)
    clear = [sentinel2(day, FIELDS, provenance=found) for day in (0, 20)]
    assert changes([*clear, hazy]) == [0, 0, added]


def test_dark_ground_shows_a_missions_offset_where_bright_ground_differs():
    lake = np.where(cloud_over(slice(0, 42), slice(0, 42)), 0.01, FIELDS)
    scenes = [sentinel2(day, lake + 0.1) for day in (0, 10, 20)]
    assert changes([*scenes, landsat(14, lake, gain=0.6)]) == [-0.1, -0.1, -0.1, 0]


@pytest.mark.parametrize(
    "odd",
    [
        landsat(14, FIELDS + 0.1),
        landsat(14, FIELDS - 0.1),
        sentinel2(14, FIELDS + 0.1, provenance=DECLARED),
    ],
)
def test_a_step_of_unknown_cause_is_left_out_and_named(odd):
    sound = [make(day, FIELDS, provenance=DECLARED) for make, day in ((sentinel2, 0), (landsat, 4))]
    products, _, (problem,) = check([*sound, odd])
    assert products == sound and problem.source == odd.source and "is 0.1" in problem.reason


def test_a_step_of_all_landsat_is_told_and_left_to_harmonisation():
    scenes = [sentinel2(0, FIELDS), landsat(4, FIELDS + 0.1)]
    products, (warning,), skipped = check(scenes)
    assert products == scenes and not skipped and "Harmonisation makes up" in warning


def with_swir(day, swir1=SWIR1, ground=FIELDS, **more):
    return sentinel2(day, np.concatenate([ground, swir1[None]]), names=WITH_SWIR, **more)


@pytest.mark.parametrize(
    "odd",
    [
        with_swir(10, SWIR1 + 0.1, FIELDS + 0.1, provenance=STATED),
        with_swir(10, SOIL / 100, provenance=STATED),
        moved(with_swir(10), 300, 0),
    ],
)
def test_what_the_user_stated_is_only_warned_of(odd):
    scenes = [with_swir(0), odd, with_swir(20)]
    products, (warning,), skipped = check(scenes, register=False)
    assert products == scenes and not skipped and odd.source in warning


@pytest.mark.parametrize(
    "false_band",
    [SOIL / 100, np.full_like(SOIL, 1.05), FIELDS[2] * 1.05, texture(SOIL.shape, 9, sigma=4)],
    ids=["probability", "kelvin", "narrow NIR", "celsius"],
)
def test_a_band_that_cannot_be_swir_is_left_out_and_named(false_band):
    products, _, (problem,) = check([with_swir(0), odd := with_swir(10, false_band)])
    assert [tuple(product.bands) for product in products] == [WITH_SWIR, BANDS]
    assert problem.source == f"the SWIR of {odd.source}"


def weathers():
    ground = np.concatenate([FIELDS, SWIR1[None]])
    patchy, half = texture(SOIL.shape, 5, sigma=12), SOIL > 0.2

    def spectrum(*values):
        return np.reshape(values, (4, 1, 1))

    yield "haze", 0.9 * ground + spectrum(0.12, 0.1, 0.07, 0.03)
    yield "grey veil", 0.8 * ground + 0.2 * 0.58
    yield "patchy cloud", (1 - patchy) * ground + patchy * 0.6
    yield "overcast", np.broadcast_to(0.5 + patchy, ground.shape)
    yield "snow", 0.3 * ground + spectrum(0.6, 0.6, 0.5, -0.04)
    yield "harvest", np.where(half, spectrum(0.2, 0.24, 0.3, 0.4), ground)
    yield "flood", np.where(half, spectrum(0.08, 0.07, 0.03, 0.004), ground)
    yield "drying", ground * 1.5


@pytest.mark.parametrize("days", [(10,), (10, 20, 30)])
@pytest.mark.parametrize(("name", "ground"), list(weathers()), ids=[name for name, _ in weathers()])
def test_weather_and_farming_are_no_faults(name, ground, days):
    scenes = [
        with_swir(0),
        landsat(4, FIELDS),
        *(with_swir(d, ground[3], ground[:3]) for d in days),
    ]
    assert check(scenes) == (scenes, [], [])


@pytest.mark.parametrize("odd", [0, 1, 2])
def test_a_displaced_scene_is_moved_onto_the_others(odd):
    sound = [sentinel2(0), landsat(4), sentinel2(10)]
    scenes = [moved(one, 240, -420) if n == odd else one for n, one in enumerate(sound)]
    products, (warning,), skipped = check(scenes)
    assert f"{sound[odd].source} lies about 480 m off" in warning and not skipped
    assert [(one.grid, one.cloud.grid) for one in products] == [(one.grid,) * 2 for one in sound]


def test_tier_2_gives_way_even_to_one_scene():
    tier_2 = Provenance(tier="T2")
    scenes = [moved(landsat(day, provenance=tier_2), 240, 0) for day in (4, 20)]
    products, _, _ = check([*scenes, landsat(12)])
    assert {product.grid for product in products} == {landsat(12).grid}


def test_a_distorted_scene_is_left_out():
    wide = texture((126, 252))
    torn = np.concatenate([np.roll(wide[:, :126], 8, 0), np.roll(wide[:, 126:], 20, 0)], axis=1)
    on = grids.window(landsat(0).grid, 0, 0, 126, 252)

    def showing(day, values):
        bands = dict.fromkeys(BANDS, InMemory(ls.Patch.of(values, on)))
        return replace(landsat(day), bands=bands, cloud=None)

    sound, skipped = [showing(0, wide), showing(16, wide)], []
    assert checked([*sound, showing(8, torn)], on, True, skipped) == sound
    assert "no shift can mend it" in skipped[0].reason


def test_rows_of_equal_fields_are_no_displacement():
    y, x = np.indices(SOIL.shape)
    pivots = [0.2 + 0.1 * np.sin((x + shift) / 5) * np.sin(y / 5) for shift in (0, 16)]
    scenes = [sentinel2(10 * n, np.stack([ground] * 3)) for n, ground in enumerate(pivots)]
    assert check(scenes) == (scenes, [], [])


def test_a_faulty_folder_gives_the_clean_cube(tmp_path):
    for scene in (sentinel2(0), landsat(4), sentinel2(10)):
        save(scene, tmp_path / "clean")
    for scene in (sentinel2(0), moved(landsat(4), 240, 0), sentinel2(10, GROUND + 0.1)):
        save(scene, tmp_path / "faulty")
    with collect_warnings():
        clean = ls.fuse(ls.open_series(tmp_path / "clean")).values
        faulty = ls.fuse(ls.open_series(tmp_path / "faulty")).values
    assert rmse(clean, faulty).max() < 1e-5


@pytest.mark.parametrize("case", ["itoiz", "missouri", "thurgau"])
def test_real_seasons_raise_no_alarm(shared, case):
    options = {mission: Options(mission) for mission in ("landsat", "sentinel-2")}
    with collect_warnings():
        scenes, _ = usable_scenes(
            shared / "seasons" / case / "scenes", Period(None, None), options, True
        )
    assert check(scenes, on=scenes[0].grid) == (scenes, [], [])


def rotated_crops(seed):
    """Other crops in the same fields, around a lake that stays dark."""
    plants = texture((SIDE, SIDE), seed, sigma=5)
    fields = np.stack([0.11 - plants / 4, 0.1 - plants / 4, plants + 0.15])
    return np.where(cloud_over(slice(0, 30), slice(0, 42)), 0.02, fields)


@pytest.mark.parametrize("day", [10, 50], ids=["amid", "last"])
@pytest.mark.parametrize(("make", "step"), [(sentinel2, 0.1), (landsat, 0.1), (landsat, -0.1)])
def test_a_lone_step_on_changed_ground_is_left_out_and_named(make, step, day):
    sound = [sentinel2(0, rotated_crops(3)), landsat(4, rotated_crops(4))]
    sound.append(sentinel2(20, rotated_crops(5)))
    assert check([*sound, make(day, rotated_crops(6))])[1:] == ([], [])
    products, _, (problem,) = check([*sound, odd := make(day, rotated_crops(6) + step)])
    assert products == sound and problem.source == odd.source and "is 0.1" in problem.reason


def test_a_displaced_scene_is_found_though_most_of_its_ground_has_changed():
    changed = 0.3 * GROUND + 0.7 * texture(GROUND.shape, 7, sigma=2.5)
    scenes = [sentinel2(0), sentinel2(10), moved(sentinel2(20, changed), 300, 0)]
    products, (warning,), _ = check(scenes)
    assert "300 m off" in warning and {product.grid for product in products} == {GRID}

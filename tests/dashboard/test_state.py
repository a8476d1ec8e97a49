"""The URL is a promise: its keys, and that it holds the whole state."""

from urllib.parse import parse_qs

import pytest

from landsharp_dashboard.session.state import KEYS, State

FIRST = State("sample:chart")
EVERYTHING = {
    "scene": "a & b/#1 ü.tar",
    "sentinel2": ["one.zip", "two, too.zip"],
    "pan": "B8.TIF",
    "bands": "red,-,nir",
    "sentinel2_bands": "nir,red",
    "register": "false",
    "adjacent": ["north.tar", "south.tar"],
    "reference": "withheld.zip",
    "sensor": "landsat-8",
    "scale": "0.0001",
    "offset": "-0.1",
    "sentinel2_scale": "0.0001",
    "sentinel2_offset": "0",
    "series": ["may", "june"],
    "day": "2023-06-01",
    "curve": "nir",
    "pixel": "1,2",
    "picture": "curve",
    "later": "later.tar",
    "a": "water:slope=1.5",
    "b": "atprk:covariates=pan,window=3",
    "protocol": "full",
    "tab": "inside",
    "show": "nir",
    "layer": "pan",
    "map": "sam",
    "layout": "swipe",
    "scores": "cc",
    "index": "spm",
    "sharpen_index": "true",
    "place": "37°43′12″N 75°39′W",
    "inside": "water",
    "band": "green",
    "step": "first",
    "lesson": "shift",
    "guess": "2",
    "area": "440000.5,7114800,450000,7119999.9",
    "probe": "1,2,3,4",
    "stretch": "view",
    "stated": "one.zip",
    "series_area": "1,2,3,4",
    "region": "fields.kml",
    "field": ["0,0,9,0,9,9", "1,1,5,1,5,5"],
    "corners": "1,2",
}


def test_every_key_survives_the_address():
    state, problems = FIRST.updated(EVERYTHING)
    assert not problems
    assert set(parse_qs(state.query())) == set(EVERYTHING) == set(KEYS)
    assert FIRST.updated(parse_qs(state.query())) == (state, [])
    assert FIRST.query() == "scene=sample:chart&a=cubic&b=atprk3&protocol=wald"


@pytest.mark.parametrize(
    ("key", "text", "advice"),
    [
        ("b", "atprk4", "Did you mean"),
        ("b.window", "4", "Choose from: 5, 3"),
        ("area", "1,2,3", "west,south,east,north"),
        ("area", "5,5,1,9", "west,south,east,north"),
        ("area", "0,0,inf,9", "west,south,east,north"),
        ("probe", "nan,1", "x,y"),
        ("protocl", "wald", "Did you mean 'protocol'"),
    ],
)
def test_a_bad_value_is_explained_and_costs_no_other(key, text, advice):
    state, [problem] = FIRST.updated({key: text, "a": "gsa"})
    assert advice in problem
    assert state == FIRST.updated({"a": "gsa"})[0]


def test_another_scene_leaves_partner_and_view_behind_but_a_slider_does_not():
    state, _ = FIRST.updated({"sentinel2": "x", "area": "1,2,3,4", "scene.noise": "0.01"})
    adjusted, _ = state.updated({"scene.east": "-5"})
    assert (adjusted.scene, adjusted.area) == ("sample:chart:noise=0.01,east=-5", (1, 2, 3, 4))
    assert state.updated({"scene": "other"})[0] == State("other")

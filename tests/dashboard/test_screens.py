"""Every subject of every tab draws, or says what it lacks, on rich scenes and on poor ones."""

import re
from functools import cache

import holoviews as hv
import numpy as np
import panel as pn
import pytest

import landsharp as ls
from landsharp import samples
from landsharp.views import INPUTS, MAPS, PROTOCOLS, export_plan, viewed_pair
from landsharp_dashboard.components.board import Board
from landsharp_dashboard.dialogs import export_contents
from landsharp_dashboard.drawing.pictures import aggregated
from landsharp_dashboard.drawing.screens import Screen, draw
from landsharp_dashboard.running.updates import Controls, updates
from landsharp_dashboard.session.choices import SUBJECTS
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import State

VIEWS = [
    *({"map": kind} for kind in MAPS),
    *({"layer": name, "show": "sr"} for name in INPUTS),
    *({"tab": "inside", "inside": subject} for subject in SUBJECTS),
    *({"tab": "indices", "index": name} for name in ("ndvi", "change", "spm")),
    {"tab": "indices", "index": "change", "sharpen_index": "true", "a": "brovey"},
    {"probe": "501000,4198000", "layout": "swipe"},
    {"probe": "0,0,100,0", "scores": "cc"},
    {"tab": "ranking", "show": "ndvi"},
    {"area": "501000,4198000,501001,4198001", "map": "q2n"},
]
SCENES = {
    "chart": {"scene": "sample:chart"},
    "against Sentinel-2": {"scene": "sample:chart", "protocol": "sentinel2"},
    "no reference": {"scene": "chart/landsat", "protocol": "full"},
    "three bands": {"scene": "stack.tif", "bands": "nir,red,green"},
}


site_on = cache(Site)
"""One site for all of these tests, so that each method is fitted once."""


def run(data_root, **changes):
    state, problems = State("").updated(changes)
    assert not problems
    return list(updates(state, SceneAccess(site_on(data_root)), (400, 400), dark=False))


def words_of(card):
    return "".join(getattr(field, "html", "") for field in card.fields)


def test_a_tab_may_show_any_holoviews_or_panel_object():
    cells = {"curve": hv.Curve([1, 3, 2]), "text": pn.pane.Markdown("Mine")}
    board = Board(print, print)
    board.paint(draw(Screen(["curve text"], cells), (400, 400), []), "", 0)
    assert cells["text"] in board.layout.content.select()
    assert any(
        pane.object is cells["curve"] for pane in board.layout.content.select(pn.pane.HoloViews)
    )


def test_the_commands_read_answers_as_the_page_does(data_root):
    typed = {"bands": "nir red  green", "scale": "1", "offset": "−0.01"}
    request = run(data_root, scene="stack.tif", **typed)[0].request
    recipe = export_contents.recipe(request, "b")
    assert "--bands nir,red,green --scale 1.0 --offset -0.01" in recipe.commands()
    assert "bands=['nir', 'red', 'green'], scale=1.0, offset=-0.01" in recipe.python()


@pytest.mark.parametrize("scene", SCENES)
def test_every_view_draws_or_says_what_it_needs(data_root, caplog, scene):
    for view in VIEWS:
        _, controls, *_, drawing = run(data_root, **SCENES[scene], **view)
        assert isinstance(controls, Controls)
        places = {*drawing.maps, *drawing.cards}
        assert places - {"b"} == set(" ".join(drawing.screen.rows).split()) - {"b"}, view
        if "message" in places:
            assert scene != "chart" and "needs" in drawing.screen.cells["message"], view
    assert not [record for record in caplog.records if record.exc_info]


def test_a_method_against_its_own_input_is_flagged_and_never_wins(data_root):
    card = words_of(run(data_root, scene="sample:chart", protocol="sentinel2")[-1].cards["scores"])
    assert "B is scored against its own input" in card
    assert "✓" not in card


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_q2n_uiqi_and_cc_stand_under_every_test(data_root, protocol):
    drawing = run(data_root, scene="sample:chart", protocol=protocol, b="gsa")[-1]
    card = words_of(drawing.cards["scores"])
    for label in ("Q2n", "UIQI", "CC"):
        assert re.search(rf">{label}</th><td[^>]*>[01]\.\d{{4}}<", card)
    assert ("Consistency with Landsat" in card) == (protocol == "full")
    assert ("ignores the blur" in str(drawing.screen.advice)) == (protocol == "wald")


def test_consistency_under_an_index_says_that_it_is_of_the_bands(data_root):
    drawing = run(data_root, scene="sample:chart", protocol="full", b="gsa", tab="indices")[-1]
    assert "Consistency of the bands" in words_of(drawing.cards["scores"])


def test_a_large_view_comes_early_and_says_that_it_is_sampled(data_root, monkeypatch):
    monkeypatch.setattr(viewed_pair, "MOST_PIXELS", 200**2)
    *_, early, last = run(data_root, scene="sample:chart:seed=5", protocol="truth")
    assert early.screen.cells["left"].title == "Overview"
    assert "a fixed sample of 4 blocks" in last.caption
    assert len(last.marks.lines) == 4


def test_datashader_averages_in_place_and_around_nodata():
    values = samples.load("sample:chart").truth.read().values[[0, 3]]
    values[:, :6, :4] = np.nan
    small = aggregated(values, 4)
    assert np.isnan(small[:, 0, 0]).all()
    blocks = values.reshape(2, 120, 4, 120, 4)[:, 1:]
    np.testing.assert_allclose(small[:, 1:], np.nanmean(blocks, axis=(2, 4)), atol=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {
            "scene": "chart/landsat",
            "sentinel2": "chart/sentinel2",
            "register": "false",
            "show": "sr",
        },
        {"scene": "stack.tif", "bands": "nir,red,green", "tab": "ranking"},
        {"scene": "sample:chart", "tab": "indices", "index": "change", "b": "gsa"},
        {
            "scene": "sample:chart",
            "tab": "indices",
            "sharpen_index": "true",
            "protocol": "withheld",
        },
    ],
)
def test_the_python_recipe_gives_the_exported_numbers_and_pixels(data_root, monkeypatch, changes):
    request = run(data_root, **changes, area="500500,4196500,503000,4199000")[0].request
    monkeypatch.chdir(data_root)
    monkeypatch.setattr(ls, "write", lambda image, path: written.append(image))
    written, names = [], {}
    exec(export_contents.recipe(request, "b").python(), names)
    rows = export_contents.table(request)
    assert [row["rmse"] for row in rows] == pytest.approx(list(names["scores"]["rmse"]), rel=1e-5)
    exported = (
        export_plan(export_contents.comparison_in_view(request), request.state.b, whole=True)
        .raster()
        .read()
        .values
    )
    np.testing.assert_allclose(exported, written[0].values, rtol=1e-4, atol=1e-5)

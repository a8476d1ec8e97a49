"""The Compare tab in Chromium: its pixels and its numbers are the library's."""

import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

import landsharp as ls
from landsharp.evaluation.experiment import Experiment
from landsharp.evaluation.trial import prepare
from landsharp.views import ViewedPair

STAR = "500900,4198000,501700,4198800"


def assert_shows(visit, pair, spec, protocol="wald"):
    """That B's picture, and B's column of scores, are those of `spec` over the area in view."""
    trial = prepare(pair, Experiment(protocol))
    colours = (
        ViewedPair(pair)
        .stretch("true-colour")
        .paint(trial.run(spec).result.read().values[[2, 1, 0]])
    )
    assert visit.share_matching("b", trial.grid, colours) > 0.99
    expected = ls.compare(pair, [visit.state["a"], spec], protocol, area=visit.area)
    for metric, digits in (("rmse", 5), ("q2n", 4), ("sam", 3), ("cc", 4)):
        assert visit.scores(metric) == pytest.approx(list(expected[metric]), abs=0.6 * 10**-digits)


@pytest.mark.filterwarnings("ignore:.*does not say which Landsat")
def test_a_real_pair_is_switched_and_zoomed(shared, data_root, server, visit):
    shutil.copytree(
        shared / "data" / "pair-reykjavik", data_root / "reykjavik", copy_function=shutil.copyfile
    )
    pair = ls.open_pair(data_root / "reykjavik/landsat", data_root / "reykjavik/sentinel2")
    visit.open(server, scene="reykjavik/landsat", sentinel2="reykjavik/sentinel2", b="atprk1")
    whole = ls.compare(pair, ["atprk1", "atprk3"])["rmse"]
    assert visit.scores("rmse")[1] == pytest.approx(whole["atprk1"], abs=6e-6)

    before = visit.pixels("b")
    visit.choose("Method B", "ATPRK3")
    assert visit.scores("rmse")[1] == pytest.approx(whole["atprk3"], abs=6e-6)
    assert (visit.pixels("b") != before).any(axis=2).mean() > 0.3

    with visit.repainting():
        visit.frame("a").hover(position={"x": 150, "y": 220})
        visit.page.mouse.wheel(0, -400)
    assert visit.scores("rmse")[1] != pytest.approx(whole["atprk3"], abs=2e-5)
    assert_shows(visit, pair, "atprk3")

    area = visit.area
    visit.choose("Method B", "ATPRK1")
    assert visit.area == area
    assert_shows(visit, pair, "atprk1")


def test_the_first_screen_needs_no_click_and_no_scrolling(server, new_visit):
    visit = new_visit(1280, 720).open(server)
    assert visit.state["scene"].startswith("sample:")
    assert "&a=cubic&b=mtf-adaptive&protocol=truth&area=" in visit.page.url
    blurred, sharpened = visit.scores("rmse")
    assert sharpened < blurred / 2
    expect(visit.board.locator(".badge")).to_have_text("Simulated")
    for place in ("left", "a", "b", "first", "second"):
        expect(visit.frame(place)).to_be_in_viewport(ratio=0.999)
        assert len(np.unique(visit.pixels(place).reshape(-1, 3), axis=0)) > 50
    assert visit.cell("scores").evaluate("card => card.scrollHeight <= card.clientHeight")
    expect(visit.control("Lower maps")).to_be_in_viewport()
    expect(visit.cell("scores").get_by_text("Q2n")).to_have_attribute(
        "title", re.compile("ideal is 1")
    )
    with visit.repainting():
        visit.button("Toggle theme").click()
    for text in (visit.cell("scores").locator("h3"), visit.page.get_by_text("Register Sentinel-2")):
        expect(text).to_have_css("color", "rgb(233, 237, 240)")


def test_options_registration_and_maps_from_the_keyboard(server, visit):
    visit.open(server, scene="sample:chart", protocol="truth", area=STAR)
    with visit.repainting():
        visit.control("Method B").focus()
        for key in ("Tab", "Tab", "Tab", "ArrowDown"):
            visit.page.keyboard.press(key)
    expect(visit.control("Kriging window")).to_be_focused()
    with visit.repainting():
        visit.control("Method A").press("ArrowDown")
    with visit.repainting():
        visit.page.keyboard.press("ArrowDown")
    expect(visit.control("Intensity weights")).to_be_visible()
    expect(visit.control("Method A")).to_be_focused()
    with visit.repainting():
        visit.page.get_by_label("Register Sentinel-2").press("Space")
    with visit.repainting():
        visit.frame("a").press("ArrowRight")
    assert visit.area[0] > 500900
    visit.frame("a").blur()
    assert_shows(visit, ls.open_pair("sample:chart", register=False), "atprk3:window=3", "truth")

    with visit.repainting():
        visit.frame("a").press("Enter")
    expect(visit.cell("probe")).to_contain_text("Spectra at")
    expect(visit.cell("probe").locator("canvas").first).to_be_visible()
    with visit.repainting():
        visit.button("Close the chart").press("Enter")
    with visit.repainting():
        visit.cell("scores").get_by_role("button", name="RMSE").press("Enter")
    pair = ls.open_pair("sample:chart", register=False)
    expected = ls.compare(pair, ["brovey", "atprk3:window=3"], "truth", area=visit.area)
    assert visit.scores("nir") == pytest.approx(list(expected["rmse_nir"]), abs=6e-6)


def test_swipe_blink_and_a_drawn_profile(server, visit):
    visit.open(server, scene="sample:chart", protocol="truth", a="nearest", area=STAR)
    with visit.repainting():
        visit.button("Swipe").click()
    pair = ls.open_pair("sample:chart")
    trial, stretch = prepare(pair, Experiment("truth")), ViewedPair(pair).stretch("true-colour")
    a, b = (
        stretch.paint(trial.run(s).result.read().values[[2, 1, 0]]) for s in ("nearest", "atprk3")
    )
    handle = visit.page.get_by_role("slider", name="Swipe between A and B")
    for key, colours in (("End", a), ("Home", b)):
        handle.press(key)
        assert visit.share_matching("a", trial.grid, colours) > 0.97

    with visit.repainting():
        visit.button("Blink").click()
    for opacity in ("0", "1"):
        visit.page.wait_for_function(
            "([cell, opacity]) => getComputedStyle(cell).opacity === opacity",
            arg=[visit.cell("b").element_handle(), opacity],
        )

    box, mouse = visit.frame("a").bounding_box(), visit.page.mouse
    with visit.repainting():
        visit.button("Draw a profile (or drag with Shift)").click()
        mouse.move(box["x"] + 200, box["y"] + 300)
        mouse.down()
        mouse.move(box["x"] + 500, box["y"] + 300, steps=3)
        mouse.up()
    x0, y0, x1, y1 = map(float, visit.state["probe"].split(","))
    assert (x1 - x0, y1 - y0) == pytest.approx(
        (300 * 800 / min(box["width"], box["height"]), 0), abs=2
    )
    expect(visit.cell("probe")).to_contain_text("Profile")


def test_a_link_restores_the_view_and_users_are_apart(server, visit, new_visit):
    visit.open(server, scene="sample:chart", a="brovey", b="nonsense", show="ndvi", map="q2n")
    expect(visit.page.get_by_role("alert")).to_contain_text("Unknown method 'nonsense'")
    with visit.repainting():
        visit.button("Zoom in").click()
    other = new_visit(1280, 720)
    other.page.goto(visit.page.url)
    other.wait("a=brovey", "map=q2n")
    assert (other.state, other.scores("rmse")) == (visit.state, visit.scores("rmse"))

    other.choose("Method A", "Lanczos")
    expect(other.control("Intensity weights")).to_have_count(0)
    expect(visit.cell("a")).to_contain_text("A: Brovey")
    expect(visit.control("Intensity weights")).to_be_visible()

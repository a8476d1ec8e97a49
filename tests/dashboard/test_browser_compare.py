"""The Compare tab in Chromium: its pixels and its numbers are the library's."""

import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

import landsharp as ls
from dashboard.driver import number
from landsharp.evaluation.experiment import Experiment
from landsharp.evaluation.trial import prepare
from landsharp.views import Place, ViewedPair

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
    with visit.repainting():
        visit.drag(visit.frame("a"), (200, 200), (170, 190))
    visit.page.mouse.move(0, 0)
    assert visit.scores("rmse")[1] != pytest.approx(whole["atprk3"], abs=2e-5)
    assert_shows(visit, pair, "atprk3")

    west, _, east, _ = visit.area
    with visit.repainting():
        visit.frame("a").hover()
        visit.page.mouse.wheel(0, -3000)
    assert visit.area[2] - visit.area[0] == pytest.approx((east - west) / 2, rel=0.01)
    visit.page.mouse.move(0, 0)

    area = visit.area
    visit.choose("Method B", "ATPRK1")
    assert visit.area == area
    assert_shows(visit, pair, "atprk1")


def test_the_first_screen_and_its_controls_by_mouse(server, new_visit):
    visit = new_visit(1280, 720).open(server)
    assert "sample:virginia&a=atprk3&b=mtf-adaptive&protocol=truth&area=" in visit.page.url
    published, default = visit.scores("rmse")
    assert default < published
    expect(visit.board.locator(".badge")).to_have_text("Simulated")
    expect(visit.board).to_contain_text("trained on this ground")
    for place in ("left", "a", "b", "first", "second"):
        expect(visit.frame(place)).to_be_in_viewport(ratio=0.999)
        assert len(np.unique(visit.pixels(place).reshape(-1, 3), axis=0)) > 50
    assert visit.cell("scores").evaluate("card => card.scrollHeight <= card.clientHeight")
    for control in (visit.control("Lower maps"), visit.board.locator(".locator")):
        expect(control).to_be_in_viewport()

    first, usual = visit.state, visit.pixels("b").mean()
    with visit.repainting():
        visit.button("Resampler").first.click()
    visit.choose("Stretch", "For dark ground")
    assert visit.state["a"] == "cubic" and visit.pixels("b").mean() > 1.3 * usual
    for _ in range(2):
        with visit.repainting():
            visit.page.go_back()
    assert visit.state == first
    expect(visit.control("Method A")).to_contain_text("ATPRK3")
    visit.press("Toggle theme")
    for text in (visit.cell("scores").locator("h3"), visit.control("Test")):
        expect(text).to_have_css("color", "rgb(233, 237, 240)")


def test_options_maps_and_probes_by_mouse_and_keyboard(server, visit):
    visit.open(server, scene="sample:chart", protocol="truth", a="nonsense", area=STAR)
    expect(visit.page.get_by_role("alert")).to_contain_text("Unknown method 'nonsense'")
    visit.button("Dismiss").click()
    visit.button("▸ More options of B").click()
    visit.choose("Kriging window", "3")
    with visit.repainting():
        visit.control("Method A").press("Enter")
        expect(visit.page.get_by_role("menuitem", name="Nearest")).to_be_focused()
        for key in (*["ArrowDown"] * 4, "Enter"):
            visit.page.keyboard.press(key)
    expect(visit.control("Intensity weights")).to_be_visible()
    with visit.repainting():
        visit.page.get_by_text("Register Sentinel-2").click()
    with visit.repainting():
        visit.frame("a").press("ArrowRight")
    assert visit.area[0] > 500900
    visit.frame("a").blur()
    pair = ls.open_pair("sample:chart", register=False)
    assert_shows(visit, pair, "atprk3:window=3", "truth")

    visit.frame("left").hover(position={"x": 120, "y": 200})
    readout = visit.frame("left").locator("output")
    expect(readout).to_contain_text(" N")
    values, _, metres = readout.inner_text().splitlines()
    x, y = (float(part[:-2].replace(",", "")) for part in metres.split(", "))
    # The coordinates are rounded to metres, so they may name either side of a pixel's edge.
    near = [~pair.truth.grid.affine @ (x + dx, y + dy) for dx in (-0.5, 0.5) for dy in (-0.5, 0.5)]
    truth = pair.truth.read().values[[2, 1, 0]]
    assert values.split()[::2] == ["Red", "Green", "Blue"]
    shown = list(map(number, values.split()[1::2]))
    assert any(np.allclose(shown, truth[:, int(r), int(c)], atol=1e-4) for c, r in near)

    with visit.repainting():
        visit.frame("a").click()
    expect(visit.cell("probe")).to_contain_text("Spectra at")
    expect(visit.cell("probe").locator("canvas").first).to_be_visible()
    visit.press("Close the chart")
    visit.press("RMSE")
    expected = ls.compare(pair, ["brovey", "atprk3:window=3"], "truth", area=visit.area)
    assert visit.scores("nir") == pytest.approx(list(expected["rmse_nir"]), abs=6e-6)

    visit.type("Go to lat, lon", str(Place.at(pair.grid, 503_000, 4_197_000)))
    with visit.repainting():
        visit.page.keyboard.press("Enter")
    west, south, east, north = visit.area
    assert ((west + east) / 2, (south + north) / 2) == pytest.approx((503_000, 4_197_000), abs=15)


# The second request for a repaint finds the first one's timer overdue.
BUSY_PAGE = """async () => {
  const figure = Bokeh.index.query_one((view) => view.model.tags.includes("map"))
  figure.request_repaint()
  await figure.ready
  figure.request_repaint()
  for (const until = performance.now() + 50; performance.now() < until; );
  figure.request_repaint()
}"""


def test_swipe_blink_and_a_drawn_profile_after_a_busy_moment(server, visit):
    visit.open(server, scene="sample:chart", protocol="truth", a="nearest", area=STAR)
    visit.page.evaluate(BUSY_PAGE)
    visit.press("Swipe")
    pair = ls.open_pair("sample:chart")
    trial, stretch = prepare(pair, Experiment("truth")), ViewedPair(pair).stretch("true-colour")
    a, b = (
        stretch.paint(trial.run(s).result.read().values[[2, 1, 0]]) for s in ("nearest", "atprk3")
    )
    box = visit.frame("a").bounding_box()
    middle, right = (box["width"] / 2, box["height"] / 2), (box["width"], box["height"] / 2)
    visit.drag(visit.frame("a"), middle, right)
    visit.page.mouse.move(0, 0)
    assert visit.share_matching("a", trial.grid, a) > 0.96
    visit.page.keyboard.press("Home")
    assert visit.share_matching("a", trial.grid, b) > 0.96

    visit.press("Blink")
    for opacity in ("0", "1"):
        visit.page.wait_for_function(
            "([cell, opacity]) => getComputedStyle(cell).opacity === opacity",
            arg=[visit.cell("b").element_handle(), opacity],
        )
    visit.button("Profile").click()
    expect(visit.button("Profile")).to_have_class(re.compile("contained"))
    with visit.repainting():
        visit.drag(visit.frame("a"), (200, 300), (500, 300))
    x0, y0, x1, y1 = map(float, visit.state["probe"].split(","))
    metres = 300 * 800 / min(box["width"], box["height"])
    assert (x1 - x0, y1 - y0) == pytest.approx((metres, 0), abs=2)
    assert visit.state["area"] == STAR
    expect(visit.cell("probe")).to_contain_text("Profile")

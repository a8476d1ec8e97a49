"""A phone, a tablet and a projector in Chromium: nothing is cut off, and fingers steer the maps."""

import re

import pytest
from playwright.sync_api import expect

import landsharp as ls
from landsharp.views import Place

SIZES = {"phone": (390, 844), "tablet": (820, 1180), "projector": (1280, 720)}
AREA = "500400,4197000,502400,4199000"

# What a user could not read: things beyond the page's edge, tables wider than their card, and
# legends that run out of their map's column. Scrolling downwards is allowed.
FAULTS = """() => {
  const all = (root) => [...root.querySelectorAll("*")].flatMap(
    (node) => (node.shadowRoot ? [node, ...all(node.shadowRoot)] : [node]))
  const faults = []
  const parts = "button, [role=combobox], td, th, p, .frame, .legend, .card, .plot, .tabulator-cell"
  for (const node of all(document)) {
    if (!node.matches(parts)) continue
    if (!node.checkVisibility({ visibilityProperty: true })) continue
    const box = node.getBoundingClientRect()
    const holder = node.matches("td, th, .legend") ? node.getRootNode().host : document.body
    const limit = holder.getBoundingClientRect().right
    const tooSmall = node.matches(".frame, .plot") && Math.min(box.width, box.height) < 150
    if (box.left < -1 || box.right > Math.min(limit, innerWidth) + 1 || tooSmall) {
      faults.push(`${node.tagName}.${node.className}: ${node.textContent.slice(0, 40)}`)
    }
  }
  return faults
}"""


def assert_fits_every_screen(visit):
    for name, (width, height) in SIZES.items():
        visit.page.set_viewport_size({"width": width, "height": height})
        expect(visit.button("Export")).to_be_in_viewport(ratio=1)
        assert visit.page.evaluate(FAULTS) == [], (name, visit.state)
    visit.wait()


def test_every_tab_and_a_lesson_fit_a_phone_a_tablet_and_a_projector(server, new_visit):
    visit = new_visit(*SIZES["phone"], touch=True)
    visit.open(server, scene="sample:chart", b="mtf-adaptive", protocol="full", area=AREA)
    assert_fits_every_screen(visit)
    visit.press("See that test")
    for tab in ("Ranking", "Inside the method", "Time", "Learn"):
        visit.tab(tab)
        assert_fits_every_screen(visit)

    visit.page.set_viewport_size({"width": 390, "height": 844})
    with visit.repainting():
        visit.button("Less than a third").tap()
    expect(visit.page.get_by_text("Right.")).to_be_visible()
    assert_fits_every_screen(visit)
    visit.button("Export").tap()
    expect(visit.page.get_by_role("dialog").locator("pre")).to_have_count(3)
    assert_fits_every_screen(visit)


def test_fingers_pinch_pan_and_tap_and_a_place_is_found(server, new_visit):
    visit = new_visit(*SIZES["phone"], touch=True)
    visit.open(server, scene="sample:chart", protocol="truth", area=AREA)
    expect(visit.frame("b")).to_be_in_viewport(ratio=0.999)
    box = visit.frame("b").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    with visit.repainting():
        visit.touch([(x - 20, y), (x + 20, y)], [(x - 40, y), (x + 40, y)])
    west, _, east, _ = visit.area
    assert east - west == pytest.approx(1000, rel=0.03)
    assert "probe" not in visit.state and visit.page.evaluate("visualViewport.scale") == 1
    with visit.repainting():
        visit.touch([(x, y)], [(x - box["width"] / 4, y + box["height"] / 4)])
    assert visit.area[0] - west == pytest.approx((east - west) / 4, rel=0.3)

    grid = ls.open_pair("sample:chart").grid
    there = Place.at(grid, 503_000, 4_197_000)
    with visit.repainting():
        visit.type("Go to lat, lon", f"{there}\n")
    with visit.repainting():
        visit.frame("b").tap()
    expect(visit.cell("probe")).to_contain_text(re.compile(r"Spectra at 50(2,99|3,00)"))
    expect(visit.frame("b").locator("output")).to_contain_text(" N")
    _, degrees, metres = visit.frame("b").locator("output").inner_text().splitlines()
    east, north = (float(part[:-2].replace(",", "")) for part in metres.split(", "))
    assert Place.parse(degrees).on(grid) == pytest.approx((east, north), abs=1.5)
    assert (east, north) == pytest.approx((503_000, 4_197_000), abs=10)

    expect(visit.control("Bands")).to_be_hidden()
    visit.button("More controls").tap()
    visit.choose("Bands", "NIR")
    assert visit.page.evaluate(FAULTS) == []

"""Text boxes and menus under a real mouse and keyboard.

Playwright's `fill` and `select_option` set a value without pressing anything, so they cannot
tell whether a control takes a click.
"""

import pytest
from playwright.sync_api import expect

import landsharp as ls
from landsharp.views import Place


def press(visit, control):
    """Click the middle of a control, and check that this gave it the keyboard."""
    control.scroll_into_view_if_needed()
    box = control.bounding_box()
    visit.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(control).to_be_focused(timeout=5000)


def test_a_menu_in_a_dialog_takes_a_click(server, visit):
    visit.open(server, scene="sample:chart")
    visit.button("Export").click()
    press(visit, visit.control("Extent"))
    visit.page.keyboard.press("ArrowDown")
    visit.page.keyboard.press("Enter")
    expect(visit.control("Extent").locator("option:checked")).to_have_text("The whole scene")

    visit.page.mouse.click(3, 3)
    expect(visit.page.get_by_role("dialog")).to_be_hidden()


def test_a_text_box_in_a_dialog_takes_a_click_and_keys(server, visit):
    visit.open(server, scene="sample:chart")
    visit.button("Load scenes").click()
    box = visit.page.get_by_role("dialog").locator("input[type=text], input[type=search]").first
    press(visit, box)
    visit.page.keyboard.type("chart")
    expect(box).to_have_value("chart")


def test_go_to_takes_a_click_and_keys(server, visit):
    visit.open(server, scene="sample:chart", area="500400,4197000,502400,4199000")
    there = Place.at(ls.open_pair("sample:chart").grid, 503_000, 4_197_000)
    press(visit, visit.page.get_by_label("Go to latitude, longitude"))
    with visit.repainting():
        visit.page.keyboard.type(str(there))
        visit.page.keyboard.press("Enter")
    west, south, east, north = visit.area
    assert ((west + east) / 2, (south + north) / 2) == pytest.approx((503_000, 4_197_000), abs=15)

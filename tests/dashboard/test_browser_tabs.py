"""The Ranking, Inside, Indices and Learn tabs in Chromium."""

import pytest
from playwright.sync_api import expect

import landsharp as ls
from dashboard.driver import number

AREA = (500400, 4196500, 503000, 4199400)


def test_ranking_inside_and_indices_keep_the_area_and_show_the_librarys_values(server, visit):
    pair = ls.open_pair("sample:chart")
    visit.open(server, scene="sample:chart", area=",".join(map(str, AREA)))
    visit.tab("Ranking")
    expected = ls.compare(pair, area=AREA)["rmse"]
    rows = visit.cell("table").locator(".tabulator-row")
    expect(rows).to_have_count(len(expected))
    shown = map(number, rows.locator("[tabulator-field=rmse]").all_inner_texts())
    assert list(shown) == pytest.approx(list(expected), abs=6e-6)
    expect(visit.cell("chart").locator("canvas").first).to_be_visible()
    with visit.repainting():
        rows.filter(has_text="GSA").locator("[tabulator-field=a]").click()
    with visit.repainting():
        visit.cell("table").get_by_text("ATPRK1").click()
    assert (visit.state["a"], visit.state["b"]) == ("gsa", "atprk1")

    visit.tab("Inside the method")
    fitted = ls.fit(pair, "atprk1")
    expect(visit.board.locator(".caption")).to_contain_text(
        f"{fitted.chains[2][0].step.trend.slopes[0]:.4f}"
    )
    assert visit.pixels("trend").std() > 20
    visit.choose("Look at", "ATPRK: kriging and covariates")
    shown = map(number, visit.cell("choice").locator("[data-row=nir] td").all_inner_texts())
    assert list(shown) == pytest.approx(list(fitted.correlations[3].values()), abs=6e-4)

    visit.tab("Indices")
    expected = ls.compare(pair, ["gsa", "atprk1"], index="ndvi", area=AREA)["rmse"]
    assert visit.scores("rmse") == pytest.approx(list(expected), abs=6e-6)
    visit.choose("Index", "NDVI change")
    later = ls.open_pair("sample:chart:change=0")
    expected = ls.compare(pair, ["gsa", "atprk1"], index="ndvi", area=AREA, later=later)["rmse"]
    assert visit.scores("rmse") == pytest.approx(list(expected), abs=6e-6)


def test_a_lesson_is_predicted_and_then_follows_its_slider(server, visit):
    visit.open(server, tab="learn", lesson="misregistration")
    expect(visit.cell("scores")).to_contain_text("once you have made your prediction")
    with visit.repainting():
        visit.button("Yes, it still gains").click()
    verdict = visit.page.get_by_role("status").filter(has_text="RMSE").first
    expect(verdict).to_contain_text("Not here")
    expect(verdict).to_contain_text(f"{visit.scores('rmse')[1]:.5f} for ATPRK1")

    slider = visit.page.locator(".slider").first
    rail = slider.locator(".MuiSlider-root")
    with visit.repainting():
        rail.click(position={"x": rail.bounding_box()["width"] / 2, "y": 10})
    expect(verdict).to_contain_text("Not here")
    expect(visit.page.get_by_text("As you have set it now")).to_contain_text("Yes, it still gains")
    a, b = visit.scores("rmse")
    assert b < a

"""The Time tab in Chromium: its days, its fields and what it exports are the library's."""

import json
import shutil
from itertools import product

import numpy as np
import pandas
import pytest
import xarray
from playwright.sync_api import expect

import landsharp as ls


@pytest.mark.filterwarnings("ignore::landsharp.LandsharpWarning")
def test_a_typed_folder_opens_and_a_field_is_drawn_followed_and_exported(
    server, visit, data_root, farm, tmp_path, monkeypatch
):
    visit.open(server, scene="sample:chart")
    visit.button("Load scenes").click()
    visit.type("Path or address of a scene", f"{farm}\n")
    expect(visit.dialog).to_contain_text("Selected (1)")
    expect(visit.control("Role of")).to_have_count(0)
    visit.button("Open as a series").click()
    visit.wait("tab=time")
    expect(visit.control("Series")).to_contain_text("farm · May 2023 to Jun 2023")
    expect(visit.cell("curves")).to_contain_text("NDVI at")
    visit.press("+")
    west, south, east, north = map(float, visit.state["series_area"].split(","))
    frame = visit.frame("estimate").bounding_box()
    shape = frame["width"] / frame["height"]
    assert (east - west) / (north - south) == pytest.approx(shape, abs=0.01)
    visit.press("Draw a field")
    for x, y in ((100, 100), (200, 110), (190, 200)):
        with visit.repainting():
            visit.frame("estimate").click(position={"x": x, "y": y})
    visit.press("Finish")
    expect(visit.cell("curves")).to_contain_text("Mean NDVI of each field")

    visit.button("Export").click()
    saved = visit.download("Fields as GeoJSON").read_text(encoding="utf-8")
    table = pandas.read_csv(visit.download("Table as CSV"))
    monkeypatch.chdir(tmp_path)
    shutil.copytree(data_root / farm, farm)
    (tmp_path / "landsharp-fields.geojson").write_text(saved, encoding="utf-8")
    expect(visit.dialog).to_contain_text("--region landsharp-fields.geojson")
    monkeypatch.setattr(ls, "write", lambda cube, path: None)
    exec(visit.dialog.get_by_label("Python", exact=True).inner_text(), names := {})
    np.testing.assert_allclose(table["ndvi"], names["table"]["ndvi"], atol=2e-4)
    np.testing.assert_allclose(table["ndvi_error"], names["error_table"]["ndvi"], atol=2e-4)
    assert (table["ndvi_error"] > 0).any()
    with xarray.open_dataset(visit.download("Download the cube"), engine="netcdf4") as cube:
        assert cube.sizes["time"] == len(table)
    visit.button("close").click()

    mine = json.loads(saved)
    mine["features"][0]["properties"]["name"] = "<b>North</b>"
    with visit.repainting():
        file = {"name": "mine.geojson", "mimeType": "", "buffer": json.dumps(mine).encode()}
        visit.upload("Upload", file)
    visit.press("Remove 2 fields")

    visit.type("Any date", "")
    visit.page.keyboard.press("Control+A")
    with visit.repainting():
        visit.page.keyboard.type("2023-06-07\n")
    expect(visit.cell("recorded")).to_contain_text("No satellite passed")
    expect(visit.cell("estimate")).to_contain_text("100% estimated")
    assert visit.pixels("estimate").std() > 10
    visit.press("Previous frame")
    assert visit.state["day"] == "2023-06-06"
    chart = visit.cell("curves").bounding_box()
    with visit.repainting():
        visit.page.mouse.click(chart["x"] + 0.2 * chart["width"], chart["y"] + chart["height"] / 2)
    assert "2023-05-05" <= (pressed := visit.state["day"]) <= "2023-05-13"
    visit.press("Play")
    visit.button("Pause").click()
    assert visit.state["day"] > pressed


def test_a_link_keeps_its_zoom_and_its_landsat_day_opens_on_compare(server, visit):
    area = "444400,4173200,445400,4174200"
    visit.open(server, tab="time", day="2023-06-06", pixel="444835,4173625", series_area=area)
    assert visit.state["series_area"] == area
    visit.choose("Pass", "2023-06-14 · ")
    expect(visit.cell("estimate")).to_contain_text("with this day's Landsat")
    visit.choose("Pass", "2023-06-06 · ")
    chart, tooltip = visit.cell("curves").bounding_box(), visit.page.locator(".bk-Tooltip:visible")
    for down, across in product(range(50, int(chart["height"]), 10), range(0, 60, 10)):
        visit.page.mouse.move(chart["x"] + chart["width"] / 2 + across, chart["y"] + down)
        visit.page.evaluate("new Promise(requestAnimationFrame)")
        if tooltip.count():
            break
    assert tooltip.count() and tooltip.first.bounding_box()["height"] < 200
    visit.press("Open on Compare")
    assert (visit.state["scene"], visit.state["area"]) == ("date:2023-06-06", area)
    expect(visit.control("Scene")).to_contain_text("6 Jun 2023")
    assert visit.scores("rmse")[1] == pytest.approx(0, abs=0.02)

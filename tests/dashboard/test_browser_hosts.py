"""The other ways to start the dashboard: `panel serve app.py`, and a notebook's cell."""

import json
import re
import socket
from pathlib import Path

import pandas
import pytest
from playwright.sync_api import expect

import landsharp as ls
from dashboard.driver import Visit, serving

APP = Path(__file__).resolve().parents[2] / "app.py"
RECORDED = Path(__file__).parents[1] / "released" / "35e5e2a" / "stored" / "time-tab.csv"
EXPLORED = """
import landsharp, landsharp_dashboard

clear_fields = (444_720, 4_173_500, 444_960, 4_173_740)
series = landsharp.open_series("sample:season", bbox=clear_fields, end="2023-05-11", screen=False)
landsharp_dashboard.explore(series).servable()
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def panel_serve(chromium, data_root, tmp_path_factory):
    """The address of one server with two pages, `app` and `explored`."""
    port, folder = free_port(), tmp_path_factory.mktemp("served")
    (folder / "explored.py").write_text(EXPLORED, encoding="utf-8")
    command = ["panel", "serve", APP, "explored.py", "--address", "127.0.0.1", "--port", port]
    command += ["--allow-websocket-origin", f"127.0.0.1:{port}"]
    command += ["--args", "--data-root", data_root, "--catalogue", "none"]
    with serving(command, r"running at: (\S+)/app", folder) as address:
        yield address


def test_panel_serve_takes_the_same_options(panel_serve, visit, data_root):
    visit.open(f"{panel_serve}/app", scene="chart/landsat", b="gsa")
    expected = ls.compare(ls.open_pair(data_root / "chart/landsat"), ["cubic", "gsa"])["rmse"]
    assert visit.scores("rmse") == pytest.approx(list(expected), abs=6e-6)


def test_the_time_tabs_csv_keeps_the_columns_and_values_of_release_35e5e2a(panel_serve, visit):
    visit.page.goto(f"{panel_serve}/explored")
    visit.wait("tab=time").button("Export").click()
    new = pandas.read_csv(visit.download("The pixel's looks as CSV"))
    old = pandas.read_csv(RECORDED)
    assert new["cube"].equals(new["sentinel2"].fillna(new["landsat_sharpened"]))
    kept = [column for column in new if column in old]
    pandas.testing.assert_frame_equal(new[kept], old, rtol=0, atol=2e-5)


CELLS = [
    "import landsharp as ls\nfrom landsharp_dashboard import explore, view\n"
    "chart = ls.open_pair('sample:chart')\napp = explore(chart, a='cubic')\napp",
    "explore(ls.open_series('sample:season', end='2023-05-11'))",
    "app.a = 'lanczos'\nprint(app.b, round(app.scores().loc['gsa', 'rmse'], 5))",
    "view(ls.fuse(chart, 'cubic')) + view(ls.fuse(chart, 'brovey'))",
]


def test_two_dashboards_and_a_rerun_cell_respond_in_jupyterlab(visit, tmp_path):
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [blank | {"source": source, "id": f"cell{k}"} for k, source in enumerate(CELLS)]
    kernel = {"name": "python3", "display_name": "Python 3"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}}
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5}))
    command = [
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={free_port()}",
    ]
    command += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    homes = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    with serving(command, r"(http://127\S+token=\w+)", tmp_path, **homes) as address:
        visit.page.goto(address.replace("/lab?", "/doc/tree/a.ipynb?"))
        visit.page.get_by_text("| Idle").wait_for()
        page = visit.page

        def run(number):
            cell = page.locator(".jp-CodeCell").nth(number)
            cell.locator(".cm-content").click()
            page.keyboard.press("Control+Enter")
            return Visit(page, cell)

        def open_the_library(dashboard):
            dashboard.button("Load scenes").click()
            expect(dashboard.dialog.get_by_text("explore(data_root=")).to_be_visible()
            dashboard.type("Filter by name or date", "a")
            dashboard.button("close").click()
            expect(dashboard.dialog).to_be_hidden()

        first = run(0).wait("scene=given:pair", "a=cubic")
        first.choose("Method B", "GSA")
        first.press("+")
        pair = ls.open_pair("sample:chart")
        expected = ls.compare(pair, ["cubic", "gsa"], "truth", area=first.area)["rmse"]
        assert first.scores("rmse") == pytest.approx(list(expected), abs=6e-6)
        assert first.pixels("b").std() > 20 and "scene=" not in page.url

        second = run(1).wait("tab=time")
        assert second.pixels("estimate").std() > 10
        open_the_library(second)
        expect(run(2).root).to_contain_text(f"gsa {round(expected['gsa'], 5)}")
        first.board.scroll_into_view_if_needed()
        first.wait("a=lanczos")

        rerun = run(0).wait("a=cubic", "b=mtf-adaptive")
        open_the_library(rerun)
        rerun.tab("Ranking")
        expect(rerun.cell("table").locator(".tabulator-row").first).to_be_visible()
        rerun.button("Export").click()
        expect(rerun.dialog).to_contain_text("ls.compare(chart,")
        rerun.button("close").click()
        # Around HoloViews' own output Panel asks for stylesheets, and must work without them.
        page.route(re.compile(r"https://cdn\.holoviz\.org/.*\.css"), lambda route: route.abort())
        expect(run(3).root.locator(".bk-Figure")).to_have_count(2)

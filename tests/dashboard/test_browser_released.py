"""The Time tab's CSV still holds what that of release 35e5e2a held."""

from pathlib import Path

import pandas

from dashboard.driver import serving

RECORDED = Path(__file__).parents[1] / "released" / "35e5e2a" / "stored" / "time-tab.csv"
EXPLORED = """
import panel, landsharp, landsharp_dashboard

clear_fields = (444_720, 4_173_500, 444_960, 4_173_740)
series = landsharp.open_series("sample:season", bbox=clear_fields, end="2023-05-11", screen=False)
page = lambda: landsharp_dashboard.explore(series)
server = panel.serve(page, address="127.0.0.1", show=False, start=False, verbose=False)
print(f"at http://localhost:{server.port}/")
server.start()
server.io_loop.start()
"""


def test_the_time_tabs_csv_keeps_its_columns_and_values(visit, tmp_path):
    (tmp_path / "explored.py").write_text(EXPLORED, encoding="utf-8")
    with serving(["explored"], r"at (http://\S+)", tmp_path) as address:
        visit.page.goto(address)
        visit.wait("tab=time").button("Export").click()
        new = pandas.read_csv(visit.download("The pixel's looks as CSV"))
    old = pandas.read_csv(RECORDED)
    assert new["cube"].equals(new["sentinel2"].fillna(new["landsat_sharpened"]))
    kept = [column for column in new if column in old]
    pandas.testing.assert_frame_equal(new[kept], old, rtol=0, atol=2e-5)

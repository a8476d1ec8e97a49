"""Exporting results, in Chromium."""

import re
import shlex
import subprocess
import sys

import numpy as np
import pandas
import pytest
import rasterio
from PIL import Image
from playwright.sync_api import expect


def test_files_and_code_reproduce_the_view(server, visit, tmp_path, monkeypatch):
    area = (500905.5, 4197500, 502400, 4198800)
    visit.open(server, scene="sample:chart", b="atprk3:window=3", area=",".join(map(str, area)))
    shown, picture = visit.scores("rmse"), visit.pixels("b")
    frame, board = visit.frame("b").bounding_box(), visit.board.bounding_box()
    visit.button("Export").click()
    snippets = visit.page.get_by_role("dialog").locator("pre")
    expect(snippets).to_have_count(3)
    link, python, commands = snippets.all_inner_texts()
    assert link == visit.page.url

    table = pandas.read_csv(visit.download("Metrics as CSV"))
    assert list(table["rmse"]) == pytest.approx(shown, abs=6e-6)
    assert table["simulated"].all()

    monkeypatch.chdir(tmp_path)
    exec(python, names := {})
    assert list(names["scores"]["rmse"]) == pytest.approx(list(table["rmse"]), rel=1e-5)
    words = shlex.split(commands.splitlines()[0])[1:]
    run = [sys.executable, "-c", "from landsharp.cli import main; main()", *words, "--csv", "a.csv"]
    subprocess.run(run, check=True, capture_output=True)
    assert list(pandas.read_csv("a.csv")["q2n"]) == pytest.approx(list(table["q2n"]), rel=1e-5)

    with (
        rasterio.open(visit.download("Download GeoTIFF")) as view,
        rasterio.open("fused.tif") as whole,
    ):
        assert view.res == (10, 10)
        assert view.bounds == pytest.approx(area, abs=30)
        window = whole.window(*view.bounds).round_offsets().round_lengths()
        np.testing.assert_allclose(view.read(), whole.read(window=window), atol=1e-5)
    visit.pick("Extent", "The whole scene")
    with (
        rasterio.open(visit.download("Download GeoTIFF")) as saved,
        rasterio.open("fused.tif") as whole,
    ):
        np.testing.assert_allclose(saved.read(), whole.read(), atol=1e-5)
    expect(visit.page.get_by_role("dialog")).to_contain_text(
        re.compile(r"Saved landsharp-atprk3\.tif")
    )

    figure = Image.open(visit.download("Figure as PNG")).convert("RGB")
    left, top = (2 * (frame[key] - board[key]) for key in "xy")
    part = figure.crop((left, top, left + 2 * frame["width"], top + 2 * frame["height"]))
    drawn = np.asarray(part.resize(picture.shape[1::-1]), float)
    assert np.corrcoef(drawn.ravel(), picture.ravel())[0, 1] > 0.95
    title = np.asarray(figure.crop((left, top - 48, left + 200, top)))
    assert (title.max(axis=2) < 100).sum() > 200
    visit.page.mouse.click(3, 3)
    expect(visit.dialog).to_be_hidden()

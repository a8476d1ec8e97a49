"""The dashboard as a user meets it: a server in its own process, and a page in Chromium."""

import io
import os
import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from urllib.parse import parse_qs, urlencode

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from landsharp.rasters import grids

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def serving(arguments, announcement, folder, **environment):
    """Run a Python module that prints its address, and yield that."""
    with subprocess.Popen(
        [sys.executable, "-u", "-m", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=folder,
        env=os.environ | environment,
    ) as process:
        try:
            said = []
            for line in process.stdout:
                said.append(line)
                if found := re.search(announcement, line):
                    break
            else:
                raise AssertionError("".join(said))
            threading.Thread(target=process.stdout.read, daemon=True).start()
            yield found[1]
        finally:
            process.terminate()


class Visit:
    """Every control is worked as a user works it: Playwright's `fill` and `select_option` set a
    value without pressing anything, and so cannot tell whether a control takes a click.

    `within` is the part of the page that holds the dashboard, if the page has several.
    """

    def __init__(self, page, within=None):
        self.page, self.root = page, within or page
        self.board, self.dialog = self.root.locator("div.stage"), self.root.get_by_role("dialog")

    def open(self, address, **state):
        self.page.goto(f"{address}?{urlencode(state, doseq=True)}")
        return self.wait()

    def wait(self, *patterns):
        """Until the canvases show a state whose URL has all `patterns`, and no work is left."""
        wanted = "".join(f"(?=.*{pattern})" for pattern in patterns) + "."
        return self._until("new RegExp(text).test(query)", wanted)

    @contextmanager
    def repainting(self):
        before = self.board.get_attribute("data-query")
        yield
        self._until("query !== text", before)

    def _until(self, condition, text):
        # Playwright's own assertions describe the whole page at every try, which takes long.
        self.page.wait_for_function(
            "([{ dataset: { query }, ariaBusy }, text]) => "
            f"query && {condition} && ariaBusy === 'false'",
            arg=[self.board.element_handle(), text],
        )
        return self

    @property
    def state(self):
        return {k: v[-1] for k, v in parse_qs(self.board.get_attribute("data-query")).items()}

    @property
    def area(self):
        return tuple(map(float, self.state["area"].split(",")))

    def control(self, label):
        return self.root.get_by_role("combobox", name=re.compile(f"^{re.escape(label)}"))

    def pick(self, label, option):
        """Open a menu, and press the first option whose text starts so."""
        self.control(label).click()
        options = self.root.locator("[role=option], [role=menuitem]")
        options.filter(has_text=re.compile(f"^{re.escape(option)}")).first.click()
        expect(options).to_have_count(0)

    def choose(self, label, option):
        with self.repainting():
            self.pick(label, option)

    def type(self, label, text):
        """Click a text box, and type into it."""
        box = self.root.get_by_role("textbox", name=label)
        box.click()
        expect(box).to_be_focused()
        self.page.keyboard.type(text)

    def button(self, name):
        """By its text, though a tooltip may give it another name."""
        by_text = self.root.locator("button:visible").filter(
            has_text=re.compile(f"^{re.escape(name)}$")
        )
        return self.root.get_by_role("button", name=name, exact=True).or_(by_text)

    def press(self, name):
        with self.repainting():
            self.button(name).click()

    def tab(self, name):
        with self.repainting():
            self.root.get_by_role("tab", name=name).click()

    def cell(self, place):
        return self.board.locator(f".at-{place}:visible")

    def frame(self, place):
        return self.cell(place).locator(".frame")

    def scores(self, row):
        """A's and B's numbers in a row of the scores card."""
        texts = self.cell("scores").locator(f"[data-row={row}] td").all_inner_texts()
        return [number(text) for text in texts]

    def pixels(self, place):
        shot = self.frame(place).screenshot()
        return np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")).astype(int)

    def share_matching(self, place, grid, colours):
        """Of the pixels of `grid` in view, the share that has its `colours` on the screen."""
        screen, (west, south, east, north) = self.pixels(place), self.area
        box = self.frame(place).bounding_box()
        scale = max((east - west) / box["width"], (north - south) / box["height"])
        left, _, _, top = grids.bounds(grid)
        x = left + (np.arange(grid.width) + 0.5) * grids.pixel_size(grid)
        y = top - (np.arange(grid.height) + 0.5) * grids.pixel_size(grid)
        edge = 3 * scale
        across, down = (
            (west + edge < x) & (x < east - edge),
            (south + edge < y) & (y < north - edge),
        )
        columns = ((x[across] - (west + east) / 2) / scale + screen.shape[1] / 2).astype(int)
        rows = (((south + north) / 2 - y[down]) / scale + screen.shape[0] / 2).astype(int)
        seen = screen[np.ix_(rows, columns)]
        return (abs(seen - colours[np.ix_(down, across)][..., :3]).max(axis=2) <= 2).mean()

    def touch(self, start, end, steps=4):
        """Put fingers down at the points `start`, slide them to `end`, and lift them."""
        device = self.page.context.new_cdp_session(self.page)
        for step, points in enumerate(np.linspace(start, end, steps + 1).tolist()):
            fingers = [{"id": k, "x": x, "y": y} for k, (x, y) in enumerate(points)]
            kind = "touchMove" if step else "touchStart"
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def drag(self, target, start, end):
        """With the mouse, between two places in `target`."""
        box, mouse = target.bounding_box(), self.page.mouse
        mouse.move(box["x"] + start[0], box["y"] + start[1])
        mouse.down()
        mouse.move(box["x"] + end[0], box["y"] + end[1], steps=3)
        mouse.up()

    def upload(self, button, files):
        with self.page.expect_file_chooser() as asked:
            self.root.get_by_text(button, exact=True).click()
        asked.value.set_files(files)

    def download(self, button):
        with self.page.expect_download() as started:
            self.button(button).click()
        return started.value.path()


def number(text):
    return float(text.replace("✓", "").replace("−", "-"))

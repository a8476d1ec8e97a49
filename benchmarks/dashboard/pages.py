"""A server in its own process, and pages in Chromium that can be timed."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.async_api import Browser, Page, async_playwright

from benchmarks.pages import table

PATIENCE_MS = 600_000
IDLE_PERCENT = 5
COLUMNS = ("Case", "Median (s)", "Slowest (s)", "Times")
REPORTED: list[tuple[str, ...]] = []

# Resolves in the frame after the one in which the board has painted a newer screen.
PAINTED = """(stage, [before, finished]) => new Promise((resolve) => {
  const check = () => {
    const { painted = 0 } = stage.dataset
    const done = painted > before && (!finished || stage.ariaBusy === "false")
    if (done) requestAnimationFrame(resolve)
  }
  new MutationObserver(check).observe(stage, { attributes: true })
  check()
})"""


@dataclass(frozen=True)
class Server:
    address: str
    process: psutil.Process

    @property
    def megabytes(self) -> float:
        return self.process.memory_info().rss / 2**20

    def wait_until_idle(self) -> None:
        while self.process.cpu_percent(interval=2) > IDLE_PERCENT:
            pass


@contextmanager
def warm_server(root: Path) -> Iterator[Server]:
    """`landsharp-dashboard` as users start it, once it has finished warming up."""
    command = [sys.executable, "-u", "-m", "landsharp_dashboard.cli", "--no-show", "--port", "0"]
    command += ["--data-root", str(root), "--catalogue", "none"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            address = next(
                found[0] for line in process.stdout if (found := re.findall(r"http://\S+", line))
            )
            threading.Thread(target=process.stdout.read, daemon=True).start()
            server = Server(address, psutil.Process(process.pid))
            server.wait_until_idle()
            yield server
        finally:
            process.terminate()


@asynccontextmanager
async def chromium() -> AsyncIterator[Browser]:
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=shutil.which("chromium"))


async def new_user(browser: Browser) -> Page:
    """With an empty browser cache. Closing the page ends the visit."""
    page = await browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    return page


async def painted(page: Page, before: int = 0, finished: bool = True) -> None:
    """Wait for a screen after number `before`; with `finished`, for the last one of its job."""
    await page.locator("div.stage").evaluate(PAINTED, [before, finished])


async def seconds(page: Page, action: Callable[[], Awaitable[object]]) -> float:
    """From `action` until the views and the numbers that follow from it are painted."""
    before = int(await page.locator("div.stage").get_attribute("data-painted") or 0)
    started = time.perf_counter()
    await action()
    await painted(page, before)
    return time.perf_counter() - started


async def choose(page: Page, label: str, option: str) -> float:
    """The `seconds` from a press on the option of a menu whose text starts so."""
    await page.get_by_role("combobox", name=re.compile(f"^{label}")).click()
    wanted = (
        page.locator("[role=option], [role=menuitem]")
        .filter(has_text=re.compile(f"^{option}"))
        .first
    )
    await wanted.hover()
    await page.mouse.down()
    return await seconds(page, page.mouse.up)


def start_table() -> None:
    if hasattr(os, "getloadavg"):
        print(f"Load average at the start: {os.getloadavg()[0]:.1f}\n")
    print(table(COLUMNS, []))


def report(case: str, times: list[float]) -> None:
    median, slowest = statistics.median(times), max(times)
    REPORTED.append((case, f"{median:.2f}", f"{slowest:.2f}", str(len(times))))
    print(f"| {' | '.join(REPORTED[-1])} |", flush=True)

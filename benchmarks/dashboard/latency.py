"""Seconds from a user's action until Chromium has painted the views and the numbers.

    python -m benchmarks.dashboard.latency [FOLDER [--link-only]]

FOLDER holds a pair as it is downloaded, `landsat.tar` and `sentinel2.zip`, which is then measured
too, and the table goes into docs/validation/speed.md.
`python -m benchmarks.speed.scenes DIR` makes a whole one in DIR/full.
"""

import argparse
import asyncio
import time
from functools import partial
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.async_api import Browser, Page

from benchmarks.dashboard.pages import (
    COLUMNS,
    REPORTED,
    choose,
    chromium,
    new_user,
    painted,
    report,
    seconds,
    start_table,
    warm_server,
)
from benchmarks.pages import fill, table

METHODS = ("ATPRK1", "Brovey", "Adaptive$", "LPAD", "ATPRK2", "GSA", "MTF-GLP")
SHOWS = ("False colour", "NIR", "NDVI", "SWIR ", "True colour")
WHOLE_PAIR = "scene=landsat.tar&sentinel2=sentinel2.zip&b=mtf-adaptive&protocol=full"
ZOOM_TARGETS = ((0.3, 0.35), (0.7, 0.3), (0.62, 0.72), (0.35, 0.65), (0.52, 0.45))
"""Where the pointer is on the map, as shares of its width and height."""
FEW_KILOMETRES = 4000
WHEEL_STEP, WHEEL_SECONDS = -150, 0.12
MAGNIFIED = 1.5
"""By each step. The pause is long enough for each one to reach the server."""


async def interact(page: Page, name: str) -> None:
    first = [await choose(page, "Method B", method) for method in METHODS]
    report(f"{name}: a method, fitted for the first time", first)
    again = [await choose(page, "Method B", method) for method in (*METHODS[:4], "MTF-adaptive")]
    report(f"{name}: a method again", again)
    report(f"{name}: other bands", [await choose(page, "Bands", show) for show in SHOWS])
    frame = page.locator(".at-a .frame")
    await frame.hover()
    turns = [partial(page.mouse.wheel, 0, turn) for turn in (200, -200, -200, 200, 200)]
    report(f"{name}: zoom", [await seconds(page, turn) for turn in turns])
    keys = ("ArrowRight", "ArrowDown", "ArrowRight", "ArrowDown", "ArrowLeft")
    report(f"{name}: pan", [await seconds(page, partial(frame.press, key)) for key in keys])


async def first_screen(browser: Browser, address: str) -> float:
    async with await new_user(browser) as page:
        started = time.perf_counter()
        await page.goto(address, wait_until="commit")
        await painted(page)
        await page.get_by_role("combobox", name="Lower maps").wait_for()
        return time.perf_counter() - started


async def zoom_in(page: Page, target: tuple[float, float]) -> float:
    """From the whole pair to a few kilometres, timed from the last step of the wheel."""
    frame = page.locator(".at-a .frame")
    box = await frame.bounding_box()
    assert box
    await frame.hover(position={"x": target[0] * box["width"], "y": target[1] * box["height"]})
    # After one step, the address gives the view's height.
    await seconds(page, lambda: page.mouse.wheel(0, WHEEL_STEP))
    _, south, _, north = map(float, parse_qs(urlsplit(page.url).query)["area"][0].split(","))
    height = north - south
    while (height := height / MAGNIFIED) > FEW_KILOMETRES:
        await page.mouse.wheel(0, WHEEL_STEP)
        await asyncio.sleep(WHEEL_SECONDS)
    return await seconds(page, lambda: page.mouse.wheel(0, WHEEL_STEP))


async def whole_pair(browser: Browser, address: str, link_only: bool) -> None:
    async with await new_user(browser) as page:
        started = time.perf_counter()
        await page.goto(f"{address}/?{WHOLE_PAIR}", wait_until="commit")
        await painted(page, finished=False)
        report("Whole pair, a link with no area: first picture", [time.perf_counter() - started])
        await painted(page)
        await page.locator("div.scores").wait_for(timeout=1000)
        report("Whole pair, a link with no area: first scores", [time.perf_counter() - started])
        if link_only:
            return
        zooms, show_all = [], page.get_by_role("button", name="All", exact=True).click
        report("Whole pair: all of it, with scores", [await seconds(page, show_all)])
        for target in ZOOM_TARGETS:
            if zooms:
                await seconds(page, show_all)
            zooms.append(await zoom_in(page, target))
        report("Whole pair: from all of it to a few km", zooms)
        await interact(page, "Whole pair, zoomed in")


async def measure(root: Path | None, link_only: bool) -> None:
    with warm_server(root or Path.cwd()) as server:
        async with chromium() as browser:
            start_table()
            firsts = [await first_screen(browser, server.address) for _ in range(5)]
            report("First screen, warm server", firsts)
            if root:
                await whole_pair(browser, server.address, link_only)
            async with await new_user(browser) as page:
                await page.goto(server.address)
                await painted(page)
                await interact(page, "Sample")
        print(f"\nThe server ends with {server.megabytes:,.0f} MB.")
    if root:
        fill("validation/speed.md", {"dashboard": table(COLUMNS, REPORTED)})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--link-only", action="store_true", help="of the pair, only its opening")
    options = parser.parse_args()
    asyncio.run(measure(options.folder, options.link_only))

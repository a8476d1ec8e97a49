"""A class on one server: real pages that keep toggling, while one user loads a large archive.

    python -m benchmarks.dashboard.classroom FOLDER [--users 20]

FOLDER is as for `latency`. Its `landsat.tar` is gzipped once, since an archive that must be
inflated is the hardest to share a server with. During the load, one more user leaves.
"""

import argparse
import asyncio
import gzip
import random
import shutil
import time
from itertools import cycle
from pathlib import Path

from playwright.async_api import Page

from benchmarks.dashboard.pages import (
    Server,
    choose,
    chromium,
    new_user,
    painted,
    report,
    start_table,
    warm_server,
)

ARCHIVE = "landsat.tar.gz"
LARGE_PAIR = f"scene={ARCHIVE}&sentinel2=sentinel2.zip&b=mtf-adaptive&protocol=full"
TOGGLED = ("ATPRK1", "Brovey", "GSA", "MTF-adaptive")
THINKING_SECONDS = (5, 15)
"""The shortest and the longest pause between two toggles of one user."""
QUIET_SECONDS = 30


def gzip_landsat(folder: Path) -> None:
    archive = folder / ARCHIVE
    if not archive.exists():
        unfinished = archive.with_suffix(".part")
        with (folder / "landsat.tar").open("rb") as tar, gzip.open(unfinished, "wb", 1) as packed:
            shutil.copyfileobj(tar, packed)
        unfinished.rename(archive)


async def keep_toggling(page: Page, seed: int, times: list[tuple[float, float]]) -> None:
    """Notes when each toggle ended, and how long it took."""
    chance = random.Random(seed)
    for method in cycle(TOGGLED):
        await asyncio.sleep(chance.uniform(*THINKING_SECONDS))
        taken = await choose(page, "Method B", method)
        times.append((time.perf_counter(), taken))


async def watch_memory(server: Server, megabytes: list[float]) -> None:
    while True:
        megabytes.append(server.megabytes)
        await asyncio.sleep(0.2)


async def measure(folder: Path, users: int) -> None:
    with warm_server(folder) as server:
        async with chromium() as browser:
            # One page more than the class has, for the user who leaves.
            loader, leaver, *others = pages = [await new_user(browser) for _ in range(users + 1)]
            for page in pages:
                await page.goto(server.address)
                await painted(page)
            for method in TOGGLED:
                await choose(leaver, "Method B", method)
            times: list[tuple[float, float]] = []
            megabytes: list[float] = []
            tasks = [asyncio.create_task(keep_toggling(p, k, times)) for k, p in enumerate(others)]
            tasks.append(asyncio.create_task(watch_memory(server, megabytes)))
            start_table()
            await asyncio.sleep(QUIET_SECONDS)

            started, before = time.perf_counter(), max(megabytes)
            await leaver.close()
            await loader.goto(f"{server.address}/?{LARGE_PAIR}", wait_until="commit")
            await painted(loader)
            await loader.locator("div.scores").wait_for(timeout=1000)
            loaded = time.perf_counter()
            # A toggle that the load has held up ends only now.
            await asyncio.sleep(THINKING_SECONDS[1])
            for task in tasks:
                if task.done():
                    task.result()
                task.cancel()

    report("A toggle, before the load", [taken for ended, taken in times if ended <= started])
    during = [taken for ended, taken in times if ended > started and ended - taken < loaded]
    report("A toggle, while another user loads the archive", during)
    report("That user's first scores", [loaded - started])
    print(f"\nThe server's memory: {before:,.0f} MB before, {max(megabytes):,.0f} MB at most.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a class while one user loads an archive.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--users", type=int, default=20)
    options = parser.parse_args()
    gzip_landsat(options.folder)
    asyncio.run(measure(options.folder.resolve(), options.users))


if __name__ == "__main__":
    main()

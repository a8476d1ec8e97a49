"""`python -m benchmarks.cluster [FOLDER]` writes the cluster's tables in docs/validation/speed.md.

One worker is set against two, in about three minutes. `--whole` instead runs a whole tile, which
takes some 25 CPU minutes and 25 GB of disk.
"""

import argparse
import tempfile
from collections.abc import Mapping
from pathlib import Path

from benchmarks import pages
from benchmarks.cluster import season
from benchmarks.cluster.runs import Run, local_cluster, run
from benchmarks.speed import scenes

PAGE = "validation/speed.md"
SIDE_METRES = 23_040
COUNTRY_TILES, COUNTRY_WORKERS = 50, 100
WARM_UP = ["--end", "2020-06-03", "--every", "2d"]
"""On a small area, so that the workers have imported everything, as on a cluster that stays up."""


def square(metres: int) -> list[object]:
    return ["--bbox", scenes.WEST, scenes.NORTH - metres, scenes.WEST + metres, scenes.NORTH]


def table(runs: Mapping[str, Run]) -> str:
    header = ["Run", "Wall, s", "CPU, s", "Client", "Scheduler", "A worker's peak by quarter, MB"]
    rows = [
        [
            name,
            f"{one.client.wall:,.0f}",
            f"{one.cpu:,.0f}",
            f"{one.client.cpu / one.cpu:.1%}",
            f"{one.scheduler_cpu / one.cpu:.1%}",
            ", ".join(f"{peak:.0f}" for peak in one.worker_peaks),
        ]
        for name, one in runs.items()
    ]
    return pages.table(header, rows)


def one_against_two(downloads: Path, work: Path, flags: list[str]) -> str:
    runs = {}
    for name, count in (("One worker", 1), ("Two workers", 2)):
        with local_cluster(count, work) as cluster:
            run(cluster, downloads, work / "cube.zarr", [*square(1500), *WARM_UP])
            runs[name] = run(cluster, downloads, work / "cube.zarr", [*square(SIDE_METRES), *flags])
    one, two = (each.client.wall for each in runs.values())
    return f"{table(runs)}\n\nTwo workers are {one / two:.2f} times as fast as one."


def whole_tile(downloads: Path, work: Path, flags: list[str]) -> str:
    # It takes long, so it gives way to whatever else the computer has to do.
    with local_cluster(2, work, ["nice", "-n", "19"]) as cluster:
        found = run(cluster, downloads, work / "cube.zarr", flags)
    return whole_text(found)


def whole_text(found: Run) -> str:
    """The month as it was measured, and on paper a year and a country."""
    hours, gigabytes = 12 * found.cpu / 3600, 12 * found.disk_gigabytes
    country = COUNTRY_TILES * hours / COUNTRY_WORKERS
    rate = COUNTRY_TILES * gigabytes / country / 3600
    return (
        f"{table({'A whole tile, two workers': found})}\n\nThe client's peak is "
        f"{found.client.megabytes:,.0f} MB. Twelve such months, a tile-year, take {hours:.1f} CPU "
        f"hours and {gigabytes:.0f} GB. On paper, {COUNTRY_WORKERS} workers make a year of "
        f"{COUNTRY_TILES} tiles (500,000 km²) in {country:.1f} hours, writing {rate:.1f} GB/s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="where the scenes are built and kept")
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--every", help="estimate at these steps; the table is only printed")
    arguments = parser.parse_args()
    flags = ["--every", arguments.every] if arguments.every else []
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        folder = arguments.folder or work
        if arguments.whole:
            part, job, name, sides = "cluster-whole", whole_tile, "full", ()
        else:
            part, job, name, sides = "cluster", one_against_two, "tenth", (2467, 3474)
        downloads = season.build(*scenes.build(folder / name, *sides), folder / f"{name}-month")
        text = job(downloads, work, flags)
    print(text)
    if not flags:
        pages.fill(PAGE, {part: text})


if __name__ == "__main__":
    main()

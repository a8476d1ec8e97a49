"""`python -m benchmarks.speed FOLDER` measures the main jobs for docs/validation/speed.md."""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

from benchmarks import pages
from benchmarks.speed import headline, others
from benchmarks.speed.processes import Cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for about 12 GB of inputs and outputs")
    parser.add_argument("--others", action="store_true", help="measure the other jobs instead")
    parser.add_argument(
        "--peers", type=Path, help="the bin folder of an environment with orthority and sewar"
    )
    parser.add_argument("--repeats", type=int, default=2, help="of the jobs but the first")
    parser.add_argument(
        "--trial", action="store_true", help="use a tenth of the area, and only print the tables"
    )
    given = parser.parse_args()
    folder, size = given.folder, "tenth" if given.trial else "full"
    # In a process of its own: a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, "-m", "benchmarks.speed.scenes", folder], check=True)
    if given.others:
        parts = {"others": table(others.run(folder, size, given.peers))}
        if given.peers:
            parts["q2n"] = others.q2n(given.peers)
    else:
        costs = headline.run(folder, size, given.repeats)
        parts = {"headline": table(costs), "ratios": headline.ratios(costs)}
    (folder / "out.tif").unlink(missing_ok=True)
    print(*parts.values(), sep="\n\n")
    if not given.trial:
        pages.fill("validation/speed.md", parts)


def table(costs: dict[str, Cost]) -> str:
    """One row for each job, and a line on the machine."""
    rows = [
        [job, seconds(cost.wall), seconds(cost.cpu), f"{cost.megabytes:,.0f}"]
        for job, cost in costs.items()
    ]
    gdal = subprocess.check_output(["gdalinfo", "--version"], text=True).partition(",")[0]
    machine = f"{os.cpu_count()} cores of {processor()}, Python {platform.python_version()}, {gdal}"
    return (
        f"{pages.table(['Job', 'Wall, s', 'CPU, s', 'Peak, MB'], rows)}\n\nMeasured on {machine}."
    )


def seconds(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:.1f}"


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    return next(
        (line.partition(": ")[2] for line in lines if "model name" in line), platform.machine()
    )


main()

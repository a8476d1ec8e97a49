"""`python -m benchmarks.speed FOLDER` measures the main jobs for docs/validation/speed.md."""

import argparse
import compileall
import os
import platform
import subprocess
import sys
from pathlib import Path

import landsharp
from benchmarks import pages
from benchmarks.speed import headline, others, pansharpening
from benchmarks.speed.processes import Cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for about 12 GB of inputs and outputs")
    parser.add_argument(
        "--only",
        choices=["pansharpening", "usual", "others"],
        help="one table instead of the first two; that of the other jobs is only printed",
    )
    parser.add_argument(
        "--peers", type=Path, help="the bin folder of an environment with orthority and sewar"
    )
    given = parser.parse_args()
    folder, parts = given.folder, {}
    # In a process of its own: a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, "-m", "benchmarks.speed.scenes", folder], check=True)
    # pip compiles an installed package to bytecode.
    compileall.compile_dir(Path(landsharp.__file__).parent, quiet=1)
    if given.only in (None, "pansharpening"):
        parts["pansharpening"] = pansharpening.table(pansharpening.run(folder)) + machine()
    if given.only in (None, "usual"):
        costs = headline.run(folder)
        parts |= {"headline": table(costs), "ratios": headline.ratios(costs)}
    if given.only == "others":
        print(table(others.run(folder, given.peers)))
    if given.peers:
        parts["q2n"] = others.q2n(given.peers)
    (folder / "out.tif").unlink(missing_ok=True)
    print(*parts.values(), sep="\n\n")
    pages.fill("validation/speed.md", parts)


def table(costs: dict[str, Cost]) -> str:
    """One row for each job, and a line on the machine."""
    rows = [
        [job, seconds(cost.wall), seconds(cost.cpu), f"{cost.megabytes:,.0f}"]
        for job, cost in costs.items()
    ]
    return pages.table(["Job", "Wall, s", "CPU, s", "Peak, MB"], rows) + machine()


def machine() -> str:
    gdal = subprocess.check_output(["gdalinfo", "--version"], text=True).partition(",")[0]
    cores = f"{os.cpu_count()} cores of {processor()}"
    return f"\n\nMeasured on {cores}, Python {platform.python_version()}, {gdal}."


def seconds(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:.1f}"


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    return next(
        (line.partition(": ")[2] for line in lines if "model name" in line), platform.machine()
    )


if __name__ == "__main__":
    main()

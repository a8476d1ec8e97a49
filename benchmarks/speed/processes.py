"""Run commands and measure them. Needs Unix, for `wait4`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

LANDSHARP = [sys.executable, "-m", "landsharp"]
UNCOMPRESSED = ["--dtype", "uint16", "--compress", "none"]
SMALL_CACHE = ["--config", "GDAL_CACHEMAX", 64]
"""GDAL streams faster through a small cache than through its default, 5% of the memory."""


class Cost(NamedTuple):
    """Seconds by the clock and on all cores together, and the peak of resident memory."""

    wall: float
    cpu: float
    megabytes: float


def measure(line: Sequence[object], outputs: Sequence[Path] = ()) -> Cost:
    """`outputs` are removed first, and the disk is left to settle."""
    for output in outputs:
        output.unlink(missing_ok=True)
    os.sync()
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen([str(part) for part in line], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, line))} failed:\n{log.read().decode()[-2000:]}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def rounds(
    jobs: Mapping[str, Sequence[object]], output: Path, repeats: int = 1
) -> dict[str, list[Cost]]:
    """Each job's runs. They alternate, so that a slow minute slows all of them alike."""
    runs: dict[str, list[Cost]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, line in jobs.items():
            runs[name].append(measure(line, [output]))
            print(name, runs[name][-1], file=sys.stderr, flush=True)
    return runs


def in_turn(
    jobs: Mapping[str, Sequence[object]], output: Path, repeats: int = 1
) -> dict[str, Cost]:
    """Each job's median cost over its `rounds`."""
    return {
        name: Cost(*map(statistics.median, zip(*costs, strict=True)))
        for name, costs in rounds(jobs, output, repeats).items()
    }


def total(costs: Iterable[Cost]) -> Cost:
    """Of commands that run one after another."""
    walls, cpus, megabytes = zip(*costs, strict=True)
    return Cost(sum(walls), sum(cpus), max(megabytes))


def fuse(landsat: Path, sentinel2: Path | None, output: Path, *options: str) -> list:
    """A `landsharp fuse` command."""
    partner = ["--sentinel2", sentinel2] if sentinel2 else []
    return [*LANDSHARP, "fuse", landsat, *partner, *options, "-o", output]


def each(flag: str, values: Iterable[object]) -> list:
    """The flag before each of the values."""
    return [word for value in values for word in (flag, value)]

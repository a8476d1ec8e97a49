"""Run `landsharp series` on a cluster of this computer's processes, and measure each of them."""

import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil
from distributed import Client

from benchmarks.speed.processes import LANDSHARP, Cost, measure

DASK = [sys.executable, "-m", "dask"]


class Cluster(NamedTuple):
    address: str
    scheduler: psutil.Process
    workers: list[psutil.Process]


class Run(NamedTuple):
    client: Cost
    scheduler_cpu: float
    workers_cpu: float
    worker_peaks: list[float]
    """The largest worker's megabytes at their highest, in each quarter of the run."""
    disk_gigabytes: float
    """Of the cube."""

    @property
    def cpu(self) -> float:
        return self.client.cpu + self.scheduler_cpu + self.workers_cpu


@contextmanager
def local_cluster(workers: int, folder: Path, prefix: Sequence[str] = ()) -> Iterator[Cluster]:
    """`dask scheduler` and so many one-thread `dask worker`s, with Dask's own settings.

    `prefix` goes before the workers' command.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as cleanup, (folder / "cluster.log").open("w") as log:

        def start(*line: object) -> psutil.Process:
            process = subprocess.Popen([*map(str, line), *loopback], stdout=log, stderr=log)
            cleanup.callback(process.wait)
            cleanup.callback(process.terminate)
            return psutil.Process(process.pid)

        scheduler = start(*DASK, "scheduler", "--port", port)
        nannies = start(*prefix, *DASK, "worker", address, "--nworkers", workers, "--nthreads", 1)
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=900)
        yield Cluster(address, scheduler, [nannies, *nannies.children(recursive=True)])


def run(cluster: Cluster, downloads: Path, cube: Path, flags: Sequence[object] = ()) -> Run:
    """The cube is written anew, and removed afterwards."""
    shutil.rmtree(cube, ignore_errors=True)
    before = _cpu([cluster.scheduler]), _cpu(cluster.workers)
    samples, finished = [], threading.Event()

    def watch() -> None:
        while not finished.wait(0.2):
            samples.append(max(worker.memory_info().rss for worker in cluster.workers) / 1e6)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        line = [*LANDSHARP, "series", downloads, "-o", cube, "--scheduler", cluster.address]
        client = measure([*line, *flags])
    finally:
        finished.set()
        watcher.join()
    scheduler, workers = _cpu([cluster.scheduler]) - before[0], _cpu(cluster.workers) - before[1]
    quarters = [samples[k * len(samples) // 4 : (k + 1) * len(samples) // 4] for k in range(4)]
    size = sum(file.stat().st_size for file in cube.rglob("*") if file.is_file())
    shutil.rmtree(cube)
    return Run(client, scheduler, workers, [max(part) for part in quarters], size / 1e9)


def _cpu(processes: Sequence[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)

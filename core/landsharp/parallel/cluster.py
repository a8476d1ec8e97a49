"""Run tasks on a Dask cluster."""

import copy
import functools
import random
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.comm import resolve_address

from landsharp.errors import LandsharpError, argument, collect_warnings, warn
from landsharp.parallel.parcels import Parcel, Place
from landsharp.parallel.workers import Task, Workers, on_cluster
from landsharp.tuning import tune_for_tiles
from landsharp.version import __version__

CONNECTION_SECONDS = 10
WORKER_SECONDS = 30
"""How long a cluster may be without a worker. One that scales itself needs a while to start one."""
CENSUS_SECONDS = 1
"""How often the scheduler is asked which workers it has."""


@contextmanager
def cluster_at(scheduler: str | Client) -> Iterator["Cluster"]:
    """The cluster at an address, or that of a client, which then stays connected."""
    with ExitStack() as cleanup:
        cluster = Cluster(
            cleanup.enter_context(_client_of(scheduler))
            if isinstance(scheduler, str)
            else scheduler
        )
        cleanup.callback(cluster.release)
        yield cluster


def _client_of(address: str) -> Client:
    try:
        resolve_address(address)
        return Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LandsharpError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            f"or leave out {argument('scheduler')}."
        ) from error


class Cluster(Workers):
    """Hands each task to the worker that has the fewest.

    Dask alone would keep the tasks on the worker that first got their parcels. It still moves
    them when a worker is lost or idle, and it can send every parcel again.
    """

    share_memory = False
    made_here = False
    """Whether this process is a client."""

    def __init__(self, client: Client) -> None:
        Cluster.made_here = True
        self._client, self._address = client, client.scheduler.address
        self._parcels: dict[str, Parcel] = {}
        self._sent: dict[str, Future] = {}
        self._places: dict[int, Place] = {}
        self._waiting: deque[_ClusterTask] = deque()
        self._running: dict[Future, str] = {}
        self._some_finished = threading.Event()
        self._census: dict[str, int] = {}
        self._counted = -float("inf")

    @property
    def threads(self) -> int:
        return sum(self._workers().values())

    def starter(self, function: Callable[[Any], Any]) -> Callable[[Any], Task]:
        shared = Parcel(function, self._places)
        self._send(shared)

        def start(item: Any) -> Task:
            parcel = Parcel(item, self._places)
            if parcel.parts:
                self._send(parcel)
            task = _ClusterTask(self, shared, parcel)
            self._waiting.append(task)
            self._hand_out()
            return task

        return start

    def unseen(self, paths: Iterable[str | Path]) -> str | None:
        self._workers()
        wanted = sorted({str(path.absolute()) for path in map(Path, paths) if path.exists()})
        # A worker that is lost just now answers nothing, and will get no task either.
        with self._reaching():
            found = self._client.run(_first_missing, wanted, on_error="ignore")
        return next((path for path in found.values() if path), None)

    def release(self) -> None:
        """Let the workers forget the parcels."""
        for future in (*self._running, *self._sent.values()):
            future.release()

    def _send(self, parcel: Parcel) -> None:
        self._parcels[parcel.key] = parcel
        self._places |= parcel.places()
        # As a task and not by `scatter`, which Dask could not repeat if a worker were lost.
        with warnings.catch_warnings(), self._reaching():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._sent[parcel.key] = self._client.submit(copy.copy, parcel, key=parcel.key)

    def _hand_out(self) -> None:
        """Each worker gets a task for each thread, and while there are plenty, one to go on with.

        The last few wait for a free thread, or they might queue behind a long task.
        """
        workers = self._workers()
        self._running = {task: at for task, at in self._running.items() if not task.done()}
        loads, threads = Counter(self._running.values()), sum(workers.values())
        while self._waiting:
            worker = min(workers, key=lambda address: loads[address] / workers[address])
            if loads[worker] >= workers[worker] + (len(self._waiting) > threads):
                return
            task = self._waiting.popleft()
            task.future = self._submit(task, worker)
            self._running[task.future] = worker
            loads[worker] += 1

    def _submit(self, task: "_ClusterTask", worker: str) -> Future:
        keys, unread = set[str](), [task.function, task.item]
        while unread:
            parcel = unread.pop()
            unread += [self._parcels[key] for key in parcel.needs - keys]
            keys |= parcel.needs
        function, item, *others = (
            self._sent.get(parcel.key, parcel)
            for parcel in (task.function, task.item, *(self._parcels[key] for key in keys))
        )
        with self._reaching():
            future = self._client.submit(
                _run,
                __version__,
                function,
                item,
                *others,
                key=f"landsharp-{uuid.uuid4().hex}",
                workers=[worker],
                allow_other_workers=True,
            )
        finished = self._some_finished
        future.add_done_callback(lambda _: finished.set())
        return future

    def result_of(self, task: "_ClusterTask") -> Any:
        """Keep the workers busy until the task is done."""
        while True:
            self._some_finished.clear()
            self._hand_out()
            if task.future is None or not task.future.done():
                self._some_finished.wait(CENSUS_SECONDS)
            elif parcel := self._fetch(task.future):
                result, given = parcel.open(self._parcels)
                for message in given:
                    warn(message)
                return result

    def _fetch(self, future: Future) -> Parcel | None:
        """None if the result was lost with its worker, and is being computed again."""
        if future.status == "error":
            if isinstance(error := future.exception(), KilledWorker):
                raise LandsharpError(
                    f"One task ended several workers of the Dask scheduler at {self._address}, "
                    "most likely for lack of memory. Give each thread 2 GB, and run the same again."
                ) from error
            future.result()
        with self._reaching(), suppress(TimeoutError):
            parcel: Parcel = future.result(CONNECTION_SECONDS)
            return parcel
        return None

    def cancel(self, task: "_ClusterTask") -> None:
        """Drop a task. If it has begun, Dask lets it run to its end."""
        if task.future is None:
            self._waiting.remove(task)
        else:
            self._running.pop(task.future, None)
            task.future.release()

    def _workers(self) -> dict[str, int]:
        """Each one's threads. Dask itself would wait for ever, in silence, if there are none."""
        began, warned = time.monotonic(), False
        while not self._census or time.monotonic() - self._counted > CENSUS_SECONDS:
            with self._reaching():
                found = list(self._client.nthreads().items())
            # Shuffled, so that runs which share a cluster do not all begin with the same workers.
            random.Random().shuffle(found)
            self._census, self._counted = dict(found), time.monotonic()
            if found:
                break
            waited = self._counted - began
            if waited > WORKER_SECONDS:
                raise LandsharpError(
                    f"The Dask scheduler at {self._address} has no worker. Start one with "
                    f"`dask worker {self._address}`, or leave out {argument('scheduler')}."
                )
            if waited > WORKER_SECONDS / 10 and not warned:
                warn(
                    f"The Dask scheduler at {self._address} has no worker. Waiting up to "
                    f"{WORKER_SECONDS:g} s for one.",
                    at_once=True,
                )
                warned = True
            time.sleep(CENSUS_SECONDS / 5)
        return self._census

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        lost = LandsharpError(
            f"The Dask scheduler at {self._address} no longer answers. Start it and run the same "
            f"again, or leave out {argument('scheduler')}."
        )
        if self._client.status != "running" or self._client.scheduler is None:
            raise lost
        try:
            yield
        except (OSError, CancelledError) as error:
            raise lost from error


class _ClusterTask:
    def __init__(self, cluster: Cluster, function: Parcel, item: Parcel) -> None:
        self.cluster, self.function, self.item = cluster, function, item
        self.future: Future | None = None

    def result(self) -> Any:
        return self.cluster.result_of(self)

    def cancel(self) -> None:
        self.cluster.cancel(self)


def _first_missing(paths: Iterable[str]) -> str | None:
    return next((path for path in paths if not Path(path).exists()), None)


@functools.cache
def _tune_worker() -> None:
    # A worker that is a thread of the user's own program is left as it is.
    if not Cluster.made_here:
        tune_for_tiles()


def _run(version: str, function: Parcel, item: Parcel, *others: Parcel) -> Parcel:
    """On a worker: the result and the warnings."""
    if version != __version__:
        raise LandsharpError(
            f"A Dask worker has Landsharp {__version__}, and this computer has {version}, so their "
            "pixels could differ. Install the same version on both."
        )
    _tune_worker()
    parcels = {parcel.key: parcel for parcel in (function, item, *others)}
    token = on_cluster.set(True)
    try:
        with collect_warnings() as given:
            result = function.open(parcels)(item.open(parcels))
    finally:
        on_cluster.reset(token)
    places = {key: place for parcel in parcels.values() for key, place in parcel.places().items()}
    return Parcel((result, given), places)

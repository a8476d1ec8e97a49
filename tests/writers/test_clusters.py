"""Writing on a Dask cluster. Every scheduler here is the test's own, on loopback."""

import os
import socket
import threading

import numpy as np
import pytest
import rasterio
from distributed import Client, LocalCluster

import landsharp as ls
from landsharp.parallel import cluster as clusters
from landsharp.parallel import loops
from landsharp.writers import streaming


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read()


def test_a_cluster_gives_identical_pixels_even_if_a_worker_is_lost(chart, tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "thread_count", lambda: 4)  # For small tiles, and so for many.
    monkeypatch.setattr(loops, "MOST_IN_FLIGHT", 2)
    image, lost = ls.fuse(chart, resolution=9), threading.Event()
    ls.write(image, tmp_path / "threads.tif")
    settings = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        LocalCluster(n_workers=2, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        workers = client.run(os.getpid)

        def lose_a_worker(done, total):
            if done == 1:
                os.kill(next(iter(workers.values())), 9)
                lost.set()

        ls.write(
            image,
            tmp_path / "cluster.tif",
            scheduler=cluster.scheduler_address,
            progress=lose_a_worker,
        )
    assert lost.is_set()
    np.testing.assert_array_equal(read(tmp_path / "cluster.tif"), read(tmp_path / "threads.tif"))


def test_a_scheduler_that_does_not_answer(chart, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "CONNECTION_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ls.LandsharpError, match="No Dask scheduler answers"):
            ls.write(ls.fuse(chart, "cubic"), tmp_path / "out.tif", scheduler=address)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_without_a_worker_says_so(chart, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "WORKER_SECONDS", 1)
    with (
        LocalCluster(n_workers=0, dashboard_address=None, host="127.0.0.1") as cluster,
        pytest.warns(ls.LandsharpWarning, match="Waiting up to 1 s"),
        pytest.raises(ls.LandsharpError, match="Start one with `dask worker"),
    ):
        ls.write(ls.fuse(chart, "cubic"), tmp_path / "o.tif", scheduler=cluster.scheduler_address)
    assert not list(tmp_path.iterdir())

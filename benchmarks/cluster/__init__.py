"""What a series costs on a Dask cluster: `python -m benchmarks.cluster`."""

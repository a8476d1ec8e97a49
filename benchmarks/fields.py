"""`python -m benchmarks.fields` sets a table of 5,000 fields against the cube that holds them.

It fills in docs/validation/speed.md. The scenes are the simulated season, 5.76 km across.
"""

import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import shapely

import landsharp as ls
from benchmarks import pages
from benchmarks.series import scaling
from benchmarks.series.downloads import write_downloads
from landsharp.errors import collect_warnings

FIELDS, SCENES, RUNS = 5000, 12, 2
CASES = {
    "Six bands": (),
    "NDVI": ("--index", "ndvi"),
    "NDVI every ten days": ("--index", "ndvi", "--every", "10d"),
}


def write_fields(downloads: Path, path: Path) -> None:
    """Irregular fields that fill the scenes, with a vertex every 10 m as in a land register."""
    with collect_warnings():
        grid = ls.open_series(downloads, register=False).grid
    ground = grid.extent.geom.buffer(-1)
    west, south, east, north = ground.bounds
    seeds = np.random.default_rng(0).uniform((west, south), (east, north), (FIELDS, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds)))
    fields = shapely.segmentize(shapely.intersection(cells, ground), 10)
    names = {"name": [f"Field {number}" for number in range(FIELDS)]}
    geopandas.GeoDataFrame(names, geometry=fields, crs=str(grid.crs)).to_crs(4326).to_file(path)


def least_cost(downloads: Path, output: Path, *flags: str | Path) -> tuple[float, float]:
    """Seconds of CPU and on the clock: the least of a few runs, of which one may compile."""
    costs = []
    for _ in range(RUNS):
        started = time.perf_counter()
        cpu = scaling.cost(downloads, output, *flags).cpu
        costs.append((cpu, time.perf_counter() - started))
    cpu, clock = np.min(costs, axis=0)
    return cpu, clock


def measure() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        downloads, region = folder / "downloads", folder / "fields.gpkg"
        write_downloads(downloads, SCENES, 2)
        write_fields(downloads, region)
        for label, flags in CASES.items():
            cube = least_cost(downloads, folder / "cube.zarr", *flags)
            table = least_cost(downloads, folder / "fields.csv", *flags, "--region", region)
            rows.append([label])
            for whole, fields in zip(cube, table, strict=True):
                rows[-1] += [f"{whole:.1f} s", f"{fields:.1f} s", f"{fields / whole:.2f}"]
            print(*rows[-1], sep="\t", flush=True)
    return pages.table(["", "CPU, cube", "Table", "Ratio", "Clock, cube", "Table", "Ratio"], rows)


if __name__ == "__main__":
    pages.fill("validation/speed.md", {"cost": measure()})

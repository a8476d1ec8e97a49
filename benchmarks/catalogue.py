"""How many bytes a 2 km farm's season costs, from the tests' stand-in catalogue on loopback.

    python -m benchmarks.catalogue

The files are compressed COGs of a whole Sentinel-2 tile and a whole Landsat scene. No scene is
cloudy, so none is spared. Every byte of every reply's body is counted, the searches included, and
set against the files of the bands and masks that a series uses.
"""

import datetime
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from readers import catalogue_scenes as scenes
from readers.stac_server import serve

FIRST_DAY = datetime.date(2023, 6, 1)
FARMS = {"Inside one block": 56_320, "Where four blocks meet": 61_440}
"""Metres from the tile's north-west corner to the farm's centre, both east and south."""


def main():
    with tempfile.TemporaryDirectory() as name, serve(Path(name)) as server:
        folder, writer = Path(name), scenes.WholeTiles()
        items = [
            make(folder, str(FIRST_DAY + datetime.timedelta(days=day)), writer=writer)
            for make, days in (
                (scenes.sentinel2, range(0, 60, 5)),
                (scenes.landsat, range(2, 60, 16)),
            )
            for day in days
        ]
        whole = scenes.bytes_of_assets(items)
        print(f"{len(items)} scenes, {whole / 1e6:,.0f} MB")
        for place, centre in FARMS.items():
            farm = scenes.in_degrees(centre - 1000, centre - 1000, centre + 1000, centre + 1000)
            command = [sys.executable, "-m", "landsharp", "series", "--catalogue", server.catalogue]
            command += ["--bbox", *map(str, farm), "--start", str(FIRST_DAY), "--overwrite"]
            command += ["--end", "2023-07-26", "--every", "10d", "-o", str(folder / "farm.nc")]
            environment = os.environ | {"LANDSHARP_CACHE_DIR": str(folder / place)}
            for run in ("first run", "made again"):
                server.publish(items, page_size=100)
                subprocess.run(command, env=environment, check=True, capture_output=True)
                sizes = [request["bytes"] for request in server.requests()]
                print(
                    f"{place}, {run}: {sum(sizes) / 1e6:.2f} MB in {len(sizes)} requests, "
                    f"{sum(sizes) / whole:.2%}"
                )
            kept = sum(path.stat().st_size for path in (folder / place).glob("*/*"))
            print(f"{place}: {kept / 1e6:.0f} MB in the cache")


if __name__ == "__main__":
    main()

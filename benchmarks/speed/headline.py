"""The jobs that users run most, each beside what GDAL or Python needs for the least of it."""

import compileall
import shutil
import sys
import zipfile
from pathlib import Path

import landsharp
from benchmarks import pages
from benchmarks.speed.processes import UNCOMPRESSED, Cost, fuse, in_turn, measure, total
from landsharp.bands import OLI_PAN_WEIGHTS

DEFAULT = "Default job: tar and zipped JPEG 2000 to float32, deflate"
DECODE = "GDAL decodes that Sentinel-2 tile once"
WRITE = "GDAL compresses and writes that result"
FINISH = "GDAL adds overviews and statistics to it"
BROVEY = "Brovey, uint16, uncompressed"
PANSHARPEN = "`gdal_pansharpen`, the same without overviews"
SMALL = "A 3 km pair, default settings"
IMPORT = '`python -c "import numpy, rasterio"`'

SMALL_CACHE = ["--config", "GDAL_CACHEMAX", 64]
"""GDAL streams faster through a small cache than through its default, 5% of the memory."""
ALL_CORES = ["--config", "GDAL_NUM_THREADS", "ALL_CPUS"]
LAYOUT = ["TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=512", "INTERLEAVE=BAND", "BIGTIFF=YES"]
DEFLATE = ["COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3"]


def run(folder: Path, size: str, repeats: int) -> dict[str, Cost]:
    """The cost of every row. `size` names the folder of the large inputs."""
    scenes, output = folder / size, folder / "out.tif"
    # pip compiles an installed package to bytecode, and a first run compiles the kernels.
    compileall.compile_dir(Path(landsharp.__file__).parent, quiet=1)
    for line in (_default(folder / "tenth", output), _brovey(folder / "tenth", output)):
        measure(line, [output])
    small = fuse(folder / "small/landsat", folder / "small/sentinel2", output)
    importing = [sys.executable, "-c", "import numpy, rasterio"]
    brovey = {BROVEY: _brovey(scenes, output), PANSHARPEN: gdal_pansharpen(scenes, output)}
    costs = _default_job(scenes, output)
    costs |= in_turn(brovey, output, repeats)
    return costs | in_turn({SMALL: small, IMPORT: importing}, output, 2 * repeats + 1)


def ratios(costs: dict[str, Cost]) -> str:
    """A table of each job's time over its baseline's."""
    least = total([costs[DECODE], costs[WRITE]])
    pairs = {
        "Default job ÷ GDAL decoding and writing": (DEFAULT, least),
        "Default job ÷ the same with overviews and statistics": (
            DEFAULT,
            total([least, costs[FINISH]]),
        ),
        "Brovey ÷ `gdal_pansharpen`": (BROVEY, costs[PANSHARPEN]),
        "A 3 km pair ÷ importing NumPy and rasterio": (SMALL, costs[IMPORT]),
    }
    rows = [
        [name, f"{costs[job].wall / baseline.wall:.2f}", f"{costs[job].cpu / baseline.cpu:.2f}"]
        for name, (job, baseline) in pairs.items()
    ]
    return pages.table(["Ratio", "Wall time", "CPU time"], rows)


def gdal_pansharpen(scenes: Path, output: Path) -> list:
    """GDAL's Brovey at its quickest, with the weights that Landsharp uses."""
    pan, *bands = (next((scenes / "landsat").glob(f"*_B{n}.TIF")) for n in (8, 2, 3, 4, 5, 6, 7))
    weights = _each("-w", [*OLI_PAN_WEIGHTS.values(), 0, 0, 0])
    program = shutil.which("gdal_pansharpen.py") or "gdal_pansharpen"
    tuned = ["-r", "cubic", "-threads", "ALL_CPUS", "-co", "TILED=YES", *weights, *SMALL_CACHE]
    return [program, "-q", pan, *bands, output, *tuned]


def _default(scenes: Path, output: Path) -> list:
    return fuse(scenes / "landsat.tar", scenes / "sentinel2.zip", output)


def _brovey(scenes: Path, output: Path) -> list:
    return fuse(scenes / "landsat", None, output, "--method", "brovey", *UNCOMPRESSED)


def _default_job(scenes: Path, output: Path) -> dict[str, Cost]:
    """GDAL writes the very pixels that the job gave, since how well they compress matters."""
    costs = in_turn({DEFAULT: _default(scenes, output)}, output)
    archive, plain = (scenes / "sentinel2.zip").resolve(), output.with_name("plain.tif")
    with zipfile.ZipFile(archive) as members:
        bands = [f"/vsizip/{archive}/{name}" for name in members.namelist()]
    decode = ["gdal_translate", "-q", *ALL_CORES, "-of", "MEM"]
    costs[DECODE] = total(measure([*decode, band, "decoded"]) for band in bands)

    copy = ["gdal_translate", "-q", *ALL_CORES, *SMALL_CACHE, *_each("-co", LAYOUT)]
    measure([*copy, output, plain], [plain])
    costs[WRITE] = measure([*copy, *_each("-co", DEFLATE), plain, output], [output])
    plain.unlink()
    # gdalinfo -stats would only show the statistics that were copied as tags.
    edit = shutil.which("gdal_edit.py") or "gdal_edit"
    level = ["--config", "ZLEVEL_OVERVIEW", 1]
    overviews = ["gdaladdo", "-q", *ALL_CORES, *level, "-r", "average", output, 2, 4, 8, 16, 32]
    costs[FINISH] = total([measure(overviews), measure([edit, *ALL_CORES, "-stats", output])])
    return costs


def _each(flag: str, values: list) -> list:
    return [word for value in values for word in (flag, value)]

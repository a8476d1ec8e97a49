"""The usual job and a small one, each beside what GDAL or Python needs for the least of it."""

import sys
import zipfile
from pathlib import Path

from benchmarks import pages
from benchmarks.speed.processes import SMALL_CACHE, Cost, each, fuse, in_turn, measure, total

DEFAULT = "The usual job: tar and zipped JPEG 2000 to float32, deflate"
DECODE = "GDAL decodes that Sentinel-2 tile once"
WRITE = "GDAL compresses and writes that result, without overviews"
SMALL = "A 3 km pair, default settings"
IMPORT = '`python -c "import numpy, rasterio"`'

ALL_CORES = ["--config", "GDAL_NUM_THREADS", "ALL_CPUS"]
LAYOUT = ["TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=512", "INTERLEAVE=BAND", "BIGTIFF=YES"]
DEFLATE = ["COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3"]


def run(folder: Path) -> dict[str, Cost]:
    """The cost of every row."""
    scenes, output = folder / "full", folder / "out.tif"
    measure(usual_job(folder / "tenth", output), [output])  # Compiles the kernels.
    costs = in_turn({DEFAULT: usual_job(scenes, output)}, output)
    costs |= {DECODE: decoding(scenes), WRITE: writing(output)}
    return costs | small_pair(folder / "small", output)


def ratios(costs: dict[str, Cost]) -> str:
    """A table of each job's time over its baseline's."""
    least = total([costs[DECODE], costs[WRITE]])
    pairs = {
        "The usual job ÷ GDAL decoding and writing": (DEFAULT, least),
        "A 3 km pair ÷ importing NumPy and rasterio": (SMALL, costs[IMPORT]),
    }
    rows = [
        [name, f"{costs[job].wall / baseline.wall:.2f}", f"{costs[job].cpu / baseline.cpu:.2f}"]
        for name, (job, baseline) in pairs.items()
    ]
    return pages.table(["Ratio", "Wall time", "CPU time"], rows)


def usual_job(scenes: Path, output: Path) -> list:
    return fuse(scenes / "landsat.tar", scenes / "sentinel2.zip", output)


def decoding(scenes: Path) -> Cost:
    archive = (scenes / "sentinel2.zip").resolve()
    with zipfile.ZipFile(archive) as members:
        bands = [f"/vsizip/{archive}/{name}" for name in members.namelist()]
    decode = ["gdal_translate", "-q", *ALL_CORES, "-of", "MEM"]
    return total(measure([*decode, band, "decoded"]) for band in bands)


def writing(result: Path) -> Cost:
    """GDAL writes the very pixels that the job gave, since how well they compress matters."""
    plain = result.with_name("plain.tif")
    copy = ["gdal_translate", "-q", *ALL_CORES, *SMALL_CACHE, *each("-co", LAYOUT)]
    measure([*copy, result, plain], [plain])
    cost = measure([*copy, *each("-co", DEFLATE), plain, result], [result])
    plain.unlink()
    return cost


def small_pair(scenes: Path, output: Path) -> dict[str, Cost]:
    small = fuse(scenes / "landsat", scenes / "sentinel2", output)
    importing = [sys.executable, "-c", "import numpy, rasterio"]
    return in_turn({SMALL: small, IMPORT: importing}, output, 5)

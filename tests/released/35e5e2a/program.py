"""A user's program, written against release 35e5e2a. Do not adapt it to later code.

It writes into the current folder, and each function returns what it found.
"""

import json
from pathlib import Path

import numpy as np
import xarray

import landsharp as ls

SCENES = Path(__file__).parents[1] / "aecdcf6" / "stored"
CLEAR_FIELDS = (444_720, 4_173_500, 444_960, 4_173_740)
"""A part of sample:season that has no cloud in its first eleven days."""
METHODS = ("mtf-adaptive", "adaptive", "atprk3", "mtf-glp", "sen2like", "water")


def main():
    pair = ls.open_pair(
        SCENES / "landsat.tif",
        SCENES / "sentinel2.tif",
        pan=SCENES / "pan.tif",
        sensor="landsat-8",
        scale=1,
        offset=0,
        sentinel2_scale=1,
        sentinel2_offset=0,
        register=False,
    )
    image = ls.fuse(pair)
    ls.write(image[2:, 20:60, 20:60], "default.tif", compress="zstd", overwrite=True)
    ls.write(image, "all.tif", uncertainty="errors.tif", progress=lambda done, total: None)
    table = ls.compare(pair, ["cubic", "mtf-adaptive"], "wald-mtf", ratio=2)
    full = ls.compare(pair, ["brovey"], "full")
    return {
        "pair": [*pair.bands, pair.ratio, pair.grid.width, pair.nested_grid.width],
        "methods": {name: spread(ls.fuse(pair, name)) for name in METHODS},
        "uncertainty": spread(ls.fuse(pair, layer="uncertainty")),
        "reliance": spread(ls.fuse(pair, layer="reliance")),
        "suspended matter": spread(ls.fuse(pair, "water", index="spm", calibration=(300, 0.17))),
        "table": table.loc["mtf-adaptive", ["q2n", "cc", "rmse", "sam", "rank"]].tolist(),
        "full": full.loc["brovey", ["d_lambda", "d_s", "qnr", "hqnr", "coherence"]].tolist(),
    }


def season():
    series = ls.open_series(
        "sample:season", bbox=CLEAR_FIELDS, start="2023-05-01", end="2023-05-11"
    )
    cube, plan = ls.fuse(series), series.table()
    ls.write(cube, "cube.nc")
    with xarray.open_dataset("cube.nc") as stored:
        record = json.loads(stored.attrs["landsharp_cube"])
        red = spread(stored["red"])
    line = record["harmonisation"]["landsat-8"]["nir"]
    return {
        "series": [*series.bands, *map(str, series.dates), len(series.skipped)],
        "grid": [*series.grid.affine][:6],
        "plan": {name: plan[name].tolist() for name in ("landsat", "sentinel2", "partners")},
        "dimensions": [*cube.dims],
        "days": [spread(day) for day in cube],
        "source": cube.source.mean(["y", "x"]).values.tolist(),
        "stored red": red,
        "line": {key: line[key] for key in ("gain", "offset", "origin")},
        "ndvi": spread(ls.fuse(series, "brovey", index="ndvi", harmonise=False)),
    }


def spread(image):
    values = image.values
    return [*values.shape, float(np.nanmean(values)), float(np.nanstd(values))]

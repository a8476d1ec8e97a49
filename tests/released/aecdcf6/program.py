"""A user's program, written against release aecdcf6. Do not adapt it to later code.

It reads the scenes in `stored`, writes into the current folder, and returns what it found.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import landsharp as ls

STORED = Path(__file__).with_name("stored")


@dataclass(frozen=True)
class Ratio(ls.Method):
    name, label, needs_pan = "ratio", "The PAN's ratio", True
    power: float = ls.option(1.0, "Power", "How strongly.", {1.0: "Fully"}, number=True)

    def fit(self, pair):
        return FittedRatio(self, pair, pair.pan_grid)


class FittedRatio(ls.Fitted):
    halo = 3

    def apply(self, inputs: ls.Inputs) -> ls.Patch:
        window = self.window(inputs)
        smooth = ls.resample(ls.average(inputs.pan, inputs.grid), window)
        ratio = inputs.pan.crop(window).values / smooth.values
        bands = ls.resample(inputs.landsat, window)
        return bands.like(bands.values * ratio**self.method.power)


def main():
    landsat = ls.open_scene(STORED / "landsat.tif", mission="landsat", pan=STORED / "pan.tif")
    pair = ls.open_pair(landsat, STORED / "sentinel2.tif", register=False)
    image = ls.fuse(pair, ls.fit(pair, "atprk3:window=3"))
    brovey = ls.fuse(pair, "brovey")
    ls.write(image, "fused.tif", reliance="reliance.tif")
    ls.write(brovey, "brovey.tif", dtype="uint16", compress="zstd", cog=True)
    ls.write(ls.index(image, "ndvi"), "ndvi.tif")
    ls.write(image.sel(band=["nir", "red"])[:, 6:30, 9:40] * 2, "altered.tif")

    table = ls.compare(pair, ["cubic", "gsa", "atprk2"], "wald", ratio=2)
    scores = ls.score(ls.fuse(pair, "cubic"), brovey, ratio=2)
    difference = ls.change(ls.index(brovey, "sr"), ls.index(ls.fuse(pair, "fihs"), "sr"))
    try:
        ls.fuse(pair, "brovy")
    except ls.LandsharpError as error:
        refused = isinstance(error, ValueError)
    return {
        "scene": [*landsat.bands, str(landsat.grid.shape.yx), *pair.bands],
        "refused": refused,
        "lpad": spread(ls.fuse(pair, "lpad")),
        "on sentinel-2": spread(ls.fuse(pair, "hpf", grid="sentinel2", resolution=20)),
        "sharpened index": spread(ls.fuse(pair, "gsa", index="ndvi", sharpen_index=True)),
        "own method": spread(ls.fuse(pair, Ratio(power=0.5))),
        "change": spread(difference),
        "suspended matter": spread(ls.suspended_matter(image, a=300, c=0.17)),
        "table": table.loc["gsa", ["q2n", "rmse", "ergas", "sam", "rmse_nir"]].tolist(),
        "scores": [scores["uiqi"], scores["bands"]["red"]["rmse"], scores["pixels"]],
        "intensity": ls.intensity_diagnostics(pair, "oli")["difference_percent"],
        "sample": list(ls.fuse(ls.open_pair("sample:chart"), "cubic", resolution=30).shape),
    }


def spread(image):
    values = image.values
    return [*values.shape, float(np.nanmean(values)), float(np.nanstd(values))]

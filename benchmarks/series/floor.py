"""The least that a cube can cost: read every file with rasterio, and store a cube with xarray.

`python floor.py SCENES CUBE OUTPUT` stores as many days, bands and pixels as the Zarr `CUBE` has.
The pixels are those of the largest files, so that they are as hard to compress as real ones.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr

scenes, cube, output = map(Path, sys.argv[1:])
arrays = {path.parent.name: json.loads(path.read_text()) for path in cube.glob("*/.zarray")}
bands = [name for name in ("blue", "green", "red", "nir", "swir1", "swir2") if name in arrays]
days, height, width = arrays[bands[0]]["shape"]
chunks = arrays[bands[0]]["chunks"]

images = []
for path in sorted(scenes.rglob("*.tif")):
    with rasterio.open(path) as file:
        image = file.read(1)[:height, :width]
    if image.shape == (height, width) and image.itemsize > 1:
        images.append(image)

warnings.simplefilter("ignore")
for number, band in enumerate(bands):
    planes = [images[(day * len(bands) + number) % len(images)] for day in range(days)]
    values = np.stack(planes) * np.float32(1e-4)
    stored = xr.Dataset({band: (("time", "y", "x"), values)})
    stored.to_zarr(output, mode="a" if number else "w", encoding={band: {"chunks": chunks}})

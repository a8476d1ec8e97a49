"""Read a cube of any store as a user's own program would, without Landsharp."""

import json

import numpy as np
import rasterio
import xarray


def read_cube(path):
    """Its record, and each day's layers as {"2023-05-01/red": (y, x)}."""
    if path.suffix:
        opener = xarray.open_zarr if path.suffix == ".zarr" else xarray.open_dataset
        with opener(path) as cube:
            dates = np.datetime_as_string(cube.time.values, "D")
            return json.loads(cube.attrs["landsharp_cube"]), {
                f"{date}/{name}": plane
                for name, layer in cube.variables.items()
                if layer.ndim == 3
                for date, plane in zip(dates, layer.values, strict=True)
            }
    collection, layers = _document(path / "collection.json"), {}
    for item in (path / link["href"] for link in collection["links"] if link["rel"] == "item"):
        found = _document(item)
        for name, asset in found["assets"].items():
            with rasterio.open(item.parent / asset["href"]) as file:
                layers[f"{found['properties']['datetime'][:10]}/{name}"] = file.read(1)
    return collection["landsharp:cube"], layers


def _document(path):
    return json.loads(path.read_text(encoding="utf-8"))

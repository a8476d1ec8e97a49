"""Draw the pictures of the README, the tutorial and the guides from the samples.

python docs/make_pictures.py            all of them
python docs/make_pictures.py fields     only images/fields.png
"""

import io
import json
import sys
from functools import cache
from pathlib import Path

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pyproj
import xarray
from odc.geo.xr import xr_coords
from PIL import Image

import landsharp as ls

DOCS = Path(__file__).parent
FIELDS = DOCS / "sample-fields.geojson"

# Each band's darkest and brightest reflectance. All pictures share them, so they can be compared.
TRUE_COLOUR = {"red": (0.035, 0.2), "green": (0.06, 0.19), "blue": (0.085, 0.2)}
NEAR_INFRARED = {"nir": (0.06, 0.42)}
GREY = {"pan": (0.05, 0.2)}
GAMMA = 0.75
REMOVED = "#f2c94c"
FIELD_COLOURS = ("#e69f00", "#56b4e9", "#cc79a7")

STYLE = {"font.size": 12, "axes.titlesize": 12, "figure.constrained_layout.use": True}


@cache
def virginia():
    return ls.open_pair("sample:virginia")


@cache
def sharpened():
    return ls.fuse(virginia()).compute()


@cache
def season():
    return ls.open_series("sample:season:masks=imperfect")


def as_array(raster, bands):
    coordinates = {"band": list(bands), **xr_coords(raster.grid, dims=("y", "x"))}
    return xarray.DataArray(raster.read().values, coordinates, ("band", "y", "x"))


def square(image, column, row, metres):
    """A square of the Virginia sample. Its corner is counted in Landsat's 30 m pixels."""
    x, y = virginia().grid.affine * (column, row)
    return image.sel(x=slice(x, x + metres), y=slice(y, y - metres))


def show(axis, image, title, stretch=TRUE_COLOUR):
    """Draw one band or three in map coordinates, with nodata in the colour `REMOVED`."""
    values = image.sel(band=list(stretch)).transpose("y", "x", "band").values
    low, high = np.array(list(stretch.values())).T
    colours = np.clip((values - low) / (high - low), 0, 1) ** GAMMA
    colours = colours * np.ones(3)
    colours[np.isnan(colours).any(axis=-1)] = matplotlib.colors.to_rgb(REMOVED)
    west, south, east, north = image.rio.bounds(recalc=True)
    axis.imshow(colours, extent=(west, east, south, north), interpolation="nearest")
    axis.set_title(title, y=1)
    axis.set_axis_off()


def scale_bar(axis, metres):
    (west, east), (south, _) = axis.get_xlim(), axis.get_ylim()
    margin = (east - west) / 25
    x, y = west + margin, south + margin
    axis.plot([x, x + metres], [y, y], color="white", linewidth=3, solid_capstyle="butt")
    axis.text(x + metres / 2, y + margin / 2, f"{metres} m", color="white", ha="center")


def before_and_after():
    figure, (left, right) = plt.subplots(1, 2, figsize=(9.4, 5))
    place = (36, 36, 2250)
    landsat = ls.fuse(virginia(), "nearest", resolution=30)
    show(left, square(landsat, *place), "Landsat, 30 m (simulated)")
    show(right, square(sharpened(), *place), "Sharpened to 10 m")
    scale_bar(left, 500)
    return figure


def methods():
    figure, axes = plt.subplots(2, 4, figsize=(9.4, 5.4))
    place = (83, 23, 750)
    images = {
        "Landsat (simulated)": ls.fuse(virginia(), "nearest", resolution=30),
        "Its PAN": as_array(virginia().pan, ["pan"]),
        "Sentinel-2, another day": ls.sharpen_sentinel2("sample:virginia"),
        "The truth": as_array(virginia().truth, virginia().bands),
        **{
            method: ls.fuse(virginia(), method)
            for method in ("cubic", "atprk3", "mtf-glp:guide=sentinel2")
        },
        "mtf-adaptive": sharpened(),
    }
    for axis, (title, image) in zip(axes.flat, images.items(), strict=True):
        show(axis, square(image, *place), title, GREY if "pan" in image.band else NEAR_INFRARED)
    scale_bar(axes[0, 0], 150)
    return figure


def cloud_free():
    figure, axes = plt.subplots(1, 3, figsize=(9.4, 3.6))
    day = "2023-06-20"
    cubes = {
        "With the product's cloud mask": ls.fuse(season(), screen=False),
        "After screening": ls.fuse(season()),
        "The estimate for 20 June": ls.fuse(season(), at=day),
    }
    for axis, (title, cube) in zip(axes, cubes.items(), strict=True):
        show(axis, cube.sel(time=day), title)
    scale_bar(axes[2], 500)
    return figure


def fields():
    figure, (left, right) = plt.subplots(1, 2, figsize=(9.4, 3.9), width_ratios=(1, 1.6))
    image = ls.fuse(season()).sel(time="2023-08-09")
    show(left, image, "9 August (simulated)")
    farm = ls.open_series("sample:season:masks=imperfect", region=FIELDS)
    table = ls.field_table(ls.fuse(farm, index="ndvi", every="10d"), FIELDS)
    to_map = pyproj.Transformer.from_crs(4326, image.rio.crs, always_xy=True)
    features = json.loads(FIELDS.read_text(encoding="utf-8"))["features"]
    for feature, colour in zip(features, FIELD_COLOURS, strict=True):
        name = feature["properties"]["name"]
        x, y = to_map.transform(*np.transpose(feature["geometry"]["coordinates"][0]))
        left.plot(x, y, color=colour, linewidth=2)
        left.text(x.min(), y.max() + 50, name, color="white", weight="bold")
        rows = table[table.field == name]
        right.plot(rows.date, rows.ndvi, "o-", color=colour, markerfacecolor="white")
        seen = rows[rows.clear_share > 0.5]
        right.plot(seen.date, seen.ndvi, "o", color=colour, label=name)
    right.plot([], [], "o", color="grey", markerfacecolor="white", label="Mostly hidden")
    right.legend(loc="lower center", ncols=4, frameon=False, fontsize=11, handletextpad=0)
    right.set(title="NDVI every ten days", ylim=(0, 0.85))
    right.xaxis.set_major_locator(matplotlib.dates.MonthLocator())
    right.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("1 %b"))
    right.spines[["top", "right"]].set_visible(False)
    return figure


PICTURES = {
    "before-and-after": before_and_after,
    "methods": methods,
    "cloud-free": cloud_free,
    "fields": fields,
}


def save(figure, path):
    """Store a figure with 256 colours, which makes the file about a third as large."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    picture = Image.open(buffer).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)


if __name__ == "__main__":
    plt.switch_backend("agg")
    plt.rcParams.update(STYLE)
    for name in sys.argv[1:] or PICTURES:
        save(PICTURES[name](), DOCS / "images" / f"{name}.png")

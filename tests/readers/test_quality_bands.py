"""Which values of each product's quality band are cloud or shadow, and which are not."""

import numpy as np
import pytest
import rasterio

import landsharp as ls
from scenes import grid

# By the band's name: the values that are masked, and those that are kept.
VALUES = {
    "QA_PIXEL": (
        {"cloud": 22280, "shadow": 23888, "cloud and cirrus": 55052},
        {"land": 21824, "water": 21952, "snow": 30048, "dilated cloud": 21762, "cirrus": 54596},
    ),
    "pixel_qa": (
        {"cloud": 480, "shadow": 328},
        {"land": 322, "water": 324, "snow": 336, "cirrus": 834},
    ),
    "BQA": (
        {"cloud": 2800, "shadow": 2976, "cloud before Collection 1": 53248},
        {"land": 2720, "snow": 3744, "cirrus": 6816, "perhaps cloud": 2752}
        | {"land before Collection 1": 20480, "perhaps cloud before Collection 1": 36864},
    ),
    "cfmask": ({"shadow": 2, "cloud": 4}, {"land": 0, "water": 1, "snow": 3, "fill": 255}),
    "Fmask": (
        {"cloud": 2, "shadow": 8, "cloud in haze": 194},
        {"land": 64, "beside cloud": 4, "snow": 16, "water": 32, "haze": 192, "fill": 255},
    ),
    "oa_fmask": ({"cloud": 2, "shadow": 3}, {"fill": 0, "land": 1, "snow": 4, "water": 5}),
    "SCL": (
        {"shadow": 3, "likely cloud": 8, "cloud": 9},
        {"dark": 2, "plants": 4, "bare": 5, "water": 6, "unknown": 7, "cirrus": 10, "snow": 11},
    ),
    "QA60": ({"cloud": 1024}, {"clear": 0, "cirrus": 2048}),
    "MSK_CLASSI_OPAQUE": ({"cloud": 1}, {"clear": 0}),
    "MSK_CLDPRB": ({"even odds": 50, "certain": 100}, {"clear": 0, "unlikely": 49, "fill": 255}),
}


def masked_in(path, label, values):
    """The names of the `values` that are cloud in a stack with this quality band."""
    layers = np.array([[[0.1] * len(values)], [list(values.values())]], np.float32)
    on = grid(1, len(values))
    with rasterio.open(path, "w", "GTiff", on.width, 1, 2, str(on.crs), on.affine, "float32") as f:
        f.write(layers)
        f.descriptions = ("red", label)
    flags = ls.open_scene(path).cloud.read().values[0, 0]
    return [name for name, flag in zip(values, flags, strict=True) if flag]


@pytest.mark.parametrize("label", VALUES)
def test_cloud_and_shadow_are_masked_and_nothing_else(tmp_path, label):
    masked, kept = VALUES[label]
    assert masked_in(tmp_path / "stack.tif", label, masked | kept) == list(masked)


@pytest.mark.parametrize(
    ("name", "is_earlier"),
    [("LC08_L1TP_014034_20170815_20170825_01_T1", False), ("LC80140342015227LGN00", True)],
)
def test_a_products_name_tells_which_bqa_it_has(tmp_path, name, is_earlier):
    masked, kept = (
        {key: value for key, value in group.items() if ("before" in key) == is_earlier}
        for group in VALUES["BQA"]
    )
    assert masked_in(tmp_path / f"{name}.tif", "BQA", masked | kept) == list(masked)

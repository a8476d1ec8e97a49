"""What a mask calls cloud is not scored."""

from dataclasses import replace

import pytest

import landsharp as ls
from scenes import chart_corner, edited, observed

SIDE, CLOUD = 1440, 360
"""Metres. The cloud is a strip along the western edge."""


def clouded(scene, west):
    edge = west + CLOUD - scene.grid.affine.c
    mask = edited(scene, lambda values, x, y: 1.0 * (x < edge), ["red"]).bands["red"]
    return replace(edited(scene, lambda values, x, y: values + 0.5 * (x < edge)), cloud=mask)


@pytest.mark.parametrize(
    ("protocol", "mission", "pixel"),
    [
        ("wald", "landsat", 30),
        ("wald-mtf", "landsat", 30),
        ("sentinel2", "landsat", 20),
        ("sentinel2", "sentinel-2", 20),
    ],
)
def test_only_the_clear_pixels_are_scored(protocol, mission, pixel):
    clear = observed(chart_corner(SIDE // 10))
    west = clear.grid.affine.c
    if mission == "landsat":
        cloudy = replace(clear, landsat=clouded(clear.landsat, west))
    else:
        cloudy = replace(clear, sentinel2=(clouded(clear.sentinel2[0], west),))
    before, after = (ls.compare(pair, ["nearest"], protocol).iloc[0] for pair in (clear, cloudy))
    assert before["pixels"] == (SIDE / pixel) ** 2
    # A column that touches the cloud may be left out too.
    assert (SIDE - CLOUD) / pixel - after["pixels"] / (SIDE / pixel) in (0, 1)
    assert after["rmse"] < 1.5 * before["rmse"]

"""Landsat's own gain, offset and cloud leave no trace in a cube."""

from dataclasses import replace

import numpy as np
import pytest

import landsharp as ls
from series.planted import GROUND, cloud_over, landsat, sentinel2, with_pan

pytestmark = pytest.mark.filterwarnings("ignore:.*has no ")


def with_blue(scene):
    return replace(scene, bands={"blue": scene.bands["green"], **scene.bands})


def landsat_day(scene, method):
    series = ls.open_series([with_blue(sentinel2(0)), with_blue(scene)], register=False)
    return ls.fuse(series, method).values[1]


def test_the_pan_is_harmonised_with_the_bands():
    """Brovey takes its brightness from the PAN alone."""
    plain = with_pan(landsat(2))
    brighter = with_pan(landsat(2, gain=1.2, offset=0.03), 1.2 * GROUND + 0.03)
    np.testing.assert_allclose(
        landsat_day(brighter, "brovey"), landsat_day(plain, "brovey"), atol=1e-4
    )


def test_a_clouds_light_is_not_spread_over_the_ground_beside_it():
    cloud = cloud_over(slice(30, 60), slice(30, 60))
    cloudy, clear = (landsat_day(landsat(2, cloud=mask), "bilinear") for mask in (cloud, None))
    assert np.isnan(cloudy[:, cloud]).all()
    beside = cloud_over(slice(29, 61), slice(29, 61)) & ~cloud
    assert abs(np.mean((cloudy - clear)[:, beside])) < 0.01

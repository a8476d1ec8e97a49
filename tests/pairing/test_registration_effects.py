"""What a mask calls cloud gives no tie point, and the shift that is found is applied."""

import numpy as np
import pytest

import landsharp as ls
from landsharp.rasters.raster import InMemory
from scenes import block_means, grid, rmse, scene, texture
from series.planted import GROUND, date, landsat, sentinel2

pytestmark = pytest.mark.filterwarnings("ignore:.*has no ")


def test_a_false_match_under_landsats_cloud_is_ignored():
    ground = texture((1, 384, 384), sigma=2.5)
    true, hidden = block_means(ground, 3), np.indices((128, 128))[1] < 88
    mixed = np.where(hidden, np.roll(true, 2, axis=1), true)
    mask = InMemory(ls.Patch.of(hidden, grid(128)))
    first = scene({"nir": ls.Patch.of(mixed, grid(128))}, cloud=mask, date=date(0))
    second = scene({"nir": ls.Patch.of(ground, grid(384, size=10))}, "sentinel-2", date=date(0))
    found = ls.open_pair(first, second).registrations[0]
    assert found.rmse is not None
    assert (found.east, found.north) == pytest.approx((0, 0), abs=1)


def test_a_displaced_partner_sharpens_as_well_as_one_in_place():
    def error(shift, register):
        pair = ls.open_pair(landsat(0), sentinel2(0, shift=shift), register=register)
        inner = np.s_[:, 12:-12, 12:-12]
        return rmse(ls.fuse(pair, "atprk1").values[inner], GROUND[inner]).mean()

    in_place = error((0, 0), False)
    assert error((14, -8), True) < 1.1 * in_place < error((14, -8), False)

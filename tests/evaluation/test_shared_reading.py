import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.evaluation.shared_reading import SharedPixels
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import InMemory

GRID = GeoBox((20, 20), Affine(10, 0, 500_000, 0, -10, 4_000_000), "EPSG:32618")
PATCH = Patch.of(np.random.default_rng(0).random((1, 20, 20)), GRID)
AREA, WINDOW = grids.window(GRID, 0, 0, 10, 10), grids.window(GRID, 2, 3, 4, 4)


class Counted(InMemory):
    readings = 0

    def pixels(self, window):
        self.readings += 1
        return super().pixels(window)


def test_an_area_is_read_once_and_kept_only_for_its_thread_and_its_block():
    shared, raster = SharedPixels(), Counted(PATCH)
    with shared.over(AREA):
        shared.read(raster, WINDOW)[:] = 0
        np.testing.assert_array_equal(shared.read(raster, WINDOW), PATCH.crop(WINDOW).values)
        assert raster.readings == 1
        with ThreadPoolExecutor(1) as pool:
            pool.submit(shared.read, raster, WINDOW).result()
        pickle.loads(pickle.dumps(shared)).read(raster, WINDOW)
        assert raster.readings == 3
    shared.read(raster, WINDOW)
    assert raster.readings == 4

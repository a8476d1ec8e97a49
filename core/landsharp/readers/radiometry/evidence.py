"""What a few pixels tell about the numbers in a layer."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.readers.radiometry.nodata import CONVERTED_FILL, is_sentinel
from landsharp.readers.storage.layers import Gain, Layer

BRIGHTEST = 2.0
"""Only a fire or a glint has a higher reflectance, and never in half of a scene's pixels."""
DARKEST = -0.05
"""Atmospheric correction takes dark water a little under zero, but not this far."""
LOWEST_LANDSAT_COUNT = 4500
"""USGS stores a reflectance of zero as 5000 at Level 1, and as 7273 at Level 2."""

_SIDE = 128
# Vegetation is dark in the red, and water, snow and cloud in the shortwave infrared.
_DARKEST_FIRST = ("red", "swir2", "swir1", "nir", "green")
_FLOOR_BANDS = ("blue", "red", "swir1", "swir2")


class Evidence:
    """Samples of some layers, which go by their names. Each is read when it is first needed."""

    def __init__(self, layers: Mapping[str, Layer]) -> None:
        self.layers = dict(layers)
        self._samples: dict[str, Array] = {}

    def of(self, names: list[str]) -> "Evidence":
        """The same for fewer layers. No sample is read twice."""
        fewer = Evidence({name: self.layers[name] for name in names})
        fewer._samples = self._samples
        return fewer

    def sample(self, name: str) -> Array:
        """Some valid values of a layer, zeros left out."""
        if name not in self._samples:
            self._samples[name] = sample(self.layers[name])
        return self._samples[name]

    def telling(self, most: int | None = None) -> dict[str, Array]:
        """The samples that are not empty. Of layers that are slow to read, only two are taken.

        Blue is left out where there is a choice: over snow and water, atmospheric correction
        makes it widely negative.
        """
        names = [name for name in _DARKEST_FIRST if name in self.layers]
        names += [name for name in self.layers if name not in (*names, "blue")]
        if any(layer.slow for layer in self.layers.values()):
            most = 2
        samples = {name: self.sample(name) for name in (names or list(self.layers))[:most]}
        return {name: values for name, values in samples.items() if values.size}

    def level(self, share: float) -> list[float]:
        """For each telling layer, the value that this share of its sample lies under."""
        return [float(np.quantile(values, share)) for values in self.telling().values()]

    def too_low_for_landsat_counts(self) -> bool:
        return any(value < LOWEST_LANDSAT_COUNT for value in self.level(0.25))

    def lacks_offset(self) -> bool:
        """Whether taking 1000 off Sentinel-2's numbers would leave widespread negatives.

        Real reflectance dips just under zero over dark water, but hardly under −0.03.
        """
        return any(np.mean(values < 700) > 0.02 for values in self.telling(2).values())

    def shows_offset(self, *, is_from_esa: bool, has_haze: bool) -> bool:
        """Whether Sentinel-2's numbers start at 1000, as they do with the offset.

        Without it, ground that is dark in the red is under 1000 in the blue, or under thin cloud
        in the shortwave infrared. Deserts, snow and thick cloud show nothing either way.
        """
        samples = {name: self.sample(name) for name in _FLOOR_BANDS if name in self.layers}
        floors = {name: np.quantile(each, 0.001) for name, each in samples.items() if each.size}
        # Without the shortwave infrared, haze can pass for the offset. Only ESA's own files are
        # then likely enough to have it.
        sees_through_haze = bool(floors.keys() & {"swir1", "swir2"})
        if "red" not in floors or not (sees_through_haze or (is_from_esa and "blue" in floors)):
            return False
        if not sees_through_haze and np.median(samples["red"]) > 2600:
            return False
        # At the top of the atmosphere, the air alone reflects over 0.05 of the blue.
        if has_haze and floors.get("blue", math.inf) < 1500:
            return False
        return bool(min(floors.values()) > 950 and floors["red"] < 1500)

    def contradicts(self, gain: Gain) -> bool:
        """Whether these cannot be the counts that `gain` is meant for."""
        if is_landsat_gain(gain) and self.too_low_for_landsat_counts():
            return True
        is_for_8_bits = 5e-4 < gain.scale < 0.01 and gain.offset < 0
        if is_for_8_bits and any(value > 255 for value in self.level(0.9)):
            return True
        medians = [value * gain.scale + gain.offset for value in self.level(0.5)]
        # Eight bits hold no more than their gain allows, however low the sun.
        wide = all(layer.dtype.itemsize > 1 for layer in self.layers.values())
        return wide and any(value > BRIGHTEST for value in medians)


def is_landsat_gain(gain: Gain) -> bool:
    """Whether `gain` puts zero where USGS's 16-bit counts have it."""
    return LOWEST_LANDSAT_COUNT < -gain.offset / gain.scale < 8000


def is_sentinel2_gain(gain: Gain) -> bool:
    """Whether `gain` is that of Sentinel-2's numbers with their offset."""
    return math.isclose(gain.scale, 1e-4, rel_tol=1e-3) and -0.11 < gain.offset < -0.09


def is_reflectance(values: Array) -> bool:
    """Whether a sample of floats has the size of reflectance, and not of counts."""
    return bool(np.median(np.abs(values)) <= BRIGHTEST)


def sample(layer: Layer) -> Array:
    """The valid stored values other than zero in a few small windows spread over the layer."""
    for windows in _searches(layer):
        found = []
        for window in windows:
            stored = layer.stored(window)
            found.append(stored[layer.has_data(window, stored) & (stored != 0)].astype(float))
        values = np.concatenate(found)
        values = values[~is_sentinel(values, layer.dtype)]
        if values.size and values.min() <= CONVERTED_FILL:
            values = values[values > values.min()]
        if values.size:
            return values
    return np.empty(0)


def _searches(layer: Layer) -> Iterator[list[GeoBox]]:
    """Ever more windows, for as long as the earlier ones held nothing but nodata."""
    grid = layer.grid
    if layer.deferred:
        yield _spread(grid, 1)
    if max(grid.shape) <= 3 * _SIDE:
        yield [grid]
        return
    yield _spread(grid, 3)
    if not layer.slow:
        yield _spread(grid, 12)


def _spread(grid: GeoBox, per_side: int) -> list[GeoBox]:
    height, width = grid.shape
    rows, columns = (min(max(side // per_side, 1), _SIDE) for side in (height, width))
    # Each window lies in the middle of its share of the grid.
    tops = [max(height * (2 * i + 1) // per_side - rows, 0) // 2 for i in range(per_side)]
    lefts = [max(width * (2 * i + 1) // per_side - columns, 0) // 2 for i in range(per_side)]
    return [grids.window(grid, top, left, rows, columns) for top in tops for left in lefts]

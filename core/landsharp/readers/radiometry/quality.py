"""What the quality bands of each product call cloud, shadow, gap and saturation."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from cachetools import cached
from odc.geo.geobox import GeoBox

from landsharp import bands
from landsharp.errors import warn
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.readers.naming.identity import Identity
from landsharp.readers.naming.layouts import layout_of
from landsharp.readers.radiometry.evidence import sample
from landsharp.readers.storage.layers import Layer

LIKELY_CLOUD_PERCENT = 50

_WITH_SHADOW = ("qa_pixel", "pixel_qa", "bqa", "scl", "fmask", "cfmask", "qai", "maja_clm")
_CLOUD_ONLY = ("msk_classi", "qa60", "msk_cldprb")
CLOUD_LABELS = (*_WITH_SHADOW, *_CLOUD_ONLY)
"""The best first."""
SATURATION_LABELS = ("qa_radsat", "radsat_qa")

QUALITY_ALIASES: dict[str, tuple[str, ...]] = dict.fromkeys(CLOUD_LABELS + SATURATION_LABELS, ())
"""Other names of each quality layer, by its label."""
QUALITY_ALIASES |= {
    "scl": ("scene classification", "scene classification map", "quality scene classification"),
    "fmask": ("fmask4",),
    "qai": ("quality assurance information",),
    "maja_clm": ("clm r1",),
    "msk_classi": ("msk classi opaque", "b opaque clouds", "opaque clouds"),
    "msk_cldprb": ("cldprb", "cloud probability", "quality cloud confidence", "s2cloudless"),
}


def _bit(values: Array, position: int) -> Array:
    return (values >> position) & 1 == 1


def _high_confidence(values: Array, position: int) -> Array:
    return (values >> position) & 3 == 3


def _collection1(values: Array) -> Array:
    return _bit(values, 4) | _high_confidence(values, 7)


_RULES: dict[str, Callable[[Array], Array]] = {
    "qa_pixel": lambda values: _bit(values, 3) | _bit(values, 4),
    # Collection 1's surface reflectance.
    "pixel_qa": lambda values: _bit(values, 3) | _bit(values, 5),
    "bqa 0": lambda values: _high_confidence(values, 14),
    "bqa 1": _collection1,
    # Collection 1 never sets bits 14 and 15, and earlier products set one in every tested pixel.
    "bqa": lambda values: np.where(values >> 14, values >> 14 == 3, _collection1(values)),
    "scl": lambda values: np.isin(values, (3, 8, 9)),
    "hls fmask": lambda values: (_bit(values, 1) | _bit(values, 3)) & (values != 255),
    # Fmask's own classes are land, water, shadow, snow and cloud, from 0.
    "cfmask": lambda values: np.isin(values, (2, 4)),
    # python-fmask's are no data, land, cloud, shadow, snow and water.
    "python-fmask": lambda values: np.isin(values, (2, 3)),
    # FORCE has the state of cloud in bits 1 and 2, where 2 is opaque, and shadow in bit 3.
    "qai": lambda values: ((values >> 1) & 3 == 2) | _bit(values, 3),
    # MAJA's first bit sums up all shadows, and all clouds but the thinnest.
    "maja_clm": lambda values: _bit(values, 0),
    # Its first band is opaque cloud. EOPF packs it into bit 0, below cirrus and snow.
    "msk_classi": lambda values: _bit(values, 0) & (values < 8),
    "qa60": lambda values: _bit(values, 10),
    "msk_cldprb": lambda values: (values >= LIKELY_CLOUD_PERCENT) & (values <= 100),
    "gap": lambda values: values == 0,
    **{f"bit {n}": functools.partial(_bit, position=n) for n in range(16)},
}


@cached({})
def _table(rule: str) -> Array:
    """The rule's answer for every 16-bit value. For 65535, a common nodata value, it is no."""
    table = _RULES[rule](np.arange(2**16)).astype(np.uint8)
    table[-1] = 0
    return table


class Flags(Raster):
    """1 where any of these quality layers, all on one grid, meets its rule, and 0 elsewhere.

    Their nodata tags do not count: exports often tag the value that means clear.
    """

    def __init__(self, tests: Sequence[tuple[Layer, str]]) -> None:
        self.tests, self.layer, self.grid = tuple(tests), tests[0][0], tests[0][0].grid

    def pixels(self, window: GeoBox) -> Array:
        flags = (_flags(layer, rule, window) for layer, rule in self.tests)
        return functools.reduce(np.maximum, flags)

    def reduced(self, factor: int) -> "Flags":
        return Flags([(layer.reduced(factor), rule) for layer, rule in self.tests])


def _flags(layer: Layer, rule: str, window: GeoBox) -> Array:
    from landsharp.readers.radiometry.loops import look_up

    stored = layer.stored(window)
    if stored.dtype.kind == "f" or stored.dtype.itemsize > 2:
        # A stack has one number type, so its quality band may have become floats.
        stored = np.where((stored >= 0) & (stored < 2**16), stored, 0)
    if stored.dtype != np.uint8:
        stored = stored.astype(np.uint16, copy=False)
    flags = np.empty((1, *window.shape), np.float32)
    look_up(stored.ravel(), _table(rule), flags.reshape(-1))
    return flags


def cloud_flags(layers: Mapping[str, Layer], identity: Identity) -> Flags | None:
    """From the best quality layer among `layers`, which go by their labels."""
    for label in _WITH_SHADOW:
        if label in layers:
            return Flags([(layers[label], _rule_of(label, layers[label], identity))])
    # Earth Engine leaves one or another of these empty, depending on the year.
    tests = [(layers[label], label) for label in _CLOUD_ONLY if label in layers]
    return Flags([test for test in tests if test[0].grid == tests[0][0].grid]) if tests else None


def no_data_flags(cloud: Flags | None) -> Flags | None:
    """Where `SCL` says that nothing was recorded. The bands can hold any number there."""
    if cloud is None or cloud.tests[0][1] != "scl":
        return None
    layer = cloud.layer
    # An export can have an `SCL` band that is empty, beside bands that are not.
    is_empty = not (layer.slow or layer.deferred or sample(layer).size)
    return None if is_empty else Flags([(layer, "gap")])


def _rule_of(label: str, layer: Layer, identity: Identity) -> str:
    if rule := layout_of(identity.provider).masks.get(label):
        return rule
    if label == "bqa" and identity.collection in (0, 1):
        return f"bqa {identity.collection}"
    return _kind_of_fmask(layer) if label == "fmask" else label


def _kind_of_fmask(layer: Layer) -> str:
    """Three tools call their mask Fmask, each with other numbers."""
    highest = sample(layer).max(initial=0)
    if highest > 5:
        return "hls fmask"
    if highest == 5 or layer.nodata == 0 or "oa_fmask" in (layer.description + layer.label).lower():
        return "python-fmask"
    if highest > 1:
        warn(
            f"Assuming that {layer.label} has Fmask's own classes: 2 is shadow, 3 snow and 4 "
            "cloud. If it is python-fmask's, set its nodata value to 0."
        )
    return "cfmask"


def saturation_flags(layers: Mapping[str, Layer], identity: Identity) -> dict[str, Flags]:
    """By common name, where each Landsat band was saturated.

    Atmospheric correction and conversion move such pixels off the top of the range.
    """
    # Band n has bit n − 1 in Collection 2, and bit n before.
    for label, first_bit in (("qa_radsat", 0), ("radsat_qa", 1)):
        if label in layers:
            return {
                name: Flags([(layers[label], f"bit {int(number) - 1 + first_bit}")])
                for name, number in bands.numbers_of(identity.sensor).items()
                if name != "pan"
            }
    return {}

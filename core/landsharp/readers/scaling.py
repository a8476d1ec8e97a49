"""From a product's stored numbers to a scene: which gain, nodata and masks each band gets."""

import math

import numpy as np

from landsharp.bands import BAND_NAMES, RED_EDGE
from landsharp.errors import LandsharpError, warn
from landsharp.rasters import grids
from landsharp.rasters.raster import Raster
from landsharp.readers import band_grids
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry import nodata
from landsharp.readers.radiometry.choices import ChosenGain, Declared
from landsharp.readers.radiometry.gains import choose_gains
from landsharp.readers.radiometry.quality import Flags, no_data_flags
from landsharp.readers.radiometry.reflectance import ScaledBand, Scaling
from landsharp.readers.storage.layers import Layer
from landsharp.scene import Provenance, Scene

_SATURATED_BEFORE_COLLECTION_2 = 20_000


def scene_of(product: Product, options: Options) -> Scene:
    """The bands of a product that has been read, as lazy reflectance."""
    options = product.options_for(options)
    if not product.layers:
        raise LandsharpError(
            f"{product.source} has none of the bands {', '.join(BAND_NAMES)}. "
            "Download the product's reflective bands."
        )
    layers = band_grids.reconciled(product.source, product.layers, product.identity.mission)
    declared = Declared(product.gains, product.trust)
    choices = choose_gains(product.source, product.identity, layers, declared, options)
    cloud = _usable_cloud(product)
    no_data = no_data_flags(cloud)
    bands = {
        name: ScaledBand(
            layers[name],
            _scaling(product, name, layers, choices[name], options),
            _usable_mask(product, name, layers[name]) or _if_no_finer(no_data, layers[name]),
        )
        for name in (*BAND_NAMES, *RED_EDGE)
        if name in layers
    }
    return Scene(
        bands=bands,
        source=product.source,
        sensor=product.identity.sensor,
        level=product.identity.level,
        date=product.identity.date,
        cloud=cloud,
        files=_files_in_use(product),
        provenance=_provenance(product, choices, options),
    )


def _provenance(product: Product, choices: dict[str, ChosenGain], options: Options) -> Provenance:
    known = product.identity
    bases = {choice.basis for name, choice in choices.items() if name != "pan"}
    # Tags outlive conversions, and an array's gains only follow from its properties.
    declared = bases == {"metadata"} and product.trust in ("original", "usual")
    return Provenance(
        # The tiles of Analysis Ready Data have numbers that look like a path and row.
        None if known.provider == "ard" else known.place,
        known.time,
        known.collection,
        known.tier,
        known.baseline,
        known.processed,
        "user"
        if options.offset is not None and "user" in bases
        else "metadata"
        if declared
        else "guess",
        options.bands is not None,
        any(choice.gain.offset < 0 for name, choice in choices.items() if name != "pan"),
    )


def _scaling(
    product: Product, name: str, layers: dict[str, Layer], choice: ChosenGain, options: Options
) -> Scaling:
    layer = layers[name]
    reserved = nodata.reserved_values(layer)
    if (
        layer.dtype == np.int16
        and product.identity.is_level2
        and product.identity.collection in (0, 1)
    ):
        reserved = (*reserved, _SATURATED_BEFORE_COLLECTION_2)
    others = tuple(each for key, each in layers.items() if key not in (name, "pan"))
    # If a file of floats or signed integers declares a nodata value, its zeros are real values.
    # NaN as that value proves nothing, since xarray declares it on every float array.
    only_nan = math.isnan(layer.stored_nodata) and bool(others)
    may_be_fill = layer.nodata is None or only_nan or layer.dtype.kind == "u"
    common_fill = None
    if _holds_own_counts(product, layer, choice):
        reserved = (*reserved, 0)
    else:
        can_be_negative = layer.dtype.kind != "u" and choice.gain.offset == 0
        lowest = nodata.CONVERTED_FILL / choice.gain.scale if can_be_negative else None
        # The PAN is never clamped, and ends at other pixels than the bands.
        common_fill = nodata.CommonFill(() if name == "pan" else others, may_be_fill, lowest)
    return Scaling(
        choice.gain,
        reserved,
        common_fill,
        is_reflectance=choice.basis != "user",
        unchecked_advice=None if choice.checked else options.gain_remedy,
    )


def _holds_own_counts(product: Product, layer: Layer, choice: ChosenGain) -> bool:
    """Whether these are the provider's numbers, in which zero is fill and never a value."""
    if choice.gain.offset < 0 or layer.dtype == np.uint8:
        return True
    from_esa = product.identity.provider == "esa" or choice.basis == "metadata"
    return layer.dtype.kind == "u" and from_esa and product.identity.mission == "sentinel-2"


def _usable_mask(product: Product, name: str, layer: Layer) -> Raster | None:
    mask = product.masks.get(name)
    if mask is not None and not grids.same_lattice(mask.grid, layer.grid):
        warn(f"{mask.layer.label} is ignored: it is not on the grid of the {name} band.")
        return None
    return mask


def _if_no_finer(mask: Flags | None, layer: Layer) -> Flags | None:
    """A finer mask speaks for only a part of each of the layer's pixels."""
    is_finer = mask and grids.pixel_size(mask.grid) < 0.99 * grids.pixel_size(layer.grid)
    return None if is_finer else mask


def _usable_cloud(product: Product) -> Flags | None:
    if product.cloud and product.cloud.grid.crs != next(iter(product.layers.values())).grid.crs:
        warn(f"Clouds are not masked: {product.cloud.layer.label} is not in the bands' CRS.")
        return None
    return product.cloud


def _files_in_use(product: Product) -> tuple[str, ...]:
    flags = [*product.masks.values(), *([product.cloud] if product.cloud else [])]
    layers = [*product.layers.values(), *(layer for each in flags for layer, _ in each.tests)]
    files = [*product.documents, *(file for layer in layers for file in layer.files)]
    return tuple(sorted({file.origin for file in files if not file.is_remote}))

"""Users' xarray objects, from rioxarray, odc-stac or stackstac, as products."""

import dataclasses
from functools import partial

import numpy as np
import xarray

from landsharp.errors import LandsharpError, warn
from landsharp.rasters.patch import Array
from landsharp.readers.formats.named_layers import identity_of_bands
from landsharp.readers.formats.sentinel2 import baseline_gains
from landsharp.readers.formats.stac_items import OFFSET_APPLIED
from landsharp.readers.formats.stacks import by_own_labels, identity_in, read_stack
from landsharp.readers.naming import labels
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry.conventions import FIRST_BASELINE_WITH_OFFSET
from landsharp.readers.radiometry.evidence import Evidence, is_reflectance
from landsharp.readers.storage.layers import Layer, Reader
from landsharp.readers.storage.xarray_grids import Holder
from landsharp.readers.storage.xarray_layers import layers_of, time_axis


def product_of(source: object) -> Product:
    """The product in a DataArray or Dataset of one date."""
    array = _checked(source)
    layers = _layers_in(array)
    labelled = by_own_labels(layers)
    evident = identity_of_bands(labelled, [layer.description for layer in layers])
    identity = _identity_of(layers).or_else(evident)
    has_pan = "pan" in labelled or ("b8" in labelled and identity.mission == "landsat")
    return Product(
        layers[0].label, identity, "array", has_pan=has_pan, reader=partial(_read, array)
    )


def products_in(source: object) -> list[Product]:
    """One for each step of the time axis."""
    cube = _checked(source)
    axis = time_axis(cube)
    steps = [cube] if axis is None else [cube.isel({axis: i}) for i in range(cube.sizes[axis])]
    products = [product_of(step) for step in steps]
    return [
        dataclasses.replace(each, source=f"{each.source} on {each.date}") if each.date else each
        for each in products
    ]


def _layers_in(source: Holder) -> list[Layer]:
    if layers := layers_of(source):
        return layers
    raise LandsharpError("The Dataset has no variable with y and x axes. Load its bands.")


def _read(source: Holder, name: str, options: Options) -> Product:
    layers = _layers_in(source)
    if options.for_pan and len(layers) == 1 and labels.label_of(layers[0].description) is None:
        options = dataclasses.replace(options, bands=("pan",))
    identity, applied = _identity_of(layers), layers[0].tags.get(OFFSET_APPLIED)
    if applied is not None:
        identity = dataclasses.replace(identity, provider="earth-search" if applied else None)
    product = read_stack(name, layers, identity, options)
    product.trust = "implied"
    if product.identity.mission == "sentinel-2" and identity.provider not in (
        "earth-search",
        "hls",
    ):
        product.gains = baseline_gains(identity.baseline)
    # Some of Earth Search's items deny having lost the offset, and have. Only the pixels tell.
    is_denied = applied is not None and not applied
    is_lost = identity.provider == "earth-search"
    if "epsg" in source.coords and options.offset is None and (is_lost or is_denied):
        _undo_second_offset(product, is_sure=is_lost)
    if is_denied and all(layer.dtype.kind != "f" for layer in product.layers.values()):
        product.trust = "usual"
    return product


def _checked(source: object) -> Holder:
    if not isinstance(source, xarray.DataArray | xarray.Dataset):
        raise LandsharpError(
            f"A {type(source).__name__} is not a scene. Give a path, the address of a STAC item, "
            "or an xarray DataArray or Dataset with a CRS."
        )
    return source


def _identity_of(layers: list[Layer]) -> Identity:
    """What an array's properties say, and the name of the file that it came from."""
    file = layers[0].file
    return identity_in(layers, from_file_name(file.name) if file else Identity())


def _undo_second_offset(product: Product, *, is_sure: bool) -> None:
    """By default stackstac applies the offset that Earth Search declares but has removed."""
    if (product.identity.baseline or FIRST_BASELINE_WITH_OFFSET) < FIRST_BASELINE_WITH_OFFSET:
        return
    if any(layer.dtype.kind != "f" for layer in product.layers.values()):
        return
    samples = list(Evidence(product.layers).telling(2).values())
    if not all(map(is_reflectance, samples)):
        return
    if any(np.mean(values < -0.03) > 0.02 for values in samples):
        warn(
            "Earth Search's items declare an offset that their pixels have already lost, and "
            "stackstac applied it. The 0.1 is added back."
        )
        product.layers = {name: _raised(layer) for name, layer in product.layers.items()}
    elif is_sure:
        warn(
            "Earth Search's items declare an offset that their pixels have already lost. If "
            "stackstac rescaled them, they are 0.1 too low: stack with rescale=False."
        )


def _raised(layer: Layer) -> Layer:
    return dataclasses.replace(layer, reader=_WithoutOffset(layer.reader))


@dataclasses.dataclass(frozen=True)
class _WithoutOffset:
    reader: Reader

    def __call__(self, rows: slice, columns: slice) -> Array:
        return self.reader(rows, columns) + 0.1

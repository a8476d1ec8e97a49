"""Zarr stores: ESA's EOPF products, and cubes of bands that xarray saved."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

from landsharp.errors import LandsharpError
from landsharp.readers.formats.named_layers import from_labels
from landsharp.readers.formats.sentinel2 import baseline_gains
from landsharp.readers.naming import labels
from landsharp.readers.naming.identity import Identity, from_file_name, from_properties
from landsharp.readers.naming.layouts import layout_of
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.storage import zarr_groups
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Layer

_EOPF = layout_of("eopf")


def products_in_store(store: File) -> list[Product]:
    """One for each date. A cube that Landsharp wrote has none."""
    named = from_file_name(store.name)
    try:
        attributes = zarr_groups.attributes_of(store)
        if is_own_cube(store):
            return []
        if not zarr_groups.has_group(store, _EOPF.groups[0]):
            return _dates_of_cube(store)
    except LandsharpError as error:
        return [Product.unreadable(store, named, error, store)]
    properties = _section(_section(attributes, "stac_discovery"), "properties")
    identity = from_properties(properties).or_else(named).or_else(Identity("sentinel-2"))
    identity = dataclasses.replace(identity, provider=_EOPF.provider)
    reader = partial(_read_eopf, store, identity, _crs_in(attributes, properties))
    return [
        Product(str(store), identity, "array", store, (store,), reader=reader, has_metadata=True)
    ]


def is_own_cube(store: File) -> bool:
    """Whether Landsharp wrote the store."""
    return any(key.startswith("landsharp") for key in zarr_groups.attributes_of(store))


def _read_eopf(
    store: File, identity: Identity, crs: str | None, source: str, options: Options
) -> Product:
    from landsharp.readers.storage.xarray_layers import layers_of

    options.check_sensor(identity, source)
    layers: dict[str, Layer] = {}
    for group in filter(partial(zarr_groups.has_group, store), _EOPF.groups):
        dataset = zarr_groups.open_group(store, group)
        crs = crs or next(
            filter(None, (_crs_in({}, each.attrs) for each in dataset.values())), None
        )
        for layer in layers_of(dataset.assign_attrs(crs=crs)):
            label = (
                "msk_classi" if layer.description == "b00" else labels.label_of(layer.description)
            )
            if label is not None:
                layers.setdefault(label, dataclasses.replace(layer, label=source, files=(store,)))
    product = from_labels(source, layers, layers.keys(), identity, options)
    by_baseline = baseline_gains(identity.baseline)
    gains = {name: layer.gain or by_baseline.get(name) for name, layer in product.layers.items()}
    product.gains = {name: gain for name, gain in gains.items() if gain}
    return product


def _dates_of_cube(store: File) -> list[Product]:
    from landsharp.readers.formats import xarrays
    from landsharp.readers.storage.xarray_layers import images_in

    cube = zarr_groups.open_group(store, "")
    if not any(
        labels.label_of(str(array.name)) or "band" in array.dims for array in images_in(cube)
    ):
        return []
    for array in cube.data_vars.values():
        # The readers take a file's name from here, and protect it from being overwritten.
        array.encoding["source"] = store.origin
    return [
        dataclasses.replace(each, source=str(store), lead=store, files=(store,), step=step)
        for step, each in enumerate(xarrays.products_in(cube))
    ]


def _section(document: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    section = document.get(key)
    return section if isinstance(section, dict) else {}


def _crs_in(attributes: Mapping[str, Any], properties: Mapping[str, Any]) -> str | None:
    """Each version of ESA's converter has written it in another place."""
    other = _section(attributes, "other_metadata")
    codes = [other.get("horizontal_CRS_code"), other.get("horizontal_crs_code")]
    codes += [properties.get("proj:code"), properties.get("proj:epsg")]
    return next((str(code) for code in codes if code), None)

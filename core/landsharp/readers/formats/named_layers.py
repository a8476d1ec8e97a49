"""A product from layers that have only labels: band files, stacks, assets and arrays."""

import dataclasses
import re
from collections.abc import Collection, Mapping

from landsharp.bands import RED_EDGE
from landsharp.errors import LandsharpError, argument, warn
from landsharp.rasters import grids
from landsharp.readers.naming import labels
from landsharp.readers.naming.identity import MISSION_TITLES, Identity
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry.quality import cloud_flags, saturation_flags
from landsharp.readers.storage.layers import Layer
from landsharp.scene import Mission

_ONLY_SENTINEL2 = {"b8a", "b12", "swir3", "scl", "msk_classi", "qa60", "msk_cldprb", *RED_EDGE}
_ONLY_LANDSAT = {"pan", "bqa", "qa_pixel", "pixel_qa", "cfmask", "qa_radsat", "radsat_qa"}


def from_labels(
    source: str,
    layers: Mapping[str, Layer],
    spellings: Collection[str],
    identity: Identity,
    options: Options,
) -> Product:
    """`spellings` are the band names as the input writes them, unused bands included."""
    spellings = [spelling.lower() for spelling in spellings]
    identity = _with_sensor(source, layers, spellings, identity, options)
    identity = _with_level(layers, spellings, identity)
    if labels.are_of_dea(spellings):
        identity = _of_dea(source, layers, identity)
    named: dict[str, Layer] = {}
    for label, layer in layers.items():
        name = labels.band_name(label, identity)
        if options.wants(name) and named.setdefault(name, layer) is not layer:
            raise LandsharpError(f"{source} has two {name} bands. Remove or skip one.")
    masks = saturation_flags(layers, identity) if identity.mission == "landsat" else {}
    cloud = cloud_flags(layers, identity)
    return Product(source, identity, layers=named, masks=masks, cloud=cloud)


def evident_mission(layers: Mapping[str, Layer], spellings: Collection[str]) -> Mission | None:
    """The mission, if the bands' names or their pixel sizes leave no doubt."""
    present = {*layers, *map(labels.label_of, spellings)}
    if present & _ONLY_SENTINEL2 or {"nir", "nir08"} <= present:
        return "sentinel-2"
    if present & _ONLY_LANDSAT or are_surface_bands(spellings):
        return "landsat"
    visible = next((layers[label] for label in ("b2", "b3", "b4") if label in layers), None)
    if visible is None or visible.grid.crs is None:
        return None
    # Band 8 is Landsat's PAN, and band 11 is coarser than the visible bands only in Sentinel-2.
    size = grids.pixel_size(visible.grid)
    if "b8" in layers and grids.pixel_size(layers["b8"].grid) < 0.75 * size:
        return "landsat"
    if "b11" in layers and grids.pixel_size(layers["b11"].grid) > 1.5 * size:
        return "sentinel-2"
    return None


def identity_of_bands(layers: Mapping[str, Layer], spellings: Collection[str]) -> Identity:
    """The evident mission, or else a guess: pixels of 10 m are mostly Sentinel-2's."""
    if mission := evident_mission(layers, spellings):
        return Identity(mission)
    visible = next((layers[label] for label in ("b2", "b3", "b4") if label in layers), None)
    if visible is not None and visible.grid.crs is not None and _height_in_metres(visible) == 10:
        return Identity("sentinel-2", guessed_from="pixels")
    return Identity()


def _height_in_metres(layer: Layer) -> float:
    crs = layer.grid.crs
    return abs(layer.grid.affine.e) * (111_000 if crs is not None and crs.geographic else 1)


def are_surface_bands(spellings: Collection[str]) -> bool:
    """Whether any is named as USGS names surface reflectance: `SR_B4`, `sr_band4` or `SRB4`."""
    return any(re.search(r"(?<![a-z0-9])sr_?b(and)?\d", text.lower()) for text in spellings)


def _as_the_user_says(
    source: str,
    layers: Mapping[str, Layer],
    spellings: Collection[str],
    identity: Identity,
    options: Options,
) -> Identity:
    """A stated sensor overrides any name. The role that a scene was given overrides a guess."""
    if stated := options.stated.sensor:
        return identity.with_sensor(stated)
    of_bands = identity_of_bands(layers, spellings)
    if identity.sensor is None:
        identity = identity.or_else(of_bands)
    role = options.mission
    if (
        role
        and identity.mission not in (None, role)
        and _is_only_a_guess(identity, layers, of_bands)
    ):
        clue = "its name" if identity.guessed_from == "name" else "its 10 m pixels"
        warn(
            f"{source} is read as {MISSION_TITLES[role]}, as it was given, though by {clue} it "
            f"could be {MISSION_TITLES[identity.mission or role]}."
        )
        return identity.with_sensor(role)
    options.check_mission(identity.mission, source)
    return identity


def _is_only_a_guess(identity: Identity, layers: Mapping[str, Layer], of_bands: Identity) -> bool:
    """A word in a name is more than that if the bands, or the size of their pixels, agree."""
    if identity.guessed_from != "name":
        return identity.guessed_from == "pixels"
    if of_bands.mission and not of_bands.guessed_from:
        return of_bands.mission != identity.mission
    metres = min((round(_height_in_metres(layer)) for layer in layers.values()), default=0)
    return metres not in ((10, 20) if identity.mission == "sentinel-2" else (15, 30))


def _with_sensor(
    source: str,
    layers: Mapping[str, Layer],
    spellings: Collection[str],
    identity: Identity,
    options: Options,
) -> Identity:
    identity = _as_the_user_says(source, layers, spellings, identity, options)
    numbered = [label for label in layers if labels.is_numbered(label)]
    sensor: str | None = identity.sensor or options.mission
    if sensor is None and numbered:
        padded = any(re.match(r"b0\d", spelling) for spelling in spellings)
        # Band 5 at 30 m and without band 8 is Landsat's NIR, however its number is written.
        has_landsat_nir = (
            "b5" in layers and "b8" not in layers and _height_in_metres(layers["b5"]) >= 25
        )
        sensor = "sentinel-2" if padded and not has_landsat_nir else "landsat"
        warn(
            f"{source} does not name its sensor. Assuming {MISSION_TITLES[sensor]} from its band "
            f"names; if that is wrong, give {argument('sensor')}."
        )
    # Band 8 is the PAN of every Landsat that has one.
    if sensor == "landsat" and set(numbered) - {"b8"} and identity.provider != "hls":
        # TM and ETM+ have 8 bits at Level 1, and their band 6 is thermal.
        thermal_gap = {"b1", "b5", "b7"} <= set(layers) and "b6" not in layers
        if thermal_gap or layers[numbered[0]].dtype.itemsize == 1:
            raise LandsharpError(
                f"{source} looks like Landsat 4, 5 or 7, whose band numbers differ from those of "
                f"Landsat 8 and 9. Say which, for example with {argument('sensor', 'landsat-7')}.",
                asks={"sensor": "landsat-7"},
            )
        warn(
            f"{source} does not say which Landsat it is. Assuming the band numbers of Landsat 8 "
            f"and 9; if that is wrong, give {argument('sensor')}."
        )
    return dataclasses.replace(identity, sensor=sensor)


def _with_level(
    layers: Mapping[str, Layer], spellings: Collection[str], identity: Identity
) -> Identity:
    if identity.mission == "sentinel-2":
        only_in_level2 = layers.keys() & {"scl", "msk_cldprb"}
        level = identity.level or ("L2A" if only_in_level2 else None)
        return dataclasses.replace(identity, level=level)
    if identity.mission == "landsat" and not identity.is_level2:
        # Catalogues, whose name for Landsat's NIR is nir08, serve only Level 2.
        catalogued = identity.level is None and "nir08" in layers and "pan" not in layers
        if catalogued or are_surface_bands(spellings):
            identity = dataclasses.replace(identity, level="L2")
        elif "pixel_qa" in layers and identity.level is None:
            identity = dataclasses.replace(identity, level="L2", collection=1)
    return identity


def _of_dea(source: str, layers: Mapping[str, Layer], identity: Identity) -> Identity:
    """Digital Earth Australia's `swir_2` is SWIR1 on Sentinel-2, and SWIR2 on Landsat."""
    sensor = identity.sensor or ("landsat" if "swir1" in layers else None)
    if sensor is None and "swir2" in layers:
        raise LandsharpError(
            f"The swir_2 band of {source} is SWIR1 if it is of Sentinel-2, and SWIR2 if it is of "
            f"Landsat. Say which with {argument('sensor')}.",
            asks={"sensor": ...},
        )
    return dataclasses.replace(
        identity, sensor=sensor, provider="dea", level=identity.level or "L2"
    )

"""A Landsat product from its MTL and the files around it."""

import re
from collections.abc import Mapping, Sequence

from landsharp.errors import LandsharpError, warn
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.placement import placed, placed_pan
from landsharp.readers.formats.parts import read_whole
from landsharp.readers.naming import file_names, labels
from landsharp.readers.naming.families import Family
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry.quality import (
    CLOUD_LABELS,
    QUALITY_ALIASES,
    Flags,
    cloud_flags,
    saturation_flags,
)
from landsharp.readers.storage.files import File, same_content
from landsharp.readers.storage.layers import Layer


def find_files(mtl: LandsatMetadata, by_stem: Mapping[str, list[File]]) -> dict[str, File]:
    """The files of the MTL's bands and quality layers, by common name or label.

    `by_stem` has the rasters beside the MTL, by their `plain_stem`.
    """
    found = {}
    for key, name in (mtl.band_files() | mtl.quality_files()).items():
        matches = by_stem.get(file_names.plain_stem(name), [])
        originals = [file for file in matches if file.name.lower().endswith((".tif", ".tiff"))]
        exact = [file for file in matches if file.name == name]
        if not matches:
            continue
        first, *others = originals or matches
        found[key] = exact[0] if exact else first
        for other in (first, *others):
            if other == found[key] or same_content(found[key], other):
                continue
            if not exact:
                raise LandsharpError(
                    f"{first} and {other.name} could both be the {key} band. Remove one."
                )
            warn(f"{other} is left out: it differs from {name}, which the MTL lists.")
    return found


def find_renamed(mtl: LandsatMetadata, families: Sequence[Family]) -> dict[str, File]:
    """Band files beside the MTL that a crop or the user gave other names, if they are one set."""
    fitting = [
        family for family in families if could_be_of(family, mtl) and has_level_of(family, mtl)
    ]
    if len(fitting) != 1:
        return {}
    [family] = fitting
    keys = {labels.band_name(label, mtl.identity) or label: label for label in family.labels}
    listed = (*mtl.band_files(), *QUALITY_ALIASES)
    return {key: family.finest(keys[key]) for key in listed if key in keys}


def could_be_of(family: Family, mtl: LandsatMetadata) -> bool:
    """Whether nothing in the family's names says that it is of another acquisition."""
    identity = family.identity
    padded = any(spelling.startswith("b0") for spelling in family.spellings)
    as_sentinel2 = (padded and identity.mission is None) or family.labels & {"b8a", "b12", "scl"}
    return not as_sentinel2 and not identity.differs_from(mtl.identity)


def has_level_of(family: Family, mtl: LandsatMetadata) -> bool:
    """Whether the MTL's gains could be meant for the family's numbers."""
    identity = family.identity
    if family.kind == "top of atmosphere":
        return False
    return identity.level is None or identity.is_level2 == mtl.identity.is_level2


def read_landsat(
    mtl: LandsatMetadata,
    found: Mapping[str, File],
    around: Sequence[File],
    source: str,
    options: Options,
) -> Product:
    """`found` is as from `find_files`. Gap masks are looked for `around`."""
    options.check_sensor(mtl.identity, source)
    listed = mtl.band_files()
    names = [name for name in listed if name in found]
    if not names:
        raise no_bands_beside(mtl)
    stems = {name: file_names.plain_stem(found[name].name) for name in names}
    if any(stem != file_names.plain_stem(listed[name]) for name, stem in stems.items()):
        warn(f"The bands of {source} are renamed. Assuming that {mtl.file.name} describes them.")
    layers = {name: placed(only_layer(found[name]), mtl) for name in names if name != "pan"}
    if "pan" in names:
        layers["pan"] = placed_pan(only_layer(found["pan"]), mtl, visible_layer(layers))
    # At Level 1, a saturated pixel shows in the band's own counts.
    wanted = QUALITY_ALIASES if mtl.identity.is_level2 else CLOUD_LABELS
    quality = {key: placed(only_layer(found[key]), mtl) for key in wanted if key in found}
    gaps = gap_masks({name: found[name] for name in names}, around)
    return Product(
        source,
        mtl.identity,
        layers=layers,
        gains={name: mtl.gain(name) for name in names},
        masks=saturation_flags(quality, mtl.identity) or gaps,
        cloud=cloud_flags(quality, mtl.identity),
        documents=[mtl.file],
        mtl=mtl,
    )


def no_bands_beside(mtl: LandsatMetadata) -> LandsharpError:
    """The error for an MTL without any of its bands."""
    example = next(iter(mtl.band_files().values()), "its bands")
    return LandsharpError(
        f"None of the band files that {mtl.file} lists is beside it, such as {example}. "
        "Download them into the same folder."
    )


def described_by(product: Product, mtl: LandsatMetadata) -> Product:
    """A stack or a set of files that the MTL beside it does not list, with the MTL's gains."""
    product.documents.append(mtl.file)
    if product.identity.is_level2 == mtl.identity.is_level2:
        product.gains = {name: mtl.gain(name) for name in product.layers if name in mtl.numbers}
    product.mtl, product.trust = mtl, "implied"
    return product


def visible_layer(layers: Mapping[str, Layer]) -> Layer | None:
    """The band most like the PAN."""
    return next((layers[name] for name in ("green", "red", "blue") if name in layers), None)


def is_gap_mask(file: File) -> bool:
    """Whether a file is named as one of Landsat 7's gap masks."""
    return "_gm_" in file.name.lower() and file_names.is_raster_name(file.name)


def gap_masks(bands: Mapping[str, File], around: Sequence[File]) -> dict[str, Flags]:
    """Landsat 7's SLC-off masks: pixels in a gap may be interpolated rather than 0."""
    by_stem = {file_names.plain_stem(file.name): file for file in around if is_gap_mask(file)}
    masks = {}
    for name, band in bands.items():
        wanted = re.sub(r"_(b\d+)$", r"_gm_\1", file_names.plain_stem(band.name))
        if wanted in by_stem:
            masks[name] = Flags([(only_layer(by_stem[wanted]), "gap")])
    return masks


def only_layer(file: File) -> Layer:
    """The band in a file that is named after one. A second band can only be its mask."""
    layers = read_whole(file)
    if len(layers) > 2:
        raise LandsharpError(
            f"{file} is named as one band but has {len(layers)}. If it is a stack, give that file "
            "itself, not its folder."
        )
    return layers[0].unresampled or layers[0]

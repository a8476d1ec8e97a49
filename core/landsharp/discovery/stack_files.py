"""The stacks among the files that belong to no product."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from landsharp.discovery.survey import Survey
from landsharp.errors import LandsharpError, collect_warnings, warn
from landsharp.readers.band_grids import is_too_coarse, metres_of
from landsharp.readers.formats import dated_stacks, parts, stacks
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.placement import may_describe, placed
from landsharp.readers.formats.landsat.reader import described_by
from landsharp.readers.formats.named_layers import identity_of_bands
from landsharp.readers.naming import file_names
from landsharp.readers.naming.identity import Identity, from_file_name, from_product_name
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Layer
from landsharp.readers.storage.listing import is_inside_product

Load = Callable[[], list[Layer]]


def loose_rasters(survey: Survey) -> list[File]:
    """The rasters that are no band of a family, and not among a product's masks and previews."""
    in_families = {file for family in survey.families for file in family.files}
    with_header = {file.path.with_suffix("") for file in survey.files if _ends(file, ".hdr")}
    return [
        file
        for file in survey.files
        if file not in in_families
        and not is_inside_product(file.path.parent)
        and (file_names.is_raster_name(file.name) or file.path in with_header)
    ]


def find_stacks(survey: Survey, products: Sequence[Product]) -> list[Product]:
    """The loose rasters that look like scenes, and were not just made from one of `products`."""
    beside = defaultdict(list)
    for other in products:
        if not other.only_pan:
            beside[other.folder].append(other.identity)

    def is_new(identity: Identity, file: File) -> bool:
        return all(identity.differs_from(other) for other in beside[file.path.parent])

    sets: dict[object, list[File]] = defaultdict(list)
    for file in loose_rasters(survey):
        identity = _named(file)
        if None in (identity.date, identity.sensor) or is_new(identity, file):
            # The tiles of one image are named alike but for their numbers.
            sets[file.path.parent, identity, re.sub(r"\d+", "", file.name)].append(file)
    with collect_warnings():
        found = [product for files in sets.values() for product in _stacks_of(files, survey)]
    # What a file's name leaves open may be in its tags, its band names or its time axis.
    found = [product for product in found if is_new(_certain(product), product.file)]
    # A VRT stands for the files that it draws on.
    sources = {
        file for product in found if _ends(product.file, ".vrt") for file in product.files[1:]
    }
    return [product for product in found if product.file not in sources]


def stack_product(file: File, survey: Survey, load: Load | None = None) -> Product:
    """`file` as a scene, whatever it looks like. `load` gives its bands, if not all are meant."""
    load = load or partial(parts.read_whole, file)
    with collect_warnings():
        layers = load()
    labelled = stacks.by_own_labels(layers)
    identity = stacks.identity_in(layers, _named(file))
    evident = identity_of_bands(labelled, [layer.description for layer in labelled.values()])
    identity = identity.or_else(evident)
    mtl = None
    if identity.mission != "sentinel-2" and _could_be_landsat(layers[0]):
        surface = any(re.search(r"(?i)(?<![a-z])sr_?b", layer.description) for layer in layers)
        identity = dataclasses.replace(identity, level="L2") if surface else identity
        mtl = survey.mtl_for(file.path.parent, identity, lambda mtl: may_describe(mtl, layers[0]))
    pan = labelled.get("pan") or (labelled.get("b8") if identity.mission != "sentinel-2" else None)
    return Product(
        str(file),
        identity.or_else(mtl.identity) if mtl else identity,
        "stack",
        file,
        tuple(dict.fromkeys(each for layer in layers for each in layer.files)),
        reader=partial(_read, file, load, mtl),
        has_pan=pan is not None and not is_too_coarse(pan, next(iter(labelled.values())).grid),
        has_metadata=mtl is not None,
    )


def _read(
    file: File, load: Load, mtl: LandsatMetadata | None, source: str, options: Options
) -> Product:
    layers = load()
    if options.for_pan and len(stacks.without_alpha(layers)) == 1:
        options = dataclasses.replace(options, bands=("pan",))
    images = dated_stacks.images_in(layers)
    picks_one = len(options.bands or ()) == len(layers) and not options.bands_of_other_mission
    if images and not picks_one:
        raise LandsharpError(
            f"A scene is one acquisition, but {file} holds {len(images)} images. Open it as a "
            "series, or keep one of its rows in a manifest."
        )
    if mtl is None or options.mission == "sentinel-2" or options.stated.differs_from(mtl.identity):
        return stacks.read_stack(source, layers, _named(file), options)
    identity = stacks.identity_in(layers, _named(file))
    if identity.date is None or identity.level is None:
        warn(f"Assuming that {mtl.file.name} describes {file}.")
    layers = [placed(layer, mtl) for layer in layers]
    product = stacks.read_stack(source, layers, identity.or_else(mtl.identity), options)
    return described_by(product, mtl)


def _stacks_of(files: list[File], survey: Survey) -> list[Product]:
    """`files` are named alike."""
    if len(files) > 1 and all(map(survey.may_look_at, files)):
        try:
            images = [parts.read_whole(file) for file in files]
            is_one_scene = looks_like_a_scene(images[0]) and not dated_stacks.images_in(images[0])
            if is_one_scene and parts.fill_a_rectangle(images):
                return [stack_product(files[0], survey, partial(parts.read_parts, files))]
        except LandsharpError:
            # Then they are no tiles of one image, and each is judged on its own.
            pass
    return [product for file in files for product in _stacks_in(file, survey)]


def _stacks_in(file: File, survey: Survey) -> list[Product]:
    if not survey.may_look_at(file):
        read = partial(_read, file, partial(parts.read_whole, file), None)
        return [Product(str(file), _named(file), "stack", file, (file,), reader=read)]
    try:
        loads: list[Load] = [partial(parts.read_whole, file)]
        if _ends(file, ".nc", ".nc4"):
            from landsharp.readers.storage import netcdf

            steps = range(netcdf.dates_of_imagery(file))
            loads = [partial(netcdf.read_netcdf, file, step) for step in steps]
        elif images := dated_stacks.images_in(parts.read_whole(file)):
            loads = [partial(list, image) for image in images]
        return [
            dataclasses.replace(stack_product(file, survey, load), step=step)
            for step, load in enumerate(loads)
            if looks_like_a_scene(load())
        ]
    except LandsharpError as error:
        # Many programs use these suffixes for files that are no images, which need no report.
        has_header = file.path.with_suffix(".hdr") in {each.path for each in survey.files}
        is_image = has_header or not _ends(file, ".dat", ".img", ".bil", ".bip", ".bsq")
        return [Product.unreadable(file, _named(file), error, file)] if is_image else []


def looks_like_a_scene(layers: list[Layer]) -> bool:
    """Not a single index or elevation, a picture, or one of Landsharp's own results."""
    if "landsharp_version" in layers[0].tags:
        return False
    layers = stacks.without_alpha(layers)
    is_picture = len(layers) == 3 and layers[0].dtype == np.uint8
    return len(stacks.by_own_labels(layers)) > 1 or (len(layers) >= 3 and not is_picture)


def _could_be_landsat(layer: Layer) -> bool:
    if "landsharp_version" in layer.tags:
        return False
    return round(metres_of(layer.grid) or 0) not in (10, 20)


def _certain(product: Product) -> Identity:
    """Without a mission that rests on pixel size: an enlarged copy of Landsat has 10 m too."""
    identity = product.identity
    if identity.date is None:
        return _named(product.file)
    return Identity(date=identity.date) if identity.guessed_from == "pixels" else identity


def _named(file: File) -> Identity:
    return from_file_name(file.name).or_else(from_product_name(file.path.parent.name))


def _ends(file: File, *extensions: str) -> bool:
    return file.name.lower().endswith(extensions)

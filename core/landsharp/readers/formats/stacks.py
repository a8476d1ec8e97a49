"""Several bands on one grid, named by their descriptions or by the user."""

from collections.abc import Sequence
from dataclasses import replace

from landsharp import bands
from landsharp.errors import LandsharpError, unknown, warn
from landsharp.readers.band_grids import metres_of
from landsharp.readers.formats.band_order import colour_names, likely_order
from landsharp.readers.formats.named_layers import are_surface_bands, from_labels
from landsharp.readers.naming import labels
from landsharp.readers.naming.identity import Identity, from_product_name, from_properties
from landsharp.readers.options import MANIFEST_ADVICE, Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry.quality import CLOUD_LABELS
from landsharp.readers.storage.layers import Layer


def read_stack(
    source: str, layers: Sequence[Layer], identity: Identity, options: Options
) -> Product:
    """`identity` is what the file's name or its neighbours say."""
    if options.bands is None or len(options.bands) != len(layers):
        layers = without_alpha(layers)
    named = identity_in(layers, identity)
    if options.sensor is None and not named.guessed_from:
        options.check_mission(named.mission, source)
    spellings = spellings_of(source, layers, named, options)
    labelled = by_labels(source, layers, spellings, options)
    # Bands that the user skips may be those of another date.
    used = [layer for layer, text in zip(layers, spellings, strict=True) if labels.label_of(text)]
    identity = identity_in(used or layers, identity)
    if are_surface_bands([layer.description for layer in used]):
        # Whatever the user calls them, their numbers are those of Level 2.
        identity = identity.or_else(Identity(level="L2"))
    return replace(
        from_labels(source, labelled, spellings, identity, options), order=tuple(spellings)
    )


def by_labels(
    source: str, layers: Sequence[Layer], spellings: Sequence[str], options: Options
) -> dict[str, Layer]:
    """The layers whose `spellings` name a band, by their labels. No band may come twice."""
    labelled: dict[str, Layer] = {}
    for spelling, label, layer in zip(spellings, labels.labels_of(spellings), layers, strict=True):
        if label in labelled:
            raise LandsharpError(
                f"Two bands of {source} are named {spelling}. Name each band once with "
                f"{options.argument('bands')}, and write - for a band to skip.",
                asks=options.asking(bands=...),
            )
        if label is not None:
            labelled[label] = layer.unresampled or layer
    return labelled


def identity_in(layers: Sequence[Layer], by_name: Identity) -> Identity:
    """`by_name`, filled in from the tags, and from products' names among the descriptions."""
    identity = from_properties(layers[0].tags).or_else(by_name)
    for layer in layers:
        identity = identity.or_else(from_product_name(layer.description))
    return _or_of_hls(identity, layers, by_name) if identity.provider == "esa" else identity


def _or_of_hls(identity: Identity, layers: Sequence[Layer], by_name: Identity) -> Identity:
    """Earth Engine names HLS's images of both missions as ESA names its band files."""
    found = set(labels.labels_of([layer.description for layer in layers]))
    is_coarse = round(metres_of(layers[0].grid) or 0) > 20
    # Band 5 without Sentinel-2's NIR is Landsat's NIR.
    is_landsat = is_coarse and "b5" in found and not found & {"b8", "b8a", "b12"}
    if by_name.provider != "hls" and not is_landsat and not (is_coarse and "fmask" in found):
        return identity
    sensor = "landsat" if is_landsat else identity.sensor
    sensor = by_name.sensor if by_name.provider == "hls" else sensor
    return replace(identity, sensor=sensor, level="L2", provider="hls")


def without_alpha(layers: Sequence[Layer]) -> list[Layer]:
    """GDAL calls any fourth band of 8 bits alpha, so a band with a name of its own is none."""
    return [
        layer
        for layer in layers
        if layer.colour != "alpha" or labels.label_of(layer.description) or len(layers) == 1
    ]


def by_own_labels(layers: Sequence[Layer]) -> dict[str, Layer]:
    """The layers whose descriptions name a band, by their labels."""
    descriptions = [layer.description for layer in layers]
    if labels.only_count(descriptions):
        return {}
    named = zip(labels.labels_of(descriptions), layers, strict=True)
    return {label: layer.unresampled or layer for label, layer in named if label}


def spellings_of(
    source: str, layers: Sequence[Layer], identity: Identity, options: Options
) -> list[str]:
    """The name of each layer: the user's, or else the file's own."""
    descriptions = [layer.description for layer in layers]
    described = bool(by_own_labels(layers))
    if options.bands is None or (described and options.bands_only_if_unnamed):
        if not described:
            return _unnamed(source, layers, identity, options)
        _warn_of_unknown(source, descriptions, options)
        return descriptions
    given = [(name or "-").strip() for name in options.bands]
    for name in given:
        if labels.label_of(name) is None and not labels.is_unused(name):
            raise unknown("band", name, (*bands.BAND_NAMES, *CLOUD_LABELS, "-"))
    argument = options.argument("bands")
    if len(given) != len(layers):
        if described:
            warn(
                f"{argument} does not fit the {len(layers)} bands of {source}; their own names "
                "are used."
            )
            return descriptions
        raise LandsharpError(
            f"{source} has {len(layers)} bands, but {argument} names {len(given)}. Name every band "
            "in file order, and write - for a band to skip.",
            asks=options.asking(bands=...),
        )
    if described and not could_agree(given, descriptions, identity):
        warn(f"{argument} replaces the band names in {source}: {', '.join(descriptions)}.")
    if not described:
        return given
    # A name such as `SR_B4` says more than the user's `b4`: that the scene is of Landsat.
    return [
        own if labels.label_of(own) == (labels.label_of(name) or "-") else name
        for name, own in zip(given, descriptions, strict=True)
    ]


def _warn_of_unknown(source: str, descriptions: list[str], options: Options) -> None:
    unknown_bands = [
        repr(text[:60]) if text else f"band {number}"
        for number, text in enumerate(descriptions, start=1)
        if labels.label_of(text) is None and not (text and labels.is_unused(text))
    ]
    if unknown_bands:
        warn(
            f"These bands of {source} have no known name, and are left out: "
            f"{', '.join(unknown_bands)}. To use them, name all with {options.argument('bands')}."
        )


def could_agree(given: list[str], descriptions: list[str], identity: Identity) -> bool:
    """Whether on some sensor the names that the user gave mean what the file's own do."""
    pairs = zip(labels.labels_of(given), labels.labels_of(descriptions), strict=True)
    both = [(first, second) for first, second in pairs if first and second]
    possible = [Identity(sensor) for sensor in ("landsat-8", "landsat-7", "sentinel-2")]
    return any(
        all(
            labels.band_name(first, each) == labels.band_name(second, each)
            for first, second in both
        )
        for each in ([identity] if identity.sensor not in (None, "landsat") else possible)
    )


def _unnamed(
    source: str, layers: Sequence[Layer], identity: Identity, options: Options
) -> list[str]:
    if colours := colour_names(layers):
        warn(
            f"{source} does not name its bands. Assuming {', '.join(colours)} from its colour "
            f"tags; if that is wrong, give {options.argument('bands')}."
        )
        return colours
    count = len(layers)
    advice = f"Name them in file order with {options.argument('bands')}"
    if likely := likely_order(layers, options.stated.or_else(identity), options):
        advice = f"Name them in file order; the likeliest is {options.argument('bands', likely)}"
    counted = "1 band without a known name" if count == 1 else f"{count} bands without known names"
    raise LandsharpError(
        f"{source} has {counted}. {advice} (- skips a band). {MANIFEST_ADVICE}",
        asks=options.asking(bands=likely or ...),
    )

"""Stacks that hold several dates, as Earth Engine's `toBands()` writes them."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Sequence

from landsharp.readers.naming import file_names, labels
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.storage.layers import Layer


def images_in(layers: Sequence[Layer]) -> list[list[Layer]]:
    """The bands of each image, or nothing if the stack is one image.

    Each band is named after its image too, by an ID, a date or a count: `LC08_015034_20230610_B4`,
    `red_2023-06-10` or `0_B4`. The layers come back with the band as their description, and the
    rest in their tags.
    """
    images: dict[str, dict[str, Layer]] = defaultdict(dict)
    for layer in layers:
        text = layer.description.lower()
        readings = [] if labels.names_a_statistic(text) else file_names.readings_of_stem(text)
        if readings:
            band = dataclasses.replace(layer, description=readings[0].spelling, unresampled=None)
            images[readings[0].family].setdefault(readings[0].label, band)
    found = [label for image in images.values() for label in image]
    identities = {name: from_file_name(name.replace("*", "")) for name in images}
    are_dated = all(identity.date for identity in identities.values())
    are_counted = all(re.fullmatch(r"[\d_]+\*|\*[\d_]*", name) for name in images)
    if len(set(found)) == len(found) or not (are_dated or are_counted):
        return []
    return [
        [_tagged(layer, name, identities[name]) for layer in image.values()]
        for name, image in images.items()
    ]


def _tagged(layer: Layer, name: str, identity: Identity) -> Layer:
    tags = {"id": name, "platform": identity.sensor, "datetime": identity.date}
    return dataclasses.replace(layer, tags={**layer.tags, **tags})

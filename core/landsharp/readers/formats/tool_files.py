"""A scene from the files that a tool in the layout table wrote for it."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from landsharp.errors import warn
from landsharp.readers.formats import stacks
from landsharp.readers.formats.named_layers import from_labels
from landsharp.readers.formats.parts import read_whole
from landsharp.readers.naming.identity import Identity
from landsharp.readers.naming.layouts import Part, layout_of
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Layer


class ToolFile(NamedTuple):
    """A file, what its name calls it, and the rows of its layout that fit that."""

    file: File
    name: str
    parts: tuple[Part, ...]

    @property
    def form(self) -> str:
        return self.parts[0].form

    @property
    def is_pan(self) -> bool:
        return self.parts[0].bands == "pan"


def read_tool_files(
    files: Sequence[ToolFile], identity: Identity, source: str, options: Options
) -> Product:
    """The user's `bands` are meant for the first file, which holds the scene's main bands."""
    if options.for_pan:
        files = [each for each in files if each.is_pan] or files
    labelled: dict[str, Layer] = {}
    spellings: list[str] = []
    order: tuple[str, ...] = ()
    for each in files:
        layers = read_whole(each.file)
        names = _names(each, layers, identity, options, is_main=each is files[0])
        spellings += names
        if each is files[0] and len(names) > 1:
            order = tuple(names)
        labelled = stacks.by_labels(str(each.file), layers, names, options) | labelled
    product = from_labels(source, labelled, spellings, identity, options)
    product.order = order
    gain = layout_of(identity.provider).gains.get(product.mission or "landsat")
    if gain is not None:
        product.gains = {name: layer.gain or gain for name, layer in product.layers.items()}
        product.trust = "implied"
    return product


def _names(
    each: ToolFile, layers: list[Layer], identity: Identity, options: Options, *, is_main: bool
) -> list[str]:
    """The user's names, or else the file's own, or else the tool's usual ones."""
    source = str(each.file)
    orders = [part.bands.split() or [each.name] for part in each.parts]
    usual = next((order for order in orders if len(order) == len(layers)), None)
    if usual and len(layers) == 1:
        return usual
    if not is_main:
        return usual or orders[0][:1] + ["-"] * (len(layers) - 1)
    if usual is None or stacks.by_own_labels(layers):
        if options.bands_of_other_mission and stacks.by_own_labels(layers):
            options = dataclasses.replace(options, bands=None)
        return stacks.spellings_of(source, layers, identity, options)
    if options.bands is None or options.bands_of_other_mission:
        return usual
    tool, argument = layout_of(identity.provider).title, options.argument("bands")
    if len(options.bands) != len(layers):
        warn(
            f"{argument} does not fit the {len(layers)} bands of {source}; {tool}'s order is used."
        )
        return usual
    given = stacks.spellings_of(source, layers, identity, options)
    if not stacks.could_agree(given, usual, identity):
        warn(f"{argument} replaces {tool}'s order of the bands in {source}: {', '.join(usual)}.")
    return given

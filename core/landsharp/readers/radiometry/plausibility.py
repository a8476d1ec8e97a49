"""The last check of a scene: can its scaled values be reflectance at all?"""

from collections.abc import Mapping

import numpy as np

from landsharp.errors import LandsharpError, warn
from landsharp.readers.options import Options
from landsharp.readers.radiometry.choices import ChosenGain
from landsharp.readers.radiometry.conventions import describe_gain
from landsharp.readers.radiometry.evidence import (
    BRIGHTEST,
    DARKEST,
    Evidence,
)
from landsharp.readers.storage.layers import Layer


def check_one_kind(
    source: str, layers: Mapping[str, Layer], choices: Mapping[str, ChosenGain], options: Options
) -> None:
    """Refuse a stack in which some bands are reflectance and others would need a guessed gain."""
    as_they_are = {layers[name].label for name, each in choices.items() if each.basis == "as it is"}
    for name, choice in choices.items():
        if choice.basis == "habit" and name != "pan" and layers[name].label in as_they_are:
            raise LandsharpError(
                f"The {name} band of {source} holds large numbers, while others hold reflectance. "
                f"It may be a quality or thermal band: name it with {options.argument('bands')}, "
                "or write - to skip it.",
                asks=options.asking(bands=...),
            )


def check_result(
    source: str, evidence: Evidence, choices: Mapping[str, ChosenGain], options: Options
) -> None:
    """Refuse what cannot be reflectance. If the user gave the gain, only warn."""
    highest = []
    for name, values in evidence.telling().items():
        gain = choices[name].gain
        low, median, high = np.quantile(values, (0.25, 0.5, 0.99)) * gain.scale + gain.offset
        highest.append(high)
        typical = f"the {name} band of {source} is typically {median:.3g}"
        if not DARKEST <= median <= BRIGHTEST and evidence.layers[name].dtype.itemsize > 1:
            _impossible(f"As {describe_gain(gain)}, {typical}", choices[name], options)
            return
        if low < DARKEST and choices[name].basis != "metadata":
            warn(
                f"A quarter of the {name} band of {source} is under {low:.2g}, which is too low "
                f"for reflectance. If an offset was applied twice, {options.gain_remedy}."
            )
            return
    has_visible = bool(choices.keys() & {"green", "red"})
    if has_visible and highest and max(highest) < 1e-3:
        choice = next(iter(choices.values()))
        _impossible(f"The bands of {source} hardly exceed {max(highest):.2g}", choice, options)


def _impossible(finding: str, choice: ChosenGain, options: Options) -> None:
    if choice.basis == "user":
        warn(f"{finding}, which cannot be reflectance. Check the scale and the offset.")
    elif choice.basis == "metadata":
        warn(f"{finding}, which cannot be reflectance. If it was converted, {options.gain_remedy}.")
    else:
        raise LandsharpError(
            f"{finding}, which cannot be reflectance. It may have been scaled twice. To say what "
            f"its numbers mean, {options.gain_remedy}.",
            asks=options.asking_gain,
        )

"""From stored numbers to reflectance: the one rule for scenes, images and arrays.

The user's word comes first. Then come the metadata and the file's own tags, but only if the
pixels bear them out, since both outlive conversions. Last comes the sensor's habit.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from landsharp.errors import LandsharpError, collect_warnings, warn
from landsharp.readers.naming.identity import Identity
from landsharp.readers.options import Options
from landsharp.readers.radiometry import conventions
from landsharp.readers.radiometry.choices import ChosenGain, Declared
from landsharp.readers.radiometry.conventions import REFLECTANCE, TEN_THOUSANDTHS, describe_gain
from landsharp.readers.radiometry.evidence import (
    Evidence,
    is_landsat_gain,
    is_reflectance,
    is_sentinel2_gain,
)
from landsharp.readers.radiometry.plausibility import check_one_kind, check_result
from landsharp.readers.storage.layers import Gain, Layer

_BRIGHTEST_SNOW = 1.1


def choose_gains(
    source: str,
    identity: Identity,
    layers: Mapping[str, Layer],
    declared: Declared,
    options: Options,
) -> dict[str, ChosenGain]:
    """The gain of each layer. Bands that cannot be made reflectance are refused."""
    has_gain = options.scale is not None or options.offset is not None
    if has_gain and options.gains_only_if_unsure:
        without = dataclasses.replace(options, scale=None, offset=None)
        if own := _beyond_doubt(source, identity, layers, declared, without):
            warn(
                f"{source} keeps the gains of its metadata: {options.argument('scale')} and "
                f"{options.argument('offset')} are for scenes without. A manifest overrides any."
            )
            return own
    checked = declared.trust == "original"
    if options.scale is None and options.offset is None and _needs_no_check(layers, declared):
        return {name: ChosenGain(declared.gains[name], "metadata", checked) for name in layers}
    evidence = Evidence(layers)
    if "pan" in layers and identity.level is None:
        # Only Level 1 has a PAN.
        identity = dataclasses.replace(identity, level="L1")
    choices: dict[str, ChosenGain] = {}
    assumed: set[Gain] = set()
    for names in _stored_alike(evidence):
        group = _Group(source, identity, evidence.of(names), declared, options, assumed)
        brightness = _brightness(evidence, choices) if names == ["pan"] else None
        choices |= group.choices(brightness or options.pan_brightness)
    check_one_kind(source, layers, choices, options)
    check_result(source, evidence, choices, options)
    return choices


def gain_of_tags(evidence: Evidence) -> dict[str, Gain]:
    """For any image: its layers' own gains, except where the pixels show them to be stale."""
    gains = dict.fromkeys(evidence.layers, REFLECTANCE)
    tagged = {name: layer.gain for name, layer in evidence.layers.items() if layer.gain}
    for names in _stored_alike(evidence.of(list(tagged))):
        group, gain = evidence.of(names), tagged[names[0]]
        is_float = group.layers[names[0]].dtype.kind == "f"
        if is_float and not _holds_counts(group, presumed=False):
            continue
        is_ours = "landsharp_version" in group.layers[names[0]].tags
        if not is_ours and is_landsat_gain(gain) and group.too_low_for_landsat_counts():
            warn(
                f"{group.layers[names[0]].label} is tagged {describe_gain(gain)}, but its values "
                "are too low for that. The tags are ignored."
            )
            continue
        gains |= {name: tagged[name] for name in names}
        if is_sentinel2_gain(gain) and group.lacks_offset():
            warn(
                f"{group.layers[names[0]].label} is tagged with an offset that would make many "
                "pixels negative. Assuming that it is already removed."
            )
            gains |= {name: Gain(tagged[name].scale) for name in names}
    return gains


def brightness_of(layers: Mapping[str, Layer], gains: Mapping[str, Gain]) -> float | None:
    """The typical reflectance of the band most like the PAN, if a sample shows it."""
    choices = {name: ChosenGain(gain, "user") for name, gain in gains.items()}
    return _brightness(Evidence(layers), choices)


@dataclass
class _Group:
    """Layers whose numbers are of one kind, and so share one decision."""

    source: str
    identity: Identity
    evidence: Evidence
    declared: Declared
    options: Options
    assumed: set[Gain]
    """The gains that the scene's other groups have already warned of."""

    def __post_init__(self) -> None:
        layers = self.evidence.layers
        self.names, self.trust = list(layers), self.declared.trust
        self.is_float = layers[self.names[0]].dtype.kind == "f"
        self.metadata = {name: gain for name, gain in self.declared.gains.items() if name in layers}
        self.tags = {name: layer.gain for name, layer in layers.items() if layer.gain}

    def choices(self, brightness: float | None) -> dict[str, ChosenGain]:
        """`brightness` is that of the visible bands, if this group is the PAN."""
        scale, offset = self.options.scale, self.options.offset
        if scale is not None and offset is not None:
            return dict.fromkeys(self.names, ChosenGain(Gain(scale, offset), "user"))
        found = self._without_user(brightness)
        if scale is None and offset is None:
            return found
        return {
            name: ChosenGain(
                Gain(scale or choice.gain.scale, choice.gain.offset if offset is None else offset),
                "user",
            )
            for name, choice in found.items()
        }

    def _without_user(self, brightness: float | None) -> dict[str, ChosenGain]:
        stated = self._stated()
        if self.is_float and not _holds_counts(self.evidence, presumed=bool(stated)):
            if stated and self.trust != "implied":
                warn(
                    f"{self.source} holds floats that are already reflectance; no gain is applied."
                )
            seen = bool(self.evidence.telling())
            return dict.fromkeys(self.names, ChosenGain(REFLECTANCE, "as it is", checked=seen))
        for basis, gains in stated:
            if self._bears_out(gains, brightness):
                gains = self._with_offset_once(gains)
                seen = self.trust == "original" or bool(self.evidence.telling())
                return {name: ChosenGain(gains[name], basis, seen) for name in self.names}
        if self.options.scale is not None:
            return dict.fromkeys(self.names, ChosenGain(REFLECTANCE, "as it is"))
        return dict.fromkeys(self.names, ChosenGain(self._habit(bool(stated), brightness), "habit"))

    def _stated(self) -> list[tuple[Literal["metadata", "tags"], dict[str, Gain]]]:
        """The gains that are stated for all of the group, the likeliest first."""
        stated: list[tuple[Literal["metadata", "tags"], dict[str, Gain]]] = [
            ("metadata", self.tags | self.metadata if self.metadata else {}),
            ("tags", self.tags),
        ]
        stated = [(basis, gains) for basis, gains in stated if len(gains) == len(self.names)]
        if len(stated) == 2 and self.identity.mission == "landsat":
            # Tags that put zero elsewhere than the MTL does were written by a later conversion.
            zeros = [
                gains[self.names[0]].offset / gains[self.names[0]].scale for _, gains in stated
            ]
            if not math.isclose(*zeros, rel_tol=0.01):
                stated.reverse()
        return stated

    def _bears_out(self, gains: dict[str, Gain], brightness: float | None) -> bool:
        if self.trust == "original" or not self.evidence.telling():
            return True
        telling = self.evidence.telling()
        if any(self.evidence.of([name]).contradicts(gains[name]) for name in telling):
            return False
        gain = gains[self.names[0]]
        # Over snow, a PAN in ten-thousandths is as high as counts. The visible bands tell.
        return not (is_landsat_gain(gain) and self._is_rescaled_pan(gain, brightness))

    def _is_rescaled_pan(self, as_counts: Gain, brightness: float | None) -> bool:
        if brightness is None or brightness > _BRIGHTEST_SNOW:
            return False
        fits_rescaled = self._misfit(TEN_THOUSANDTHS, brightness) < math.log(1.35)
        return fits_rescaled and self._misfit(as_counts, brightness) > math.log(2)

    def _misfit(self, gain: Gain, brightness: float) -> float:
        """How far `gain` puts the PAN from the visible bands, as the logarithm of their ratio."""
        medians = [value * gain.scale + gain.offset for value in self.evidence.level(0.5)]
        return abs(math.log(max(medians[0], 1e-3) / max(brightness, 1e-3))) if medians else math.inf

    def _with_offset_once(self, gains: dict[str, Gain]) -> dict[str, Gain]:
        """Some redistributors take Sentinel-2's offset off the pixels, and keep the metadata."""
        has_offset = is_sentinel2_gain(gains[self.names[0]])
        if not has_offset or self.options.offset is not None or self.trust == "original":
            return gains
        if self.evidence.lacks_offset():
            warn(
                f"The metadata of {self.source} declares an offset that would make many pixels "
                "negative. Assuming that it is already removed; if that is wrong, give "
                f"{self.options.argument('offset', -0.1)}."
            )
            return {name: Gain(each.scale) for name, each in gains.items()}
        if self.trust == "doubtful offset":
            warn(
                f"The pixels of {self.source} cannot tell whether Sentinel-2's offset is already "
                "removed, as it is in most of Earth Search's files. Assuming that it is not; if "
                f"that is wrong, give {self.options.argument('offset', 0)}."
            )
        return gains

    def _habit(self, contradicted: bool, brightness: float | None) -> Gain:
        gain, reason = self._like_the_bands(brightness) or conventions.usual_gain(
            self.source, self.identity, self.evidence, self.options
        )
        if is_landsat_gain(gain) and self._is_rescaled_pan(gain, brightness):
            gain, reason = TEN_THOUSANDTHS, "rescaled Landsat, which matches the visible bands"
        offset = gain.offset if self.options.offset is None else self.options.offset
        cause = "has no metadata with gains"
        if contradicted:
            cause = "has values that do not fit the gains in its metadata or tags"
        formula = describe_gain(Gain(gain.scale, offset))
        if gain not in self.assumed:
            self.assumed.add(gain)
            subject = (
                f"The PAN of {self.source}"
                if len(self.assumed) > 1 and self.names == ["pan"]
                else self.source
            )
            warn(
                f"{subject} {cause}. Assuming reflectance = {formula}, as for {reason}. If that "
                f"is wrong, {self.options.gain_remedy}.",
                brief=f"{subject} {cause}. Assuming {formula}; or {self.options.gain_remedy}.",
            )
        return gain

    def _like_the_bands(self, brightness: float | None) -> conventions.Convention | None:
        """The gain that the user gave the other bands, if the PAN has numbers of their kind."""
        gain = self.options.gain_of_bands
        if gain is None or brightness is None or self.evidence.contradicts(gain):
            return None
        # USGS gives the PAN no Level 2, so that gain is never meant for it.
        is_level2 = math.isclose(gain.scale, conventions.LANDSAT_LEVEL2.scale, rel_tol=1e-6) and (
            gain.offset == conventions.LANDSAT_LEVEL2.offset
        )
        if is_level2 or self._misfit(gain, brightness) > math.log(4):
            return None
        return conventions.Convention(gain, "the other bands")


def _beyond_doubt(
    source: str,
    identity: Identity,
    layers: Mapping[str, Layer],
    declared: Declared,
    options: Options,
) -> dict[str, ChosenGain] | None:
    """The gains, if nothing had to be assumed to find them."""
    with suppress(LandsharpError), collect_warnings() as doubts:
        choices = choose_gains(source, identity, layers, declared, options)
        if not doubts or all(choice.basis == "as it is" for choice in choices.values()):
            return choices
    return None


def _needs_no_check(layers: Mapping[str, Layer], declared: Declared) -> bool:
    """Original files are as their metadata says. Lazy counts are checked as they are computed."""
    if not all(
        name in declared.gains and layer.dtype.kind != "f" for name, layer in layers.items()
    ):
        return False
    lazy = declared.trust == "implied" and all(layer.deferred for layer in layers.values())
    return declared.trust == "original" or lazy


def _stored_alike(evidence: Evidence) -> list[list[str]]:
    """The layers in groups of one number type and size of values. The PAN comes last, alone."""
    groups: dict[object, list[str]] = defaultdict(list)
    for name, layer in sorted(evidence.layers.items(), key=lambda item: item[0] == "pan"):
        fractions = layer.dtype.kind == "f" and not layer.slow and _are_fractions(evidence, name)
        groups[name == "pan", layer.dtype, layer.gain is None, fractions].append(name)
    return list(groups.values())


def _are_fractions(evidence: Evidence, name: str) -> bool:
    """Whether a float layer is reflectance. Counts over dark water are as small, but whole."""
    values = evidence.sample(name)
    return bool(values.size and is_reflectance(values) and np.any(values % 1))


def _holds_counts(evidence: Evidence, *, presumed: bool) -> bool:
    samples = evidence.telling().values()
    return not all(map(is_reflectance, samples)) if samples else presumed


def _brightness(evidence: Evidence, choices: Mapping[str, ChosenGain]) -> float | None:
    for name in ("green", "red", "blue"):
        if name in choices and (values := evidence.sample(name)).size:
            gain = choices[name].gain
            return float(np.median(values)) * gain.scale + gain.offset
    return None

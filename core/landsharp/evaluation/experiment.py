"""Everything that defines a comparison, apart from the scenes and the methods."""

from dataclasses import dataclass

from landsharp import samples
from landsharp.errors import LandsharpError, argument, unknown
from landsharp.indices.quantities import Quantity
from landsharp.pairing.pair import Pair

PROTOCOLS = {
    "wald": "Wald (reduced resolution)",
    "wald-mtf": "Wald, through the optics",
    "withheld": "Withheld Sentinel-2 at 10 m",
    "truth": "Simulated truth at 10 m",
    "sentinel2": "Against Sentinel-2 at 20 m",
    "full": "Full resolution (no reference)",
}
REDUCED_RESOLUTION = ("wald", "wald-mtf")
"""The protocols that degrade every input, and score against the Landsat image itself."""

DEGRADATIONS = ("box", "b3")

IGNORES_OPTICS = (
    "Plain Wald averages over squares and ignores the blur of Landsat's optics, so it may rank "
    f"methods wrongly for the full-size result; {argument('protocol', 'wald-mtf')} includes it."
)
FAVOURS_SQUARES = (
    "Without a reference, a result is averaged over 30 m squares and set against Landsat. That "
    "favours methods that keep the blur of Landsat's optics, and does not measure accuracy."
)


@dataclass(frozen=True)
class Experiment:
    """The settings of one comparison. Impossible combinations are refused at once."""

    protocol: str = "wald"
    ratio: int | None = None
    """How far `wald` and `wald-mtf` degrade: by default 3 with Sentinel-2, and 2 without."""
    degradation: str = "box"
    """`b3` blurs with the B3 spline before `wald` averages, as Johnson (2014) does."""
    bands: tuple[str, ...] | None = None
    """Score only these."""
    index: str | None = None
    """Score an index, such as `ndvi`, or `spm` (suspended matter) in place of the bands."""
    sharpen_index: bool = False
    """Sharpen the index itself, and not the bands from which it is computed."""
    simulate_pan: bool = False
    """The mean of the visible bands stands in for the degraded PAN, as in the water poster."""
    water_only: bool = False
    """Score open water, and leave out land and shore."""
    calibration: tuple[float, float] | None = None
    """A and C of the suspended matter model, in place of those of Nechad et al. (2010)."""

    def __post_init__(self) -> None:
        if self.protocol not in PROTOCOLS:
            raise unknown("protocol", self.protocol, PROTOCOLS)
        self._check_degradation()
        self._check_quantity()

    @property
    def degrades(self) -> bool:
        """Whether the methods get degraded inputs."""
        return self.protocol in REDUCED_RESOLUTION

    @property
    def caveat(self) -> str | None:
        """What a reader of the scores should know about this test, in one line."""
        if self.protocol == "wald" and self.degradation == "box":
            return IGNORES_OPTICS
        if self.protocol == "full":
            return FAVOURS_SQUARES
        return None

    def _check_degradation(self) -> None:
        if self.degradation not in DEGRADATIONS:
            raise unknown("degradation", self.degradation, DEGRADATIONS)
        if self.ratio is not None and self.ratio not in range(2, 9):
            raise LandsharpError(f"The ratio is {self.ratio}. Give a whole number from 2 to 8.")
        if not self.degrades and (self.ratio or self.simulate_pan or self.degradation != "box"):
            raise LandsharpError(
                "A ratio, a degradation and a simulated PAN belong to the wald protocol, not to "
                f"{self.protocol}. Leave them out, or use {argument('protocol', 'wald')}."
            )
        if self.protocol == "wald-mtf" and self.degradation != "box":
            raise LandsharpError(
                f"wald-mtf has a blur of its own. Leave out {argument('degradation', 'b3')}, or "
                f"use {argument('protocol', 'wald')}."
            )

    def _check_quantity(self) -> None:
        quantity = Quantity.named(self.index, self.calibration)
        if len(quantity.parts) > 1:
            raise LandsharpError(
                f"Methods are ranked by one index at a time, and {quantity.label} were given. "
                f"Give one, such as {argument('index', quantity.parts[0])}."
            )
        object.__setattr__(self, "index", quantity.name)
        if self.protocol == "full" and (self.index or self.bands or self.water_only):
            raise LandsharpError(
                "The full protocol has no reference, so it scores all bands over all ground. "
                f"Use {argument('protocol', 'wald')} for an index, some bands or water alone."
            )
        if self.sharpen_index and self.index in (None, "spm"):
            raise LandsharpError(
                f"There is no index to sharpen. Give one, such as {argument('index', 'ndvi')}."
            )
        if self.index and self.bands:
            raise LandsharpError(
                "An index and a choice of bands were both given. Score one of them."
            )


def protocol_obstacle(protocol: str, pair: Pair, reference: object = None) -> str | None:
    """What a protocol needs and a pair lacks.

    Parameters
    ----------
    protocol
        One of `PROTOCOLS`.
    pair
        The scenes to be scored.
    reference
        The Sentinel-2 date for `withheld`, if there is one. Simulated samples bring their own.

    Returns
    -------
    str or None
        A phrase that follows "needs", or None if the protocol can run.
    """
    if protocol == "truth" and pair.truth is None:
        return "a simulated sample, since no real pair has a truth at 10 m"
    if protocol == "withheld" and reference is None and not samples.is_simulated(pair.landsat):
        return f"a Sentinel-2 date that the methods do not get ({argument('reference')})"
    if protocol == "sentinel2" and not pair.sentinel2:
        return f"a Sentinel-2 scene ({argument('sentinel2')})"
    if protocol == "full" and not (pair.pan or pair.sentinel2):
        return "the PAN or a Sentinel-2 scene"
    return None

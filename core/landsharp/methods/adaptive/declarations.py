"""The two adaptive methods. They differ in what they take a Landsat pixel to be."""

from dataclasses import dataclass

from landsharp.methods.adaptive.guides import Guides
from landsharp.methods.adaptive.optics import FittedThroughOptics
from landsharp.methods.adaptive.squares import FittedThroughSquares
from landsharp.methods.declaration import NEEDS_PAN, NEEDS_SENTINEL2, option
from landsharp.methods.fitted import Fitted
from landsharp.methods.method import Method
from landsharp.pairing.pair import Pair

MOST_DATES = 5
"""A regression over the scene is stored for every combination of dates that may be clear at a
pixel, so each further date doubles their number."""


@dataclass(frozen=True)
class _LocalRegression(Method):
    sharpens_indices = has_uncertainty = True

    covariates: str = option(
        "all",
        "Covariates",
        "The finer images that may give detail.",
        {"all": "All there are", "sentinel2": "Sentinel-2", "pan": "PAN"},
    )

    def uses_sentinel2(self, pair: Pair) -> bool:
        return self.covariates == "sentinel2" or (self.covariates == "all" and bool(pair.sentinel2))

    def obstacle(self, pair: Pair) -> str | None:
        if pair.pan is None and not self.uses_sentinel2(pair):
            return NEEDS_PAN if self.covariates == "pan" else f"{NEEDS_PAN} or {NEEDS_SENTINEL2}"
        if self.uses_sentinel2(pair) and len(pair.sentinel2) > MOST_DATES:
            return f"no more than {MOST_DATES} Sentinel-2 dates"
        return super().obstacle(pair)

    def _through_squares(self, pair: Pair) -> Fitted:
        return FittedThroughSquares(self, pair, self._guides(pair))

    def _through_optics(self, pair: Pair) -> Fitted:
        return FittedThroughOptics(self, pair, self._guides(pair))

    def _guides(self, pair: Pair) -> Guides:
        return Guides(pair, self.covariates != "sentinel2", self.uses_sentinel2(pair), pair.ratio)


@dataclass(frozen=True)
class Adaptive(_LocalRegression):
    """Local regression on the PAN and every Sentinel-2 date; averages back to Landsat."""

    name, label = "adaptive", "Adaptive"

    psf: str = option(
        "box",
        "Point spread",
        "What a Landsat pixel is taken to be: the mean of its square, or that of blurred ground.",
        {"box": "Square", "mtf": "Landsat's optics"},
    )

    def fit(self, pair: Pair) -> Fitted:
        return self._through_optics(pair) if self.psf == "mtf" else self._through_squares(pair)


class MtfAdaptive(_LocalRegression):
    """Local regression on the PAN and every Sentinel-2 date, through Landsat's optics."""

    name, label = "mtf-adaptive", "MTF-adaptive"

    def fit(self, pair: Pair) -> Fitted:
        return self._through_optics(pair)

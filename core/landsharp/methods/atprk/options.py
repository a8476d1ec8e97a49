"""ATPRK and the paper's three versions of it."""

from dataclasses import dataclass, field

from landsharp.methods.atprk.covariates import Settings
from landsharp.methods.atprk.fusion import FittedAtprk
from landsharp.methods.declaration import NEEDS_PAN, option
from landsharp.methods.fitted import Fitted
from landsharp.methods.method import Method
from landsharp.pairing.pair import Pair


@dataclass(frozen=True)
class Atprk(Method):
    """A regression trend on finer images plus its kriged residual; averages back to Landsat."""

    name, label, citation = "atprk", "ATPRK", "Wang et al. 2017"
    sharpens_indices = has_uncertainty = True

    covariates: str = option(
        "both",
        "Covariates",
        "The finer images that predict each band.",
        {"both": "Sentinel-2 and PAN", "sentinel2": "Sentinel-2", "pan": "PAN"},
    )
    pan_bands: str = option(
        "selective",
        "PAN for NIR and SWIR",
        "Selective uses the PAN only where it correlates better than Sentinel-2 does.",
        {"selective": "Selective", "all": "Always"},
        applies=lambda method: method.covariates == "both",
    )
    sentinel2_bands: str = option(
        "matching",
        "Sentinel-2 bands",
        "Which of Sentinel-2's bands predict each Landsat band.",
        {"matching": "Same wavelength", "best": "Best correlated", "all": "All"},
        applies=lambda method: method.covariates != "pan",
    )
    window: int = option(
        5,
        "Kriging window",
        "The neighbourhood of coarse pixels from which the residual is kriged.",
        {size: f"{size} × {size}" for size in (5, 3, 7, 9)},
    )
    psf: str = option(
        "box",
        "Point spread function",
        "How a coarse pixel weighs the ground. Only the box is exactly coherent.",
        {"box": "Box", "gaussian": "Gaussian"},
    )

    def uses_sentinel2(self, pair: Pair) -> bool:
        return self.covariates != "pan"

    def obstacle(self, pair: Pair) -> str | None:
        no_pan = self.covariates != "sentinel2" and pair.pan is None
        return super().obstacle(pair) or (NEEDS_PAN if no_pan else None)

    def fit(self, pair: Pair) -> Fitted:
        settings = Settings(
            self.covariates, self.pan_bands, self.sentinel2_bands, self.window, self.psf
        )
        return FittedAtprk(self, pair, settings)


@dataclass(frozen=True)
class Atprk1(Atprk):
    """ATPRK with Sentinel-2 alone."""

    name, label = "atprk1", "ATPRK1"
    covariates: str = field(default="sentinel2", init=False)


@dataclass(frozen=True)
class Atprk2(Atprk):
    """ATPRK with the PAN alone."""

    name, label = "atprk2", "ATPRK2"
    covariates: str = field(default="pan", init=False)


@dataclass(frozen=True)
class Atprk3(Atprk):
    """ATPRK with the PAN and then Sentinel-2: the method that the paper proposes."""

    name, label = "atprk3", "ATPRK3"
    covariates: str = field(default="both", init=False)

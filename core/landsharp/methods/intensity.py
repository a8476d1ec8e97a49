"""The intensity: the PAN as the multispectral bands would predict it."""

from landsharp.bands import OLI_PAN_WEIGHTS
from landsharp.errors import warn
from landsharp.geostatistics.regression import Linear, Moments
from landsharp.methods.declaration import option
from landsharp.pairing.pair import Pair

VISIBLE = ("blue", "green", "red")
WEIGHTS = {
    "oli": tuple(OLI_PAN_WEIGHTS[name] for name in VISIBLE),
    "johnson": (0.08, 0.54, 0.38),  # Johnson 2014, eq. 10
    "equal": (1 / 3, 1 / 3, 1 / 3),
}
OF_OLI = ("oli", "johnson")
UNCHANGED = Linear(0.0, (1.0,))


def weights_option() -> str:
    """Declare the `weights` option of a method."""
    labels = {
        "oli": "OLI response",
        "johnson": "Johnson 2014",
        "equal": "Equal",
        "fitted": "Fitted",
    }
    return option("oli", "Intensity weights", "How bands are mixed to imitate the PAN.", labels)


def pan_moments(pair: Pair) -> Moments:
    """Of the bands and, last, the PAN averaged to their pixels."""
    return Moments.of([inputs.landsat, inputs.coarse_pan] for inputs in pair.sample)


def needs_visible(pair: Pair) -> str | None:
    """The visible bands that `pair` lacks, as a phrase that follows "needs"."""
    lacking = [name for name in VISIBLE if name not in pair.bands]
    if not lacking:
        return None
    noun = "band" if len(lacking) == 1 else "bands"
    return f"the {' and '.join(lacking)} {noun}"


def has_nir_in_pan(pair: Pair) -> bool:
    """Whether the PAN covers one of the pair's bands more than OLI's does, as Landsat 7's does."""
    return pair.landsat.sensor == "landsat-7" and "nir" in pair.bands


def fit_intensity(pair: Pair, weights: str) -> Linear:
    """The intensity as a mix of `pair.bands`, by the `WEIGHTS` of that name or `fitted`."""
    covered: tuple[str, ...] = VISIBLE
    if has_nir_in_pan(pair):
        covered = (*VISIBLE, "nir")
        if weights in OF_OLI:
            warn("Landsat 7's PAN includes NIR, so fitted intensity weights replace those of OLI.")
            weights = "fitted"
    if weights == "fitted":
        chosen = [pair.bands.index(name) for name in covered]
        line = pan_moments(pair).regress(len(pair.bands), chosen)
    elif "nir" in covered:
        # Landsat 7's PAN begins at 0.52 µm, so equal weights go to green, red and NIR.
        line = Linear(0.0, (0.0, *WEIGHTS["equal"]))
    else:
        line = Linear(0.0, WEIGHTS[weights])
    slopes = dict(zip(covered, line.slopes, strict=True))
    return Linear(line.intercept, tuple(slopes.get(name, 0.0) for name in pair.bands))


def fit_pan_level(pair: Pair, intensity: Linear) -> Linear:
    """The line that takes a Level-1 PAN, haze and all, to the intensity of Level-2 bands."""
    if not pair.landsat.is_level_2:
        return UNCHANGED
    warn(
        f"{pair.landsat.source} has Level-2 bands and a Level-1 PAN, so the PAN is matched to "
        "their intensity in mean and spread."
    )
    blocks = ([inputs.coarse_pan, intensity(inputs.landsat)] for inputs in pair.sample)
    return Moments.of(blocks).match(0, to=1)

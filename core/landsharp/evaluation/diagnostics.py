"""Whether intensity weights suit a scene (Johnson 2014, section 5.1)."""

from landsharp.errors import LandsharpError
from landsharp.geostatistics.regression import Moments
from landsharp.indices.formulas import index_values
from landsharp.indices.rasters import check_index
from landsharp.methods.intensity import fit_intensity
from landsharp.methods.substitution import Fihs
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters.patch import Patch


def intensity_diagnostics(pair: Pair, weights: str = "oli") -> dict[str, float]:
    """Check how well a mix of the bands imitates the PAN, as Johnson (2014) does.

    With good weights the means agree, and the mismatch does not depend on the vegetation.

    Parameters
    ----------
    pair
        From `open_pair`. It needs the PAN, the visible bands and NIR.
    weights
        `"oli"`, `"johnson"`, `"equal"` or `"fitted"`, as for `brovey` and `fihs`.

    Returns
    -------
    dict
        At 30 m: `pan_mean`, `intensity_mean`, their `difference_percent`, their correlation `cc`,
        and `mismatch_ndvi_r2`, the R² of PAN − intensity with NDVI.

    Examples
    --------
    >>> import landsharp as ls
    >>> found = ls.intensity_diagnostics(ls.open_pair("sample:chart"))
    >>> abs(found["difference_percent"]) < 1, found["cc"] > 0.95
    (True, True)
    """
    method = Fihs(weights=weights)
    if need := method.obstacle(pair):
        raise LandsharpError(f"The intensity of {pair.landsat.source} needs {need}.")
    check_index("ndvi", pair.bands)
    line = fit_intensity(pair, method.weights)

    def layers(inputs: Inputs) -> list[Patch]:
        bands, pan, intensity = inputs.landsat, inputs.coarse_pan, line(inputs.landsat)
        red, nir = (bands.values[pair.bands.index(name)] for name in ("red", "nir"))
        mismatch = pan.like(pan.values - intensity.values)
        return [
            pan,
            intensity,
            mismatch,
            pan.like(index_values("ndvi", [red, nir], ["red", "nir"])),
        ]

    moments = Moments.of(layers(inputs) for inputs in pair.sample)
    pan, intensity = moments.means[:2].tolist()
    return {
        "pan_mean": pan,
        "intensity_mean": intensity,
        "difference_percent": 100 * (intensity - pan) / pan if pan else 0.0,
        "cc": moments.correlation(0, 1),
        "mismatch_ndvi_r2": moments.correlation(2, 3) ** 2,
    }

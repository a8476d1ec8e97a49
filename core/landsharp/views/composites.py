"""What a picture can show of a stack of bands: a composite, one band or an index.

Each of these is called a *show*, after the key of the dashboard's address that chooses it.
"""

from collections.abc import Sequence

from landsharp.bands import BANDS, MULTISPECTRAL
from landsharp.fusion.plan import Plan
from landsharp.indices.formulas import INDICES
from landsharp.indices.quantities import Quantity
from landsharp.rasters.raster import Raster

COMPOSITES = {
    "true-colour": ("red", "green", "blue"),
    "false-colour": ("nir", "red", "green"),
    "swir": ("swir2", "nir", "red"),
}
BAND_LABELS = {name: BANDS[name].title for name in MULTISPECTRAL}
INDEX_LABELS = {
    **{name: index.label for name, index in INDICES.items()},
    "change": "NDVI change",
    "spm": "Suspended matter",
}
SHOW_LABELS = {
    "true-colour": "True colour",
    "false-colour": "False colour (NIR, red, green)",
    "swir": "SWIR (SWIR2, NIR, red)",
    **BAND_LABELS,
    **INDEX_LABELS,
}


def bands_for(show: str, bands: Sequence[str]) -> tuple[str, ...]:
    """The bands from which `show` is made, in a scene that has `bands`."""
    if show == "spm":
        return "red", "green", "swir1" if "swir1" in bands else "nir"
    if index := INDICES.get(index_of(show) or ""):
        return tuple(name for name in MULTISPECTRAL if name in index.bands)
    return COMPOSITES.get(show, (show,))


def band_obstacle(show: str, bands: Sequence[str]) -> str | None:
    """The bands that `show` needs and `bands` lacks, as a phrase that follows "needs".

    Examples
    --------
    >>> band_obstacle("true-colour", ["green", "red", "nir"])
    'the Blue band'
    """
    lacking = [BAND_LABELS[name] for name in bands_for(show, bands) if name not in bands]
    if not lacking:
        return None
    return f"the {' and '.join(lacking)} {'bands' if len(lacking) > 1 else 'band'}"


def index_of(show: str) -> str | None:
    """The index behind `show`, as `landsharp.fuse` names it. None for bands."""
    if show == "change":
        return "ndvi"
    return show if show in INDEX_LABELS else None


def shown(raster: Raster, bands: Sequence[str], show: str) -> Raster:
    """The one or three bands that are drawn. A raster that is an index already stays as it is."""
    if show not in INDEX_LABELS:
        return Plan.of_image(raster, bands).with_bands(COMPOSITES.get(show, (show,))).raster()
    if bands[0] in INDEX_LABELS:
        return raster
    return Quantity.named(index_of(show)).of(raster, bands)


def unit_of(show: str) -> str:
    """What stands beside a colour bar of `show`."""
    if show == "spm":
        return "g/m³"
    index = INDICES.get(index_of(show) or "")
    return index.label if index else "reflectance"

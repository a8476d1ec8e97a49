"""`index`, `suspended_matter` and `change`."""

import xarray

from landsharp.errors import LandsharpError, argument
from landsharp.fusion import arrays
from landsharp.indices.formulas import NECHAD_655_NM
from landsharp.indices.quantities import Quantity


def index(image: xarray.DataArray, name: str = "ndvi") -> xarray.DataArray:
    """A spectral index, by default NDVI = (NIR − red) / (NIR + red).

    Parameters
    ----------
    image
        Reflectance on (band, y, x) with named bands, such as `red`: what `fuse` returns, any
        part of it, or a file that rioxarray opened.
    name
        `"ndvi"`, `"sr"`, `"evi"`, `"savi"`, `"ndwi"`, `"mndwi"`, `"ndmi"` or `"nbr"`.

    Returns
    -------
    xarray.DataArray
        Lazy, on (y, x). It is NaN where a reflectance is negative or the divisor is under 0.001.

    Examples
    --------
    >>> import landsharp as ls
    >>> ndvi = ls.index(ls.fuse("sample:chart", "brovey"))
    >>> ndvi.dims, bool(abs(ndvi).max() <= 1)
    (('y', 'x'), True)
    """
    return _derived(image, Quantity.named(name or ""))


def suspended_matter(
    image: xarray.DataArray, *, a: float = NECHAD_655_NM.a, c: float = NECHAD_655_NM.c
) -> xarray.DataArray:
    """Suspended matter in water, a · ρ / (1 − ρ / c), from its red surface reflectance ρ.

    The default coefficients are those of Nechad et al. (2010) at 655 nm. An image that is not
    known to be surface reflectance (Level 2) gives a warning, since haze counts as matter.

    Parameters
    ----------
    image
        Reflectance on (band, y, x), with bands named `red`, `green`, and `swir1` or `nir`.
    a
        In g/m³.
    c
        The reflectance at which the model saturates.

    Returns
    -------
    xarray.DataArray
        Lazy, on (y, x), in g/m³. It is NaN on land, and where ρ is above 0.95 · c.

    Examples
    --------
    >>> import warnings
    >>> import landsharp as ls
    >>> image = ls.fuse("sample:chart", "water")
    >>> with warnings.catch_warnings(action="ignore"):  # The sample is not Level 2.
    ...     matter = ls.suspended_matter(image)
    >>> matter.units, bool(matter.max() > 0)
    ('g/m3', True)
    """
    return _derived(image, Quantity.named("spm", (a, c)))


def change(earlier: xarray.DataArray, later: xarray.DataArray) -> xarray.DataArray:
    """The difference between two results: `later` less `earlier`.

    Parameters
    ----------
    earlier
        Bands on (band, y, x), or an index on (y, x).
    later
        The same bands or index at another date, on any grid. If one method sharpened both but
        only one date had a PAN or Sentinel-2, there is a warning: that looks like change.

    Returns
    -------
    xarray.DataArray
        Lazy, with the grid and the dimensions of `earlier`; NaN where either date has no value.

    Examples
    --------
    >>> import landsharp as ls
    >>> dates = ("sample:chart:change=0", "sample:chart")
    >>> before, after = (ls.index(ls.fuse(date, "brovey")) for date in dates)
    >>> bool(abs(ls.change(before, after)).max() > 0.3)
    True
    """
    plan = arrays.plan_of(earlier).change_to(arrays.plan_of(later))
    return arrays.to_array(plan, flat=earlier.ndim == 2)


def _derived(image: xarray.DataArray, quantity: Quantity) -> xarray.DataArray:
    if isinstance(image, xarray.DataArray) and image.sizes.get("time", 1) > 1:
        raise LandsharpError(
            f"The image has {image.sizes['time']} dates. Choose one with .isel(time=0), or give "
            f"`fuse` the series and {argument('index', quantity.name)}."
        )
    plan = arrays.plan_of(image, reflectance=True).derived(quantity)
    return arrays.to_array(plan, flat=len(plan.bands) == 1)

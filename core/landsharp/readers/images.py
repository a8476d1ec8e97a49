"""Any image as a raster, by the same rules for gains and nodata as a scene."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from affine import Affine

from landsharp.errors import LandsharpError, warn
from landsharp.rasters import grids
from landsharp.rasters.raster import Raster
from landsharp.readers.formats import stacks
from landsharp.readers.naming import labels
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.path_kinds import role_of
from landsharp.readers.radiometry import conventions, nodata
from landsharp.readers.radiometry.evidence import DARKEST, Evidence, is_reflectance
from landsharp.readers.radiometry.gains import gain_of_tags
from landsharp.readers.radiometry.reflectance import ScaledBand, ScaledImage, Scaling
from landsharp.readers.storage.files import local
from landsharp.readers.storage.layers import Gain, Layer, Reader, north_up
from landsharp.readers.storage.raster_files import read_layers

if TYPE_CHECKING:
    import xarray

_SCALE_FIRST = "multiply it by its scale and add its offset first"


def open_image(
    path: str | os.PathLike[str], *, reflectance: bool = False
) -> tuple[Raster, tuple[str, ...]]:
    """Open any raster file, with its own scale, offset and nodata.

    Parameters
    ----------
    path
        A file in any of the formats that scenes come in.
    reflectance
        Whether the values must come out as reflectance. Untagged ten-thousandths are then scaled
        with a warning, and other digital numbers are refused.

    Returns
    -------
    Raster
        All bands but an alpha band.
    tuple of str
        Their names: common names where the file tells them, else its descriptions. Bands go by
        their numbers where a description is missing or repeated.
    """
    role, found = role_of(os.fspath(path))
    if role != "raster":
        kind = "a folder" if role == "folder" else "not an image"
        raise LandsharpError(f"{path} is {kind}. Give one raster file, such as a GeoTIFF.")
    layers = stacks.without_alpha(read_layers(local(found)))
    if any(layer.grid != layers[0].grid for layer in layers):
        raise LandsharpError(f"The bands of {path} lie on different grids. Put them on one.")
    return _image(layers, reflectance), _names(layers)


def from_array(
    array: "xarray.DataArray", *, reflectance: bool = False, zero_is_fill: bool = True
) -> Raster:
    """Wrap a DataArray as a lazy raster, with the scale, offset and nodata in its attributes.

    Parameters
    ----------
    array
        On (band, y, x) or (y, x). A `scale_factor` that xarray kept after the values were scaled
        is recognised from a few of them.
    reflectance
        As in `open_image`.
    zero_is_fill
        Whether an array of several bands that declares no nodata has none where all are zero.

    Returns
    -------
    Raster
        NaN where the array has no data.

    Examples
    --------
    >>> import xarray
    >>> counts = xarray.DataArray([[2500, 0]], dims=("y", "x"))
    >>> from_array(counts.assign_attrs(scale_factor=1e-4, nodata=0)).read().values.tolist()
    [[[0.25, nan]]]
    """
    from landsharp.readers.storage import xarray_layers

    layers = xarray_layers.layers_of(array)
    return _image(layers, reflectance, xarray_layers.all_bands_reader(array), zero_is_fill)


def array_band_names(array: "xarray.DataArray") -> tuple[str, ...]:
    """Name the bands of a DataArray as `open_image` names those of a file.

    Parameters
    ----------
    array
        On (band, y, x) or (y, x).

    Returns
    -------
    tuple of str
        From its band coordinate, its `long_name` or its own name.
    """
    from landsharp.readers.storage import xarray_layers

    return _names(xarray_layers.layers_of(array))


def from_values(values: Any, *, reflectance: bool = False) -> Raster:
    """Wrap a NumPy array as a raster without a place.

    Parameters
    ----------
    values
        A plain or masked array of (band, y, x) or (y, x).
    reflectance
        As in `open_image`.

    Returns
    -------
    Raster
        NaN where the array is masked or absurd, and where all of its bands are zero.

    Examples
    --------
    >>> from_values([[[0, 0]], [[0, 5]]]).read().values.tolist()
    [[[nan, 0.0]], [[nan, 5.0]]]
    """
    array = np.ma.asarray(values)
    if array.ndim not in (2, 3) or not array.size or array.dtype.kind not in "buif":
        raise LandsharpError(
            f"An image has {array.dtype} in shape {array.shape}. Give numbers as (band, y, x) or "
            "(y, x)."
        )
    planes = np.ma.filled(array.astype(np.float64), np.nan).reshape(-1, *array.shape[-2:])
    grid, _ = north_up(planes.shape[-2:], Affine.identity(), None, "the array")
    layers = [Layer("the array", _PlaneReader(plane), grid, plane.dtype) for plane in planes]
    return _image(layers, reflectance)


def holds_counts(raster: Raster) -> bool:
    """Tell digital numbers from reflectance, by the middle of an image.

    Parameters
    ----------
    raster
        As from `open_image`.

    Returns
    -------
    bool
        Whether its values are typically too large for reflectance.

    Examples
    --------
    >>> holds_counts(from_values([[900, 2500]])), holds_counts(from_values([[0.09, 0.25]]))
    (True, False)
    """
    values = raster.read(grids.middle(raster.grid)).values
    values = values[np.isfinite(values) & (values != 0)]
    return bool(values.size) and not is_reflectance(values)


class _PlaneReader:
    def __init__(self, plane: Any) -> None:
        self.plane = plane

    def __call__(self, rows: slice, columns: slice) -> Any:
        return self.plane[rows, columns]


def _image(
    layers: Sequence[Layer],
    reflectance: bool,
    read_all: Reader | None = None,
    zero_is_fill: bool = True,
) -> Raster:
    evidence = Evidence(dict(zip(_names(layers), layers, strict=True)))
    gains = gain_of_tags(evidence)
    if reflectance:
        gains = _as_reflectance(evidence, gains)
    bands = []
    for layer, gain in zip(layers, gains.values(), strict=True):
        # Untagged marks are known only for reflectance: any other image may hold any value.
        reserved = nodata.reserved_values(layer) if reflectance else (-9999, -32768)
        bands.append(ScaledBand(layer, Scaling(gain, reserved, is_reflectance=reflectance)))
    # A single band of zeros may be an index or a mask.
    zero_is_fill = zero_is_fill and len(layers) > 1 and layers[0].nodata is None
    return ScaledImage(bands, zero_is_fill=zero_is_fill, read_all=read_all)


def _as_reflectance(evidence: Evidence, gains: dict[str, Gain]) -> dict[str, Gain]:
    label = next(iter(evidence.layers.values())).label
    scaled = {
        name: values * gains[name].scale + gains[name].offset
        for name, values in evidence.telling().items()
    }
    if all(map(is_reflectance, scaled.values())):
        if negative := [name for name, values in scaled.items() if np.median(values) < DARKEST]:
            warn(
                f"The {negative[0]} band of {label} is mostly negative, which cannot be "
                "reflectance. Check whether it was scaled twice."
            )
        return gains
    conventions.check_not_radiance(label, evidence, _SCALE_FIRST)
    if (
        set(gains.values()) != {conventions.REFLECTANCE}
        or not evidence.too_low_for_landsat_counts()
    ):
        raise LandsharpError(
            f"The values of {label} are digital numbers, not reflectance, and no tag gives their "
            f"gain. Open it as a scene, or {_SCALE_FIRST}."
        )
    warn(
        f"The values of {label} are digital numbers. Assuming reflectance = value × 0.0001; if "
        f"that is wrong, {_SCALE_FIRST}."
    )
    return dict.fromkeys(gains, conventions.TEN_THOUSANDTHS)


def _names(layers: Sequence[Layer]) -> tuple[str, ...]:
    numbers = tuple(str(number) for number in range(1, len(layers) + 1))
    labelled = stacks.by_own_labels(layers)
    if not labelled and (colours := stacks.colour_names(layers)):
        return tuple(colours)
    file = layers[0].file
    identity = stacks.identity_in(layers, from_file_name(file.name) if file else Identity())
    names = []
    for layer, number in zip(layers, numbers, strict=True):
        label = labels.label_of(layer.description) if labelled else None
        # What a number means depends on the sensor, so without one the description stays.
        is_clear = label is not None and (identity.sensor or not labels.is_numbered(label))
        name = labels.band_name(label, identity) if label and is_clear else None
        is_file_name = file is not None and layer.description == file.name
        names.append(name or (number if is_file_name else layer.description) or number)
    return tuple(names) if len(set(names)) == len(names) else numbers

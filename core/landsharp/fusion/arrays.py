"""A plan as a lazy DataArray, and the plan behind any DataArray."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import rioxarray  # noqa: F401  (gives every result its `.rio` accessor)
import xarray
from odc.geo.xr import xr_coords

from landsharp import readers
from landsharp.errors import LandsharpError
from landsharp.fusion.dask_bridge import CHUNK, Pixels, pixels_behind
from landsharp.fusion.input_files import NO_FILES, InputFiles, digest
from landsharp.fusion.plan import Plan

INPUTS = "landsharp_inputs_"
"""How the attributes that list an array's input files begin."""
_NOT_INHERITED = (INPUTS, "STATISTICS_", "long_name")
"""Attributes that describe one array's own values or labels, and so are not tags."""


def to_array(plan: Plan, *, flat: bool = False) -> xarray.DataArray:
    """The plan's result as (band, y, x). With `flat`, its one band as (y, x)."""
    data = Pixels(plan, flat=flat).as_dask(plan.chunks)
    coordinates = {
        "band": plan.bands[0] if flat else list(plan.bands),
        **xr_coords(plan.grid, dims=("y", "x")),
    }
    dimensions = ("y", "x") if flat else ("band", "y", "x")
    return finished(xarray.DataArray(data, coordinates, dimensions), plan.tags, plan.files)


def finished(
    array: xarray.DataArray, tags: Mapping[str, str], files: InputFiles
) -> xarray.DataArray:
    """A new result with its attributes, its CRS as rioxarray wants it, and its inputs."""
    # xarray would name the array after its Dask graph.
    array = array.rename(None).assign_attrs(tags)
    array.rio.write_grid_mapping(inplace=True).rio.write_nodata(np.nan, inplace=True)
    return _remember_inputs(array, files)


def plan_of(image: xarray.DataArray, *, reflectance: bool = False) -> Plan:
    """The plan that `image` was made from, or if it was altered since, a plan of its values.

    With `reflectance`, bands are known by their common names, and values that cannot be
    reflectance are scaled with a warning, or refused.
    """
    if not isinstance(image, xarray.DataArray):
        raise LandsharpError(
            f"A {type(image).__name__} is not an image. Give a DataArray, as `fuse` returns it; "
            "a Dataset becomes one with .to_dataarray('band')."
        )
    tags, files = tags_in(image.attrs), inputs_of(image)
    ancestors = list(pixels_behind(image))
    for pixels in ancestors:
        if isinstance(pixels.result, Plan) and pixels.is_still(image):
            return replace(pixels.result, tags=tags, files=files)
    bands = readers.array_band_names(image) if reflectance else _band_names(image)
    # Judging the values takes a sample, for which a lazy result would be computed twice.
    judged = reflectance and "red" in bands and not ancestors
    raster = readers.from_array(image, reflectance=judged, zero_is_fill=reflectance)
    return Plan.of_image(
        raster,
        bands,
        name=tags.get("landsat", "The image"),
        surface_reflectance=tags.get("processing_level", "").startswith("L2"),
        files=files,
        tags=tags,
        chunks=_chunks(image),
    )


def _remember_inputs(image: xarray.DataArray, files: InputFiles) -> xarray.DataArray:
    """Mark `image` so that what is derived from it, even in memory, still knows its `files`.

    The mark is on the array, which survives a reprojection, and on its CRS coordinate, which
    survives arithmetic. Each set of files has a name of its own, so that two marks never clash.
    """
    if text := files.to_text():
        mark = {INPUTS + digest(text.encode()): text}
        image.attrs.update(mark)
        if "spatial_ref" in image.coords:
            image.coords["spatial_ref"].attrs.update(mark)
    return image


def inputs_of(image: xarray.DataArray) -> InputFiles:
    """The files that `image` is known to come from."""
    files = NO_FILES
    for part in (image, *image.coords.values()):
        for name, text in part.attrs.items():
            if str(name).startswith(INPUTS):
                files |= InputFiles.from_text(text)
    for pixels in pixels_behind(image):
        files |= pixels.result.files
    opened_from = image.encoding.get("source")
    if isinstance(opened_from, str):
        files |= InputFiles.of([opened_from])
    return files


def tags_in(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """The text attributes, which are stored with the pixels."""
    return {
        str(name): value
        for name, value in attributes.items()
        if isinstance(value, str) and not str(name).startswith(_NOT_INHERITED)
    }


def _band_names(image: xarray.DataArray) -> tuple[str, ...]:
    """The user's own labels, as they are."""
    if "band" not in image.coords:
        return readers.array_band_names(image)
    labels = np.atleast_1d(image.coords["band"].values).tolist()
    # rioxarray numbers a file's bands from 1, and keeps all names even when some are selected.
    names = np.atleast_1d(image.attrs.get("long_name", ())).tolist()
    if all(isinstance(label, int) and 1 <= label <= len(names) for label in labels):
        labels = [names[number - 1] or number for number in labels]
    return tuple(map(str, labels))


def _chunks(image: xarray.DataArray) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """The image's Dask chunks from north-west to south-east, small ones joined."""
    if not image.chunks or not {"y", "x"} <= set(image.dims):
        return None
    heights, widths = image.chunksizes["y"], image.chunksizes["x"]
    if image["y"].values[0] < image["y"].values[-1]:
        heights = heights[::-1]
    return _joined(heights), _joined(widths)


def _joined(sizes: tuple[int, ...]) -> tuple[int, ...]:
    edges, length = [0], sum(sizes)
    for edge in accumulate(sizes):
        if edge - edges[-1] >= CHUNK // 2 or edges[-1] < edge == length:
            edges.append(edge)
    return tuple(end - start for start, end in pairwise(edges))

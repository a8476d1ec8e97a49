"""Values to and from a notebook: an image of the user's as a map, and a map as an array."""

import math
from dataclasses import dataclass

import numpy as np
import xarray
from odc.geo.xr import xr_coords

from landsharp.errors import LandsharpError, unknown
from landsharp.fusion.arrays import plan_of
from landsharp.lazy import lazy
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Raster
from landsharp.views import stretches
from landsharp.views.composites import COMPOSITES, INDEX_LABELS, SHOW_LABELS, band_obstacle, shown
from landsharp.views.stretches import Stretch
from landsharp.views.viewport import MapLayer

WIDEST = 1100
"""Pixels. Of a wider view only the middle is computed."""


@dataclass(frozen=True, eq=False)
class ViewedImage:
    """The one or three bands of an image that are drawn."""

    raster: Raster
    show: str
    title: str

    @staticmethod
    def of(image: xarray.DataArray, show: str | None) -> "ViewedImage":
        """Without `show`, the first composite or band that the image has."""
        if not isinstance(image, xarray.DataArray):
            raise LandsharpError(
                f"view takes a DataArray, not a {type(image).__name__}. Make one with "
                "landsharp.fuse."
            )
        if image.sizes.get("time", 1) > 1:
            raise LandsharpError("view takes one date. Choose it, as in cube.isel(time=0).")
        plan = plan_of(image.squeeze("time") if "time" in image.dims else image)
        bands = plan.bands
        made = [name for name in SHOW_LABELS if name != "change" and not band_obstacle(name, bands)]
        show = show or next(iter([*made, *bands]))
        if show not in (*made, *bands):
            raise unknown("thing to show", show, dict.fromkeys([*made, *bands]))
        raster = (
            plan.with_bands([show]).raster() if show in bands else shown(plan.raster(), bands, show)
        )
        label = SHOW_LABELS.get(show, show).partition(" (")[0]
        method = image.attrs.get("method")
        return ViewedImage(raster, show, f"{method}: {label}" if method else label)

    @property
    def first_area(self) -> grids.Bounds:
        """A square around all of the image, or around its middle if it is large."""
        grid = self.raster.grid
        side = max(grid.shape) if max(grid.shape) <= WIDEST else WIDEST / 2
        (x, y), half = grids.centre(grid), side * grids.pixel_size(grid) / 2
        return x - half, y - half, x + half, y + half

    def layer(self, area: grids.Bounds) -> MapLayer:
        """The pixels in `area`, in the stretch of the first view."""
        grid, title = self.raster.grid, self.title
        window = grids.clip(grid, grids.cover(grid, area))
        if grids.is_empty(window):
            return MapLayer(title, "", [], self.stretch)
        if max(window.shape) > WIDEST:
            height, width = (min(side, WIDEST) for side in window.shape)
            top, left = (window.height - height) // 2, (window.width - width) // 2
            window = grids.window(window, top, left, height, width)
            title += " (only the middle is computed)"
        return MapLayer(title, "", [self.raster.read(window)], self.stretch)

    @lazy
    def stretch(self) -> Stretch:
        """Fitted to the first view, and kept while the user moves about."""
        grid = self.raster.grid
        patch = self.raster.read(grids.clip(grid, grids.cover(grid, self.first_area)))
        if self.show in INDEX_LABELS:
            return stretches.of_index(self.show, [patch])
        return stretches.of_reflectance([patch], natural=self.show == next(iter(COMPOSITES)))


def values_at(layer: MapLayer, point: tuple[float, float]) -> list[float | None] | None:
    """Each band's value, with None for nodata; or None where nothing was computed."""
    for patch in layer.patches:
        column, row = map(math.floor, ~patch.grid.affine @ point)
        if 0 <= row < patch.grid.height and 0 <= column < patch.grid.width:
            return [None if math.isnan(v) else v for v in patch.values[:, row, column].tolist()]
    return None


def layer_array(layer: MapLayer) -> xarray.DataArray:
    """The computed pixels of a map. Between the blocks of a sampled view they are NaN."""
    if not layer.patches:
        raise LandsharpError(f"“{layer.title}” has no pixels in this view.")
    grid = grids.union([patch.grid for patch in layer.patches])
    whole = Patch(np.full((layer.patches[0].count, *grid.shape), np.nan, np.float32), grid)
    for patch in layer.patches:
        top, left = grids.position(grid, patch.grid)
        whole.values[:, top : top + patch.grid.height, left : left + patch.grid.width] = (
            patch.values
        )
    coordinates = {**xr_coords(grid), "band": list(layer.bands or [layer.title])}
    attributes = {"title": layer.title, "units": layer.stretch.unit}
    return xarray.DataArray(whole.values, coordinates, ("band", "y", "x"), attrs=attributes)

"""Choose the pixels on which a result is written."""

from dataclasses import dataclass

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument, unknown
from landsharp.methods import Fitted
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.warping import Route

GRIDS = ("landsat", "sentinel2")
SENTINEL2_PIXEL_SIZES = (10, 20, 60)
LPAD_METRES = 20


@dataclass(frozen=True)
class Target:
    """The output grid that a user asks for. What is left as None, the method decides."""

    lattice: str | None = None
    """Whose pixels to write on: one of `GRIDS`."""
    resolution: float | None = None
    """The pixel size in metres."""

    def check(self, pair: Pair) -> None:
        """Refuse what cannot work, before any time is spent on a fit."""
        if self.lattice is not None and self.lattice not in GRIDS:
            raise unknown("grid", str(self.lattice), GRIDS)
        if self.lattice == "sentinel2" and not pair.sentinel2:
            raise LandsharpError(
                f"The sentinel2 grid needs a Sentinel-2 scene. Add {argument('sentinel2')}, or "
                f"leave out {argument('grid')}."
            )
        if self.resolution is not None and not 5 <= self.resolution <= 1000:
            raise LandsharpError(f"The resolution is {self.resolution:g} m. Give 5 to 1000 m.")
        if self.lattice == "sentinel2":
            self._check_sentinel2_resolution()

    def for_fit(self, fitted: Fitted) -> tuple[GeoBox, Route | None]:
        """The grid, and the route from it to Landsat's coordinates where those differ."""
        pair, route = fitted.pair, None
        own_lattice = "sentinel2" if fitted.writes_on_sentinel2 else "landsat"
        resolution = self.resolution or (LPAD_METRES if fitted.writes_on_sentinel2 else None)
        if (self.lattice or own_lattice) == "sentinel2":
            self._check_sentinel2_resolution()
            if self.resolution:
                grid, route = pair.sentinel2_grid(resolution=self.resolution)
            else:
                grid, route = pair.sentinel2_grid(2 if fitted.writes_on_sentinel2 else 1)
        elif resolution:
            grid = grids.with_pixel_size(pair.grid, resolution)
        else:
            grid = fitted.grid
        if grids.is_empty(grid):
            raise LandsharpError(
                f"No output pixel fits in {pair.landsat.source}. Choose a larger area."
            )
        return grid, route

    def _check_sentinel2_resolution(self) -> None:
        if self.resolution is not None and self.resolution not in SENTINEL2_PIXEL_SIZES:
            raise LandsharpError(
                f"Sentinel-2 has pixels of 10, 20 and 60 m, not {self.resolution:g} m. Give one "
                f"of those, or {argument('grid', 'landsat')}."
            )

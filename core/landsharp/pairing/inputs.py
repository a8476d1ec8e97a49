"""The pixels of a pair over one window, read when first asked for and then kept."""

from dataclasses import dataclass, replace

from odc.geo.geobox import GeoBox

from landsharp.indices.formulas import INDICES, index_values
from landsharp.lazy import lazy
from landsharp.pairing.alignment import Aligned
from landsharp.rasters import grids
from landsharp.rasters.masking import touched
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import average, resample


@dataclass(frozen=True, eq=False)
class Sentinel2Date:
    """The 10 m bands and the 20 m bands of one date, nested in Landsat's pixels."""

    fine: Patch
    fine_bands: tuple[str, ...]
    medium: Patch | None
    medium_bands: tuple[str, ...]

    @property
    def bands(self) -> tuple[str, ...]:
        """The names of all bands, the 10 m ones first."""
        return self.fine_bands + self.medium_bands


@dataclass(eq=False)
class Inputs:
    """What a method reads over one window. Each part is read when it is first asked for.

    A method gets one in `apply`, and a few through `Pair.sample` in `fit`.

    Attributes
    ----------
    grid
        The window, on Landsat's multispectral pixels.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> inputs = pair.inputs(pair.grid)
    >>> inputs.landsat.values.shape, inputs.nested_pan(2).values.shape
    ((6, 160, 160), (1, 320, 320))
    >>> inputs.sentinel2[0].fine_bands
    ('blue', 'green', 'red', 'nir')
    """

    grid: GeoBox
    _landsat: Raster
    _pan: Raster | None
    _cloud: Raster | None
    _aligned: tuple[Aligned, ...]
    _index: str | None
    _clear_only: bool

    @lazy
    def cloud(self) -> Array:
        """Landsat's cloud and shadow, as (y, x)."""
        return touched(self._cloud, self.grid)

    @lazy
    def landsat(self) -> Patch:
        """The multispectral bands, in the order of `Pair.bands`."""
        patch = self._landsat.read(self.grid)
        return patch.where(~self.cloud) if self._clear_only else patch

    @lazy
    def pan(self) -> Patch:
        """The PAN on its own pixels."""
        if self._pan is None:
            raise AttributeError("These scenes have no PAN.")
        return self._pan.read(grids.cover(self._pan.grid, self.grid))

    @lazy
    def coarse_pan(self) -> Patch:
        """The PAN averaged over the true footprint of each Landsat pixel."""
        return average(self.pan, self.grid)

    def nested_pan(self, ratio: int) -> Patch:
        """The PAN interpolated onto `ratio` × `ratio` pixels within each Landsat pixel.

        Parameters
        ----------
        ratio
            2 for 15 m pixels, and 3 for 10 m.

        Returns
        -------
        Patch
        """
        return resample(self.pan, grids.refine(self.grid, ratio))

    @lazy
    def sentinel2(self) -> tuple[Sentinel2Date, ...]:
        """Each date, NaN under its own cloud and under Landsat's, where it saw something else."""
        return tuple(self._date(aligned) for aligned in self._aligned)

    def _date(self, aligned: Aligned) -> Sentinel2Date:
        lattice = grids.refine(self.grid, 3)
        fine, names = aligned.fine.read(lattice), aligned.fine_bands
        if self.cloud.any():
            fine = fine.where(~touched(self._cloud, lattice))
        if self._index and set(INDICES[self._index].bands) <= set(names):
            fine = Patch.stack([fine, fine.like(index_values(self._index, fine.values, names))])
            fine, names = fine.where(fine.valid), (*names, self._index)
        medium = aligned.medium.read(grids.coarsen(lattice, 2)) if aligned.medium else None
        return Sentinel2Date(fine, names, medium, aligned.medium_bands)


class CopiedInputs(Inputs):
    """Inputs that several callers share. Each part is copied when it is first asked for."""

    def __init__(self, shared: Inputs) -> None:
        self.grid, self._shared = shared.grid, shared

    def __repr__(self) -> str:
        return repr(self._shared)

    @lazy
    def cloud(self) -> Array:
        return self._shared.cloud.copy()

    @lazy
    def landsat(self) -> Patch:
        return self._shared.landsat.copy()

    @lazy
    def pan(self) -> Patch:
        return self._shared.pan.copy()

    @lazy
    def coarse_pan(self) -> Patch:
        return self._shared.coarse_pan.copy()

    @lazy
    def sentinel2(self) -> tuple[Sentinel2Date, ...]:
        return tuple(
            replace(date, fine=date.fine.copy(), medium=date.medium and date.medium.copy())
            for date in self._shared.sentinel2
        )

"""A Landsat scene with the Sentinel-2 scenes that help to sharpen it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp.display import table_html
from landsharp.errors import LandsharpError, argument
from landsharp.indices.rasters import Index
from landsharp.lazy import lazy
from landsharp.pairing import lattices
from landsharp.pairing.alignment import Aligned, align
from landsharp.pairing.inputs import CopiedInputs, Inputs
from landsharp.pairing.registration import Registration
from landsharp.rasters import grids, sampling
from landsharp.rasters.raster import Raster, Stack
from landsharp.rasters.regions import Region
from landsharp.rasters.warping import Route
from landsharp.scene import Scene


@dataclass(frozen=True, eq=False, repr=False)
class Pair:
    """One day of Landsat, with the Sentinel-2 dates that help to sharpen it.

    `open_pair` makes one. It holds no pixels until a method asks for them.

    Attributes
    ----------
    landsat
        The Landsat scene, or the mosaic of a day's scenes.
    grid
        The window of Landsat's multispectral grid that is fused.
    sentinel2
        One scene or mosaic for each Sentinel-2 date. There may be none.
    registrations
        For each of those, how it must move to lie on Landsat.
    truth
        For a simulated pair, what Landsat would have seen at 10 m.
    index
        An index, such as `"ndvi"`, that is sharpened as one more band.
    sites
        In a large pair, the areas that registration and `sample` read first.
    region
        The fields to which results and scores are cut. `grid` holds their surroundings too.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> pair.bands
    ('blue', 'green', 'red', 'nir', 'swir1', 'swir2')
    >>> pair.grid.resolution.x, pair.nested_grid.resolution.x
    (30.0, 10.0)
    """

    landsat: Scene
    grid: GeoBox
    sentinel2: tuple[Scene, ...] = ()
    registrations: tuple[Registration, ...] = ()
    truth: Raster | None = None
    index: str | None = None
    sites: tuple[grids.Bounds, ...] = ()
    region: Region | None = None

    @property
    def bands(self) -> tuple[str, ...]:
        """The names of the bands that are sharpened, in the order of every result."""
        names = self.landsat.multispectral
        return (*names, self.index) if self.index else names

    @property
    def pan(self) -> Raster | None:
        """Landsat's panchromatic band, if it has one."""
        return self.landsat.bands.get("pan")

    @property
    def ratio(self) -> int:
        """Fine pixels along one side of a Landsat pixel: 3 with Sentinel-2, and otherwise 2."""
        return 3 if self.sentinel2 else 2

    @property
    def nested_grid(self) -> GeoBox:
        """`grid`, with each pixel cut into `ratio` × `ratio`."""
        return grids.refine(self.grid, self.ratio)

    @property
    def pan_grid(self) -> GeoBox:
        """The PAN's own pixels over the extent; the nested grid if there is no PAN."""
        if self.pan is None:
            return self.nested_grid
        return grids.clip(self.pan.grid, grids.centred_in(self.pan.grid, self.grid))

    def sentinel2_grid(
        self, multiple: int = 1, *, resolution: float | None = None
    ) -> tuple[GeoBox, Route]:
        """Sentinel-2's own pixels over the extent, and the route from there to Landsat's.

        Parameters
        ----------
        multiple
            The pixel size in thirds of a Landsat pixel: 1 for 10 m, 2 for 20 m and 6 for 60 m,
            whatever the size of the pixels that the Sentinel-2 scene came in.
        resolution
            The pixel size in metres, instead of `multiple`.

        Returns
        -------
        grid, route
            The grid is in the CRS and on the lattice of the first date, and reaches over the
            tiles of all dates. The route includes the first date's registration.
        """
        scene, correction = self.sentinel2[0], self.registrations[0].affine
        size = resolution or multiple * lattices.sentinel2_pixel(self.grid, scene.grid)
        lattice = lattices.with_pixels_of(scene, size)
        route = Route(lattice.crs, self.grid.crs, after=correction)
        wanted = grids.centred_in(lattice, route.reversed().bounds(grids.bounds(self.grid)))
        tiles = [
            grids.centred_in(lattice, Route(own.crs, lattice.crs).bounds(grids.bounds(own)))
            for own in (date.grid for date in self.sentinel2)
        ]
        return grids.clip(grids.union(tiles), wanted), route

    @lazy
    def original(self) -> Raster:
        """`bands` on Landsat's own pixels."""
        names = self.landsat.multispectral
        stack = Stack([self.landsat.bands[name] for name in names])
        return Stack([stack, Index(stack, names, self.index)]) if self.index else stack

    @lazy
    def aligned(self) -> tuple[Aligned, ...]:
        """Each Sentinel-2 date, registered and resampled to nest in Landsat's pixels."""
        dates = zip(self.sentinel2, self.registrations, strict=True)
        return tuple(align(scene, found.affine, self.grid) for scene, found in dates)

    def inputs(self, area: GeoBox | grids.Bounds, halo: int = 0, *, clear: bool = False) -> Inputs:
        """All that a method may read over an area.

        Parameters
        ----------
        area
            A grid, or (west, south, east, north), in Landsat's coordinates.
        halo
            How many Landsat pixels to add on every side.
        clear
            Whether Landsat's own bands are NaN under its clouds.

        Returns
        -------
        Inputs
        """
        # Two Landsat pixels hold three of Sentinel-2's 20 m pixels.
        window = grids.cover(self.grid, area, halo=halo, multiple=2)
        cloud = self.landsat.cloud
        return Inputs(window, self.original, self.pan, cloud, self.aligned, self.index, clear)

    @property
    def sample(self) -> tuple[Inputs, ...]:
        """The cloud-free blocks from which every fit is made: the whole pair if it is small.

        They are read once. Each caller gets copies, and so cannot spoil another's fit.
        """
        return tuple(CopiedInputs(inputs) for inputs in self._sample)

    @lazy
    def _sample(self) -> tuple[Inputs, ...]:
        read: dict[GeoBox, Inputs] = {}

        def usable(block: GeoBox) -> float:
            inputs = self.inputs(block, clear=True)
            share = float(inputs.landsat.valid.mean())
            if share == 0:
                return 0
            read[block] = inputs
            seen = max((float(date.fine.valid.mean()) for date in inputs.sentinel2), default=1)
            # Blocks without Sentinel-2 count for little, but can still fit the PAN.
            return share * max(seen, 0.01)

        blocks = self._sampled_blocks(usable)
        found = [read.get(block) or self.inputs(block, clear=True) for block in blocks]
        if not any(inputs.landsat.valid.any() for inputs in found):
            raise LandsharpError(
                f"{self.landsat.source} has no valid pixel in the area to fuse: all is nodata or "
                f"cloud. Choose another scene, or another {argument('bbox')}."
            )
        return tuple(found)

    def _sampled_blocks(self, usable: Callable[[GeoBox], float]) -> list[GeoBox]:
        return sampling.sample(self.grid, usable, sites=self.sites)

    def forget_sample(self) -> None:
        """Free the memory of `sample`, which is read again if another fit needs it."""
        self.__dict__.pop("_sample", None)

    def __getstate__(self) -> dict[str, Any]:
        # Cluster tasks carry paths and numbers, not the sampled pixels.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def summary(self) -> dict[str, str]:
        """What was paired, in words."""
        height, width = (side * grids.ground_size(self.grid) / 1000 for side in self.grid.shape)
        facts = {"Landsat": self.landsat.title}
        dates = zip(self.sentinel2, self.registrations, strict=True)
        for number, (scene, registration) in enumerate(dates, 1):
            moved = f"moved {registration.east:+.1f} m east, {registration.north:+.1f} m north"
            state = "not registered" if registration.rmse is None else moved
            label = f"Sentinel-2 ({number})" if len(self.sentinel2) > 1 else "Sentinel-2"
            facts[label] = f"{scene.title}; {state}"
        facts["Extent"] = f"{width:.1f} × {height:.1f} km"
        if self.region:
            facts["Region"] = repr(self.region)
        facts["Bands"] = ", ".join((*self.bands, "pan") if self.pan else self.bands)
        return facts

    def __repr__(self) -> str:
        lines = [f"  {label}: {text}" for label, text in self.summary().items()]
        return "\n".join(["Pair", *lines])

    def _repr_html_(self) -> str:
        return table_html("Pair", self.summary())

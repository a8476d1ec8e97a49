"""What every view of a pair starts from: its trials, its overviews and its stretches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.evaluation.experiment import REDUCED_RESOLUTION, Experiment
from landsharp.evaluation.trial import Trial, prepare
from landsharp.indices.quantities import Quantity
from landsharp.lazy import lazy
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids, sampling
from landsharp.rasters.masking import Masked
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Cropped, InMemory, Raster, Stack
from landsharp.readers import reduced
from landsharp.scene import Scene
from landsharp.views import stretches
from landsharp.views.composites import INDEX_LABELS, SHOW_LABELS, band_obstacle, shown
from landsharp.views.runs import IndexRuns, Runs
from landsharp.views.stretches import Stretch

MOST_PIXELS = 1100**2
"""Views up to this size are fused whole."""

OVERVIEW_SIDE = 400
"""An overview keeps at least this many pixels across the view."""

THUMBNAIL_SIDE = 56

SPOT_SIDE = 96
"""The side, in Landsat pixels, of the squares among which `clear_spot` chooses."""


class ViewedPair:
    """A pair that is being looked at. The dashboard extends this with caches."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair

    def runs(
        self,
        protocol: str,
        show: str = "",
        *,
        sharpen_index: bool = False,
        reference: Scene | None = None,
    ) -> Runs:
        """The runs of methods under a test.

        Parameters
        ----------
        protocol
            The test.
        show
            If this is an index, it is scored in place of the bands.
        sharpen_index
            Sharpen that index itself, and not the bands from which it is computed.
        reference
            The Sentinel-2 date for the `withheld` test.
        """
        index = show if show in INDEX_LABELS else None
        if index and not sharpen_index:
            return IndexRuns(self.runs(protocol, reference=reference), index)
        return Runs(self.trial(protocol, index, reference))

    def change_runs(self, protocol: str, later: "ViewedPair", sharpen_index: bool) -> Runs:
        """The runs whose result is the change in NDVI from this pair to `later`."""
        return Runs(self.change_trial(protocol, later, sharpen_index))

    def trial(self, protocol: str, index: str | None, reference: Scene | None) -> Trial:
        """The trial in which the bands are sharpened, or else `index` itself."""
        if index:
            return self._index_trial(protocol, index, True, reference)
        return prepare(self.pair, Experiment(protocol), reference=reference)

    def change_trial(self, protocol: str, later: "ViewedPair", sharpen_index: bool) -> Trial:
        """The trial of the change in NDVI. It has a reference only at reduced resolution."""
        if protocol in REDUCED_RESOLUTION:
            experiment = Experiment(protocol, index="ndvi", sharpen_index=sharpen_index)
            return prepare(self.pair, experiment, later.pair)
        first, second = (date._index_trial("full", "ndvi", sharpen_index) for date in (self, later))
        return replace(first, later=replace(second, grid=first.grid))

    def _index_trial(
        self, protocol: str, index: str, sharpen_index: bool, reference: Scene | None = None
    ) -> Trial:
        if protocol != "full":
            experiment = Experiment(protocol, index=index, sharpen_index=sharpen_index)
            return prepare(self.pair, experiment, reference=reference)
        # At full resolution an index has no score, so there is no experiment for it.
        Quantity.named(index).check_bands(self.pair.bands)
        pair = replace(self.pair, index=index) if sharpen_index else self.pair
        return replace(self.runs("full").trial, pair=pair, bands=(index,))

    @property
    def is_large(self) -> bool:
        """Whether the product is too large to be fused at once for one view."""
        height, width = self.pair.nested_grid.shape
        return height * width > MOST_PIXELS

    @property
    def is_vast(self) -> bool:
        """Whether Landsat itself is that large, so that every test scores only a sample of it."""
        return self.pair.grid.height * self.pair.grid.width > MOST_PIXELS

    @lazy
    def clear_spot(self) -> tuple[float, float]:
        """The map coordinates of cloudless ground that is rich in detail."""
        grid = self.pair.grid
        # Fitting reads the pair's sites anyway, so a view of one needs the least further reading.
        areas = self.pair.sites[: sampling.SITES] or [grids.bounds(block) for block in self._blocks]
        centres = [((west + east) / 2, (south + north) / 2) for west, south, east, north in areas]

        def detail(centre: tuple[float, float]) -> float:
            square = grids.cover(grid, (*centre, *centre), halo=SPOT_SIDE // 2)
            steps = np.abs(np.diff(self._clear_landsat.read(square).values.mean(axis=0)))
            known = np.isfinite(steps)
            # The median is not misled by a bright cloud that no mask has caught.
            return float(np.median(steps[known]) * known.mean() ** 4) if known.any() else 0.0

        return max(centres, key=detail)

    def overview(self, area: grids.Bounds, bands: Sequence[str]) -> Raster:
        """Landsat's `bands`, as coarse as a view of `area` allows. It is for looking at only."""
        side = max(grids.cover(self.pair.grid, area).shape)
        factor = next((n for n in (16, 8, 4, 2) if side >= n * OVERVIEW_SIDE), 1)
        return Stack([self.reduced_band(name, factor) for name in bands])

    def reduced_band(self, name: str, factor: int) -> Raster:
        """One band with pixels `factor` times as wide, from its file's overviews if it has any."""
        scene = self.pair.landsat
        band = scene.bands[name]
        if band.grid != scene.grid:
            # Reduced bands can be stacked only if they started from one corner.
            band = Cropped(band, scene.grid)
        return reduced(band, factor)

    def stretch(self, show: str) -> Stretch:
        """One stretch for every method, input, protocol and zoom."""
        if show == "change":
            return Stretch(((-0.5, 0.5),), "greening", "NDVI")
        if show == "pan":
            pan = self.pair.inputs(self._blocks[0]).pan
            return Stretch((stretches.percentiles(pan.values),), "grey", "reflectance")

        def patches() -> Iterator[Patch]:
            return (shown(InMemory(block), self.pair.bands, show).read() for block in self._sample)

        if show in INDEX_LABELS:
            return stretches.of_index(show, patches())
        return stretches.of_reflectance(list(patches()), natural=show == "true-colour")

    @lazy
    def thumbnail(self) -> Array | None:
        """All of Landsat in a few RGBA pixels. A large pair has none: its files would be read."""
        show = next(name for name in SHOW_LABELS if not band_obstacle(name, self.pair.bands))
        if self.is_large:
            return None
        step = max(max(self.pair.grid.shape) // THUMBNAIL_SIDE, 1)
        values = shown(self.pair.original, self.pair.bands, show).read().values
        return self.stretch(show).paint(values[:, ::step, ::step])

    @lazy
    def _clear_landsat(self) -> Raster:
        return Masked(self.pair.original, self.pair.landsat.cloud)

    @lazy
    def _blocks(self) -> list[GeoBox]:
        """The mostly clear blocks from which stretches are found. There is at least one."""
        grid, clear = self.pair.grid, self._clear_landsat
        blocks = sampling.sample(grid, lambda block: float(clear.read(block).valid.mean()))
        return blocks or [grids.clip(grid, grids.window(grid, 0, 0, 128, 128))]

    @lazy
    def _sample(self) -> list[Patch]:
        return [self._clear_landsat.read(block) for block in self._blocks]

"""A pair that is open for viewing, with all that its views share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.evaluation.experiment import REDUCED_RESOLUTION, Experiment
from landsharp.evaluation.trial import Trial, prepare
from landsharp.indices.quantities import Quantity
from landsharp.lazy import lazy
from landsharp.memo import Memo
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids, sampling
from landsharp.rasters.masking import Masked
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Cropped, InMemory, Raster, Stack
from landsharp.readers import reduced
from landsharp.scene import Scene
from landsharp.views import stretches
from landsharp.views.cached_runs import CachedChangeRuns, CachedIndexRuns, CachedRuns
from landsharp.views.composites import INDEX_LABELS, shown, unit_of
from landsharp.views.stretches import Stretch
from landsharp.views.superseding import shared_memo
from landsharp.views.tiles import Tiled

MOST_PIXELS = 1100**2
"""Views up to this size are fused whole."""

OVERVIEW_SIDE = 400
"""An overview keeps at least this many pixels across the view."""

SPOT_SIDE = 96
"""The side, in Landsat pixels, of the squares among which `clear_spot` chooses."""


class CachedPair:
    """A pair with its trials, overviews and stretches, which every user of it shares."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self._runs: Memo[CachedRuns] = shared_memo(16)
        self._changes: Memo[CachedRuns] = shared_memo(2)
        self._overviews: Memo[Raster] = shared_memo(40)
        self._stretches: Memo[Stretch] = shared_memo(16)

    def runs(
        self,
        protocol: str,
        show: str = "",
        *,
        sharpen_index: bool = False,
        reference: Scene | None = None,
    ) -> CachedRuns:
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

        def prepared() -> CachedRuns:
            if index and sharpen_index:
                return CachedRuns.of(self._index_trial(protocol, index, True, reference))
            if index:
                return CachedIndexRuns(self.runs(protocol, reference=reference), index)
            return CachedRuns.of(prepare(self.pair, Experiment(protocol), reference=reference))

        return self._runs.get((protocol, index, sharpen_index, reference), prepared)

    def change_runs(self, protocol: str, later: "CachedPair", sharpen_index: bool) -> CachedRuns:
        """The runs whose result is the change in NDVI from this pair to `later`."""

        def prepared() -> CachedRuns:
            if protocol in REDUCED_RESOLUTION:
                experiment = Experiment(protocol, index="ndvi", sharpen_index=sharpen_index)
                return CachedChangeRuns(prepare(self.pair, experiment, later.pair))
            first, second = (
                date._index_trial("full", "ndvi", sharpen_index) for date in (self, later)
            )
            return CachedChangeRuns(replace(first, later=replace(second, grid=first.grid)))

        return self._changes.get((protocol, later, sharpen_index), prepared)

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

    @lazy
    def clear_spot(self) -> tuple[float, float]:
        """The map coordinates of cloudless ground that is rich in detail."""
        grid = self.pair.grid
        # The sites are decoded for the fit anyway, so a view there costs least.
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
        return Stack([self._reduced(name, factor) for name in bands])

    def _reduced(self, name: str, factor: int) -> Raster:
        """One band, from its file's own overviews if it has any."""

        def tiled() -> Raster:
            scene = self.pair.landsat
            band = scene.bands[name]
            if band.grid != scene.grid:
                # Reduced bands can be stacked only if they started from one corner.
                band = Cropped(band, scene.grid)
            return Tiled(reduced(band, factor), batch=max(12 // factor, 1))

        return self._overviews.get((name, factor), tiled)

    def stretch(self, show: str) -> Stretch:
        """One stretch for every method, input, protocol and zoom."""
        return self._stretches.get(show, lambda: self._stretch(show))

    def _stretch(self, show: str) -> Stretch:
        if show == "ndvi":
            return Stretch(((-0.2, 0.9),), "vegetation", "NDVI")
        if show == "change":
            return Stretch(((-0.5, 0.5),), "greening", "NDVI")
        if show == "pan":
            pan = self.pair.inputs(self._blocks[0]).pan
            return Stretch((stretches.percentiles(pan.values),), "grey", "reflectance")
        patches = [shown(InMemory(block), self.pair.bands, show).read() for block in self._sample]
        if show in INDEX_LABELS:
            palette = "sediment" if show == "spm" else "vegetation"
            return stretches.from_zero(patches, unit_of(show), palette)
        values: Array = np.hstack([patch.values.reshape(patch.count, -1) for patch in patches])
        limits = [stretches.percentiles(band, 0.5, 99) for band in values]
        if show == "true-colour":
            # Haze lifts each band by its own amount, but one gain keeps the colours natural.
            span = max(high - low for low, high in limits)
            limits = [(low - 0.03 * span, low + span) for low, _ in limits]
        return Stretch(tuple(limits), "grey" if len(limits) == 1 else None, "reflectance")

    @lazy
    def _clear_landsat(self) -> Raster:
        return Masked(self.pair.original, self.pair.landsat.cloud)

    @lazy
    def _blocks(self) -> list[GeoBox]:
        """The mostly clear blocks from which stretches are found. Never none."""
        grid, clear = self.pair.grid, self._clear_landsat
        blocks = sampling.sample(grid, lambda block: float(clear.read(block).valid.mean()))
        return blocks or [grids.clip(grid, grids.window(grid, 0, 0, 128, 128))]

    @lazy
    def _sample(self) -> list[Patch]:
        return [self._clear_landsat.read(block) for block in self._blocks]

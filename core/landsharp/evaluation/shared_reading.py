"""Read and degrade the inputs of a tile once, however many methods are scored on it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace

from odc.geo.geobox import GeoBox

from landsharp.lazy import lazy
from landsharp.pairing.alignment import Aligned
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster


class SharedPixels(threading.local):
    """The images that were read over one area. Each thread scores a tile, so each has its own."""

    def __init__(self) -> None:
        self._area: grids.Bounds | None = None
        self._patches: dict[Raster, Patch] = {}

    @contextmanager
    def over(self, area: GeoBox) -> Iterator[None]:
        """Inside this block, `read` computes each raster over `area` at most once."""
        self._area = grids.bounds(area)
        try:
            yield
        finally:
            self._area, self._patches = None, {}

    def read(self, raster: Raster, window: GeoBox) -> Array:
        """The raster's pixels. A window that reaches beyond the area is read on its own."""
        if self._area is None:
            return raster.pixels(window)
        area = grids.clip(raster.grid, grids.cover(raster.grid, self._area))
        if grids.clip(area, window).shape != window.shape:
            return raster.pixels(window)
        if raster not in self._patches:
            self._patches[raster] = raster.read(area)
        # A copy, so that a method that changes its inputs cannot change its rivals'.
        return self._patches[raster].crop(window).values.copy()

    def __reduce__(self) -> tuple[type["SharedPixels"], tuple[()]]:
        # A user's method may copy or pickle its pair, which a thread-local alone would refuse.
        return SharedPixels, ()


@dataclass(frozen=True, eq=False, repr=False)
class SharedPair(Pair):
    """A pair with the same pixels, which reads its images through `shared`."""

    shared: SharedPixels = field(kw_only=True)

    @staticmethod
    def of(pair: Pair, shared: SharedPixels) -> "SharedPair":
        return SharedPair(**{f.name: getattr(pair, f.name) for f in fields(Pair)}, shared=shared)

    @lazy
    def _plain(self) -> Pair:
        return Pair(**{f.name: getattr(self, f.name) for f in fields(Pair)})

    @lazy
    def original(self) -> Raster:
        return _Shared(self._plain.original, self.shared)

    @lazy
    def pan(self) -> Raster | None:
        return self._plain.pan and _Shared(self._plain.pan, self.shared)

    @lazy
    def aligned(self) -> tuple[Aligned, ...]:
        return tuple(
            replace(
                date,
                fine=_Shared(date.fine, self.shared),
                medium=date.medium and _Shared(date.medium, self.shared),
            )
            for date in self._plain.aligned
        )


class _Shared(Raster):
    def __init__(self, source: Raster, shared: SharedPixels) -> None:
        self.source, self.grid, self.count = source, source.grid, source.count
        self.shared = shared

    def pixels(self, window: GeoBox) -> Array:
        return self.shared.read(self.source, window)

"""Run the screening over a whole series, and give each product the mask that it finds."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.pairing.acquisition import Acquisition, mosaic
from landsharp.pairing.alignment import clear_on
from landsharp.pairing.packed_masks import Corner, PackedMask, packed
from landsharp.parallel import Scheduler, over_each
from landsharp.rasters import grids
from landsharp.rasters.extent import overlap
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.outlines import Outlines
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.rasters.regions import Region
from landsharp.rasters.warping import regrid
from landsharp.scene import Scene
from landsharp.series.observation import with_nir
from landsharp.series.screening.looks import Looks
from landsharp.series.skipping import UnusableProduct

FEWEST_DAYS = 3
"""With fewer, nothing tells which of two unlike looks is the cloudy one."""
TILE, HALO = 256, 40
"""In the screening's pixels. The halo holds a shadow's cloud, and a small cube's surroundings."""
BATCH, BATCH_HALO = 64, 16
"""So many looks are screened at once, with so many more on each side, which bounds the memory."""


class Reasons(PackedMask):
    """Why the screening removes each pixel of one look, as a code of `sources`, or 0."""

    def __init__(self, grid: GeoBox, tiles: Mapping[Corner, bytes]) -> None:
        super().__init__(grid, TILE, tiles)
        checksums = (zlib.adler32(zlib.decompress(tile)) for tile in tiles.values() if tile)
        self.fingerprint = "".join(f"{checksum:08x}" for checksum in checksums)
        """It is the same for the same findings, and empty if there are none."""


class ScreenedMask(Raster):
    """A product's `own` mask, if it has one, together with what the screening `found`."""

    def __init__(self, product: Scene, found: Reasons) -> None:
        self.own, self.found = product.cloud, found
        bands = [band.grid for band in product.bands.values()]
        self.grid = self.own.grid if self.own else max(bands, key=grids.pixel_size)
        self._moved = regrid(found, self.grid, kernel=Nearest())

    def pixels(self, window: GeoBox) -> Array:
        flags = (
            np.zeros((1, *window.shape), np.float32)
            if self.own is None
            else self.own.pixels(window)
        )
        if not self.found.fingerprint:
            return flags
        return np.where(self._moved.read(window).values > 0, np.float32(1), flags)


def screened(
    acquisitions: Sequence[Acquisition],
    grid: GeoBox,
    region: Region | None = None,
    scheduler: Scheduler = None,
) -> list[Acquisition] | None:
    """The acquisitions with their masks completed around `grid`; None if they are too few."""
    from landsharp.series.screening import detection  # SciPy is slow to import.

    if len({one.date for one in acquisitions}) < FEWEST_DAYS:
        return None
    looks = sorted(acquisitions, key=lambda one: (str(one.date), str(one.mission)))
    coarse = grids.coarsen(grid, max(round(detection.PIXEL_METRES / grids.ground_size(grid)), 1))
    around = grids.cover(coarse, grid, halo=HALO)
    covered = [overlap(around, look.grid) for look in looks]
    area = grids.union([grids.cover(around, grid), *filter(None, covered)])
    tiles = list(grids.tiles(area, TILE))
    if region:
        # The ground between scattered fields is left as it came.
        outlines = Outlines(region, area)
        tiles = [tile for tile in tiles if outlines.pieces(grids.cover(area, tile, halo=HALO))]
    corners = [grids.position(area, tile) for tile in tiles]
    by_tile = list(over_each(partial(_of_tile, looks, area=area), tiles, scheduler))
    found = [
        Reasons(area, {corner: codes[look] for corner, codes in zip(corners, by_tile, strict=True)})
        for look in range(len(looks))
    ]
    return [
        mosaic([replace(one, cloud=ScreenedMask(one, reasons)) for one in look.products], grid.crs)
        for look, reasons in zip(looks, found, strict=True)
    ]


def as_delivered(product: Scene) -> Scene:
    """The product with its own mask again."""
    is_screened = isinstance(product.cloud, ScreenedMask)
    return replace(product, cloud=getattr(product.cloud, "own", None)) if is_screened else product


def unscreened(acquisition: Acquisition, grid: GeoBox) -> Acquisition:
    """The acquisition with its products' own masks again."""
    return mosaic([as_delivered(product) for product in acquisition.products], grid.crs)


def _of_tile(looks: Sequence[Acquisition], tile: GeoBox, area: GeoBox) -> list[bytes]:
    """Each look's `packed` codes on `tile`."""
    from landsharp.series.screening import detection

    window = grids.clip(area, grids.cover(area, tile, halo=HALO))
    scenes = [with_nir(look) for look in looks]
    names = _telling_bands(scenes)
    kinds = np.array([2 * (one.mission == "landsat") + one.is_level_2 for one in scenes])
    days = np.array([one.date.toordinal() for one in scenes if one.date])
    found = []
    for first in range(0, len(looks), BATCH):
        batch = slice(max(first - BATCH_HALO, 0), first + BATCH + BATCH_HALO)
        values = np.full((len(scenes[batch]), len(names), *window.shape), np.nan, np.float32)
        masked = np.stack(
            [
                _read(scene, names, window, out)
                for scene, out in zip(scenes[batch], values, strict=True)
            ]
        )
        # Haze is bluish, and soil reddish. Between green and red the difference is smaller.
        whiteness = 0.75 if names[0] == "blue" else 0.9
        codes = detection.reasons(Looks(values, masked, days[batch], kinds[batch], whiteness))
        for plane in codes[first - batch.start :][:BATCH]:
            found.append(packed(plane[grids.slices(window, tile)]))
    return found


def _telling_bands(scenes: Sequence[Scene]) -> tuple[str | None, ...]:
    """The four bands of `Looks`. The first is the bluest that most of the dates have."""
    for name in ("blue", "green", "red"):
        if 2 * sum(name in scene.bands for scene in scenes) > len(scenes):
            return name, None if name == "red" else "red", "nir", "swir1"
    return None, None, None, None


def _read(scene: Scene, names: Sequence[str | None], window: GeoBox, values: Array) -> Array:
    """Fill `values` with the means of the unmasked pixels, and tell where most are masked."""
    masked = np.zeros(window.shape, bool)
    try:
        if scene.cloud:
            shares = regrid(scene.cloud, window).read().values[0]
            masked = shares >= 0.5
            if not (shares < 0.999).any():
                return masked
        for plane, name in zip(values, names, strict=True):
            if name and name in scene.bands and names[0] in scene.bands:
                plane[:] = clear_on(scene, [name], window).read().values[0]
    except UnusableProduct:
        # It fails again when its clear pixels are counted, and is then reported.
        values[:] = np.nan
    return masked

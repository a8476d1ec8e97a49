"""Add what a cloud detector finds to a product's own mask, a tile at a time."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument, warn
from landsharp.memo import Memo
from landsharp.pairing.acquisition import Acquisition, mosaic
from landsharp.pairing.cloud_network import (
    FOUR_BANDS,
    PATCH_METRES,
    PATCH_SIDE,
    SIX_BANDS,
    Network,
    detector_name,
)
from landsharp.pairing.packed_masks import Corner, PackedMask, packed
from landsharp.rasters import grids
from landsharp.rasters.masking import Either
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.warping import regrid
from landsharp.scene import Scene

HALO = 32
"""The network sees so many pixels around a tile, since it is least sure at a patch's edge."""
TILE_SIDE = PATCH_SIDE - 2 * HALO

BUFFER = 4
"""The mask is widened by so many pixels, as in ukis-csmask, since clouds have soft edges."""


def with_detected_clouds(scene: Scene, known: Mapping[Corner, bytes] | None = None) -> Scene:
    """`scene`, whose mask also has the cloud and shadow that the detector finds.

    No pixel is read until the mask is. `known` are tiles that were detected already.
    """
    if scene.cloud_detector:
        return scene
    if isinstance(scene, Acquisition):
        # A mosaic chooses among its products by their own masks.
        return mosaic([with_detected_clouds(part) for part in scene.products], scene.grid.crs)
    name = detector_name()
    bands = dict(scene.bands)
    if "nir08" in bands:
        bands.setdefault("nir", bands["nir08"])
    if lacking := [band for band in FOUR_BANDS if band not in bands]:
        raise LandsharpError(
            f"{scene.source} has no {', '.join(lacking)}, and the cloud detector needs blue, "
            f"green, red and nir. Give those bands, or leave out {argument('detect_clouds', True)}."
        )
    if scene.level is None and not scene.simulated:
        warn(
            f"{scene.source} does not say its processing level, so the cloud detector takes it for "
            "top-of-atmosphere reflectance. If it is surface reflectance, put L2A in its name.",
            about=[scene.source],
        )
    names = SIX_BANDS if all(band in bands for band in SIX_BANDS) else FOUR_BANDS
    network = Network(names, scene.is_level_2)
    found = DetectedCloud([bands[band] for band in names], _at_30_m(scene.grid), network, known)
    cloud = Either(scene.cloud, found) if scene.cloud else found
    return replace(scene, cloud=cloud, cloud_detector=name)


def has_own_mask(scene: Scene) -> bool:
    """Whether a product came with a cloud mask, as opposed to having only the detector's."""
    return scene.cloud is not None and not isinstance(scene.cloud, DetectedCloud)


def detected_in(scene: Scene) -> "DetectedCloud | None":
    """The detector's part of a product's mask, as `with_detected_clouds` gave it."""
    found = scene.cloud.second if isinstance(scene.cloud, Either) else scene.cloud
    return found if isinstance(found, DetectedCloud) else None


class DetectedCloud(PackedMask):
    """1 at and around the cloud and shadow that `network` finds in `bands`, and 0 elsewhere.

    Each tile is computed when it is first read, unless it is `known`.
    """

    def __init__(
        self,
        bands: Sequence[Raster],
        grid: GeoBox,
        network: Network,
        known: Mapping[Corner, bytes] | None = None,
    ) -> None:
        super().__init__(grid, TILE_SIDE, known or {})
        self.bands = [band if band.grid == grid else regrid(band, grid) for band in bands]
        self.network, self._identity = network, uuid.uuid4()

    def find(self, tile: GeoBox) -> bytes:
        patch = grids.window(tile, -HALO, -HALO, PATCH_SIDE, PATCH_SIDE)
        return packed(self._detect(patch)[grids.slices(patch, tile)])

    def _detect(self, patch: GeoBox) -> Array:
        from scipy import ndimage  # SciPy is slow to import.

        inside = grids.clip(self.grid, patch)
        values = Patch.stack(band.read(inside) for band in self.bands).values
        beyond = [(part.start, PATCH_SIDE - part.stop) for part in grids.slices(patch, inside)]
        seen = np.pad(np.isfinite(values).any(axis=0), beyond)
        if not seen.any():
            return seen
        # Beyond the scene's edges, the network sees the scene's mirror image.
        mirrored = np.pad(_without_holes(values), [(0, 0), *beyond], mode="symmetric")
        found = self.network.cloud_or_shadow(mirrored) & seen
        return ndimage.binary_dilation(found, iterations=BUFFER)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Each task of a user's Dask array may bring its own copy. Those on one worker share tiles.
        vars(self).update(state)
        self._tiles = _TILES_OF_COPIES.get(self._identity, lambda: state["_tiles"])


_TILES_OF_COPIES: Memo[Memo[bytes]] = Memo(256)


def _at_30_m(grid: GeoBox) -> GeoBox:
    """The grid from the same corner that the network wants. Larger pixels stay as they are."""
    ratio = PATCH_METRES / grids.ground_size(grid)
    if ratio < 1.2:
        return grid
    return grids.cover(GeoBox((1, 1), grid.affine @ Affine.scale(ratio), grid.crs), grid)


def _without_holes(values: Array) -> Array:
    """Each band with its nearest value in place of NaN, of which one would spoil a whole patch.

    A constant would not do: dark fill looks like shadow, and bright fill like cloud.
    """
    from scipy import ndimage

    holes = ~np.isfinite(values)
    filled = np.where(holes, np.float32(np.nan), values)
    for band, missing in zip(filled, holes, strict=True):
        if missing.any() and not missing.all():
            nearest = ndimage.distance_transform_edt(
                missing, return_distances=False, return_indices=True
            )
            band[:] = band[*nearest]
    # A band with no value at all is saturated, and so at least as bright as the others.
    return np.where(np.isnan(filled), np.nanmax(filled, axis=0), filled)

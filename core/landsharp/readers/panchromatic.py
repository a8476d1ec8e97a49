"""Giving a scene the PAN of another product of the same acquisition."""

import dataclasses

from landsharp.errors import LandsharpError, argument, warn
from landsharp.rasters import grids
from landsharp.readers.band_grids import is_too_coarse, warn_of_coarse_pan
from landsharp.readers.formats.landsat.placement import placed_pan
from landsharp.readers.formats.landsat.reader import visible_layer
from landsharp.readers.naming.identity import Identity
from landsharp.readers.options import Options
from landsharp.readers.product import Product
from landsharp.readers.radiometry.gains import brightness_of
from landsharp.readers.radiometry.reflectance import ScaledBand
from landsharp.readers.scaling import scene_of
from landsharp.scene import Scene

_AS_PAN = f"as {argument('pan')}"


def with_pan(scene: Scene, own: Product, lender: Product, options: Options) -> Scene:
    """`own` is the product behind `scene`, and `options` are those for it."""
    identity = own.identity
    _check_acquisition(scene, identity, lender)
    layer, gains, trust = lender.layers["pan"], lender.gains, lender.trust
    if lender.mtl is None and own.mtl is not None:
        # A Level-2 MTL also records the Level-1 gains.
        layer = placed_pan(layer, own.mtl, visible_layer(own.layers))
        gains, trust = gains or {"pan": own.mtl.gain("pan")}, "implied"
    only_pan = dataclasses.replace(
        lender,
        identity=lender.identity.or_else(Identity(identity.sensor, "L1")),
        layers={"pan": layer},
        gains=gains,
        trust=trust,
        masks={name: mask for name, mask in lender.masks.items() if name == "pan"},
        cloud=None if scene.cloud else lender.cloud,
    )
    lent = scene_of(only_pan, _options_for_pan(scene, options))
    pan, grid = lent.bands["pan"], scene.grid
    if pan.grid.crs != grid.crs or grids.is_empty(grids.clip(grid, grids.cover(grid, pan.grid))):
        raise LandsharpError(
            f"The PAN in {lender.source} does not lie on {scene.source}: they do not overlap, or "
            f"have different CRSs. Give the Level-1 product of the same acquisition {_AS_PAN}."
        )
    if is_too_coarse(layer, grid):
        warn_of_coarse_pan(lender.source)
        return scene
    return dataclasses.replace(
        scene,
        bands={**scene.bands, "pan": pan},
        cloud=scene.cloud or lent.cloud,
        files=tuple(sorted({*scene.files, *lent.files})),
    )


def _options_for_pan(scene: Scene, options: Options) -> Options:
    """What the scene's visible bands tell about a PAN that has no gain of its own."""
    visible = {
        name: band
        for name, band in scene.bands.items()
        if name in ("green", "red", "blue") and isinstance(band, ScaledBand)
    }
    gains = {name: band.scaling.gain for name, band in visible.items()}
    return Options(
        "landsat",
        for_pan=True,
        pan_brightness=brightness_of({name: band.layer for name, band in visible.items()}, gains),
        gain_of_bands=next(iter(gains.values()), None) if options.scale is not None else None,
    )


def _check_acquisition(scene: Scene, identity: Identity, lender: Product) -> None:
    if identity.mission == "sentinel-2" or identity.sensor in ("landsat-4", "landsat-5"):
        raise LandsharpError(
            f"{scene.source} is of {scene.sensor}, which has no PAN. Leave {argument('pan')} out."
        )
    if "pan" not in lender.layers:
        raise LandsharpError(
            f"{lender.source} has no PAN (band 8). Give the Level-1 product of Landsat 7, 8 or 9, "
            f"or its B8 file, {_AS_PAN}."
        )
    if identity.differs_from(lender.identity):
        raise LandsharpError(
            f"The PAN in {lender.source} ({lender.identity}) is of another acquisition than "
            f"{scene.source} ({identity}). Give the Level-1 product of the same path, row and "
            f"date {_AS_PAN}."
        )
    if identity.date is None or lender.identity.date is None:
        warn(f"A date is unknown. Assuming that {lender.source} and {scene.source} are of one day.")

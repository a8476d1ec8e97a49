"""What is done to each mission's bands, and what the user is told."""

import math
from dataclasses import replace

import numpy as np
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from landsharp.bands import BANDS, LANDSAT_METRES, native_metres
from landsharp.errors import warn
from landsharp.rasters import grids
from landsharp.rasters.kernels import Bilinear, Kernel, Nearest
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import AREA, CUBIC
from landsharp.rasters.warping import Route, regrid
from landsharp.readers.native import sensors
from landsharp.readers.native.enlargement import (
    Recovery,
    UndoNearest,
    find_recovery,
    may_be_enlarged,
)
from landsharp.readers.native.pan import with_pan, with_pan_in_place, with_pan_on_its_lattice
from landsharp.scene import Mission, Scene

SMALLEST_LANDSAT_METRES = 21
"""No Landsat product has smaller multispectral pixels, so smaller ones were enlarged."""


def native(scene: Scene, *, register: bool = True, mission: Mission | None = None) -> Scene:
    """One product on its sensor's own pixels, with its PAN in place.

    Bands that an export enlarged go back to their own lattice, and Landsat in degrees goes to
    its UTM zone. This reads a few small blocks. An untouched product is returned as it is.

    Parameters
    ----------
    scene
        One product, before it is joined to others.
    register
        False leaves a displaced PAN where its file puts it.
    mission
        What to take the scene for if it does not say. By default, Landsat.

    Returns
    -------
    Scene
    """
    if (scene.mission or mission) == "sentinel-2":
        return _native_sentinel2(scene)
    if not scene.multispectral:
        return scene
    scene = _in_metres(_native_landsat(scene))
    return with_pan_in_place(scene) if register else scene


def _native_landsat(scene: Scene) -> Scene:
    export, pan = scene.grid, scene.bands.get("pan")
    nests_pan = pan is not None and 1.9 < export.affine.a / pan.grid.affine.a < 2.1
    if not may_be_enlarged(export, LANDSAT_METRES):
        return scene
    bands = [scene.bands[name] for name in scene.multispectral]
    recovery = find_recovery(bands, "landsat", LANDSAT_METRES)
    if recovery is None:
        if nests_pan or grids.ground_steps(export)[1] >= SMALLEST_LANDSAT_METRES:
            return scene
        recovery = _assumed_recovery(scene)
    else:
        _tell(scene, recovery, "bands")
    result = _recovered(scene, [name for name in scene.bands if name != "pan"], recovery)
    return result if pan is None else _with_native_pan(result, recovery, export)


def _assumed_recovery(scene: Scene) -> Recovery:
    """For pixels that are too small to be Landsat's, and do not show where they came from."""
    export, crs = scene.grid, scene.grid.crs
    kernel: Kernel
    if grids.is_true_to_scale(export):
        # They may even have been sharpened, so only their mean is safe.
        kernel, done = AREA, "averaged back to 30 m"
    else:
        crs = next(iter(sensors.product_systems("landsat", export)), crs)
        kernel, done = CUBIC, f"resampled to 30 m in {crs}"
    warn(
        f"{scene.source} has {grids.ground_size(export):.3g} m pixels. They are taken to be "
        f"resampled from Landsat's own, and are {done}. The original product, or an export by "
        "nearest neighbour, sharpens better."
    )
    corner = (export.affine.c, export.affine.f)
    lattice = sensors.product_lattice("landsat", LANDSAT_METRES, crs)
    lattice = lattice or sensors.lattice(crs, LANDSAT_METRES, LANDSAT_METRES, *corner)
    return Recovery.onto(lattice, export, kernel)


def _with_native_pan(scene: Scene, bands: Recovery, export: GeoBox) -> Scene:
    """`scene` has its bands back from `export`, and its PAN as it came."""
    pan, lattice = scene.bands["pan"], sensors.pan_lattice(bands.grid)
    size, own = grids.pixel_size(lattice), pan.grid.affine
    same_pixels = math.isclose(own.a, size, rel_tol=0.01) and math.isclose(
        -own.e, size, rel_tol=0.01
    )
    if same_pixels and pan.grid.crs == lattice.crs:
        repeated = bands.how == "nearest" and grids.same_lattice(export, pan.grid)
        return with_pan_on_its_lattice(scene) if repeated else scene
    recovery = None
    if may_be_enlarged(pan.grid, grids.ground_size(lattice)):
        recovery = find_recovery([pan], "landsat", size, lattice)
    kernel = Nearest() if bands.how == "nearest" else CUBIC
    recovery = recovery or Recovery.onto(lattice, pan.grid, kernel)
    return with_pan(scene, recovery(pan))


def _in_metres(scene: Scene) -> Scene:
    """A scene in degrees goes to its UTM zone, where pixels nest."""
    crs = scene.grid.crs
    if crs is None or not crs.geographic:
        return scene
    # `CRS.utm` would search PROJ's database, which takes longer than opening the scene.
    longitude, latitude = Route(crs, CRS("EPSG:4326"))(*map(np.array, grids.centre(scene.grid)))
    zone = int((longitude + 180) // 6) % 60 + 1
    utm = CRS(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
    warn(f"{scene.source} is in degrees, so it is resampled to 30 m pixels in {utm}.")
    area = Route(crs, utm).bounds(grids.bounds(scene.grid))
    grid = GeoBox.from_bbox(area, utm, resolution=LANDSAT_METRES)
    bands = {
        name: regrid(band, grids.refine(grid, 2) if name == "pan" else grid)
        for name, band in scene.bands.items()
    }
    # Any share of cloud counts, so cubic's outer lobes would flag stray pixels around each cloud.
    cloud = scene.cloud and regrid(scene.cloud, grid, kernel=Bilinear())
    return replace(scene, bands=bands, cloud=cloud)


def _native_sentinel2(scene: Scene) -> Scene:
    """The 20 m bands go first: they were enlarged more, so they show their lattice better."""
    result, lead = scene, None
    for metres in (20, 10):
        for names in _by_grid(scene, metres):
            bands = [scene.bands[name] for name in names]
            if not may_be_enlarged(bands[0].grid, metres):
                continue
            usual = lead and grids.refine(lead.grid, round(grids.ground_size(lead.grid) / metres))
            if recovery := find_recovery(bands, "sentinel-2", metres, usual):
                _tell(scene, recovery, f"{metres} m bands")
                result, lead = _recovered(result, names, recovery), lead or recovery
    return _following(result, lead, scene) if lead and lead.how == "nearest" else result


def _following(scene: Scene, lead: Recovery, export: Scene) -> Scene:
    """Bands that were not enlarged were still moved by the export, and go back with the rest."""
    repeated = [band.grid for name, band in export.bands.items() if band is not scene.bands[name]]
    for metres in (20, 10):
        lattice = grids.with_pixel_size(lead.grid, metres)
        for names in _by_grid(scene, metres):
            own = scene.bands[names[0]].grid
            shifted = own in repeated and math.isclose(grids.pixel_size(own), metres)
            if own.crs != lattice.crs:
                scene = _recovered(scene, names, Recovery.onto(lattice, own, Nearest()))
            elif shifted and not grids.same_lattice(lattice, own):
                scene = _recovered(scene, names, Recovery.onto(lattice, own, UndoNearest()))
    return scene


def _by_grid(scene: Scene, metres: int) -> list[list[str]]:
    """The names of the bands that Sentinel-2 records at `metres`, grouped by their grids."""
    groups: dict[GeoBox, list[str]] = {}
    for name, band in scene.bands.items():
        if name in BANDS and native_metres(name, "sentinel-2") == metres:
            groups.setdefault(band.grid, []).append(name)
    return list(groups.values())


def _recovered(scene: Scene, names: list[str], recovery: Recovery) -> Scene:
    """The cloud mask goes with the bands if it shared their grid, or if they change their CRS."""
    export, cloud = scene.bands[names[0]].grid, scene.cloud
    if cloud and (cloud.grid.crs != recovery.grid.crs or grids.same_lattice(export, cloud.grid)):
        cloud = recovery.mask(cloud)
    recovered: dict[str, Raster] = {name: recovery(scene.bands[name]) for name in names}
    return replace(scene, bands={**scene.bands, **recovered}, cloud=cloud)


def _tell(scene: Scene, recovery: Recovery, what: str) -> None:
    """Repeated pixels in their own CRS come back exactly, so there is nothing to tell."""
    size = grids.ground_size(recovery.grid)
    if recovery.how != "nearest":
        warn(
            f"The {what} of {scene.source} were enlarged by {recovery.how} interpolation. That is "
            f"undone, which keeps more detail than if they were averaged back to {size:g} m."
        )
    elif recovery.grid.crs != scene.grid.crs and what == "bands":
        warn(
            f"{scene.source} was reprojected by nearest neighbour. It is put back on Landsat's own "
            f"{size:g} m pixels in {recovery.grid.crs}, which is also the CRS of the result."
        )

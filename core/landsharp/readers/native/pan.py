"""Put a displaced PAN back on the bands of its product."""

import math
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from landsharp.errors import argument, warn
from landsharp.rasters import grids
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Placed, Raster
from landsharp.rasters.warping import Route, regrid
from landsharp.readers.native import sensors
from landsharp.readers.native.pan_matching import CHIP, pan_tie_points
from landsharp.scene import Scene

CLEAR_DISPLACEMENT = 0.15
"""In Landsat pixels: 4.5 m. The PAN of an untouched product lies within about 2 m."""
FOR_A_GLANCE, FOR_A_SHIFT, FOR_A_WARP = 3, 9, 64
"""How many tie points are measured: a few at first, and more only if those show a shift."""


def with_pan_in_place(scene: Scene) -> Scene:
    """`scene` with a clear displacement of its PAN corrected and warned of; or else itself."""
    pan, pixel = scene.bands.get("pan"), grids.pixel_size(scene.grid)
    if pan is None or not 1.5 < pixel / grids.pixel_size(pan.grid) < 2.5:
        return scene
    clear = CLEAR_DISPLACEMENT * pixel
    stream = pan_tie_points(scene)
    points = list(islice(stream, FOR_A_GLANCE))
    if all(math.hypot(east, north) < clear for *_, east, north in points):
        return scene
    points += islice(stream, FOR_A_SHIFT - len(points))
    shifts = np.array(points)[:, 2:]
    # One tie point could be a false match, so it counts only in a scene too small for two.
    too_few = len(points) < 2 and min(scene.grid.shape) >= 2 * CHIP
    if too_few or np.mean(_lengths(shifts) >= clear) < 1 / 3:
        return scene
    shift = np.median(shifts, axis=0)
    if np.quantile(_lengths(shifts - shift), 0.75) < 0.7 * clear:
        return _shifted(scene, *shift.tolist()) if math.hypot(*shift) >= clear else scene
    points += islice(stream, FOR_A_WARP - len(points))
    return _warped(scene, np.array(points))


def with_pan_on_its_lattice(scene: Scene) -> Scene:
    """Nearest neighbour between two 15 m grids keeps every value, but moves all by up to 7.5 m.

    An export that nests in the bands has its centres right between the PAN's. GDAL then takes
    the pixel to the south-east and other tools may not, so the pixels are asked.
    """
    pan = scene.bands["pan"]
    half = grids.pixel_size(pan.grid) / 2
    east, north = sensors.offset(pan.grid, sensors.pan_lattice(scene.grid))
    easts = [half, -half] if math.isclose(abs(east), half, rel_tol=1e-4) else [east]
    norths = [-half, half] if math.isclose(abs(north), half, rel_tol=1e-4) else [north]
    moves = list(product(easts, norths))
    move = moves[0]
    if len(moves) > 1 and (points := list(islice(pan_tie_points(scene), FOR_A_GLANCE))):
        measured = np.median(points, axis=0)[2:]
        # A PAN that nested in the bands to begin with has not moved at all.
        move = min([*moves, (0.0, 0.0)], key=lambda candidate: math.dist(candidate, measured))
    return with_pan(scene, Placed(pan, grids.moved(pan.grid, *move)))


def with_pan(scene: Scene, pan: Raster) -> Scene:
    """`scene` with another PAN."""
    return replace(scene, bands={**scene.bands, "pan": pan})


def _shifted(scene: Scene, east: float, north: float) -> Scene:
    """The PAN keeps its pixels, and is only declared to lie elsewhere."""
    pan, lattice = scene.bands["pan"], sensors.pan_lattice(scene.grid)
    # A PAN that lands next to the lattice that all products use belongs right on it.
    landed = grids.moved(pan.grid, east, north)
    rest = sensors.offset(landed, lattice)
    close = math.hypot(*rest) < CLEAR_DISPLACEMENT * grids.pixel_size(scene.grid) / 2
    if close and grids.same_lattice(lattice, grids.moved(landed, *rest)):
        east, north = east + rest[0], north + rest[1]
    _tell(scene, east, north, "")
    return with_pan(scene, Placed(pan, grids.moved(pan.grid, east, north)))


def _warped(scene: Scene, points: Array) -> Scene:
    """For a displacement that varies over the scene, as after a crop that stretched one file."""
    # A match on stripes or rows of crops can be whole pixels off, unlike its neighbours.
    nearest = np.argsort(_distances(points), axis=1)[:, :5]
    strays = _lengths(points[:, 2:] - np.median(points[nearest, 2:], axis=1))
    points = points[strays < 1.5 * grids.pixel_size(scene.grid)]
    if len(points) < FOR_A_SHIFT:
        return scene
    places, shifts, distances = points[:, :2], points[:, 2:], _distances(points)
    reach = 0.6 * float(np.median(distances.min(axis=1)))
    # A true displacement changes smoothly, so that each point's neighbours foretell it.
    misses = _lengths(shifts - _weights(distances, reach) @ shifts)
    if misses.mean() > 0.5 * _lengths(shifts).mean():
        return scene
    pan = scene.bands["pan"]
    route = _Displacement(pan.grid.crs, pan.grid.crs, places=places, shifts=shifts, reach=reach)
    east, north = shifts.mean(axis=0).tolist()
    _tell(scene, east, north, " on average, by an amount that varies over the scene")
    return with_pan(scene, regrid(pan, pan.grid, route))


@dataclass(frozen=True, kw_only=True, eq=False)
class _Displacement(Route):
    """From a place on the bands to where the PAN shows it, by a weighted mean of tie points."""

    places: Array
    shifts: Array
    reach: float

    def __call__(self, x: Array, y: Array) -> tuple[Array, Array]:
        distances = _lengths(np.stack([x, y], axis=-1)[..., None, :] - self.places)
        shift = _weights(distances, self.reach) @ self.shifts
        return x - shift[..., 0], y - shift[..., 1]


def _weights(distances: Array, reach: float) -> Array:
    """Gaussian weights along the last axis. Far from all points, the nearest one counts."""
    squares = (distances / reach) ** 2
    weights = np.exp(-0.5 * (squares - squares.min(axis=-1, keepdims=True)))
    return weights / weights.sum(axis=-1, keepdims=True)


def _distances(points: Array) -> Array:
    """From each tie point to every other; infinite to itself."""
    distances = _lengths(points[:, None, :2] - points[:, :2])
    np.fill_diagonal(distances, np.inf)
    return distances


def _lengths(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def _tell(scene: Scene, east: float, north: float, how: str) -> None:
    metres = grids.ground_size(scene.grid) / grids.pixel_size(scene.grid)
    warn(
        f"The PAN of {scene.source} is displaced against its other bands, and is moved "
        f"{east * metres:+z.1f} m east and {north * metres:+z.1f} m north{how}. To keep it where "
        f"it is, give {argument('register', False)}."
    )

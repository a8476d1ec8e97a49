"""Where the maps go when the user pans, zooms or presses a key on them."""

from landsharp.views import Bounds, Viewport

FEWEST_PIXELS = 8

_STEPS = {"ArrowLeft": (-1, 0), "ArrowRight": (1, 0), "ArrowUp": (0, 1), "ArrowDown": (0, -1)}
_ZOOMS = {"+": 2.0, "=": 2.0, "-": 0.5}


def after_key(key: str, area: Bounds | None, viewport: Viewport, shape: float) -> Bounds | None:
    """An arrow pans by a fifth of the view, + and − zoom by two, and any other key shows all.

    The new area fills a frame that is `shape` times as wide as it is high.
    """
    if key not in _STEPS and key not in _ZOOMS:
        return None
    x, y, width, height = _centre_and_size(area or viewport.extent)
    width, height = max(width, height * shape), max(height, width / shape)
    (right, up), zoom = _STEPS.get(key, (0, 0)), _ZOOMS.get(key, 1.0)
    moved = _bounds(x + right * width / 5, y + up * height / 5, width / zoom, height / zoom)
    return limited(moved, viewport)


def limited(area: Bounds, viewport: Viewport) -> Bounds | None:
    """`area` with its centre on the scene and a few pixels across, or None if all of that fits."""
    x, y, width, height = _centre_and_size(area)
    west, south, east, north = viewport.extent
    if width >= 0.999 * (east - west) and height >= 0.999 * (north - south):
        return None
    widening = max(FEWEST_PIXELS * viewport.pixel_size / max(min(width, height), 1e-6), 1)
    x, y = min(max(x, west), east), min(max(y, south), north)
    return _bounds(x, y, width * widening, height * widening)


def _centre_and_size(area: Bounds) -> tuple[float, float, float, float]:
    west, south, east, north = area
    return (west + east) / 2, (south + north) / 2, east - west, north - south


def _bounds(x: float, y: float, width: float, height: float) -> Bounds:
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2

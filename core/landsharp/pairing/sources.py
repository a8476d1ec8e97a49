"""From what a user gives (paths, lists, xarray objects, sample names) to scenes."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from landsharp import readers, samples
from landsharp.errors import LandsharpError, each_warning_once, warn
from landsharp.rasters.extent import overlap
from landsharp.scene import Mission, Scene


@each_warning_once()
def open_scene(
    source: Any,
    *,
    mission: Mission | None = None,
    pan: Any = None,
    bands: Sequence[str] | None = None,
    sensor: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
) -> Scene:
    """Open one Landsat or Sentinel-2 product as lazy reflectance.

    Parameters
    ----------
    source
        A product's folder, archive or metadata file; a raster; a STAC item, as a file or a web
        address; an xarray object; a `Scene`; or `sample:NAME`.
    mission
        `"landsat"` or `"sentinel-2"`. It settles an input that does not say which it is, and
        refuses one that says otherwise.
    pan
        The Level-1 product, or just its PAN, for a Landsat scene that has none.
    bands
        The names of a stack's bands, in file order.
    sensor
        Such as `"landsat-7"`, for an input without metadata.
    scale, offset
        Override the metadata: reflectance = stored value × `scale` + `offset`.

    Returns
    -------
    Scene
        The bands by common name, each on the grid that its file declares.

    Examples
    --------
    >>> import landsharp as ls
    >>> scene = ls.open_scene("sample:chart")
    >>> list(scene.bands)
    ['pan', 'blue', 'green', 'red', 'nir', 'swir1', 'swir2']
    >>> ls.open_scene("sample:chart", mission="sentinel-2").grid.resolution.x
    10.0
    """
    if samples.is_sample(source):
        return samples.load(source).scene(mission)
    return readers.open_scene(
        source,
        mission=mission,
        pan=pan,
        bands=bands,
        sensor=sensor,
        scale=scale,
        offset=offset,
        plain_arguments=True,
    )


def as_list(given: Any) -> list[Any]:
    """None, one source or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def open_products(given: Any, mission: Mission, *, pan: Any = None, **options: Any) -> list[Scene]:
    """Every product of `mission` in one source or a list, each of which may hold several.

    `options` are those of `open_scene`. `pan` may be a list too, from which each product takes
    the PAN of its own acquisition.
    """
    pans, products = as_list(pan), []
    for source in as_list(given):
        if samples.is_sample(source):
            products.append(open_scene(source, mission=mission))
            continue
        try:
            open_one = partial(readers.open_scene, source, mission=mission, **options)
            products.append(_with_own_pan(open_one, pans))
        except LandsharpError:
            # Most sources hold one product, and are spared the search for more.
            several = _products_in(source, mission)
            if len(several) < 2:
                raise
            openers = [partial(found.open, mission=mission, **options) for found in several]
            products += [_with_own_pan(open_one, pans) for open_one in openers]
    return products


def _products_in(source: Any, mission: Mission) -> list[readers.FoundScene]:
    """Those of `mission`. Scenes that do not say count only if none does."""
    if isinstance(source, Scene) or (isinstance(source, str) and "://" in source):
        return []
    found = readers.find_scenes(source)
    stated = [scene for scene in found if scene.mission == mission]
    silent = [scene for scene in found if scene.mission is None]
    if len(stated) >= 2:
        for scene in silent:
            reason = scene.problem or "It does not say which satellite it is from."
            warn(f"{scene.source} is left out. {reason}")
    return stated or silent


def _with_own_pan(open_product: Callable[..., Scene], pans: Sequence[Any]) -> Scene:
    """The readers refuse a PAN of another acquisition, so each is offered in turn.

    A scene that does not know its row also accepts the next row's PAN, which covers less of it.
    """
    accepted, refusals = [], []
    for pan in pans or [None]:
        try:
            accepted.append(open_product(pan=pan))
        except LandsharpError as refusal:
            refusals.append(refusal)
    if not accepted:
        raise refusals[0]
    return max(accepted, key=_pixels_under_pan) if pans else accepted[0]


def _pixels_under_pan(scene: Scene) -> int:
    covered = overlap(scene.grid, scene.bands["pan"].grid) if "pan" in scene.bands else None
    return covered.height * covered.width if covered else 0

"""The one entrance: anything that holds a scene becomes a `Scene`."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from landsharp.discovery.finds import Find
from landsharp.discovery.paths import read_path
from landsharp.errors import LandsharpError, warn
from landsharp.readers.formats.stac import read_item
from landsharp.readers.options import Options
from landsharp.readers.panchromatic import with_pan
from landsharp.readers.product import Product
from landsharp.readers.storage import remote
from landsharp.readers.storage.files import File
from landsharp.scene import Mission, Scene

if TYPE_CHECKING:
    import xarray

Input: TypeAlias = "str | os.PathLike[str] | xarray.DataArray | xarray.Dataset"
Source: TypeAlias = "Input | Scene"

_FOR_PAN = Options("landsat", for_pan=True)


def open_scene(
    source: Source,
    *,
    mission: Mission | None = None,
    pan: "Input | None" = None,
    bands: Sequence[str | None] | str | None = None,
    sensor: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    red_edge: bool = False,
    plain_arguments: bool = False,
) -> Scene:
    """Open a Landsat or Sentinel-2 scene as lazy reflectance.

    Parameters
    ----------
    source
        A product's folder, archive or MTL; a stack; one band's file, which brings the others; a
        STAC item, as a file or a web address; an xarray object; or a `Scene`.
    mission
        Which of the two the scene is meant to be. It settles inputs that do not say, and
        refuses those that say otherwise.
    pan
        The Level-1 product, or just its PAN, for a scene that has none.
    bands
        A stack's band names in file order, `-` or None for a band to skip. Other inputs ignore it.
    sensor
        Such as `landsat-7`, for an input without metadata.
    scale, offset
        Reflectance = stored value × `scale` + `offset`. They apply to `pan` only if it has no
        gain of its own, and numbers of the same kind.
    red_edge
        Also open Sentinel-2's B05 to B07.
    plain_arguments
        Have messages about Sentinel-2 say `scale`, and not `sentinel2_scale` as a pair does.

    Returns
    -------
    Scene
        The bands by common name, each on the grid that its file declares.
    """
    names = bands.split(",") if isinstance(bands, str) else bands
    options = Options(mission, names, sensor, scale, offset, red_edge, plain_arguments)
    return open_with(source, options, pan)


def open_with(source: Source, options: Options, pan: "Input | None") -> Scene:
    """As `open_scene`, with its arguments gathered."""
    if not isinstance(source, Scene):
        return finish(*_read(source, options), options, pan)
    options.check_mission(source.mission, source.source)
    return source if pan is None else with_pan(source, None, _read(pan, _FOR_PAN)[0], options)


def finish(product: Product, lender: Find | None, options: Options, pan: "Input | None") -> Scene:
    """The product's scene, with the PAN that the user gave or else with that of `lender`."""
    scene = product.scene(options)
    if pan is not None:
        return with_pan(scene, product, _read(pan, _FOR_PAN)[0], options)
    if lender is None or "pan" in scene.bands or scene.mission == "sentinel-2":
        return scene
    try:
        return with_pan(scene, product, lender.read(str(lender.file), _FOR_PAN), options)
    except LandsharpError as error:
        if scene.is_level_2 and scene.date:
            raise
        # Only its place suggested that it belongs to this scene.
        warn(f"The PAN beside {scene.source} is left out. {error}")
        return scene


def _read(source: Input, options: Options) -> tuple[Product, Find | None]:
    if isinstance(source, str) and remote.is_remote(source):
        return read_item(File(source), remote.without_query(source), options), None
    if isinstance(source, str | os.PathLike):
        return read_path(os.fspath(source), options)
    from landsharp.readers.formats.xarrays import read_xarray

    return read_xarray(source, options), None

"""Which mission each product of a series is of, and what the user says of each mission."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from landsharp.errors import LandsharpError, collect_warnings, warn
from landsharp.rasters import grids
from landsharp.readers import Identity, Options, Product
from landsharp.readers.band_grids import metres_of
from landsharp.readers.formats.parts import read_whole
from landsharp.readers.naming.identity import MISSION_TITLES, sensor_name
from landsharp.scene import Mission

FINEST_LANDSAT_METRES = 25


def options_by_mission(
    bands: Sequence[str] | None,
    sensor: str | None,
    scale: float | None,
    offset: float | None,
    sentinel2_bands: Sequence[str] | None,
    sentinel2_scale: float | None,
    sentinel2_offset: float | None,
) -> dict[Mission, Options]:
    """The arguments of `open_series`. They leave alone what a file says beyond doubt."""
    is_sentinel2 = Identity(sensor_name(sensor)).mission == "sentinel-2"
    landsat = Options("landsat", bands, None if is_sentinel2 else sensor, scale, offset)
    sentinel2 = Options(
        "sentinel-2",
        sentinel2_bands or bands,
        sensor if is_sentinel2 else None,
        sentinel2_scale,
        sentinel2_offset,
        bands_of_other_mission=not sentinel2_bands,
    )
    return {
        "landsat": replace(landsat, bands_only_if_unnamed=True),
        "sentinel-2": replace(sentinel2, bands_only_if_unnamed=True),
    }


def missions_of(
    products: Sequence[Product], options: Mapping[Mission, Options]
) -> dict[Product, Mission]:
    """What names and metadata tell, or else the user's arguments, or else the pixels."""
    missions = {product: product.mission or _guess(product, options) for product in products}
    unnamed = [product for product in products if _is_unnamed(product)]
    by_word = [product for product in products if product.identity.guessed_from == "name"]
    for mission, given in options.items():
        if mission in missions.values():
            continue
        # The user speaks of a mission that seems to have no scene, so a guess was wrong.
        if given.sensor:
            meant = unnamed or by_word
        elif mission == "sentinel-2" and given.bands and not given.bands_of_other_mission:
            meant = [each for each in unnamed or by_word if _needs_these_bands(each, given)]
        else:
            continue
        missions |= dict.fromkeys(meant, mission)
        unnamed = [product for product in unnamed if product not in meant]
    for product in unnamed:
        if not product.problem:
            warn(
                f"{product.source} does not say which satellite took it. By its bands and pixels "
                f"it is taken to be {MISSION_TITLES[missions[product]]}. If it is not, put L8 or "
                "S2 in its name, or its mission in a manifest.",
                about=[product.source],
            )
    _warn_of_idle_gains(missions, options)
    return missions


def _is_unnamed(product: Product) -> bool:
    return product.mission is None or product.identity.guessed_from == "pixels"


def _guess(product: Product, options: Mapping[Mission, Options]) -> Mission:
    if scene := product.scene:
        return "landsat" if "pan" in scene.bands else _by_size(grids.ground_size(scene.grid))
    read = {mission: _tried(product, given) for mission, given in options.items()}
    fitting = [mission for mission, trial in read.items() if trial]
    if len(fitting) == 1 and options["landsat"].bands:
        # Each mission's bands were named, and only one of the lists is as long as the stack.
        return fitting[0]
    if trial := read["landsat"] or read["sentinel-2"]:
        grid = next((layer.grid for layer in trial.layers.values()), None)
        return trial.mission or _by_size(metres_of(grid) if grid else None)
    with suppress(LandsharpError), collect_warnings():
        # It will be refused, and the error must advise the right mission's argument.
        return _by_size(metres_of(read_whole(product.file)[0].grid) if product.lead else None)
    return "landsat"


def _tried(product: Product, given: Options) -> Product | None:
    with suppress(LandsharpError), collect_warnings():
        return product.read(replace(given, mission=None, sensor=None))
    return None


def _needs_these_bands(product: Product, given: Options) -> bool:
    return _tried(product, Options()) is None and _tried(product, given) is not None


def _by_size(metres: float | None) -> Mission:
    return "sentinel-2" if metres and metres < FINEST_LANDSAT_METRES else "landsat"


def _warn_of_idle_gains(
    missions: Mapping[Product, Mission], options: Mapping[Mission, Options]
) -> None:
    for given, other in zip(options.values(), reversed(list(options.values())), strict=True):
        has_gain = given.scale is not None or given.offset is not None
        if has_gain and missions and given.mission not in missions.values():
            warn(
                f"No scene is of the mission that {given.argument('scale')} and "
                f"{given.argument('offset')} describe. For the other, {other.gain_remedy}."
            )

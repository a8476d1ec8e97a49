"""The three maps of one date of a series: as recorded, what was removed, and the estimate."""

import datetime
from dataclasses import replace

import numpy as np

from landsharp.pairing.alignment import clear_on
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import InMemory, Raster
from landsharp.rasters.warping import regrid
from landsharp.series.days import Named
from landsharp.series.observation import Observation
from landsharp.series.screening import unscreened
from landsharp.series.sources import CLOUD, ESTIMATED, LANDSAT, NEAR_CLOUD, SENTINEL2, SHADOW
from landsharp.views.composites import COMPOSITES, shown
from landsharp.views.timeline import Timeline
from landsharp.views.viewport import Flag, MapLayer, Viewport

MASKED_COLOUR = "#4d7cff"
FOUND = {
    CLOUD: ("cloud", "#ff3dbb"),
    SHADOW: ("shadow", "#19e0d2"),
    NEAR_CLOUD: ("edge", "#ffb020"),
}
"""What the screening finds beyond the product's mask, each with its label and its colour."""


def season_maps(
    timeline: Timeline, date: datetime.date, show: str, viewport: Viewport
) -> tuple[MapLayer, MapLayer]:
    """What was recorded on `date`, and the same with the removed pixels marked."""
    seen, stretch = timeline.seen_on(date), timeline.stretch(show)
    if seen is None:
        note = "No satellite passed on this day"
        return MapLayer("As recorded", note, [], stretch), MapLayer("Removed", note, [], stretch)
    window, scene = viewport.window, seen.scene
    names = [name for name in timeline.bands if name in scene.bands]
    route = timeline.plan.geometry.route(seen)
    own_pixels = clear_on(replace(scene, cloud=None), names, scene.bands[names[0]].grid)
    raw = Named(regrid(own_pixels, timeline.grid, route, Nearest()), names, timeline.bands)
    patch = shown(raw, timeline.bands, show).read(window)
    size = min(grids.pixel_size(scene.bands[name].grid) for name in names)
    bands = COMPOSITES.get(show, (show,))
    recorded = MapLayer(f"As recorded, {size:.3g} m", scene.title, [patch], stretch, bands=bands)
    flags = _flags(timeline, seen, viewport)
    share = np.any([flag.pixels for flag in flags], axis=0).mean()
    title = f"Removed: {share:.0%} of the view" if share else "Removed: nothing in view"
    return recorded, replace(recorded, title=title, note="", flags=flags)


def _flags(timeline: Timeline, seen: Observation, viewport: Viewport) -> tuple[Flag, ...]:
    route = timeline.plan.geometry.route(seen)

    def codes(raster: Raster | None) -> Array:
        if raster is None:
            return np.zeros(viewport.window.shape.yx, np.float32)
        return regrid(raster, timeline.grid, route, Nearest()).read(viewport.window).values[0]

    masked, reasons = (
        codes(unscreened(seen.acquisition, timeline.grid).cloud) > 0,
        codes(seen.reasons),
    )
    found = [Flag(*FOUND[code], ~masked & (reasons == code)) for code in FOUND]
    return (Flag("product's mask", MASKED_COLOUR, masked), *(found if seen.reasons else ()))


def estimate_map(
    timeline: Timeline, date: datetime.date, show: str, viewport: Viewport
) -> MapLayer:
    """The clean image of any date. Its note says where its pixels come from."""
    layers = timeline.estimate(date).crop(viewport.window)
    patch = shown(InMemory(layers.like(layers.values[:-1])), timeline.bands, show).read()
    codes = layers.values[-1]
    origins = {
        SENTINEL2: "Sentinel-2",
        LANDSAT: "sharpened Landsat",
        ESTIMATED: "estimated from the season",
    }
    shares = {name: np.mean(codes == code) for code, name in origins.items()}
    note = ", ".join(f"{share:.0%} {name}" for name, share in shares.items() if share >= 0.005)
    with_landsat = any(d.date == date and d.landsat and d.landsat.clear for d in timeline.days)
    if with_landsat and shares[origins[ESTIMATED]] >= 0.005:
        note += ", with this day's Landsat"
    title = f"Clean estimate, {viewport.pixel_size:.3g} m"
    bands = COMPOSITES.get(show, (show,))
    return MapLayer(title, note or "No clear look", [patch], timeline.stretch(show), bands=bands)

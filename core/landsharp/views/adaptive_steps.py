"""The pictures that `mtf-adaptive` goes through on its way to a result."""

from collections.abc import Sequence
from typing import cast

from odc.geo.geobox import GeoBox

from landsharp.methods import Fitted, Method
from landsharp.methods.adaptive.optics import FittedThroughOptics, Step
from landsharp.parallel import Progress, over_windows
from landsharp.rasters import grids
from landsharp.views import stretches
from landsharp.views.stretches import Stretch
from landsharp.views.viewport import MapLayer, Viewport


def has_steps(method: Method) -> bool:
    """Whether `step_layers` can lay the method's fit open."""
    if method.name == "adaptive":
        return getattr(method, "psf", None) == "mtf"
    return method.name == "mtf-adaptive"


def step_layers(
    fitted: Fitted,
    band: str,
    viewport: Viewport,
    stretch: Stretch,
    progress: Progress | None = None,
) -> list[MapLayer]:
    """One band at each step, numbered, with the step's explanation as its note.

    Parameters
    ----------
    fitted
        The fit of a method that `has_steps`.
    band
        The name of one of the pair's bands.
    viewport
        Where to look.
    stretch
        For the steps that are reflectance. The others get limits of their own about zero.
    progress
        Called after each block. Raising in it cancels the work.
    """
    fit, number = cast(FittedThroughOptics, fitted), fitted.pair.bands.index(band)

    def steps_over(block: GeoBox) -> list[Step]:
        steps = []
        for step in fit.steps(fit.pair.inputs(block, fit.halo)):
            image = step.image.bands(number)
            steps.append(step._replace(image=image.crop(grids.cover(image.grid, block))))
        return steps

    by_step = zip(*over_windows(steps_over, viewport.blocks, progress=progress), strict=True)
    return [_layer(place, blocks, stretch) for place, blocks in enumerate(by_step, 1)]


def _layer(place: int, blocks: Sequence[Step], stretch: Stretch) -> MapLayer:
    step, patches = blocks[0], [block.image for block in blocks]
    if step.signed:
        stretch = stretches.signed(patches, "reflectance")
    title = f"{place}. {step.title} ({grids.pixel_size(step.image.grid):g} m)"
    return MapLayer(title, step.explanation, patches, stretch)

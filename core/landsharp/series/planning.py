"""From a user's request to the cube of a series. No pixel is read."""

from collections.abc import Sequence
from typing import Any, Literal

from landsharp.errors import LandsharpError, argument, warn
from landsharp.indices.quantities import Quantity
from landsharp.methods import Method, parse_method
from landsharp.pairing.pair import Pair
from landsharp.series.estimated import EstimatedCube
from landsharp.series.geometry import Geometry
from landsharp.series.harmonisation import Harmoniser
from landsharp.series.observed import ObservedCube
from landsharp.series.series import Series
from landsharp.series.steps import Steps


def plan_cube(
    series: Series,
    method: str | Method,
    *,
    index: str | Sequence[str] | None = None,
    harmonise: bool = True,
    at: Any = None,
    every: Any = None,
    errors: Literal["none", "beside", "instead"] = "none",
) -> ObservedCube:
    """The cube of the series' own days, or with `at` or `every` an `EstimatedCube`."""
    quantity, geometry, steps = Quantity.named(index), Geometry(series), Steps.asked(at, every)
    hazy = [product.source for product in series.products if not product.is_level_2]
    quantity.check(series.bands, hazy[0] if hazy else "", surface_reflectance=not hazy)
    chosen, harmoniser = parse_method(method), Harmoniser(geometry) if harmonise else None
    _check_method(series, chosen)
    if steps is None:
        check_no_errors(errors != "none")
        return ObservedCube(geometry, chosen, quantity, harmoniser)
    cube = EstimatedCube(geometry, chosen, quantity, harmoniser, steps=steps, errors=errors)
    _check_days(cube)
    return cube


def check_no_errors(wanted: bool) -> None:
    """Refuse standard errors for a cube that holds no estimates."""
    if wanted:
        raise LandsharpError(
            "In a series, only estimates have standard errors. Choose their days with "
            f"{argument('at')} or {argument('every', '10d')}."
        )


def _check_days(cube: EstimatedCube) -> None:
    series = cube.series
    clear = [seen.date for seen in (*series.sentinel2, *series.landsat) if seen.clear > 0]
    if not clear:
        raise LandsharpError(
            "No date of the series has a clear pixel, so nothing can be estimated. Add scenes, "
            "or choose a longer period."
        )
    first, last = min(clear), max(clear)
    if outside := [date for date in cube.dates if not first <= date <= last]:
        named = (
            str(outside[0]) if len(outside) == 1 else f"{outside[0]} and {len(outside) - 1} more"
        )
        warn(
            f"The clear looks run from {first} to {last}, so the estimates outside that span "
            f"({named}) are extrapolated, and know nothing of what changed. Add scenes around them."
        )


def _check_method(series: Series, method: Method) -> None:
    """Refuse a method that can sharpen no date. A single date without its PAN is just skipped."""
    needs = []
    for seen in (day.landsat for day in series.days if day.landsat):
        partners = tuple(side[0].scene for side in series.partners(seen.date))
        needs.append(method.obstacle(Pair(seen.scene, seen.scene.grid, partners)))
    if needs and all(needs):
        raise LandsharpError(
            f"{method.spec} cannot sharpen any Landsat date of the series: it needs {needs[0]}. "
            "Put that among the series' inputs, or choose another method."
        )

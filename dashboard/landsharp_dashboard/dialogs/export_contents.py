"""What the view on the screen is, as a table and as a recipe."""

from landsharp import samples
from landsharp.errors import LandsharpError
from landsharp.views import Comparison, Plan, Row, export_plan, index_of
from landsharp_dashboard.dialogs.recipes import Recipe
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.scene_access import later_sources
from landsharp_dashboard.session.site import GIVEN
from landsharp_dashboard.session.state import OF_THE_SERIES, Sources, State
from landsharp_dashboard.tabs import indices
from landsharp_dashboard.tabs.scores import CONSISTENCY, WITHOUT_REFERENCE

OF_THE_PRODUCT = (*CONSISTENCY, *WITHOUT_REFERENCE)
"""The scores at full resolution, which stand beside those of a test of accuracy."""


def comparison_in_view(request: Request) -> Comparison:
    """That of the Indices tab while it is shown, and else that of Compare."""
    state = request.state
    if state.tab == "indices" and not indices.obstacle(request, state.index):
        return indices.comparison_of(request)
    return request.comparison()


def scored_in_view(request: Request) -> Comparison:
    """The one whose scores lead: for pictures without a reference, that of a test of accuracy."""
    comparison = comparison_in_view(request)
    return request.accuracy_test(comparison) or comparison


def table(request: Request) -> list[Row]:
    """The rows on the screen, each with what was scored, which a file cannot see."""
    pictured, scored, state = comparison_in_view(request), scored_in_view(request), request.state
    if pictured.later and not pictured.trial.reference:
        raise LandsharpError(indices.UNSCORED)
    if state.tab == "ranking":
        *_, last = scored.rankings()
        rows = last.rows
    elif scored.protocol == pictured.protocol:
        rows = scored.rows
    else:
        consistency = [{key: row.get(key) for key in OF_THE_PRODUCT} for row in pictured.rows]
        rows = [row | more for row, more in zip(scored.rows, consistency, strict=True)]
    viewport = scored.viewport
    context = {
        "scene": state.scene,
        "simulated": request.pair.landsat.simulated,
        "protocol": scored.protocol,
        "reference": scored.scored_runs.trial.description,
        "sampled": viewport.overview is not None,
        **dict(zip(("west", "south", "east", "north"), viewport.bounds, strict=True)),
    }
    return [row | context for row in rows]


def has_withheld_date(state: State) -> bool:
    """Whether a Sentinel-2 date of the user's was kept from the methods, and could serve them."""
    is_path = not (samples.is_sample(state.scene) or state.scene.startswith((GIVEN, OF_THE_SERIES)))
    return bool(state.reference) and is_path


def fused_sources(state: State, all_dates: bool) -> Sources:
    """A withheld date is often the nearest one, so the product is best made with it."""
    if not (all_dates and has_withheld_date(state)):
        return state.sources
    return state.sources._replace(sentinel2=(*state.reference, *state.sentinel2), reference=())


def product(request: Request, side: str, *, whole: bool, all_dates: bool) -> Plan:
    """The result of the method on `side` (`a` or `b`), at full resolution."""
    pair = request.access.open(fused_sources(request.state, all_dates)).pair
    method = getattr(request.state, side)
    return export_plan(comparison_in_view(request), method, whole=whole, pair=pair)


def recipe(request: Request, side: str, all_dates: bool = True) -> Recipe:
    """The code for the view, which fuses with the method on `side`."""
    comparison, state = scored_in_view(request), request.state
    return Recipe(
        site=request.access.site,
        sources=state.sources,
        protocol=comparison.protocol,
        methods=() if state.tab == "ranking" else (state.a.spec, state.b.spec),
        fused=getattr(state, side).spec,
        fused_sources=fused_sources(state, all_dates),
        index=index_of(comparison.show),
        sharpen_index=comparison.sharpen_index,
        area=comparison.viewport.area,
        later=later_sources(state, request.pair) if comparison.later else None,
    )


def notes(request: Request) -> list[str]:
    """What the user should know of the recipe."""
    found = ["The last line writes the whole scene."]
    if request.state.stated:
        found.append("You overrode a scene's mission. For the code, state it in a manifest.")
    if request.state.adjacent:
        found.append("A command takes one Landsat path, so for it put the rows in one folder.")
    if scored_in_view(request).viewport.overview:
        found.append("The page scores a sample of this area. The code scores all of it.")
    return found

"""A state with its scenes open, and changed where they cannot do what it asks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from landsharp import Pair, Scene
from landsharp.methods import Method, parse_method
from landsharp.views import (
    PROTOCOLS,
    SHOW_LABELS,
    Comparison,
    band_obstacle,
    protocol_obstacle,
)
from landsharp_dashboard.caching.cached_pair import CachedPair
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.state import State
from landsharp_dashboard.session.wording import without_hints

STAND_INS = ("atprk3", "atprk2", "atprk1", "lanczos")
"""The first of these that can run takes the place of a method that cannot."""


@dataclass(frozen=True)
class Request:
    """All that a tab needs to know."""

    state: State
    cached_pair: CachedPair
    access: SceneAccess
    dark: bool = False

    @property
    def pair(self) -> Pair:
        return self.cached_pair.pair

    @property
    def reference(self) -> Scene | None:
        """The user's withheld date, if the test needs one."""
        if self.state.protocol != "withheld":
            return None
        return self.access.reference(self.state.sources)

    def comparison(self) -> Comparison:
        """A and B as the Compare tab shows them, in the first composite or band that it can."""
        state, reference = self.state, self.reference
        # A reference may have fewer bands than Landsat.
        bands = self.cached_pair.runs(state.protocol, reference=reference).trial.bands
        show = first_possible([state.show, *SHOW_LABELS], lambda name: band_obstacle(name, bands))
        methods = (state.a, state.b)
        return Comparison(
            self.cached_pair, state.protocol, show, methods, state.area, reference=reference
        )

    def method_obstacle(self, method: Method) -> str | None:
        """What `method` needs and lacks here, as a short phrase that follows "needs"."""
        if need := method.obstacle(self.pair):
            return without_hints(need)
        if self.state.sharpens_index and not method.sharpens_indices:
            return "fitted gains to sharpen an index"
        return None

    def protocol_obstacle(self, protocol: str) -> str | None:
        """The same for a test."""
        need = protocol_obstacle(protocol, self.pair, self.state.reference or None)
        return need and without_hints(need)

    def settled(self) -> tuple["Request", list[str]]:
        """The nearest request that the pair allows, and a sentence for each thing replaced."""
        state, notes = self.state, []
        if need := self.protocol_obstacle(state.protocol):
            notes.append(f"“{PROTOCOLS[state.protocol]}” needs {need}. Wald's test is shown.")
            state = replace(state, protocol="wald")

        def runnable(method: Method) -> Method:
            need = self.method_obstacle(method)
            if not need:
                return method
            other = next(m for m in map(parse_method, STAND_INS) if not self.method_obstacle(m))
            notes.append(f"{method.label} needs {need}, so {other.label} is shown.")
            return other

        def lacking(show: str) -> str | None:
            return band_obstacle(show, self.pair.bands)

        state = replace(
            state,
            a=runnable(state.a),
            b=runnable(state.b),
            show=first_possible([state.show, *SHOW_LABELS], lacking),
            band=first_possible([state.band, *self.pair.bands], lacking),
        )
        return replace(self, state=state), notes


def first_possible(choices: Iterable[str], obstacle: Callable[[str], str | None]) -> str:
    """The first of `choices` for which there is no `obstacle`."""
    return next(choice for choice in choices if not obstacle(choice))

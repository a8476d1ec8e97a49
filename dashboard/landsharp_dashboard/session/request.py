"""A state with its scenes open, and changed where they cannot do what it asks."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from landsharp import Pair, Scene
from landsharp.errors import LandsharpError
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
from landsharp_dashboard.session.state import OF_THE_SERIES, State
from landsharp_dashboard.session.wording import without_hints

ACCURACY_TESTS = ("truth", "withheld", "wald-mtf")

STAND_INS = ("atprk3", "atprk2", "atprk1", "lanczos", "cubic")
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
            self.cached_pair,
            state.protocol,
            show,
            methods,
            state.area,
            reference=reference,
            contrast=state.stretch,
        )

    def accuracy_test(self, comparison: Comparison) -> Comparison | None:
        """For pictures without a reference, the same view under the most telling test that runs."""
        if comparison.trial.reference or comparison.later:
            return None
        for protocol in (name for name in ACCURACY_TESTS if not self.protocol_obstacle(name)):
            reference = (
                self.access.reference(self.state.sources) if protocol == "withheld" else None
            )
            test = replace(comparison, protocol=protocol, reference=reference)
            # A scene may be too small to be degraded, and a reference may lack a band in view.
            with suppress(LandsharpError):
                if not band_obstacle(test.show, test.band_runs.trial.bands) and test.viewport:
                    return test
        return None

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
        if state.scene.startswith(OF_THE_SERIES):
            state = replace(state, scene=f"{OF_THE_SERIES}{self.pair.landsat.date}")
        if need := self.protocol_obstacle(state.protocol):
            notes.append(f"“{PROTOCOLS[state.protocol]}” needs {need}. Wald's test is shown.")
            state = replace(state, protocol="wald")

        def runnable(method: Method, rival: Method) -> Method:
            need = self.method_obstacle(method)
            if not need:
                return method
            others = (one for one in map(parse_method, STAND_INS) if one != rival)
            other = next(one for one in others if not self.method_obstacle(one))
            notes.append(f"{method.label} needs {need}, so {other.label} is shown.")
            return other

        def lacking(show: str) -> str | None:
            return band_obstacle(show, self.pair.bands)

        b = runnable(state.b, state.a)
        state = replace(
            state,
            a=runnable(state.a, b),
            b=b,
            show=first_possible([state.show, *SHOW_LABELS], lacking),
            band=first_possible([state.band, *self.pair.bands], lacking),
        )
        return replace(self, state=state), notes


def first_possible(choices: Iterable[str], obstacle: Callable[[str], str | None]) -> str:
    """The first of `choices` for which there is no `obstacle`."""
    return next(choice for choice in choices if not obstacle(choice))

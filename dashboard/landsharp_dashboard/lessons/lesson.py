"""One lesson: a view to set up, a prediction to make, and the numbers that decide it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from landsharp.samples import Conditions
from landsharp_dashboard.session.site import first_sample
from landsharp_dashboard.session.state import Changes, State, sample_options

SLIDERS = {
    "change": ("Share of fields changed", 0.0, 1.0, 0.05),
    "east": ("Shift east (m)", -60.0, 60.0, 1.0),
    "north": ("Shift north (m)", -60.0, 60.0, 1.0),
    "noise": ("Landsat's noise", 0.0, 0.02, 0.0005),
    "blur": ("Landsat's blur (m)", 0.0, 30.0, 1.0),
    "displacement": ("Local displacement (m)", 0.0, 5.0, 0.5),
}
"""Each of a simulated sample's options: its label, start, end and step."""


def slider_value(state: State, name: str) -> float:
    """The value that one of `SLIDERS` has in the state's sample."""
    return float(sample_options(state.scene).get(name, getattr(Conditions(), name)))


@dataclass(frozen=True)
class Prediction:
    """One of the answers that a student can choose."""

    text: str
    when: str
    """The condition on the lesson's numbers under which this is the right answer."""
    explanation: str = ""


@dataclass(frozen=True)
class Number:
    """A score of method `of` (`a` or `b`) over the area in view, after `changes` to the view."""

    metric: str
    of: str = "b"
    band: str = ""
    changes: Changes = field(default_factory=dict)


@dataclass(frozen=True)
class Lesson:
    """All but `name` are the keys of a lesson's file: see docs/reference/dashboard.md."""

    name: str
    title: str
    text: str
    question: str
    evidence: str
    choices: tuple[Prediction, ...]
    numbers: Mapping[str, Number]
    setup: Changes = field(default_factory=dict)
    then: Changes = field(default_factory=dict)
    """What changes once the student has answered."""
    sliders: tuple[str, ...] = ()
    choose_test: bool = False
    """Whether the student gets the menu of tests, as well as the sliders."""
    figure: str = ""
    """One of `figures.FIGURES`, to stand in place of the error maps."""
    view: str = "compare"

    def state(self, *, answered: bool = False) -> State:
        """The view that the lesson starts with, or the one that follows the answer."""
        state, _ = State(first_sample()).updated(self.setup)
        state = replace(state, tab="learn", lesson=self.name)
        return state.updated(self.then)[0] if answered else state

"""What a lesson's numbers are now, and so which prediction is right."""

from dataclasses import dataclass
from string import Template

from landsharp.errors import collect_warnings
from landsharp_dashboard.drawing.numbers import written
from landsharp_dashboard.lessons.conditions import holds
from landsharp_dashboard.lessons.lesson import Lesson, Number, Prediction
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.series_request import SeriesRequest


@dataclass(frozen=True)
class Verdict:
    """The right answer for the view as it stands, with the numbers filled into its texts."""

    choice: Prediction | None
    """The first whose condition holds. Only its explanation is shown, so none can be untrue."""
    evidence: str
    explanation: str


def verdict_on(lesson: Lesson, request: Request) -> Verdict:
    """Measure the lesson's numbers in the request's view, and judge by them."""
    values = {
        name: _measure(number, lesson.view, request) for name, number in lesson.numbers.items()
    }
    known = {name: value for name, value in values.items() if value is not None}
    choice = None
    if len(known) == len(values):
        choice = next((choice for choice in lesson.choices if holds(choice.when, known)), None)
    explanation = choice.explanation if choice else "None of the answers fits this view."
    texts = {name: written(lesson.numbers[name].metric, value) for name, value in values.items()}
    evidence = Template(lesson.evidence).safe_substitute(texts)
    return Verdict(choice, evidence, Template(explanation).safe_substitute(texts))


def _measure(number: Number, view: str, request: Request) -> float | None:
    access = request.access
    state, _ = request.state.updated(number.changes)
    if view == "time":
        with collect_warnings():  # The Time tab, which is on the screen too, shows them.
            pixel = SeriesRequest.of(state, access)
            return pixel.timeline.error(pixel.point, pixel.quantity, number.of, number.metric)
    rows = Request(state, access.open(state.sources), access).comparison().rows
    row = rows["ab".index(number.of)]
    scores = row["bands"].get(number.band, {}) if number.band else row
    value: float | None = scores.get(number.metric)
    return value

"""The Learn tab: a lesson in the sidebar, beside the live view that it sets up."""

from collections.abc import Callable
from dataclasses import replace

from landsharp.errors import warn
from landsharp_dashboard.drawing.fields import Action, Field, Group, Menu, Slider, Text
from landsharp_dashboard.drawing.markup import Html, joined, tag
from landsharp_dashboard.drawing.screens import Screen
from landsharp_dashboard.lessons import Lesson, read_lessons
from landsharp_dashboard.lessons.figures import FIGURES
from landsharp_dashboard.lessons.lesson import SLIDERS, Prediction, slider_value
from landsharp_dashboard.lessons.verdict import Verdict, verdict_on
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.tabs import compare, inside, season
from landsharp_dashboard.tabs.controls import Steps, protocol_field

HIDDEN = "The scores appear once you have made your prediction."
VIEWS: dict[str, Callable[[Request], Steps]] = {
    "compare": compare.tab,
    "inside": inside.tab,
    "time": lambda request: season.tab(request.state, request.access, request.dark),
}


def tab(request: Request) -> Steps:
    state, site = request.state, request.access.site
    lessons, problems = read_lessons(site.lessons, site.caches.lessons)
    for problem in problems:
        warn(problem)
    names = list(lessons)
    lesson = lessons.get(state.lesson, lessons[names[0]])
    titles = {name: f"{k}. {other.title}" for k, (name, other) in enumerate(lessons.items(), 1)}
    menu = Menu("lesson", "Lesson", lesson.name, titles)
    guess = next((c for k, c in enumerate(lesson.choices, 1) if str(k) == state.guess), None)
    if guess is None:
        yield [menu, *_question(lesson)]
    for step in VIEWS[lesson.view](request):
        if isinstance(step, Screen):
            yield _for_the_lesson(step, lesson, request, answered=guess is not None)
    if guess is None:
        return
    onward: list[Field] = [Action("again", "Start again", changes={"lesson": lesson.name})]
    if lesson.name != names[-1]:
        following = names[names.index(lesson.name) + 1]
        onward.append(Action("next", "Next lesson", True, changes={"lesson": following}))
    # The guess was about the lesson as it was set, and stays right or wrong whatever is tried.
    as_asked = replace(request, state=lesson.state(answered=True))
    verdicts = verdict_on(lesson, as_asked), verdict_on(lesson, request)
    yield [
        menu,
        Text("text", _answer(lesson, guess, *verdicts)),
        *_things_to_try(lesson, request),
        Group("onward", onward),
    ]


def _for_the_lesson(screen: Screen, lesson: Lesson, request: Request, answered: bool) -> Screen:
    """With the lesson's figure, and until it is answered, without what gives the answer away."""
    rows, cells = list(screen.rows), dict(screen.cells)
    if "first" in cells and (lesson.figure or not answered):
        del cells["first"], cells["second"]
        successor = "figure" if lesson.figure else "scores"
        rows = [row.replace("first second", f"{successor} {successor}") for row in rows]
        if lesson.figure:
            cells["figure"] = FIGURES[lesson.figure](request.state, request.dark)
    if "scores" in cells and not answered:
        cells["scores"] = HIDDEN
    # The lesson says itself what to think of the test.
    return replace(screen, rows=rows, cells=cells, advice=())


def _question(lesson: Lesson) -> list[Field]:
    choices: list[Field] = [
        Action(f"guess-{number}", choice.text, changes={"guess": str(number)}, style="choice")
        for number, choice in enumerate(lesson.choices, 1)
    ]
    words = joined(_paragraphs(lesson.text), tag("p", tag("b", lesson.question)))
    return [Text("text", words), Group("choices", choices, column=True, style="tight")]


def _answer(lesson: Lesson, guess: Prediction, asked: Verdict, now: Verdict) -> Html:
    if guess is asked.choice:
        mark = tag("b.good", "Right. ")
    else:
        mark = tag("b.caution", f"Not here: you chose “{guess.text}”. ")
    right = tag("b", f"{asked.choice.text}. ") if asked.choice else None
    tried = None
    if now != asked:
        answer = tag("b", f"{now.choice.text}. ") if now.choice else None
        tried = tag("p.callout", "As you have set it now: ", answer, now.evidence, role="status")
    return joined(
        tag("p.muted", lesson.question),
        tag("p.callout", mark, right, asked.evidence, role="status"),
        tried,
        _paragraphs(now.explanation),
    )


def _paragraphs(text: str) -> Html:
    return joined(tag("p", part) for part in text.split("\n\n") if part.strip())


def _things_to_try(lesson: Lesson, request: Request) -> list[Field]:
    fields: list[Field] = [protocol_field(request)] if lesson.choose_test else []
    if request.pair.landsat.simulated:
        for name in lesson.sliders:
            label, start, end, step = SLIDERS[name]
            value = slider_value(request.state, name)
            fields.append(Slider(f"scene.{name}", label, value, start, end, step))
    return fields

"""Each lesson teaches what it means to on the live numbers, and a teacher can add one."""

import re
from importlib import resources
from pathlib import Path

import pytest

from landsharp.errors import LandsharpError
from landsharp_dashboard.lessons import read_lessons
from landsharp_dashboard.lessons.conditions import holds
from landsharp_dashboard.lessons.verdict import verdict_on
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import Site

ANSWERS = {
    "resampling": "Less than a third",
    "shift": "No, it is worse than not sharpening",
    "brovey": "It makes it worse",
    "atprk": "The same",
    "change": "B, with the PAN too",
    "misregistration": "No, it is worse than not sharpening",
    "metrics": "Q2n is the harshest",
    "optics": "B",
    "narrow-field": "No: it is further off, and needs sharpening",
    "missed-cloud": "Most of it",
}


SITE = Site()


def answered(name, folder=None, **changes):
    lesson, access = read_lessons(folder)[0][name], SceneAccess(SITE)
    state, _ = lesson.state(answered=True).updated(changes)
    return verdict_on(lesson, Request(state, access.open(state.sources), access))


def test_the_live_numbers_bear_out_every_lesson():
    lessons, problems = read_lessons(None)
    assert (list(lessons), problems) == (list(ANSWERS), [])
    assert {name: answered(name).choice.text for name in lessons} == ANSWERS
    assert (
        answered("change", **{"scene.change": "0"}).choice.text == "A, with the finer image alone"
    )
    assert answered("optics", **{"scene.blur": "0"}).choice.text == "A"


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("title =", "titel =", "Did you mean 'title'"),
        ("question =", "# question =", "'question' is missing from the lesson"),
        ('when = "3 * lanczos > nearest"', "", "'when' is missing from choice 2"),
        (
            'fused = { metric = "rmse", ',
            "fused = { ",
            "'metric' is missing from the number 'fused'",
        ),
        ('["blur", "noise"]', '"blur"', "sliders must be a list"),
        ("[setup]", "[setup", "line"),
        ('b = "lanczos"\narea', 'b = "lanzcos"\narea', "Did you mean 'lanczos'"),
        ("$fused", "$fuzed", "Did you mean 'fused'"),
        ("3 * lanczos > nearest", "open(lanczos)", "Cannot read the condition"),
    ],
)
def test_a_teachers_lesson_is_added_and_a_broken_one_explained(tmp_path, old, new, advice):
    text = (resources.files("landsharp_dashboard.lessons") / "1-resampling.toml").read_text("utf-8")
    (tmp_path / "1-mine.toml").write_text(text, "utf-8")
    (tmp_path / "broken.toml").write_text(text.replace(old, new), "utf-8")
    lessons, [problem] = read_lessons(tmp_path)
    assert list(lessons) == [*ANSWERS, "mine"]
    assert "broken.toml" in problem and advice in problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_lesson_is_read_as_windows_editors_save_it(tmp_path, encoding):
    text = (resources.files("landsharp_dashboard.lessons") / "2-shift.toml").read_text("utf-8")
    (tmp_path / "mine.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    lessons, problems = read_lessons(tmp_path)
    if encoding == "cp1252":
        assert "Save it as UTF-8" in problems[0]
    else:
        assert lessons["mine"].text == lessons["shift"].text


def test_the_optics_lesson_starts_from_a_true_premise():
    evidence = answered("optics").evidence
    wald_a, wald_b, truth_a, truth_b, optics_a, optics_b = re.findall(r"0\.\d+", evidence)
    assert wald_a < wald_b and truth_a > truth_b and optics_a > optics_b


def test_conditions():
    assert holds("abs(a - b) < 0.5 * b and (a > b or -a < 0)", {"a": 2, "b": 3})
    assert not holds("a + 1 >= b * 2", {"a": 2, "b": 3})
    with pytest.raises(LandsharpError, match="Cannot read"):
        holds("a.real < 1", {"a": 2})


def test_the_manuals_lesson_works(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/dashboard.md").read_text("utf-8")
    (tmp_path / "8-noise.toml").write_text(manual.split("```toml")[1].split("```")[0], "utf-8")
    assert answered("noise", tmp_path).choice.text == "Cubic"
    assert answered("noise", tmp_path, **{"scene.noise": "0"}).choice.text == "Brovey"

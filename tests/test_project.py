"""The promises that span files: the environments, and the docs' examples."""

import re
import shlex
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import landsharp as ls
from commands import run
from landsharp.methods import METHODS

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_the_conda_environment_follows_pyproject():
    *packages, from_pip = yaml.safe_load(text("environment.yml"))["dependencies"]
    extras = PROJECT["optional-dependencies"]
    expected = [
        f"python{PROJECT['requires-python']}",
        *PROJECT["dependencies"],
        *extras["notebooks"],
        "pip",
    ]
    on_pypi = [
        name.replace("dask-core", "dask").replace("python-isal", "isal") for name in packages
    ]
    assert on_pypi == expected
    assert from_pip["pip"] == ["--editable ."]


def test_every_dependency_is_pinned_by_name_and_version():
    lines = [line for line in text("constraints.txt").splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)
    pins = {
        canonicalize_name(r.name): next(iter(r.specifier)).version for r in map(Requirement, lines)
    }
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_version_is_the_same_everywhere():
    assert yaml.safe_load(text("CITATION.cff"))["version"] == ls.__version__ == version("landsharp")


def test_the_table_of_methods_follows_the_registry():
    rows = []
    for name, method in METHODS.items():
        if method.__module__.startswith("landsharp."):
            bar = r"\|"
            options = [f"`{key}={bar.join(o.spellings)}`" for key, o in method.options().items()]
            rows.append(
                f"| `{name}` | {method.summary()} | {' '.join(options)} | {method.citation} |"
            )
    table = "\n".join(rows)
    assert table in text("docs/reference/methods.md"), (
        f"Put this table in docs/reference/methods.md:\n{table}"
    )


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    prose = re.sub(r"```.*?```", "", text(page), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=name_of)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_pages_that_the_code_names_exist():
    folders = [ROOT / "core", ROOT / "dashboard", ROOT / "benchmarks"]
    code = "".join(text(path) for folder in folders for path in folder.rglob("*.py"))
    named = set(re.findall(r"docs/[\w/-]+\.md", code))
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), flags=re.DOTALL)


RUNNABLE = [
    page for page in PAGES if any("sample:" in code for code in examples(page, "(?:python|sh)"))
]


@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_the_examples_on_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("landsharp.methods.registry.METHODS", dict(METHODS))
    namespace = {"__name__": __name__}
    if any("sample:" in code for code in examples(page, "python")):
        for code in examples(page, "python"):
            exec(compile(code, str(page), "exec"), namespace)
    lines = [
        line for block in examples(page, "sh") for line in block.replace("\\\n", " ").splitlines()
    ]
    for line in lines:
        if line.startswith("landsharp ") and "sample:" in line:
            finished = run(*shlex.split(line, comments=True)[1:])
            assert finished.returncode == 0, f"{line}\n{finished.stderr}"

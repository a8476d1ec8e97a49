"""The promises that span files: the environments, and the docs' examples."""

import json
import re
import shlex
import tomllib
from importlib.metadata import version
from pathlib import Path

import pandas
import pytest
import typer
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import landsharp as ls
from commands import run
from landsharp import cli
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


# By platform, the last versions that have wheels for the oldest macOS that the README names.
LAST_FOR_MACS = {
    "x86_64": {"numba": "0.62.1", "llvmlite": "0.45.1", "netcdf4": "1.7.4", "rasterio": "1.4.3"},
    "arm64": {"netcdf4": "1.7.4", "rasterio": "1.4.4"},
}


@pytest.mark.parametrize("machine", LAST_FOR_MACS)
def test_macs_get_versions_that_have_wheels(machine):
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    lines = [line for line in text("constraints.txt").splitlines() if not line.startswith("#")]
    pins = [pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate(mac)]
    versions = {pin.name: Version(next(iter(pin.specifier)).version) for pin in pins}
    assert len(versions) == len(pins)
    for name, last in LAST_FOR_MACS[machine].items():
        assert versions[name] <= Version(last), name
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert versions[canonicalize_name(requirement.name)] in requirement.specifier
    assert "macOS 14 on Apple silicon or 13 on Intel" in " ".join(text("README.md").split())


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


def commands(block):
    """The arguments of each `landsharp` command in a block."""
    lines = block.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("landsharp ")]


TUTORIAL = ROOT / "docs" / "tutorial.md"
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
RUNNABLE = [
    page
    for page in PAGES
    if page not in (TUTORIAL, *GUIDES)
    and any("sample:" in code for code in examples(page, "(?:python|sh)"))
]


@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_the_examples_on_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("landsharp.methods.registry.METHODS", dict(METHODS))
    namespace = {"__name__": __name__}
    if any("sample:" in code for code in examples(page, "python")):
        for code in examples(page, "python"):
            exec(compile(code, str(page), "exec"), namespace)
    for block in examples(page, "sh"):
        for arguments in commands(block):
            if any("sample:" in argument for argument in arguments):
                finished = run(*arguments)
                assert finished.returncode == 0, f"{arguments}\n{finished.stderr}"


def follow(page, folder):
    """Do what a reader does in a clone: run each example in turn. Returns what was printed."""
    (folder / "docs").symlink_to(ROOT / "docs")
    namespace, printed = {"__name__": __name__}, ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text(page), flags=re.DOTALL):
        if language == "python":
            exec(compile(block, str(page), "exec"), namespace)
        elif language == "csv":
            (folder / "scenes.csv").write_text(block, encoding="utf-8")
        elif language == "sh":
            for arguments in commands(block):
                finished = run(*arguments)
                assert finished.returncode == 0, f"{arguments}\n{finished.stderr}"
                printed += finished.stdout + finished.stderr
    return printed


@pytest.mark.parametrize("page", GUIDES, ids=name_of)
def test_a_guide_can_be_followed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("landsharp.methods.registry.METHODS", dict(METHODS))
    monkeypatch.setattr("landsharp_dashboard.explorer.warm_up", lambda site, serving: None)
    follow(page, tmp_path)


def test_the_tutorial_gives_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = follow(TUTORIAL, tmp_path)
    wrote, ranking = examples(TUTORIAL, "text")
    assert wrote.strip() in " ".join(printed.split())

    ranked = r"^\d +(\S+) +(0\.\d+) .*?(0\.\d{5})\b"
    shown, found = (re.findall(ranked, table, flags=re.MULTILINE) for table in (ranking, printed))
    assert [row[0] for row in found] == [row[0] for row in shown] != []
    for ours, theirs in zip(found, shown, strict=True):
        assert list(map(float, ours[1:])) == pytest.approx(list(map(float, theirs[1:])), rel=0.03)

    west = pandas.read_csv("fields.csv").query("field == 'West'").set_index("date")
    rows = re.findall(r"^\| (2023\S+) \| (\S+) \| (\S+) \| (\d+) \|", text(TUTORIAL), re.MULTILINE)
    assert rows
    for date, ndvi, source, days in rows:
        assert west.ndvi[date] == pytest.approx(float(ndvi), abs=0.02)
        assert west.source[date] == source
        assert west.days_to_clear[date] == pytest.approx(int(days), abs=1)


@pytest.mark.parametrize("page", [ROOT / "README.md", *GUIDES], ids=name_of)
def test_commands_on_the_readers_own_files_are_well_formed(page):
    known = typer.main.get_command(cli.app).commands
    for block in examples(page, "text"):
        for name, *arguments in commands(block):
            known[name].make_context(name, arguments)


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=name_of)
def test_a_notebook_can_be_read_without_running_it(path):
    cells = [cell for cell in json.loads(text(path))["cells"] if cell["cell_type"] == "code"]
    still = [cell for cell in cells if "live" not in cell["metadata"].get("tags", ())]
    assert all(cell["execution_count"] for cell in still), "Run `make pictures`."
    outputs = [output for cell in cells for output in cell["outputs"]]
    pictures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(pictures)
    assert not re.search(r"<script|/(tmp|home|Users|var)/|site-packages", json.dumps(outputs))
    assert path.stat().st_size < 500_000
    links = re.findall(r"\]\((\.\./[^)#]+)", text(path))
    assert [link for link in links if not (path.parent / link).exists()] == []

"""What all tests share: the reference material, and the rule that CI may not skip."""

import gc
import os
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest
from hypothesis import settings

import landsharp as ls
from landsharp.errors import collect_warnings

SHARED = Path(__file__).resolve().parents[2] / "shared"
WITHOUT_DATA = "--without-reference-data"
LEFT_OUT = f"needs the reference data, which {WITHOUT_DATA} leaves out"

SLOWEST_FIRST = (
    "tests/dashboard/test_browser_*",
    "tests/test_project.py",
    "tests/test_notebooks.py",
    "tests/discovery/test_catalogue_series.py",
    "notebooks/*",
    "tests/dashboard/*",
    "tests/series/*",
    "tests/released/*",
    "tests/discovery/*",
    "*",
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        WITHOUT_DATA,
        action="store_true",
        help="skip the tests that need ../shared, even if it is there; CI allows these skips",
    )


def pytest_collection_modifyitems(items):
    """Two processes take a file at a time. They finish together if the last files are quick."""

    def rank(item):
        file = item.nodeid.partition("::")[0]
        return next(n for n, pattern in enumerate(SLOWEST_FIRST) if fnmatch(file, pattern))

    items.sort(key=rank)


def pytest_collection_finish():
    """The libraries live to the end, so the garbage collector need not walk through them again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _own_cache_folder(tmp_path_factory):
    """No test reads or fills the user's cache of fetched blocks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LANDSHARP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("LANDSHARP_CACHE_GB", raising=False)
        yield


@pytest.fixture(scope="session")
def shared(pytestconfig):
    """The folder of real scenes and reference outputs. Tests reach it only through this."""
    if pytestconfig.getoption(WITHOUT_DATA):
        pytest.skip(LEFT_OUT)
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real scenes and reference outputs in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def reykjavik(shared):
    folder = shared / "data" / "pair-reykjavik"
    with collect_warnings():  # The files have no metadata, and what is assumed of them is right.
        return ls.open_pair(folder / "landsat", folder / "sentinel2")


@pytest.fixture(scope="session")
def flathead(shared):
    """Rows 150 to 570 and columns 60 to 300."""
    return ls.open_pair(shared / "data" / "l8-flathead", bbox=(715635, 5275425, 722835, 5288025))


@pytest.fixture(scope="session")
def chart():
    return ls.open_pair("sample:chart")


@pytest.fixture(scope="session")
def virginia():
    return ls.open_pair("sample:virginia:change=0.2")


@pytest.fixture(scope="session")
def command():
    """Runs `landsharp` in a process of its own."""

    def run(*arguments, **options):
        line = [sys.executable, "-m", "landsharp", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300, **options)

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    return _without_skipping(report, str(call.excinfo.value)) if report.skipped else report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """A whole file can skip as it is imported, before any of its tests exists."""
    report = yield
    return _without_skipping(report, report.longrepr[-1]) if report.skipped else report


def _without_skipping(report, reason):
    """Under CI a skip fails, unless the run was told to leave out the reference data."""
    if os.environ.get("CI") and reason != LEFT_OUT:
        report.outcome = "failed"
        report.longrepr = f"A test may not skip under CI: {reason}"
    return report

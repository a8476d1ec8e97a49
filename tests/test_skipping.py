"""Under CI no test may skip, but for those that `--without-reference-data` leaves out."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

FLAG = "--without-reference-data"
TESTS = """
import pytest

def test_data(shared): pass
def test_more_data(shared): pass
def test_program(): pytest.skip("needs a program")
@pytest.mark.skipif(True, reason="needs another system")
def test_system(): pass
"""


@pytest.mark.parametrize(
    ("ci", "has_data", "flags", "of_data", "of_others"),
    [
        ("", False, [], "skipped", "skipped"),
        ("true", True, [], "passed", "failed"),
        ("true", False, [], "failed", "failed"),
        ("true", False, [FLAG], "skipped", "failed"),
        ("true", True, [FLAG], "skipped", "failed"),
    ],
)
def test_which_tests_may_skip(tmp_path, ci, has_data, flags, of_data, of_others):
    tests = tmp_path / "clone" / "tests"
    tests.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("conftest.py"), tests)
    (tests / "test_some.py").write_text(TESTS, encoding="utf-8")
    (tests / "test_file.py").write_text("import pytest\npytest.importorskip('absent')\n", "utf-8")
    if has_data:
        (tmp_path / "shared" / "data").mkdir(parents=True)
    report = tmp_path / "report.xml"
    options = ["--continue-on-collection-errors", f"--junitxml={report}", *flags]
    subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        cwd=tests.parent,
        env=os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        timeout=300,
    )

    def outcome(case):
        return "passed" if len(case) == 0 else "skipped" if case[0].tag == "skipped" else "failed"

    cases = ElementTree.parse(report).iter("testcase")
    assert {case.get("name"): outcome(case) for case in cases} == {
        **dict.fromkeys(("test_data", "test_more_data"), of_data),
        **dict.fromkeys(("test_program", "test_system", "tests.test_file"), of_others),
    }

"""A cached kernel follows its sources and its processor. Each run is a new process."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import landsharp
from landsharp.rasters.kernel_cache import KernelCache
from landsharp.rasters.kernel_sources import sources_digest

PACKAGE = Path(landsharp.__file__).parent
FILES = {
    "constants": "OFFSET = 1\n",
    "records": """
from collections import namedtuple
Gains = namedtuple("Gains", "near far")
""",
    "helpers": """
from landsharp.rasters.compiled import inner_loop
@inner_loop
def scaled(x):
    return 10 * x
""",
    "loops": """
from landsharp import helpers
from landsharp.constants import OFFSET
from landsharp.rasters.compiled import compiled
from landsharp.rasters.vectors import PIXELS, repeated, store, value_at
@compiled
def calculate(gains):
    return value_at(repeated(helpers.scaled(gains.near)) + OFFSET, 0)
@compiled
def fill(row):
    store(row, (0,), repeated(1))
""",
    # The copy has only what kernels need, so that its processes start quickly.
    "__init__": "",
    "reader": "",
    "rasters/patch": "Array = object\n",
}
CALCULATE = """
from landsharp.loops import calculate
from landsharp.records import Gains
{meanwhile}
print(int(calculate(Gains(near=2, far=3))), "loaded" if calculate.stats.cache_hits else "compiled")
"""
FILL = """
from llvmlite import binding
features = binding.get_host_cpu_features()
features["avx512f"] = {wide}
binding.get_host_cpu_features = lambda: features
import numpy as np
from landsharp.loops import fill
row = np.zeros(64, np.float32)
fill(row)
print(int(row.sum()), "loaded" if fill.stats.cache_hits else "compiled")
"""


def run(package, program, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    # Python's own cache would miss an edit within the same second that keeps the file's size.
    command = [sys.executable, "-B", "-c", program]
    environment |= {"PYTHONPATH": str(package.parent), **variables}
    done = subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def calculate(package, meanwhile=""):
    return run(package, CALCULATE.format(meanwhile=meanwhile))


def entries(package):
    return sorted((package / "__pycache__").glob("*.nb?"))


@pytest.fixture(scope="module")
def warm_package(tmp_path_factory):
    package = tmp_path_factory.mktemp("kernels") / "landsharp"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(PACKAGE / "rasters", package / "rasters", ignore=ignored)
    for name, text in FILES.items():
        (package / f"{name}.py").write_text(text)
    assert calculate(package) == "21 compiled"
    return package


@pytest.fixture
def package(warm_package, tmp_path):
    return shutil.copytree(warm_package, tmp_path / "landsharp")


def test_an_edit_that_no_kernel_uses_costs_no_compilation(package):
    (package / "reader.py").write_text("LIMIT = 5\n")
    (package / "constants.py").write_text("OFFSET = 1\nOTHER = 2\n")
    assert calculate(package, "import landsharp.reader") == "21 loaded"


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("helpers", "10 * x", "20 * x", 41),
        ("constants", "1", "5", 25),
        ("records", "near far", "far near", 21),
        ("rasters/vectors/arithmetic", '"fadd"', '"fsub"', 19),
    ],
)
def test_the_result_follows_an_edit_to_another_file(package, name, old, new, expected):
    path = package / f"{name}.py"
    path.write_text(path.read_text().replace(old, new))
    assert calculate(package) == f"{expected} compiled"


def test_a_process_that_outlives_an_edit_leaves_no_old_code_for_the_next(package):
    helpers = package / "helpers.py"
    shutil.rmtree(package / "__pycache__")
    edit = f"open({str(helpers)!r}, 'w').write({FILES['helpers'].replace('10', '20')!r})"
    assert calculate(package, edit) == "21 compiled"
    assert calculate(package) == "41 compiled"
    assert len(entries(package)) == 1


def test_a_broken_entry_is_replaced_and_long_unused_ones_are_deleted(package):
    (entry,) = entries(package)
    whole = entry.read_bytes()
    entry.write_bytes(whole[:100])
    unused, recent = entry.with_name("gone.nbi"), entry.with_name("other.nbc")
    unused.touch()
    recent.touch()
    os.utime(unused, (0, 0))
    assert calculate(package) == "21 compiled"
    assert entries(package) == [entry, recent]
    assert entry.stat().st_size > len(whole) / 2


def test_processors_of_two_vector_widths_share_a_folder(package):
    def fill(wide):
        # With a generic target, any machine can run both widths, and numba sees no difference.
        return run(package, FILL.format(wide=wide), NUMBA_CPU_NAME="generic")

    assert [fill(True), fill(False), fill(True)] == ["32 compiled", "16 compiled", "32 loaded"]


def digests_of_all_kernels():
    digests = {}
    for path in sorted(PACKAGE.rglob("*.py")):
        if "\n@compiled\n" in path.read_text(encoding="utf-8"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            for name, value in vars(importlib.import_module(".".join(parts))).items():
                if isinstance(getattr(value, "_cache", None), KernelCache):
                    digests[f"{path.stem}.{name}"] = sources_digest(value.py_func)
    return digests


def test_every_real_kernel_has_the_same_digest_in_the_next_process():
    """Otherwise it would be compiled at every start."""
    program = f"import runpy; print(runpy.run_path({__file__!r})['digests_of_all_kernels']())"
    digests = digests_of_all_kernels()
    assert "network._run" in digests
    assert run(PACKAGE, program) == str(digests)

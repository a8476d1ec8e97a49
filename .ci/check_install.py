"""Install the wheel as users do, outside the checkout, and use it from a read-only folder.

Each check fuses and scores a sample, stores a series, and opens the dashboard in Chromium.
It then adds the clouds extra, and detects clouds.
"""

import argparse
import json
import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = ROOT / "constraints.txt"
PATIENCE_MS = 300_000


class Environment:
    """A new virtual environment in the folder `work`, where its programs also run."""

    def __init__(self, python: str, work: Path) -> None:
        self.work, self.folder = work, work / "environment"
        self.programs = self.folder / ("Scripts" if os.name == "nt" else "bin")
        # With the checkout on the path, a file that the wheel lacks would go unnoticed.
        self.variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        self.call(python, "-m", "venv", self.folder)

    def call(self, *line: object) -> str:
        """Run any program, and return what it printed. If it fails, so does the check."""
        words = [str(word) for word in line]
        done = subprocess.run(
            words, cwd=self.work, env=self.variables, capture_output=True, text=True
        )
        if done.returncode != 0:
            sys.exit(
                f"{' '.join(words)} exited with {done.returncode}:\n{done.stdout}{done.stderr}"
            )
        return done.stdout

    def run(self, program: str, *arguments: object) -> str:
        """Run one of the environment's own programs."""
        return self.call(self.programs / program, *arguments)

    def pip(self, *arguments: object) -> None:
        self.run("python", "-m", "pip", *arguments)

    def install_lowest(self, *arguments: object) -> None:
        """Install the lowest versions that pyproject.toml allows."""
        install = [sys.executable, "-m", "uv", "pip", "install", "--python", self.folder]
        self.call(
            *install, "--resolution", "lowest-direct", "-r", ROOT / "pyproject.toml", *arguments
        )

    @contextmanager
    def read_only(self) -> Iterator[None]:
        packages = next(self.folder.rglob("site-packages"))
        if (packages / "core").exists() or (packages / "dashboard").exists():
            sys.exit("The wheel installs a top-level `core` or `dashboard` package.")
        paths = [p for top in packages.glob("landsharp*") for p in (top, *top.rglob("*"))]
        for path in paths:
            path.chmod(path.stat().st_mode & ~0o222)
        try:
            yield
        finally:
            for path in paths:
                path.chmod(path.stat().st_mode | stat.S_IWUSR)


def check(environment: Environment, lowest: bool) -> None:
    environment.call(sys.executable, "-m", "build", "--outdir", environment.work, ROOT)
    (wheel,) = environment.work.glob("*.whl")
    if lowest:
        environment.install_lowest()
        environment.pip("install", "--no-deps", wheel)
    else:
        environment.pip("install", "--constraint", CONSTRAINTS, wheel)
    with environment.read_only():
        use_the_command(environment)
        use_the_dashboard(environment)
    if lowest:
        environment.install_lowest("--extra", "clouds")
    else:
        # This is the command that the error gives when the extra is missing.
        environment.pip("install", "--constraint", CONSTRAINTS, "landsharp[clouds]")
    detect_clouds(environment)
    versions = "lowest allowed" if lowest else "pinned"
    python = environment.run("python", "--version").strip()
    print(f"The wheel works on {python}, with the {versions} versions.")

    if not lowest:
        environment.pip("uninstall", "--yes", "landsharp")
        # Older versions of pip take no URL without a host.
        address = ROOT.as_uri().replace("file://", "file://localhost")
        environment.pip(
            "install", "--constraint", CONSTRAINTS, f"landsharp[samples] @ git+{address}"
        )
        environment.run("landsharp", "inspect", "sample:pensacola")
        print("So does the git URL, with the samples extra.")


def use_the_command(environment: Environment) -> None:
    environment.run("landsharp", "compare", "--help")
    environment.run("landsharp", "fuse", "sample:virginia", "-o", "virginia.tif")
    environment.run("landsharp", "fuse", "sample:pensacola", "--method", "brovey", "-o", "pan.tif")
    methods = ("--method", "mtf-adaptive", "--method", "cubic")
    table = environment.run("landsharp", "compare", "sample:chart", *methods, "--json")
    if [row["rank"] for row in json.loads(table)["results"]] != [1, 2]:
        sys.exit(f"The default method does not beat interpolation:\n{table}")
    days = ("--start", "2023-05-01", "--end", "2023-05-06")
    for store in ("season.zarr", "season.nc"):
        environment.run("landsharp", "series", "sample:season", *days, "-o", store)


def detect_clouds(environment: Environment) -> None:
    """The sample's own mask has 70% of this overcast day, and the detector must find the rest."""
    days = ("--start", "2023-07-10", "--end", "2023-07-10")
    sample = "sample:season:masks=imperfect"
    plan = environment.run("landsharp", "series", sample, *days, "--detect-clouds", "--dry-run")
    if "100%" not in plan:
        sys.exit(f"The detector does not find an overcast day:\n{plan}")


def use_the_dashboard(environment: Environment) -> None:
    """The first screen must finish, with pictures and scores, and without an error."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    errors: list[str] = []
    with serving(environment) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(address, timeout=PATIENCE_MS)
        stage = page.locator("div.stage")
        expect(stage).to_have_attribute("data-query", re.compile("."), timeout=PATIENCE_MS)
        expect(stage).to_have_attribute("aria-busy", "false", timeout=PATIENCE_MS)
        expect(page.locator("canvas").first).to_be_visible()
        expect(page.get_by_role("rowheader", name="RMSE")).to_be_visible()
    if errors:
        sys.exit(f"The dashboard's page raised errors: {errors}")


@contextmanager
def serving(environment: Environment) -> Iterator[str]:
    """Run the dashboard on a free port, and yield its address."""
    with subprocess.Popen(
        [environment.programs / "landsharp-dashboard", "--no-show", "--port", "0"],
        cwd=environment.work,
        env=environment.variables | {"PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            for line in server.stdout:
                if announced := re.search(r"at (http://\S+)", line):
                    break
            else:
                sys.exit("landsharp-dashboard ended without serving.")
            # A server whose output nobody reads would stall.
            threading.Thread(target=server.stdout.read, daemon=True).start()
            yield announced[1]
        finally:
            server.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "python", nargs="?", default=sys.executable, help="the Python to install for"
    )
    parser.add_argument("--lowest", action="store_true", help="use the lowest allowed versions")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        check(Environment(given.python, Path(folder)), given.lowest)

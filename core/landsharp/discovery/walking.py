"""The folders under a root that may hold imagery, found within bounds."""

import os
import time
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from landsharp.errors import LandsharpError
from landsharp.readers.formats.stac import load_document
from landsharp.readers.storage import confinement, listing
from landsharp.readers.storage.files import local

DEEPEST = 12
MOST_ENTRIES = 200_000
MOST_SECONDS = 30
"""Of listing alone, which matters on a network drive."""

_NEVER_DATA = {
    *("__pycache__", "site-packages", "dist-packages", "node_modules"),
    *("system volume information", "appdata"),
}
_MARKS_OF_SOFTWARE = {"pyvenv.cfg", "conda-meta", "__init__.py"}
_SOURCE_FOLDERS = {"benchmarks", "build", "core", "dashboard", "docs", "notebooks", "tests"}


class Walk:
    """Yields `root` and the folders under it, the shallowest first.

    It leaves out hidden folders, software, stored cubes, a product's own subfolders, and links
    that lead out of a server's data root.
    Afterwards, `cut_short` tells whether a bound kept it from any folder.
    """

    def __init__(self, root: Path) -> None:
        self.root, self.cut_short = root, False

    def __iter__(self) -> Iterator[Path]:
        waiting = deque([(self.root, 0)])
        linked: deque[tuple[Path, int]] = deque()
        visited: set[Path] = set()
        entries_left, seconds_left = MOST_ENTRIES, float(MOST_SECONDS)
        while waiting or linked:
            if entries_left <= 0 or seconds_left <= 0:
                self.cut_short = True
                return
            began = time.monotonic()
            # Links come last, so that a folder goes by its own name if it has one.
            folder, depth = (waiting or linked).popleft()
            target = Path(os.path.realpath(folder))
            if target in visited or not confinement.allows(folder):
                continue
            visited.add(target)
            entries = _entries(folder, entries_left)
            entries_left -= len(entries)
            if depth and any(entry.name in _MARKS_OF_SOFTWARE for entry in entries):
                continue
            if _is_a_cube(folder, entries):
                continue
            subfolders = _subfolders(folder, entries)
            if depth < DEEPEST:
                for entry in subfolders:
                    (linked if entry.is_symlink() else waiting).append((Path(entry), depth + 1))
            elif subfolders:
                self.cut_short = True
            seconds_left -= time.monotonic() - began
            yield folder


def has_other_folders(folder: Path) -> bool:
    """Whether a walk would go on below `folder`."""
    return bool(_subfolders(folder, _entries(folder, MOST_ENTRIES)))


def _is_a_cube(folder: Path, entries: list[os.DirEntry[str]]) -> bool:
    """Whether this is Zarr, or a cube that Landsharp wrote as a folder of images."""
    if folder.suffix.lower() == ".zarr":
        return True
    if not any(entry.name == "collection.json" for entry in entries):
        return False
    try:
        return "landsharp:cube" in load_document(local(folder / "collection.json"))
    except LandsharpError:
        return False


def _entries(folder: Path, most: int) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as found:
            return sorted(islice(found, most), key=lambda entry: entry.name)
    except OSError:
        return []


def _subfolders(folder: Path, entries: list[os.DirEntry[str]]) -> list[os.DirEntry[str]]:
    unwanted = _NEVER_DATA
    if os.path.isdir(folder / "core" / "landsharp"):  # noqa: PTH112 (it never raises)
        unwanted = unwanted | _SOURCE_FOLDERS
    return [
        entry
        for entry in entries
        if _is_folder(entry)
        and entry.name.lower() not in unwanted
        and not listing.is_litter(entry.name)
        and not listing.is_inside_product(Path(entry))
        and not entry.name.lower().endswith((".zarr", ".app", ".egg-info"))
    ]


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        # Such as a link that leads round in a circle.
        return False

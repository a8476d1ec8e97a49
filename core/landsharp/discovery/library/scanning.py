"""A folder of downloads, scanned in the background."""

import logging
import threading
import time
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path

from landsharp import readers
from landsharp.discovery.finding import find_products
from landsharp.discovery.library import examining
from landsharp.discovery.library.stamps import Stamp
from landsharp.discovery.walking import Walk
from landsharp.errors import collect_warnings
from landsharp.readers import Product

logger = logging.getLogger(__name__)

MOST_SCENES = 1000
MOST_INFLATED_BYTES = 2 * 2**30
"""Of compressed archives in all. The rest are listed by their names, and without a picture."""


@dataclass(frozen=True, eq=False)
class Contents:
    """What a library holds at one moment. Every change makes a new one."""

    scenes: tuple[Product, ...] = ()
    unreadable: tuple[Product, ...] = ()
    scanning: bool = False
    cut_short: bool = False
    """The folder is too large or too deep, and some of it was not looked at."""


class Library:
    """The Landsat and Sentinel-2 scenes under a folder. Nothing outside it is ever read.

    A scan first lists the scenes from their names and metadata, which is quick, and then reads
    each one's thumbnail, footprint and cloud. A later scan reads only what has changed.

    Parameters
    ----------
    root
        The folder.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     Library(pathlib.Path(folder)).scan().scenes
    ()
    """

    def __init__(self, root: Path) -> None:
        self.root, self.contents = root, Contents()
        self._examined: dict[Hashable, tuple[Product | None, Stamp]] = {}
        self._inflated: dict[str, int] = {}
        self._scanning = threading.Lock()

    def scan(self) -> Contents:
        """Bring `contents` up to date, and return them."""
        with self._scanning:
            self._scan()
        return self.contents

    def scan_in_background(self) -> None:
        """Start a scan unless one is running, and return at once. Watch `contents` for results."""
        if not self._scanning.acquire(blocking=False):
            return

        def scan() -> None:
            try:
                self._scan()
            finally:
                self._scanning.release()

        self._publish([*self.contents.scenes, *self.contents.unreadable], scanning=True)
        threading.Thread(target=scan, name="library", daemon=True).start()

    def _scan(self) -> None:
        findings: dict[Product, Product | None] = {}
        cut_short = False
        try:
            # Assumptions are told when a user opens the scene.
            with readers.confined([self.root]), collect_warnings():
                cut_short = self._list(findings)
                current = {_key(found) for found in findings}
                self._examined = {k: v for k, v in self._examined.items() if k in current}
                for found in sorted(findings, key=examining.effort):
                    if self._known(found) is None and self._may_inflate(found):
                        self._publish(findings.values(), scanning=True)
                        findings[found] = self._examine(found)
        finally:
            self._publish(findings.values(), scanning=False, cut_short=cut_short)

    def _list(self, findings: dict[Product, Product | None]) -> bool:
        """Fill `findings` without reading pixels. Returns whether a bound cut that short."""
        # A later scan leaves the old list on show until the new one is whole.
        is_first = not self.contents.scenes
        walk = Walk(self.root)
        for folder in walk:
            for found in _scenes_in(folder):
                if len(findings) == MOST_SCENES:
                    return True
                known = self._known(found)
                findings[found] = known[0] if known else examining.at_a_glance(found)
                if is_first:
                    self._publish(findings.values(), scanning=True)
        return walk.cut_short

    def _known(self, found: Product) -> tuple[Product | None, Stamp] | None:
        known = self._examined.get(_key(found))
        return known if known and known[1].is_current() else None

    def _may_inflate(self, found: Product) -> bool:
        size = examining.packed_bytes(found)
        others = sum(used for source, used in self._inflated.items() if source != found.source)
        if size and others + size > MOST_INFLATED_BYTES:
            return False
        self._inflated[found.source] = size
        return True

    def _examine(self, found: Product) -> Product | None:
        began = time.time_ns()
        try:
            finding = examining.examine(found)
        except Exception as error:
            # One odd file must not hide the rest of the folder.
            logger.exception("The library could not examine %s.", found.source)
            finding = Product(found.source, problem=f"{type(error).__name__}: {error}")
        self._examined[_key(found)] = finding, Stamp(found.local_files or [found.source], began)
        return finding

    def _publish(
        self, findings: Iterable[Product | None], *, scanning: bool, cut_short: bool = False
    ) -> None:
        findings = list(findings)
        self.contents = Contents(
            tuple(finding for finding in findings if finding and not finding.problem),
            tuple(finding for finding in findings if finding and finding.problem),
            scanning,
            cut_short,
        )


def _scenes_in(folder: Path) -> list[Product]:
    try:
        found = find_products(folder, deep=False)
    except Exception:
        logger.exception("The library could not list %s.", folder)
        return []
    # A name that is not Unicode could not be sent to a browser.
    return [scene for scene in found if scene.source.isprintable()]


def _key(found: Product) -> Hashable:
    """One archive or NetCDF file may hold several scenes."""
    return found.source, found.local_files, found.identity

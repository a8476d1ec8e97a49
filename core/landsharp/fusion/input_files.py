"""The files that a result was made from, which no output may replace."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class InputFiles:
    """A set of files that answers `path in files`, however the path is spelled.

    A folder is in it if it holds one of the files, since a cube is written as a folder.

    It holds short fingerprints and no paths, since it travels with arrays that users may store
    and pass on, and those should not reveal their folders.

    Examples
    --------
    >>> files = InputFiles.of(["scene/B4.tif"])
    >>> "scene/../scene/B4.tif" in files, "scene/fused.tif" in files
    (True, False)
    """

    fingerprints: frozenset[str] = frozenset()

    @staticmethod
    def of(paths: Iterable[PathLike]) -> "InputFiles":
        """The files at these paths."""
        files = [Path(os.path.realpath(path)) for path in paths]
        folders = {folder for file in files for folder in file.parents}
        marks = [mark for file in files for mark in _fingerprints(file)]
        return InputFiles(frozenset([*marks, *(_fingerprints(folder)[0] for folder in folders)]))

    @staticmethod
    def from_text(text: str) -> "InputFiles":
        """The reverse of `to_text`."""
        return InputFiles(frozenset(text.split()))

    def to_text(self) -> str:
        """One line, which fits in an array's attributes."""
        return " ".join(sorted(self.fingerprints))

    def __contains__(self, path: PathLike) -> bool:
        return not self.fingerprints.isdisjoint(_fingerprints(path))

    def __or__(self, other: "InputFiles") -> "InputFiles":
        return InputFiles(self.fingerprints | other.fingerprints)


NO_FILES = InputFiles()


def _fingerprints(path: PathLike) -> list[str]:
    """One for the place, and one for the file that is there now.

    The second knows it under another name: a hard link, or other capitals on macOS.
    """
    identities = [os.fsencode(os.path.normcase(os.path.realpath(path)))]
    try:
        found = Path(path).stat()
    except OSError:
        pass
    else:
        if found.st_ino:  # Some network drives number no files.
            identities.append(f"{found.st_ino} {found.st_size} {found.st_mtime_ns}".encode())
    return [digest(identity) for identity in identities]


def digest(content: bytes) -> str:
    """Ten hexadecimal digits that stand for `content`."""
    return hashlib.blake2s(content, digest_size=5).hexdigest()

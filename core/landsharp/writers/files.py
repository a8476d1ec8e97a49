"""Write beside the target and rename, so that a failure never harms an existing file."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from landsharp import readers
from landsharp.errors import LandsharpError, argument
from landsharp.fusion.input_files import InputFiles

STALE_SIDECARS = (".aux.xml", ".ovr", ".msk")
"""What a GIS leaves beside a file. It would show them for the file that takes its place."""


def check_targets(
    targets: Sequence[Path], inputs: InputFiles | Iterable[str], overwrite: bool
) -> None:
    """Refuse to write where no file can be, over an input, or unasked over any other file."""
    protected = inputs if isinstance(inputs, InputFiles) else InputFiles.of(inputs)
    for number, target in enumerate(targets):
        if target in InputFiles.of(targets[:number]):
            raise LandsharpError(f"{target} is named for two outputs. Give each its own file.")
        check_folder_exists(target)
        if not target.exists():
            continue
        if not target.is_file():
            raise LandsharpError(f"{target} is not a regular file. Name a file to write.")
        check_not_an_input(target, protected)
        if not overwrite:
            raise LandsharpError(
                f"{target} exists. Choose another name, or add {argument('overwrite', True)}."
            )


def check_folder_exists(target: Path) -> None:
    if not target.parent.is_dir():
        raise LandsharpError(f"{target} cannot be written: its folder does not exist. Create it.")


def check_not_an_input(target: Path, inputs: InputFiles) -> None:
    """No option lets an output replace a file that it was made from."""
    if target in inputs:
        relation = "is, or holds," if target.is_dir() else "is"
        raise LandsharpError(f"{target} {relation} one of the inputs. Write to another name.")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch name to write to. It becomes `target` if the block ends without an error."""
    try:
        with scratch_beside(target) as scratch:
            yield scratch
            put_in_place(scratch, target)
    except OSError as error:
        raise cannot_write(target, error) from error


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A name in the target's folder, which is removed afterwards unless it was renamed."""
    scratch = target.with_name(f".landsharp-{uuid.uuid4().hex[:12]}.part")
    try:
        yield scratch
    finally:
        # GDAL may keep files of its own beside it while it works.
        for litter in target.parent.glob(f"{scratch.name}*"):
            litter.unlink(missing_ok=True)


def put_in_place(scratch: Path, target: Path) -> None:
    """Rename `scratch` to `target` in one step."""
    # Windows cannot replace an open file, and `score` may have read this one.
    readers.close_files(under=target)
    scratch.replace(target)
    for suffix in STALE_SIDECARS:
        target.with_name(target.name + suffix).unlink(missing_ok=True)


def write_text(text: str, target: Path) -> None:
    """Store `text` as UTF-8, all of it or none."""
    with replacing(target) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def cannot_write(target: Path, cause: object) -> LandsharpError:
    """The error for a disk that refused."""
    return LandsharpError(
        f"{target} could not be written ({cause}). Check the folder's free space and permissions, "
        "and that no other program has the file open. No existing file was changed."
    )

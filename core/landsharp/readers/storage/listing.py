"""The files of a folder or an archive, without the litter of operating systems."""

import os
import posixpath
import re
import struct
import tarfile
import threading
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePath, PurePosixPath
from typing import Literal

from cachetools import LRUCache, cached

from landsharp.errors import LandsharpError
from landsharp.readers.storage import confinement, limits
from landsharp.readers.storage.documents import decode
from landsharp.readers.storage.files import File, Span, inflate_tar, local, reading

ARCHIVES = (".tar", ".tar.gz", ".tgz", ".zip")
Kind = Literal["tar", "tar.gz", "zip", "tiff", "jpeg2000", "erdas", "netcdf", "vrt", "other"]
RASTER_KINDS = ("tiff", "jpeg2000", "erdas", "netcdf", "vrt")
HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_FIRST_BYTES: dict[Kind, tuple[bytes, ...]] = {
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "jpeg2000": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "erdas": (b"EHFA_HEADER_TAG",),
    "netcdf": (b"CDF\1", b"CDF\2", b"CDF\5", HDF5_MARK),
    "zip": (b"PK",),
    "tar.gz": (b"\x1f\x8b",),
}


def kind_of(span: Span) -> Kind:
    """What a file is by its first bytes: browsers inflate and rename downloads."""
    start = span.read(0, 512)
    for kind, marks in _FIRST_BYTES.items():
        if start.startswith(marks):
            return kind
    if start[257:262] == b"ustar":
        return "tar"
    return "vrt" if "<VRTDataset" in decode(start) else "other"


def list_folder(folder: Path, *, deep: bool = True) -> list[File]:
    """The files in `folder` and in all folders under it, or only in those that a product has."""
    files: list[File] = []
    pending, visited, entries = [folder], set(), 0
    while pending:
        current = pending.pop()
        confinement.check_path(current)
        if (target := os.path.realpath(current)) in visited:
            continue
        visited.add(target)
        if current != folder and not os.access(current, os.R_OK | os.X_OK):
            continue
        with reading(current), os.scandir(current) as found:
            for entry in found:
                entries += 1
                if deep and entries > limits.FILES:
                    raise _too_many(folder)
                if is_litter(entry.name):
                    continue
                if entry.is_file() or entry.name.lower().endswith(".zarr"):
                    files.append(local(Path(entry.path)))
                elif entry.is_dir() and (deep or is_inside_product(Path(entry.path))):
                    pending.append(Path(entry.path))
    return sorted(files, key=str)


def is_zarr_store(file: File) -> bool:
    """A Zarr store is a folder of many chunks, which is listed as if it were one file."""
    return file.archive is None and file.name.lower().endswith(".zarr")


def is_inside_product(folder: PurePath) -> bool:
    """Whether a folder has one of the names that products give to their own subfolders."""
    own_name = re.fullmatch(r"r[126]0m|img_data|granule|qi_data|qi|gap_mask", folder.name.lower())
    return own_name is not None or folder.parent.name.lower() == "granule"


def neighbours(file: File) -> list[File]:
    """The files in the same folder as `file`, on disk or in its archive."""
    if file.is_remote:
        return []
    if file.archive is None:
        members = list_folder(Path(file.origin).parent, deep=False)
    else:
        members = list_archive(Path(file.origin))
    return [member for member in members if member.path.parent == file.path.parent]


def beside(file: File, *names: str) -> File | None:
    """The first of `names` that exists. They are paths from the folder of `file`.

    On disk, a name is tried as it is given and with its last extension in capitals.
    """
    if file.is_remote:
        return None
    if file.archive is not None:
        members = {str(member.path).lower(): member for member in list_archive(Path(file.origin))}
        wanted = (posixpath.normpath(file.path.parent / name).lower() for name in names)
        return next((members[path] for path in wanted if path in members), None)
    folder = Path(file.origin).parent
    for name in names:
        stem, extension = posixpath.splitext(name)
        for spelling in (name, stem + extension.upper()):
            found = local(folder / spelling)
            found.check_allowed()
            if os.path.isfile(found.origin):  # noqa: PTH113  (Path's raises for long names)
                return found
    return None


def list_archive(path: Path) -> list[File]:
    """The regular files in a tar, tar.gz or zip."""
    confinement.check_path(path)
    with reading(path):
        stamp = local(path).stamp()
    return list(_list_archive(path, stamp))


def first_names_in(gzipped_tar: Path) -> list[str]:
    """The names that the first few megabytes of a tar.gz give away."""
    confinement.check_path(gzipped_tar)
    names: list[str] = []
    with reading(gzipped_tar), tarfile.open(gzipped_tar, "r|gz") as archive:
        for member in islice(archive, 200):
            names.append(member.name)
            if member.offset_data + member.size > 2**22:
                break
    return names


@cached(LRUCache(32), lock=threading.Lock())
def _list_archive(path: Path, stamp: tuple[int, ...]) -> list[File]:
    with reading(path):
        kind = kind_of(Span.of(path))
        members = _zip_members(path) if kind == "zip" else _tar_members(path, kind == "tar.gz")
        files = list(members)
    for file in files:
        name = PurePosixPath(file.member.replace("\\", "/"))
        if name.is_absolute() or ".." in name.parts:
            raise LandsharpError(
                f"{path} holds {file.member[:200]!r}, a name that leads outside the archive. "
                "No real product does; download it again from its provider."
            )
    kept = [
        file
        for file in files
        if not any(map(is_litter, PurePosixPath(file.member.replace("\\", "/")).parts))
    ]
    # A name that was appended twice means its last copy.
    return sorted({file.member: file for file in kept}.values(), key=str)


def _tar_members(path: Path, gzipped: bool) -> Iterator[File]:
    plain = inflate_tar(path) if gzipped else path
    with tarfile.open(plain, "r:") as archive:
        members = list(islice(archive, limits.FILES + 1))
        end = archive.offset
    if len(members) > limits.FILES:
        raise _too_many(path)
    # tarfile takes a cut between two members for the end, which is really a block of zeros.
    if Span.of(plain).read(end, 512) != bytes(512):
        raise EOFError("the archive ends too early")
    for member in members:
        if member.isreg() and not member.issparse():
            extent = (member.offset_data, member.size)
            yield File(str(path), member.name, "tar.gz" if gzipped else "tar", extent)


def _zip_members(path: Path) -> Iterator[File]:
    with zipfile.ZipFile(path) as archive, path.open("rb") as stream:
        members = archive.infolist()
        if len(members) > limits.FILES:
            raise _too_many(path)
        if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            raise LandsharpError(
                f"{path} inflates to more than {limits.UNPACKED_BYTES:,} bytes, far more than "
                "one product. Unpack it and give the scene's folder."
            )
        for member in members:
            if member.flag_bits & 1:
                raise LandsharpError(f"{path} is encrypted. Unpack it and give the folder.")
            if member.is_dir():
                continue
            extent = None
            if member.compress_type == zipfile.ZIP_STORED:
                # The data follow the local header, whose last two fields give its length.
                stream.seek(member.header_offset)
                header = stream.read(30)
                if len(header) < 30 or not header.startswith(b"PK\3\4"):
                    raise zipfile.BadZipFile(f"no header for {member.filename}")
                start = member.header_offset + 30 + sum(struct.unpack("<HH", header[26:]))
                extent = (start, member.file_size)
            yield File(str(path), member.filename, "zip", extent)


def is_litter(name: str) -> bool:
    """Whether a file or folder is hidden, or was left by an operating system."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "@eaDir", "$RECYCLE.BIN")


def _too_many(path: Path) -> LandsharpError:
    return LandsharpError(
        f"{path} holds more than {limits.FILES:,} files, far more than one product. "
        "Give the folder or archive of a single scene."
    )

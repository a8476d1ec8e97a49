"""The groups of a Zarr store on disk, of version 2 or 3, as xarray Datasets."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from landsharp.errors import LandsharpError
from landsharp.readers.storage import confinement, limits
from landsharp.readers.storage.documents import decode, parse_json
from landsharp.readers.storage.files import File, local, reading

if TYPE_CHECKING:
    import xarray


def attributes_of(store: File) -> dict[str, Any]:
    """Those of the store's root."""
    root = Path(store.origin)
    attributes = _document(root / ".zattrs") or _document(root / "zarr.json").get("attributes")
    return attributes if isinstance(attributes, dict) else {}


def has_group(store: File, group: str) -> bool:
    """Whether there is anything at this path in the store."""
    folder = Path(store.origin, group)
    return confinement.allows(folder) and os.path.isdir(folder)  # noqa: PTH112 (it never raises)


def open_group(store: File, group: str) -> "xarray.Dataset":
    """The group's arrays as they are stored, without their scale. Only the axes are read."""
    import xarray

    with reading(store):
        _vet(store, Path(store.origin, group))
    try:
        return xarray.open_dataset(
            store.origin,
            engine="zarr",
            group=group or None,
            consolidated=False,
            mask_and_scale=False,
            decode_timedelta=False,
            cache=False,
        )
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise LandsharpError(
            f"Cannot read {store}: {error}. It may be incomplete; download it again."
        ) from error


def _vet(store: File, group: Path) -> None:
    """Zarr runs whatever codec an array names, and follows links to its chunks."""
    if confinement.is_confined():
        for folder, subfolders, names in os.walk(group):
            for path in (Path(folder, name) for name in (".", *subfolders, *names)):
                confinement.check_path(path)
    for array in filter(Path.is_dir, group.iterdir()):
        for metadata in (_document(array / ".zarray"), _document(array / "zarr.json")):
            codecs = [metadata.get(key) for key in ("compressor", "filters", "codecs")]
            if "pickle" in json.dumps(codecs).lower():
                raise LandsharpError(
                    f"{store} stores {array.name} as a pickle, which could run any program. Save "
                    "it with another codec."
                )
            shape = metadata.get("shape")
            sides = (
                [side for side in shape if isinstance(side, int)] if isinstance(shape, list) else []
            )
            limits.check_raster(store, (1, max([1, *sides])), 1)


def _document(path: Path) -> dict[str, Any]:
    confinement.check_path(path)
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return {}
    return parse_json(decode(local(path).read()), path)

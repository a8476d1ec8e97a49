"""Find the writer for a path by its suffix, and make the checks that all writers share."""

import mimetypes
import os
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from rasterio.drivers import raster_driver_extensions

from landsharp.errors import LandsharpError, argument, each_warning_once, warn
from landsharp.fusion.cube import Cube
from landsharp.fusion.input_files import NO_FILES, InputFiles, PathLike
from landsharp.fusion.plan import Plan
from landsharp.writers import files, formats
from landsharp.writers.cube.store import Store
from landsharp.writers.interface import FORMAT_OPTIONS, WriteOptions, Writer

USUAL = "geotiff"
"""This writer is tried first, so that the usual job imports no other format's libraries."""
_OTHER_FORMATS = (".zarr", ".npy", ".npz", ".parquet", ".shp", ".geojson", ".gz", ".hdf")
"""Suffixes that neither GDAL's list nor the system's is sure to know."""


@each_warning_once()
def write(result: Plan | Cube, path: PathLike, options: WriteOptions | None = None) -> Path:
    """Store `result` in the format that the suffix of `path` names."""
    options = options or WriteOptions()
    if isinstance(result, Cube):
        from landsharp.writers.cube.writing import write_cube

        write_cube(result, store_at(path, options, result.files), options)
    elif write_image := check_request(Plan, path, options, result.files).write:
        write_image(result, Path(path), options)
    return Path(path)


def store_at(
    path: PathLike, options: WriteOptions | None = None, inputs: InputFiles = NO_FILES
) -> Store:
    """The store for a cube at `path`, in the format that its suffix names."""
    store = check_request(Cube, path, options or WriteOptions(), inputs).store
    assert store is not None
    # Through a link, the cube is kept where the link leads.
    return store(Path(path).resolve())


def check_request(
    kind: type, path: PathLike, options: WriteOptions, inputs: InputFiles = NO_FILES
) -> Writer:
    """The writer for a result of this `kind`, once all that can be refused early has been."""
    if "://" in str(path):
        raise LandsharpError(f"{path} is not on this computer. Write it here, and upload it.")
    if kind is Plan and os.fspath(path).endswith(("/", os.sep)):
        raise LandsharpError(f"{path} names a folder. Name a file, such as fused.tif.")
    writer = _writer_for(kind, Path(path))
    defaults = WriteOptions()
    for name in FORMAT_OPTIONS:
        if name not in writer.honours and getattr(options, name) != getattr(defaults, name):
            raise LandsharpError(
                f"{argument(name)} does not apply to {writer.title} ({path}). Leave it out."
            )
    for further in options.further_files:
        if _writer_for(kind, further) is not writer:
            raise LandsharpError(f"{further} and {path} must be of one format. Give one suffix.")
    if writer.store:
        # A cube takes further days, so its store decides what may be replaced.
        files.check_folder_exists(Path(path).resolve())
        files.check_not_an_input(Path(path), inputs)
    else:
        files.check_targets([Path(path), *options.further_files], inputs, options.overwrite)
    return writer


def has_writer(kind: type, path: PathLike) -> bool:
    """Whether `path` ends in the suffix of a format for results of this `kind`."""
    suffix = Path(path).suffix.lower()
    return bool(suffix) and any(suffix in writer.suffixes for writer in _writers(kind))


def _writers(kind: type) -> Iterator[Writer]:
    names = [module.name for module in pkgutil.iter_modules(formats.__path__)]
    for name in sorted(names, key=lambda name: name != USUAL):
        writer = import_module(f"{formats.__name__}.{name}").WRITER
        if (writer.store is None) == (kind is Plan):
            yield writer


def _writer_for(kind: type, path: Path) -> Writer:
    suffix, able = path.suffix.lower(), []
    for writer in _writers(kind):
        if suffix in writer.suffixes:
            return writer
        able.append(writer)
    fallback = next((writer for writer in able if "" in writer.suffixes), None)
    if fallback and (not _names_a_format(suffix) or (kind is Cube and path.is_dir())):
        # A name such as scene_v1.2 has a dot, but asks for no format.
        if kind is Plan:
            warn(f"{path} does not end in a format's suffix. It is written as {fallback.title}.")
        return fallback
    choices = " or ".join(each for writer in able for each in writer.suffixes if each)
    if kind is Plan:
        raise LandsharpError(
            f"{path} ends in {suffix}, a format in which Landsharp writes no single image. End "
            f"the name in {choices}. gdal_translate converts a GeoTIFF to most other formats."
        )
    raise LandsharpError(
        f"{path} cannot hold a series: Landsharp writes no cube as {suffix}. End the name in "
        f"{choices}, or name a folder for GeoTIFFs. In Python, .isel(time=0) chooses one date."
    )


def _names_a_format(suffix: str) -> bool:
    return (
        suffix in _OTHER_FORMATS
        or suffix in mimetypes.types_map
        or suffix.removeprefix(".") in raster_driver_extensions()
    )

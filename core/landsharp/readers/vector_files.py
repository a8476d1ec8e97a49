"""The layers of a vector file, as pyogrio reads them."""

import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pyproj
import shapely

from landsharp.errors import LandsharpError, unknown
from landsharp.rasters.patch import Array

VECTORS = (".geojson", ".json", ".shp", ".gpkg", ".kml", ".fgb")
ARCHIVES = (".zip", ".kmz")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_FORMATS = "GeoJSON, a shapefile (zipped too), GeoPackage, KML or KMZ"


class Layer(NamedTuple):
    """Rows as they were saved: a geometry may be None, empty or invalid."""

    name: str
    geometries: Array
    crs: Any
    columns: Mapping[str, Sequence[Any]]


def read_layers(given: str) -> tuple[list[Layer], tuple[str, ...]]:
    """The layers of `FILE`, or the one of `FILE:LAYER`, and the files that hold them."""
    # pyogrio loads a GDAL of its own, which runs without a region need not wait for.
    import pyogrio

    path, wanted = _split(given)
    parts = [path.with_suffix(s) for part in SHAPEFILE_PARTS for s in (part, part.upper())]
    files = [part for part in parts if part.exists()] if _is_shapefile(path) else [path]
    try:
        with _plainly_named(path, files) as plain, warnings.catch_warnings():
            # GDAL's remarks on heights, open rings and repeated ids, none of which matter here.
            warnings.filterwarnings("ignore", module="pyogrio")
            found = [
                (dataset, str(name))
                for dataset in _datasets(plain)
                for name, geometry_type in pyogrio.list_layers(dataset)
                if geometry_type is not None
            ]
            chosen = [(dataset, name) for dataset, name in found if wanted in (None, name)]
            layers = [_read(dataset, name) for dataset, name in chosen]
    except (RuntimeError, OSError, ValueError, zipfile.BadZipFile) as error:
        parts_advice = "Keep its .shx, .dbf and .prj beside it"
        advice = parts_advice if _is_shapefile(path) else f"Export it again as {_FORMATS}"
        cause = str(error).partition(";")[0].partition(" Set SHAPE")[0].rstrip(".")
        raise LandsharpError(f"{path} cannot be read as a region ({cause}). {advice}.") from error
    if wanted is not None and not layers:
        raise unknown("layer", wanted, [name for _, name in found])
    for layer in layers:
        if len(layer.geometries) and not _is_defined(layer.crs):
            raise LandsharpError(
                f"{path} has no CRS, so its place is unknown. Assign one in a GIS and save it "
                "again. A shapefile keeps its CRS in the .prj file beside it."
            )
    return layers, tuple(map(str, files))


def _split(given: str) -> tuple[Path, str | None]:
    path, layer = Path(given).expanduser(), None
    before, _, after = str(path).rpartition(":")
    if not path.exists() and Path(before).is_file():
        path, layer = Path(before), after
    if not path.is_file():
        raise LandsharpError(f"The region {given} is not a file. Give the path of {_FORMATS}.")
    if path.suffix.lower() not in (*VECTORS, *ARCHIVES):
        raise LandsharpError(f"{path} is not a kind of file that holds a region. Give {_FORMATS}.")
    return path, layer


def _is_shapefile(path: Path) -> bool:
    return path.suffix.lower() == ".shp"


@contextmanager
def _plainly_named(path: Path, files: Sequence[Path]) -> Iterator[Path]:
    """pyogrio and GDAL read some characters of a path as syntax, so such a file is copied."""
    if not set(str(path.absolute())) & set("!;?#{}"):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            shutil.copyfile(file, Path(folder, f"region{file.suffix}"))
        yield Path(folder, f"region{path.suffix}")


def _datasets(path: Path) -> list[str]:
    """GDAL's name for the file, or for each vector file in any folder of an archive."""
    if path.suffix.lower() not in ARCHIVES:
        return [str(path.absolute())]
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in sorted(archive.namelist())]
    # macOS adds a "._" twin of every file.
    members = [m for m in members if m.suffix.lower() in VECTORS and not m.name.startswith(".")]
    # Beside another format, a .json is metadata.
    members = [m for m in members if m.suffix.lower() != ".json"] or members
    return [f"/vsizip/{{{path.absolute()}}}/{member}" for member in members]


def _read(dataset: str, name: str) -> Layer:
    import pyogrio.raw

    about, _, geometries, values = pyogrio.raw.read(
        dataset, layer=name, force_2d=True, datetime_as_string=True
    )
    columns = {str(key): list(cells) for key, cells in zip(about["fields"], values, strict=True)}
    # "fix" closes rings that were left open.
    return Layer(name, shapely.from_wkb(geometries, on_invalid="fix"), about["crs"], columns)


def _is_defined(crs: str | None) -> bool:
    """A GeoPackage without a CRS names a placeholder, such as "Undefined geographic SRS"."""
    if crs is None:
        return False
    system = pyproj.CRS(crs)
    return not system.is_engineering and not system.name.lower().startswith("undefined")

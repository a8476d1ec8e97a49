"""The fields of the Time tab: those of a file, and those that the user has drawn."""

import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.rasters.regions import Region, repaired
from landsharp.readers.regions import read_region
from landsharp.series.field_names import field_names
from landsharp.views.viewport import Line

MOST_BYTES = 50 * 2**20

# GDAL goes by content, and some of its formats name other files or web addresses to read.
_BEGINNINGS = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".gpkg": rb"SQLite format 3\x00",
    ".fgb": rb"fgb\x03",
    ".kml": rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>)?\s*(<!--[^<>]*-->\s*)*<kml[\s>]",
    ".geojson": rb"(\xef\xbb\xbf)?\s*\{",
    ".json": rb"(\xef\xbb\xbf)?\s*\{",
}
_LEADS_ELSEWHERE = re.compile(
    rb'OGRVRTDataSource|gdal_streamed_alg|"type"\s*:\s*"(link|url)"', re.I
)


@dataclass(frozen=True, eq=False)
class Fields:
    """Named shapes in the coordinates of `grid`."""

    grid: GeoBox
    shapes: dict[str, shapely.Geometry]

    @staticmethod
    def of(grid: GeoBox, file: Region | None, drawn: Sequence[str]) -> "Fields":
        """`drawn` are corners, as `corners_of` reads them. Fields off the grid are left out."""
        shapes = dict(zip(field_names(file), file.fields_near(grid), strict=True)) if file else {}
        for number, text in enumerate(drawn, 1):
            shapes[f"Drawn {number}"] = polygon_of(corners_of(text))
        ground = shapely.box(*grids.bounds(grid))
        near = {name: shape for name, shape in shapes.items() if shape.intersects(ground)}
        if shapes and not near:
            raise LandsharpError("None of the fields lies in this series. Choose others.")
        return Fields(grid, near)

    def first(self, count: int, point: tuple[float, float] | None) -> "Fields":
        """So many of them, and the one that holds `point` among them."""
        if point is None or len(self.shapes) <= count:
            return Fields(self.grid, dict(list(self.shapes.items())[:count]))
        nearest = sorted(self.shapes.items(), key=lambda one: one[1].distance(shapely.Point(point)))
        return Fields(self.grid, dict(nearest[:count]))

    def lie_in(self, grid: GeoBox) -> bool:
        """Whether all of every field is on `grid`."""
        return bool(
            shapely.covers(shapely.box(*grids.bounds(grid)), list(self.shapes.values())).all()
        )

    @property
    def region(self) -> Region:
        geometries = np.array(list(self.shapes.values()), object)
        rows = range(1, len(geometries) + 1)
        return Region(geometries, self.grid.crs, "the fields", rows, {"name": list(self.shapes)})

    @property
    def outlines(self) -> list[Line]:
        """A field that is a point gets a small ring."""
        pixel = grids.pixel_size(self.grid)
        areas = [one if one.area else one.buffer(pixel, 2) for one in self.shapes.values()]
        rings = shapely.get_rings(shapely.get_parts(shapely.simplify(areas, pixel / 4)))
        return [[(x, y) for x, y, *_ in ring.coords] for ring in rings]

    @property
    def labels(self) -> list[tuple[float, float, str]]:
        """Each name, with a point inside its field."""
        inside = ((shape.representative_point(), name) for name, shape in self.shapes.items())
        return [(point.x, point.y, name) for point, name in inside]

    def geojson(self) -> str:
        features = [
            {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
            for name, shape in zip(self.shapes, self.region.fields_in_degrees, strict=True)
        ]
        return json.dumps({"type": "FeatureCollection", "features": features})


def point_as_field(grid: GeoBox, name: str, point: tuple[float, float]) -> Fields:
    """The pixel at `point`, as the only field."""
    return Fields(grid, {name: shapely.Point(point)})


def corners_of(text: str) -> Line:
    """From `x,y,x,y,…` in map units."""
    try:
        corners = np.array(text.split(",") if text else [], float).reshape(-1, 2)
    except ValueError:
        corners = np.full((1, 2), np.nan)
    if not np.isfinite(corners).all():
        raise LandsharpError(f"Cannot read the corners {text[:60]!r}. Give x,y,x,y,… in map units.")
    return [(x, y) for x, y in corners.tolist()]


def polygon_of(corners: Line) -> shapely.Geometry:
    """The ground inside the corners, which must enclose some."""
    shape = shapely.Polygon(corners) if len(corners) > 2 else shapely.Polygon()
    shape = repaired(np.array([shape], object))[0]
    if not shape.area:
        raise LandsharpError("A field needs three corners that are not in a line. Click more.")
    return shape


def read_visitors_region(path: str) -> Region:
    """`read_region` for a file that nobody vouches for: it must be what its name says."""
    file = Path(path)
    if not file.is_file():
        raise LandsharpError(f"There is no file {path}. Upload the fields again.")
    try:
        if file.suffix.lower() in (".zip", ".kmz"):
            with zipfile.ZipFile(file) as archive:
                for member in archive.infolist():
                    if (
                        Path(member.filename).suffix.lower() in _BEGINNINGS
                        and "__MACOSX" not in member.filename
                    ):
                        _vet(member.filename, archive.open(member).read(MOST_BYTES + 1))
        else:
            with file.open("rb") as opened:
                _vet(path, opened.read(MOST_BYTES + 1))
    except (OSError, zipfile.BadZipFile, RuntimeError) as error:
        raise LandsharpError(f"{path} cannot be read ({error}). Export it again.") from error
    return read_region(path)


def _vet(name: str, content: bytes) -> None:
    beginning = _BEGINNINGS.get(Path(name).suffix.lower())
    if len(content) > MOST_BYTES:
        raise LandsharpError(f"{name} is over {MOST_BYTES >> 20} MB. Keep only the fields needed.")
    if not (beginning and re.match(beginning, content)) or _LEADS_ELSEWHERE.search(content):
        raise LandsharpError(
            f"{name} is not a plain file of fields. Export them as GeoJSON, a zipped shapefile, "
            "GeoPackage or KML."
        )

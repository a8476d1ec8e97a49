"""Fields over the planted series of `series.planted`, and files that hold them."""

import geopandas
import shapely

from series.planted import GRID

CRS = "EPSG:32618"


def placed(shape):
    """A shape in the planted grid's columns and rows, in metres."""
    return shapely.transform(shape, lambda xy: xy * (10, -10) + (GRID.affine.c, GRID.affine.f))


TRIANGLE = placed(shapely.Polygon([(20.3, 30.1), (61.7, 35.4), (33.2, 70.9)]))
RING = placed(shapely.Point(90.2, 80.6).buffer(18).difference(shapely.Point(92, 80).buffer(7)))
TWO_PARTS = placed(shapely.box(30.5, 90.5, 40.2, 99.9) | shapely.box(50, 100.3, 55.5, 110))


def frame(shapes=(TRIANGLE, RING, TWO_PARTS), crs=CRS, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=CRS).to_crs(crs)


def saved(path, *arguments, layer=None, **columns):
    frame(*arguments, **columns).to_file(
        path, "KML" if path.suffix == ".kml" else None, layer=layer
    )
    return path

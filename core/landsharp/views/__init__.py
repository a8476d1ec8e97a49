"""The numbers behind the dashboard's pictures, computed for the area in view.

A `ViewedPair` holds a pair, its `Runs` one test on it, and a `Comparison` two methods in a
`Viewport`. A `Timeline` holds a series. Nothing here draws or caches: the results are `MapLayer`s
of values and rows of scores, and the dashboard keeps them.

The dashboard imports from here and not from the modules below, so the few names of other
packages that it needs are listed too. None of this is public API.
"""

from odc.geo.geobox import GeoBox

from landsharp.evaluation.experiment import PROTOCOLS, REDUCED_RESOLUTION, protocol_obstacle
from landsharp.evaluation.progressive import PartialRanking
from landsharp.evaluation.ranking import Row, contenders
from landsharp.evaluation.trial import Run, Trial
from landsharp.fusion.plan import Plan
from landsharp.indices.formulas import INDICES, NECHAD_655_NM
from landsharp.methods.declaration import spell
from landsharp.metrics.blocks import BLOCK as Q2N_BLOCK
from landsharp.metrics.scores import METRICS
from landsharp.parallel import Progress, over_windows
from landsharp.rasters.grids import Bounds
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.regions import Region
from landsharp.series.series import Day
from landsharp.views import tiles
from landsharp.views.adaptive_steps import has_steps, step_layers
from landsharp.views.atprk_steps import AtprkStep, is_atprk
from landsharp.views.comparison import INPUTS, Comparison, choice_labels, describe
from landsharp.views.composites import (
    BAND_LABELS,
    COMPOSITES,
    INDEX_LABELS,
    SHOW_LABELS,
    band_obstacle,
    index_of,
)
from landsharp.views.differences import MAPS, error_maps, map_obstacle
from landsharp.views.exports import export_plan, write_export
from landsharp.views.geometry import PanGrid, tie_lines
from landsharp.views.images import ViewedImage, layer_array, values_at
from landsharp.views.pair_facts import shift
from landsharp.views.places import Place, locate
from landsharp.views.point_spread import PointSpread
from landsharp.views.probes import LONGEST_PROFILE, profile_along, spectra_at
from landsharp.views.regressions import Scatter
from landsharp.views.runs import IndexRuns, NamedRaster, Runs, with_inputs_wrapped
from landsharp.views.season_fields import (
    Fields,
    corners_of,
    point_as_field,
    polygon_of,
    read_visitors_region,
)
from landsharp.views.season_maps import estimate_map, season_maps
from landsharp.views.stretches import CONTRASTS, Stretch
from landsharp.views.timeline import (
    CURVE_DAYS,
    CURVES,
    DayImages,
    PixelValues,
    Point,
    Timeline,
    landsat_near,
    part_showing,
)
from landsharp.views.viewed_pair import ViewedPair
from landsharp.views.viewport import BLOCK, Flag, Line, MapLayer, Viewport
from landsharp.views.water_steps import WaterFit
from landsharp.writers.tables import fields_to_csv, to_csv

__all__ = [
    "BAND_LABELS",
    "BLOCK",
    "COMPOSITES",
    "CONTRASTS",
    "CURVES",
    "CURVE_DAYS",
    "INDEX_LABELS",
    "INDICES",
    "INPUTS",
    "LONGEST_PROFILE",
    "MAPS",
    "METRICS",
    "NECHAD_655_NM",
    "PROTOCOLS",
    "Q2N_BLOCK",
    "REDUCED_RESOLUTION",
    "SHOW_LABELS",
    "Array",
    "AtprkStep",
    "Bounds",
    "Comparison",
    "Day",
    "DayImages",
    "Fields",
    "Flag",
    "GeoBox",
    "IndexRuns",
    "Line",
    "MapLayer",
    "NamedRaster",
    "PanGrid",
    "PartialRanking",
    "Patch",
    "PixelValues",
    "Place",
    "Plan",
    "Point",
    "PointSpread",
    "Progress",
    "Raster",
    "Region",
    "Row",
    "Run",
    "Runs",
    "Scatter",
    "Stretch",
    "Timeline",
    "Trial",
    "ViewedImage",
    "ViewedPair",
    "Viewport",
    "WaterFit",
    "band_obstacle",
    "choice_labels",
    "contenders",
    "corners_of",
    "describe",
    "error_maps",
    "estimate_map",
    "export_plan",
    "fields_to_csv",
    "has_steps",
    "index_of",
    "is_atprk",
    "landsat_near",
    "layer_array",
    "locate",
    "map_obstacle",
    "over_windows",
    "part_showing",
    "point_as_field",
    "polygon_of",
    "profile_along",
    "protocol_obstacle",
    "read_visitors_region",
    "season_maps",
    "shift",
    "spectra_at",
    "spell",
    "step_layers",
    "tie_lines",
    "tiles",
    "to_csv",
    "values_at",
    "with_inputs_wrapped",
    "write_export",
]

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
from landsharp.indices.formulas import INDICES, NECHAD_655_NM
from landsharp.methods.declaration import spell
from landsharp.metrics.blocks import BLOCK as Q2N_BLOCK
from landsharp.metrics.scores import METRICS
from landsharp.parallel import over_windows
from landsharp.rasters.grids import Bounds
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import Raster
from landsharp.series.series import Day
from landsharp.views import tiles
from landsharp.views.adaptive_steps import has_steps, step_layers
from landsharp.views.atprk_steps import AtprkStep, is_atprk
from landsharp.views.comparison import INPUTS, Comparison, describe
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
from landsharp.views.pair_facts import shift
from landsharp.views.places import Place, locate
from landsharp.views.point_spread import PointSpread
from landsharp.views.probes import LONGEST_PROFILE, profile_along, spectra_at
from landsharp.views.regressions import Scatter
from landsharp.views.runs import IndexRuns, NamedRaster, Runs, with_inputs_wrapped
from landsharp.views.stretches import Stretch
from landsharp.views.timeline import DayImages, PixelValues, Point, Timeline, part_showing
from landsharp.views.viewed_pair import ViewedPair
from landsharp.views.viewport import BLOCK, Line, MapLayer, Viewport
from landsharp.views.water_steps import WaterFit
from landsharp.writers.tables import to_csv

__all__ = [
    "BAND_LABELS",
    "BLOCK",
    "COMPOSITES",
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
    "Point",
    "PointSpread",
    "Raster",
    "Row",
    "Run",
    "Runs",
    "Scatter",
    "Stretch",
    "Timeline",
    "Trial",
    "ViewedPair",
    "Viewport",
    "WaterFit",
    "band_obstacle",
    "contenders",
    "describe",
    "error_maps",
    "export_plan",
    "has_steps",
    "index_of",
    "is_atprk",
    "locate",
    "map_obstacle",
    "over_windows",
    "part_showing",
    "profile_along",
    "protocol_obstacle",
    "shift",
    "spectra_at",
    "spell",
    "step_layers",
    "tie_lines",
    "tiles",
    "to_csv",
    "with_inputs_wrapped",
    "write_export",
]

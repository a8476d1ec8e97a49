"""The numbers behind the dashboard's pictures, computed for the area in view and cached.

A `CachedPair` holds a pair, its `CachedRuns` one test on it, and a `Comparison` two methods in a
`Viewport`. Nothing here draws: the results are `MapLayer`s of values, and rows of scores.

The dashboard imports from here and not from the modules below, so the few names of other
packages that it needs are listed too. None of this is public API.
"""

from landsharp.evaluation.experiment import PROTOCOLS, REDUCED_RESOLUTION, protocol_obstacle
from landsharp.evaluation.progressive import PartialRanking
from landsharp.evaluation.ranking import Row, contenders
from landsharp.evaluation.trial import Trial
from landsharp.indices.formulas import NECHAD_655_NM
from landsharp.methods.declaration import spell
from landsharp.metrics.blocks import BLOCK as Q2N_BLOCK
from landsharp.metrics.scores import METRICS
from landsharp.rasters.grids import Bounds
from landsharp.rasters.patch import Array
from landsharp.series.series import Day
from landsharp.views.adaptive_steps import has_steps, step_layers
from landsharp.views.atprk_steps import AtprkStep, is_atprk
from landsharp.views.cached_pair import CachedPair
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
from landsharp.views.stretches import Stretch
from landsharp.views.superseding import Superseded, dropped_when
from landsharp.views.timeline import PixelValues, Timeline, timeline_at
from landsharp.views.viewport import BLOCK, Line, MapLayer, Viewport
from landsharp.views.water_steps import WaterFit
from landsharp.writers.tables import to_csv

__all__ = [
    "BAND_LABELS",
    "BLOCK",
    "COMPOSITES",
    "INDEX_LABELS",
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
    "CachedPair",
    "Comparison",
    "Day",
    "Line",
    "MapLayer",
    "PanGrid",
    "PartialRanking",
    "PixelValues",
    "Place",
    "PointSpread",
    "Row",
    "Scatter",
    "Stretch",
    "Superseded",
    "Timeline",
    "Trial",
    "Viewport",
    "WaterFit",
    "band_obstacle",
    "contenders",
    "describe",
    "dropped_when",
    "error_maps",
    "export_plan",
    "has_steps",
    "index_of",
    "is_atprk",
    "locate",
    "map_obstacle",
    "profile_along",
    "protocol_obstacle",
    "shift",
    "spectra_at",
    "spell",
    "step_layers",
    "tie_lines",
    "timeline_at",
    "to_csv",
    "write_export",
]

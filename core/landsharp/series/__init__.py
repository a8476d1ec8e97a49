"""Many dates of both missions on one grid."""

from landsharp.series.opening import open_series
from landsharp.series.series import Series

__all__ = ["Series", "open_series"]

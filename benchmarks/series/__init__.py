"""The measurements behind docs/reference/series.md."""

"""The measurements behind docs/validation/seasons.md, and the cost of a series."""

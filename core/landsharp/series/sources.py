"""The values of a cube's `source`, which says what gave each pixel."""

NOTHING, SENTINEL2, LANDSAT = 0, 1, 2

SOURCE_MEANINGS = {NOTHING: "nothing", SENTINEL2: "sentinel2", LANDSAT: "sharpened_landsat"}

UNKNOWN = 255
"""In an array that the user has altered, such as a mean over time, and that has lost `source`."""

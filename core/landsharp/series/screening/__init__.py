"""Find the cloud, haze and shadow that the products' masks miss, from the series itself."""

from landsharp.series.screening.masks import ScreenedMask, screened, unscreened

__all__ = ["ScreenedMask", "screened", "unscreened"]

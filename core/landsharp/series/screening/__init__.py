"""Find the cloud, haze and shadow that the products' masks miss, from the series itself."""

from landsharp.series.screening.masks import as_delivered, screened, unscreened

__all__ = ["as_delivered", "screened", "unscreened"]

"""STAC catalogues: a partner for one Landsat scene, or all the scenes of a place and a period."""

from landsharp.discovery.catalogue.partners import COLLECTION, Candidate, find_sentinel2
from landsharp.discovery.catalogue.services import EARTH_SEARCH

__all__ = ["COLLECTION", "EARTH_SEARCH", "Candidate", "find_sentinel2"]

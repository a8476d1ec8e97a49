"""What a result says about its origin, in a GeoTIFF's tags and a DataArray's attributes."""

import json
from pathlib import PurePath

from landsharp.methods import Fitted
from landsharp.scene import Scene
from landsharp.version import __version__


def tags_of(fitted: Fitted) -> dict[str, str]:
    """The method, the version, the inputs and their registration."""
    pair, landsat = fitted.pair, fitted.pair.landsat
    tags = {
        "method": fitted.method.spec,
        "landsharp_version": __version__,
        "landsat": _product_names(landsat),
    }
    if pair.sentinel2:
        tags["sentinel2"] = "; ".join(map(_product_names, pair.sentinel2))
        tags["registration"] = json.dumps([found.to_dict() for found in pair.registrations])
    if landsat.date:
        tags["date"] = landsat.date.isoformat()
    if landsat.level:
        tags["processing_level"] = landsat.level
    if landsat.cloud_detector:
        tags["cloud_detector"] = landsat.cloud_detector
    if landsat.simulated:
        tags["simulated"] = "true"
    return tags


def short_name(scene: Scene) -> str:
    """Enough to tell the input again, without the user's folders or a signed address's secret."""
    source = scene.source.partition("?")[0] if "://" in scene.source else scene.source
    if source.startswith("sample:"):
        return source
    return PurePath(source).name or source


def _product_names(scene: Scene) -> str:
    """A mosaic is named by all of its products."""
    products = getattr(scene, "products", (scene,))
    return " + ".join(dict.fromkeys(map(short_name, products)))

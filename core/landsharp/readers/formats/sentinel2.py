"""What the documents around Sentinel-2's band files say about them."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from landsharp import bands
from landsharp.errors import LandsharpError
from landsharp.readers.naming.identity import (
    Identity,
    from_product_name,
    parse_date,
    percentage,
    sensor_name,
)
from landsharp.readers.radiometry.conventions import FIRST_BASELINE_WITH_OFFSET
from landsharp.readers.storage.documents import decode, parse_json, parse_xml
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Gain

_BAND_ORDER = ("1", "2", "3", "4", "5", "6", "7", "8", "8a", "9", "10", "11", "12")
_BAND_IDS = {name: _BAND_ORDER.index(n) for name, n in bands.numbers_of("sentinel-2").items()}
"""The metadata's `band_id` of each band, which counts from zero."""
_PRODUCT = r"mtd_msil(1c|2a)\.xml|s2._\w{4}_mtd_safl(1c|2a)_.*\.xml|product_metadata\.xml"
_TILE = r"mtd_tl\.xml|(granule_)?metadata\.xml|s2._\w{4}_mtd_l(1c|2a)_tl_.*\.xml"
_TILE_INFO = r"(tileinfo|productinfo|tileinfo_metadata)\.json"


@dataclass(frozen=True)
class Sentinel2Metadata:
    """What one document says. `gains` go by common band names."""

    file: File
    identity: Identity
    gains: dict[str, Gain] = field(default_factory=dict)


def is_document(name: str) -> bool:
    """Whether a file's name is that of any of Sentinel-2's metadata."""
    return re.fullmatch(f"{_PRODUCT}|{_TILE}|{_TILE_INFO}|manifest.safe", name.lower()) is not None


def read_metadata(documents: Sequence[File]) -> Sentinel2Metadata | None:
    """From the most telling of `documents`. Only the product's own lists the offsets."""
    for pattern, read in ((_PRODUCT, _product), (_TILE, _tile), (_TILE_INFO, _tile_info)):
        for file in documents:
            if re.fullmatch(pattern, file.name.lower()) and (metadata := read(file)):
                return metadata
    return None


def baseline_gains(baseline: float | None) -> dict[str, Gain]:
    """The gains of all bands, where only the processing baseline is known."""
    if baseline is None:
        return {}
    return dict.fromkeys(
        _BAND_IDS, Gain(1e-4, -0.1 if baseline >= FIRST_BASELINE_WITH_OFFSET else 0)
    )


def _product(file: File) -> Sentinel2Metadata:
    root = parse_xml(decode(file.read()), file)
    kind = _text(root, "PRODUCT_TYPE")
    level = {"S2MSI1C": "L1C", "S2MSI2A": "L2A", "S2MSI2Ap": "L2A"}.get(kind)
    if level is None:
        raise _damaged(file, f"is neither of Level 1C nor of 2A (PRODUCT_TYPE {kind!r:.40})")
    baseline = _number(file, "PROCESSING_BASELINE", _text(root, "PROCESSING_BASELINE"))
    steps = _text(
        root, "BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE"
    )
    quantification = _number(file, "QUANTIFICATION_VALUE", steps)
    if quantification < 1:
        raise _damaged(file, f"gives a QUANTIFICATION_VALUE of {quantification:g}")
    tag = "BOA_ADD_OFFSET" if level == "L2A" else "RADIO_ADD_OFFSET"
    offsets = {(item.get("band_id") or "").strip(): item.text or "" for item in root.iter(tag)}
    # Sen2Cor, run by a user, calls its baseline 99.99 whether or not it adds the offset.
    expected = bool(offsets) or FIRST_BASELINE_WITH_OFFSET <= baseline < 99
    gains = {}
    for name, band in _BAND_IDS.items():
        offset = _number(file, f"{tag} of {name}", offsets.get(str(band), "")) if expected else 0
        gains[name] = Gain(1 / quantification, offset / quantification)
    named = from_product_name(_text(root, "PRODUCT_URI"))
    identity = Identity(
        sensor=sensor_name(_text(root, "SPACECRAFT_NAME")) or "sentinel-2",
        level=level,
        date=parse_date(_text(root, "PRODUCT_START_TIME")),
        place=named.place,
        time=named.time,
        processed=named.processed,
        baseline=baseline,
        cloud_cover=percentage(_text(root, "Cloud_Coverage_Assessment")),
    )
    return Sentinel2Metadata(file, identity, gains)


def _tile(file: File) -> Sentinel2Metadata | None:
    text = decode(file.read())
    # Any program may leave a metadata.xml.
    if "_Tile_ID" not in text[:2000]:
        return None
    root = parse_xml(text, file)
    identity = from_product_name(_text(root, "TILE_ID", "TILE_ID_2A"))
    identity = dataclasses.replace(
        identity,
        date=parse_date(_text(root, "SENSING_TIME")),
        cloud_cover=percentage(_text(root, "CLOUDY_PIXEL_PERCENTAGE")),
    )
    return Sentinel2Metadata(file, identity, baseline_gains(identity.baseline))


def _tile_info(file: File) -> Sentinel2Metadata:
    info = parse_json(decode(file.read()), file)
    identity = from_product_name(str(info.get("productName") or info.get("name")))
    return Sentinel2Metadata(file, identity, baseline_gains(identity.baseline))


def _text(root: Element, *tags: str) -> str:
    return next(((item.text or "").strip() for tag in tags for item in root.iter(tag)), "")


def _number(file: File, name: str, text: str) -> float:
    if not re.fullmatch(r"[-+]?\d{1,9}(\.\d*)?", text.strip(), re.ASCII):
        raise _damaged(file, f"has no number for {name} (found {text!r:.40})")
    return float(text)


def _damaged(file: File, cause: str) -> LandsharpError:
    return LandsharpError(f"{file} {cause}. Download the product again.")

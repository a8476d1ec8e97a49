"""Which parts of a VRT GDAL may read: those that stack, crop, rescale, mask or mosaic local files.

Every source is first opened like any other input, so it passes the same checks.
"""

import copy
import dataclasses
import math
from collections.abc import Callable
from pathlib import PureWindowsPath
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio.dtypes import dtype_fwd, dtype_rev, typename_fwd, typename_rev

from landsharp.errors import LandsharpError
from landsharp.rasters import grids
from landsharp.readers.storage import gdal_files, limits
from landsharp.readers.storage.documents import decode, parse_xml, pruned
from landsharp.readers.storage.files import File
from landsharp.readers.storage.handles import opened
from landsharp.readers.storage.layers import Layer
from landsharp.readers.storage.listing import beside
from landsharp.readers.storage.sidecar_vetting import check_values, number_in
from landsharp.readers.storage.staging import Vetted, source_name

OpenSource = Callable[[File], tuple[Vetted, list[Layer]]]

_SOURCES = ("SimpleSource", "ComplexSource")
_RESCALING = "ScaleOffset ScaleRatio Exponent SrcMin SrcMax DstMin DstMax LUT ColorTableComponent"
_SOURCE_PARTS = f"SourceFilename SourceBand SrcRect DstRect NODATA UseMaskBand {_RESCALING}"
_KNOWN = {
    "VRTDataset": "rasterXSize rasterYSize SRS GeoTransform VRTRasterBand MaskBand",
    "VRTRasterBand": "dataType Description NoDataValue Scale Offset ColorInterp Metadata MaskBand "
    + " ".join(_SOURCES),
    "MaskBand": "VRTRasterBand",
    "Metadata": "MDI",
    "MDI": "key",
    **dict.fromkeys(_SOURCES, f"{_SOURCE_PARTS} SourceProperties"),
    **dict.fromkeys(("SrcRect", "DstRect"), "xOff yOff xSize ySize"),
}
"""The parts of a VRT that GDAL is shown. Of these, only `SourceFilename` names a file."""


class UnvettedVrt(LandsharpError):
    """A VRT that warps, computes or fetches pixels, so that what GDAL would open is not known."""


def open_vrt(file: File, open_source: OpenSource) -> tuple[Vetted, list[Layer]]:
    """The vetted VRT, and its layers. `open_source` opens the files that it names."""
    root = _understood(file)
    bands = root.findall("VRTRasterBand")
    sources: dict[Vetted, int] = {}
    shown = {
        element: _redirect(element, file, open_source, sources)
        for element in root.iter()
        if element.tag in _SOURCES
    }
    placed = [{child: shown[child] for child in band if child in shown} for band in bands]
    if not all(placed):
        raise LandsharpError(f"A band of {file} has no source. Build the VRT again.")
    has_mask = [root.find("MaskBand") is not None or b.find("MaskBand") is not None for b in bands]
    for band, pieces, masked in zip(bands, placed, has_mask, strict=True):
        _inherit(band, pieces)
        if not masked:
            _mask_gaps(band, pieces)
    for element in shown:
        _remove(element, "SourceProperties")
    companions = tuple(dict.fromkeys(each for source in sources for each in source.files))
    raster = Vetted(file, "VRT", companions, vrt=tostring(root, "unicode"), sources=tuple(sources))
    with opened(raster) as dataset:
        south_up = dataset.transform.e > 0
    slow = any(layer.slow for layer in shown.values())
    layers = [dataclasses.replace(layer, slow=slow) for layer in gdal_files.layers_of(raster)]
    return raster, [
        dataclasses.replace(
            layer, unresampled=None if south_up or masked else _unresampled(layer, pieces)
        )
        for layer, pieces, masked in zip(layers, placed, has_mask, strict=True)
    ]


def _understood(file: File) -> Element:
    """The VRT without the parts that do not change its pixels, such as overviews and histograms."""
    root = parse_xml(decode(file.read()), file)
    height, width = (
        int(_finite(root.get(key), key, file)) for key in ("rasterYSize", "rasterXSize")
    )
    count = len(root.findall("VRTRasterBand"))
    if not count or root.tag != "VRTDataset":
        raise LandsharpError(f"{file} is a VRT without bands. Build it again.")
    limits.check_raster(file, (height, width), count)
    for element in root.iter():
        kinds = {value for key, value in element.items() if key.lower() == "subclass"}
        is_unknown_source = element.tag.endswith("Source") and (
            element.tag not in _SOURCES
            or any(part.tag not in _KNOWN[element.tag].split() for part in element)
        )
        if kinds - {"VRTSourcedRasterBand"} or is_unknown_source:
            raise _unvetted(file, "warps or computes its pixels")
    try:
        root = pruned(root, _KNOWN)
    except RecursionError:
        raise LandsharpError(f"{file} has masks within masks. Build the VRT again.") from None
    check_values(root, file)
    for rectangle in (*root.iter("SrcRect"), *root.iter("DstRect")):
        keys = _KNOWN[rectangle.tag].split()
        _, _, *sizes = (_finite(rectangle.get(key), rectangle.tag, file) for key in keys)
        if min(sizes) < 1e-3:
            raise LandsharpError(f"{file} has a source of no size. Build the VRT again.")
    return root


def _redirect(
    element: Element, vrt: File, open_source: OpenSource, sources: dict[Vetted, int]
) -> Layer:
    """Point a source element at its staged file, added to `sources`. Gives the band it shows."""
    file = _source_file(element.findtext("SourceFilename") or "", vrt)
    source, layers = open_source(file)
    number = (element.findtext("SourceBand") or "1").removeprefix("mask,")
    if not number.isdecimal() or not 1 <= int(number) <= len(layers):
        raise LandsharpError(
            f"{vrt} wants band {number:.20} of {file}, which has {len(layers)}. "
            "Build the VRT again."
        )
    _set(element, "SourceFilename", source_name(sources.setdefault(source, len(sources)), source))
    layer = layers[int(number) - 1]
    for tag in ("SrcRect", "DstRect"):
        if element.find(tag) is None:
            height, width = map(str, layer.grid.shape)
            SubElement(element, tag, xOff="0", yOff="0", xSize=width, ySize=height)
    if nodata := element.findtext("NODATA"):
        layer = dataclasses.replace(layer, nodata=float(nodata))
    if not layer.description and len(layers) == 1:
        layer = dataclasses.replace(layer, description=file.name)
    return layer


def _source_file(name: str, vrt: File) -> File:
    if name.startswith("/vsi") or ":" in name[2:]:
        raise _unvetted(vrt, "draws on an address, an archive or a subdataset")
    # A VRT that was moved along with its sources still names their old place.
    path = name.replace("\\", "/")
    source = beside(vrt, path) or beside(vrt, PureWindowsPath(name).name)
    if source is None:
        raise LandsharpError(
            f"{vrt} draws on {name!r:.200}, which does not exist. Put that file beside the VRT."
        )
    return source


def _changes_values(source: Element) -> bool:
    is_mask = (source.findtext("SourceBand") or "").startswith("mask")
    return is_mask or any(part.tag in _RESCALING.split() for part in source)


def _inherit(band: Element, pieces: dict[Element, Layer]) -> None:
    """Give a band what it leaves unsaid and its sources know, so that it reads as they do."""
    element, first = next(iter(pieces.items()))
    if not band.findtext("Description") and first.description:
        _set(band, "Description", first.description)
    if any(map(_changes_values, pieces)):
        return
    if not band.findtext("NoDataValue") and first.nodata is not None:
        _set(band, "NoDataValue", repr(first.stored_nodata))
    # GDAL's tools write `SourceProperties`, and they copy a source's gain unless told to drop it.
    # So only in a VRT that was written by other means is a missing gain an omission.
    said = (element.find("SourceProperties"), band.find("Scale"), band.find("Offset"))
    if first.gain and all(each is None for each in said):
        _set(band, "Scale", repr(first.gain.scale))
        _set(band, "Offset", repr(first.gain.offset))
    # Counts stay whole numbers in a band of floats: their type helps to tell what they mean.
    own = np.result_type(*(layer.dtype for layer in pieces.values()))
    declared = dtype_fwd.get(typename_rev.get(band.get("dataType")))
    nodata = float(band.findtext("NoDataValue") or 0)
    with np.errstate(all="ignore"):
        holds_nodata = own.kind == "f" or np.array(nodata).astype(own) == nodata
    if declared is None or (
        holds_nodata and "complex" not in declared and np.can_cast(own, declared)
    ):
        band.set("dataType", typename_fwd[dtype_rev[own.name]])


def _mask_gaps(band: Element, pieces: dict[Element, Layer]) -> None:
    """Add a mask of where any source has data. GDAL alone would read the rest as valid zeros."""
    mask = SubElement(SubElement(band, "MaskBand"), "VRTRasterBand", dataType="Byte")
    for source, layer in pieces.items():
        source.tag = "ComplexSource"
        if source.find("NODATA") is None and source.find("UseMaskBand") is None:
            if layer.validity is not None or layer.nodata is not None:
                _set(source, "UseMaskBand", "true")
            elif layer.dtype.kind == "f":
                _set(source, "NODATA", "nan")
        # The same source again, rescaled so that every valid pixel becomes 255.
        mask.append(constant := copy.deepcopy(source))
        _remove(constant, "SourceProperties", *_RESCALING.split())
        _set(constant, "ScaleRatio", "0")
        _set(constant, "ScaleOffset", "255")


def _unresampled(layer: Layer, pieces: dict[Element, Layer]) -> Layer | None:
    """The only source's own pixels, where the VRT enlarges, shrinks or shifts them."""
    (element, source), *others = pieces.items()
    if others or _changes_values(element):
        return None
    to_vrt = _rectangle(element, "DstRect") @ ~_rectangle(element, "SrcRect")
    grid = GeoBox(source.grid.shape, layer.grid.affine @ to_vrt, layer.grid.crs)
    if grids.same_lattice(layer.grid, grid):
        return None
    if grid.affine.almost_equals(source.grid.affine, 1e-4 * grids.pixel_size(grid)):
        # The VRT's rectangles are rounded, and the source knows its place exactly.
        grid = GeoBox(grid.shape, source.grid.affine, grid.crs)
    shown = grids.clip(grid, grids.centred_in(grid, layer.grid))
    if grids.is_empty(shown):
        return None
    placed = dataclasses.replace(
        layer,
        reader=source.reader,
        validity=source.validity,
        grid=grid,
        dtype=source.dtype,
        nodata=layer.nodata if source.nodata is None else source.nodata,
    )
    return placed.cropped(shown)


def _rectangle(source: Element, tag: str) -> Affine:
    """The transform from the unit square to the rectangle."""
    rectangle = source.findall(tag)[0]
    x, y, width, height = (float(rectangle.attrib[key]) for key in _KNOWN[tag].split())
    return Affine(width, 0, x, 0, height, y)


def _remove(parent: Element, *tags: str) -> None:
    parent[:] = [child for child in parent if child.tag not in tags]


def _set(parent: Element, tag: str, text: str) -> None:
    _remove(parent, tag)
    SubElement(parent, tag).text = text


def _finite(text: str | None, what: str, file: File) -> float:
    number = number_in(text, what, file)
    if not math.isfinite(number) or abs(number) > 1e12:
        raise LandsharpError(f"{file} gives {number:g} for {what}. Build the VRT again.")
    return number


def _unvetted(file: File, cause: str) -> UnvettedVrt:
    return UnvettedVrt(
        f"{file} {cause}, which cannot be followed here. Turn it into a GeoTIFF first: "
        f'gdal_translate "{file.name}" "{file.path.stem}.tif".'
    )

"""Which of the small files beside a raster GDAL may read, and which parts of them.

It is shown the `.aux.xml` and the `.msk`. Overview files are left out: they are not needed, and
could be of any format. A world file or a `.prj`, which several drivers overlook, fills a gap in
what GDAL has found.
"""

import dataclasses
import math
from xml.etree.ElementTree import Element, tostring

from affine import Affine, loadsw

from landsharp.errors import LandsharpError, warn
from landsharp.readers.storage import envi, gdal_files
from landsharp.readers.storage.documents import decode, parse_xml, pruned
from landsharp.readers.storage.files import File, reading
from landsharp.readers.storage.handles import opened
from landsharp.readers.storage.layers import Layer, crs_in
from landsharp.readers.storage.listing import beside, kind_of
from landsharp.readers.storage.staging import Vetted

_KNOWN = {
    "PAMDataset": "SRS GeoTransform PAMRasterBand",
    "PAMRasterBand": "band Description NoDataValue Scale Offset ColorInterp Metadata",
    "Metadata": "MDI",
    "MDI": "key",
}
"""The parts of an `.aux.xml` that GDAL is shown. None of them names a file."""


def sidecars_of(file: File) -> list[File]:
    """Every sidecar of a raster that is read with it."""
    headers = (f"{file.name}.hdr", f"{file.path.stem}.hdr")
    kinds = (_auxiliary(file), _mask(file), _world(file), _projection(file), beside(file, *headers))
    return [sidecar for sidecar in kinds if sidecar]


def open_with_sidecars(raster: Vetted) -> tuple[Vetted, list[Layer]]:
    """The raster with its sidecars, and its layers."""
    file, transform, crs = raster.file, None, None
    with opened(raster) as dataset:
        shape, count, own_transform = dataset.shape, dataset.count, dataset.transform
        has_position, has_crs = not own_transform.is_identity, bool(dataset.crs)
        has_crs = has_crs and not envi.has_no_crs(dataset)
        # Staging overrides the name.
        auxiliary = "" if gdal_files.names_an_overview_file(dataset) else None
    used, mask = list(raster.companions), None
    if (sidecar := _auxiliary(file)) and (root := _parsed(sidecar)) is not None:
        used.append(sidecar)
        crs_in_arcgis = root.findtext("Metadata/GeodataXform/SpatialReference/WKT")
        root = pruned(root, _KNOWN | {root.tag: _KNOWN["PAMDataset"]})
        check_values(root, sidecar)
        if has_position:
            _drop_far_position(root, own_transform, shape, sidecar)
        # GDAL's ENVI and ERDAS drivers overlook a position here, where ArcGIS puts a corrected one.
        if text := root.findtext("GeoTransform"):
            transform = _geotransform(text, sidecar)
        crs = root.findtext("SRS") or (None if has_crs else crs_in_arcgis)
        auxiliary = "".join(tostring(child, "unicode") for child in root) or auxiliary
    if not has_position and transform is None and (sidecar := _world(file)):
        used.append(sidecar)
        transform = _world_transform(sidecar)
    if not has_crs and not crs and (sidecar := _projection(file)):
        used.append(sidecar)
        crs = decode(sidecar.read())
    if (sidecar := _mask(file)) and (mask := _vetted_mask(sidecar, shape, count)):
        used.append(sidecar)
    raster = dataclasses.replace(raster, companions=tuple(used), auxiliary=auxiliary, mask=mask)
    return raster, gdal_files.layers_of(raster, transform, crs)


def check_values(root: Element, file: File) -> None:
    """Check the values that an `.aux.xml` and a VRT share, and rewrite their CRS as WKT.

    GDAL reads a word as the number 0, and could take a CRS for the name of a file.
    """
    for element in root.iter():
        if element.tag == "SRS" and element.text:
            element.text = crs_in(element.text, file).wkt
        elif element.tag in ("NoDataValue", "NODATA", "Scale", "Offset") and element.text:
            number_in(element.text, element.tag, file)
        elif element.tag == "GeoTransform" and element.text:
            _geotransform(element.text, file)


def number_in(text: str | None, what: str, file: File) -> float:
    """The number that `file` gives for `what`."""
    try:
        return float(text or "")
    except ValueError:
        raise LandsharpError(
            f"{file} gives {(text or '').strip()!r:.40} for {what}, which is not a number. "
            "Correct it, or export the image again."
        ) from None


def _auxiliary(file: File) -> File | None:
    return beside(file, f"{file.name}.aux.xml")


def _mask(file: File) -> File | None:
    return beside(file, f"{file.name}.msk")


def _projection(file: File) -> File | None:
    return beside(file, f"{file.path.stem}.prj", f"{file.name}.prj")


def _world(file: File) -> File | None:
    extension = file.path.suffix.lower()[1:]
    endings = (f"{extension[:1]}{extension[-1:]}w", f"{extension}w", "wld")
    return beside(file, *(f"{file.path.stem}.{ending}" for ending in endings))


def _parsed(file: File) -> Element | None:
    try:
        return parse_xml(decode(file.read()), file)
    except LandsharpError:
        warn(f"{file} is ignored: it is not valid XML. Any nodata value in it is not applied.")
        return None


def _geotransform(text: str, file: File) -> Affine:
    numbers = [number_in(part, "its GeoTransform", file) for part in text.split(",")]
    if len(numbers) != 6:
        raise LandsharpError(
            f"{file} has a GeoTransform of {len(numbers)} numbers, not 6. Export the image again."
        )
    return Affine.from_gdal(*numbers)


def _drop_far_position(root: Element, own: Affine, shape: tuple[int, int], file: File) -> None:
    """A position in the image's own CRS that lies far from the image cannot be a correction."""
    element = root.find("GeoTransform")
    if element is None or not element.text or root.findtext("SRS"):
        return
    distance = math.dist(_geotransform(element.text, file) @ (0, 0), own @ (0, 0))
    if not distance < max(shape) * abs(own.a):
        warn(f"The position in {file} is ignored: it is far from the one in the image itself.")
        root.remove(element)


def _world_transform(file: File) -> Affine:
    # Where the system's language writes a decimal comma, so does ArcGIS.
    words = decode(file.read()).replace(",", ".").split()
    try:
        return loadsw(" ".join(words[:6]))
    except ValueError:
        raise LandsharpError(
            f"{file} does not start with a world file's 6 numbers. Export it again."
        ) from None


def _vetted_mask(file: File, shape: tuple[int, int], count: int) -> Vetted | None:
    with reading(file):
        kind = kind_of(file.locate())
    if kind != "tiff":
        warn(f"{file} is ignored: it is not a TIFF, as GDAL's masks are.")
        return None
    masks = gdal_files.layers_of(Vetted(file, "GTiff", auxiliary=""))
    if masks[0].grid.shape != shape or len(masks) not in (1, count):
        warn(f"{file} is ignored: it has another size than its image.")
        return None
    # GDAL uses a mask only if it has these tags: 2 if all bands share it, 0 if each has its own.
    flags = 2 if len(masks) == 1 else 0
    tags = "".join(f'<MDI key="INTERNAL_MASK_FLAGS_{n + 1}">{flags}</MDI>' for n in range(count))
    return Vetted(file, "GTiff", auxiliary=f"<Metadata>{tags}</Metadata>")

"""ENVI's format, which SNAP also uses: bare numbers in one file, and a text header in another.

GDAL reads both. Here the two are paired, and the header's fields that GDAL only lists are applied.
"""

import dataclasses

from rasterio.io import DatasetReader

from landsharp.errors import LandsharpError
from landsharp.readers.storage.documents import decode
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Layer, tagged_gain
from landsharp.readers.storage.listing import beside
from landsharp.readers.storage.staging import Vetted

EXTENSIONS = (".dat", ".img", ".bsq", ".bil", ".bip", ".bin", ".envi", ".raw")


def header_of(file: File) -> File | None:
    """The ENVI header of a file of numbers, if it has one."""
    header = beside(file, f"{file.name}.hdr", f"{file.path.stem}.hdr")
    if header is None or header == file or not decode(header.read()).upper().startswith("ENVI"):
        return None
    return header


def numbers_of(header: File) -> File | None:
    """The file of numbers that a header describes."""
    stem = header.path.stem
    return beside(header, stem, *(stem + extension for extension in (*EXTENSIONS, ".tif")))


def vetted(file: File, header: File) -> Vetted:
    """The two files as one raster. GDAL follows no name in a header, so it is only re-encoded."""
    lines = decode(header.read())[len("ENVI") :].splitlines()
    text = "ENVI" + "".join(f"{line.strip()}\n" for line in lines)
    return Vetted(file, "ENVI", (header,), envi_header=text)


def has_no_crs(dataset: DatasetReader) -> bool:
    """Whether GDAL made up a local CRS, as it does for a projection that it does not know."""
    is_local = dataset.driver == "ENVI" and dataset.crs.to_wkt().startswith("LOCAL_CS")
    return is_local and not dataset.get_tag_item("coordinate_system_string", "ENVI")


def with_header_fields(layers: list[Layer], dataset: DatasetReader) -> list[Layer]:
    """The layers with the header's date, reflectance gains and plain band names."""
    fields = {key.lower(): text.strip("{} ") for key, text in dataset.tags(ns="ENVI").items()}
    label = layers[0].label
    if fields.get("file_compression", "0") != "0":
        raise LandsharpError(f"{label} is compressed. Convert it to a GeoTIFF with gdal_translate.")

    def per_band(key: str, default: str) -> list[str]:
        items = [item.strip() for item in fields.get(key, "").split(",")]
        return items if key in fields and len(items) == len(layers) else [default] * len(layers)

    # Where a header has reflectance gains, the plain ones that GDAL reads give radiance.
    gains = [layer.gain for layer in layers]
    factor = tagged_gain(fields.get("reflectance_scale_factor") or 1, 0, label)
    if factor and factor.scale > 1:
        gains = [tagged_gain(1 / factor.scale, 0, label)] * len(layers)
    elif fields.get("data_reflectance_gain_values"):
        scales = per_band("data_reflectance_gain_values", "1")
        offsets = per_band("data_reflectance_offset_values", "0")
        gains = [tagged_gain(*pair, label) for pair in zip(scales, offsets, strict=True)]
    tags = {**layers[0].tags}
    tags["DATE_ACQUIRED"] = fields.get("acquisition_time") or tags.get("DATE_ACQUIRED", "")
    names, wavelengths = per_band("band_names", ""), per_band("wavelength", "")
    result = []
    for layer, gain, name, wavelength in zip(layers, gains, names, wavelengths, strict=True):
        # GDAL adds the wavelength to a band's name, or gives it in the place of one.
        description = name if wavelength and wavelength in layer.description else layer.description
        result.append(dataclasses.replace(layer, gain=gain, description=description, tags=tags))
    return result

"""Any raster file as layers. This is the one place that tells the formats apart."""

from pathlib import Path

from landsharp.errors import LandsharpError
from landsharp.readers.storage import confinement, envi, gdal_files, limits
from landsharp.readers.storage.cached_layers import cached_layers
from landsharp.readers.storage.catalogue_files import CatalogueFile
from landsharp.readers.storage.files import File, local, reading
from landsharp.readers.storage.handles import opened
from landsharp.readers.storage.layers import Layer
from landsharp.readers.storage.listing import RASTER_KINDS, beside, kind_of
from landsharp.readers.storage.sidecar_vetting import open_with_sidecars, sidecars_of
from landsharp.readers.storage.staging import Vetted
from landsharp.readers.storage.vrt_vetting import UnvettedVrt, open_vrt

_DEEPEST_VRT = 8
_DRIVERS = {"tiff": "GTiff", "jpeg2000": "JP2OpenJPEG", "erdas": "HFA"}


def is_raster(file: File) -> bool:
    """Whether the file's first bytes, or a header beside it, are of a format that is read."""
    file.check_allowed()
    with reading(file):
        return kind_of(file.locate()) in RASTER_KINDS or envi.header_of(file) is not None


def read_layers(file: File) -> list[Layer]:
    """The bands of a raster file, from its header and its sidecars alone."""
    try:
        return _Opener().open(file)[1]
    except UnvettedVrt:
        if confinement.is_confined() or file.archive:
            raise
        return _unvetted_vrt(file)


def how_to_convert(file: File) -> str:
    """Advice for a file in a format that is not read."""
    return (
        "GeoTIFF, JPEG 2000, ENVI, ERDAS Imagine, VRT and NetCDF are read. Convert any other "
        f'image first: gdal_translate "{file.name}" "{file.path.stem}_converted.tif".'
    )


class _Opener:
    """Opens one file, and keeps count of all that its VRTs lead to."""

    def __init__(self) -> None:
        self.sources = 0
        self.open_vrts: list[File] = []

    def open(self, file: File) -> tuple[Vetted, list[Layer]]:
        file.check_allowed()
        if isinstance(file, CatalogueFile):
            return Vetted(file, ""), cached_layers(file)
        if file.is_remote:
            return Vetted(file, ""), gdal_files.layers_of(Vetted(file, ""))
        with reading(file):
            span = file.locate()
            kind = kind_of(span)
        if span.size == 0:
            raise LandsharpError(f"{file} is empty. Download it again.")
        if kind == "vrt":
            return self._vrt(file)
        if kind == "netcdf":
            from landsharp.readers.storage.netcdf import read_netcdf

            return Vetted(file, "netCDF"), read_netcdf(file)
        if kind == "erdas" and gdal_files.erdas_has_external_pixels(span):
            return open_with_sidecars(_erdas_with_external_pixels(file))
        if kind in _DRIVERS:
            return open_with_sidecars(Vetted(file, _DRIVERS[kind]))
        if header := envi.header_of(file):
            return open_with_sidecars(envi.vetted(file, header))
        raise LandsharpError(
            f"{file} is damaged, lacks its .hdr, or is in another format. {how_to_convert(file)}"
        )

    def _vrt(self, file: File) -> tuple[Vetted, list[Layer]]:
        if file in self.open_vrts or len(self.open_vrts) >= _DEEPEST_VRT:
            raise LandsharpError(f"{file} draws on itself or on too many VRTs. Build it again.")
        self.open_vrts.append(file)
        vrt = open_vrt(file, self._source)
        self.open_vrts.pop()
        return vrt

    def _source(self, file: File) -> tuple[Vetted, list[Layer]]:
        self.sources += 1
        if self.sources > limits.VRT_SOURCES:
            raise LandsharpError(
                f"{self.open_vrts[0]} has more than {limits.VRT_SOURCES:,} sources. "
                "Build it over the scene alone."
            )
        return self.open(file)


def _erdas_with_external_pixels(file: File) -> Vetted:
    # GDAL first tries the name that is written inside the file, which could be any path.
    if confinement.is_confined():
        raise LandsharpError(
            f"{file} keeps its pixels in another file, which this server does not follow. "
            "Convert it to a GeoTIFF with gdal_translate."
        )
    pixels = beside(file, f"{file.path.stem}.ige")
    return Vetted(file, "HFA", (pixels,) if pixels else (), erdas_pixels=pixels)


def _unvetted_vrt(file: File) -> list[Layer]:
    """GDAL opens it where it lies, and follows whatever it names. Never on a hosted server."""
    with opened(Vetted(file, "VRT")) as dataset:
        names = [name for name in dataset.files if not name.startswith("/vsi")]
    sources = [local(Path(name)) for name in names if Path(name).is_file()]
    sidecars = [sidecar for source in sources for sidecar in sidecars_of(source)]
    companions = tuple(each for each in dict.fromkeys(sources + sidecars) if each != file)
    return gdal_files.layers_of(Vetted(file, "VRT", companions))

"""The layers of a raster as GDAL reads them."""

import dataclasses
import struct
from dataclasses import dataclass

import numpy as np
from affine import Affine
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader
from rasterio.windows import Window

from landsharp.errors import LandsharpError
from landsharp.rasters.patch import Array
from landsharp.readers.storage import confinement, envi, limits, remote
from landsharp.readers.storage.files import File, Span
from landsharp.readers.storage.handles import opened
from landsharp.readers.storage.layers import Layer, north_up, tagged_gain
from landsharp.readers.storage.staging import NO_OVERVIEW_FILE, Vetted
from landsharp.readers.storage.truncation import is_truncated

# Of a file's own tags, only those that say which acquisition it is, or that Landsharp wrote it.
_KEPT_TAGS = ["landsharp_version", "SPACECRAFT_ID", "SPACECRAFT_NAME", "DATE_ACQUIRED"]
_KEPT_TAGS += ["SENSING_TIME", "PRODUCT_START_TIME", "PRODUCT_URI", "LANDSAT_PRODUCT_ID"]
_KEPT_TAGS += ["ACQUISITION_DATE"]
# Where ArcGIS, openEO, xarray and others keep a band's name, if not in its description.
_NAME_TAGS = ("bandname", "band_name", "description", "name", "common_name", "long_name")
_COLOURS = ("red", "green", "blue", "alpha")


@dataclass(frozen=True)
class _GdalReader:
    raster: Vetted
    index: int
    layout: tuple[int, int, str]
    """Rows, columns and number type, as they were at opening."""
    mask: bool = False

    def __call__(self, rows: slice, columns: slice) -> Array:
        if self.raster.file.is_remote:
            return remote.with_retries(lambda: self._read(rows, columns))
        return self._read(rows, columns)

    def _read(self, rows: slice, columns: slice) -> Array:
        with opened(self.raster) as dataset:
            if dataset.count < self.index or _layout(dataset, self.index) != self.layout:
                raise LandsharpError(
                    f"{self.raster.file} changed after it was opened. Open it again."
                )
            read = dataset.read_masks if self.mask else dataset.read
            window = Window.from_slices((rows.start, rows.stop), (columns.start, columns.stop))
            if rows.step is None:
                return read(self.index, window=window)
            # Asked for fewer pixels, GDAL would look for these formats' overviews in other files.
            if dataset.driver in ("HFA", "VRT", "ENVI") or names_an_overview_file(dataset):
                strips = [
                    read(self.index, window=Window(columns.start, row, window.width, 1))
                    for row in range(rows.start, rows.stop, rows.step)
                ]
                return np.concatenate(strips)[:, :: columns.step]
            shape = (window.height // rows.step, window.width // columns.step)
            return read(self.index, window=window, out_shape=shape)


def layers_of(
    raster: Vetted, transform: Affine | None = None, crs: str | None = None
) -> list[Layer]:
    """All bands, without a look at their pixels. An alpha band also masks the others.

    `transform` and `crs` replace those that GDAL finds.
    """
    if raster.file.is_remote:
        return remote.with_retries(lambda: _layers(raster, transform, crs))
    return _layers(raster, transform, crs)


def _layers(raster: Vetted, transform: Affine | None, crs: str | None) -> list[Layer]:
    file = raster.file
    with opened(raster) as dataset:
        _check(dataset, file)
        if transform is None:
            transform = dataset.transform
        if not crs and dataset.crs and not envi.has_no_crs(dataset):
            crs = dataset.crs.to_wkt()
        grid, south_up = north_up(dataset.shape, transform, crs, file)
        tags = {key: value for key, value in dataset.tags().items() if key in _KEPT_TAGS}
        colours = [colour.name for colour in dataset.colorinterp]
        readers = [_GdalReader(raster, i, _layout(dataset, i)) for i in dataset.indexes]
        layers = []
        for i, reader in enumerate(readers):
            validity = None
            if not {MaskFlags.all_valid, MaskFlags.nodata} & set(dataset.mask_flag_enums[i]):
                validity = dataclasses.replace(reader, mask=True)
            elif colours[-1] == "alpha" and reader is not readers[-1]:
                # GDAL itself heeds an alpha band only as the second or the fourth.
                validity = readers[-1]
            layer = Layer(
                label=str(file),
                reader=reader,
                grid=grid,
                dtype=np.dtype(dataset.dtypes[i]),
                nodata=dataset.nodatavals[i],
                gain=tagged_gain(dataset.scales[i], dataset.offsets[i], file),
                description=_description(dataset, i + 1),
                colour=colours[i] if colours[i] in _COLOURS else "",
                tags=tags,
                validity=validity,
                files=raster.files,
                slow=file.is_remote or dataset.driver == "JP2OpenJPEG",
            )
            layers.append(layer)
        if dataset.driver == "ENVI":
            layers = envi.with_header_fields(layers, dataset)
    return [layer.flipped() for layer in layers] if south_up else layers


def names_an_overview_file(dataset: DatasetReader) -> bool:
    """Whether the raster's tags name a file that GDAL would open to find overviews or a mask."""
    return dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS") not in (None, "", NO_OVERVIEW_FILE)


def erdas_has_external_pixels(span: Span) -> bool:
    """Whether an ERDAS file keeps its pixels in another file, which could be any file.

    The file is a tree of entries. Each starts with the positions of its next sibling, its
    previous one, its parent, its first child and its data, then the data's size and its name.
    """
    header = int.from_bytes(span.read(16, 4), "little")
    pending, seen = [int.from_bytes(span.read(header + 8, 4), "little")], {0}
    while pending:
        position = pending.pop()
        if position in seen:
            continue
        seen.add(position)
        entry = span.read(position, 88).ljust(88, b"\0")
        sibling, _, _, child, _, _, name = struct.unpack("<6I64s", entry)
        if name.lower().startswith(b"externalrasterdms") or len(seen) > limits.FILES:
            return True
        pending += [sibling, child]
    return False


def _layout(dataset: DatasetReader, index: int) -> tuple[int, int, str]:
    return dataset.height, dataset.width, dataset.dtypes[index - 1]


def _description(dataset: DatasetReader, index: int) -> str:
    if description := (dataset.descriptions[index - 1] or "").strip():
        return str(description)
    tags = {key.lower(): text.strip() for key, text in dataset.tags(index).items()}
    names = (tags[key] for key in _NAME_TAGS if tags.get(key))
    return str(next((name for name in names if not name.startswith("GDAL Band Number")), ""))


def _check(dataset: DatasetReader, file: File) -> None:
    if confinement.is_confined() and names_an_overview_file(dataset):
        raise LandsharpError(
            f"{file} keeps its overviews in another file, which this server does not follow. "
            "Convert it to a GeoTIFF with gdal_translate."
        )
    limits.check_raster(file, dataset.shape, dataset.count)
    if any(dtype.startswith("complex") for dtype in dataset.dtypes):
        raise LandsharpError(f"{file} holds complex numbers, not reflectance. Check the file.")
    bands_in_a_block = dataset.count if dataset.profile.get("interleave") == "pixel" else 1
    for shape, dtype in zip(dataset.block_shapes, dataset.dtypes, strict=True):
        limits.check_block(file, (*shape, bands_in_a_block), np.dtype(dtype).itemsize)
    if not file.is_remote and is_truncated(dataset, file.locate()):
        raise LandsharpError(
            f"{file} is truncated: its last pixels are missing. Download it again."
        )

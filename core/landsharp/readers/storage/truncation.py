"""Telling an interrupted download from its header, without decoding a pixel."""

import math

import numpy as np
from rasterio.io import DatasetReader

from landsharp.readers.storage.files import Span

_END_OF_CODESTREAM = b"\xff\xd9"


def is_truncated(dataset: DatasetReader, span: Span) -> bool:
    """Whether a TIFF, ENVI or JPEG 2000 file ends too early. Other formats show it when read."""
    if dataset.driver == "GTiff":
        return _tiff(dataset, span)
    if dataset.driver == "ENVI":
        return _envi(dataset, span)
    return dataset.driver == "JP2OpenJPEG" and _jpeg2000(span)


def _tiff(dataset: DatasetReader, span: Span) -> bool:
    height, width = dataset.block_shapes[-1]
    last = f"{math.ceil(dataset.width / width) - 1}_{math.ceil(dataset.height / height) - 1}"
    start, size = (
        int(dataset.get_tag_item(f"BLOCK_{key}_{last}", "TIFF", bidx=dataset.count) or 0)
        for key in ("OFFSET", "SIZE")
    )
    return start + size > span.size


def _envi(dataset: DatasetReader, span: Span) -> bool:
    """GDAL would read the missing end as zeros."""
    start = (dataset.get_tag_item("header_offset", "ENVI") or "").strip()
    size = math.prod(dataset.shape) * dataset.count * np.dtype(dataset.dtypes[0]).itemsize
    return bool(span.size < (int(start) if start.isdecimal() else 0) + size)


def _jpeg2000(span: Span) -> bool:
    """Walk the boxes to the codestream, which must end with its marker."""
    position, end = 0, span.size
    for _ in range(100):
        header = span.read(position, 16)
        if len(header) < 8:
            return True
        length = int.from_bytes(header[:4])
        length = int.from_bytes(header[8:]) if length == 1 else length
        if header.startswith(b"\xff\x4f") or length == 0:
            break
        position += length
        if header[4:8] == b"jp2c":
            end = position
            break
    return _END_OF_CODESTREAM not in span.read(max(end - 16, 0), 16)

"""One open dataset per file and process, shared by all threads.

GDAL caches decoded blocks per handle. With a shared one, the block under a tile's halo is
decoded once, whichever thread reads the neighbouring tile.
"""

import atexit
import math
import os
import re
import shutil
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from landsharp.errors import LandsharpError
from landsharp.readers.storage import limits, remote
from landsharp.readers.storage.files import File, reading
from landsharp.readers.storage.staging import Vetted, stage
from landsharp.readers.storage.unpacking import own_folder

OPEN_FILES = 64
LIMIT_CACHE = "LANDSHARP_LIMIT_GDAL_CACHE"
"""The environment variable by which the commands ask for the sizes below. GDAL has one block
cache for the whole process, so a library must leave it alone unless it is asked."""
CACHE_MIB = 192
JPEG2000_CACHE_MIB = (280, 504, 728)
"""The cache's size while one, two, or more Sentinel-2 products are open. JPEG 2000 is slow to
decode, so the cache holds two rows of blocks of each product (224 MiB), and Landsat's besides."""
_FILES_PER_PRODUCT = 11

Dataset = TypeVar("Dataset")


class _StagedDataset(DatasetReader):
    """A dataset in a temporary folder, which is removed when the dataset is closed."""

    folder: Path

    def close(self) -> None:
        super().close()
        shutil.rmtree(self.folder, ignore_errors=True)


class _Handle:
    def __init__(self, files: Sequence[File], stamp: object) -> None:
        self.files = files
        self.stamp = stamp
        self.lock = threading.Lock()
        self.dataset: Any = None
        self.retired = False

    def close(self) -> None:
        if self.dataset is not None:
            self.dataset.close()
            self.dataset = None

    def retire(self) -> None:
        with self.lock:
            self.retired = True
            self.close()


# A forked child must not share its parent's file positions, hence the process in the key.
_handles: dict[tuple[int, File], _Handle] = {}
_guard = threading.Lock()


@contextmanager
def held(
    file: File, open_file: Callable[[File], Dataset], vetted: Vetted | None = None
) -> Iterator[Dataset]:
    """What `open_file` makes of the file, for this thread alone until the block ends.

    It stays open for the next caller, unless the block fails, or the file or its `vetted`
    companions change. Do not nest.
    """
    while True:
        handle = _handle(file, vetted)
        if handle.dataset is None and not file.is_remote:
            # Inflating takes long, and whoever closes files would wait for the handle's lock.
            file.locate()
        with handle.lock:
            if handle.retired:
                continue
            if isinstance(handle.dataset, _StagedDataset) and not handle.dataset.folder.exists():
                # The temporary folder was cleared, and GDAL opens sources and masks only on demand.
                handle.close()
            try:
                if handle.dataset is None:
                    handle.dataset = open_file(file)
                yield handle.dataset
            except Exception:
                handle.close()
                raise
            return


@contextmanager
def opened(raster: Vetted) -> Iterator[DatasetReader]:
    """The raster as GDAL opens it, for this thread alone until the block ends. Do not nest."""
    file = raster.file
    with reading(file):
        try:
            with (
                rasterio.Env(**_settings(raster)),
                held(file, lambda _: _open(raster), raster) as dataset,
            ):
                yield dataset
        except (RasterioError, CRSError, CPLE_BaseError) as error:
            raise _unreadable(file, error) from error


def close_files(under: str | os.PathLike[str] | None = None) -> None:
    """Release open rasters, as Windows needs before one is replaced. Scenes stay usable.

    Parameters
    ----------
    under
        Release only this file, or the files in this folder. By default, all.
    """
    with _guard:
        files = {key: handle.files for key, handle in _handles.items() if key[0] == os.getpid()}
    keys = list(files)
    if under is not None:
        place = os.path.realpath(under)
        keys = [
            key
            for key in keys
            if any(Path(os.path.realpath(file.origin)).is_relative_to(place) for file in files[key])
        ]
    with _guard:
        closing = [_handles.pop(key) for key in keys if key in _handles]
    for handle in closing:
        handle.retire()


atexit.register(close_files)


def _handle(file: File, vetted: Vetted | None) -> _Handle:
    files = vetted.files if vetted else (file,)
    key, stamp = (os.getpid(), file), (vetted, [each.stamp() for each in files])
    closing = []
    with _guard:
        handle = _handles.pop(key, None)
        if handle is None or handle.stamp != stamp:
            closing += [handle] if handle else []
            handle = _Handle(files, stamp)
        _handles[key] = handle
        if len(_handles) > OPEN_FILES:
            oldest = next(iter(_handles))
            dropped = _handles.pop(oldest)
            closing += [dropped] if oldest[0] == key[0] else []
    for stale in closing:
        stale.retire()
    return handle


def _settings(raster: Vetted) -> dict[str, Any]:
    # A VRT that is not staged is a user's own, and its sources need their sidecars.
    sidecars = raster.needs_staging or raster.driver == "VRT"
    settings: dict[str, Any] = {
        "GDAL_DISABLE_READDIR_ON_OPEN": "FALSE" if sidecars else "EMPTY_DIR",
        "GDAL_PAM_ENABLED": sidecars,
        # GDAL's own threads would not see these settings.
        "VRT_NUM_THREADS": 1,
        # `truncation` checks this, with a clearer message.
        "RAW_CHECK_FILE_SIZE": False,
    }
    if raster.file.is_remote:
        settings |= {
            "GDAL_HTTP_CONNECTTIMEOUT": limits.TIMEOUT_SECONDS,
            "GDAL_HTTP_LOW_SPEED_TIME": limits.TIMEOUT_SECONDS,
            "GDAL_HTTP_LOW_SPEED_LIMIT": 1000,
            "GDAL_HTTP_TIMEOUT": 10 * limits.TIMEOUT_SECONDS,
            # `remote.with_retries` tries again instead, and waits as long as the server asks.
            "GDAL_HTTP_MAX_RETRY": 0,
            "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": True,
            # Otherwise GDAL remembers a failed request for as long as the process lives.
            "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",
        }
    return settings


def _open(raster: Vetted) -> DatasetReader:
    file = raster.file
    # A missing position is reported later. The filter is global because `catch_warnings` is not
    # safe among threads.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module=__name__)
    if file.is_remote:
        remote.censor_logs()
        address = f"/vsicurl/{file.origin}"
        dataset = DatasetReader(address, driver=["GTiff", "JP2OpenJPEG"], sharing=False)
    elif raster.needs_staging:
        dataset = _open_staged(raster)
    else:
        path, start, size = file.locate()
        address = f"/vsisubfile/{start}_{size},{path}" if start else str(path)
        dataset = DatasetReader(address, driver=[raster.driver], sharing=False)
    _size_cache(dataset)
    return dataset


def _open_staged(raster: Vetted) -> DatasetReader:
    folder = Path(tempfile.mkdtemp(dir=own_folder()))
    try:
        dataset = _StagedDataset(str(stage(raster, folder)), driver=[raster.driver], sharing=False)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    dataset.folder = folder
    return dataset


def _size_cache(newest: DatasetReader) -> None:
    """GDAL's default, 5% of the machine's memory, would fill with blocks never read again."""
    if not os.environ.get(LIMIT_CACHE):
        return
    if "GDAL_CACHEMAX" in os.environ or "GDAL_CACHEMAX" in rasterio.env.getenv():
        return
    with _guard:
        datasets = [handle.dataset for handle in _handles.values()]
    drivers = [each.driver for each in datasets if isinstance(each, DatasetReader)]
    files = [newest.driver, *drivers].count("JP2OpenJPEG")
    products = min(math.ceil(files / _FILES_PER_PRODUCT), len(JPEG2000_CACHE_MIB))
    size = JPEG2000_CACHE_MIB[products - 1] if products else CACHE_MIB
    rasterio.env.set_gdal_config("GDAL_CACHEMAX", size * 2**20)


def _unreadable(file: File, error: BaseException) -> LandsharpError:
    if file.is_remote:
        return remote.unreadable(file.origin, error)
    while error.__cause__ is not None:
        error = error.__cause__
    cause = str(error).replace(file.origin, str(file)).strip(". \n")
    cause = re.sub(rf"{re.escape(str(own_folder()))}\S*raster", "the image", cause)
    return LandsharpError(
        f"Cannot read {file}: {cause}. It may be truncated or damaged; download it again."
    )

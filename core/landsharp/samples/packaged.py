"""The real pixels that come with the package. `data/README.md` gives their origin and licence."""

import threading
from dataclasses import replace
from pathlib import Path

from cachetools import cached

from landsharp.errors import collect_warnings
from landsharp.geostatistics.kriging import Kriging
from landsharp.rasters.patch import Patch
from landsharp.readers import Options, Product, confined, open_product
from landsharp.readers.formats.band_files import describe_family
from landsharp.readers.naming.families import group_families
from landsharp.readers.storage.listing import list_folder
from landsharp.samples.simulation import BANDS
from landsharp.scene import Scene

DATA = Path(__file__).parent / "data"


def pensacola() -> Scene:
    """A real Landsat 8 scene, with its PAN and its cloud mask."""
    return replace(_opened("pensacola"), sensor="landsat-8")


@cached({}, lock=threading.Lock())
def virginia_ground() -> Patch:
    """Six real Sentinel-2 bands of 984 × 984 pixels at 10 m, read-only.

    SWIR was recorded at 20 m; it is interpolated, and so has no finer detail.
    """
    with collect_warnings():  # The scene has no metadata, and the usual gains are right for it.
        bands = _opened("virginia").bands
    fine = Patch.stack(bands[name].read() for name in BANDS[:4])
    infrared = Patch.stack(bands[name].read() for name in BANDS[4:])
    interpolated = Kriging(range=8, ratio=2)(infrared)
    values = Patch.stack([fine, interpolated]).values.clip(1e-4)
    values.setflags(write=False)
    return Patch(values, fine.grid)


def _opened(name: str) -> Scene:
    # The package need not lie under a server's data root.
    with confined([DATA]):
        [family] = group_families(list_folder(DATA / name))
        described = describe_family(family, (), None, look=True)
        return open_product(Product(str(DATA / name), reader=described.read), Options())

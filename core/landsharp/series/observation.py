"""An acquisition, with how much of a series' ground it shows."""

import datetime
import zlib
from dataclasses import dataclass, replace

from odc.geo.geobox import GeoBox

from landsharp.pairing.acquisition import Acquisition
from landsharp.pairing.alignment import clear_on
from landsharp.parallel import SentOnce
from landsharp.rasters import grids, sampling
from landsharp.rasters.extent import overlap
from landsharp.rasters.raster import Raster
from landsharp.scene import Scene

SURVEY_METRES, SURVEY_SIDE, SURVEY_BLOCKS = 30, 128, 16
"""Cloud is counted at this pixel size, in so many blocks of so many pixels a side."""


@dataclass(frozen=True, eq=False)
class Observation(SentOnce):
    """One mission on one day. On a large grid, the shares are estimated from a sample."""

    acquisition: Acquisition
    date: datetime.date
    clear: float
    """The share of the grid that has clear pixels. If it is 0, there are none at all."""
    cloud: float | None
    """The share of its pixels on the grid that is cloud or shadow; None without a mask."""
    checksum: int = 0
    """Of the sampled pixels. It differs if the same files are read with other gains or bands."""

    @property
    def reasons(self) -> Raster | None:
        """Why the screening removed each pixel, as a code of `sources`; None if it did not run."""
        return getattr(self.acquisition.products[0].cloud, "found", None)

    @property
    def scene(self) -> Scene:
        """The acquisition, with the narrow NIR (B8A) as `nir` if it has no other."""
        return with_nir(self.acquisition)


def with_nir(scene: Scene) -> Scene:
    """`scene`, in which `nir08` stands in if there is no `nir`."""
    if "nir" in scene.bands or "nir08" not in scene.bands:
        return scene
    return replace(scene, bands={**scene.bands, "nir": scene.bands["nir08"]})


def by_resolution(scene: Scene) -> tuple[list[str], list[str]]:
    """The names of a Sentinel-2 scene's 10 m bands, and those of its 20 m bands."""
    sizes = {name: grids.pixel_size(scene.bands[name].grid) for name in scene.multispectral}
    fine = [name for name, size in sizes.items() if size < 1.5 * min(sizes.values())]
    return fine, [name for name in sizes if name not in fine]


def survey(acquisition: Acquisition, date: datetime.date, grid: GeoBox) -> Observation:
    """Count the clear and the cloudy pixels of `acquisition` on `grid`."""
    scene = with_nir(acquisition)
    metres = max(SURVEY_METRES, grids.pixel_size(grid))
    coarse = grids.cover(grids.with_pixel_size(grid, metres), grid)
    covered = overlap(coarse, scene.grid)
    if covered is None:
        return Observation(acquisition, date, 0.0, None)
    # The coarsest band is the cheapest to read.
    band = [max(scene.multispectral, key=lambda name: grids.pixel_size(scene.bands[name].grid))]
    clear_pixels = clear_on(scene, band, coarse)
    all_pixels = clear_on(replace(scene, cloud=None), band, coarse)
    total = seen = clear = checksum = 0
    for number, block in enumerate(sampling.spread(covered, SURVEY_SIDE), 1):
        patch = clear_pixels.read(block)
        found, checksum = int(patch.valid.sum()), zlib.crc32(patch.values.tobytes(), checksum)
        clear += found
        seen += int(all_pixels.read(block).valid.sum()) if scene.cloud else found
        total += block.height * block.width
        if number >= SURVEY_BLOCKS and clear:
            break
    share_covered = covered.height * covered.width / (coarse.height * coarse.width)
    cloud = 1 - clear / seen if scene.cloud and seen else None
    return Observation(acquisition, date, share_covered * clear / total, cloud, checksum)

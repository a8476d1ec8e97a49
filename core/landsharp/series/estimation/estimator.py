"""Run the kriging over a grid of any size, a block at a time.

Scenes are cheapest to read a date at a time, and kriging needs all dates of a pixel at once. So
the looks' blocks go to scratch files first. They are read back in strips, which are the narrower
the more looks there are, and so the memory stays the same.
"""

import datetime
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.bands import WATER_NIR
from landsharp.lazy import lazy
from landsharp.memo import Memo
from landsharp.parallel import Workers, fill_memos, over_rasters
from landsharp.rasters import grids, sampling
from landsharp.rasters.patch import Array, Patch
from landsharp.rasters.raster import InMemory, Raster
from landsharp.series.estimation import broad, fitting, model, seams
from landsharp.series.estimation.kriging import BandKriging
from landsharp.series.estimation.scratch import Scratch
from landsharp.series.sources import ESTIMATED, NOTHING, SENTINEL2

BLOCK = 512
STRIP_VALUES = 6_000_000
"""About how many values of all looks, bands and wanted days a thread holds at once."""
SAMPLED_BLOCKS, SAMPLED_PIXELS = 3, 256


class Look(NamedTuple):
    """One mission's clear pixels of one day."""

    date: datetime.date
    source: int
    pixels: Callable[[], Raster | None]
    """Fits whatever it needs, and gives the bands on the cube's grid."""


class Estimates(NamedTuple):
    """One day over one window."""

    values: Array
    source: Array
    days_to_clear: Array
    errors: Array
    """It has no bands unless they were asked for."""


class Estimator:
    """Estimates `bands` on `dates` from the `looks`, which are in time order.

    Blocks are computed when they are first asked for. A pixel depends only on the grid, and not
    on what was asked. Where `main` has a clear value of the very day, that is kept.
    """

    def __init__(
        self,
        grid: GeoBox,
        looks: Sequence[Look],
        bands: Sequence[str],
        dates: Sequence[datetime.date],
        *,
        errors: bool,
        folder: Path | None = None,
    ) -> None:
        self.grid, self.looks, self.band_count, self.errors = grid, looks, len(bands), errors
        self.nir = bands.index("nir") if "nir" in bands else None
        self.dates = list(dates)
        self.main = min(look.source for look in looks)
        """The mission whose radiometry the estimates have: Sentinel-2, if it is there."""
        self.days = np.array([look.date.toordinal() for look in looks])
        self.is_other = np.array([look.source != self.main for look in looks])
        self.wanted_days = np.array([date.toordinal() for date in dates])
        self.scratch = Scratch(folder)
        self._rasters: Memo[Raster | None] = Memo()
        self._done: Memo[bool | None] = Memo()
        self._variances: Memo[list[model.Variances]] = Memo()

    @lazy
    def blocks(self) -> list[GeoBox]:
        return list(grids.tiles(self.grid, BLOCK))

    def read_looks(self, blocks: Sequence[GeoBox], workers: Workers) -> Generator[int, None, None]:
        """Compute some blocks of every look ahead of need, and tell how many are done so far.

        Workers that lack the scratch folder send their pixels here.
        """
        numbers = [
            number
            for number in range(len(self.looks))
            if not all(self.scratch.is_done(self._name(f"look {number}", one)) for one in blocks)
        ]
        is_shared = workers.unseen([self.scratch.folder]) is None
        use = self._keep if is_shared else _read
        found = over_rasters(self._fit, numbers, blocks, use, workers, is_small=is_shared)
        before = (len(self.looks) - len(numbers)) * len(blocks)
        with closing(found):
            for done, (patch, (number, block)) in enumerate(
                zip(found, product(numbers, blocks), strict=True), 1
            ):
                if not is_shared:
                    self._keep(number, InMemory(patch) if patch else None, block)
                yield before + done

    def summarise(self, blocks: Sequence[GeoBox], workers: Workers) -> None:
        """Find ahead of need what blocks share: the variances, and the sums of their cells."""

        def find(block: GeoBox | None) -> None:
            if block is None:
                _ = self.variances
            else:
                self._have_cells(block)

        fill_memos([self._variances], find, [None, *blocks], workers)

    def prepare(self, block: GeoBox) -> None:
        """Compute one block of every wanted day, and keep it in the scratch folder."""
        names = [self._name(f"day {date}", block) for date in self.dates]

        def planes(day: Estimates) -> Array:
            return np.concatenate(
                [day.values, day.source[None], day.days_to_clear[None], day.errors]
            )

        def store() -> None:
            if not all(map(self.scratch.is_done, names)):
                strips = (map(planes, days) for _, days in self.strips(block))
                self.scratch.store_strips(names, strips)

        self._done.get(self._name("days", block), store)

    def forget(self, block: GeoBox) -> None:
        """Give back the space of a block that was prepared."""
        self._done.forget(lambda name: name == self._name("days", block))
        for date in self.dates:
            self.scratch.remove(self._name(f"day {date}", block))

    def read(self, date: datetime.date, window: GeoBox) -> Estimates:
        """One of the wanted days over any window inside the grid."""
        count = self.band_count
        planes = np.empty((count * (1 + self.errors) + 2, *window.shape), np.float32)
        for block in self.blocks_under(window):
            name = self._name(f"day {date}", block)
            if not self.scratch.is_done(name):
                self.prepare(block)
            part = grids.clip(window, block)
            around = grids.clip(
                block, grids.cover(block, part, halo=seams.REACH, multiple=seams.CELL)
            )
            rows, columns = grids.slices(block, around)
            stored = self.scratch.rows(name, rows)[..., columns]
            distance = stored[count + 1] + np.float32(0.5) * (stored[count] == ESTIMATED)
            # With Landsat alone, the pixels at a gap's edge are too rough to go by.
            if self.main == SENTINEL2 and (distance > np.fmin.reduce(distance, axis=None)).any():
                day = Patch(stored[:count], around)
                usual = self.scratch.rows(self._name("means", block), rows)[..., columns]
                stored[:count] = seams.without_seams(day, usual, distance)
            planes[:, *grids.slices(window, part)] = stored[:, *grids.slices(around, part)]
        return Estimates(planes[:count], planes[count], planes[count + 1], planes[count + 2 :])

    def blocks_under(self, window: GeoBox, *, with_neighbours: bool = False) -> list[GeoBox]:
        """The blocks that a window touches, or also those whose looks can affect it."""
        area = grids.cover(self.grid, window, multiple=BLOCK)
        reach = broad.REACH * broad.CELL * with_neighbours
        area = grids.cover(self.grid, area, halo=reach, multiple=BLOCK)
        return list(grids.tiles(grids.clip(self.grid, area), BLOCK))

    @property
    def variances(self) -> list[model.Variances]:
        """Each band's, fitted on pixels of the first few blocks that have any."""

        def fit() -> list[model.Variances]:
            spread = (
                self.blocks_under(grids.middle(one, 1))[0]
                for one in sampling.spread(self.grid, BLOCK)
            )
            samples = (self._sample(block) for block in spread)
            found = list(islice((one for one in samples if one.size), SAMPLED_BLOCKS))
            parts = [one[..., :: len(found)] for one in found]
            empty = np.empty((len(self.looks), self.band_count, 0))
            return fitting.fit(np.concatenate([empty, *parts], axis=2), self.days, self.is_other)

        return self._variances.get(None, fit)

    def strips(self, block: GeoBox) -> Iterator[tuple[slice, list[Estimates]]]:
        """The estimates of all wanted days, for a few rows of a block at a time."""
        seen = self._looks_on(block)
        if not seen:
            empty = np.full((self.band_count, *block.shape), np.nan, np.float32)
            nothing = Estimates(
                empty, np.full_like(empty[0], NOTHING), empty[0], empty[: len(empty) * self.errors]
            )
            yield slice(0, block.height), [nothing] * len(self.dates)
            return
        for other in self.blocks_under(block, with_neighbours=True):
            self._have_cells(other)
        (covers,) = self.scratch.rows(self._name("covers", block), slice(0, block.height))
        times = (self.days, self.is_other, self.wanted_days)
        cells_of = partial(self._cells_around, block)
        bands = [
            BandKriging(times, variances, seen, covers, partial(cells_of, band), errors=self.errors)
            for band, variances in enumerate(self.variances)
        ]
        per_row = block.width * self.band_count * (len(seen) + 2 * len(self.dates))
        height = max(STRIP_VALUES // per_row, 1)
        for top in range(0, block.height, height):
            rows = slice(top, min(top + height, block.height))
            values = np.stack(
                [self.scratch.rows(self._name(f"look {k}", block), rows) for k in seen], axis=1
            )
            results = [band.estimate(own, rows) for band, own in zip(bands, values, strict=True)]
            means, errors = (np.stack(each, axis=1) for each in zip(*results, strict=True))
            is_clear = ~np.isnan(values).all(axis=0)
            yield (
                rows,
                [
                    self._finished(day, means[k], errors[k], seen, values, is_clear)
                    for k, day in enumerate(self.wanted_days)
                ],
            )

    def _finished(
        self, day: int, means: Array, errors: Array, seen: list[int], values: Array, is_clear: Array
    ) -> Estimates:
        """Put the day's own clear values in, and say where each value is from."""
        gaps = np.abs(self.days[seen] - day)
        nearest = np.full(means.shape[1:], np.nan, np.float32)
        for look in np.argsort(gaps):
            missing = np.isnan(nearest)
            if not missing.any():
                break
            nearest[missing & is_clear[look]] = gaps[look]
        source = np.where(np.isnan(nearest), np.float32(NOTHING), np.float32(ESTIMATED))
        for look in np.flatnonzero((gaps == 0) & ~self.is_other[seen]):
            np.copyto(means, values[:, look], where=~np.isnan(values[:, look]))
            source[is_clear[look]] = self.main
        return Estimates(means, source, nearest, errors if self.errors else means[:0])

    def _name(self, what: str, block: GeoBox) -> str:
        return "{} at {} {}".format(what, *grids.position(self.grid, block))

    def _fit(self, number: int) -> Raster | None:
        return self.looks[number].pixels()

    def _keep(self, number: int, look: Raster | None, block: GeoBox) -> None:
        if not self.scratch.is_done(name := self._name(f"look {number}", block)):
            values = look.read(block).values if look else None
            self.scratch.store(name, None if values is None or np.isnan(values).all() else values)

    def _looks_on(self, block: GeoBox) -> list[int]:
        """The looks with a clear pixel on a block, which are in the scratch folder after this."""

        def is_there(number: int, name: str) -> bool:
            if not self.scratch.is_done(name):
                self._keep(number, self._rasters.get(number, partial(self._fit, number)), block)
            return name in self.scratch

        names = [self._name(f"look {number}", block) for number in range(len(self.looks))]
        return [
            number
            for number, name in enumerate(names)
            if self._done.get(name, partial(is_there, number, name))
        ]

    def _have_cells(self, block: GeoBox) -> None:
        def store() -> None:
            if not self.scratch.is_done(name):
                self._sum_in_cells(block)
                self.scratch.store(name, None)

        self._done.get(name := self._name("cells", block), store)

    def _whole(self, number: int, block: GeoBox) -> Array:
        return self.scratch.rows(self._name(f"look {number}", block), slice(0, block.height))

    def _sample(self, block: GeoBox) -> Array:
        """(look, band, pixel), of pixels that are clear at least once."""
        seen, is_clear = self._looks_on(block), np.zeros(block.shape, bool)
        for number in seen:
            is_clear |= ~np.isnan(self._whole(number, block)[0])
        rows, columns = np.nonzero(is_clear)
        chosen = np.random.default_rng(0).permutation(len(rows))[:SAMPLED_PIXELS]
        sample = np.full((len(self.looks), self.band_count, len(chosen)), np.nan, np.float32)
        for number in seen:
            sample[number] = self._whole(number, block)[:, rows[chosen], columns[chosen]]
        return sample

    def _cells_around(self, block: GeoBox, band: int, cover: int) -> tuple[Array, Array]:
        """Every look's broad part over one `cover`, and its support, on a block and a cell more."""
        size = broad.CELL
        area = grids.coarsen(
            grids.cover(self.grid, block, halo=broad.REACH * size, multiple=size), size
        )
        sums = np.zeros((2 * len(self.looks) + 1, *area.shape), np.float32)
        for other in self.blocks_under(block, with_neighbours=True):
            name, own = self._name(f"cells {band} {cover}", other), grids.cover(area, other)
            if name in self.scratch and not grids.is_empty(part := grids.clip(area, own)):
                rows, columns = grids.slices(own, part)
                sums[:, *grids.slices(area, part)] = self.scratch.rows(name, rows)[..., columns]
        low, support = broad.broad_part(sums[:-1:2], sums[1::2], sums[-1])
        inner = np.s_[:, broad.REACH - 1 : 1 - broad.REACH, broad.REACH - 1 : 1 - broad.REACH]
        return low[inner], support[inner]

    def _sum_in_cells(self, block: GeoBox) -> None:
        """Of each look less the pixel's mean, which a gap in the look would otherwise bias."""
        if not (seen := self._looks_on(block)):
            return
        # Laid out as the scratch files are, row by row.
        total, count = np.zeros(
            (2, block.height, self.band_count, block.width), np.float32
        ).swapaxes(1, 2)
        for number in seen:
            values = self._whole(number, block)
            is_clear = ~np.isnan(values)
            np.add(total, values, out=total, where=is_clear)
            count += is_clear
        mean = total / np.where(count > 0, count, np.nan)
        covers = np.zeros((1, *block.shape), np.float32)
        if self.nir is not None:
            covers[0] = mean[self.nir] < WATER_NIR
        self.scratch.store(self._name("means", block), mean)
        self.scratch.store(self._name("covers", block), covers)
        shape = [-(-side // broad.CELL) for side in block.shape]
        # Each look's sums and counts, and then the counts of the pixels that are ever clear.
        cells = np.zeros((len(self.looks) + 1, 2, 2, self.band_count, *shape), np.float32)
        by_rows = np.ascontiguousarray(mean.swapaxes(0, 1))
        for number in seen:
            values = np.ascontiguousarray(self._whole(number, block).swapaxes(0, 1))
            broad.add_to_cells(values, by_rows, covers[0], cells[number])
        broad.add_to_cells(by_rows, by_rows, covers[0], cells[-1])
        for cover, band in product(np.unique(covers).astype(int), range(self.band_count)):
            planes = np.delete(cells[:, cover, :, band].reshape(-1, *shape), -2, axis=0)
            self.scratch.store(self._name(f"cells {band} {cover}", block), planes)


def _read(number: int, look: Raster | None, block: GeoBox) -> Patch | None:
    return look.read(block) if look else None

"""The cube of a series' own days: what Sentinel-2 saw, and Landsat sharpened."""

import datetime
import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, concerning, warn
from landsharp.fusion.cube import CUBE_FORMAT, SOURCE, Cube
from landsharp.fusion.input_files import InputFiles
from landsharp.fusion.plan import Plan
from landsharp.fusion.tags import short_name
from landsharp.indices.quantities import REFLECTANCE, Quantity
from landsharp.lazy import lazy
from landsharp.methods import Method
from landsharp.pairing.cloud_detection import has_own_mask
from landsharp.pairing.pair import Pair
from landsharp.parallel import Progress, Scheduler, Workers, connect
from landsharp.rasters import sampling
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.masking import Masked
from landsharp.rasters.outlines import within
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.warping import regrid
from landsharp.readers.storage.remote import ServiceUnavailable
from landsharp.series import Series
from landsharp.series.days import Merged, Named, sentinel2_on
from landsharp.series.gaps import Explained
from landsharp.series.geometry import Geometry
from landsharp.series.harmonisation import Harmonisation, Harmoniser, harmonised, kind_of
from landsharp.series.observation import Observation
from landsharp.series.screening import as_delivered
from landsharp.series.series import Day, check_reach
from landsharp.series.skipping import UnusableProduct, product_key
from landsharp.series.sources import WHY_EMPTY
from landsharp.version import __version__

SAMPLED_SIDE, SAMPLED_BLOCKS = 64, 8
HARDLY_CLEAR = 0.02
"""A Landsat date with a smaller share of clear pixels may be too cloudy to fit a method to."""


@dataclass(frozen=True, eq=False)
class ObservedCube(Cube):
    """Made by `plan_cube`. A day is fitted only when its pixels are asked for."""

    geometry: Geometry
    method: Method
    quantity: Quantity = REFLECTANCE
    harmoniser: Harmoniser | None = None
    notes: Mapping[str, str] = field(default_factory=dict)
    """Attributes that the user gave the array, which are stored with the tags."""
    format_version: int = CUBE_FORMAT
    """A stored cube of an earlier format takes new days in that format."""

    @property
    def series(self) -> Series:
        return self.geometry.series

    @property
    def bands(self) -> tuple[str, ...]:
        return self.quantity.names(self.series.bands)

    @property
    def extras(self) -> dict[str, str]:
        return dict.fromkeys([SOURCE, WHY_EMPTY][: self.format_version], "uint8")

    @property
    def grid(self) -> GeoBox:
        return self.series.grid

    @property
    def dates(self) -> list[datetime.date]:
        return self.series.dates

    @lazy
    def files(self) -> InputFiles:
        inputs = [*self.series.products, self.series.region]
        return InputFiles.of(file for one in inputs if one for file in one.files)

    @property
    def tags(self) -> dict[str, str]:
        tags = {"method": self.method.spec, "landsharp_version": __version__, **self.quantity.tags}
        if all(product.is_level_2 for product in self.series.products):
            tags["processing_level"] = "L2"
        if self.series.cloud_detector:
            tags["cloud_detector"] = self.series.cloud_detector
        if self.series.simulated:
            tags["simulated"] = "true"
        return {**self.notes, **tags}

    def looks_for(self, dates: Collection[datetime.date]) -> list[Observation]:
        """The acquisitions whose pixels are computed for these of the cube's days."""
        seen = (*self.series.sentinel2, *self.series.landsat)
        return [one for one in seen if one.date in dates and one.clear > 0]

    def align(self, dates: Collection[datetime.date], workers: Workers) -> None:
        """Register and harmonise all that some days need now, many scenes at once."""
        looks = self.looks_for(dates)
        self.geometry.prepare(looks, workers)
        if self.harmoniser:
            landsat = [seen for seen in looks if seen in self.series.landsat]
            self.harmoniser.prepare(landsat, workers, each=True)

    def patches(
        self,
        windows: Sequence[GeoBox],
        *,
        scheduler: Scheduler = None,
        progress: Progress | None = None,
    ) -> Iterator[tuple[datetime.date, Patch]]:
        with self.workers(scheduler) as workers:
            self.align(self.dates, workers)
            yield from super().patches(windows, scheduler=workers, progress=progress)

    @contextmanager
    def workers(self, scheduler: Scheduler = None) -> Iterator[Workers]:
        with connect(scheduler or self.series.scheduler) as workers:
            check_reach(self.series.products, workers)
            yield workers

    def harmonisation(self, landsat: Observation) -> Harmonisation:
        """The lines that bring one Landsat date to Sentinel-2's radiometry."""
        return self.harmoniser.of(landsat) if self.harmoniser and landsat.clear > 0 else {}

    def coefficients(self, days: Sequence[Day]) -> dict[str, dict[str, Any]]:
        """The harmonisation of each kind of Landsat scene in `days`, ready for JSON."""
        if self.harmoniser is None:
            return {}
        scenes = [day.landsat.scene for day in days if day.landsat and day.landsat.clear > 0]
        found = {kind_of(scene): self.harmoniser.common(scene) for scene in scenes}
        return {kind: _as_dicts(bands) for kind, bands in found.items() if bands}

    def day(self, date: datetime.date) -> Day:
        """What the two missions saw on one of the series' dates."""
        return next(day for day in self.series.days if day.date == date)

    def pixels_on(self, date: datetime.date) -> Raster:
        day = self.day(date)
        sentinel2 = self.sentinel2(day.sentinel2) if day.sentinel2 else None
        landsat = self.sharpened(day.landsat) if day.landsat else None
        merged = Merged(self.series, self.quantity, sentinel2, landsat)
        if WHY_EMPTY not in self.extras:
            return merged
        looks = [seen for seen in (day.sentinel2, day.landsat) if seen]
        return Explained(
            merged, [(seen, self.geometry.route(seen)) for seen in looks], self.series.outlines
        )

    def sentinel2(self, seen: Observation) -> Raster | None:
        """The series' bands of one Sentinel-2 date on the cube's grid; None if all is cloud."""
        if seen.clear == 0:
            return None
        image = sentinel2_on(seen.scene, self.series, self.geometry.route(seen))
        return within(image, self.series.outlines)

    def sharpened(self, seen: Observation) -> Raster | None:
        """The series' bands of one Landsat date on the cube's grid; None if all is cloud."""
        if seen.clear == 0:
            return None
        try:
            pair = self.pair(seen)
            with concerning(*(scene.source for scene in (pair.landsat, *pair.sentinel2))):
                fitted = self.method.fitted_to(pair)
        except (UnusableProduct, ServiceUnavailable):
            raise
        except LandsharpError as error:
            if seen.clear >= HARDLY_CLEAR:
                key = product_key(seen.acquisition.products[0])
                raise UnusableProduct(key, str(error)) from error
            warn(
                f"{seen.scene.source} has too few clear pixels to sharpen, so it adds nothing.",
                about=[seen.scene.source],
            )
            return None
        grid, route, cloud = self.series.grid, self.geometry.route(seen), seen.scene.cloud
        # The PAN's pixels straddle the mask's, so some methods reach half a pixel under it.
        mask = regrid(cloud, grid, route, Nearest()) if cloud else None
        image = Masked(Plan.of(fitted, grid, route).raster(), mask)
        pair.forget_sample()
        return within(Named(image, pair.bands, self.series.bands), self.series.outlines)

    def pair(self, seen: Observation) -> Pair:
        """What one Landsat date sees of the series."""
        scene = harmonised(seen.scene, self.harmonisation(seen))
        # Cloud is taken out before sharpening, which would spread its light over the ground.
        clear = {name: Masked(band, scene.cloud) for name, band in scene.bands.items()}
        guides = tuple(self.geometry.guides(seen.date))
        registrations = (self.geometry.registration(seen),) * len(guides)
        window, sites = self.geometry.on_landsat(seen), self.geometry.sites(seen.scene)
        return _DatePair(replace(scene, bands=clear), window, guides, registrations, sites=sites)

    def provenance(self, date: datetime.date) -> dict[str, Any]:
        """What a day is made from, ready for JSON."""
        day = self.day(date)
        facts: dict[str, Any] = {"landsharp_version": __version__}
        for mission, seen in (("sentinel2", day.sentinel2), ("landsat", day.landsat)):
            if seen is None:
                continue
            facts[mission] = {
                "products": [short_name(product) for product in seen.acquisition.products],
                "sensor": seen.scene.sensor,
                "level": seen.scene.level,
                "layers": layer_count(seen),
                "cloud": None if seen.cloud is None else round(seen.cloud, 4),
                "registration": self.geometry.registration(seen).to_dict(),
            }
        if day.landsat:
            facts["landsat"]["partners"] = nearest_partners(self.series, day.date)
            lines = self.harmonisation(day.landsat)
            facts["landsat"]["gain_and_offset"] = {n: [c.gain, c.offset] for n, c in lines.items()}
        return json.loads(json.dumps(facts))

    def without(self, error: UnusableProduct) -> Self:
        """The plan for the series without the product that `error` came from."""
        series = self.series.without(error)
        if not series.days:
            raise LandsharpError(f"No usable scene is left. {series.skipped[-1]}") from error
        return self.on(Geometry(series))

    def on(self, geometry: Geometry, settled: Mapping[str, Harmonisation] | None = None) -> Self:
        """The same request for another series, or to go with a stored cube's `settled` lines."""
        harmoniser = Harmoniser(geometry, settled) if self.harmoniser else None
        return replace(self, geometry=geometry, harmoniser=harmoniser)


class _DatePair(Pair):
    """A series fits a method dozens of times, so a modest area is sampled more lightly."""

    def _sampled_blocks(self, usable: Callable[[GeoBox], float]) -> list[GeoBox]:
        if self.sites:
            return super()._sampled_blocks(usable)
        return sampling.sample(
            self.grid,
            usable,
            size=SAMPLED_SIDE,
            count=SAMPLED_BLOCKS,
            patience=sampling.SERIES_PATIENCE,
        )


def layer_count(seen: Observation) -> int:
    """Bands and masks in all of a day's products. It grows when a download is completed."""
    products = seen.acquisition.products
    return sum(len(product.bands) + has_own_mask(as_delivered(product)) for product in products)


def nearest_partners(series: Series, date: datetime.date) -> list[str]:
    """The nearest Sentinel-2 date on each side of a Landsat date."""
    return sorted(str(side[0].date) for side in series.partners(date))


def _as_dicts(coefficients: Harmonisation) -> dict[str, Any]:
    return {name: band.to_dict() for name, band in coefficients.items()}

"""Bring every date of a series to one geometry: that of a reference date."""

import datetime
import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from landsharp.bands import LANDSAT_BLUR_METRES
from landsharp.errors import collect_warnings, warn
from landsharp.memo import Memo
from landsharp.pairing.alignment import MARGIN, clear_on
from landsharp.pairing.registration import BLOCKS, Registration, register
from landsharp.pairing.sites import choose_sites
from landsharp.parallel import Workers, fill_memos
from landsharp.rasters import extent, grids
from landsharp.rasters.kernels import Gaussian
from landsharp.rasters.raster import Cropped, Raster, split
from landsharp.rasters.resampling import AREA, Resampled
from landsharp.rasters.warping import IDENTITY, Route
from landsharp.scene import Scene
from landsharp.series.nearest_clear import KeptIfSmall, NearestClear
from landsharp.series.observation import Observation, by_resolution
from landsharp.series.series import Series

REFERENCE_CANDIDATES = 5
NEGLIGIBLE_SHIFT = 0.2
"""Pixels of the cube. A smaller shift does less harm than the resampling that would undo it."""
SMALLEST_MATCHED_SIDE, SMALLEST_FITTED_SIDE = 192, 96
"""Landsat pixels. A smaller cube, like one field, is matched and fitted with its surroundings."""
MATCHED_BLOCKS = 8
"""They are enough for an area that is too small to have sites."""
CENTRING_DATES = 15
"""So many of the clearest dates of a mission, at most, tell where it usually lies."""
STRAY_METRES = 10
"""Sentinel-2's dates scatter by about this much. One that lies further from most others counts
less and less toward where they usually lie."""
LANDSAT_SCATTER_METRES = 5
"""Matching Landsat to Sentinel-2 of another day errs by 2 to 3 m, which is as much as Landsat's
own position varies. So a date within about this distance of the others is placed as they are."""
LARGEST_SHIFT = 4
"""Landsat pixels by which a scene may lie off the cube."""


Shift = tuple[float, float]
"""Metres east and north."""


class Geometry:
    """Finds each date's registration when it is first needed, and keeps it.

    Sentinel-2 dates are matched to the reference. A Landsat date is matched to its partners, which
    look more like it. By default a `reference` is chosen, and `centre` is measured.

    Every date has a geolocation error of its own, the reference too. Once the cloud is screened
    out, enough dates can be matched to put the cube where they lie on average.
    """

    def __init__(
        self, series: Series, reference: Scene | None = None, centre: Shift | None = None
    ) -> None:
        self.series, self._given, self._given_centre = series, reference, centre
        self._name = uuid.uuid4()
        self._usual: Memo[Shift] = Memo()
        # A date may first be matched only to find the usual shift, which is done in silence.
        self._matches: Memo[Registration] = Memo(repeat_warnings=True)
        self._reference: Memo[Scene] = Memo()
        self._registrations: Memo[Registration] = Memo(repeat_warnings=True)
        self._sites: Memo[tuple[grids.Bounds, ...]] = Memo()
        # Methods and matching look beyond the cube's edges.
        margin = max(3 * MARGIN, (3 * SMALLEST_MATCHED_SIDE - min(series.grid.shape)) // 2)
        self._surroundings = grids.cover(series.grid, series.grid, halo=margin, multiple=6)

    @property
    def memos(self) -> list[Memo[Any]]:
        """All that has been found out, which a cluster's workers add to."""
        return [value for value in vars(self).values() if isinstance(value, Memo)]

    def prepare(self, wanted: Sequence[Observation], workers: Workers) -> None:
        """Register the `wanted` acquisitions now, many at once, and first all that they need.

        This only spreads the work. Whatever it leaves out is found when it is needed.
        """
        series, wanted = self.series, [seen for seen in wanted if seen.clear > 0]
        if not (series.register and wanted):
            return
        if series.screen and any(seen in series.landsat for seen in wanted):
            wanted += _centring_dates(series.landsat) if series.sentinel2 else []
        landsat = [seen for seen in series.landsat if seen in wanted]
        wanted += [seen for one in landsat for side in self._to_match(one) for seen in side]
        wanted += (
            _centring_dates(series.sentinel2)
            if series.screen and self._given_centre is None
            else []
        )
        sentinel2 = [seen for seen in series.sentinel2 if seen in wanted]
        if not (self._given or self._reference.has(None)):
            fill_memos(self.memos, lambda _: self.reference, [None], workers)
        # Each step needs the one before it.
        unmatched = [seen for seen in sentinel2 if not self._matches.has(seen.date)]
        fill_memos(self.memos, self._to_reference, unmatched, workers)
        unmatched = [one for one in landsat if not self._registrations.has(("landsat", one.date))]
        fill_memos(self.memos, self.registration, unmatched, workers)

    @property
    def reference(self) -> Scene:
        """The scene to which all others are registered."""
        return self._given or self._reference.get(None, self._choose_reference)

    @property
    def centre(self) -> Shift:
        """Where the cube lies: the mean of the Sentinel-2 dates' moves to the reference."""
        if self._given_centre is not None:
            return self._given_centre
        if not (self.series.screen and self.series.register) or self.reference.mission == "landsat":
            return 0.0, 0.0
        centre = self._usual_shift(self.series.sentinel2, self._to_reference)
        return centre if math.hypot(*centre) >= self._negligible else (0.0, 0.0)

    def _usual_shift(
        self, mission: Sequence[Observation], measure: Callable[[Observation], Registration]
    ) -> Shift:
        def mean() -> Shift:
            chosen = _centring_dates(mission)
            with collect_warnings():
                found = [(r.east, r.north) for r in map(measure, chosen) if r.rmse is not None]
            if len(found) < 3:  # It takes three dates to tell which of them is the odd one.
                return math.nan, math.nan
            # A median of so few dates would jump by metres when one of them changes a little.
            distances = np.hypot(*(found - np.median(found, axis=0)).T)
            weights = 1 / (1 + (distances / STRAY_METRES) ** 10)
            east, north = np.average(found, axis=0, weights=weights).round(2).tolist()
            return east, north

        return self._usual.get(mission[0].acquisition.mission, mean)

    def registration(self, seen: Observation) -> Registration:
        """How an acquisition lies against the cube.

        A registration always moves Sentinel-2 onto Landsat. So for a Sentinel-2 date it leads from
        the scene to the cube, and for a Landsat date from the cube to the scene.
        """
        if not self.series.register or seen.clear == 0:
            return Registration()
        find = self._of_landsat if seen.acquisition.mission == "landsat" else self._of_sentinel2
        return self._registrations.get((seen.acquisition.mission, seen.date), lambda: find(seen))

    def route(self, seen: Observation) -> Route:
        """From a place in the cube to the same ground in the acquisition."""
        affine, scene = self.registration(seen).affine, seen.acquisition
        if scene.mission == "landsat":
            return Route(self.series.grid.crs, scene.grid.crs, after=self._steadied(seen) @ affine)
        return Route(self.series.grid.crs, scene.grid.crs, before=~affine)

    def _steadied(self, landsat: Observation) -> Affine:
        """The move from where a Landsat date was matched toward where the others were."""
        own = self.registration(landsat)
        if not (self.series.screen and self.series.sentinel2) or own.rmse is None:
            return IDENTITY
        east, north = self._usual_shift(self.series.landsat, self.registration)
        if math.isnan(east):
            return IDENTITY
        east, north = east - own.east, north - own.north
        share = 1 / (1 + (math.hypot(east, north) / LANDSAT_SCATTER_METRES) ** 6)
        return Affine.translation(round(share * east, 2), round(share * north, 2))

    def route_between(self, landsat: Observation, sentinel2: Observation) -> Route:
        """From a place in a Landsat scene to the same ground in a Sentinel-2 scene."""
        # Both corrections are a few metres, so the slight turn between two UTM zones is ignored.
        to_cube = ~self.registration(landsat).affine
        moved = self.registration(sentinel2)
        back = Affine.translation(-moved.east, -moved.north)
        return Route(landsat.scene.grid.crs, sentinel2.scene.grid.crs, before=back @ to_cube)

    def on_landsat(self, landsat: Observation) -> GeoBox:
        """The window of a Landsat scene that covers the cube, and enough around it to fit to."""
        return self._around_cube(landsat.scene.grid, SMALLEST_FITTED_SIDE)

    def _around_cube(self, grid: GeoBox, smallest_side: int) -> GeoBox:
        """The window of `grid` on the cube, widened if it is small. It may be empty."""
        area = Route(self.series.grid.crs, grid.crs).bounds(grids.bounds(self.series.grid))
        cube = grids.cover(grid, area)
        halo = max((smallest_side - min(cube.shape)) // 2, LARGEST_SHIFT)
        return grids.clip(grid, grids.cover(grid, cube, halo=halo))

    def sites(self, landsat: Scene) -> tuple[grids.Bounds, ...]:
        """Where a large scene is sampled, so that few of Sentinel-2's stored blocks are decoded."""
        window = extent.overlap(landsat.grid, self.series.grid)
        if window is None or not self.series.sentinel2:
            return ()
        stored = self.series.sentinel2[0].scene.grid
        key = (landsat.source, landsat.date, landsat.mission)
        return self._sites.get(key, lambda: choose_sites(landsat, window, stored))

    def guides(self, date: datetime.date) -> list[Scene]:
        """The nearest clear Sentinel-2 pixels on each side of `date`, in the cube's geometry."""
        return [self._nearest_clear(side) for side in self.series.partners(date)]

    def _nearest_clear(self, side: Sequence[Observation]) -> Scene:
        # The date with the most bands sets which there are, and dates with fewer are passed over.
        model = max((seen.scene for seen in side), key=lambda scene: len(scene.multispectral))
        dates = [seen for seen in side if set(model.multispectral) <= set(seen.scene.bands)]
        bands: dict[str, Raster] = {}
        for names, grid in self._lattices(model):
            moved = [self._moved(seen, names, grid) for seen in dates]
            bands |= split(NearestClear(moved, grid), names)
        nearest = dates[0].acquisition
        files = tuple(file for seen in dates for file in seen.acquisition.files)
        return Scene(
            bands,
            nearest.source,
            nearest.sensor,
            nearest.level,
            nearest.date,
            files=files,
            simulated=nearest.simulated,
        )

    def _lattices(self, scene: Scene) -> list[tuple[list[str], GeoBox]]:
        """The 10 m bands with the cube's pixels, and the 20 m bands with pixels of their size."""
        fine, medium = by_resolution(scene)
        if not medium:
            return [(fine, self._surroundings)]
        own = scene.bands[medium[0]].grid
        if not grids.same_lattice(self._surroundings, grids.refine(own, 2)):
            own = grids.coarsen(self._surroundings, 2)
        return [(fine, self._surroundings), (medium, grids.cover(own, self._surroundings))]

    def _moved(self, seen: Observation, names: Sequence[str], grid: GeoBox) -> Raster:
        """A date's clear pixels on `grid`, cropped to its footprint to spare reading beyond it."""
        footprint = extent.overlap(grid, seen.scene.grid) or grid
        moved = Cropped(
            clear_on(seen.scene, names, grid, self.route(seen)),
            grids.clip(grid, grids.cover(grid, footprint, halo=_reach(self.registration(seen)))),
        )
        return KeptIfSmall(moved, (self._name, seen.date, *names, grid))

    def _choose_reference(self) -> Scene:
        """One of the clearest dates.

        The very clearest may itself be badly located. Unless the cube is centred anyway, several
        are matched to each other, and the one nearest to their median position is taken.
        """
        clear_sentinel2 = [seen for seen in self.series.sentinel2 if seen.clear > 0]
        observations = clear_sentinel2 or self.series.landsat or self.series.sentinel2
        best = max(seen.clear for seen in observations)
        clear_enough = [seen for seen in observations if seen.clear >= best * 0.75]
        ranked = sorted(clear_enough, key=lambda seen: -round(seen.clear, 1))
        first, *others = (seen.scene for seen in ranked[:REFERENCE_CANDIDATES])
        is_centred = self.series.screen and clear_sentinel2
        if is_centred or not self.series.register or len(others) < 2:
            return first
        with collect_warnings():  # A date that cannot be matched is reported in its turn.
            found = [(other, self._match(self._as_landsat(first), other)) for other in others]
        places = {first: (0.0, 0.0)} | {
            other: (moved.east, moved.north) for other, moved in found if moved.rmse is not None
        }
        middle = np.median(list(places.values()), axis=0)
        distances = {scene: math.dist(place, middle) for scene, place in places.items()}
        # It takes three dates to tell which of them is the odd one.
        if len(places) < 3 or distances[first] < self._negligible:
            return first
        return min(distances, key=lambda scene: distances[scene])

    def _of_sentinel2(self, seen: Observation) -> Registration:
        found, (east, north) = self._to_reference(seen), self.centre
        if found.rmse is None:
            return found
        if (east, north) != (0, 0):
            found = _followed_by(found, -east, -north)
        if found.tie_points:
            return self._unless_negligible(found)
        return replace(found, rmse=None) if found.affine.is_identity else found

    def _to_reference(self, seen: Observation) -> Registration:
        if (self.reference.mission, self.reference.date) == ("sentinel-2", seen.date):
            return Registration(rmse=0.0)
        return self._matches.get(
            seen.date, lambda: self._match(self._as_landsat(self.reference), seen.scene)
        )

    def _of_landsat(self, seen: Observation) -> Registration:
        if self.reference.mission == "landsat":
            if self.reference.date == seen.date:
                return Registration()
            return self._unless_negligible(self._match(seen.scene, self.reference))
        with collect_warnings() as failures:
            for guide in chain(map(self._nearest_clear, self._to_match(seen)), [self.reference]):
                if (found := self._match(seen.scene, guide)).rmse is not None:
                    return _followed_by(found, *self.centre) if guide is self.reference else found
        # Landsat's geolocation hardly varies from date to date, so another date's shift will do.
        clearest = max(self.series.landsat, key=lambda other: other.clear)
        if clearest is not seen and clearest.scene.grid.crs == seen.scene.grid.crs:
            borrowed = self.registration(clearest)
            if borrowed.rmse is not None:
                warn(
                    f"{seen.scene.source} could not be matched to Sentinel-2 (cloud, water or "
                    f"change), so it is moved as the Landsat scene of {clearest.date} is.",
                    about=[seen.scene.source],
                    brief=f"{seen.scene.source} could not be matched to Sentinel-2, as is usual "
                    f"under cloud, and is moved as Landsat of {clearest.date} is.",
                )
                return replace(borrowed, tie_points=())
        for message in failures[:1]:
            warn(message)
        return Registration()

    def _to_match(self, landsat: Observation) -> list[list[Observation]]:
        """Its partners, and before them Sentinel-2 of the same day, when no field had changed."""
        twins = [seen for seen in self.series.sentinel2 if seen.date == landsat.date]
        return [[seen] for seen in twins if seen.clear > 0.5] + self.series.partners(landsat.date)

    def _match(self, landsat: Scene, other: Scene) -> Registration:
        """`other`'s move to `landsat`, measured on the cube and, if that is small, around it."""
        shared = extent.overlap(landsat.grid, other.grid)
        near = self._around_cube(shared, SMALLEST_MATCHED_SIDE) if shared else None
        if near is None or grids.is_empty(near):
            warn(
                f"{other.source} does not overlap {landsat.source}, to which it would be "
                "registered, so the product's own geolocation is kept.",
                about=[other.source, landsat.source],
            )
            return Registration()
        sites = self.sites(landsat)
        return register(landsat, other, near, sites, BLOCKS if sites else MATCHED_BLOCKS)

    def _as_landsat(self, scene: Scene) -> Scene:
        """The matching expects Landsat on one side, so Sentinel-2 is blurred to look like it."""
        if scene.mission == "landsat":
            return scene
        fine = self._surroundings
        coarse = grids.coarsen(fine, 3)
        coarse = extent.overlap(coarse, scene.grid) or coarse
        optics = Gaussian(LANDSAT_BLUR_METRES / grids.pixel_size(fine))
        bands: dict[str, Raster] = {}
        for name in scene.multispectral:
            blurred = Resampled(clear_on(scene, [name], fine), fine, optics)
            key = (self._name, "as Landsat", scene.date, name)
            bands[name] = KeptIfSmall(Resampled(blurred, coarse, AREA), key)
        return Scene(bands, scene.source, date=scene.date)

    @property
    def _negligible(self) -> float:
        return NEGLIGIBLE_SHIFT * grids.pixel_size(self.series.grid)

    def _unless_negligible(self, found: Registration) -> Registration:
        moves = [
            math.dist(found.affine @ (point.x, point.y), (point.x, point.y))
            for point in found.tie_points
        ]
        if max(moves, default=0) < self._negligible:
            return Registration(rmse=found.rmse, tie_points=found.tie_points)
        return found


def _centring_dates(mission: Sequence[Observation]) -> list[Observation]:
    """Some of the clearest dates, spread over the series."""
    best = max((seen.clear for seen in mission), default=0)
    clear = [seen for seen in mission if seen.clear >= best / 8 > 0]
    return clear[:: math.ceil(len(clear) / CENTRING_DATES) or 1]


def _followed_by(found: Registration, east: float, north: float) -> Registration:
    affine = Affine.translation(east, north) @ found.affine
    return replace(found, affine=affine, east=found.east + east, north=found.north + north)


def _reach(registration: Registration) -> int:
    """At least as many 10 m pixels as a scene's footprint is moved by."""
    if registration.affine.is_identity:
        return 0
    return math.ceil(math.hypot(registration.east, registration.north) / 10) + 2

"""The plan: everything that decides a result's pixels, before any of them is computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from odc.geo.geobox import GeoBox

from landsharp.errors import LandsharpError, argument, unknown, warn
from landsharp.fusion.dates import guides
from landsharp.fusion.input_files import NO_FILES, InputFiles
from landsharp.fusion.tags import tags_of
from landsharp.indices.quantities import QUANTITIES, REFLECTANCE, Quantity
from landsharp.indices.rasters import Change
from landsharp.lazy import lazy
from landsharp.methods import Fitted
from landsharp.rasters.outlines import Outlines, within
from landsharp.rasters.raster import Bands, Cropped, Raster
from landsharp.rasters.regions import Region
from landsharp.rasters.warping import Route, regrid

RELIANCE_BAND = "sentinel2_reliance"


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """One result: a fitted date or a given image, on a grid, as some quantity.

    Python, the command line, evaluation and the dashboard all reach pixels through `raster`.
    A plan never changes: `derived`, `change_to` and `cropped` return another.

    Examples
    --------
    >>> import landsharp as ls
    >>> plan = Plan.of(ls.fit("sample:chart", "brovey"))
    >>> ndvi = plan.derived(Quantity.named("ndvi"))
    >>> ndvi.bands, ndvi.raster().read().values.shape
    (('ndvi',), (1, 319, 319))
    """

    source: Raster
    """A fitted method, or an image that was given as it is."""
    source_bands: tuple[str, ...]
    name: str
    """How messages call the source."""
    grid: GeoBox
    route: Route | None = None
    """From `grid` to the fitted pair's coordinates, where the two differ."""
    quantity: Quantity = REFLECTANCE
    chosen_bands: tuple[str, ...] | None = None
    """Keep only these."""
    later: "Plan | None" = None
    """With this, the result is the change from this date to that one."""
    surface_reflectance: bool = False
    """Whether the source is known to be free of haze (Level 2)."""
    of_errors: bool = False
    """Whether the values are the bands' standard errors, and not the bands."""
    files: InputFiles = NO_FILES
    tags: Mapping[str, str] = field(default_factory=dict)
    chunks: tuple[tuple[int, ...], tuple[int, ...]] | None = None
    """The heights and widths of the pieces in which a given Dask array is computed."""
    region: Region | None = None
    """Outside it, the result is nodata."""

    @staticmethod
    def of(fitted: Fitted, grid: GeoBox | None = None, route: Route | None = None) -> "Plan":
        """The reflectance that `fitted` gives on `grid`, which is by default its own."""
        pair = fitted.pair
        scenes = (pair.landsat, *pair.sentinel2)
        return Plan(
            source=fitted,
            source_bands=pair.bands,
            name=pair.landsat.source,
            grid=fitted.grid if grid is None else grid,
            route=route,
            surface_reflectance=pair.landsat.is_level_2,
            files=InputFiles.of(file for scene in scenes for file in scene.files),
            tags=tags_of(fitted),
        )

    @staticmethod
    def of_image(
        raster: Raster, bands: Sequence[str], *, name: str = "The image", **known: Any
    ) -> "Plan":
        """Pixels that are no fit, as they are. `known` gives further fields, such as `files`."""
        return Plan(source=raster, source_bands=tuple(bands), name=name, grid=raster.grid, **known)

    @property
    def fitted(self) -> Fitted | None:
        """The fit behind the result (of the earlier date, for a change), if there is one."""
        return self.source if isinstance(self.source, Fitted) else None

    @property
    def bands(self) -> tuple[str, ...]:
        """The names of the result's bands."""
        return self.chosen_bands or self.quantity.names(self.source_bands)

    @property
    def unit(self) -> str | None:
        """None for a ratio, such as reflectance or NDVI."""
        return self.quantity.unit

    @property
    def is_reflectance(self) -> bool:
        """False for an index, suspended matter or a change."""
        return self.later is None and not set(self.bands) <= set(QUANTITIES)

    @property
    def uses_sentinel2(self) -> bool:
        """Whether Sentinel-2's pixels go into the fit."""
        return self.fitted is not None and self.fitted.method.uses_sentinel2(self.fitted.pair)

    def derived(self, quantity: Quantity) -> "Plan":
        """The plan of an index or of suspended matter, from this plan's reflectance."""
        if quantity == REFLECTANCE:
            return self
        if self.later:
            raise LandsharpError(
                f"The {quantity.label} of a change means nothing. Take the {quantity.label} of "
                "each date first, and then the change between the two."
            )
        if self.of_errors:
            raise LandsharpError(
                f"The {quantity.label} of standard errors means nothing. Take it from the image: "
                f"leave out {argument('layer', 'uncertainty')}."
            )
        quantity.check(self.bands, self.name, surface_reflectance=self.surface_reflectance)
        tags = {**self.tags, **quantity.tags}
        return replace(self, quantity=quantity, chosen_bands=None, tags=tags)

    def change_to(self, later: "Plan") -> "Plan":
        """The plan of `later` less this, on this plan's grid."""
        if later.bands != self.bands:
            raise LandsharpError(
                f"The two dates have different bands: {', '.join(self.bands)} and "
                f"{', '.join(later.bands)}. Give the same bands, or take the change in an index."
            )
        _warn_of_unequal_levels(self, later)
        _warn_of_unequal_guides(self, later)
        tags = dict(self.tags)
        if "simulated" in later.tags:
            tags["simulated"] = later.tags["simulated"]
        if "landsat" in later.tags:
            tags["later_landsat"] = later.tags["landsat"]
        # A plan has room for one later date, so the change of a change starts from an image.
        earlier = self._as_image(self.raster(), self.bands) if self.later else self
        chunks = self.chunks or (later.chunks if later.grid == self.grid else None)
        files = self.files | later.files
        return replace(earlier, later=later, files=files, tags=tags, chunks=chunks)

    def cropped(self, window: GeoBox) -> "Plan":
        """The same result on a window of its grid."""
        return replace(self, grid=window, chunks=None)

    def cut_to(self, region: Region | None) -> "Plan":
        """The result within a region alone, on the smallest window that holds it."""
        if region is None:
            return self
        window = Outlines(region, self.grid).window
        if window is None:
            raise LandsharpError(
                f"No pixel of the result of {self.name} lies in {region.source}. Give a region "
                "farther from the edge of the scenes."
            )
        files = self.files | InputFiles.of(region.files)
        return replace(self.cropped(window), region=region, files=files)

    @lazy
    def _outlines(self) -> Outlines | None:
        return Outlines(self.region, self.grid) if self.region else None

    def with_bands(self, names: Sequence[str]) -> "Plan":
        """Only these bands, in this order."""
        for name in names:
            if name not in self.bands:
                raise unknown("band", name, self.bands)
        later = self.later.with_bands(names) if self.later else None
        return replace(self, chosen_bands=tuple(names), later=later)

    def standard_error(self) -> "Plan":
        """The plan of each value's standard error."""
        count = len(self.bands)
        layers = self.raster(uncertainty=True)
        errors = self._as_image(Bands(layers, range(count, 2 * count)), self.bands)
        return replace(errors, of_errors=True)

    def reliance(self) -> "Plan":
        """The plan of how much of the detail came from Sentinel-2, from 0 to 1."""
        layers = self.raster(reliance=True)
        return self._as_image(Bands(layers, [len(self.bands)]), [RELIANCE_BAND])

    def raster(self, *, uncertainty: bool = False, reliance: bool = False) -> Raster:
        """The result's bands; then, if asked for, their standard errors, and then the reliance.

        A writer asks for all at once, since the three share most of their work.
        """
        if uncertainty or reliance:
            return within(self._with_extras(uncertainty, reliance), self._outlines)
        return within(self._values(), self._outlines)

    def _values(self) -> Raster:
        if self.fitted:
            image = self.fitted.on(self.grid, self.route)
        else:
            image = Cropped(self.source, self.grid)
        values = self.quantity.of(image, self.source_bands)
        if self.chosen_bands:
            names = self.quantity.names(self.source_bands)
            values = Bands(values, [names.index(name) for name in self.chosen_bands])
        if self.later:
            return Change(values, regrid(self.later.raster(), self.grid))
        return values

    def _with_extras(self, uncertainty: bool, reliance: bool) -> Raster:
        if not self.is_reflectance:
            raise LandsharpError(
                "Uncertainty and reliance describe bands, not an index or a change. Ask for them "
                "with the bands."
            )
        if self.fitted is None:
            raise LandsharpError(
                "The image is not as `fuse` returned it, so its uncertainty and reliance are "
                "unknown. Get them with fuse(..., layer=...), and write each on its own."
            )
        if uncertainty and not self.fitted.method.has_uncertainty:
            raise LandsharpError(
                f"{self.fitted.method.spec} has no standard error. Use an adaptive or ATPRK "
                f"method, such as {argument('method', 'mtf-adaptive')}."
            )
        layers = self.fitted.on(self.grid, self.route, uncertainty=uncertainty, reliance=reliance)
        if not self.chosen_bands:
            return layers
        chosen = [self.source_bands.index(name) for name in self.chosen_bands]
        errors = [len(self.source_bands) + band for band in chosen] if uncertainty else []
        last = [layers.count - 1] if reliance else []
        return Bands(layers, chosen + errors + last)

    def _as_image(self, raster: Raster, bands: Sequence[str]) -> "Plan":
        return Plan.of_image(raster, bands, name=self.name, files=self.files, tags=self.tags)


def _warn_of_unequal_levels(earlier: Plan, later: Plan) -> None:
    first, second = (plan.tags.get("processing_level") for plan in (earlier, later))
    if first and second and first[:2] != second[:2]:
        warn(
            f"{earlier.name} is {first} and {later.name} is {second}: one is top-of-atmosphere "
            "and one surface reflectance, so haze will look like change. Give one level."
        )


def _warn_of_unequal_guides(earlier: Plan, later: Plan) -> None:
    """Detail that one date has and the other lacks looks like change along every edge."""
    first, second = earlier.fitted, later.fitted
    if first is None or second is None or first.method != second.method:
        return
    differing = guides(first.method, first.pair) ^ guides(second.method, second.pair)
    if differing:
        warn(
            f"Only one of {earlier.name} and {later.name} was sharpened with "
            f"{' and '.join(sorted(differing))}, so detail will look like change along every "
            f"edge. Give both dates the same inputs, or give `fuse` the second date as "
            f"{argument('later')}."
        )

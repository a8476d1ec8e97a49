"""`mtf-adaptive`: the result gives Landsat back when seen through Landsat's optics.

The numbers in brackets are the equations of docs/reference/adaptive.md.
"""

from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.bands import LANDSAT_BLUR
from landsharp.indices.formulas import INDICES
from landsharp.lazy import lazy
from landsharp.methods.adaptive import correction
from landsharp.methods.adaptive.designs import AT_10_M
from landsharp.methods.adaptive.fitting import fit_blur, fit_stage
from landsharp.methods.adaptive.floors import clip_undershoot
from landsharp.methods.adaptive.guides import Guided, Guides
from landsharp.methods.adaptive.network_input import Describer
from landsharp.methods.adaptive.pan_input import PanDescriber, summaries_at_15_m
from landsharp.methods.adaptive.stage import UPSAMPLER, Injection, point_spread
from landsharp.methods.adaptive.summary import summarise_scene
from landsharp.methods.adaptive.twins import Roles
from landsharp.methods.declaration import Declaration
from landsharp.methods.fitted import Estimate, Fitted
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Raster
from landsharp.rasters.resampling import resample
from landsharp.rasters.warping import Route

UNDERFIT = 1.5
"""The fitted variance of the blur is multiplied by this. The PAN and SWIR are blurred themselves,
so Landsat's blur comes out too small when it is measured against them."""
REACH = 14
"""The margin that is read around a window, in Landsat pixels. The filters reach a little further,
but pixels more than 11 away already change a result by less than float32's rounding."""
REACH_AT_15_M = 10
"""Without Sentinel-2 there is only one stage, and fewer filters."""


class Step(NamedTuple):
    """One picture of the method at work, with a band for each of the pair's."""

    title: str
    explanation: str
    image: Patch
    signed: bool
    """Whether the values lie around 0; otherwise they are reflectance."""


class FirstEstimate(NamedTuple):
    guided: Guided
    injection: Injection
    image: Patch
    residual: Patch
    """Landsat less `image` as Landsat would see it."""


class FittedThroughOptics(Fitted):
    """`mtf-adaptive`, fitted to a pair.

    It computes 10 m pixels with Sentinel-2, and 15 m ones without. Each size has its own network.
    """

    def __init__(self, method: Declaration, pair: Pair, guides: Guides) -> None:
        super().__init__(method, pair, grids.refine(pair.grid, guides.ratio))
        self.guides, self.ratio = guides, guides.ratio
        self.is_at_10_m = self.ratio == AT_10_M.ratio
        self.halo = REACH if self.is_at_10_m else REACH_AT_15_M
        blocks = [guides(inputs).block for inputs in pair.sample]
        # Noise and changed ground inflate the fitted blur, so Landsat's known blur is the upper
        # limit. The fit matters only for an image that is sharper than a real Landsat's.
        fitted_blur = fit_blur(blocks)
        blur = min(UNDERFIT * fitted_blur, (LANDSAT_BLUR * self.ratio) ** 2)
        self.stage = fit_stage(blocks, blur, guides.emphasis)
        twins = [[k for k, name in enumerate(guides.names) if name == band] for band in pair.bands]
        self.roles = Roles(guides.has_pan, tuple(map(tuple, twins)))
        self.scene = summarise_scene(blocks, self.stage, self.roles, pair.bands, fitted_blur)
        if pair.pan and not self.is_at_10_m:
            by_band = summaries_at_15_m(self.scene, pair.pan.grid, pair.grid)
            self.scene = self.scene._replace(by_band=by_band)

    def apply(self, inputs: Inputs) -> Estimate:
        first = self.first_estimate(inputs)
        area = self._inner(inputs)
        describer = self.describer(inputs, first, area)
        image = first.image
        self._refine(image, inputs.landsat, describer, area)

        def standard_error() -> Patch:
            errors = [correction.standard_error(describer.describe(b)) for b in range(self.count)]
            inner = image.crop(grids.refine(area, self.ratio))
            return inner.like(np.array(errors)).where(inner.valid)

        def reliance() -> Patch:
            return self.guides.reliance(inputs, first.guided, first.injection.fit.reliance)

        return Estimate(image, reliance, standard_error)

    def first_estimate(self, inputs: Inputs) -> FirstEstimate:
        """Landsat interpolated, plus the detail that the local regression finds in the guides."""
        guided, landsat = self.guides(inputs), inputs.landsat
        injection = self.stage.inject(guided.block, 0.0, len(self.guides.pan_names))
        image = resample(landsat, injection.detail.grid, UPSAMPLER)
        np.add(image.values, injection.detail.values, out=image.values)  # (7)
        seen = resample(image, landsat.grid, point_spread(self.stage.blur))
        residual = landsat.like(landsat.values - seen.values)  # (8)
        return FirstEstimate(guided, injection, image, residual)

    def describer(
        self, inputs: Inputs, first: FirstEstimate, area: GeoBox
    ) -> Describer | PanDescriber:
        """What the network is shown of `area`. Training calls this too, and so sees the same."""
        images = inputs.landsat, first.injection, first.residual
        if self.is_at_10_m:
            return Describer(*images, self.stage.scales, self.roles, self.scene, area)
        return PanDescriber(*images, self.stage.scales, self.scene, area)

    def _inner(self, inputs: Inputs) -> GeoBox:
        """The window less its margin. The network is the costliest step, so it runs only here."""
        return grids.cover(inputs.grid, inputs.grid, halo=-self.halo)

    def _refine(
        self, image: Patch, landsat: Patch, describer: Describer | PanDescriber, area: GeoBox
    ) -> None:
        """Correct the first estimate over `area`, in place."""
        corner = grids.position(image.grid, grids.refine(area, self.ratio))
        for band in range(self.count):
            features = describer.describe(band)  # (9), (10)
            correction.add_correction(features, image.values[band], *corner)  # (11)
        for band in range(len(self.pair.landsat.multispectral)):
            clip_undershoot(image.values[band], np.ascontiguousarray(landsat.values[band]))
        if self.pair.index:  # The index is stored after the bands.
            np.clip(image.values[-1], *INDICES[self.pair.index].limits, out=image.values[-1])

    def on(
        self,
        grid: GeoBox,
        route: Route | None = None,
        *,
        uncertainty: bool = False,
        reliance: bool = False,
    ) -> Raster:
        # Interpolating the 15 m result would lose detail that the method can find.
        is_finer = grids.pixel_size(grid) < 0.99 * grids.pixel_size(self.grid)
        source = self.at_10_m if is_finer and not self.is_at_10_m else self
        return Fitted.on(source, grid, route, uncertainty=uncertainty, reliance=reliance)

    @lazy
    def at_10_m(self) -> "FittedThroughOptics":
        """The fit for 10 m pixels from the PAN alone."""
        guides = Guides(self.pair, use_pan=True, use_sentinel2=False, ratio=AT_10_M.ratio)
        return FittedThroughOptics(self.method, self.pair, guides)

    def steps(self, inputs: Inputs) -> list[Step]:
        """The method's steps over `inputs`, which have a margin of `halo` pixels."""
        first, area = self.first_estimate(inputs), self._inner(inputs)
        result = first.image.like(first.image.values.copy())
        self._refine(result, inputs.landsat, self.describer(inputs, first, area), area)
        learnt = result.like(result.values - first.image.values)
        return [
            Step("Landsat", "Each pixel is a mean of blurred ground.", inputs.landsat, False),
            Step(
                "Detail from the guides",
                "What Landsat's optics would lose of each guide, times gains fitted nearby.",
                first.injection.detail.where(first.image.valid),
                True,
            ),
            Step("First estimate", "Landsat interpolated, plus that detail.", first.image, False),
            Step(
                "Residual through the optics",
                "Landsat less the first estimate as Landsat would have recorded it.",
                first.residual,
                True,
            ),
            Step(
                "Learnt correction",
                "A small network sharpens true change, and smooths where the sensors disagree.",
                learnt,
                True,
            ),
            Step("Result", "The first estimate plus the correction.", result, False),
        ]

    def summary(self) -> dict[str, str]:
        sigma = self.stage.blur**0.5 / self.ratio * grids.pixel_size(self.pair.grid)
        return super().summary() | {
            "Trust": self.guides.describe_trust(self.stage),
            "Landsat's extra blur": f"σ = {sigma:.1f} m",
        }

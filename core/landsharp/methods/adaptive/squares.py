"""`adaptive`: the result averages back to Landsat over each pixel's square."""

import numpy as np

from landsharp.methods.adaptive.fitting import fit_blur, fit_stage
from landsharp.methods.adaptive.floors import lift_negatives
from landsharp.methods.adaptive.guides import Guides, damping
from landsharp.methods.adaptive.stage import averaging_back
from landsharp.methods.fitted import Estimate, Fitted
from landsharp.methods.method import Method
from landsharp.methods.uncertainty import NEARBY, ErrorModel
from landsharp.pairing.inputs import Inputs
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.resampling import smooth

ERRORS = {
    2: ErrorModel(unexplained=0.3, sharpness=0.7, noise=2.8, unseen=0.08, blurred=1.6),
    3: ErrorModel(unexplained=1.2, sharpness=0.35, noise=4, unseen=0.16, blurred=0.5),
}
"""The model of the standard error, for each ratio of Landsat's pixel size to the result's."""


class FittedThroughSquares(Fitted):
    def __init__(self, method: Method, pair: Pair, guides: Guides) -> None:
        super().__init__(method, pair, pair.nested_grid)
        self.guides = guides
        self.halo = 20 if guides.dates else 14
        blocks = [guides(inputs).block for inputs in pair.sample]
        self.stage = fit_stage(blocks, fit_blur(blocks), guides.emphasis)

    def apply(self, inputs: Inputs) -> Estimate:
        guided = self.guides(inputs)
        blur = damping(self.stage) if self.guides.dates else 0.0
        injection = self.stage.inject(guided.block, blur, len(self.guides.pan_names))
        image, fit = averaging_back(inputs.landsat, injection.detail), injection.fit
        for band in range(len(self.pair.landsat.multispectral)):
            lift_negatives(image.values[band], np.ascontiguousarray(inputs.landsat.values[band]))

        def standard_error() -> Patch:
            unseen = (1 - smooth(fit.reliance, NEARBY).values) ** 2
            model = ERRORS[self.pair.ratio]
            return model(inputs.landsat, image, fit.unexplained.values, unseen, self.stage.blur)

        return Estimate(
            image, lambda: self.guides.reliance(inputs, guided, fit.reliance), standard_error
        )

    def summary(self) -> dict[str, str]:
        sigma = self.stage.blur**0.5 * grids.pixel_size(self.grid)
        return super().summary() | {
            "Trust": self.guides.describe_trust(self.stage),
            "Landsat's extra blur": f"σ = {sigma:.1f} m",
        }

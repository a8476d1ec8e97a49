"""A method: a declaration that can be fitted to a pair."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from landsharp.errors import LandsharpError, warn
from landsharp.methods.declaration import Declaration
from landsharp.methods.fitted import Fitted
from landsharp.pairing.pair import Pair


@dataclass(frozen=True)
class Method(Declaration, ABC):
    """A way to sharpen. Subclass it as a frozen dataclass of `option`s, and write `fit`.

    The first line of a subclass's docstring describes it in lists and menus.

    Attributes
    ----------
    name
        Its spelling, in small letters, digits and hyphens.
    label
        Its name in the dashboard.
    citation
        Where it was published, if anywhere.
    needs_pan
        Whether it cannot run without the PAN.
    sharpens_indices
        Whether its gains are fitted, so that they suit an index as well as a reflectance.
    has_uncertainty
        Whether its result has standard errors.

    Examples
    --------
    >>> import landsharp as ls
    >>> class Interpolated(ls.Fitted):
    ...     def apply(self, inputs):
    ...         return ls.resample(inputs.landsat, self.window(inputs))
    >>> class Plain(ls.Method):
    ...     name, label = "plain", "Plain"
    ...
    ...     def fit(self, pair):
    ...         return Interpolated(self, pair, pair.nested_grid)
    >>> ls.fuse(ls.open_pair("sample:chart"), Plain()).shape
    (6, 480, 480)
    """

    @abstractmethod
    def fit(self, pair: Pair) -> Fitted:
        """Find the method's few global numbers, from `pair.sample`."""

    def fitted_to(self, pair: Pair) -> Fitted:
        """`fit`, after checking that the method can run and that there are valid pixels."""
        if need := self.obstacle(pair):
            raise LandsharpError(
                f"{self.spec} cannot run on {pair.landsat.source}: it needs {need}. "
                "Supply that, or choose another method."
            )
        if pair.index and not self.sharpens_indices:
            raise LandsharpError(
                f"{self.spec} cannot sharpen an index itself, because its gains are not fitted. "
                "Choose mtf-adaptive, adaptive, atprk, mtf-glp or gsa."
            )
        self._check_pixels(pair)
        return self.fit(pair)

    def _check_pixels(self, pair: Pair) -> None:
        """Without its finer image a method would only interpolate, under its own name."""
        sample, scene = pair.sample, pair.landsat
        if pair.pan and not any(inputs.pan.valid.any() for inputs in sample):
            bands = {name: scene.bands[name] for name in scene.multispectral}
            if self.obstacle(replace(pair, landsat=replace(scene, bands=bands))):
                raise LandsharpError(
                    f"{self.spec} needs the PAN, and that of {scene.source} has no valid pixel in "
                    "the area to fuse. Download band 8 again, or choose another method."
                )
            warn(f"The PAN of {scene.source} has no valid pixel in the area to fuse.")
        for date, partner in enumerate(pair.sentinel2 if self.uses_sentinel2(pair) else ()):
            if not any(inputs.sentinel2[date].fine.valid.any() for inputs in sample):
                warn(f"{partner.source} is nodata or cloud wherever sampled: it adds nothing.")

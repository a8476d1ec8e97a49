"""Two methods in one view: their images, their inputs and their scores."""

from collections.abc import Iterator
from dataclasses import dataclass

from landsharp.evaluation.progressive import PartialRanking
from landsharp.evaluation.ranking import Row
from landsharp.evaluation.trial import Trial
from landsharp.lazy import lazy
from landsharp.methods import Method
from landsharp.methods.declaration import spell
from landsharp.methods.intensity import OF_OLI, has_nir_in_pan
from landsharp.pairing.pair import Pair
from landsharp.rasters import grids
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import InMemory, Raster
from landsharp.scene import Scene
from landsharp.views.composites import COMPOSITES, band_obstacle, bands_for, shown
from landsharp.views.runs import Runs
from landsharp.views.stretches import Stretch, with_contrast
from landsharp.views.viewed_pair import ViewedPair
from landsharp.views.viewport import MapLayer, Viewport

INPUTS = {
    "reference": "Reference",
    "landsat": "Landsat input",
    "pan": "PAN input",
    "sentinel2": "Sentinel-2 input",
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Methods A and B under one test, over one area. Everything is computed on request.

    Examples
    --------
    >>> import landsharp as ls
    >>> from landsharp.methods import parse_method
    >>> methods = parse_method("cubic"), parse_method("atprk3")
    >>> comparison = Comparison(ViewedPair(ls.open_pair("sample:chart")), "wald", "red", methods)
    >>> comparison.image(1).title, [row["rank"] for row in comparison.rows]
    ('B: ATPRK3', [2, 1])
    """

    viewed_pair: ViewedPair
    protocol: str
    show: str
    """The composite, band or index that is drawn. An index is also what is scored."""
    methods: tuple[Method, Method]
    area: grids.Bounds | None = None
    later: ViewedPair | None = None
    """The second date, where `show` is the change."""
    sharpen_index: bool = False
    reference: Scene | None = None
    """The Sentinel-2 date for the `withheld` test."""
    contrast: str = "scene"
    """One of `CONTRASTS`."""

    @lazy
    def runs(self) -> Runs:
        """The runs whose results are drawn."""
        if self.later:
            return self.viewed_pair.change_runs(self.protocol, self.later, self.sharpen_index)
        return self.viewed_pair.runs(
            self.protocol, self.show, sharpen_index=self.sharpen_index, reference=self.reference
        )

    @lazy
    def band_runs(self) -> Runs:
        """The runs of the plain bands, whatever is shown."""
        return self.viewed_pair.runs(self.protocol, reference=self.reference)

    @lazy
    def scored_runs(self) -> Runs:
        """Without a reference an index has no score of its own, so the bands are scored."""
        return self.runs if self.trial.reference else self.band_runs

    @property
    def trial(self) -> Trial:
        return self.runs.trial

    @lazy
    def viewport(self) -> Viewport:
        return Viewport.of(self.viewed_pair, self.trial.grid, self.area, self.trial.route)

    @lazy
    def results(self) -> tuple[Raster, ...]:
        """Of A and of B."""
        return tuple(self.runs.run(method).result for method in self.methods)

    @lazy
    def rows(self) -> list[Row]:
        """The scores of A and of B, over the blocks in view."""
        return self.scored_runs.rows(self.methods, self.viewport.blocks)

    def rankings(self) -> Iterator[PartialRanking]:
        """All methods over the blocks in view, with A and B even if their options are unusual."""
        return self.scored_runs.rankings(self.methods, self.viewport.blocks)

    def preview(self) -> MapLayer:
        """What can be drawn before anything is fitted: Landsat, reduced if the view is large."""
        if not self.viewport.overview:
            return self.input("landsat")
        stretch = self.viewed_pair.stretch(self.show)
        return MapLayer("Overview", "Landsat, reduced", [], stretch, self._backdrop)

    def image(self, side: int, title: str = "") -> MapLayer:
        """The result of A (`side` 0) or of B (1)."""
        title = title or f"{'AB'[side]}: {describe(self.methods[side])}"
        return self._layer(title, self.results[side], self.trial.bands)

    def input(self, name: str) -> MapLayer:
        """One of `INPUTS`."""
        if name == "reference" and self.trial.reference:
            return self._layer(INPUTS[name], self.trial.reference, self.trial.bands)
        raster, bands = self.runs.given(name)
        size, placed = grids.pixel_size(raster.grid), self.runs.placed(raster)
        if name == "pan":
            patches = self.viewport.read(placed)
            return MapLayer(INPUTS[name], f"{size:g} m", patches, self.viewed_pair.stretch("pan"))
        return self._layer(INPUTS[name], placed, bands, size)

    def input_obstacle(self, name: str) -> str | None:
        """What one of `INPUTS` needs and lacks, as a phrase that follows "needs"."""
        pair = self.trial.pair
        if name == "reference":
            return None if self.trial.reference else "a test that has a reference"
        if name == "landsat":
            return None
        if self.show == "change":
            return "a single date"
        if name == "pan":
            return None if pair.pan else "Landsat's PAN"
        if not pair.sentinel2:
            return "a Sentinel-2 scene"
        return band_obstacle(self.show, self.runs.given(name)[1])

    def _layer(
        self, title: str, raster: Raster, bands: tuple[str, ...], size: float | None = None
    ) -> MapLayer:
        note = f"{size or grids.pixel_size(raster.grid):g} m"
        if self._backdrop:
            note += " in the squares; around them, Landsat reduced"
        patches = self.viewport.read(shown(raster, bands, self.show))
        names = COMPOSITES.get(self.show, (self.show,))
        return MapLayer(title, note, patches, self._stretch, self._backdrop, names)

    @lazy
    def _stretch(self) -> Stretch:
        """From Landsat, so that it is the same whatever the methods are."""

        def landsat_in_view() -> Iterator[Patch]:
            raster, bands = self.runs.given("landsat")
            yield from self.viewport.read(shown(self.runs.placed(raster), bands, self.show))

        usual = self.viewed_pair.stretch(self.show)
        if self.show == "change":
            return usual
        return with_contrast(usual, self.contrast, landsat_in_view())

    @lazy
    def _backdrop(self) -> Patch | None:
        overview = self.viewport.overview
        if overview is None or self.show == "change":
            return None
        bands = bands_for(self.show, self.viewed_pair.pair.bands)
        return shown(InMemory(overview.read(bands)), bands, self.show).read()


def choice_labels(method: Method, option: str, pair: Pair) -> dict[str, str]:
    """The spelled values of a method's option, each labelled with what it does on `pair`."""
    labels = {spell(value): label for value, label in method.options()[option].choices.items()}
    if option == "weights" and has_nir_in_pan(pair):
        labels |= {name: f"Fitted, in place of {labels[name]}" for name in OF_OLI if name in labels}
    return labels


def describe(method: Method) -> str:
    """The method's label, and those of its options that are not the default."""
    usual, changed = type(method)(), []
    for name, option in method.options().items():
        value = getattr(method, name)
        if value != getattr(usual, name):
            changed.append(f"{option.label}: {option.choices.get(value, value)}")
    return f"{method.label} ({'; '.join(changed)})" if changed else method.label

"""The one record of a scene that is not yet open."""

import dataclasses
import datetime
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any, Literal

from landsharp.bands import RED_EDGE
from landsharp.errors import LandsharpError, concerning, reworded, warn
from landsharp.rasters.patch import Array
from landsharp.readers.naming import labels
from landsharp.readers.naming.families import product_folders
from landsharp.readers.naming.identity import Identity, from_folder_name
from landsharp.readers.options import MANIFEST_ADVICE, Options, Statement
from landsharp.readers.radiometry.choices import Trust
from landsharp.readers.radiometry.quality import Flags
from landsharp.readers.storage.files import File
from landsharp.readers.storage.layers import Gain, Layer
from landsharp.scene import Mission, Scene

if TYPE_CHECKING:
    from landsharp.readers.formats.landsat.metadata import LandsatMetadata

Kind = Literal["mtl", "band files", "delivery", "stack", "item", "archive", "array", "scene"]
"""A delivery is the files that a tool in the layout table writes for one scene."""


@dataclass(frozen=True, eq=False)
class Preview:
    """How a product looks on a card of the scene library."""

    footprint: Any = None
    """The ground that it shows, as a shapely polygon in degrees."""
    cloud: float | None = None
    """The share of the valid pixels that its own mask calls cloud or shadow."""
    thumbnail: Array | None = None
    """(y, x, RGBA) bytes."""
    band_count: int = 0
    examined: bool = False
    """If not, all is from names and metadata, and the footprint is that of a whole product."""
    packed: bool = False
    """It lies in a compressed archive, which must be inflated to read it."""
    needs: tuple[str, ...] = ()
    """The arguments of `open_scene` that its reader asks for, such as `bands`."""


@dataclass(eq=False, repr=False)
class Product:
    """One download, export, catalogue item or array: what it is, and where its bands are.

    Discovery makes the record from names and metadata. `read` adds the bands, gains and masks
    from the files' headers, and `open_product` makes a `Scene` of it. It can be pickled, and
    holds no open file.
    """

    source: str
    """How messages call it. Given to `open_scene`, it opens just this scene, unless it is an
    archive, an item collection or a cube with several."""
    identity: Identity = field(default_factory=Identity)
    kind: Kind = "band files"
    lead: File | None = None
    """The file that leads to the others: its MTL, its item, its stack or one of its bands."""
    files: tuple[File, ...] = ()
    step: int = 0
    """Its place on the time axis of a file that has several."""
    has_pan: bool = False
    """Whether it has a PAN of its own."""
    lender: "Product | None" = None
    """The product that was found to have its PAN, if it has none."""
    is_one_band: bool = False
    has_metadata: bool = False
    """Whether an MTL, a Sentinel-2 document or a STAC item describes it."""
    notes: tuple[str, ...] = ()
    """Warnings that matter only if it is opened."""
    problem: str | None = None
    """Why it cannot be opened, if that is already known."""
    preview: Preview = field(default_factory=Preview)
    reader: "Callable[[str, Options], Product] | None" = None
    """Its format's function, which takes `source`. It is None once the product has been read."""
    scene: Scene | None = None
    """For a sample, or a scene that the user had already opened."""
    statement: Statement | None = None
    """What a manifest says of it."""

    # What `read` adds. Layers, gains and masks go by common band names.
    layers: dict[str, Layer] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    """For a stack, the name that was taken for each of its bands."""
    gains: dict[str, Gain] = field(default_factory=dict)
    """Those that metadata declares."""
    trust: Trust = "usual"
    masks: dict[str, Flags] = field(default_factory=dict)
    """Gaps and saturation that the band's own values do not show."""
    cloud: Flags | None = None
    documents: list[File] = field(default_factory=list)
    mtl: "LandsatMetadata | None" = None

    @staticmethod
    def of_scene(scene: Scene) -> "Product":
        """The record of a scene that is open already."""
        identity = Identity(scene.sensor, scene.level, scene.date)
        files = tuple(map(File, scene.files))
        return Product(
            scene.source, identity, "scene", files=files, has_pan="pan" in scene.bands, scene=scene
        )

    @staticmethod
    def unreadable(lead: File, identity: Identity, error: Exception, *files: File) -> "Product":
        """The record of something that should be a scene, and cannot be opened."""
        return Product(str(lead), identity, lead=lead, files=files, problem=str(error))

    @property
    def file(self) -> File:
        """`lead`, or for what is in no file, a stand-in with the name of `source`."""
        return self.lead or File(self.source)

    @property
    def folder(self) -> PurePosixPath:
        return self.file.path.parent

    @property
    def local_files(self) -> tuple[str, ...]:
        """The files on disk behind it and its lender."""
        parts = [self, self.lender] if self.lender else [self]
        paths = {file.origin for part in parts for file in (part.lead, *part.files) if file}
        return tuple(sorted(filter(os.path.isfile, paths)))

    @property
    def dated(self) -> Identity:
        """Its identity, with the date of its folder if it has none of its own."""
        return self._with_date_of_folder(self.identity)

    @property
    def mission(self) -> Mission | None:
        return self.identity.mission

    @property
    def date(self) -> datetime.date | None:
        return self.identity.date or self.dated.date

    @property
    def only_pan(self) -> bool:
        return self.has_pan and self.is_one_band

    @property
    def names(self) -> list[object]:
        """All the ways in which a warning may name it, for `concerning`."""
        files = [self.file, *self.files]
        return [self.source, *files, *(file.name for file in files), *filter(None, [self.date])]

    def options_for(self, options: Options) -> Options:
        """`options`, overridden by what a manifest says of this product."""
        return self.statement.over(options, self.source) if self.statement else options

    def read(self, options: Options) -> "Product":
        """The same record with its bands, gains and masks. No pixel is read."""
        if self.problem is not None:
            raise LandsharpError(self.problem)
        if self.reader is None:
            return self
        with concerning(*self.names):
            for note in self.notes:
                warn(note)
            options = self.options_for(options)
            try:
                found = self.reader(self.source, options)
            except LandsharpError as error:
                if self.statement is None:
                    raise
                message = in_manifest_terms(str(error))
                raise LandsharpError(f"{self.statement.where}: {message}") from None
            if self.statement:
                found = _as_stated(found, self.statement)
        return dataclasses.replace(
            self,
            identity=self._with_date_of_folder(found.identity),
            has_pan="pan" in found.layers,
            reader=None,
            layers=found.layers,
            order=found.order,
            gains=found.gains,
            trust=found.trust,
            masks=found.masks,
            cloud=found.cloud,
            documents=found.documents,
            mtl=found.mtl,
        )

    def _with_date_of_folder(self, known: Identity) -> Identity:
        if known.date or self.lead is None:
            return known
        named = from_folder_name(product_folders(self.folder)[-1].name)
        return known if named.differs_from(known) else known.or_else(Identity(date=named.date))

    def __repr__(self) -> str:
        return f"Product({self.identity}; {self.source})"


def _as_stated(found: Product, statement: Statement) -> Product:
    """Where each band is a file with a name of its own, the row's `bands` say which to use."""
    identity, layers = statement.correct(found.identity), found.layers
    if statement.bands and not found.order:
        named = filter(None, map(labels.label_of, statement.bands))
        wanted = {labels.band_name(label, identity) for label in named} - {None}
        if lacking := sorted(map(str, wanted - {*layers, *RED_EDGE, "pan"})):
            warn(f"{found.source} lacks bands that the manifest lists: {', '.join(lacking)}.")
        layers = {name: layer for name, layer in layers.items() if name in {*wanted, *RED_EDGE}}
    documents = [*found.documents, statement.manifest]
    return dataclasses.replace(found, identity=identity, layers=layers, documents=documents)


def in_manifest_terms(message: str) -> str:
    """`message` with the arguments that it names as a manifest's columns."""

    def column(name: str, value: object) -> str:
        if isinstance(value, list):
            value = ",".join("skip" if band == "-" else band for band in value)
        name = name.removeprefix("sentinel2_")
        return f"the column {name}" if value is ... else f"{value} in the column {name}"

    return reworded(message.replace(MANIFEST_ADVICE, "").strip(), column)


def warn_of_missing(source: str, names: list[str]) -> None:
    """Name the bands that the metadata lists and the product lacks."""
    if names := [name for name in names if name not in RED_EDGE]:
        warn(f"{source} lacks bands that its metadata lists: {', '.join(names)}.")

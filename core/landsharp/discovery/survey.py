"""The products among some files: those that an MTL lists, and sets of band files."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePosixPath

from landsharp.discovery.deliveries import group_deliveries
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers.formats.band_files import describe_family
from landsharp.readers.formats.landsat import reader as landsat
from landsharp.readers.formats.landsat.metadata import LandsatMetadata
from landsharp.readers.formats.landsat.mtl import is_mtl
from landsharp.readers.formats.named_layers import evident_mission, identity_of_bands
from landsharp.readers.formats.parts import export_of
from landsharp.readers.formats.zarr_stores import products_in_store
from landsharp.readers.naming import file_names
from landsharp.readers.naming.families import Family, group_families, product_folders
from landsharp.readers.naming.identity import Identity, from_file_name
from landsharp.readers.options import Options
from landsharp.readers.product import Product, warn_of_missing
from landsharp.readers.radiometry.quality import CLOUD_LABELS, QUALITY_ALIASES
from landsharp.readers.storage import limits
from landsharp.readers.storage.files import File
from landsharp.readers.storage.listing import is_zarr_store
from landsharp.readers.storage.raster_files import read_layers


class Survey:
    """Some files, sorted into MTLs, tools' deliveries and families.

    Unless `inflate`, nothing is inflated.
    """

    def __init__(
        self, files: Sequence[File], *, inflate: bool = True, given: File | None = None
    ) -> None:
        """`given` is the file that the user named, if any."""
        self.inflate = inflate
        files = _without_later_parts(files)
        self.stores = [file for file in files if is_zarr_store(file)]
        self.deliveries = group_deliveries(files, given)
        claimed = {*self.stores, *(file for each in self.deliveries for file in each.all_files)}
        self.files = [file for file in files if file not in claimed]
        self.by_folder: dict[PurePosixPath, list[File]] = defaultdict(list)
        for file in self.files:
            self.by_folder[file.path.parent].append(file)
        self.families = [each for each in group_families(self.files) if not self._is_stack(each)]
        self.mtls: dict[PurePosixPath, list[LandsatMetadata]] = defaultdict(list)
        self.broken_mtls: dict[File, LandsharpError] = {}
        self._read_mtls()

    def may_look_at(self, file: File) -> bool:
        return self.inflate or not file.needs_inflating

    def products(self) -> list[Product]:
        """Every product with at least one band. Those that cannot be read say why."""
        found = [product for product in self.mtl_products() if product.files]
        # The thermal and coastal bands of a product are no scene of their own.
        claimed = {file for product in found for file in product.files if _is_band(file)}
        found += [delivery.product() for delivery in self.deliveries]
        found += [product for store in self.stores for product in products_in_store(store)]
        return found + [
            self._family_product(family)
            for family in self.families
            if claimed.isdisjoint(family.files)
        ]

    def mtl_products(self) -> list[Product]:
        """One for each MTL, also if none of its bands is there."""
        found = []
        for folder, mtls in self.mtls.items():
            rasters = _rasters_by_stem(self.by_folder[folder])
            found += [self.mtl_product(mtl, alone=len(mtls) == 1, rasters=rasters) for mtl in mtls]
        for file, error in self.broken_mtls.items():
            # Its bands must not be read with guessed gains instead.
            found.append(
                Product.unreadable(file, from_file_name(file.name), error, *self._bands_of(file))
            )
        return found

    def mtl_product(
        self, mtl: LandsatMetadata, *, alone: bool, rasters: dict[str, list[File]] | None = None
    ) -> Product:
        """`alone` says that no other MTL could claim band files that were renamed."""
        folder = mtl.file.path.parent
        with collect_warnings() as notes:
            try:
                found = landsat.find_files(mtl, rasters or _rasters_by_stem(self.by_folder[folder]))
                if alone and not found.keys() & mtl.numbers.keys():
                    beside = [family for family in self.families if family.folder == folder]
                    found = landsat.find_renamed(mtl, beside)
                if not found.keys() & CLOUD_LABELS:
                    found |= self._unlisted_masks(set(found.values()))
            except LandsharpError as error:
                return Product.unreadable(mtl.file, mtl.identity, error, *self._bands_of(mtl.file))
        bands = found.keys() & mtl.numbers.keys()
        if not bands:
            return Product.unreadable(mtl.file, mtl.identity, landsat.no_bands_beside(mtl))
        gaps = []
        if mtl.identity.sensor == "landsat-7":
            gaps = [file for file in self.around(folder) if landsat.is_gap_mask(file)]
        return Product(
            str(mtl.file),
            mtl.identity,
            "mtl",
            mtl.file,
            tuple(found.values()),
            reader=partial(_read_listed, mtl, found, gaps),
            has_pan="pan" in bands,
            is_one_band=len(bands) == 1,
            has_metadata=True,
            notes=tuple(notes),
        )

    def mtl_for(
        self, folder: PurePosixPath, identity: Identity, fits: Callable[[LandsatMetadata], bool]
    ) -> LandsatMetadata | None:
        """The MTL of the one acquisition in `folder` that unlisted bands could be of."""
        mtls = [mtl for mtl in self.mtls.get(folder, ()) if not mtl.identity.differs_from(identity)]
        mtls = [mtl for mtl in mtls if fits(mtl)]
        if len({str(mtl.identity) for mtl in mtls}) != 1:
            return None
        # Whoever has a Level-2 MTL and a Level-1 one has the latter for its PAN.
        wants_level2 = identity.level is None or identity.is_level2
        return max(mtls, key=lambda mtl: mtl.identity.is_level2 == wants_level2)

    def around(self, folder: PurePosixPath) -> list[File]:
        """The files of the product that `folder` belongs to, without those of other granules."""
        own = product_folders(folder)
        masks = [
            other
            for other in self.by_folder
            if other.parent in own and other.name.lower() in ("qi_data", "qi", "gap_mask")
        ]
        return [file for each in (*own, *masks) for file in self.by_folder.get(each, ())]

    def _family_product(self, family: Family) -> Product:
        first, look = family.first, self.may_look_at(family.first)
        with collect_warnings() as notes:
            try:
                evident = family.identity.or_else(self._identity_of_bands(family))
                mtl = None
                if evident.mission != "sentinel-2":
                    mtl = self.mtl_for(
                        family.folder, self._level_of(family), partial(landsat.could_be_of, family)
                    )
                described = describe_family(family, self.around(family.folder), mtl, look=look)
            except LandsharpError as error:
                return Product.unreadable(first, family.identity, error, *family.files)
        if mtl is not None and None in (family.identity.date, family.identity.level):
            notes.append(f"Assuming that {mtl.file.name} describes {first} and its like.")
        identity = described.identity.or_else(
            Identity(evident.mission, guessed_from=evident.guessed_from)
        )
        has_pan = "pan" in family.labels or (
            "b8" in family.labels and _may_have_pan(family, identity)
        )
        return Product(
            str(first),
            identity,
            "band files",
            first,
            (*family.files, *filter(None, [described.document])),
            reader=described.read,
            has_pan=has_pan,
            is_one_band=len(family.band_labels) == 1,
            has_metadata=described.document is not None,
            notes=tuple(notes),
        )

    @staticmethod
    def _level_of(family: Family) -> Identity:
        """Its identity. A PAN on its own is of Level 1, whatever lies beside it."""
        only_pan = family.band_labels <= {"b8", "pan"}
        return dataclasses.replace(family.identity, level="L1") if only_pan else family.identity

    def _identity_of_bands(self, family: Family) -> Identity:
        if family.identity.mission:
            return Identity()
        mission = evident_mission({}, family.spellings)
        if mission or not self.may_look_at(family.first):
            return Identity(mission)
        telling = [label for label in ("b2", "b3", "b4", "b8", "b11") if label in family.labels]
        return identity_of_bands({key: read_layers(family.finest(key))[0] for key in telling}, ())

    def _unlisted_masks(self, bands: set[File]) -> dict[str, File]:
        """Cloud masks that are named like the bands of an MTL that does not list them."""
        return {
            label: family.finest(label)
            for family in self.families
            if not bands.isdisjoint(family.files)
            for label in family.labels.intersection(CLOUD_LABELS)
        }

    def _bands_of(self, mtl: File) -> list[File]:
        identity = from_file_name(mtl.name)
        return [
            file
            for family in self.families
            if family.folder == mtl.path.parent and not family.identity.differs_from(identity)
            for file in family.files
        ]

    def _is_stack(self, family: Family) -> bool:
        """Whether a file with a name such as `B4_B3_B2.tif` or `sub1.tif` has many bands."""
        is_clear = len(family.members) > 1 and any(each.reading.certain for each in family.members)
        if is_clear or not self.may_look_at(family.first):
            return False
        try:
            with collect_warnings():
                return len(read_layers(family.first)) > 2
        except LandsharpError:
            # Opening it as a band will tell what is wrong with it.
            return False

    def _read_mtls(self) -> None:
        """One for each product, whose three spellings say the same."""
        spellings: dict[str, File] = {}
        for suffix in (".txt", ".xml", ".json"):
            for file in self.files:
                if file.name.lower().endswith(suffix) and is_mtl(file.name):
                    spellings.setdefault(str(file.path.with_suffix("")).lower(), file)
        if self.inflate and len(spellings) > limits.PRODUCTS:
            folder = next(iter(spellings.values())).path.parent
            raise LandsharpError(
                f"{folder} is among {len(spellings):,} MTL files. Give one of them."
            )
        seen = set()
        for file in sorted(spellings.values(), key=lambda file: len(file.name)):
            try:
                mtl = LandsatMetadata(file, file.read())
                # A second download, such as "…_MTL (1).txt", lists the same files.
                product = (file.path.parent, *mtl.band_files().values())
            except LandsharpError as error:
                self.broken_mtls[file] = error
                continue
            if product not in seen:
                seen.add(product)
                self.mtls[file.path.parent].append(mtl)


def _read_listed(
    mtl: LandsatMetadata, found: dict[str, File], gaps: list[File], source: str, options: Options
) -> Product:
    """With a warning if the MTL lists bands that are not there."""
    product = landsat.read_landsat(mtl, found, gaps, source, options)
    if not options.for_pan:
        warn_of_missing(source, [name for name in mtl.band_files() if name not in product.layers])
    return product


def _without_later_parts(files: Sequence[File]) -> list[File]:
    """The first part of an export stands for all of them."""
    kept: dict[object, File] = {}
    for file in files:
        kept.setdefault(export_of(file) if file_names.is_part(file.name) else file, file)
    return list(kept.values())


def _rasters_by_stem(files: Sequence[File]) -> dict[str, list[File]]:
    rasters = defaultdict(list)
    for file in files:
        if file_names.is_raster_name(file.name):
            rasters[file_names.plain_stem(file.name)].append(file)
    return rasters


def _is_band(file: File) -> bool:
    """Not a quality layer, which the counts and the reflectance of one acquisition share."""
    return any(each.label not in QUALITY_ALIASES for each in file_names.readings(file.name))


def _may_have_pan(family: Family, identity: Identity) -> bool:
    """Whether band 8 is not known to be Sentinel-2's NIR."""
    return identity.mission == "landsat" or (
        identity.mission is None and "b08" not in {text[:3] for text in family.spellings}
    )

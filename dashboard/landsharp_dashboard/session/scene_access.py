"""From the names in a `State` to open pairs and series, which all users share."""

import os
from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

from landsharp import readers, samples
from landsharp.discovery.opening import open_all
from landsharp.discovery.roles import of_mission
from landsharp.errors import LandsharpError
from landsharp.pairing.acquisition import acquisitions
from landsharp.pairing.opening import open_pair
from landsharp.pairing.pair import Pair
from landsharp.pairing.registration import Registration
from landsharp.rasters import grids
from landsharp.readers.native import native
from landsharp.readers.storage import confinement, remote
from landsharp.scene import Mission, Scene
from landsharp.series import Series, open_series
from landsharp.views import Region, landsat_near, read_visitors_region
from landsharp_dashboard.caching.cached_pair import CachedPair
from landsharp_dashboard.caching.caches import files_of_pair
from landsharp_dashboard.caching.opened_files import OpenedFiles
from landsharp_dashboard.session.answers import answers, asking, reader_arguments
from landsharp_dashboard.session.site import GIVEN, SAMPLE_SERIES, Site
from landsharp_dashboard.session.state import OF_THE_SERIES, Sources, State, sample_name
from landsharp_dashboard.session.uploads import UPLOAD, Uploads


class SceneAccess:
    """One user's reach: the samples, the data root, the catalogue, and that user's uploads.

    A *name* is how the page and its address spell a scene. A *location* is the absolute path,
    web address or sample that it stands for. Opening reads files, so do it off the event loop.
    """

    def __init__(self, site: Site) -> None:
        self.site, self.uploads = site, Uploads(site.upload_megabytes)
        self._caches = site.caches
        self.visited: dict[Sources, str] = {}
        """The user's own pairs that the page has shown, each with its label."""
        self.visited_series: dict[tuple[str, ...], str] = {}
        self._regions: OpenedFiles[Region] = OpenedFiles(2, lambda region: region.files)
        # However many scenes the others open, this user's two dates stay open.
        self._own_pairs: OpenedFiles[CachedPair] = OpenedFiles(2, files_of_pair)

    def open(self, sources: Sources) -> CachedPair:
        """The pair that `sources` name. It is opened anew if one of its files has changed."""
        if sources.scene == GIVEN and (pair := self.site.pair):
            given = (pair, sources.register)
            return self._caches.pairs.get(
                given, (), lambda: self._caches.cached_pair(self._given(pair, sources))
            )
        if sources.scene.startswith(OF_THE_SERIES):
            series = self._series(sources)
            seen = landsat_near(series, sources.scene.removeprefix(OF_THE_SERIES))

            def of_the_day() -> CachedPair:
                partners = [side[0].scene for side in series.partners(seen.date)]
                pair = open_pair(seen.scene, partners, register=sources.register)
                return self._caches.cached_pair(pair)

            return self._caches.pairs.get((seen, sources.register), (), of_the_day)
        # Checked before the cache is asked, which may hold what another user uploaded.
        names = (sources.scene, *sources.adjacent, *sources.pan, *sources.sentinel2)
        locations = tuple(map(self.locate, names))
        key = (locations, sources._replace(reference=()))

        def shared() -> CachedPair:
            return self._caches.pairs.get(
                key, locations, lambda: self._caches.cached_pair(self._pair(sources))
            )

        return self._own_pairs.get(key, locations, shared)

    def reference(self, sources: Sources) -> Scene | None:
        """The Sentinel-2 date that the `withheld` test scores against, if one is named."""
        if not sources.reference:
            return None
        locations = tuple(map(self.locate, sources.reference))
        key = (locations, repr(reader_arguments(sources, "sentinel-2")))
        return self._caches.references.get(key, locations, lambda: self._reference(sources))

    def series(self, state: State) -> Series:
        """The series that `state` names, or else the one from the notebook or the sample."""
        return self._series(state.sources_of_series)

    def _series(self, sources: Sources) -> Series:
        if self.site.series is not None and sources.series in ((), (GIVEN,)):
            return self.site.series
        locations = tuple(map(self.locate, sources.series or [SAMPLE_SERIES]))
        # The answers about a user's own files do not concern a sample.
        given = {} if all(map(samples.is_sample, locations)) else answers(sources)

        def opened() -> Series:
            with self.confined(), asking("landsat"):
                return open_series(list(locations), register=sources.register, **given)

        key = (locations, sources.register, repr(given))
        return self._caches.series.get(key, locations, opened)

    def region(self, state: State) -> Region | None:
        """The fields of the file that `state` names, if it names one."""
        if not state.region:
            return None
        location = self.locate(state.region)
        return self._regions.get(location, [location], lambda: read_visitors_region(location))

    def landsat(self, sources: Sources) -> list[Scene]:
        """The Landsat products that `sources` name, each with its PAN."""
        if not sources.scene:
            raise LandsharpError("No Landsat scene is given. Choose one, or a sample.")
        pans = [self.locate(name) for name in sources.pan]
        names = (sources.scene, *sources.adjacent)
        return [row for name in names for row in self.products(name, "landsat", sources, pans)]

    def locate(self, name: str) -> str:
        """The location that `name` stands for, if this user may read it."""
        if not name or samples.is_sample(name) or name in self.site.scenes:
            return name
        if "\0" in name:
            raise LandsharpError(f"{name[:80]!r} is not a file name. Choose a file from the list.")
        with self.confined():
            if remote.is_remote(name):
                confinement.check_item(name)
                return name
            if name.startswith(UPLOAD):
                path = self.uploads.locate(name)
            else:
                path = self.site.data_root / name
            confinement.check_path(path)
        return str(path)

    def name_of(self, location: str) -> str:
        """The name of a path under the data root or among this user's uploads."""
        path = Path(location)
        for folder in self.uploads.folders:
            if path.is_relative_to(folder):
                return UPLOAD + path.relative_to(folder).as_posix()
        if not path.is_relative_to(self.site.data_root):
            return location
        name = path.relative_to(self.site.data_root).as_posix()
        # A file may be called "sample:chart", and the address drops a space at the start.
        return f"./{name}" if ":" in name.partition("/")[0] or name[0].isspace() else name

    def as_named(self, message: str) -> str:
        """With paths as this user gave them, not as they are on the server."""
        for folder in self.uploads.folders:
            message = message.replace(f"{folder}{os.sep}", UPLOAD)
        root = self.site.data_root
        return message.replace(f"{root}{os.sep}", "") if root.parent != root else message

    def confined(self) -> AbstractContextManager[None]:
        """Within this, the readers open only what this user may read."""
        return readers.confined([self.site.data_root, *self.uploads.folders], self.site.catalogue)

    def close(self) -> None:
        """Delete this user's uploads, and forget all that was opened from them."""
        folders = [folder.name for folder in self.uploads.folders]

        def is_uploaded(key: Hashable) -> bool:
            return any(folder in str(key) for folder in folders)

        for cache in (self._caches.pairs, self._caches.references, self._caches.series):
            cache.forget(is_uploaded)
        self._own_pairs.forget(lambda key: True)
        self.uploads.delete()

    def _pair(self, sources: Sources) -> Pair:
        partners = self._sentinel2(sources.sentinel2, sources)
        # By name, a sample brings its partner and its truth along.
        landsat = sources.scene if samples.is_sample(sources.scene) else self.landsat(sources)
        return open_pair(landsat, partners, register=sources.register)

    def _reference(self, sources: Sources) -> Scene:
        tiles = self._sentinel2(sources.reference, sources)
        first, *others = acquisitions(native(tile, mission="sentinel-2") for tile in tiles)
        if others:
            raise LandsharpError(
                f"The withheld reference must be of one day, but {first.source} and "
                f"{others[0].source} are not. Keep the tiles of one."
            )
        return first

    def _sentinel2(self, names: Sequence[str], sources: Sources) -> list[Scene]:
        return [tile for name in names for tile in self.products(name, "sentinel-2", sources)]

    def products(
        self, name: str, mission: Mission, sources: Sources, pans: Sequence[str] = ()
    ) -> list[Scene]:
        """The address lists the PANs of both dates together, so some of `pans` may be spare."""
        location: object = self.locate(name)
        with asking(mission):
            options = readers.Options(mission, **reader_arguments(sources, mission))
            if name in self.site.scenes:
                # The operator's scene may lie anywhere, and a visitor's PAN may not.
                location = open_all(location, options)
            with self.confined():
                if name in sources.stated and isinstance(location, str):
                    location = of_mission(location, mission)
                return open_all(location, options, pans, spare_pans=True)

    def _given(self, pair: Pair, sources: Sources) -> Pair:
        """The notebook's pair, registered or not as the page now asks."""
        if sources.register == self.site.first_state().register:
            return pair
        if not sources.register:
            return replace(pair, registrations=(Registration(),) * len(pair.sentinel2))
        opened = open_pair(pair.landsat, list(pair.sentinel2), bbox=grids.bounds(pair.grid))
        return replace(pair, registrations=opened.registrations)


def later_sources(state: State, pair: Pair) -> Sources | None:
    """The second date. A simulated sample has one of its own, in which no field has changed."""
    if state.later:
        return state.sources._replace(scene=state.later, adjacent=())
    if pair.landsat.simulated and samples.is_sample(state.scene):
        return Sources(f"{sample_name(state.scene)}:change=0", register=state.register)
    return None

"""The Python and the commands that reproduce a view."""

import shlex
from dataclasses import dataclass
from typing import Any

from landsharp import samples
from landsharp.views import REDUCED_RESOLUTION, Bounds
from landsharp_dashboard.session.answers import answers
from landsharp_dashboard.session.site import GIVEN, SAMPLE_SERIES, Site
from landsharp_dashboard.session.state import OF_THE_SERIES, Sources
from landsharp_dashboard.session.uploads import UPLOAD


@dataclass(frozen=True)
class Recipe:
    """What a view scores and fuses, in the library's own terms."""

    site: Site
    sources: Sources
    protocol: str
    methods: tuple[str, ...]
    """Those that are scored. None of them stands for all."""
    fused: str
    fused_sources: Sources
    """They differ from `sources` if a date was withheld for the test alone."""
    index: str | None = None
    sharpen_index: bool = False
    area: Bounds | None = None
    later: Sources | None = None

    @property
    def is_scored(self) -> bool:
        """Whether `compare` can give the page's numbers. A change needs one of Wald's tests."""
        return self.later is None or self.protocol in REDUCED_RESOLUTION

    @property
    def _fusing(self) -> dict[str, Any]:
        return {"index": self.index, "sharpen_index": self.sharpen_index}

    @property
    def _scoring(self) -> dict[str, Any]:
        """Without a reference, the page scores the bands even while it shows an index."""
        arguments = {} if self.protocol == "full" else self._fusing
        if self.protocol == "withheld":
            arguments["reference"] = [path_of(name) for name in self.sources.reference]
        return arguments | {"area": self.area}

    def python(self) -> str:
        """A script that scores the view and writes the whole scene."""
        opening, pair = self._opening()
        lines, later = ["import landsharp as ls", "", *opening], ""
        if self.later:
            lines.append(f"later = {_open_pair(self.later)}")
            later = ", later=later"
        if self.is_scored:
            methods, more = list(self.methods) or None, _keywords(self._scoring) + later
            lines.append(f"scores = ls.compare({pair}, {methods!r}, {self.protocol!r}{more})")
        if self.fused_sources != self.sources:
            lines.append(f"{pair} = {_open_pair(self.fused_sources)}")
        image = f"ls.fuse({pair}, {self.fused!r}{_keywords(self._fusing)}{later})"
        return "\n".join([*lines, f"ls.write({image}, 'fused.tif')"])

    def _opening(self) -> tuple[list[str], str]:
        """The lines that make the pair, and its name."""
        sources, name = self.sources, self.site.given_name
        if sources.scene == GIVEN:
            return ([], name) if name else (["pair = ...  # what you gave to explore"], "pair")
        if not sources.scene.startswith(OF_THE_SERIES):
            return [f"pair = {_open_pair(sources)}"], "pair"
        lines, series = series_line(sources, self.site)
        date = sources.scene.removeprefix(OF_THE_SERIES)
        return [
            *lines,
            f"[day] = (day for day in {series}.landsat if str(day.date) == {date!r})",
            f"partners = [side[0].scene for side in {series}.partners(day.date)]",
            f"pair = ls.open_pair(day.scene, partners, register={sources.register})",
        ], "pair"

    def commands(self) -> str:
        """The same, for a shell. Empty unless Landsat is one path, which is all a command takes."""
        scene = self.sources.scene
        if scene == GIVEN or scene.startswith(OF_THE_SERIES) or self.sources.adjacent:
            return ""
        lines = []
        if self.is_scored:
            test = {"method": list(self.methods), "protocol": self.protocol}
            lines.append(["compare", *self._scenes(self.sources), *flags(test | self._scoring)])
        fusing = flags({"method": self.fused} | self._fusing)
        lines.append(["fuse", *self._scenes(self.fused_sources), *fusing, "-o", "fused.tif"])
        return "\n".join(shlex.join(["landsharp", *line]) for line in lines)

    def _scenes(self, sources: Sources) -> list[str]:
        partners = {key: list(map(path_of, getattr(sources, key))) for key in ("sentinel2", "pan")}
        later = {"later": self.later and path_of(self.later.scene)}
        return [path_of(sources.scene), *flags(partners | later), *_reader_flags(sources)]


def series_line(sources: Sources, site: Site) -> tuple[list[str], str]:
    """The Python that opens the series of `sources`, and its name."""
    if site.series is not None and sources.series in ((), (GIVEN,)):
        unnamed = ["series = ...  # what you gave to explore"], "series"
        return ([], site.given_name) if site.given_name else unnamed
    paths = [path_of(name) for name in sources.series or [SAMPLE_SERIES]]
    return [f"series = ls.open_series({paths!r}{_reader_keywords(sources)})"], "series"


def series_arguments(sources: Sources, site: Site) -> list[str]:
    """The same for a command. A notebook's own series has none."""
    if site.series is not None and sources.series in ((), (GIVEN,)):
        return []
    return [*map(path_of, sources.series or [SAMPLE_SERIES]), *_reader_flags(sources)]


def path_of(name: str) -> str:
    """An upload goes by its own name, and no name may pass for a flag."""
    if name.startswith(UPLOAD):
        name = name.partition("/")[2] or "FOLDER_OF_THE_UPLOADED_FILES"
    return f"./{name}" if name.startswith("-") else name


def _open_pair(sources: Sources) -> str:
    rows = [path_of(name) for name in (sources.scene, *sources.adjacent)]
    arguments = repr(rows if sources.adjacent else rows[0])
    if sources.sentinel2:
        arguments += f", {[path_of(name) for name in sources.sentinel2]!r}"
    arguments += _keywords({"pan": [path_of(name) for name in sources.pan]})
    return f"ls.open_pair({arguments}{_reader_keywords(sources)})"


def _answers(sources: Sources) -> dict[str, Any]:
    """As the page has read them. It opens a sample without them."""
    names = [sources.scene, *sources.sentinel2] if sources.scene else sources.series
    names = sources.series if sources.scene.startswith(OF_THE_SERIES) else names
    return {} if all(map(samples.is_sample, names)) else answers(sources)


def _reader_keywords(sources: Sources) -> str:
    given = _answers(sources) | ({} if sources.register else {"register": False})
    return "".join(f", {name}={value!r}" for name, value in given.items())


def _reader_flags(sources: Sources) -> list[str]:
    given = _answers(sources).items()
    texts = {key: ",".join(v) if isinstance(v, list) else str(v) for key, v in given}
    return flags({**texts, "no_register": not sources.register})


def _keywords(arguments: dict[str, Any]) -> str:
    """Those that are set, each after a comma."""
    return "".join(f", {name}={value!r}" for name, value in arguments.items() if value)


def flags(arguments: dict[str, Any]) -> list[str]:
    """Those that are set. A list repeats its flag, and a tuple of numbers follows one flag."""
    words = []
    for name, value in arguments.items():
        flag = f"--{name.replace('_', '-')}"
        if not value:
            continue
        if value is True:
            words.append(flag)
        elif isinstance(value, tuple):
            words += [flag, *(f"{number:.12g}" for number in value)]
        else:
            for item in value if isinstance(value, list) else [value]:
                words += [flag, item]
    return words

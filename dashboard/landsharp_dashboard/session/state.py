"""All that defines a view. Every field is a key of the address, and is set from text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple
from urllib.parse import urlencode

from landsharp.errors import LandsharpError
from landsharp.methods import Method, parse_method
from landsharp.views import Bounds, Place
from landsharp_dashboard.session.address import parse_value, spell_value

Changes = Mapping[str, str | Sequence[str]]
"""Keys of the address, each with its text or, if it is repeated, its texts."""

OF_THE_SERIES = "date:"
"""`date:2023-06-06` is the series' Landsat scene nearest to that day, and `date:` its clearest."""


class Sources(NamedTuple):
    """The keys of a `State` that say which scenes are opened, and how."""

    scene: str
    sentinel2: tuple[str, ...] = ()
    pan: tuple[str, ...] = ()
    bands: str = ""
    sentinel2_bands: str = ""
    register: bool = True
    adjacent: tuple[str, ...] = ()
    reference: tuple[str, ...] = ()
    sensor: str = ""
    scale: str = ""
    offset: str = ""
    sentinel2_scale: str = ""
    sentinel2_offset: str = ""
    stated: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    """Only if the scene is one of its dates."""


@dataclass(frozen=True)
class State:
    """docs/reference/dashboard.md lists the keys.

    A link leaves out the keys that have these defaults, so the defaults must never change. What
    a bare address shows is chosen in `first_view.py`.
    """

    scene: str
    sentinel2: tuple[str, ...] = ()
    pan: tuple[str, ...] = ()
    bands: str = ""
    sentinel2_bands: str = ""
    register: bool = True
    adjacent: tuple[str, ...] = ()
    reference: tuple[str, ...] = ()
    sensor: str = ""
    scale: str = ""
    offset: str = ""
    sentinel2_scale: str = ""
    sentinel2_offset: str = ""
    later: str = ""
    a: Method = parse_method("cubic")  # noqa: RUF009 (methods are frozen)
    b: Method = parse_method("atprk3")  # noqa: RUF009
    protocol: str = "wald"
    tab: str = "compare"
    show: str = "true-colour"
    layer: str = "reference"
    map: str = "difference"
    layout: str = "side"
    scores: str = "overall"
    index: str = "ndvi"
    sharpen_index: bool = False
    inside: str = "trend"
    band: str = "red"
    step: str = "last"
    lesson: str = ""
    guess: str = ""
    area: Bounds | None = None
    probe: tuple[float, ...] | None = None
    place: Place | None = None
    series: tuple[str, ...] = ()
    day: str = ""
    curve: str = "ndvi"
    pixel: tuple[float, ...] | None = None
    picture: str = "true-colour"
    stated: tuple[str, ...] = ()
    """The scenes that are of the mission which their role says, whatever they seem to be."""
    stretch: str = "scene"
    series_area: Bounds | None = None
    region: str = ""
    """A vector file of fields."""
    field: tuple[str, ...] = ()
    """The drawn fields, each as its corners."""
    corners: str = ""
    """Of the field that is being drawn."""

    @property
    def sources(self) -> Sources:
        sources = Sources(*(getattr(self, key) for key in Sources._fields))
        return sources if self.scene.startswith(OF_THE_SERIES) else sources._replace(series=())

    @property
    def sources_of_series(self) -> Sources:
        return self.sources._replace(scene="", series=self.series)

    @property
    def sharpens_index(self) -> bool:
        """Whether the switch for that is on, and applies to what is shown."""
        return self.sharpen_index and self.tab == "indices" and self.index != "spm"

    def with_scenes_of(self, other: "State") -> "State":
        """With the other's scenes, and its place in them."""
        return replace(self, **{key: getattr(other, key) for key in _OF_A_SCENE})

    def updated(self, changes: Changes) -> tuple["State", list[str]]:
        """The state with every valid change made, and what was wrong with the others.

        `a.window` sets one option of a method, and `scene.noise` one of a simulated sample.
        """
        state, problems = self, []
        if "scene" in changes:
            state = state.with_scenes_of(State(self.scene, register=self.register))
        if "series" in changes:
            state = replace(state, **{key: getattr(State(""), key) for key in _OF_A_SERIES})
        for key, value in changes.items():
            try:
                state = state._with(key, [value] if isinstance(value, str) else list(value))
            except LandsharpError as error:
                problems.append(str(error))
        return state, problems

    def _with(self, key: str, texts: list[str]) -> "State":
        # Several controls may set one key. They are told apart by what follows a #.
        key = key.partition("#")[0]
        if key == "corners+":
            # Added to the state as it is now, since clicks may come faster than the screens.
            before = [self.corners] if "," in self.corners else []
            return replace(self, corners=",".join([*before, *texts]))
        name, _, option = key.partition(".")
        text = texts[-1].strip() if texts else ""
        if option and name in ("a", "b"):
            return replace(self, **{name: getattr(self, name).with_options(**{option: text})})
        if option and name == "scene" and self.scene.startswith("sample:"):
            options = sample_options(self.scene) | {option: text}
            settings = ",".join(f"{setting}={value}" for setting, value in options.items())
            return replace(self, scene=f"{sample_name(self.scene)}:{settings}")
        return replace(self, **{key: parse_value(key, texts)})

    def query(self) -> str:
        """The keys that always matter, and the others where they are not the default."""
        usual = State("")
        pairs = [
            (key, text)
            for key in KEYS
            if key in ("a", "b", "protocol") or getattr(self, key) != getattr(usual, key)
            for text in spell_value(key, getattr(self, key))
        ]
        return urlencode(pairs, safe=":,/=")


KEYS = tuple(field.name for field in fields(State))
_OF_A_SCENE = (
    *(key for key in Sources._fields if key != "series"),
    "later",
    "area",
    "probe",
    "place",
)
_OF_A_SERIES = ("day", "curve", "pixel", "picture", "series_area", "region", "field", "corners")


def sample_name(scene: str) -> str:
    """`sample:chart` of `sample:chart:noise=0`."""
    return ":".join(scene.split(":")[:2])


def sample_options(scene: str) -> dict[str, str]:
    """The options that follow a sample's name."""
    settings = scene.removeprefix(sample_name(scene)).lstrip(":").split(",")
    return {key: value for key, _, value in (s.partition("=") for s in settings if s)}

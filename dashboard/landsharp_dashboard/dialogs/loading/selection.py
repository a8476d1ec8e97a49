"""The scenes that a user has put together, each with its role, and the answers about them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from landsharp.discovery.roles import Role, assign_roles
from landsharp.errors import LandsharpError
from landsharp.readers import Product
from landsharp_dashboard.session.answers import QUESTIONS
from landsharp_dashboard.session.state import Changes, State

Keyed = tuple[str, Product]

ROLES: dict[Role, str] = {
    "landsat": "Landsat",
    "sentinel2": "Sentinel-2",
    "pan": "PAN",
    "later": "Later Landsat date",
    "reference": "Withheld reference",
}


_SECOND_USE = "\nsentinel-2"


def keyed(scenes: Iterable[Product], name_of: Callable[[str], str]) -> list[Keyed]:
    """Each scene with its key, which is its name in the address.

    Only where one archive holds both missions, its Sentinel-2 scenes get a key of their own.
    """
    scenes = list(scenes)
    landsat = {scene.source for scene in scenes if scene.mission == "landsat"}

    def key(scene: Product) -> str:
        shares = scene.mission == "sentinel-2" and scene.source in landsat
        return name_of(scene.source) + (_SECOND_USE if shares else "")

    return [(key(scene), scene) for scene in scenes]


def name_in(key: str) -> str:
    return key.removesuffix(_SECOND_USE)


class Selection:
    """Scenes by their keys. Their roles are guessed unless set by hand."""

    def __init__(self) -> None:
        self.scenes: dict[str, Product] = {}
        self.answers: dict[str, str] = {}
        self.asked: dict[str, str] = {}
        """The questions that a reader has put, each with its suggestion."""
        self.answered_before: set[str] = set()
        self._by_hand: dict[str, Role] = {}

    @staticmethod
    def of(state: State, known: Mapping[str, Product]) -> "Selection":
        """The pair that `state` names. `known` describes those that are in the library."""
        selection = Selection()
        named: dict[Role, Sequence[str]] = {
            "landsat": (state.scene, *state.adjacent),
            "pan": state.pan,
            "sentinel2": state.sentinel2,
            "reference": state.reference,
            "later": (state.later,),
        }
        for role, names in named.items():
            for name in filter(None, names):
                key = name + _SECOND_USE if name in selection.scenes else name
                selection.add(key, known.get(key, Product(name)), role)
        selection.answers = {key: getattr(state, key) for key in QUESTIONS}
        selection.answered_before = {key for key, text in selection.answers.items() if text}
        return selection

    @property
    def roles(self) -> dict[str, Role]:
        guessed = assign_roles(list(self.scenes.values()))
        return dict(zip(self.scenes, guessed, strict=True)) | self._by_hand

    def add(self, key: str, scene: Product, role: Role | None = None) -> None:
        self.scenes[key] = scene
        if role:
            self.set_role(key, role)

    def remove(self, key: str) -> None:
        self.scenes.pop(key, None)
        self._by_hand.pop(key, None)
        if not self.scenes:
            self.answers, self.asked = {}, {}

    def set_role(self, key: str, role: Role) -> None:
        if key in self.scenes and role in ROLES:
            self._by_hand[key] = role

    def as_pair(self) -> Changes:
        """The changes to the state that open the selection as a pair."""
        landsat, later = self._named("landsat"), self._named("later")
        if not landsat:
            raise LandsharpError("There is no Landsat scene to sharpen. Select one as well.")
        if len(later) > 1:
            raise LandsharpError(
                f"A pair takes one later date, and {len(later)} are selected. Remove the others, "
                "or open them all as a series."
            )
        test = {"protocol": "withheld"} if self._named("reference") else {}
        return {
            "scene": landsat[0],
            "adjacent": landsat[1:],
            "sentinel2": self._named("sentinel2"),
            "pan": self._named("pan"),
            "reference": self._named("reference"),
            "later": later[0] if later else "",
            "stated": self._against_their_looks(),
            **test,
            **self.answers,
        }

    def as_series(self) -> Changes:
        """The changes to the state that open the selection as a series. Roles do not count."""
        return {"series": list(dict.fromkeys(map(name_in, self.scenes))), **self.answers}

    def _against_their_looks(self) -> list[str]:
        """The scenes to which the user has given a role of the other mission."""
        other = {
            "landsat": "sentinel-2",
            "later": "sentinel-2",
            "sentinel2": "landsat",
            "reference": "landsat",
        }
        roles = ((key, role) for key, role in self._by_hand.items() if role in other)
        return [name_in(key) for key, role in roles if self.scenes[key].mission == other[role]]

    def _named(self, wanted: Role) -> list[str]:
        return [name_in(key) for key, role in self.roles.items() if role == wanted]

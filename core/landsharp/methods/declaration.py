"""How a method declares itself. Flags, widgets, URLs and the docs' table all derive from this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self, TypeVar

from landsharp.errors import LandsharpError, argument, unknown
from landsharp.pairing.pair import Pair

Value = TypeVar("Value")


@dataclass(frozen=True)
class Option:
    label: str
    help: str
    choices: Mapping[Any, str]
    """Each value with its label."""
    number: bool = False
    """Whether any number is allowed too."""
    applies: Callable[[Any], bool] = lambda method: True
    """Whether the option has an effect, given the method's other options."""

    @property
    def spellings(self) -> list[str]:
        named = [spell(value) for value in self.choices]
        return [*named, "NUMBER"] if self.number else named

    def parse(self, name: str, text: str) -> Any:
        for value in self.choices:
            if spell(value) == text.lower():
                return value
        try:
            if self.number and math.isfinite(float(text)):
                return float(text)
        except ValueError:
            pass
        raise unknown(f"value of {name}", text, self.spellings)


def spell(value: object) -> str:
    return str(value).lower()


def option(default: Value, label: str, help: str, choices: Mapping[Any, str], **more: Any) -> Value:
    """Declare a field of a `Method` as an option, with a spelling and a menu of its own.

    Parameters
    ----------
    default
        The value when none is given.
    label
        Its name in the dashboard.
    help
        One sentence on what it does.
    choices
        Each allowed value, with its label.
    **more
        `number=True` allows any number as well. `applies` is a function of the method that says
        whether the option has an effect, given the others.

    Returns
    -------
    object
        A dataclass field.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import landsharp as ls
    >>> @dataclass(frozen=True)
    ... class Weighted(ls.Method):
    ...     name, label = "weighted", "Weighted"
    ...     gain: float = ls.option(1.0, "Gain", "How much detail.", {1.0: "All"}, number=True)
    ...
    ...     def fit(self, pair): ...
    >>> Weighted(gain=0.5).spec
    'weighted:gain=0.5'
    """
    return field(default=default, metadata={"option": Option(label, help, choices, **more)})


@dataclass(frozen=True)
class Declaration:
    """What a method is called, what it needs, and its options. `Method` explains each."""

    name: ClassVar[str]
    label: ClassVar[str]
    citation: ClassVar[str] = ""
    needs_pan: ClassVar[bool] = False
    sharpens_indices: ClassVar[bool] = False
    has_uncertainty: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name, declared in self.options().items():
            object.__setattr__(self, name, declared.parse(name, spell(getattr(self, name))))

    def uses_sentinel2(self, pair: Pair) -> bool:
        """Whether Sentinel-2's pixels go into the result."""
        return False

    def obstacle(self, pair: Pair) -> str | None:
        """What the method needs and `pair` lacks, as a phrase that follows "needs"."""
        if self.uses_sentinel2(pair) and not pair.sentinel2:
            return NEEDS_SENTINEL2
        if self.needs_pan and pair.pan is None:
            return NEEDS_PAN
        return None

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {f.name: f.metadata["option"] for f in fields(cls) if "option" in f.metadata}

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or cls.label).strip().splitlines()[0]

    @property
    def spec(self) -> str:
        """`NAME[:option=value,...]`, without the options that have their default."""
        changed = [
            f"{f.name}={spell(getattr(self, f.name))}"
            for f in fields(self)
            if "option" in f.metadata and getattr(self, f.name) != f.default
        ]
        return ":".join([self.name, ",".join(changed)]) if changed else self.name

    def with_options(self, /, **options: Any) -> Self:
        for name in options:
            if not self.options():
                raise LandsharpError(f"{self.name} has no options. Leave out {name[:80]!r}.")
            if name not in self.options():
                raise unknown(f"option of {self.name}", name, self.options())
        return replace(self, **options)


NEEDS_SENTINEL2 = f"a Sentinel-2 scene ({argument('sentinel2')})"
NEEDS_PAN = f"Landsat's PAN (band 8, from the Level-1 product; see {argument('pan')})"


def resampler_option(default: str = "cubic", *others: str) -> str:
    names = (default, *(others or ("bilinear", "nearest", "lanczos")))
    labels = {name: name.capitalize() for name in names}
    return option(default, "Resampler", "How pixels are interpolated.", labels)

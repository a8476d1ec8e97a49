"""Every method by name, and the `NAME[:option=value,...]` spelling."""

import re

from landsharp.errors import LandsharpError, unknown
from landsharp.methods.adaptive import Adaptive, MtfAdaptive
from landsharp.methods.atprk import Atprk, Atprk1, Atprk2, Atprk3
from landsharp.methods.filters import Atwt, Hpf, MtfGlp, Sfim
from landsharp.methods.lpad import Lpad
from landsharp.methods.method import Method
from landsharp.methods.resamplers import Bilinear, Cubic, Lanczos, Nearest
from landsharp.methods.sen2like import Sen2like
from landsharp.methods.substitution import Brovey, Fihs, Gsa
from landsharp.methods.water import Water

_BUILT_IN: tuple[type[Method], ...] = (
    *(Nearest, Bilinear, Cubic, Lanczos),
    *(Brovey, Fihs, Gsa),
    *(Hpf, Sfim, Atwt, MtfGlp, Sen2like),
    *(Water, Lpad),
    *(Atprk, Atprk1, Atprk2, Atprk3),
    *(Adaptive, MtfAdaptive),
)
METHODS = {method.name: method for method in _BUILT_IN}
ALIASES = {"awt": "atwt"}
DEFAULT_METHOD = MtfAdaptive.name


def add_method(method: type[Method]) -> type[Method]:
    """Make a method known by its name, to `fuse`, `compare` and the dashboard. A decorator.

    Parameters
    ----------
    method
        A subclass of `Method`, with a `name` that no built-in method has.

    Returns
    -------
    type
        `method` itself.

    Examples
    --------
    >>> import landsharp as ls
    >>> class Interpolated(ls.Fitted):
    ...     def apply(self, inputs):
    ...         return ls.resample(inputs.landsat, self.window(inputs))
    >>> @ls.add_method
    ... class Plain(ls.Method):
    ...     name, label = "plain", "Plain"
    ...
    ...     def fit(self, pair):
    ...         return Interpolated(self, pair, pair.nested_grid)
    >>> ls.fuse(ls.open_pair("sample:chart"), "plain").attrs["method"]
    'plain'
    """
    name = getattr(method, "name", "")
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", name) or not getattr(method, "label", ""):
        raise LandsharpError(
            f"{method.__name__} needs a `label`, and a `name` of small letters, digits and hyphens."
        )
    if name in ALIASES or METHODS.get(name) in _BUILT_IN:
        raise LandsharpError(f"{name!r} is a built-in method. Give {method.__name__} another name.")
    METHODS[name] = method
    return method


def parse_method(spec: str | Method) -> Method:
    """The method that `spec` spells, such as `atprk3:window=3`."""
    if isinstance(spec, Method):
        return spec
    name, _, rest = (part.strip() for part in spec.partition(":"))
    name = ALIASES.get(name.lower(), name.lower())
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    options: dict[str, str] = {}
    for setting in rest.split(",") if rest else ():
        key, equals, value = (part.strip().lower() for part in setting.partition("="))
        if not equals or key in options:
            raise LandsharpError(
                f"Cannot read {setting[:80]!r} in the method {spec[:200]!r}. Write each option "
                "once, as in NAME:option=value,option=value."
            )
        options[key] = value
    return METHODS[name]().with_options(**options)
